"""SPORES: after the cheapest system, alternatives within a cost slack that avoid what has been built so far."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wattbook.build.blocks import Program
from wattbook.build.build import Build
from wattbook.data.inputs import TRIPLE, Inputs
from wattbook.data.labels import find_labels
from wattbook.data.linear import Floats
from wattbook.data.tables import Table
from wattbook.errors import WattbookError, as_mapping, check_keys, suggestion
from wattbook.solve.arrays import Solution
from wattbook.solve.progress import progress
from wattbook.solve.result import Named, Result
from wattbook.solve.run import Answer
from wattbook.state import State

_ALGORITHMS = ("integer", "relative_deployment", "random", "evolving_average")
_KEYS = ("number", "scoring_algorithm", "tracking_parameter", "score_threshold_factor", "seed")
_UNUSED_KEYS = ("save_per_spore_path", "use_latest_results", "skip_baseline_run", "continue_from_latest_results")


class _Scorer:
    def __init__(self, build: Build, settings: Mapping[str, Any]) -> None:
        self.algorithm = settings.get("scoring_algorithm") or "integer"
        if self.algorithm not in _ALGORITHMS:
            raise WattbookError(
                f"There is no scoring_algorithm '{self.algorithm}'.{suggestion(self.algorithm, _ALGORITHMS)}"
            )
        capacity = build.parts.get(("variables", "flow_cap"))
        if (
            capacity is None
            or capacity.layout.dims != TRIPLE
            or ("objectives", "min_spores") not in build.math.components
        ):
            raise WattbookError("SPORES needs the variable flow_cap and the built-in math 'spores'. Add them.")
        self.build, self.points = build, capacity.layout.points()
        self.threshold = settings.get("score_threshold_factor", 0.1)
        self.random = np.random.default_rng(settings.get("seed", 0))
        self.tracked = np.ones(self.points.count, dtype=bool)
        if name := settings.get("tracking_parameter"):
            if name not in build.inputs.tables:
                raise WattbookError(
                    f"The tracking_parameter '{name}' is no input.{suggestion(name, build.inputs.tables)}", name
                )
            self.tracked = np.nan_to_num(self.input(name)) != 0
        self.score = self.input("spores_score")
        self.history: list[Floats] = []

    def input(self, name: str) -> Floats:
        data = self.build.inputs.get(name)
        if data is None or not data.is_numeric or set(data.dims) - set(TRIPLE):
            raise WattbookError(f"For SPORES, '{name}' must hold numbers or flags over nodes, techs and carriers.")
        return data.at(self.points).constant

    def after(self, capacity: Floats) -> Table:
        self.history.append(capacity)
        replaces = self.algorithm == "evolving_average" and self.build.dialect != "dev"
        self.score = (0 if replaces else self.score) + np.where(self.tracked, self._added(capacity), 0)
        return Table(self.score, self.points, {dim: self.build.inputs.axes[dim] for dim in TRIPLE})

    def _added(self, capacity: Floats) -> Floats:
        if self.algorithm == "random":
            return self.random.random(len(capacity))
        if self.algorithm == "relative_deployment":
            if np.isinf((ceiling := self.input("flow_cap_max"))[self.tracked]).any():
                raise WattbookError("relative_deployment needs a finite flow_cap_max for every tracked tech. Set it.")
            share = np.divide(capacity, ceiling, out=np.zeros(len(capacity)), where=ceiling > 0)
            return np.where(share > self.threshold, share, 0)
        mean = np.mean(self.history, axis=0)
        change = np.divide(np.abs(mean - capacity), mean, out=np.zeros(len(mean)), where=mean > 0)
        if self.algorithm == "evolving_average" and change.any():
            return np.where(mean > 0, 1 / change.clip(min=0.001), 0)
        largest = pd.Series(np.where(self.tracked, capacity, 0)).groupby(self.points.codes["carriers"]).transform("max")
        return (capacity > self.threshold * largest.to_numpy()) * (1.0 if self.build.dialect == "dev" else 1000.0)


def _baseline_cost(solution: Solution, objective: float) -> float:
    if solution.dialect != "dev":
        return objective
    cost = solution.symbol("cost")
    monetary = find_labels(solution.inputs.axes["costs"], ["monetary"])[0] if cost.layout.count else -1
    if monetary < 0:
        raise WattbookError(
            "In the development dialect, SPORES limits the cost class 'monetary'. Give costs that name."
        )
    return float(cost.values[cost.layout.points().codes["costs"] == monetary].sum())


def find_alternatives(
    state: State, solve: Callable[[Program], Answer], make_result: Callable[[Build, Program, Answer], Result]
) -> Result:
    settings = as_mapping(state.config.get("spores"), "`config.solve.spores`")
    check_keys(settings, (*_KEYS, *_UNUSED_KEYS), "`config.solve.spores`")
    count = settings.get("number", 3)
    if type(count) is not int or count < 0 or not isinstance(settings.get("score_threshold_factor", 0), int | float):
        raise WattbookError("For SPORES, `number` must be a whole number and `score_threshold_factor` a number.")
    for tariff in (component for component in state.math.of("tariffs") if component.active):
        raise WattbookError(
            f"{tariff.subject} cannot be used with SPORES, whose slack covers `cost` alone. Switch it off."
        )
    first = build = state.build
    scorer, results, tables = _Scorer(first, settings), [], dict(first.inputs.tables)
    notes = [f"`config.solve.spores.{key}` was not used." for key in _UNUSED_KEYS if settings.get(key)]
    warnings = []
    for number in progress(range(count + 1), "SPORES"):
        if number:
            inputs = Inputs(first.inputs.axes, dict(tables), first.inputs.declarations, build.inputs)
            build = Build(
                first.math, inputs, {**first.config, "objective": "min_spores"}, first.dialect, first.variables, build
            )
        answer = solve(build.program)
        if answer.status != "optimal":
            if not number:
                return make_result(build, build.program, answer)
            warnings.append(f"Alternative {number} ended as '{answer.status}', so the search stopped before it.")
            break
        results.append(make_result(build, build.program, answer))
        solution = Solution(build, answer)
        if not number:
            tables["spores_baseline_cost"] = Table.of([_baseline_cost(solution, answer.objective)])
        tables["spores_score"] = scorer.after(solution.symbol("flow_cap").values)

    def stacked(kind: str) -> Named:
        sources = [getattr(result, kind) for result in results]
        return Named(
            kind, {name: partial(_stack, sources, name) for name in sources[0] if all(name in s for s in sources)}
        )

    notes.append("Results have the dimension `spores`, where 0 is the cheapest system. The objective is its cost.")
    return replace(
        results[0],
        **{kind: stacked(kind) for kind in ("values", "duals", "reduced_costs")},  # type: ignore[arg-type]
        notes=(*results[0].notes, *notes),
        warnings=(*results[0].warnings, *warnings),
        info={**results[0].info, "seconds": results[-1].info["seconds"]},
    )


def _stack(sources: list[Named], name: str) -> Any:
    import xarray as xr

    return xr.concat([source[name] for source in sources], pd.RangeIndex(len(sources), name="spores"))
