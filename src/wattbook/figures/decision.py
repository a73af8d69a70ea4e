"""Why a site's decision is what it is."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook.display.decision import plain_name, span_words
from wattbook.display.finance import amount, rounded
from wattbook.figures.bills import first_of
from wattbook.figures.style import (
    GREY,
    PALETTE,
    NothingToDraw,
    Trace,
    axis,
    faded,
    framed,
    inert,
    room_for_labels,
    row_axis,
)
from wattbook.figures.timeline import Timeline, filled
from wattbook.results import reasons
from wattbook.results.billing import tariff_weights
from wattbook.results.finance import Finance
from wattbook.results.result import Result

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_BLUE, _ORANGE, _GREEN, _PURPLE = PALETTE[:4]
_MINUTE = pd.Timedelta(minutes=1)


def _finance(result: Result) -> Finance:
    if result.finance is None:
        raise NothingToDraw("Only the result of a site has a decision.")
    return result.finance


def _cases(result: Result) -> list[tuple[str, str, Result]]:
    """A name, a colour and a result: before and after, or the site as it is."""
    before = reasons.baseline_of(result)
    return [("before", GREY, before), ("after", _BLUE, result)] if before else [("the site", _BLUE, result)]


def _columns(x: list[str], y: Any, name: str, colour: str, **more: Any) -> Trace:
    values = [None if pd.isna(value) else float(value) for value in y]
    return {"type": "bar", "x": x, "y": values, "name": name, "marker": {"color": colour}, **more}


def _month_layout(months: pd.PeriodIndex, unit: str, mode: str) -> tuple[list[str], dict[str, Any]]:
    labels = list(months.strftime("%b" if months[0].year == months[-1].year else "%b %Y"))
    spare = max(0, 4 - len(labels)) / 2
    xaxis = axis(type="category", fixedrange=True, range=[-0.5 - spare, len(labels) - 0.5 + spare], nticks=13)
    layout = {"xaxis": xaxis, "yaxis": axis(unit, fixedrange=True, hoverformat=",.4~r"), "barmode": mode}
    return labels, layout | {"hovermode": "x unified", "showlegend": True, "legend": {"traceorder": "normal"}}


def bills(result: Result) -> Figure:
    finance, cases = _finance(result), _cases(result)
    costs = pd.DataFrame([reasons.running_costs(own, finance) for *_, own in cases]).fillna(0).T
    if (costs := costs[costs.abs().max(axis=1) >= 0.005]).empty:
        raise NothingToDraw("Nothing is charged.")
    labels = [plain_name(part) + f" ({name})" * bool(name and len(result.bills) > 1) for name, part in costs.index]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "x": costs[position].tolist(),
            "y": list(range(len(labels))),
            "name": name,
            "marker": {"color": colour},
            "width": 0.76 / len(cases),
            "offset": 0.38 * (position - 1),
            "text": [rounded(cost) for cost in costs[position]],
            "textposition": "outside",
            "constraintext": "none",
            "cliponaxis": False,
            "hovertext": list(map(inert, labels)),
            "hovertemplate": "%{hovertext}: %{x:,.2f}",
        }
        for position, (name, colour, _) in enumerate(cases)
    ]
    totals = [amount(total, finance.currency) for total in costs.sum()]
    change = f"goes from {totals[0]} to {totals[1]}" if len(cases) > 1 else f"is {totals[0]}"
    notes = [f"Over {span_words(finance)}, the total {change}."]
    first = reasons.energy(result, finance._equipment.load).index[0].tz_localize(None)
    if any(first_of(own).span[0].tz_localize(None) < first for own in result.bills.values()):
        notes.append("It includes the bill for the readings before, which the tariff has as its history.")
    upkeep = sum(own.upkeep * finance._investments.get(own.name, 0) for own in finance._equipment.assets)
    notes.append(f"Upkeep adds {amount(upkeep, finance.currency)} a year." * (upkeep > 0.005))
    weights = tariff_weights(result.math).items()
    notes += [f"The bill '{name}' counts at its weight of {weight:g}." for name, weight in weights if weight != 1]
    xaxis = axis(finance.currency or "cost", range=room_for_labels(costs.to_numpy().ravel(), 0.15), fixedrange=True)
    layout = {"xaxis": xaxis, "yaxis": row_axis(labels), "barmode": "overlay", "showlegend": len(cases) > 1}
    title = "The bill before and after" if len(cases) > 1 else "The bill"
    return framed(traces, title, notes, 85 + (22 + 14 * len(cases)) * len(labels), layout)


def cash(result: Result) -> Figure:
    finance = _finance(result)
    if reasons.baseline_of(result) is None:
        raise NothingToDraw("There is no investment with a known saving.")
    totals, renewals = reasons.cash_by_year(finance)
    years, series = list(map(str, range(len(totals)))), pd.Series(totals)
    traces = [
        _columns(years, series.where(series < 0), "still to earn back", _ORANGE),
        _columns(years, series.where(series >= 0), "gained", _GREEN),
    ]
    notes = [f"Savings less purchases, not discounted: {amount(totals[-1], finance.currency)} by year {years[-1]}."]
    notes += [
        f"'{name}' is bought again in year {', '.join(map(str, own[:5]))}{' and so on' * (len(own) > 5)}."
        for name, own in renewals.items()
    ]
    xaxis = axis("years from the purchase", type="category", fixedrange=True, range=[-0.5, len(years) - 0.5])
    layout = {
        "xaxis": xaxis | {"dtick": 1 if len(years) < 12 else 5 * (1 + len(years) // 60)},
        "yaxis": axis(finance.currency or "cash", fixedrange=True, hoverformat=",.3~r"),
    }
    return framed(traces, "Cumulative cash", notes, 240, layout | {"barmode": "relative", "showlegend": False})


def _peaks(result: Result) -> list[tuple[str, str, reasons.Peaks]]:
    finance, cases = _finance(result), _cases(result)
    fee = reasons.peak_fee(cases[0][2])
    return [(name, colour, reasons.peaks_of(own, finance, fee)) for name, colour, own in cases]


def _slot(peaks: reasons.Peaks) -> str:
    minutes = peaks.length / _MINUTE
    return {15: "quarter-hour", 30: "half-hour", 60: "hour", 1440: "day"}.get(
        round(minutes), f"slot of {minutes:g} minutes"
    )


def monthly_peaks(result: Result) -> Figure:
    cases = _peaks(result)
    highest = {name: own.counted.groupby(reasons.months_of(own.counted.index)).max() for name, _, own in cases}
    if (table := pd.DataFrame(highest)).empty:
        raise NothingToDraw("No slot of the load sets a peak.")
    months, layout = _month_layout(table.index, "kW", "group")
    traces = [_columns(months, table[name], name, colour) for name, colour, _ in cases]
    first = cases[0][2]
    counted = f" that counts towards '{plain_name(first.component)}'" if first.component else ""
    notes = [f"Each month's highest {_slot(first)} of import{counted}."]
    if len(cases) > 1:
        notes.append("On average it goes from {} to {} kW.".format(*map(rounded, table.mean())))
    return framed(traces, "Monthly peaks", notes, 240, layout | {"showlegend": len(cases) > 1})


def peak_day(result: Result) -> Figure:
    """An optimum flattens many days to one height, so it is the baseline's day. A backtest shows its own."""
    finance, cases = _finance(result), _peaks(result)
    which, _, setter = cases[-1 if result._control else 0]
    if not setter.counted.max() > 0:
        raise NothingToDraw("No slot of the load sets a peak.")
    moment = setter.counted.round(6).idxmax()
    on_the_day = setter.kw.index.date == moment.date()
    timeline = Timeline(setter.kw.index[on_the_day], hours=[setter.length / _MINUTE / 60] * on_the_day.sum())

    def steps(kw: pd.Series, name: str, colour: str, width: float, opacity: float) -> Trace:
        fill = {"fill": "tozeroy", "fillcolor": faded(colour, opacity)} if opacity else {}
        return timeline.steps(timeline.mean(kw.to_numpy()[on_the_day]), name, colour, width, **fill)

    traces = [
        steps(
            own.kw, f"import {name}" if len(cases) > 1 else "import", colour, *(0, 0.4) if colour == GREY else (2.5, 0)
        )
        for name, colour, own in cases
    ]
    for position, asset in enumerate(finance._equipment.assets):
        gives, takes = (
            reasons.power(result, name, setter.length)
            if (name := asset.flows.get(key, "")) in result
            else 0 * setter.kw
            for key in ("gives", "takes")
        )
        if (gives - takes)[on_the_day].abs().max() > 1e-6:
            colour = _ORANGE if asset.kind == "solar" else PALETTE[2 + position % (len(PALETTE) - 2)]
            traces.append(steps(gives - takes, f"{asset.title} '{asset.name}'", colour, 1.25, 0))
    notes = [f"On {moment:%A} {moment.day} {moment:%B %Y} at {moment:%H:%M}, the import"]
    notes += [which * (len(cases) > 1), f"reaches {rounded(setter.kw[moment])} kW."]
    notes.append("Equipment is above zero when it gives, and below when it takes." * (len(traces) > len(cases)))
    layout = {**timeline.layout(fixedrange=True, tickformat="%H:%M"), "meta": {}, "showlegend": True}
    layout |= {"yaxis": axis("kW", fixedrange=True, rangemode="tozero"), "legend": {"traceorder": "normal"}}
    return framed(traces, "The day that sets the peak", notes, 280, layout)


