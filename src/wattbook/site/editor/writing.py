"""A draft as a site file. It is solved from the very files that it offers for download."""

from __future__ import annotations

from typing import Any

from wattbook.files import dump_yaml
from wattbook.site.editor import services
from wattbook.site.editor.draft import Draft
from wattbook.site.editor.fields import unflattened
from wattbook.site.editor.uploads import LOAD, FileKind, Slot

SITE_FILE = "site.yaml"
SAMPLE_NOTE = " (with made-up data)"


def site_files(draft: Draft) -> dict[str, str]:
    """The text of the site file and its tariffs, by name, for a draft that has no open steps."""
    in_use = draft.files_in_use()
    entries = {
        slot: {"file": f"data/{upload.name}", **draft.files.options_of(slot, upload)}
        for slot, upload in in_use.items()
        if slot.kind != FileKind.TARIFF
    }
    name = draft.name
    if any(upload.is_sample for upload in in_use.values()):  # the report's title says so
        name = f"{name or 'A site'}{SAMPLE_NOTE}"
    site: dict[str, Any] = {"name": name} if name else {}
    site["load"] = entries[LOAD]
    site |= unflattened(_values(draft, entries))
    if draft.reserves:
        site["reserves"] = {
            name: services.reserve_entry(values) | _files_of(services.price_slot(name).owner, entries)
            for name, values in draft.reserves.items()
        }
    site["assets"] = {name: asset.entry() | _files_of(name, entries) for name, asset in draft.assets.items()}
    blocks = {slot.key: _block(draft, slot, entries) for slot in draft.tariff_slots}
    tariffs = {f"{slot.key}.yaml": draft.tariff(slot).to_yaml() for slot in draft.tariff_slots}
    return {SITE_FILE: dump_yaml({"site": site, "tariffs": blocks}), **tariffs}


def _values(draft: Draft, entries: dict[Slot, Any]) -> dict[str, Any]:
    values = dict(draft.values)
    if not draft.has_backup:
        values.pop(services.BACKUP_SHARE.key, None)
    if services.CRITICAL_LOAD in entries:
        values[services.BACKUP_SHARE.key] = entries[services.CRITICAL_LOAD]
    return values | {f"baseline.sizes.{name}": size for name, size in draft.baseline_sizes.items()}


def _files_of(owner: str, entries: dict[Slot, Any]) -> dict[str, Any]:
    return {slot.key: entry for slot, entry in entries.items() if slot.owner == owner}


def _block(draft: Draft, slot: Slot, entries: dict[Slot, Any]) -> dict[str, Any]:
    tariff = draft.tariff(slot)
    block: dict[str, Any] = {"use": f"{slot.key}.yaml"}
    if tariff.timezone != entries[LOAD]["timezone"]:  # the user has said that it does
        block["timezone"] = tariff.timezone
    inputs = {one.key: entries[one] for one in draft.input_slots if one in entries and one.key in tariff.inputs}
    if tariff.separate_meters:
        inputs |= {"offtake": "load", "injection": "site_generation"}
    if inputs:
        block["inputs"] = inputs
    return block
