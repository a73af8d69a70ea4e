"""How long a dashboard or an editor lives: until each cell that made or showed it has run again or been deleted."""

from __future__ import annotations

import gc
from typing import Any, Protocol

from IPython import get_ipython


class _Kept(Protocol):
    def close(self) -> None: ...

    def _stop(self) -> None: ...

    def _after_cell(self) -> None: ...


class _Keeper:
    """A front end that gives no cell ids has one cell, which is never replaced."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self.cell = _request(shell).get("cellId")
        self.homes: dict[_Kept, set[str | None]] = {}
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def _before(self, info: Any) -> None:
        if not (info.cell_id or info.store_history):  # a cell within the cell, as under `%%capture`
            return
        self.cell = info.cell_id
        deleted = _request(self._shell).get("deletedCells") or ()
        gone = {info.cell_id, *deleted} - {None}
        for output, cells in list(self.homes.items()):
            cells -= gone
            if not cells:
                output._stop()

    def _after(self, _: Any) -> None:
        # Not before the cell has run, as it may show the same one again.
        count = len(self.homes)
        for output, cells in list(self.homes.items()):
            if cells:
                output._after_cell()
            else:
                output.close()
        if len(self.homes) < count:
            gc.collect()  # widgets refer to each other, and Python cannot see how much HiGHS holds behind them

    def catch_up(self) -> None:
        """The notebook has changed, though no cell has run."""
        for output in list(self.homes):
            output._after_cell()

    def release(self, output: _Kept) -> None:
        """IPython's history of results would keep it, and its model, for as long as the kernel runs."""
        self.homes.pop(output, None)
        results = self._shell.user_ns.get("_oh", {})
        for number in [number for number, result in results.items() if result is output]:
            del results[number]
            for namespace in (self._shell.user_ns, self._shell.user_ns_hidden):
                namespace.pop(f"_{number}", None)


def _request(shell: Any) -> dict[str, Any]:
    header = getattr(shell, "parent_header", None) or {}
    return header.get("metadata") or {}


def _keeper() -> _Keeper | None:
    shell = get_ipython()
    if shell is None:
        return None
    if "wattbook_outputs" not in shell.meta:
        shell.meta.wattbook_outputs = _Keeper(shell)
    return shell.meta.wattbook_outputs


def keep(output: _Kept) -> None:
    """For as long as the running cell's output stays."""
    if keeper := _keeper():
        keeper.homes.setdefault(output, set()).add(keeper.cell)


def release(output: _Kept) -> None:
    if keeper := _keeper():
        keeper.release(output)