def sun(result: Result) -> Figure:
    table = reasons.sun_by_month(result, _finance(result))
    if not (total := table.to_numpy().sum()) > 1e-6:
        raise NothingToDraw("The site has no solar panels.")
    months, layout = _month_layout(table.index, "kWh", "relative")
    parts = {"used": ("used or stored on site", _ORANGE), "exported": ("exported", _BLUE)}
    parts |= {"curtailed": ("curtailed", GREY)} if table["curtailed"].sum() > 1e-6 * total else {}
    traces = [_columns(months, table[key], *style) for key, style in parts.items()]
    shares = ", ".join(f"{table[key].sum() / total:.0%} is {name}" for key, (name, _) in parts.items())
    return framed(traces, "Where the sun goes", [f"Of {rounded(total)} kWh, {shares}."], 240, layout)


def imports(result: Result) -> Figure:
    cases = _peaks(result)
    timeline = Timeline(cases[0][2].kw.index)
    traces = []
    for name, colour, own in cases:
        edge = timeline.steps(timeline.extreme(own.kw.to_numpy()), name, colour, 0 if colour == GREY else 1.25)
        traces += filled([edge], faded(colour, 0.4 if colour == GREY else 0.18))
    layout = {**timeline.layout(), "yaxis": axis("kW", fixedrange=True, rangemode="tozero")}
    notes = [f"The mean power of each {_slot(cases[0][2])}.", timeline.note("Highest value")]
    return framed(traces, "Import from the grid", notes, 260, layout | {"showlegend": len(cases) > 1})


# In the order in which they are shown. Each raises NothingToDraw where it does not apply.
REASONS: tuple[Callable[[Result], Figure], ...] = (bills, cash, monthly_peaks, peak_day, sun)
