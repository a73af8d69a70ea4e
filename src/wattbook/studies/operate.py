"""Operate mode: solve a horizon, keep its first window, hand its state on, and move ahead."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import duration, spell, step_hours
from wattbook.base import WattbookError, as_mapping, check_keys, progress, within
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult, SolvedModel, make_result
from wattbook.solve import Monitor, Solution
from wattbook.studies.rolling import Rolling, RollingWindow, windows_of


def _windows(compiled: CompiledModel) -> list[RollingWindow]:
    settings = as_mapping(compiled.config.get("operate"), "`config.build.operate`")
    check_keys(settings, ("window", "horizon", "use_cap_results"), "`config.build.operate`")
    if settings.get("use_cap_results"):
        raise WattbookError("`use_cap_results` is not supported. Solve for the sizes, then pass them to `set_data`.")
    steps = compiled.inputs.axes.get("timesteps")
    if not isinstance(steps, pd.DatetimeIndex) or "clusters" in compiled.inputs.axes:
        raise WattbookError("Operate mode needs consecutive timesteps. Remove `time_cluster`, or use the base mode.")
    horizon = settings.get("horizon") or "48h"
    with within("Operate mode"):
        windows = windows_of(steps, settings.get("window") or "24h", horizon)
    if not compiled.config.get("whole_horizons"):
        return windows
    # Calliope 0.6 stops looking ahead once a later window's horizon passes the end of the data.
    last = steps[-1] + pd.Timedelta(hours=step_hours(steps)[-1])
    return [
        RollingWindow(start, end, end if start and steps[start] + duration(horizon) > last else reach)
        for start, end, reach in windows
    ]


def _broken_at_joins(rolling: Rolling) -> Iterator[str]:
    for component, where, is_equation, hands_on in rolling.breaks(rolling.whole, rolling.values):
        fact = f"{component.subject} holds within each window, but across them it is off{where}."
        if component.by_user and is_equation and not hands_on:
            raise WattbookError(
                f"{fact} Operate mode cannot hand its state on. Give the variable `carry_over: {{into: NAME}}`, "
                "and start from the input NAME at the first timestep; or solve in one piece.",
                component.name,
            )
        if not hands_on and not rolling.whole.definition.sources:  # a loaded model means what its program makes of it
            raise WattbookError(
                f"{fact} Operate mode sees one horizon at a time, so it cannot keep that limit or choose a size. "
                "Fix the sizes and drop the limit, or solve in one piece.",
                component.name,
            )
        if component.by_user or not hands_on:  # Calliope hands a level on without its loss over that step
            yield fact


def solve_in_windows(whole: CompiledModel, fork: LiveModel, options: Mapping[str, Any], monitor: Monitor) -> BaseResult:
    """The kept steps are laid into the model over all timesteps, so totals such as `cost` cover exactly those."""
    windows = _windows(whole)
    rolling = Rolling(whole, fork)
    reduced = np.full(whole.width, np.nan)
    duals = {key[1]: np.zeros(part.layout.count) for key, part in whole.components.items() if key[0] == "constraints"}
    notes: dict[str, None] = {}
    warnings: dict[str, None] = {}
    status = "optimal"
    has_duals = True
    for window in progress(windows, "Windows"):
        compiled = rolling.move_to(window)
        problem, solution = fork.solution(compiled, options, monitor)
        if solution.values is None or solution.status == "interrupted":
            start = spell(compiled.inputs.axes["timesteps"][0])
            note = f"The window that starts at {start} ended as '{solution.status}'."
            failed = replace(solution, objective=np.nan, values=None, notes=(note,))
            return make_result(compiled, problem, failed, monitor.seconds)
        if solution.status != "optimal":
            status = solution.status
        notes |= dict.fromkeys(solution.notes)
        warnings |= dict.fromkeys(solution.warnings)
        rolling.keep(compiled, window, solution.values)
        solved = SolvedModel(compiled, solution)
        if solved.marginals is None:
            has_duals = False
        elif has_duals:
            rolling.keep(compiled, window, solved.marginals()[0], reduced)
            for name, members, places in rolling.kept(compiled, window, "constraints"):
                duals[name][places] = solved.symbol(f"dual({name})").values[members]
    for (section, name), part in whole.components.items():
        if section == "variables" and part.layout.count and "timesteps" not in part.layout.dims:
            notes[f"'{name}' has no timesteps, so each window chose it anew; the last window's value is shown."] = None
    notes[f"Solved in {len(windows)} windows. Totals and the objective cover the kept steps."] = None
    by_row = {block.name: duals[block.name][block.members] for block in whole.problem.rows if block.name in duals}
    joined = Solution(
        status,
        values=rolling.values,
        marginals=(lambda: (reduced, by_row)) if has_duals else None,
        method="rolling windows",
        solver=solution.solver,
        notes=tuple(notes),
        warnings=(*warnings, *_broken_at_joins(rolling)),
        is_joined=True,
    )
    return make_result(whole, whole.problem, joined, monitor.seconds)
