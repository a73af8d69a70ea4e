"""Bills: by month, by component, and the peaks that set the fees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, listing
from wattbook.display import ExpectedBills
from wattbook.figures.style import (
    GREY,
    PALETTE,
    RED,
    NothingToDraw,
    Trace,
    axis,
    colour,
    faded,
    framed,
    inert,
    money,
    room_for_labels,
    row_axis,
)
from wattbook.figures.timeline import Timeline
from wattbook.results import BaseBills
from wattbook.tariffs import BaseBill

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_INK = "#24292f"
_HOUR = pd.Timedelta(hours=1)
_MARKERS = (("circle", RED), ("diamond", PALETTE[1]), ("square", PALETTE[3]), ("triangle-up", PALETTE[2]))


def first_of(bills: BaseBill | BaseBills) -> BaseBill:
    """The bills of one block share their tariff and their span."""
    found = next(iter(bills.values()), None) if isinstance(bills, BaseBills) else bills
    if not isinstance(found, BaseBill):
        raise WattbookError(f"Expected a bill, such as `result.bills[name]`, but got a {type(found).__name__}.")
    return found


def is_as_long(span: Sequence[pd.Timestamp], other: Sequence[pd.Timestamp]) -> bool:
    """Whether a change from one to the other means anything. A leap day or a change of the clocks may differ."""
    return bool(abs((span[-1] - span[0]) - (other[-1] - other[0])) <= (span[-1] - span[0]) / 100)


def _comparable(bill: BaseBill | BaseBills, baseline: BaseBill | BaseBills | None) -> list[str]:
    """Notes on what is compared."""
    first = first_of(bill)
    notes = [f"The sum of {len(bill)} bills."] if isinstance(bill, BaseBills) else []
    if isinstance(bill, ExpectedBills):
        notes = [f"The expected bill, over {bill.cases} scenarios."]
    if baseline is not None:
        other = first_of(baseline)
        if first.currency and other.currency and first.currency != other.currency:
            raise WattbookError(
                f"The bill is in {first.currency} and its baseline in {other.currency}. Use one currency."
            )
        if [stamp.tz_localize(None) for stamp in first.span] != [stamp.tz_localize(None) for stamp in other.span]:
            notes.append("The baseline covers another period: {:%Y-%m-%d} to {:%Y-%m-%d}.".format(*other.span))
    return notes


def _total(bill: BaseBill | BaseBills, baseline: BaseBill | BaseBills | None) -> str:
    total = f"Total {money(bill.total)} {first_of(bill).currency}".strip()
    if baseline is None:
        return f"{total}."
    if not is_as_long(first_of(bill).span, first_of(baseline).span):
        return f"{total}, beside a baseline of {money(baseline.total)}."
    return f"{total}, {money(bill.total - baseline.total, signed=True)} from the baseline of {money(baseline.total)}."


def bill(bill: BaseBill | BaseBills, baseline: BaseBill | BaseBills | None = None) -> Figure:
    """Draw each month's cost, stacked by component, with a mark at the baseline's total.

    Args:
        bill: A `Bill`.
        baseline: Another bill to compare with.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.bill(result.bills["grid"], baseline=bill)
    """
    notes = _comparable(bill, baseline)
    table = bill.table
    periods = table.index if baseline is None else table.index.union(baseline.table.index)
    table = table.reindex(periods)
    months = list(periods.strftime("%b %Y"))
    common = {"x": months, "yhoverformat": ",.2f"}
    traces: list[Trace] = [
        {"type": "bar", "y": table[name].tolist(), "name": inert(name), "marker": {"color": colour(position)}, **common}
        for position, name in enumerate(table.columns)
    ]
    marks = {"type": "scatter", "mode": "markers", **common}
    if (table < 0).any(axis=None):  # with credits, the top of the stack is not the total
        marker = {"symbol": "diamond", "size": 8, "color": RED}
        traces.append({**marks, "y": table.sum(axis=1, min_count=1).tolist(), "name": "total", "marker": marker})
    if baseline is not None:
        marker = {"symbol": "line-ew", "size": 22, "color": _INK, "line": {"width": 2, "color": _INK}}
        before = baseline.table.sum(axis=1).reindex(periods).tolist()
        traces.append({**marks, "y": before, "name": "baseline total", "marker": marker})
    spare = max(0, 4 - len(months)) / 2
    layout = {
        "barmode": "relative",
        "bargap": 0.3,
        "hovermode": "x unified",
        "showlegend": True,
        "xaxis": axis(type="category", fixedrange=True, range=[-0.5 - spare, len(months) - 0.5 + spare], nticks=13),
        "yaxis": axis(first_of(bill).currency or "cost", fixedrange=True),
    }
    return framed(traces, "Bill by month", [_total(bill, baseline), *notes], 280, layout)


def _change(amount: float) -> str:
    return f" ({money(amount, signed=True)})" if abs(amount) >= 0.005 else ""


def breakdown(bill: BaseBill | BaseBills, baseline: BaseBill | BaseBills | None = None) -> Figure:
    """Draw the cost of each component, and its change from the baseline.

    Args:
        bill: A `Bill`.
        baseline: Another bill to compare with.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.breakdown(result.bills["grid"], baseline=bill)
    """
    notes = _comparable(bill, baseline)
    now = bill.components
    before = {} if baseline is None else baseline.components
    names = list({**now, **before})
    costs, earlier = ([source.get(name, 0.0) for name in names] for source in (now, before))
    compares = baseline is not None and is_as_long(first_of(bill).span, first_of(baseline).span)
    changes = [_change(cost - old) if compares else "" for cost, old in zip(costs, earlier)]
    common = {"type": "bar", "orientation": "h", "y": list(range(len(names))), "hovertext": list(map(inert, names))}
    common["hovertemplate"] = "%{hovertext}: %{x:,.2f}"
    labels = {"text": [money(cost) + change for cost, change in zip(costs, changes)], "textposition": "outside"}
    bars = {"x": costs, "name": "bill", "marker": {"color": [colour(row) for row in range(len(names))]}}
    traces = [{**common, **bars, **labels, "cliponaxis": False, "showlegend": False, "width": 0.55}]
    if baseline is not None:
        traces[0]["offset"] = -0.38
        thin = {"width": 0.16, "offset": 0.22, "marker": {"color": GREY}}
        traces.append({**common, "x": earlier, "name": "baseline", **thin})
        notes.append("Grey is the baseline.")
    span = room_for_labels([*costs, *earlier], 0.3 if any(changes) else 0.18)
    xaxis = axis(first_of(bill).currency or "cost", range=span, fixedrange=True)
    layout = {"xaxis": xaxis, "yaxis": row_axis(names), "barmode": "overlay", "showlegend": False}
    return framed(traces, "Cost breakdown", [_total(bill, baseline), *notes], 55 + 32 * len(names), layout)


def peaks(bill: BaseBill, baseline: BaseBill | None = None, *, start: Any = None, end: Any = None) -> Figure:
    """Draw the load, with a mark on each slot that sets a peak fee. The baseline's load is behind it.

    Args:
        bill: A `Bill`.
        baseline: Another bill to compare with.
        start: The first time to show.
        end: The time to show up to.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.peaks(bill)
    """
    for given in (bill, baseline):
        if isinstance(given, BaseBills) and len(given) > 1:
            raise WattbookError(f"Each bill has its own peaks. Pick one by its label: {listing(given)}.")
    bill = first_of(bill)
    baseline = None if baseline is None else first_of(baseline)
    found = bill.peaks
    name = _metered(bill, found["component"].iloc[0] if len(found) else None)
    if len(found):
        others = [fee for fee in found["component"].unique() if _metered(bill, fee) != name]
        found = found[~found["component"].isin(others)]
    else:
        others = []
    length = (found["end"] - found["start"]).min() if len(found) else pd.Timedelta(0)
    load, unit = _load(bill, name, length)
    timeline = Timeline(load.index, None, start, end)
    traces = []
    if baseline is not None and name in baseline.inputs:
        earlier, its_unit = _load(baseline, name, length)
        if its_unit == unit and earlier.index.equals(load.index) and not np.allclose(earlier, load):
            style = {"fill": "tozeroy", "fillcolor": faded(GREY, 0.45)}
            traces.append(timeline.steps(timeline.extreme(earlier.to_numpy()), "baseline", GREY, 0, **style))
    style = {"fill": "tozeroy", "fillcolor": faded(PALETTE[0], 0.18)}
    traces.append(timeline.steps(timeline.extreme(load.to_numpy()), name, PALETTE[0], 1.25, **style))
    for position, (component, slots) in enumerate(found.groupby("component", sort=False)):
        traces.append(_marks(slots, str(component), load, timeline, position))
    notes = ["Marks show the slots that set a peak fee." if len(found) else "No slot sets a peak fee."]
    if _has_ties(found, load):
        notes.append("Of slots that are equally high, the first count.")
    notes.append(timeline.note("Highest value"))
    if others:
        notes.append(f"Set by another input, so not shown: {listing(others)}.")
    layout = {**timeline.layout(), "yaxis": axis(unit, fixedrange=True, rangemode="tozero"), "showlegend": True}
    return framed(traces, "Load and peaks", notes, 270, layout | {"hovermode": "closest"})


def _has_ties(found: pd.DataFrame, load: pd.Series) -> bool:
    """A battery flattens the load, so that the marks stand on a few of many equal slots."""
    marked = load.reindex(pd.DatetimeIndex(found["start"]).unique()).dropna().round(6)
    return bool(load.round(6).isin(marked).sum() > len(marked))


def _metered(bill: BaseBill, component: str | None) -> str:
    """The input that a component starts from, or else the first that holds energy."""
    pipelines = bill.tariff.pipelines
    waiting = [component or ""]
    read = []
    while waiting:
        if (name := waiting.pop(0)) not in read:
            read.append(name)
            waiting[:0] = pipelines[name].reads if name in pipelines else []
    inputs = [name for name in (*read, *bill.inputs) if name in bill.inputs]
    inputs = [name for name in inputs if "/" not in (bill.tariff.inputs[name] or "")]
    if not inputs:
        raise NothingToDraw("The tariff has only prices as inputs, so there is no load to draw.")
    return inputs[0]


def _load(bill: BaseBill, name: str, length: pd.Timedelta) -> tuple[pd.Series, str]:
    """As power, and averaged as the peaks are, so that the highest points are the ones that count."""
    load = bill.inputs[name]
    unit = bill.tariff.inputs[name] or ""
    hours = ((load.index.insert(len(load), bill.span[1])[1:] - load.index) / _HOUR).to_numpy()
    if unit.endswith("Wh") or not unit:
        load = load / hours
        unit = unit[:-1] if unit else f"{name} per hour"
    if hours.max() * _HOUR < length <= _HOUR:
        load = load.resample(length).mean()
    return load, unit


def _marks(found: pd.DataFrame, component: str, load: pd.Series, timeline: Timeline, position: int) -> Trace:
    found = found.drop_duplicates(["start", "end"])
    first, stop = (load.index.searchsorted(pd.DatetimeIndex(found[side])) for side in ("start", "end"))
    heights = np.array([load.iloc[a : max(b, a + 1)].mean() for a, b in zip(first, stop)])
    middles = timeline.position_of(pd.DatetimeIndex(found["start"] + (found["end"] - found["start"]) / 2))
    shown = (middles >= timeline.x[0]) & (middles <= timeline.x[-1])
    symbol, shade = _MARKERS[position % len(_MARKERS)]
    return {
        "type": "scatter",
        "mode": "markers",
        "x": middles[shown],
        "y": heights[shown],
        "name": inert(component),
        "marker": {"symbol": symbol, "size": 9, "color": shade, "line": {"width": 1, "color": "white"}},
        "cliponaxis": False,
        "hovertext": [
            f"{row.start:%a %Y-%m-%d %H:%M %Z}".strip() + f": counts as {row.value:,.3f}"
            for row in found[shown].itertuples()
        ],
        "hovertemplate": "%{hovertext}",
    }
