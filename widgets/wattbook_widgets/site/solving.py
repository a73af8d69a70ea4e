"""A draft's site, solved in the background each time that its files change."""

from __future__ import annotations

import logging
import re
import threading
from collections.abc import Callable

from wattbook.api import Result
from wattbook.base import WattbookError
from wattbook.files import write_text
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel
from wattbook.site.editor import SITE_FILE, Draft, site_files
from wattbook_widgets.background import BackgroundSolver, Outcome, effort

_NO_WAY = "No way of running the site keeps within all its limits. Raise a limit, or allow larger equipment."
_NO_END = "The more is bought, the more it earns, without end. Check the prices, and give the site an export limit."
_UNEXPECTED = "Wattbook failed on this site, through no fault of yours. Download the site, and send it with a report."
# What a site's own account of a limit has, and a list of equations lacks.
_OF_A_LIMIT = re.compile(r"\d{4} at \d\d:\d\d|too little for")


class DraftSolver:
    """`result` is the latest with a decision. `solved` is what it came from, for as long as that is the draft.

    `changed` is called with `lock` held, from any thread.
    """

    def __init__(self, lock: threading.RLock, changed: Callable[[], None]) -> None:
        self.live = LiveModel()
        self.result: Result | None = None
        self.solved: CompiledModel | None = None
        self.outcome: Outcome | None = None
        self._lock = lock
        self._changed = changed
        self._background = BackgroundSolver(self.live, self.take, changed)
        self._draft: Draft | None = None
        self._files: dict[str, str] = {}
        self._wanted: CompiledModel | None = None
        self._refusal = ""
        self._is_awaited = False

    def follow(self, draft: Draft, is_complete: bool) -> None:
        """An action that leaves the site's files as they were, as a refused upload does, solves nothing."""
        files = site_files(draft) if is_complete else {}
        if draft is self._draft and files == self._files:
            return
        if draft is not self._draft:
            self.result = None
        self._draft = draft
        self._files = files
        self._wanted = None
        self._refusal = ""
        self.solved = None
        self.outcome = None
        if files:
            self._compile(draft)
        self._submit()

    def _compile(self, draft: Draft) -> None:
        try:
            for name, content in self._files.items():
                write_text(draft.files.folder / name, content)
            self._wanted = self.live.apply(edits.add_math, draft.files.folder / SITE_FILE, "site")
        except WattbookError as error:
            self._refusal = error.message

    def _submit(self) -> None:
        self._is_awaited = self._wanted is not None
        if self._wanted is None:
            self._background.cancel()
        else:
            self._background.submit(self._wanted)

    def solve_again(self) -> None:
        with self._lock:
            self._submit()
            self._changed()

    def cancel(self) -> None:
        self._is_awaited = False
        self._background.cancel()

    def wait(self, timeout: float | None = None) -> None:
        self._background.wait(timeout)

    def take(self, outcome: Outcome) -> None:
        with self._lock:
            if outcome.compiled is not self._wanted:
                return
            self.outcome = outcome
            self._is_awaited = self.is_refining
            if outcome.fault.startswith("Traceback"):
                logging.getLogger(__name__).error(outcome.fault)
            if outcome.result is not None and outcome.result.finance:
                self.result = outcome.result
                # An answer that is still being refined is shown, but is not yet one to report or to test.
                self.solved = None if self.is_refining else outcome.compiled
            self._changed()

    @property
    def has_a_site(self) -> bool:
        return self._wanted is not None

    @property
    def is_stale(self) -> bool:
        return self.solved is None

    @property
    def is_solving(self) -> bool:
        return self._is_awaited

    @property
    def is_refining(self) -> bool:
        return self._status == "refining"

    @property
    def _status(self) -> str | None:
        return self.outcome.result.status if self.outcome and self.outcome.result else None

    def condition(self) -> tuple[str, str]:
        """A mood, and a few words."""
        if self._refusal:
            return "error", "Not solved"
        if self._wanted is None:
            return "warning", "Waiting for your input"
        if self.is_solving and self.is_refining:
            return "busy", f"Refining a first answer…{effort(self._background.monitor)}. Cancel keeps the best so far."
        if self.is_solving:
            return "busy", f"Solving…{effort(self._background.monitor)}"
        if not self.is_stale and self._status == "interrupted":
            return "warning", "Cancelled, with the best so far"
        if not self.is_stale:
            return "good", "Solved" if self._status == "optimal" else "Solved, though not proven to be the best"
        if self.outcome is None or self._status in ("interrupted", "refining"):
            return "warning", "Cancelled"
        return "error", "Not solved"

    @property
    def fault(self) -> str:
        """Why there is no decision. Of a conflict, only the hours and the limits are told, and no equations."""
        if self.outcome is None:
            return self._refusal
        if self._status == "unbounded":
            return _NO_END
        if self._status == "infeasible":
            return self._limits_at_fault() or _NO_WAY
        return _UNEXPECTED if self.outcome.fault.startswith("Traceback") else self.outcome.fault

    def _limits_at_fault(self) -> str:
        paragraphs = self.outcome.fault.split("\n\n") if self.outcome else []
        return "\n\n".join(filter(_OF_A_LIMIT.search, paragraphs))

    @property
    def can_look_longer(self) -> bool:
        return self.outcome is not None and self.outcome.is_cut_short and not self._limits_at_fault()

    def look_longer(self) -> None:
        assert self.outcome is not None
        self._background.explain_longer(self.outcome)
        self.outcome = Outcome(self.outcome.compiled, self.outcome.result)
