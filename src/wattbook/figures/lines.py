"""A model's own variables over time, each in a panel of its own, since their units may differ."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wattbook.base import WattbookError, listing, suggestion
from wattbook.figures import selection
from wattbook.figures.sparse import Sparse, sparse
from wattbook.figures.style import GREY, NothingToDraw, Trace, axis, axis_number, colour, faded, framed, inert
from wattbook.figures.timeline import Timeline, filled

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wattbook.results import BaseResult

_MOST_PANELS = 6
_MOST_LINES = 8
_PANEL_HEIGHT = 105
_CAPTION_HEIGHT = 22
# A name is a guess at a `role` that was not declared. It decides only where a line is drawn, never what it shows.
_LEVEL = re.compile(r"(^|[._])(stored|storage|soc|state_of_charge|level|stock|inventory)(_k?wh|_mwh|_energy)?$", re.I)
_SLACK = re.compile("spill|unsupplied|unmet|slack|shed", re.I)
_DEMAND = re.compile("load|demand|consumption", re.I)
_PURCHASE = re.compile("import|offtake|buy|bought|purchase|^grid$", re.I)


def timed_names(result: BaseResult, *kinds: str) -> list[str]:
    """The variables, expressions, outputs and inputs of these kinds that vary over time."""
    sources = (result.values, result.inputs) if "input" in kinds else (result.values,)
    found = []
    for source in sources:
        for name in source:
            array = sparse(source, name)
            is_wanted = array.attrs.get("kind") in kinds and not name.startswith("timestep_")
            if is_wanted and _is_series(array) and array.count():
                found.append(name)
    return list(dict.fromkeys(found))


def _is_series(array: Sparse) -> bool:
    return selection.time_dim(array) is not None and array.values.dtype.kind in "fiub"


def default_names(result: BaseResult) -> list[str]:
    return flow_names(result) or level_names(result)


def level_names(result: BaseResult) -> list[str]:
    return _in_role(result, "level")


def _in_role(result: BaseResult, role: str) -> list[str]:
    return [name for name in timed_names(result, "variable", "expression") if _role(result, name) == role]


def _role(result: BaseResult, name: str) -> str | None:
    attrs = sparse(result.values, name).attrs
    if attrs.get("role") or attrs["kind"] != "variable":
        return attrs.get("role")
    return "level" if _LEVEL.search(name) else "flow"


def flow_names(result: BaseResult) -> list[str]:
    """The variables that are no levels, a purchase first, and then the series that drive them."""
    variables = _in_role(result, "flow")
    if not variables:
        return []
    inputs = [name for name in timed_names(result, "input") if _varies(sparse(result.inputs, name))]
    return [*sorted(variables, key=lambda name: (not _PURCHASE.search(name), bool(_SLACK.search(name)))), *inputs]


def _varies(array: Sparse) -> bool:
    rows = array.rows(selection.time_dim(array))[1]
    return bool((np.fmax.reduce(rows, axis=1) > np.fmin.reduce(rows, axis=1)).any())


def array_of(result: BaseResult, name: str) -> Sparse:
    if name not in result.values and name not in result.inputs:
        raise WattbookError(f"The result has no '{name}'.{suggestion(name, [*result.values, *result.inputs])}")
    array = sparse(result.values if name in result.values else result.inputs, name)
    if not _is_series(array):
        raise WattbookError(f"'{name}' is not a series of numbers over time. Look at it with `result[name]`.")
    return array


def _grouped(arrays: Mapping[str, Sparse]) -> dict[tuple[str, str], list[str]]:
    """By caption and unit. `gas.output` joins `coal.output`, and a load goes behind the purchase that covers it."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, array in arrays.items():
        key = name.rpartition(".")[2], array.attrs.get("unit", "")
        if array.attrs.get("kind") == "input" and _DEMAND.search(name):
            purchases = (other for other in groups if _PURCHASE.search(other[0]) and key[1] in ("", other[1]))
            key = next(purchases, key)
        groups.setdefault(key, []).append(name)
    return groups


