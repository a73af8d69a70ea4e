"""A model's own variables over time, each in a panel of its own, since their units may differ."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wattbook.base.errors import WattbookError, listing, suggestion
from wattbook.figures import reading
from wattbook.figures.sparse import Sparse, sparse
from wattbook.figures.style import GREY, NothingToDraw, Trace, axis, colour, faded, framed, inert
from wattbook.figures.timeline import Timeline, filled

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wattbook.results.result import Result

_MOST_PANELS, _MOST_LINES, _PANEL_HEIGHT, _CAPTION_HEIGHT = 6, 8, 105, 22
# A name is a guess at a `role` that was not declared. It decides only where a line is drawn, never what it shows.
_LEVEL = re.compile(r"(^|[._])(stored|storage|soc|state_of_charge|level|stock|inventory)(_k?wh|_mwh|_energy)?$", re.I)
_SLACK = re.compile("spill|unsupplied|unmet|slack|shed", re.I)
_DEMAND = re.compile("load|demand|consumption", re.I)
_PURCHASE = re.compile("import|offtake|buy|bought|purchase|^grid$", re.I)


def timed_names(result: Result, *kinds: str) -> list[str]:
    """The variables, expressions, outputs and inputs of these kinds that vary over time."""
    found = []
    for source in (result.values, result.inputs) if "input" in kinds else (result.values,):
        for name, array in ((name, sparse(source, name)) for name in source):
            is_timed = (
                array.attrs.get("kind") in kinds and reading.time_dim(array) and array.values.dtype.kind in "fiub"
            )
            if is_timed and not name.startswith("timestep_") and array.count():
                found.append(name)
    return list(dict.fromkeys(found))


def level_names(result: Result) -> list[str]:
    return _in_role(result, "level")


def _in_role(result: Result, role: str) -> list[str]:
    def role_of(name: str) -> str | None:
        attrs = sparse(result.values, name).attrs
        return (
            attrs.get("role") or (attrs["kind"] == "variable" and ("level" if _LEVEL.search(name) else "flow")) or None
        )

    return [name for name in timed_names(result, "variable", "expression") if role_of(name) == role]


def flow_names(result: Result) -> list[str]:
    """The variables that are no levels, a purchase first, and then the series that drive them."""
    variables = _in_role(result, "flow")
    inputs = (
        [name for name in timed_names(result, "input") if _varies(sparse(result.inputs, name))] if variables else []
    )
    return [*sorted(variables, key=lambda name: (not _PURCHASE.search(name), bool(_SLACK.search(name)))), *inputs]


def _varies(array: Sparse) -> bool:
    rows = array.rows(reading.time_dim(array))[1]
    return bool((np.fmax.reduce(rows, axis=1) > np.fmin.reduce(rows, axis=1)).any())


def array_of(result: Result, name: str) -> Sparse:
    if name not in result.values and name not in result.inputs:
        raise WattbookError(f"The result has no '{name}'.{suggestion(name, [*result.values, *result.inputs])}")
    array = sparse(result.values if name in result.values else result.inputs, name)
    if reading.time_dim(array) is None or array.values.dtype.kind not in "fiub":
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


def panels(result: Result, names: Sequence[str], title: str, start: Any, end: Any, coords: Mapping[str, Any]) -> Figure:
    if not names:
        raise NothingToDraw("No variable of this model varies over time. `capacities` shows the others.")
    whole = {name: array_of(result, name) for name in names}
    reading.check_dims({dim: at for dim, at in coords.items() if dim not in reading.ALTERNATIVES}, whole.values())
    dim = str(reading.time_dim(whole[names[0]]))
    arrays = {name: reading.narrowed(array, coords) for name, array in whole.items() if dim in array.dims}
    timeline = reading.timeline_of(result, whole[names[0]].indexes[dim], start, end)
    groups = dict(list(_grouped(arrays).items())[:_MOST_PANELS])
    notes = [reading.choices(*arrays.values()), timeline.note("Mean and range")]
    if left_out := [name for name in names if not any(name in group for group in groups.values())]:
        notes.append(f"Not shown: {listing(left_out, 4)}.")
    height = len(groups) * _PANEL_HEIGHT + (90 if len(groups) == 1 and title != "Storage" else 25)
    layout: dict[str, Any] = {**timeline.layout(anchor=f"y{len(groups)}".replace("y1", "y")), "annotations": []}
    traces: list[Trace] = []
    for row, ((caption, unit), group) in enumerate(groups.items()):
        own = str(row + 1) if row else ""
        drawn, remark = _panel(result, {name: arrays[name] for name in group}, timeline, dim)
        traces += [{**trace, "yaxis": f"y{own}"} for trace in drawn]
        top = 1 - row / len(groups) - _CAPTION_HEIGHT / height
        domain = [max(1 - (row + 1) / len(groups), 0), top]
        layout[f"yaxis{own}"] = axis(unit, domain=domain, fixedrange=True, rangemode="tozero", nticks=4)
        name = inert(caption if "." in group[0] and len(group) > 1 else group[0])
        own_title = inert(arrays[group[0]].attrs.get("title", ""))
        text = f"<b>{own_title}</b> {name} {remark}" if own_title else f"<b>{name}</b> {remark}"
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append({"text": text.strip(), "showarrow": False, **place})
    listed: set[str] = set()
    for trace in (trace for trace in traces if trace["showlegend"]):
        trace["showlegend"] = trace["name"] not in listed
        listed.add(trace["name"])
    layout |= {"hoversubplots": "axis", "showlegend": bool(listed), "legend": {"traceorder": "normal"}}
    return framed(traces, title, notes, height + 45 + 25 * bool(listed), layout)


def _panel(result: Result, arrays: dict[str, Sparse], timeline: Timeline, dim: str) -> tuple[list[Trace], str]:
    techs, first = reading.Techs(result), next(iter(arrays.values()))
    every = sorted(
        (*result.values, *result.inputs), key=lambda name: name in result.bills or not _PURCHASE.search(name)
    )
    owners = list(dict.fromkeys(name.rpartition(".")[0] or name for name in every))
    found, count, backdrop = [], 0, []
    for name, array in arrays.items():
        own, total = reading.members(array, dim, _MOST_LINES)
        if len(own) == 1 and array.attrs.get("kind") == "input" and first.attrs.get("kind") != "input":
            y = timeline.extreme(own[0][1]) if timeline.period else timeline.mean(own[0][1])
            edge = timeline.steps(y, name + ", highest" * bool(timeline.period), GREY, 0, showlegend=True)
            backdrop += filled([edge], faded(GREY, 0.45))
            continue
        count += total
        owner = name.rpartition(".")[0] or name
        for (member, values), shade in zip(own, techs.member_colours([member for member, _ in own], array)):
            label = techs.member_label(member, array)
            label = f"{owner}: {label}" if label and len(arrays) > 1 else label or owner
            is_single = len(own) == 1 and "techs" not in member
            found.append((label, colour(owners.index(owner)) if is_single else shade, values))
    found = sorted(found, key=lambda line: -np.nansum(np.abs(line[2])))[:_MOST_LINES]
    traces = backdrop
    for label, shade, values in found:
        drawn = timeline.banded(values, label, shade, showlegend=len(found) > 1 or bool(backdrop), width=1.25)
        if len(found) == len(drawn) == 1 and not backdrop:
            drawn = filled(drawn, faded(shade, 0.25))
        traces = [*traces, *drawn]
    return traces, f"(the largest {len(found)} of {count})" if count > len(found) else ""
