"""The duty to ride through an outage: what must be held, and who holds it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wattbook.algebra import Floats
from wattbook.base import WattbookError, as_mapping, check_keys
from wattbook.language import Key
from wattbook.site.facts import BACKUP_NEED, CRITICAL_LOAD, Backup, Limit
from wattbook.site.lowering.assets import AssetMath
from wattbook.site.lowering.entries import at_key, total
from wattbook.site.lowering.library import site_math
from wattbook.site.lowering.ranges import POSITIVE, SHARE
from wattbook.site.lowering.values import Values

_LIMITS = (
    Limit(
        ("backup_enough_energy",),
        "After the slot on {when}, the batteries hold {amount} kWh too little for `backup`. Allow a larger battery or "
        "a generator, or lower the backup's `hours` or `load`.",
    ),
    Limit(
        ("backup_enough_power",),
        "The batteries and generators have {amount} kW too little for the highest critical load of `backup`. Allow a "
        "larger `kw`, or lower the backup's `load`.",
    ),
)


def standing_by(assets: Sequence[AssetMath]) -> list[AssetMath]:
    """The site's batteries. One whose type lacks the role would be left out without a word."""
    for asset in assets:
        if asset.facts.is_battery and not asset.facts.standby:
            raise WattbookError(
                f"the type of '{asset.name}' does not say what it can hold ready. Under `asset` in its file, write "
                "`standby: {power: kw, round_trip: efficiency}`, and give its `store` the key `least: min_level`."
            )
    return [asset for asset in assets if asset.facts.standby]


class BackupDuty:
    """Its values are always read. They bind only after `impose`, which a baseline goes without."""

    def __init__(self, written: Any, assets: Sequence[AssetMath], values: Values) -> None:
        entry = as_mapping(written, "it")
        check_keys(entry, ("hours", "load"), "it")
        self._values = values
        self._batteries = standing_by(assets)
        self._generators = [asset for asset in assets if asset.facts.firm_power]
        if not self._batteries and not self._generators:
            raise WattbookError("nothing could supply the site in an outage. Add a `battery` or a `generator`.")
        self.limits = _LIMITS
        self.entries: dict[Key, Any] = {
            ("parameters", "backup_hours"): {"unit": "hours", "description": "The outage to ride through."},
            ("parameters", "backup_load"): {"description": "The critical load: a share of the load, or kWh."},
            ("parameters", CRITICAL_LOAD): {"unit": "kWh", "description": "What must be supplied in an outage."},
        }
        with at_key(entry, "hours") as length:
            hours = values.hours("backup_hours", length, POSITIVE)
            if hours is None:
                raise WattbookError("it is missing. Say how long an outage to ride through, as in `hours: 12`.")
        with at_key(entry, "load") as load:
            share = self._read_critical_load(1 if load is None else load)
        self.facts = Backup(hours, share, tuple(battery.name for battery in self._batteries))

    def _read_critical_load(self, written: Any) -> float | None:
        values = self._values
        table = values.read("backup_load", written, is_energy=True)
        assert table is not None
        share = None
        critical = table.values
        if not table.dims:
            SHARE.check(table)
            share = float(table.values[0])
            critical = share * values.load.table.values
        values.derived_series(CRITICAL_LOAD, critical)
        values.internal.discard(CRITICAL_LOAD)  # the chart of outages reads it from the result
        return share

    def impose(self) -> None:
        values = self._values
        critical = values.tables[CRITICAL_LOAD].values
        values.derived("backup_peak", float((critical / values.load.hours).max()))
        deliverable = []
        powers = []
        for battery in self._batteries:
            formulas = battery.standby_formulas()
            self.entries |= site_math("backup_in_battery", battery.name, formulas)
            deliverable.append(f"{formulas['round_trip']} ** 0.5 * {battery.name}_backup")
            powers.append(formulas["power"])
        firm_power = [
            " * ".join(filter(None, [asset.facts.health, asset.facts.firm_power])) for asset in self._generators
        ]
        formulas = {"deliverable": total(deliverable), "ready_power": total([*powers, *firm_power])}
        self.entries |= site_math("backup", "backup", formulas)
        sizes = [asset.sizes[asset.type.asset["firm_power"]] for asset in self._generators]
        if not self._batteries:
            del self.entries["constraints", "backup_enough_energy"]
        elif any(size.is_open for size in sizes):
            self._add_open_need(total(firm_power))
        else:
            healths = [values.numbers(asset.facts.health, 1.0)[0] for asset in self._generators]
            generated = sum(size.most * health for size, health in zip(sizes, healths)) * values.load.hours
            about = "The critical load that the generators leave, in an outage after this slot."
            self.entries["parameters", BACKUP_NEED] = {"unit": "kWh", "description": about}
            need = _sum_ahead(np.maximum(critical - generated, 0), values.load.hours, self.facts.hours)
            values.derived_series(BACKUP_NEED, need)

    def _add_open_need(self, firm_power: str) -> None:
        values = self._values
        lengths = values.load.hours
        if np.ptp(lengths) > 1e-9:
            raise WattbookError("sizing a generator needs slots of one length. Resample the load, or fix the size.")
        exact = round(self.facts.hours / lengths[0], 9)
        slots = math.ceil(exact)
        covered = np.minimum(exact - np.arange(slots), 1)
        values.derived("backup_slots", slots)
        values.derived("backup_last_share", covered[-1])
        first_outage = np.bincount((1 + np.arange(slots)) % len(lengths), covered, len(lengths)).astype(float)
        values.derived_series("backup_first_outage", first_outage)
        self.entries |= site_math("backup_beside_generator", "backup", {"firm_power": firm_power})


def _sum_ahead(energy: Floats, lengths: Floats, hours: float) -> Floats:
    """The energy of the `hours` after each slot, wrapping round."""
    edges = np.append(0, np.cumsum(lengths))
    totals = np.append(0, np.cumsum(energy))
    rounds, ends = np.divmod(edges[1:] + hours, edges[-1])
    return np.maximum(rounds * totals[-1] + np.interp(ends, edges, totals) - totals[1:], 0)
