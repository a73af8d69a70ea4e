"""Operate mode: solve a horizon, keep its first window, hand the storage level on, and move ahead."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wattbook.build.blocks import Program
from wattbook.build.build import Build
from wattbook.data.inputs import Inputs, positions
from wattbook.data.labels import duration, spell
from wattbook.data.linear import Ints
from wattbook.data.points import Layout, Points
from wattbook.data.tables import Table
from wattbook.errors import WattbookError, as_mapping, check_keys
from wattbook.solve.arrays import Solution
from wattbook.solve.progress import progress
from wattbook.solve.result import Result
from wattbook.solve.run import Answer
from wattbook.state import State


def _windows(state: State) -> list[tuple[int, int, int]]:
    """For each window, as positions among the timesteps: its start, its end, and the end of its horizon."""
    settings = as_mapping(state.config.get("operate"), "`config.build.operate`")
    check_keys(settings, ("window", "horizon", "use_cap_results"), "`config.build.operate`")
    if settings.get("use_cap_results"):
        raise WattbookError("`use_cap_results` is not supported. Solve for the sizes, then pass them to `set_data`.")
    for tariff in (component for component in state.math.of("tariffs") if component.active):
        raise WattbookError(
            f"{tariff.subject} cannot be optimised in operate mode, since a window does not see the whole billing "
            "period. Fix the sizes with bounds and solve in one piece, or bill the result with `Tariff.calculate`."
        )
    steps = state.build.inputs.axes.get("timesteps")
    if not isinstance(steps, pd.DatetimeIndex) or "clusters" in state.build.inputs.axes:
        raise WattbookError("Operate mode needs consecutive timesteps. Remove `time_cluster`, or use the base mode.")
    window, horizon = duration(settings.get("window") or "24h"), duration(settings.get("horizon") or "48h")
    if steps[0] + horizon < steps[0] + window:
        raise WattbookError("In operate mode the horizon must be at least as long as the window. Lengthen it.")
    found, start = [], 0
    while start < len(steps):
        end, reach = (int(steps.searchsorted(steps[start] + length)) for length in (window, horizon))
        found.append((start, end, reach))
        start = end
    return found


def _cut(inputs: Inputs, start: int, stop: int) -> tuple[pd.Index, dict[str, Table]]:
    steps, tables = inputs.axes["timesteps"][start:stop], dict(inputs.tables)
    for name, table in inputs.tables.items():
        if "timesteps" in table.dims:
            codes = positions(inputs.axes["timesteps"], table.labels["timesteps"])[table.points.codes["timesteps"]]
            table = replace(table, points=table.points.moved({"timesteps": codes - start}))
            tables[name] = replace(
                table.take((codes >= start) & (codes < stop)), labels={**table.labels, "timesteps": steps}
            )
    return steps, tables


def _handed_on(solution: Solution, step: int) -> Iterator[tuple[str, Table]]:
    storage, size = solution.symbol("storage"), solution.symbol("storage_cap")
    if storage is not None and size is not None and storage.layout.count:
        stores = storage.layout.core_points.distinct(("nodes", "techs"), solution.inputs.sizes)[0]
        at = stores.moved({"timesteps": np.full(stores.count, step)})
        level, capacity = storage.at(at).constant, size.at(at).constant
        share = np.divide(level, capacity, out=np.zeros(len(level)), where=capacity > 0).clip(0, 1)
        yield "storage_initial", Table(share, stores, {dim: solution.inputs.axes[dim] for dim in stores.codes})


def _kept(own: Layout, whole: Layout, start: int, end: int) -> tuple[Ints, Ints]:
    """A window's members that are kept, and their positions among the members over all timesteps."""
    points: Points = own.points()
    members = np.arange(points.count)
    if "timesteps" in own.dims:
        members = np.flatnonzero(points.codes["timesteps"] < end - start)
        points = points.take(members)
        points = points.moved({"timesteps": points.codes["timesteps"] + start})
    targets = whole.locate(points)
    return members[targets >= 0], targets[targets >= 0]


def solve_in_windows(
    state: State, solve: Callable[[Program], Answer], make_result: Callable[[Build, Program, Answer], Result]
) -> Result:
    """The kept steps are laid into the model over all timesteps, so totals such as `cost` cover exactly those."""
    whole, windows = state.build, _windows(state)
    values, reduced = np.zeros(whole.width), np.full(whole.width, np.nan)
    duals = {key[1]: np.zeros(part.layout.count) for key, part in whole.parts.items() if key[0] == "constraints"}
    build = whole
    handed: dict[str, Table] = {}
    notes: dict[str, None] = {}
    status, has_duals = "optimal", True
    for start, end, reach in progress(windows, "Windows"):
        steps, tables = _cut(whole.inputs, start, reach)
        inputs = Inputs(
            {**whole.inputs.axes, "timesteps": steps},
            tables | handed,
            whole.inputs.declarations,
            build.inputs,
        )
        build = Build(whole.math, inputs, whole.config, whole.dialect, whole.variables, build)
        answer = solve(build.program)
        if answer.values is None:
            note = f"The window that starts at {spell(steps[0])} ended as '{answer.status}'."
            return make_result(build, build.program, replace(answer, notes=(note,)))
        solution = Solution(build, answer)
        handed = dict(_handed_on(solution, end - start - 1))
        status = status if answer.status == "optimal" else answer.status
        has_duals, notes = has_duals and answer.marginals is not None, notes | dict.fromkeys(answer.notes)
        for (section, name), part in build.parts.items():
            if (
                section in ("variables", "constraints")
                and part.layout.count
                and whole.parts[section, name].layout.count
            ):
                target = whole.parts[section, name]
                members, targets = _kept(part.layout, target.layout, start, end)
                if section == "constraints":
                    duals[name][targets] = solution.symbol(f"dual({name})").values[members]
                    continue
                values[target.columns[0].first + targets] = solution.symbol(name).values[members]
                reduced[target.columns[0].first + targets] = solution.symbol(f"reduced_cost({name})").values[members]
                if "timesteps" not in part.layout.dims:
                    notes[
                        f"'{name}' has no timesteps, so each window chose it anew; the last window's value is shown."
                    ] = None

    def marginals() -> tuple[np.ndarray, Mapping[str, np.ndarray]]:
        return reduced, {
            block.name: duals[block.name][block.members] for block in whole.program.rows if block.name in duals
        }

    notes[f"Solved in {len(windows)} windows. Totals and the objective cover the kept steps."] = None
    objective = float(whole.program.cost @ values + whole.program.offset)
    joined = Answer(status, objective, values, marginals if has_duals else None, None, "rolling windows", tuple(notes))
    return make_result(whole, whole.program, joined)
