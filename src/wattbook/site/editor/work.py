"""The draft that a user is working on. It is kept on disk, so that it outlasts the page and the program."""

from __future__ import annotations

import json
import zipfile
from pathlib import Path

from wattbook.base import WattbookError
from wattbook.files import read_bytes, replacing
from wattbook.site.editor.draft import Draft
from wattbook.site.editor.reopening import reopened
from wattbook.site.editor.saving import archive, forms_of

_ELSEWHERE = "This site was changed in another window, and is now shown as it stands there. Check your last change."


class Work:
    """`earlier` is the draft that this one replaced. `notice` is what the user should know about keeping it."""

    def __init__(self, path: Path | None) -> None:
        self.draft = Draft()
        self.earlier: Draft | None = None
        self.notice = ""
        self._file = _WorkFile(path) if path else None
        self._is_new = True

    def open(self, name: str, content: bytes) -> None:
        self._replace(reopened(name, content))

    def start_over(self) -> None:
        self._replace(Draft())

    def bring_back(self) -> None:
        assert self.earlier is not None
        self._replace(self.earlier)

    def _replace(self, draft: Draft) -> None:
        if not self.draft.is_empty:
            self.earlier = self.draft
        elif draft is self.earlier:
            self.earlier = None
        self.draft = draft

    def keep(self) -> None:
        """At the start, and after each change. What another window has saved meanwhile is never overwritten."""
        self.draft.settle()
        self.notice = ""
        if self._file is None:
            return
        try:
            if self._file.is_changed_elsewhere:
                self._replace(self._file.load())
                self.notice = "" if self._is_new else _ELSEWHERE
            else:
                self._file.save(self.draft)
        except WattbookError as error:
            self.notice = f"{error.message} Download the site to keep your work."
        self._is_new = False


class _WorkFile:
    """The file is the zip that “Download the site” gives. Several windows may share it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._seen: tuple[int, int] | None = None
        self._forms = _state_of(Draft())

    def _version(self) -> tuple[int, int] | None:
        if not self.path.is_file():
            return None
        status = self.path.stat()
        return status.st_ino, status.st_mtime_ns

    @property
    def is_changed_elsewhere(self) -> bool:
        return self._version() != self._seen

    def load(self) -> Draft:
        """Work that cannot be opened is set aside, so that new work does not replace it."""
        self._seen = self._version()
        try:
            draft = reopened("Your earlier work", read_bytes(self.path)) if self._seen else Draft()
        except WattbookError as error:
            aside = self.path.replace(self.path.with_stem(f"{self.path.stem}-{self.path.stat().st_mtime_ns}"))
            self._seen = None
            raise WattbookError(f"{error.message} It is kept as {aside}.") from None
        self._forms = _state_of(draft)
        return draft

    def save(self, draft: Draft) -> None:
        forms = _state_of(draft)
        if forms == self._forms:
            return
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise WattbookError(f"{self.path.parent} cannot be made: {error.strerror}.") from None
        with replacing(self.path) as scratch:
            scratch.write_bytes(archive(draft, zipfile.ZIP_STORED))
        self._seen = self._version()
        self._forms = forms


def _state_of(draft: Draft) -> str:
    """Within one draft's folder, a file's name tells its content."""
    return "" if draft.is_empty else f"{draft.files.folder} {json.dumps(forms_of(draft))}"
