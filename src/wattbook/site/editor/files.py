"""The files of a draft. All are read on the site's clock, and against its load."""

from __future__ import annotations

import re
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from wattbook.base import Question, WattbookError
from wattbook.files import demos_folder
from wattbook.site.editor import uploads
from wattbook.site.editor.uploads import LOAD, SAMPLE_MARK, FileKind, FileOptions, Slot, Upload

# The option of the question about where the site is, which no file has.
PLACE = "place"
SAMPLE_ZONE = "Europe/Stockholm"


def sample_for(slot: Slot) -> str | None:
    if slot.kind == FileKind.PRICES and slot.key == "spot":
        return "spot_2025.csv"
    return {FileKind.METER: "workshop.csv", FileKind.SUN: "sun.csv"}.get(slot.kind)


class DraftFiles:
    """A file that cannot be read waits in `refused` for other options, and the one before it stays in `used`."""

    def __init__(self) -> None:
        self._scratch = TemporaryDirectory(prefix="wattbook-site-")
        self.folder = Path(self._scratch.name).resolve()
        (self.folder / "data").mkdir()
        self.used: dict[Slot, Upload] = {}
        self.refused: dict[Slot, Upload] = {}
        self.chosen_zone: str | None = None

    @property
    def load(self) -> pd.Series | None:
        return self.used[LOAD].value if LOAD in self.used else None

    @property
    def zone(self) -> str | None:
        """Where the site is. The sample's zone does not pass on to the user's readings."""
        if self.chosen_zone is None and LOAD in self.used and self.used[LOAD].is_sample:
            return SAMPLE_ZONE
        return self.chosen_zone

    def latest(self, slot: Slot) -> Upload | None:
        return self.refused.get(slot, self.used.get(slot))

    def set_zone(self, zone: str | None) -> None:
        self.chosen_zone = zone
        self._read_again(LOAD)
        if self.load is None:
            self._read_the_rest_again()

    def upload(self, slot: Slot, name: str, content: bytes) -> None:
        self.take(slot, Upload(self.keep(name, content)))

    def keep(self, name: str, content: bytes) -> Path:
        """Under a name of its own, so that it never replaces a file in use."""
        safe = Path(re.sub(r"[^\w.-]+", "_", name)[-100:].lstrip(".") or "file")
        path = self.folder / "data" / safe
        numbers = count(2)
        while path.exists() and path.read_bytes() != content:
            path = path.with_name(f"{safe.stem}-{next(numbers)}{safe.suffix}")
        path.write_bytes(content)
        return path

    def take_sample(self, slot: Slot) -> None:
        name = sample_for(slot)
        assert name is not None
        path = self.keep(SAMPLE_MARK + name, (demos_folder() / "data" / name).read_bytes())
        self.take(slot, Upload(path, {} if slot.kind == FileKind.SUN else {"timezone": SAMPLE_ZONE}))

    def set_option(self, slot: Slot, key: str, value: Any) -> None:
        upload = self.latest(slot)
        assert upload is not None
        self.take(slot, upload.with_option(key, value))

    def take(self, slot: Slot, upload: Upload) -> None:
        if slot.kind == FileKind.TARIFF:
            upload = upload.with_labels()
        upload = upload.read(partial(self._read, slot, upload))
        if upload.fault:
            self.refused[slot] = upload
            return
        self.used[slot] = upload
        self.refused.pop(slot, None)
        if slot == LOAD:
            self._read_the_rest_again()

    def _read_the_rest_again(self) -> None:
        for slot in {*self.used, *self.refused}:
            if slot.kind not in (FileKind.METER, FileKind.TARIFF):
                self._read_again(slot)

    def _read_again(self, slot: Slot) -> None:
        """What was read before no longer holds, so it cannot stay in use."""
        before = self.used.pop(slot, None)
        waiting = self.refused.pop(slot, None)
        for upload in (before, waiting):
            if upload is not None:
                self.take(slot, upload)

    def options_of(self, slot: Slot, upload: Upload) -> FileOptions:
        """As the site file has them. A file is on the site's clock, unless the user has given it another."""
        if slot.kind == FileKind.TARIFF:
            return upload.options
        options = {"timezone": self.zone, **upload.options}
        if "from_bills" in options:
            options["from_bills"] = {**options["from_bills"], "timezone": self.zone}
        return options

    def _read(self, slot: Slot, upload: Upload) -> Any:
        options = self.options_of(slot, upload)
        if slot.kind == FileKind.TARIFF:
            return uploads.read_tariff(upload.path, options)
        if slot == LOAD:
            if self.chosen_zone is None and not upload.is_sample:
                raise Question("Where is the site? All files, tariffs and charts follow its clock.", PLACE)
            return uploads.read_load(upload.path, options)
        if self.load is None:
            raise WattbookError("It waits for the meter's readings, as it is matched to them.")
        if slot.kind == FileKind.TRIPS:
            return uploads.read_trips(upload.path, options)
        return uploads.read_beside(self.load, slot.kind, upload.path, options)

    def discard(self, slot: Slot) -> None:
        """The file that was refused, or else the one in use."""
        if self.refused.pop(slot, None) is None:
            self.used.pop(slot, None)

    def discard_all_of(self, owner: str) -> None:
        self.used = {slot: upload for slot, upload in self.used.items() if slot.owner != owner}
        self.refused = {slot: upload for slot, upload in self.refused.items() if slot.owner != owner}

    def without_folder(self, text: str) -> str:
        """The scratch folder means nothing to the user."""
        return re.sub(re.escape(str(self.folder)) + r"[/\\](data[/\\])?", "", text)
