"""SPORES: after the cheapest system, alternatives within a cost slack that avoid what has been built so far."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, Table, find_labels
from wattbook.base import WattbookError, as_mapping, check_keys, progress, suggestion
from wattbook.language import OWN_MATH, TRIPLE, Definition
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.results import Arrays, BaseResult, Members, SolvedModel, make_result, members_of
from wattbook.solve import Monitor
from wattbook.studies.bill_terms import bills_taken_out

_ALGORITHMS = ("integer", "relative_deployment", "random", "evolving_average")
_KEYS = ("number", "scoring_algorithm", "tracking_parameter", "score_threshold_factor", "seed")
_UNUSED_KEYS = ("save_per_spore_path", "use_latest_results", "skip_baseline_run", "continue_from_latest_results")


class _Scorer:
    def __init__(self, compiled: CompiledModel, settings: Mapping[str, Any]) -> None:
        self.algorithm = settings.get("scoring_algorithm") or "integer"
        if self.algorithm not in _ALGORITHMS:
            raise WattbookError(
                f"There is no scoring_algorithm '{self.algorithm}'.{suggestion(self.algorithm, _ALGORITHMS)}"
            )
        capacity = compiled.components.get(("variables", "flow_cap"))
        if (
            capacity is None
            or capacity.layout.dims != TRIPLE
            or ("objectives", "min_spores") not in compiled.math.components
        ):
            raise WattbookError("SPORES needs the variable flow_cap and the built-in math 'spores'. Add them.")
        self.compiled = compiled
        self.points = capacity.layout.points()
        self.threshold = settings.get("score_threshold_factor", 0.1)
        self.random = np.random.default_rng(settings.get("seed", 0))
        self.tracked = np.ones(self.points.count, dtype=bool)
        if name := settings.get("tracking_parameter"):
            if name not in compiled.inputs.tables:
                raise WattbookError(
                    f"The tracking_parameter '{name}' is no input.{suggestion(name, compiled.inputs.tables)}", name
                )
            self.tracked = np.nan_to_num(self.input(name)) != 0
        self.score = self.input("spores_score")
        self.history: list[Floats] = []

    def input(self, name: str) -> Floats:
        data = self.compiled.inputs.get(name)
        if data is None or not data.is_numeric or set(data.dims) - set(TRIPLE):
            raise WattbookError(f"For SPORES, '{name}' must hold numbers or flags over nodes, techs and carriers.")
        return data.at(self.points).constant

    @property
    def adds_ones(self) -> bool:
        return (self.compiled.rules or OWN_MATH).spores_scores_add_up_by_ones

    def after(self, capacity: Floats) -> Table:
        self.history.append(capacity)
        replaces = self.algorithm == "evolving_average" and not self.adds_ones
        self.score = (0 if replaces else self.score) + np.where(self.tracked, self._added(capacity), 0)
        return Table(self.score, self.points, {dim: self.compiled.inputs.axes[dim] for dim in TRIPLE})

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
        return (capacity > self.threshold * largest.to_numpy()) * (1.0 if self.adds_ones else 1000.0)


def _baseline_cost(solved: SolvedModel, objective: float) -> float:
    if not (solved.rules or OWN_MATH).spores_limit_monetary_cost:
        return objective
    cost = solved.symbol("cost")
    monetary = find_labels(solved.inputs.axes["costs"], ["monetary"])[0] if cost.layout.count else -1
    if monetary < 0:
        raise WattbookError(
            "In the development dialect, SPORES limits the cost class 'monetary'. Give costs that name."
        )
    compiled = solved.compiled
    bills = sum(compiled.bill_weights(name) @ solved.symbol(name).values for name in compiled.tariffs)
    return float(cost.values[cost.layout.points().codes["costs"] == monetary].sum() + bills)


def _with_bills_in_the_slack(definition: Definition, first: CompiledModel) -> Definition:
    """An alternative's objective is its score alone, and its bills count against the slack as any other cost does."""
    definition, terms = bills_taken_out(definition, first)
    limit = first.math.components["constraints", "total_system_cost_max"]
    equations = [
        {**equation, "expression": " + ".join([*terms, equation["expression"]])}
        for equation in limit.entry["equations"]
    ]
    return definition.with_edit(limit.key, {"equations": equations}) if terms else definition


def find_alternatives(
    first: CompiledModel, fork: LiveModel, options: Mapping[str, Any], monitor: Monitor
) -> BaseResult:
    settings = as_mapping(first.config.get("spores"), "`config.solve.spores`")
    check_keys(settings, (*_KEYS, *_UNUSED_KEYS), "`config.solve.spores`")
    count = settings.get("number", 3)
    if type(count) is not int or count < 0 or not isinstance(settings.get("score_threshold_factor", 0), int | float):
        raise WattbookError("For SPORES, `number` must be a whole number and `score_threshold_factor` a number.")
    scorer = _Scorer(first, settings)
    compiled = first
    results = []
    tables: dict[str, Table] = {}
    notes = [f"`config.solve.spores.{key}` was not used." for key in _UNUSED_KEYS if settings.get(key)]
    warnings = []
    for number in progress(range(count + 1), "SPORES"):
        if number:
            now = _with_bills_in_the_slack(fork.definition, first) if number == 1 else fork.definition
            config = {**now.config, "objective": "min_spores"}
            compiled = fork.change(replace(now, data={**now.data, **tables}, config=config))
        problem, solution = fork.solution(compiled, options, monitor)
        if solution.status != "optimal":
            if not number:
                return make_result(compiled, problem, solution, monitor.seconds)
            warnings.append(f"Alternative {number} ended as '{solution.status}', so the search stopped before it.")
            break
        results.append(make_result(compiled, problem, solution, monitor.seconds))
        solved = SolvedModel(compiled, solution)
        if not number:
            tables["spores_baseline_cost"] = Table.of([_baseline_cost(solved, solution.objective)])
        tables["spores_score"] = scorer.after(solved.symbol("flow_cap").values)

    def stacked(kind: str) -> Arrays:
        sources = [getattr(result, kind) for result in results]
        axis = pd.RangeIndex(len(results), name="spores")
        names = [name for name in sources[0] if all(name in source for source in sources)]
        return Arrays(
            kind, {name: Members.stacked([members_of(source, name) for source in sources], axis) for name in names}
        )

    notes.append("Results have the dimension `spores`, where 0 is the cheapest system. The objective is its cost.")
    return replace(
        results[0],
        **{kind: stacked(kind) for kind in ("values", "duals", "reduced_costs")},  # type: ignore[arg-type]
        notes=(*results[0].notes, *notes),
        warnings=(*results[0].warnings, *warnings),
        info={**results[0].info, "seconds": results[-1].info["seconds"]},
    )
