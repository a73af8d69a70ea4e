"""The cards under the equipment: backup, reserve markets, and what the site is compared with."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from wattbook.site import plain_name
from wattbook.site.editor import Draft, Sizing, fields, services
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.site.controls import control, controls
from wattbook_widgets.site.file_cards import file_controls

_ON_BACKUP = (
    "Batteries and generators then hold enough for an outage at any moment, without counting on sun. The figures "
    "include what that costs, but not what it is worth."
)
_ON_RESERVES = (
    "Batteries are paid for standing ready. Every bid is taken to be accepted, and activation is not modelled."
)
_ON_THE_BASELINE = (
    "The saving is the difference from buying nothing. To compare with a purchase that you would make anyway, give "
    "its sizes here."
)


def service_cards(draft: Draft) -> Iterator[FormNode]:
    has_baseline = fields.BASELINE_CONTROL.key in draft.values or bool(draft.baseline_sizes)
    cards = [
        form.group("backup", _backup(draft), "folded", "Backup in an outage", draft.has_backup),
        form.group("reserves", _reserves(draft), "folded", "Reserve markets", bool(draft.reserves)),
        form.group("baseline", _baseline(draft), "folded", "What it is compared with", has_baseline),
    ]
    yield form.group("services", cards, "card", "More that the site can do")


def _backup(draft: Draft) -> Iterator[FormNode]:
    yield form.note("about", _ON_BACKUP)
    yield control(services.BACKUP_HOURS, draft.values)
    if not draft.has_backup:
        return
    if services.CRITICAL_LOAD not in draft.files.used:
        yield control(services.BACKUP_SHARE, draft.values)
    about = "Or give the critical load as a file of readings."
    yield form.group("file", file_controls(draft, services.CRITICAL_LOAD, "Upload the critical load", about))


def _reserves(draft: Draft) -> Iterator[FormNode]:
    yield form.note("about", _ON_RESERVES)
    for name in draft.reserves:
        yield form.group(name, _reserve(draft, name), label=plain_name(name))
    yield form.button("Add a reserve market", draft.add_reserve)


def _reserve(draft: Draft, name: str) -> Iterator[FormNode]:
    values = draft.reserves[name]
    slot = services.price_slot(name)
    if slot not in draft.files.used:
        yield control(services.RESERVE_PRICE, values, draft.currency)
    yield form.group(
        "file", file_controls(draft, slot, "Upload its prices", "Give one price for all hours, or a file.")
    )
    yield from controls(services.RESERVE_TERMS, values)
    yield form.button("Remove", partial(draft.remove_reserve, name))


def _baseline(draft: Draft) -> Iterator[FormNode]:
    yield control(fields.BASELINE_CONTROL, draft.values)
    bought = [asset for asset in draft.assets.values() if asset.sizing != Sizing.THERE]
    sizes = [node for asset in bought for node in controls(asset.baseline_fields(), asset.values)]
    if sizes:
        yield form.note("about", _ON_THE_BASELINE)
        yield from sizes
