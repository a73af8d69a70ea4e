"""The numbers behind a site's decision: bills, cash, peaks and sun, with and without the equipment."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattbook.results.billing import tariff_weights
from wattbook.results.finance import Finance
from wattbook.results.result import Bills, Result
from wattbook.tariffs.bill import Bill

_HOUR = pd.Timedelta(hours=1)


class Peaks(NamedTuple):
    """`kw` is the import, averaged as the fee averages it. `counted` is that of the slots that set the fee, or all."""

    kw: pd.Series
    counted: pd.Series
    component: str | None
    length: pd.Timedelta


def baseline_of(result: Result) -> Result | None:
    """The site without the equipment, if that has a solution and is another site."""
    finance = result.finance
    return finance.baseline if finance and finance.investment and not math.isnan(finance.yearly_saving) else None


def running_costs(result: Result, finance: Finance) -> dict[tuple[str, str], float]:
    """By tariff and component, over the load's span. They add up to the running cost."""
    weights = tariff_weights(result.math)
    costs = {
        (name, component): weights.get(name, 1) * cost
        for name, bill in result.bills.items()
        for component, cost in bill.components.items()
    }
    wear = finance._equipment.running_cost
    return costs | ({("", "wear and fuel"): float(result[wear])} if wear in result and result[wear] else {})


def cash_by_year(finance: Finance) -> tuple[np.ndarray, dict[str, list[int]]]:
    """Cumulative, from the purchase to the end of the longest life, and the years in which each asset is renewed."""
    lives = {own.name: own.life for own in finance._equipment.assets if own.life and finance._investments.get(own.name)}
    last = math.ceil(longest := max(lives.values()))
    flows = finance.yearly_saving * np.diff(np.minimum(np.arange(last + 1), longest), prepend=0)
    flows[0], renewals = -finance.investment, {}
    for name, life in lives.items():
        years = np.ceil(np.arange(1, math.ceil(longest / life - 1e-9)) * life - 1e-9).astype(int)
        np.subtract.at(flows, years, finance._investments[name])
        renewals[name] = years.tolist()
    return flows.cumsum(), {name: years for name, years in renewals.items() if years}


def energy(result: Result, name: str) -> pd.Series:
    """A result or an input, for each slot, in the local time of the tariff."""
    slots = result.inputs["timestep_resolution"].indexes["timesteps"]
    array = result[name] if name in result else result.inputs[name]
    zones = (bill.span[0].tz for bill in result.bills.values() if not isinstance(bill, Bills))
    if (zone := next(zones, None)) and slots.tz:
        slots = slots.tz_convert(zone)
    return pd.Series(np.nan_to_num(np.broadcast_to(array.to_numpy().astype(float), len(slots))), slots)


def power(result: Result, name: str, length: pd.Timedelta | None = None) -> pd.Series:
    """In kW, as the mean over each `length` if that is longer than a slot."""
    hours = energy(result, "timestep_resolution")
    kw = energy(result, name) / hours
    return kw.resample(length).mean() if length is not None and length > hours.max() * _HOUR else kw


def peak_fee(result: Result) -> tuple[str, str] | None:
    """The tariff and the component that charge most for peaks of the import."""
    fees = {
        (name, component): bill.components[component]
        for name, bill in result.bills.items()
        if not isinstance(bill, Bills)
        for component, own in bill.peaks.groupby("component")
        if _is_on_import(bill, str(component)) and (own["end"] - own["start"]).max() <= _HOUR
    }
    return max(fees, key=fees.__getitem__) if any(fees.values()) else None


def _is_on_import(bill: Bill, component: str) -> bool:
    plan = bill._evaluation.plan
    return any("offtake" in plan.pipelines[name].reads for name in plan.upstream([component], through_components=False))


def peaks_of(result: Result, finance: Finance, fee: tuple[str, str] | None) -> Peaks:
    name = finance._equipment.meter.offtake
    slot = float(energy(result, "timestep_resolution").max()) * _HOUR
    if fee is None:
        return Peaks(kw := power(result, name), kw, None, slot)
    found = result.bills[fee[0]].peaks
    found = found[found["component"] == fee[1]]
    kw = power(result, name, length := max((found["end"] - found["start"]).min(), slot))
    # Slots of a tariff's history lie before the load.
    starts = pd.DatetimeIndex(found["start"])
    starts = starts if kw.index.tz else starts.tz_localize(None)
    places = np.unique(kw.index.searchsorted(starts, side="right") - 1)
    return Peaks(kw, kw.iloc[places[places >= 0]], fee[1], length)


def sun_by_month(result: Result, finance: Finance) -> pd.DataFrame:
    """What panels could make, in kWh: `used` or stored on site, `exported` in the same slot, and `curtailed`."""
    panels = [own.name for own in finance._equipment.assets if own.kind == "solar"]
    if not panels:
        return pd.DataFrame()
    made = sum(energy(result, f"{name}_output") for name in panels)
    possible = sum(energy(result, f"{name}_profile") * finance.sizes[f"{name}_kw"] for name in panels)
    exported = np.minimum(energy(result, finance._equipment.meter.injection), made)
    table = pd.DataFrame({"used": made - exported, "exported": exported, "curtailed": possible - made}).clip(lower=0)
    return table.groupby(months_of(table.index)).sum()


def months_of(times: pd.DatetimeIndex) -> pd.PeriodIndex:
    return times.tz_localize(None).to_period("M")
