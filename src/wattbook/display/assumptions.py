"""What a site's decision rests on, in words for someone who has not seen the model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from wattbook.display.decision import plain_name, span_words
from wattbook.display.finance import rounded
from wattbook.display.tariff import value_words
from wattbook.language.equipment import Asset, Size
from wattbook.results import reasons
from wattbook.results.finance import Finance
from wattbook.results.result import Result
from wattbook.tariffs.bill import Bill
from wattbook.tariffs.tariff import Tariff

Rows = list[tuple[str, str]]
_INPUTS = {"offtake": "the energy bought", "injection": "the energy sold", "spot": "the spot price"}
_LABELS = {
    "cost_per_kw": "Cost per kW",
    "cost_per_kwh": "Cost per kWh",
    "cop": "COP",
    "min_level": "Lowest level",
    "profile": "Yield",
    "curtail": "May be curtailed",
    "grid_charging": "May charge from the grid",
}
_SHARES = ("upkeep", "efficiency", "min_level", "loss")
_UNITS = {"life": "years", "upkeep": "of the investment a year", "loss": "an hour"}
_FLAGS = ("_curtail", "_grid_charging", "_two_way")


def data_rows(result: Result, finance: Finance) -> Rows:
    load, hours = (reasons.energy(result, name) for name in (finance._equipment.load, "timestep_resolution"))
    start, last = load.index[[0, -1]]
    zone = f" ({start.tz})" if start.tz else ""
    lengths = " to ".join(dict.fromkeys(f"{60 * own:g}" for own in (hours.min(), hours.max())))
    rows = [
        ("Period", f"{start.day} {start:%B %Y} to {last.day} {last:%B %Y}{zone}: {span_words(finance)}"),
        ("Readings", f"{len(load):,}, of {lengths} minutes each"),
        ("Load", f"{rounded(load.sum())} kWh in all, and at most {rounded((load / hours).max())} kW"),
    ]
    limits = (name for name in ("import_limit", "export_limit") if name in result.inputs)
    rows += [(plain_name(name), _input(result, name, "kW")) for name in limits]
    return [*rows, ("Discount rate", f"{finance._equipment.discount_rate * 100:.4g}% a year, after inflation")]


def asset_rows(result: Result, finance: Finance, asset: Asset) -> Rows:
    rows = [(f"Size in {size.unit}", _size(finance.sizes[size.name], size)) for size in asset.sizes]
    sized = {size.name + end for size in asset.sizes for end in ("", "_min", "_max")}
    longer = [f"{own.name}_" for own in finance._equipment.assets if own.name.startswith(f"{asset.name}_")]
    for name in result.inputs:
        key = name.removeprefix(f"{asset.name}_")
        if key != name and name not in sized and not name.startswith(tuple(longer)):
            unit = finance.currency if "cost" in key else _UNITS.get(key, result.inputs[name].attrs.get("unit", ""))
            unit += " for each kWh discharged" * (key == "wear_cost")
            if words := _input(result, name, unit, key in _SHARES):
                rows.append((_LABELS.get(key) or plain_name(key), words))
    return rows


def _size(value: float, size: Size) -> str:
    if size.least == size.most:
        return f"{size.most:,.6g}, given" + ", and there already" * (not size.has_cost)
    most = f"to {size.most:,.6g}" if math.isfinite(size.most) else "upwards"
    return f"{rounded(value)}, chosen from {size.least:,.6g} {most}"


def _input(result: Result, name: str, unit: str, is_share: bool = False) -> str:
    array = result.inputs[name]
    if name.endswith(_FLAGS) and not array.dims:
        return "yes" if array else "no"
    if array.dtype.kind not in "fiub" or not array.count():
        return ""

    def spelt(value: float) -> str:
        return f"{100 * value:.4g}%" if is_share else rounded(value, 3 if array.dims else 8 if "cost" in name else 4)

    low, high = float(array.min()), float(array.max())
    if low == high:
        return f"{spelt(low)} {unit}".strip()
    if unit.startswith("kWh") and not name.endswith("_level"):
        return f"a series of {rounded(float(array.sum()))} {unit} in all"
    return f"a series from {spelt(low)} to {spelt(high)} {unit}".strip()


def tariff_rows(tariff: Tariff) -> Rows:
    """Each line of the bill as a sentence with its rates in place, then what those sentences refer to."""
    waiting, rows = [name for name, own in tariff.pipelines.items() if own.is_component], []
    for name in waiting:
        pipeline = tariff.pipelines[name]
        sentence = ", then ".join(_steps(tariff, name, waiting))
        sentence = f"{sentence[:1].upper()}{sentence[1:]}." + " Part of a period pays its share." * pipeline.prorate
        rows.append((plain_name(name), f"{pipeline.description} {sentence}".strip()))
    return rows


def price_rows(bill: Bill) -> Rows:
    """The series that a tariff reads beside the meter."""
    rows = []
    for name in (own for own in bill.inputs if own not in ("offtake", "injection")):
        mean, low, high = map(rounded, bill.inputs[name].agg(["mean", "min", "max"]))
        mean = f"{mean} {bill.tariff.inputs[name] or ''}".strip()
        rows.append((plain_name(_INPUTS.get(name, name)), f"{mean} on average, from {low} to {high}"))
    return rows


def _steps(tariff: Tariff, name: str, waiting: list[str]) -> Iterator[str]:
    """A dataset that a pipeline starts from is told in its place. Others join `waiting`."""
    for step in tariff.pipelines[name].steps:
        start = tariff.pipelines.get(step.operands[0].name or "") if step.function == "from" else None
        if start and not start.is_component:
            yield from _steps(tariff, start.name, waiting)
        elif step.function == "multiply" and step.operands[0].number == -1:
            yield "count it as a credit"
        elif step.function != "resample":  # it changes no amount
            waiting += [own for x in step.operands if (own := x.name or "") in tariff.pipelines and own not in waiting]
            worded = copy(step)
            worded.operands = tuple(replace(x, written=_operand(tariff, x.name) or x.written) for x in step.operands)
            yield worded.describe().replace("_", " ")


def _operand(tariff: Tariff, name: str | None) -> str | None:
    if name is None or name not in tariff.parameters:
        return name and _INPUTS.get(name, f"“{plain_name(name)}”")
    parameter = tariff.parameters[name]
    words = f"{value_words(parameter.value)} {parameter.unit or ''}".strip()
    return f"({words})" if "," in words else words


def limits_of_the_method(result: Result, finance: Finance) -> list[str]:
    foresight = (
        "The optimum knows the load, the sun and the prices in advance. A real controller does not, so it will save "
        "less, above all under a peak fee."
    )
    if result._control:
        foresight = (
            f"The figures are those of the {result._control.shown}, simulated on the readings. The optimum knows the "
            "future, so its saving is an upper limit. A real installation may be run in another way."
        )
    return [
        foresight,
        f"Every year is taken to be like the {span_words(finance).removeprefix('a ')} of the readings, with the same "
        "load, weather, prices and tariff.",
        "Amounts are at today's prices, and before income tax. Equipment does not age, and is bought again at the same "
        "price when its life ends.",
        "The saving is the fall in bills and wear from the same site without the equipment, less upkeep. Payback is "
        "the investment divided by it. The net present value also counts renewals, and what is left at the end.",
        "Peaks that are shorter than a reading are not seen.",
    ]
