"""A draft from the zip that the editor gave for download."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from wattbook.base.errors import WattbookError, within
from wattbook.base.places import Source
from wattbook.files.archives import check_unpacked_size
from wattbook.files.yaml_io import parse_yaml, plain, read_yaml
from wattbook.site.editor.draft import BEST, GIVEN, LOAD, PRICES, SAMPLE_NOTE, TARIFFS, THERE, AssetDraft, Draft, Slot
from wattbook.site.editor.uploads import Upload
from wattbook.site.lowering.asset_types import asset_type, builtin_types

_CHANGED = "it holds more than the editor can show. Unpack it, and run `wattbook site site.yaml`."


def reopened(name: str, content: bytes) -> Draft:
    """It is refused unless the draft writes the same site file again, so nothing in it is passed over."""
    try:
        check_unpacked_size(content, name)
        archive = zipfile.ZipFile(io.BytesIO(content))
        with within(name):
            document = plain(parse_yaml(Source("site.yaml", archive.read("site.yaml").decode())))
            draft = _draft_of(document, archive)
            if any(draft.missing()) or plain(read_yaml(draft.write()[0])) != document:
                raise WattbookError(_CHANGED)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, KeyError, TypeError, AttributeError, ValueError):
        raise WattbookError(f"{name} is not a saved site. Give the zip from “Download the site”.") from None
    return draft


def _draft_of(document: Mapping[str, Any], archive: zipfile.ZipFile) -> Draft:
    draft, site, blocks = Draft(), document["site"], document["tariffs"]

    def take(slot: Slot, entry: Mapping[str, Any]) -> None:
        path = draft.keep(PurePosixPath(entry["file"]).name, archive.read(entry["file"]))
        draft.take(slot, Upload(path, {key: own for key, own in entry.items() if key != "file"}))
        if slot in draft.refused:
            raise WattbookError(draft.told(draft.refused[slot].fault))

    draft.site = {key: float(site[key]) for key in ("import_limit", "export_limit", "discount_rate") if key in site}
    draft.site["extrapolate"] = site.get("extrapolate")
    draft.site["name"] = site.get("name", "").removesuffix(SAMPLE_NOTE)
    take(LOAD, site["load"])
    for slot in (own for own in TARIFFS if own[1] in blocks):
        take(slot, {"file": blocks[slot[1]]["use"]})
        for key, entry in blocks[slot[1]].get("inputs", {}).items():
            take((PRICES, key), entry)
    for name, entry in site["assets"].items():
        if entry["type"] not in builtin_types():
            raise WattbookError(_CHANGED)
        asset = draft.assets[name] = AssetDraft(asset_type(entry["type"]), GIVEN)
        for key, value in entry.items():
            if isinstance(value, Mapping) and key in asset.series_keys:
                take((name, key), value)
            elif isinstance(value, Mapping):
                asset.sizing, asset.values[key] = BEST, float(value["max"])
            elif isinstance(value, int | float):
                asset.values[key] = value
        asset.sizing = asset.sizing if entry.keys() & set(asset.cost_keys) else THERE
    return draft
