"""The numbers behind a site's decision: bills, peaks and sun, with and without the equipment."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattbook.results import BaseBills, BaseResult
from wattbook.site.decision import finance_of
from wattbook.site.facts import GRID_EXPORT, GRID_IMPORT, RUNNING_COST
from wattbook.site.money.finance import Finance
from wattbook.tariffs import BaseBill

_HOUR = pd.Timedelta(hours=1)


class ImportPeaks(NamedTuple):
    """`kw` is the import, averaged as the fee averages it. `counted` is that of the slots that set the fee, or all."""

    kw: pd.Series
    counted: pd.Series
    component: str | None
    length: pd.Timedelta


def baseline_of(result: BaseResult) -> BaseResult | None:
    """The site without the equipment, if that has a solution and is another site."""
    finance = finance_of(result)
    if finance is None or not finance.has_comparison or math.isnan(finance.yearly_saving):
        return None
    return finance.baseline


def has_something_to_control(result: BaseResult) -> bool:
    """Panels alone leave nothing to control."""
    finance = finance_of(result)
    if finance is None:
        return False
    if any(asset.fleet for asset in finance.site.assets):
        return True
    controlled = [asset for asset in finance.site.assets if not asset.profile]
    return any(finance.sizes[size.name] > 1e-6 for asset in controlled for size in asset.sizes)


def needs_a_backtest(result: BaseResult) -> bool:
    """Whether the saving of a purchase depends on knowing the future."""
    return baseline_of(result) is not None and has_something_to_control(result)


def running_costs(result: BaseResult, finance: Finance) -> dict[tuple[str, str], float]:
    """By tariff and component, over the load's span. They add up to the running cost."""
    costs = {
        (name, component): finance.bill_weights.get(name, 1) * cost
        for name, bill in result.bills.items()
        for component, cost in bill.components.items()
    }
    income = sum(float(result[reserve.income]) for reserve in finance.site.reserves if reserve.income in result)
    others = income + float(result[RUNNING_COST]) if RUNNING_COST in result else 0.0
    if abs(others) > 1e-9:
        costs["", "running costs"] = others
    if income:
        costs["", "income from reserves"] = -income
    return costs


def energy(result: BaseResult, name: str) -> pd.Series:
    """A result or an input, for each slot, in the local time of the tariff."""
    slots = result.inputs["timestep_resolution"].indexes["timesteps"]
    array = result[name] if name in result else result.inputs[name]
    zones = [bill.span[0].tz for bill in result.bills.values() if not isinstance(bill, BaseBills)]
    if zones and zones[0] and slots.tz:
        slots = slots.tz_convert(zones[0])
    values = np.broadcast_to(array.to_numpy().astype(float), len(slots))
    return pd.Series(np.nan_to_num(values), slots)


def power(result: BaseResult, name: str, length: pd.Timedelta | None = None) -> pd.Series:
    """In kW, as the mean over each `length` if that is longer than a slot."""
    hours = energy(result, "timestep_resolution")
    kw = energy(result, name) / hours
    if length is None or length <= hours.max() * _HOUR:
        return kw
    return kw.resample(length).mean()


def peak_fee(result: BaseResult) -> tuple[str, str] | None:
    """The tariff and the component that charge most for peaks of the import."""
    fees = {}
    for name, bill in result.bills.items():
        if isinstance(bill, BaseBills):
            continue
        for component, peaks in bill.peaks.groupby("component"):
            if _reads_the_import(bill, str(component)) and (peaks["end"] - peaks["start"]).max() <= _HOUR:
                fees[name, str(component)] = bill.components[component]
    return max(fees, key=fees.__getitem__) if any(fees.values()) else None


def _reads_the_import(bill: BaseBill, pipeline: str) -> bool:
    """Itself, or through datasets. What it takes from other components is theirs."""
    pipelines = bill.tariff.pipelines
    reads = pipelines[pipeline].reads
    datasets = [name for name in reads if name in pipelines and not pipelines[name].is_component]
    return "offtake" in reads or any(_reads_the_import(bill, name) for name in datasets)


def peaks_of(result: BaseResult, fee: tuple[str, str] | None) -> ImportPeaks:
    slot = float(energy(result, "timestep_resolution").max()) * _HOUR
    if fee is None:
        kw = power(result, GRID_IMPORT)
        return ImportPeaks(kw, kw, None, slot)
    tariff, component = fee
    found = result.bills[tariff].peaks
    found = found[found["component"] == component]
    length = max((found["end"] - found["start"]).min(), slot)
    kw = power(result, GRID_IMPORT, length)
    starts = pd.DatetimeIndex(found["start"])
    if not kw.index.tz:
        starts = starts.tz_localize(None)
    places = np.unique(kw.index.searchsorted(starts, side="right") - 1)
    # Slots of a tariff's history lie before the load.
    return ImportPeaks(kw, kw.iloc[places[places >= 0]], component, length)


def sun_by_month(result: BaseResult, finance: Finance) -> pd.DataFrame:
    """What panels could make, in kWh: `used` or stored on site, `exported` in the same slot, and `curtailed`."""
    panels = [asset for asset in finance.site.assets if asset.profile]
    if not panels:
        return pd.DataFrame()
    made = sum(energy(result, asset.flows["gives"]) for asset in panels)
    possible = sum(energy(result, str(asset.profile)) * finance.sizes[asset.sizes[0].name] for asset in panels)
    exported = np.minimum(energy(result, GRID_EXPORT), made)
    table = pd.DataFrame({"used": made - exported, "exported": exported, "curtailed": possible - made}).clip(lower=0)
    return table.groupby(months_of(table.index)).sum()


def months_of(times: pd.DatetimeIndex) -> pd.PeriodIndex:
    return times.tz_localize(None).to_period("M")