def panels(
    result: BaseResult, names: Sequence[str], title: str, start: Any, end: Any, coords: Mapping[str, Any]
) -> Figure:
    if not names:
        raise NothingToDraw("No variable of this model varies over time. `capacities` shows the others.")
    whole = {name: array_of(result, name) for name in names}
    coords = selection.completed(result, coords, whole.values())
    dim = str(selection.time_dim(whole[names[0]]))
    arrays = {name: selection.narrowed(array, coords) for name, array in whole.items() if dim in array.dims}
    timeline = selection.timeline_of(result, whole[names[0]].indexes[dim], start, end)
    groups = dict(list(_grouped(arrays).items())[:_MOST_PANELS])
    shown = [name for group in groups.values() for name in group]
    notes = [selection.choices(*arrays.values()), timeline.note("Mean and range")]
    if left_out := [name for name in names if name not in shown]:
        notes.append(f"Not shown: {listing(left_out, 4)}.")
    height = len(groups) * _PANEL_HEIGHT + (90 if len(groups) == 1 and title != "Storage" else 25)
    layout: dict[str, Any] = {**timeline.layout(anchor=f"y{axis_number(len(groups) - 1)}"), "annotations": []}
    colours = {name: colour(position) for position, name in enumerate(shown)}
    traces: list[Trace] = []
    for row, ((caption, unit), group) in enumerate(groups.items()):
        drawn, remark = _panel(result, {name: arrays[name] for name in group}, colours, timeline, dim)
        traces += [{**trace, "yaxis": f"y{axis_number(row)}"} for trace in drawn]
        top = 1 - row / len(groups) - _CAPTION_HEIGHT / height
        domain = [max(1 - (row + 1) / len(groups), 0), top]
        layout[f"yaxis{axis_number(row)}"] = axis(unit, domain=domain, fixedrange=True, rangemode="tozero", nticks=4)
        name = caption if "." in group[0] and len(group) > 1 else group[0]
        layout["annotations"].append(_caption(name, arrays[group[0]].attrs.get("title", ""), remark, top))
    listed: set[str] = set()
    for trace in traces:
        if trace["showlegend"]:
            trace["showlegend"] = trace["name"] not in listed
            listed.add(trace["name"])
    layout |= {"hoversubplots": "axis", "showlegend": bool(listed), "legend": {"traceorder": "normal"}}
    return framed(traces, title, notes, height + (70 if listed else 45), layout)


def _caption(name: str, title: str, remark: str, top: float) -> dict[str, Any]:
    heading = f"<b>{inert(title)}</b> {inert(name)}" if title else f"<b>{inert(name)}</b>"
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"{heading} {remark}".strip(), "showarrow": False, **place}


class _Line(NamedTuple):
    label: str
    colour: str
    values: np.ndarray


def _panel(
    result: BaseResult, arrays: dict[str, Sparse], colours: Mapping[str, str], timeline: Timeline, dim: str
) -> tuple[list[Trace], str]:
    """Its traces, and a remark if it leaves some out. An input beside a variable is its grey backdrop."""
    techs = selection.Techs(result)
    leads_with_input = next(iter(arrays.values())).attrs.get("kind") == "input"
    found: list[_Line] = []
    backdrop: list[Trace] = []
    count = 0
    for name, array in arrays.items():
        members, total = selection.members(array, dim, _MOST_LINES)
        if len(members) == 1 and array.attrs.get("kind") == "input" and not leads_with_input:
            backdrop += _backdrop(name, members[0][1], timeline)
            continue
        count += total
        for (member, values), shade in zip(members, techs.member_colours([member for member, _ in members], array)):
            label = techs.member_label(member, array)
            if not label:
                label = name
            elif len(arrays) > 1:
                label = f"{name}: {label}"
            is_single = len(members) == 1 and "techs" not in member
            found.append(_Line(label, colours[name] if is_single else shade, values))
    found = sorted(found, key=lambda line: -np.nansum(np.abs(line.values)))[:_MOST_LINES]
    is_alone = len(found) == 1 and not backdrop
    traces = list(backdrop)
    for line in found:
        drawn = timeline.banded(line.values, line.label, line.colour, showlegend=not is_alone, width=1.25)
        traces += filled(drawn, faded(line.colour, 0.25)) if is_alone and len(drawn) == 1 else drawn
    return traces, f"(the largest {len(found)} of {count})" if count > len(found) else ""


def _backdrop(name: str, values: np.ndarray, timeline: Timeline) -> list[Trace]:
    label = f"{name}, highest" if timeline.period else name
    edge = timeline.steps(timeline.extreme(values), label, GREY, 0, showlegend=True)
    return filled([edge], faded(GREY, 0.45))
