"""The front between two aims: the best of the first, under ever tighter limits on the second."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Expression, Linear
from wattbook.base import WattbookError, progress, raise_together, within
from wattbook.language import Component, Formula
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel, RowBlock, Scope, dims_of
from wattbook.results import bill_again
from wattbook.solve import Monitor, Solution
from wattbook.studies.batches import check_copy
from wattbook.studies.bill_terms import bills_taken_out

_FIRST = "pareto_first"
_SECOND = "pareto_second"
_LIMIT = "pareto_limit"


def _objective(name: str, compiled: CompiledModel) -> Component | None:
    named = compiled.math.components.get(("objectives", name))
    if named or name != "objective":
        return named
    # With tariffs alone, the bills are the whole objective.
    return compiled.objective or Component("objectives", name, {"equations": [{"expression": "0"}]})


def _total(text: str, compiled: CompiledModel) -> dict[str, Any]:
    """An expression, summed along all that it varies along."""
    with within(f"The aim '{text}'"):
        dims = dims_of(Formula(text, "expression").tree, Scope(compiled, Component("objectives", text, {})))
        if "costs" in dims and compiled.inputs.sizes["costs"] > 1:
            example = f"{text}[costs={compiled.inputs.axes['costs'][0]}]"
            raise WattbookError(f"it has several cost classes, which cannot be added up. Pick one, like '{example}'.")
    expression = f"sum({text}, over=[{', '.join(sorted(dims))}])" if dims else text
    return {"equations": [{"expression": expression}]}


def _is_maximised(objective: Component | None) -> bool:
    return objective is not None and str(objective.entry.get("sense")).startswith("max")


def _posed(fork: LiveModel, first: str, second: str) -> tuple[CompiledModel, int]:
    """The model with the first aim as its objective, and -1 if more of the second is better."""
    compiled = fork.refresh()
    definition = fork.definition
    ours = _objective(first, compiled)
    theirs = _objective(second, compiled)
    if theirs and not theirs.skips_gaps:
        raise WattbookError(f"'{second}' can only be the first of the two aims. Swap them.")
    parts = ("equations", "sub_expressions", "slices")
    limited = {key: theirs.entry[key] for key in parts if key in theirs.entry} if theirs else _total(second, compiled)
    sign = -1 if _is_maximised(theirs) else 1
    second_is_the_models = theirs is not None and (theirs is compiled.objective or second == "objective")
    if not ours or second_is_the_models:
        definition, bills = bills_taken_out(definition, compiled)
        if theirs:
            operator = " + " if sign > 0 else " - "
            limited["equations"] = [
                {**equation, "expression": operator.join([str(equation["expression"]), *bills])}
                for equation in limited["equations"]
            ]
    # The limit tells a tariff which way its bill is pressed.
    limit = {"equations": [{"expression": f"{sign} * {_SECOND} <= 0"}]}
    math: dict[str, Any] = {"global_expressions": {_SECOND: limited}, "constraints": {_LIMIT: limit}}
    if ours and ours.key in compiled.math.components:
        definition = definition.with_edit(ours.key, {"active": True})
        chosen = ours.name
    else:
        math["objectives"] = {_FIRST: ours.entry if ours else _total(first, compiled)}
        chosen = _FIRST
    definition = edits.add_math(definition, fork.resolve, math).definition
    compiled = fork.preview(edits.set_config(definition, fork.resolve, {"objective": chosen}).definition)
    raise_together(compiled.faults)
    return compiled, sign


class _Front:
    """Both aims are minimised here. `signs` turn them back."""

    def __init__(self, fork: LiveModel, names: tuple[str, str], options: Mapping[str, Any]) -> None:
        self.compiled, sign = _posed(fork, *names)
        self.fork = fork
        self.names = names
        self.options = options
        self.warnings: list[str] = []
        problem = self.compiled.problem
        second = self.compiled.components["global_expressions", _SECOND].symbol
        assert isinstance(second, Expression)
        used = np.flatnonzero(problem.cost)
        first = Linear(np.array([problem.offset]), np.zeros(len(used), dtype=int), used, problem.cost[used])
        self.signs = -1 if problem.maximise else 1, sign
        self.aims = first * self.signs[0], second.linear * sign
        for name, aim in zip(names, self.aims):
            if aim.is_constant:
                raise WattbookError(f"'{name}' depends on no decision, so there is nothing to trade. Choose another.")
        self.free = replace(
            problem, rows=tuple(block for block in problem.rows if block.name != _LIMIT), maximise=False
        )
        self._limits = [RowBlock.of(_LIMIT, aim, np.array([-1], dtype=np.int8)) for aim in self.aims]

    def best(self, which: int, limit: float | None = None) -> Solution:
        """The least of one aim, with the other at most at `limit`."""
        aim = self.aims[which]
        other = self._limits[1 - which]
        cost = np.bincount(aim.columns, aim.factors, len(self.free.cost)).astype(float)
        problem = replace(self.free, cost=cost, offset=float(aim.constant[0]))
        # A limit that a solve has just reached can be out of reach by a rounding error.
        for slack in (0, 1e-9, 1e-6) if limit is not None else (0,):
            if limit is not None:
                row = replace(other, right=other.right + limit + slack * max(1, abs(limit)))
                problem = replace(problem, rows=(*self.free.rows, row))
            solution = self.fork.solution(self.compiled, self.options, Monitor(), problem)[1]
            if solution.status != "infeasible":
                break
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        if solution.values is None:
            repair = "Give its variables bounds." if solution.status == "unbounded" else "Solve the model to see why."
            raise WattbookError(f"Seeking the best '{self.names[which]}' ended as '{solution.status}'. {repair}")
        if solution.status != "optimal":
            self.warnings.append(f"A solve ended as '{solution.status}', so the front is not proven optimal.")
        self.warnings += solution.warnings
        return solution

    def rows(self, points: int) -> Iterator[tuple[float, float, float]]:
        loosest = self.best(1, self.best(0).objective).objective
        tightest = self.best(1).objective
        if np.isclose(loosest, tightest, rtol=1e-6, atol=1e-6):
            self.warnings.append(f"One solution is best for both '{self.names[0]}' and '{self.names[1]}'.")
            points = 1
        for limit in np.linspace(loosest, tightest, points):
            solution = self.best(0, limit)
            price = -float(solution.marginals()[1][_LIMIT][0]) if solution.marginals else np.nan
            # With integers, a limit may lie in a gap of the front, where the second aim can fall at no cost.
            last = self.best(1, solution.objective) if self.free.is_mixed_integer else solution
            assert last.values is not None
            second = float(self.aims[1].value(last.values)[0])
            self.warnings += bill_again(self.compiled, last.values, False)[1]
            yield solution.objective * self.signs[0], second * self.signs[1], price + 0.0


def pareto(
    live: LiveModel, first: str, second: str, points: int, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and what to warn of. An interrupt returns the points that are done."""
    if not (isinstance(first, str) and isinstance(second, str)) or len({first, second, "price"}) < 3:
        raise WattbookError("Name two different aims, neither called 'price', like `wb.pareto(model, 'cost', 'co2')`.")
    if isinstance(points, bool) or not isinstance(points, int | np.integer) or points < 2:
        raise WattbookError(f"`points` cannot be {points!r}. Give a whole number of at least 2.")
    compiled = live.refresh()
    if (mode := compiled.config.get("mode")) in ("operate", "spores"):
        raise WattbookError(f"A front needs the model in one piece, and it is in {mode} mode. Load it without that.")
    check_copy(live, options)
    front = _Front(live.fork(compiled), (first, second), options)
    rows = []
    with suppress(KeyboardInterrupt):
        for row in progress(front.rows(points), "Pareto front", points):
            rows.append(row)  # noqa: PERF402  (an interrupt must leave what is done)
    table = pd.DataFrame(rows, columns=[first, second, "price"]).rename_axis("point")
    return table, list(dict.fromkeys(front.warnings))
