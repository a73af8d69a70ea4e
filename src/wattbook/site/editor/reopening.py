"""A draft from a zip that the editor gave for download.

The zip may come from anyone. Nothing in it is solved as it stands: each value goes through the field that would
have taken it, and each file is copied out of the zip, so it can name no other file and no address.
"""

from __future__ import annotations

import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any
from zoneinfo import ZoneInfo

from wattbook.algebra import is_place
from wattbook.base import Source, WattbookError
from wattbook.files import check_unpacked_size, parse_yaml, plain
from wattbook.language import NAME
from wattbook.site.editor import services
from wattbook.site.editor.assets import AssetDraft, Sizing
from wattbook.site.editor.bills import BILL_FIELDS
from wattbook.site.editor.contracts import Contract
from wattbook.site.editor.draft import Draft
from wattbook.site.editor.fields import SITE_FIELDS, Field, flattened
from wattbook.site.editor.saving import FORMS_FILE, VERSION, checksum
from wattbook.site.editor.uploads import LOAD, TARIFFS, FileKind, Slot, Upload, options_for
from wattbook.site.editor.writing import SAMPLE_NOTE, SITE_FILE
from wattbook.site.lowering.asset_types import asset_type, builtin_types
from wattbook.tariffs import BaseTariff

_OF_THE_SITE = (*SITE_FIELDS, *services.BACKUP)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, TypeError, AttributeError, ValueError)


def reopened(name: str, content: bytes) -> Draft:
    """A file that needs an answer now opens too, and asks for it."""
    try:
        check_unpacked_size(content, name)
        opener = _Opener(name, zipfile.ZipFile(io.BytesIO(content)))
        return opener.draft_of_zip()
    except _DAMAGE:
        raise WattbookError(f"{name} is not a saved site. Give the zip from “Download the site”.") from None


