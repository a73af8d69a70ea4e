"""A model after its solve, in which every name is a number."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from wattbook.algebra import NOWHERE, Columns, Data, Expression, Floats, Symbol, picked
from wattbook.base import WattbookError, within
from wattbook.language import Component
from wattbook.matrix import OPEN_AT_ONCE, CompiledModel, Query, Scope, T, components, reads
from wattbook.solve import Solution


class SolvedModel:
    """The model with every decision replaced by its value, so that expressions need no longer be linear.

    Here `dual(c)`, `reduced_cost(v)`, `lower_bound(v)` and `upper_bound(v)` are names too.
    """

    def __init__(self, compiled: CompiledModel, solution: Solution) -> None:
        assert solution.values is not None
        self.compiled = compiled
        self.values = _without_noise(solution.values)
        self.inputs = compiled.inputs
        self.rules = compiled.rules
        self.marginals = cache(solution.marginals) if solution.marginals else None
        self._symbols: dict[str, Symbol | None] = {}
        self._open: list[str] = []

    def known_names(self) -> Iterable[str]:
        return self.compiled.known_names()

    def owner_of(self, column: int) -> str:
        return self.compiled.owner_of(column)

    def answer(self, query: Query[T], name: str) -> T:
        return self.symbol(name) if query is reads.symbol else query(self.compiled, name)

    def symbol(self, name: str) -> Any:
        if name not in self._symbols:
            self._symbols[name] = self._solved(name)
        return self._symbols[name]

    def _solved(self, name: str) -> Symbol | None:
        if alias := self.compiled.aliases.get(name):
            whole = self.symbol(alias.names[0])
            return picked(whole, alias.dim, self.inputs.axes[alias.dim].get_loc(alias.label)) if whole else None
        if name.endswith(")") and name not in self.compiled.math.values:
            return self._marginal(*name[:-1].split("(", 1))
        component = self.compiled.math.values.get(name)
        if component and component.active and component.section == "postprocessed":
            symbol = self._postprocessed(component)
        else:
            symbol = self.compiled.symbol(name)
        if isinstance(symbol, Columns):
            return Data(symbol.layout, symbol.default, self.values[symbol.first : symbol.first + symbol.layout.count])
        if isinstance(symbol, Expression):
            with np.errstate(all="ignore"):
                return Data(symbol.layout, symbol.default, symbol.linear.value(self.values))
        return symbol

    def _postprocessed(self, component: Component) -> Symbol | None:
        if component.name in self._open:
            raise WattbookError(f"it is defined through itself: {' uses '.join(self._open)}. Break the circle.")
        self._open.append(component.name)
        try:
            if len(self._open) == OPEN_AT_ONCE:
                for name in self._read_by(component):
                    self.symbol(name)
            with within(component.subject, component.name), np.errstate(all="ignore"):
                return components.expression(Scope(self, component), allow_gaps=True).symbol
        finally:
            self._open.pop()

    def _read_by(self, component: Component) -> list[str]:
        """The postprocessed expressions behind `component`, each after those that it reads, so that none nests."""
        known = {output.name: output for output in self.compiled.math.of("postprocessed") if output.active}
        inputs_of = {}
        waiting = [component.name]
        while waiting:
            if (name := waiting.pop()) not in inputs_of:
                inputs_of[name] = sorted(known.keys() & known[name].names)
                waiting += inputs_of[name]
        try:
            return list(TopologicalSorter(inputs_of).static_order())[:-1]
        except CycleError as error:
            circle = " uses ".join(reversed(error.args[1]))
            raise WattbookError(f"it is defined through itself: {circle}. Break the circle.") from None

    def _marginal(self, kind: str, name: str) -> Symbol | None:
        part = self.compiled.components.get(("constraints" if kind == "dual" else "variables", name))
        if part is None and kind == "dual" and ("constraints", name) in self.compiled.math.components:
            return Data(NOWHERE, 0.0, np.empty(0))  # it is switched off
        if part is None or not part.layout.count:
            return Data(part.layout, 0.0, np.empty(0)) if part else None
        if kind in ("lower_bound", "upper_bound"):
            return Data(part.layout, np.nan, part.columns[0].lower if kind == "lower_bound" else part.columns[0].upper)
        if self.marginals is None:
            return Data(part.layout, np.nan, np.full(part.layout.count, np.nan))
        return Data(part.layout, 0.0, marginals_of(part, self.marginals)())


def _without_noise(values: Floats) -> Floats:
    """A warm solve leaves sizes such as 1e-14 where a cold one leaves 0, and a ratio of two of those is any number."""
    sizes = np.abs(values)
    largest = np.max(sizes, where=np.isfinite(sizes), initial=0.0)
    return np.where(sizes < np.clip(1e-12 * largest, 1e-10, 1e-7), 0.0, values)


def marginals_of(part: components.CompiledComponent, marginals: Callable[[], Any]) -> Callable[[], Floats]:
    """What gives a variable's reduced costs or a constraint's duals. It holds on to no part of the model."""
    if not part.rows:
        span = part.columns[0].span
        return lambda: marginals()[0][span]
    name = part.rows[0].name
    members = part.rows[0].members
    count = part.layout.count

    def duals() -> Floats:
        found = np.zeros(count)  # a row that cannot bind was left out, and its dual is 0
        found[members] = marginals()[1].get(name, 0.0)
        return found

    return duals
