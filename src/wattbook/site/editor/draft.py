"""What the user has entered so far. It is solved from the very files that it offers for download."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from wattbook.base.errors import WattbookError
from wattbook.files.disk import demos_folder, write_text
from wattbook.files.yaml_io import dump_yaml
from wattbook.site.editor import uploads
from wattbook.site.editor.contracts import Contract
from wattbook.site.editor.uploads import Upload
from wattbook.site.lowering.asset_types import AssetType, asset_type
from wattbook.tariffs.tariff import Tariff

# Where a file goes: LOAD, one of TARIFFS, (PRICES, a tariff's input) or (an asset's name, its key).
Slot = tuple[str, str]
LOAD, GRID, SUPPLIER, PRICES = ("", "load"), ("", "grid"), ("", "supplier"), "tariff input"
TARIFFS = (GRID, SUPPLIER)
BEST, GIVEN, THERE = "best", "given", "there"
SAMPLES = {"load": "workshop.csv", "spot": "spot_2025.csv", "profile": "sun.csv"}
SAMPLE_NOTE = " (with made-up data)"
_SAMPLE_ZONE = {"timezone": "Europe/Stockholm"}
_NAMES = {"solar": "roof", "battery": "store", "vehicle": "car", "heat_pump": "heating"}


@dataclass
class AssetDraft:
    """Under `sizing` BEST, a size in `values` is the largest that may be bought."""

    type: AssetType
    sizing: str = BEST
    values: dict[str, Any] = field(default_factory=dict)

    @property
    def cost_keys(self) -> list[str]:
        return [*(f"cost_per_{size}" for size in self.type.listed("sizes")), "fixed_cost"]

    @property
    def series_keys(self) -> list[str]:
        """What has no default, and so is given as a file or as one number for every slot."""
        return [key for key, own in self.type.keys.items() if "default" not in self.type.parameters[own]]

    def entry(self) -> dict[str, Any]:
        unused = (*self.cost_keys, "life", "upkeep") if self.sizing == THERE else ()
        sizes = self.type.listed("sizes") if self.sizing == BEST else ()
        values = {key: own for key, own in self.values.items() if own is not None and key not in unused}
        return {"type": self.type.name} | {key: {"max": own} if key in sizes else own for key, own in values.items()}


class Draft:
    """A file that cannot be read waits in `refused` for other options, and the one before it stays in `used`."""

    def __init__(self) -> None:
        self._scratch = TemporaryDirectory(prefix="wattbook-site-")
        self.folder = Path(self._scratch.name).resolve()
        (self.folder / "data").mkdir()
        self.used: dict[Slot, Upload] = {}
        self.refused: dict[Slot, Upload] = {}
        self.site: dict[str, Any] = {"discount_rate": 0.05}
        self.contracts: dict[Slot, Contract] = {}
        self.assets: dict[str, AssetDraft] = {}

    @property
    def is_empty(self) -> bool:
        return not (self.used or self.assets)

    @property
    def load(self) -> pd.Series | None:
        return self.used[LOAD].value if LOAD in self.used else None

    @property
    def tariffs(self) -> dict[str, Tariff]:
        """By the name of their block."""
        prices = {name: self.used[PRICES, name].value for name in self.input_names if (PRICES, name) in self.used}
        return {slot[1]: self.contracts[slot].tariff(prices) for slot in TARIFFS if slot in self.contracts}

    @property
    def currency(self) -> str:
        return next((own.given.currency for _, own in sorted(self.contracts.items()) if own.given.currency), "")

    @property
    def input_names(self) -> list[str]:
        """The series that the tariffs read beside the meter. Both get the same file for a name that they share."""
        return list(dict.fromkeys(name for own in self.contracts.values() for name in own.input_names))

    def in_use(self) -> dict[Slot, Upload]:
        """Prices are kept while a tariff that needs none is tried, but are no part of the site then."""
        return {slot: own for slot, own in self.used.items() if slot[0] != PRICES or slot[1] in self.input_names}

    def upload(self, slot: Slot, name: str, content: bytes) -> None:
        """Other series are taken to be on the meter's clock."""
        zone = self.used[LOAD].options.get("timezone") if LOAD in self.used else None
        is_on_the_clock = zone and slot not in (LOAD, *TARIFFS) and slot[1] != "profile"
        self.take(slot, Upload(self.keep(name, content), {"timezone": zone} if is_on_the_clock else {}))

    def keep(self, name: str, content: bytes) -> Path:
        """Under a name of its own, so that it never replaces a file in use."""
        safe = Path(re.sub(r"[^\w.-]+", "_", name)[-100:].lstrip(".") or "file")
        paths = (self.folder / "data" / f"{safe.stem}{f'-{n}' * (n > 1)}{safe.suffix}" for n in count(1))
        path = next(own for own in paths if not own.exists() or own.read_bytes() == content)
        path.write_bytes(content)
        return path

    def take_sample(self, slot: Slot) -> None:
        name = SAMPLES[slot[1]]
        path = self.keep(uploads.SAMPLE_MARK + name, (demos_folder() / "data" / name).read_bytes())
        self.take(slot, Upload(path, {} if slot[1] == "profile" else _SAMPLE_ZONE))

    def fill_with_samples(self) -> None:
        self.take_sample(LOAD)
        self.take(GRID, Upload("spot_and_top3"))
        self.take_sample((PRICES, "spot"))
        roof = {"kw": 150, "cost_per_kw": 9000, "life": 25, "upkeep": 0.01}
        store = {"kwh": 200, "kw": 100, "cost_per_kwh": 3000, "cost_per_kw": 1500, "life": 15}
        self.assets["roof"] = AssetDraft(asset_type("solar"), BEST, roof)
        self.assets["store"] = AssetDraft(asset_type("battery"), BEST, store)
        self.take_sample(("roof", "profile"))

    def pick_tariff(self, slot: Slot, builtin: str | None) -> None:
        """A supplier bills in the grid company's currency."""
        if builtin:
            self.take(slot, Upload(builtin, {"currency": self.currency} if slot == SUPPLIER and self.currency else {}))

    def set_option(self, slot: Slot, key: str, value: Any) -> None:
        self.take(slot, (self.refused.get(slot) or self.used[slot]).with_option(key, value))

    def take(self, slot: Slot, upload: Upload) -> None:
        upload = uploads.with_labels(upload) if slot in TARIFFS else upload
        upload, before = upload.read(self._reader(slot)), self.used.get(slot)
        if upload.fault:
            self.refused[slot] = upload
            return
        self.used[slot] = upload
        self.refused.pop(slot, None)
        if slot in TARIFFS:
            is_same = before is not None and before.choice == upload.choice
            self.contracts[slot] = self.contracts[slot].read_again(upload.value) if is_same else Contract(upload.value)
        if slot == LOAD:  # all else is read against it
            for other, own in {**self.refused, **self.used}.items():
                if other not in (LOAD, *TARIFFS):
                    self.used.pop(other, None)
                if other != LOAD:
                    self.take(other, own)

    def _reader(self, slot: Slot) -> Callable[[Any, uploads.Options], Any]:
        if slot in (LOAD, *TARIFFS):
            return uploads.read_load if slot == LOAD else partial(uploads.read_tariff, self.load)
        if self.load is None:
            raise WattbookError("Upload the meter's readings first, as this file is matched to them.")
        return partial(uploads.read_sun if slot[1] == "profile" else uploads.read_beside, self.load)

    def discard(self, slot: Slot) -> None:
        if not self.refused.pop(slot, None):
            self.used.pop(slot, None)
            self.contracts.pop(slot, None)

    def set_rate(self, slot: Slot, name: str, value: float | None) -> None:
        self.contracts[slot] = self.contracts[slot].with_rate(name, value)

    def set_tax(self, slot: Slot, name: str, value: float | None) -> None:
        self.contracts[slot] = self.contracts[slot].with_tax(name, value)

    def add_asset(self, kind: str) -> None:
        names = (f"{_NAMES.get(kind, kind)}{n if n > 1 else ''}" for n in count(1))
        self.assets[next(name for name in names if name not in self.assets)] = AssetDraft(asset_type(kind))

    def remove_asset(self, name: str) -> None:
        del self.assets[name]
        self.used, self.refused = ({k: v for k, v in own.items() if k[0] != name} for own in (self.used, self.refused))

    def missing(self) -> Iterator[str]:
        """What the user has yet to do before there is a site to solve."""
        if self.load is None:
            yield "Upload the meter's readings."
        if GRID not in self.used:
            yield "Pick or upload a tariff."
        yield from dict.fromkeys(own for tariff in self.tariffs.values() for own in self._lacking_prices(tariff))
        if not self.assets:
            yield "Add the equipment that you are thinking of."
        for name, asset in self.assets.items():
            if lacking := list(self._lacking(name, asset)):
                yield f"Give '{name}' {', '.join(lacking[:-1])}{' and ' * (len(lacking) > 1)}{lacking[-1]}."

    def _lacking_prices(self, tariff: Tariff) -> Iterator[str]:
        for name in (own for own in self.input_names if own in tariff.inputs):
            if (upload := self.used.get((PRICES, name))) is None:
                if name not in tariff.optional_inputs:
                    yield f"Upload the series '{name}', which the tariff needs."
            elif tariff.has_other_unit(name, upload.value):
                units = f"'{name}' is read as {upload.value.attrs['unit']}, but the tariff needs {tariff.inputs[name]}"
                yield f"{units}. Upload another file, or correct its unit or the tariff's currency."

    def _lacking(self, name: str, asset: AssetDraft) -> Iterator[str]:
        values = asset.values
        if any(values.get(size) is None and size not in asset.type.parameters for size in asset.type.listed("sizes")):
            yield "its size"
        if asset.sizing != THERE:  # with no cost, it would count as there already
            yield from ["a cost"] * (not any(values.get(key) for key in asset.cost_keys))
            yield from ["a life"] * (values.get("life") is None)
        for key in asset.series_keys:
            if values.get(key) is None and (name, key) not in self.used:
                yield "a file of sun" if key == "profile" else f"its '{key}'"

    def write(self) -> list[Path]:
        """The site file and then its tariffs, for a draft that has nothing `missing`."""
        files = {slot: {"file": f"data/{own.name}", **own.options} for slot, own in self.in_use().items()}

        def files_of(owner: str) -> dict[str, Any]:
            return {key: entry for (own, key), entry in files.items() if own == owner}

        site = {key: own for key, own in self.site.items() if own not in (None, "")}
        if any(own.is_sample for own in self.in_use().values()):  # the report's title says so
            site["name"] = f"{site.get('name', 'A site')}{SAMPLE_NOTE}"
        assets = {name: asset.entry() | files_of(name) for name, asset in self.assets.items()}
        blocks = {}
        for block, tariff in self.tariffs.items():
            tariff.save(self.folder / f"{block}.yaml")
            inputs = {name: entry for name, entry in files_of(PRICES).items() if name in tariff.inputs}
            blocks[block] = {"use": f"{block}.yaml"} | ({"inputs": inputs} if inputs else {})
        document = {"site": {**site, "load": files[LOAD], "assets": assets}, "tariffs": blocks}
        write_text(self.folder / "site.yaml", dump_yaml(document))
        return [self.folder / f"{name}.yaml" for name in ("site", *blocks)]

    def archive(self) -> bytes:
        """The site file, its tariffs and its data, as a zip."""
        data = {Path(own.path) for slot, own in self.in_use().items() if slot not in TARIFFS}
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for path in (*self.write(), *sorted(data)):
                archive.write(path, path.relative_to(self.folder))
        return buffer.getvalue()

    def told(self, words: object) -> str:
        """A message without the scratch folder, which means nothing to the user."""
        text = words.message if isinstance(words, WattbookError) else str(words)
        return re.sub(re.escape(str(self.folder)) + r"[/\\](data[/\\])?", "", text)
