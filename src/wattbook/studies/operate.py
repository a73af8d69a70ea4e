"""Operate mode: solve a horizon, keep its first window, hand its state on, and move ahead."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.labels import first_coordinates, spell
from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.points import Layout, Points
from wattbook.algebra.tables import Table
from wattbook.algebra.time_grid import duration
from wattbook.base.errors import WattbookError, as_mapping, check_keys
from wattbook.base.progress import progress
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.results.making import make_result
from wattbook.results.result import Result
from wattbook.results.solved import SolvedModel
from wattbook.solve.solution import Monitor, Solution


def _windows(compiled: CompiledModel) -> list[tuple[int, int, int]]:
    """For each window, as positions among the timesteps: its start, its end, and the end of its horizon."""
    settings = as_mapping(compiled.config.get("operate"), "`config.build.operate`")
    check_keys(settings, ("window", "horizon", "use_cap_results"), "`config.build.operate`")
    if settings.get("use_cap_results"):
        raise WattbookError("`use_cap_results` is not supported. Solve for the sizes, then pass them to `set_data`.")
    for tariff in (component for component in compiled.math.of("tariffs") if component.active):
        raise WattbookError(
            f"{tariff.subject} cannot be optimised in operate mode, since a window does not see the whole billing "
            "period. Fix the sizes with bounds and solve in one piece, or bill the result with `Tariff.calculate`."
        )
    steps = compiled.inputs.axes.get("timesteps")
    if not isinstance(steps, pd.DatetimeIndex) or "clusters" in compiled.inputs.axes:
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


def _handed_on(solved: SolvedModel, step: int) -> Iterator[tuple[str, Table]]:
    """The inputs that tell the next window where each variable with `carry_over` stood after `step`."""
    for component in solved.compiled.math.of("variables"):
        carry = as_mapping(component.entry.get("carry_over"), f"`carry_over` of {component.name}")
        check_keys(carry, ("into", "share_of"), f"`carry_over` of {component.name}")
        if carry.get("into") and component.active and (state := solved.symbol(component.name)).layout.count:
            dims = [dim for dim in state.dims if dim != "timesteps"]
            members = state.layout.points().distinct(dims, solved.inputs.sizes)[0]
            at = members.moved({"timesteps": np.full(members.count, step)})
            level = state.at(at).constant
            if whole := carry.get("share_of"):
                size = own.at(at).constant if (own := solved.symbol(whole)) else np.zeros(len(level))
                level = np.divide(level, size, out=np.zeros(len(level)), where=size > 0).clip(0, 1)
            yield carry["into"], Table(level, members, {dim: solved.inputs.axes[dim] for dim in members.codes})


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


def _broken_at_joins(whole: CompiledModel, values: Floats) -> Iterator[str]:
    """Each window holds its own constraints. Those that reach across windows are checked here, on the joined values."""
    variables = [own for own in whole.components.values() if own.component and own.component.entry.get("carry_over")]
    carried = [block.span for own in variables for block in own.columns]
    for own in whole.components.values():
        for block in own.rows if own.component and own.component.section == "constraints" else ():
            assert own.component is not None and block.layout is not None
            matrix, used = block.matrix, values[: block.matrix.shape[1]]
            sums = matrix @ used
            miss = np.maximum(block.lower - sums, sums - block.upper)
            broken = np.flatnonzero(miss > 1e-5 * (1 + abs(matrix) @ np.abs(used)))
            hands_on = any(block.uses(span).any() for span in carried)
            if not len(broken) or (hands_on and not own.component.by_user):
                continue
            where = first_coordinates(block.layout.points_at(block.members[broken]), whole.inputs.axes)
            fact = f"{own.component.subject} holds within each window, but across them it is off{where}."
            if own.component.by_user and not hands_on and (block.senses[broken] == 0).any():
                raise WattbookError(
                    f"{fact} Operate mode cannot hand its state on. Give the variable `carry_over: {{into: NAME}}`, "
                    "and start from the input NAME at the first timestep; or solve in one piece.",
                    own.component.name,
                )
            yield fact


def solve_in_windows(whole: CompiledModel, fork: LiveModel, options: Mapping[str, Any], monitor: Monitor) -> Result:
    """The kept steps are laid into the model over all timesteps, so totals such as `cost` cover exactly those."""
    windows = _windows(whole)
    values, reduced = np.zeros(whole.width), np.full(whole.width, np.nan)
    duals = {key[1]: np.zeros(part.layout.count) for key, part in whole.components.items() if key[0] == "constraints"}
    handed: dict[str, Table] = {}
    notes: dict[str, None] = {}
    warnings: dict[str, None] = {}
    status, has_duals = "optimal", True
    for start, end, reach in progress(windows, "Windows"):
        window = fork.move_to(start, reach, handed)
        problem, solution = fork.solution(window, options, monitor)
        if solution.values is None:
            note = (
                f"The window that starts at {spell(window.inputs.axes['timesteps'][0])} ended as '{solution.status}'."
            )
            return make_result(window, problem, replace(solution, notes=(note,)), monitor.seconds)
        solved = SolvedModel(window, solution)
        handed = dict(_handed_on(solved, end - start - 1))
        warnings |= dict.fromkeys(solution.warnings)
        status = status if solution.status == "optimal" else solution.status
        has_duals, notes = has_duals and solution.marginals is not None, notes | dict.fromkeys(solution.notes)
        for (section, name), part in window.components.items():
            if (
                section in ("variables", "constraints")
                and part.layout.count
                and whole.components[section, name].layout.count
            ):
                target = whole.components[section, name]
                members, targets = _kept(part.layout, target.layout, start, end)
                if section == "constraints":
                    duals[name][targets] = solved.symbol(f"dual({name})").values[members]
                    continue
                values[target.columns[0].first + targets] = solved.symbol(name).values[members]
                reduced[target.columns[0].first + targets] = solved.symbol(f"reduced_cost({name})").values[members]
                if "timesteps" not in part.layout.dims:
                    notes[
                        f"'{name}' has no timesteps, so each window chose it anew; the last window's value is shown."
                    ] = None

    def marginals() -> tuple[np.ndarray, Mapping[str, np.ndarray]]:
        return reduced, {
            block.name: duals[block.name][block.members] for block in whole.problem.rows if block.name in duals
        }

    notes[f"Solved in {len(windows)} windows. Totals and the objective cover the kept steps."] = None
    objective = float(whole.problem.cost @ values + whole.problem.offset)
    joined = Solution(
        status,
        objective,
        values,
        marginals if has_duals else None,
        None,
        "rolling windows",
        solution.solver,
        tuple(notes),
        (*warnings, *_broken_at_joins(whole, values)),
    )
    return make_result(whole, whole.problem, joined, monitor.seconds)
