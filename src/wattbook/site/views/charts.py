"""Why a site's decision is what it is."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from wattbook.figures import (
    GREY,
    PALETTE,
    NothingToDraw,
    Timeline,
    Trace,
    axis,
    faded,
    filled,
    first_of,
    framed,
    inert,
    room_for_labels,
    row_axis,
)
from wattbook.results import BaseResult
from wattbook.site.decision import control_of, finance_of
from wattbook.site.facts import Asset
from wattbook.site.money.finance import Finance
from wattbook.site.views import reasons
from wattbook.site.views.bill_words import bill_lines
from wattbook.site.views.outages import outages
from wattbook.site.views.words import amount, asset_label, plain_name, rounded, span_words

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_BLUE, _ORANGE, _GREEN = PALETTE[:3]
_MINUTE = pd.Timedelta(minutes=1)
_SLOT_NAMES = {15: "quarter-hour", 30: "half-hour", 60: "hour", 1440: "day"}


class _Shown(NamedTuple):
    name: str
    colour: str
    result: BaseResult


def _finance(result: BaseResult) -> Finance:
    finance = finance_of(result)
    if finance is None:
        raise NothingToDraw("Only the result of a site has a decision.")
    return finance


def _cases(result: BaseResult) -> list[_Shown]:
    """Before and after, or the site as it is."""
    _finance(result)
    before = reasons.baseline_of(result)
    if before is None:
        return [_Shown("the site", _BLUE, result)]
    return [_Shown("before", GREY, before), _Shown("after", _BLUE, result)]


def _columns(x: list[str], y: Any, name: str, colour: str) -> Trace:
    values = [None if pd.isna(value) else float(value) for value in y]
    return {"type": "bar", "x": x, "y": values, "name": name, "marker": {"color": colour}}


def _month_layout(months: pd.PeriodIndex, unit: str, mode: str) -> tuple[list[str], dict[str, Any]]:
    labels = list(months.strftime("%b" if months[0].year == months[-1].year else "%b %Y"))
    spare = max(0, 4 - len(labels)) / 2
    return labels, {
        "xaxis": axis(type="category", fixedrange=True, range=[-0.5 - spare, len(labels) - 0.5 + spare], nticks=13),
        "yaxis": axis(unit, fixedrange=True, hoverformat=",.4~r"),
        "barmode": mode,
        "hovermode": "x unified",
        "showlegend": True,
        "legend": {"traceorder": "normal"},
    }


def bills(result: BaseResult) -> Figure:
    finance = _finance(result)
    cases = _cases(result)
    costs = bill_lines([case.result for case in cases], finance)
    if costs.empty:
        raise NothingToDraw("Nothing is charged.")
    labels = list(costs.index)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "x": costs[position].tolist(),
            "y": list(range(len(labels))),
            "name": case.name,
            "marker": {"color": case.colour},
            "width": 0.76 / len(cases),
            "offset": 0.38 * (position - 1),
            "text": [rounded(cost) for cost in costs[position]],
            "textposition": "outside",
            "constraintext": "none",
            "cliponaxis": False,
            "hovertext": list(map(inert, labels)),
            "hovertemplate": "%{hovertext}: %{x:,.2f}",
        }
        for position, case in enumerate(cases)
    ]
    xaxis = axis(finance.currency or "cost", range=room_for_labels(costs.to_numpy().ravel(), 0.15), fixedrange=True)
    layout = {"xaxis": xaxis, "yaxis": row_axis(labels), "barmode": "overlay", "showlegend": len(cases) > 1}
    title = "The bill before and after" if len(cases) > 1 else "The bill"
    notes = _notes_on_bills(result, finance, costs.sum().tolist())
    return framed(traces, title, notes, 85 + (22 + 14 * len(cases)) * len(labels), layout)


def _notes_on_bills(result: BaseResult, finance: Finance, totals: list[float]) -> list[str]:
    amounts = [amount(total, finance.currency) for total in totals]
    change = f"goes from {amounts[0]} to {amounts[1]}" if len(amounts) > 1 else f"is {amounts[0]}"
    notes = [f"Over {span_words(finance)}, the total {change}."]
    first = reasons.energy(result, finance.site.load).index[0].tz_localize(None)
    if any(first_of(bill).span[0].tz_localize(None) < first for bill in result.bills.values()):
        notes.append("It includes the bill for the readings before, which the tariff has as its history.")
    upkeep = -finance.cash_flow.at[1, "upkeep"]
    if upkeep > 0.005:
        notes.append(f"O&M adds {amount(upkeep, finance.currency)} a year.")
    for name, weight in finance.bill_weights.items():
        if weight != 1:
            notes.append(f"The bill '{name}' counts at its weight of {weight:g}.")
    return notes


def cash(result: BaseResult) -> Figure:
    """The running total of the cash flow, and the same discounted, which ends on the net present value."""
    finance = _finance(result)
    if reasons.baseline_of(result) is None or not finance.investment:
        raise NothingToDraw("There is no investment with a known saving.")
    net = finance.cash_flow["net"]
    totals = net.cumsum()
    discounted = (net / (1 + finance.site.terms.nominal_rate) ** net.index.to_numpy()).cumsum()
    years = list(map(str, totals.index))
    traces = [
        _columns(years, totals.where(totals < 0), "still to earn back", _ORANGE),
        _columns(years, totals.where(totals >= 0), "gained", _GREEN),
        {"type": "scatter", "mode": "lines", "x": years, "y": discounted.tolist(), "name": "discounted"}
        | {"line": {"color": _BLUE, "width": 2}},
    ]
    layout = {
        "xaxis": axis("years from the purchase", type="category", fixedrange=True, range=[-0.5, len(years) - 0.5])
        | {"dtick": 1 if len(years) < 12 else 5 * (1 + len(years) // 60)},
        "yaxis": axis(finance.currency or "cash", fixedrange=True, hoverformat=",.3~r"),
        "barmode": "relative",
        "showlegend": True,
        "legend": {"traceorder": "normal"},
    }
    return framed(traces, "Cumulative cash", _notes_on_cash(finance), 260, layout)


def _notes_on_cash(finance: Finance) -> list[str]:
    flows = finance.cash_flow
    total = amount(flows["net"].sum(), finance.currency)
    notes = [f"It comes to {total} by year {finance.years}, or {amount(finance.npv, finance.currency)} discounted."]
    for asset in finance.site.assets:
        renewals = range(asset.terms.whole_life, finance.years, asset.terms.whole_life)
        if renewals and finance.investments.get(asset.name):
            listed = ", ".join(map(str, renewals[:5]))
            more = " and so on" if len(renewals) > 5 else ""
            notes.append(f"{asset_label(asset.title, asset.name)}: bought again in year {listed}{more}.")
    if flows["loan"].any():
        notes.append("It includes the loan, which the payback leaves out.")
    if flows["residual_value"].any():
        notes.append("The last year includes what the equipment is still worth.")
    return notes


def _peaks(result: BaseResult) -> list[tuple[_Shown, reasons.ImportPeaks]]:
    cases = _cases(result)
    fee = reasons.peak_fee(cases[0].result)
    return [(case, reasons.peaks_of(case.result, fee)) for case in cases]


def _slot(peaks: reasons.ImportPeaks) -> str:
    minutes = peaks.length / _MINUTE
    return _SLOT_NAMES.get(round(minutes), f"slot of {minutes:g} minutes")


def monthly_peaks(result: BaseResult) -> Figure:
    cases = _peaks(result)
    first = cases[0][1]
    table = pd.DataFrame({case.name: _monthly_highest(peaks.counted) for case, peaks in cases})
    highest = pd.DataFrame({case.name: _monthly_highest(peaks.kw) for case, peaks in cases})
    notes = [f"Each month's highest {_slot(first)} of import."]
    if table.reindex(highest.index).isna().any(axis=None):
        # A ratchet, a yearly charge or a charge for one season.
        table = highest
        notes.append(f"Not every month's peak counts towards '{plain_name(str(first.component))}'.")
    elif first.component:
        notes = [f"Each month's highest {_slot(first)} of import that counts towards '{plain_name(first.component)}'."]
    months, layout = _month_layout(table.index, "kW", "group")
    traces = [_columns(months, table[case.name], case.name, case.colour) for case, _ in cases]
    if len(cases) > 1:
        before, after = map(rounded, table.mean())
        notes.append(f"On average it goes from {before} to {after} kW.")
    return framed(traces, "Monthly peaks", notes, 240, layout | {"showlegend": len(cases) > 1})


def _monthly_highest(kw: pd.Series) -> pd.Series:
    return kw.groupby(reasons.months_of(kw.index)).max()


def peak_day(result: BaseResult) -> Figure:
    """An optimum flattens many days to one height, so it is the baseline's day. A backtest shows its own."""
    cases = _peaks(result)
    setting_case, setter = cases[-1 if control_of(result) else 0]
    if not setter.counted.max() > 0:
        raise NothingToDraw("No slot of the load sets a peak.")
    moment = setter.counted.round(6).idxmax()
    on_the_day = setter.kw.index.date == moment.date()
    timeline = Timeline(setter.kw.index[on_the_day], hours=[setter.length / _MINUTE / 60] * on_the_day.sum())

    def steps(kw: pd.Series, name: str, colour: str, width: float, **fill: str) -> Trace:
        return timeline.steps(timeline.mean(kw.to_numpy()[on_the_day]), name, colour, width, **fill)

    traces = []
    for case, peaks in cases:
        name = f"import {case.name}" if len(cases) > 1 else "import"
        if case.colour == GREY:
            traces.append(steps(peaks.kw, name, GREY, 0, fill="tozeroy", fillcolor=faded(GREY, 0.4)))
        else:
            traces.append(steps(peaks.kw, name, case.colour, 2.5))
    for position, asset in enumerate(_finance(result).site.assets):
        given = _net_power(result, asset, setter)
        if given[on_the_day].abs().max() > 1e-6:
            colour = _ORANGE if asset.profile else PALETTE[2 + position % (len(PALETTE) - 2)]
            traces.append(steps(given, asset_label(asset.title, asset.name), colour, 1.25))
    which = f"the import {setting_case.name}" if len(cases) > 1 else "the import"
    when = f"{moment:%A} {moment.day} {moment:%B %Y} at {moment:%H:%M}"
    notes = [f"On {when}, {which} reaches {rounded(setter.kw[moment])} kW."]
    if len(traces) > len(cases):
        notes.append("Equipment is above zero when it gives, and below when it takes.")
    layout = timeline.layout(fixedrange=True, tickformat="%H:%M") | {
        "meta": {},
        "showlegend": True,
        "yaxis": axis("kW", fixedrange=True, rangemode="tozero"),
        "legend": {"traceorder": "normal"},
    }
    return framed(traces, "The day that sets the peak", notes, 280, layout)