class _Opener:
    def __init__(self, name: str, zipped: zipfile.ZipFile) -> None:
        self._name = name
        self._zipped = zipped
        self._draft = Draft()

    def draft_of_zip(self) -> Draft:
        forms = json.loads(self._zipped.read(FORMS_FILE)) if FORMS_FILE in self._zipped.namelist() else None
        if forms and forms["version"] > VERSION:
            raise WattbookError(f"{self._name} was saved by a later release of Wattbook. Upgrade it to open this.")
        if forms and all(checksum(self._zipped.read(name)) == known for name, known in forms["checksums"].items()):
            self._from_forms(forms)
        else:
            self._from_site_file(plain(parse_yaml(Source(SITE_FILE, self._zipped.read(SITE_FILE).decode()))))
        self._draft.settle()
        for slot in self._draft.tariff_slots:
            self._draft.tariff(slot)  # rates that do not fit are refused now, and not at each look
        return self._draft

    def _require(self, can_be_shown: object, what: object) -> None:
        if not can_be_shown:
            raise WattbookError(
                f"{self._name} holds more than the editor can show, such as “{str(what)[:60]}”. If you trust it, "
                "unpack it and solve it with the command “wattbook site”."
            )

    def _from_forms(self, forms: Mapping[str, Any]) -> None:
        draft = self._draft
        draft.name = str(forms["name"])
        draft.country = str(forms["country"])
        draft.files.chosen_zone = ZoneInfo(forms["zone"]).key if forms["zone"] else None
        for key in ("currency", "chosen_currency"):
            self._require(re.fullmatch(r"\w{0,8}", forms[key]), forms[key])
        draft.currency = forms["currency"]
        draft.chosen_currency = forms["chosen_currency"]
        draft.values = self._checked(forms["values"], _OF_THE_SITE)
        draft.bills = self._checked(forms["bills"], BILL_FIELDS)
        for name, values in forms["reserves"].items():
            self._require(re.fullmatch(NAME, name), name)
            draft.reserves[name] = self._checked(values, services.RESERVE_FIELDS)
        for name, saved in forms["assets"].items():
            asset = self._add_asset(name, saved["type"])
            asset.sizing = Sizing(saved["sizing"])
            self._take_asset_values(asset, saved["values"])
        for slot in TARIFFS:
            draft.contracts[slot] = _contract(forms["contracts"][slot.key])
        for saved in sorted(forms["files"], key=lambda saved: saved["slot"]["kind"] != FileKind.METER):
            slot = Slot(FileKind(saved["slot"]["kind"]), str(saved["slot"]["key"]), str(saved["slot"]["owner"]))
            self._require(self._is_a_slot(slot), slot.key)
            if "builtin" in saved:
                self._require(slot in TARIFFS and saved["builtin"] in BaseTariff.builtins(), saved["builtin"])
                draft.pick_tariff(slot, saved["builtin"])
            else:
                self._take_file(slot, {**saved["options"], "file": saved["file"]})

    def _is_a_slot(self, slot: Slot) -> bool:
        if slot in (services.CRITICAL_LOAD, *map(services.price_slot, self._draft.reserves)):
            return True
        if slot.owner:
            asset = self._draft.assets[slot.owner]
            return slot == asset.slot_of(slot.key)
        return slot in (LOAD, *TARIFFS) or slot.kind in (FileKind.PRICES, FileKind.NUMBERS)

    def _from_site_file(self, document: dict[str, Any]) -> None:
        """An earlier release saved nothing else, and a user may have changed it."""
        site = document.pop("site")
        blocks = document.pop("tariffs")
        self._require(not document, next(iter(document), ""))
        self._draft.name = str(site.pop("name", "")).removesuffix(SAMPLE_NOTE)
        load = site.pop("load")
        zone = load.get("timezone")
        if zone and is_place(ZoneInfo(zone)):
            self._draft.files.chosen_zone = zone
        self._take_series(LOAD, load)
        for name, entry in site.pop("assets", {}).items():
            self._take_asset(name, entry)
        self._draft.values = self._checked(flattened(site), _OF_THE_SITE)
        for slot in TARIFFS:
            if slot.key in blocks:
                self._take_block(slot, blocks.pop(slot.key))
        self._require(not blocks, next(iter(blocks), ""))

    def _take_block(self, slot: Slot, block: dict[str, Any]) -> None:
        entry = {"file": block.pop("use")}
        if "timezone" in block:
            entry["timezone"] = block.pop("timezone")
        self._take_file(slot, entry)
        known = {one.key: one for one in self._draft.input_slots}
        for key, series in block.pop("inputs", {}).items():
            self._require(isinstance(series, Mapping), key)
            self._take_series(known.get(key, Slot(FileKind.PRICES, key)), series)
        self._require(not block, next(iter(block), ""))

    def _take_asset(self, name: str, entry: dict[str, Any]) -> None:
        asset = self._add_asset(name, entry.pop("type"))
        for needed in asset.needed_fields():
            slot = asset.slot_of(needed.key)
            if slot and isinstance(entry.get(needed.key), Mapping):
                self._take_series(slot, entry.pop(needed.key))
        sizes = [key for key in asset.type.listed("sizes") if key in entry]
        if any(isinstance(entry[key], Mapping) for key in sizes):
            entry |= {key: {"min": entry[key], "max": entry[key]} for key in sizes if not isinstance(entry[key], dict)}
        elif any(cost.key in entry for cost in asset.cost_fields()):
            asset.sizing = Sizing.QUOTED
        else:
            asset.sizing = Sizing.THERE
        self._take_asset_values(asset, {key.removesuffix(".max"): value for key, value in flattened(entry).items()})

    def _add_asset(self, name: str, kind: str) -> AssetDraft:
        self._require(re.fullmatch(NAME, name), name)
        self._require(kind in builtin_types(), kind)  # the file of a type could name further files
        self._draft.assets[name] = AssetDraft(name, asset_type(kind))
        return self._draft.assets[name]

    def _take_asset_values(self, asset: AssetDraft, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            self._require(asset.accepts(key, value), key)
        asset.values = dict(values)

    def _checked(self, values: Mapping[str, Any], fields: Sequence[Field]) -> dict[str, Any]:
        for key, value in values.items():
            self._require(any(one.key == key and one.accepts(value) for one in fields), key)
        return dict(values)

    def _take_series(self, slot: Slot, entry: Mapping[str, Any]) -> None:
        """One that is on the site's clock follows it from now on."""
        entry = dict(entry)
        if entry.get("timezone") == self._draft.files.chosen_zone:
            entry.pop("timezone", None)
        self._take_file(slot, entry)

    def _take_file(self, slot: Slot, entry: Mapping[str, Any]) -> None:
        options = {key: value for key, value in entry.items() if key != "file"}
        for key in options:
            self._require(key in options_for(slot), key)
        member = entry["file"]
        if member not in self._zipped.namelist():
            raise WattbookError(f"{self._name} names “{str(member)[:80]}”, which is not in it. Add it to the zip.")
        path = self._draft.files.keep(PurePosixPath(member).name, self._zipped.read(member))
        self._draft.files.take(slot, Upload(path, options))


def _contract(saved: Mapping[str, Any]) -> Contract:
    taxes = {name: float(saved["taxes"][name]) for name in ("energy_tax", "vat") if name in saved["taxes"]}
    rates_of = str(saved["rates_of"]) if saved["rates_of"] else None
    return Contract(dict(saved["rates"]), taxes, rates_of, bool(saved["has_unpaid_exports"]))