def _net_power(result: BaseResult, asset: Asset, like: reasons.ImportPeaks) -> pd.Series:
    net = 0 * like.kw
    for key, sign in (("gives", 1), ("takes", -1)):
        if asset.flows.get(key) in result:
            net += sign * reasons.power(result, asset.flows[key], like.length)
    return net


def sun(result: BaseResult) -> Figure:
    table = reasons.sun_by_month(result, _finance(result))
    total = table.to_numpy().sum()
    if not total > 1e-6:
        raise NothingToDraw("The site has no solar panels.")
    months, layout = _month_layout(table.index, "kWh", "relative")
    parts = {"used": ("used or stored on site", _ORANGE), "exported": ("exported", _BLUE)}
    if table["curtailed"].sum() > 1e-6 * total:
        parts["curtailed"] = "curtailed", GREY
    traces = [_columns(months, table[key], name, colour) for key, (name, colour) in parts.items()]
    shares = ", ".join(f"{table[key].sum() / total:.0%} is {name}" for key, (name, _) in parts.items())
    return framed(traces, "Where the sun goes", [f"Of {rounded(total)} kWh, {shares}."], 240, layout)


def imports(result: BaseResult) -> Figure:
    cases = _peaks(result)
    first = cases[0][1]
    timeline = Timeline(first.kw.index)
    traces = []
    for case, peaks in cases:
        width, opacity = (0, 0.4) if case.colour == GREY else (1.25, 0.18)
        edge = timeline.steps(timeline.extreme(peaks.kw.to_numpy()), case.name, case.colour, width)
        traces += filled([edge], faded(case.colour, opacity))
    layout = {**timeline.layout(), "yaxis": axis("kW", fixedrange=True, rangemode="tozero")}
    notes = [f"The mean power of each {_slot(first)}.", timeline.note("Highest value")]
    return framed(traces, "Import from the grid", notes, 260, layout | {"showlegend": len(cases) > 1})


# In the order in which they are shown. Each raises NothingToDraw where it does not apply.
REASONS: tuple[Callable[[BaseResult], Figure], ...] = (bills, cash, monthly_peaks, peak_day, sun, outages)
