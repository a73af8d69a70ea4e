"""Labelled arrays of a solution, made on request from its compact blocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wattbook.build import parts
from wattbook.build.blocks import ColumnBlock, Program, RowBlock
from wattbook.build.build import Build
from wattbook.build.scope import Read, Scope
from wattbook.data.bundle import Alias
from wattbook.data.labels import Axes
from wattbook.data.linear import Floats, check_size
from wattbook.data.points import NOWHERE, Layout
from wattbook.data.symbols import Columns, Data, Expression, Symbol, picked
from wattbook.errors import WattbookError, within
from wattbook.language.components import Component
from wattbook.solve.run import Answer

if TYPE_CHECKING:
    import xarray as xr

Makers = dict[str, Callable[[], Any]]


class Solution:
    """The model with every decision replaced by its value, so that expressions need no longer be linear.

    Here `dual(c)`, `reduced_cost(v)`, `lower_bound(v)` and `upper_bound(v)` are names too.
    """

    def __init__(self, build: Build, answer: Answer) -> None:
        assert answer.values is not None
        self.build, self.values = build, answer.values
        self.inputs, self.dialect = build.inputs, build.dialect
        self.marginals = cache(answer.marginals) if answer.marginals else None
        self._symbols: dict[str, Symbol | None] = {}
        self._open: list[str] = []

    def known_names(self) -> Iterable[str]:
        return self.build.known_names()

    def resolve(self, read: Read) -> Any:
        return self.symbol(read[1]) if read[0] == "symbol" else self.build.resolve(read)

    def symbol(self, name: str) -> Any:
        if name not in self._symbols:
            self._symbols[name] = self._solved(name)
        return self._symbols[name]

    def _solved(self, name: str) -> Symbol | None:
        if alias := self.build.aliases.get(name):
            whole = self.symbol(alias.names[0])
            return whole and picked(whole, alias.dim, self.inputs.axes[alias.dim].get_loc(alias.label))
        if name.endswith(")") and name not in self.build.math.values:
            return self._marginal(*name[:-1].split("(", 1))
        component = self.build.math.values.get(name)
        postprocessed = component and component.active and component.section == "postprocessed"
        symbol = self._postprocessed(component) if component and postprocessed else self.build.resolve(("symbol", name))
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
            with within(component.subject, component.name), np.errstate(all="ignore"):
                return parts.expression(Scope(self, component), allow_gaps=True).symbol
        finally:
            self._open.pop()

    def _marginal(self, kind: str, name: str) -> Symbol | None:
        part = self.build.parts.get(("constraints" if kind == "dual" else "variables", name))
        if part is None and kind == "dual" and ("constraints", name) in self.build.math.components:
            return Data(NOWHERE, 0.0, np.empty(0))  # it is switched off
        if part is None or not part.layout.count:
            return Data(part.layout, 0.0, np.empty(0)) if part else None
        if kind in ("lower_bound", "upper_bound"):
            return Data(part.layout, np.nan, part.columns[0].lower if kind == "lower_bound" else part.columns[0].upper)
        if self.marginals is None:
            return Data(part.layout, np.nan, np.full(part.layout.count, np.nan))
        if kind == "reduced_cost":
            return Data(part.layout, 0.0, self.marginals()[0][part.columns[0].span])
        duals = np.zeros(part.layout.count)  # a row that cannot bind was left out, and its dual is 0
        duals[part.rows[0].members] = self.marginals()[1].get(name, 0.0)
        return Data(part.layout, 0.0, duals)


def labelled(layout: Layout, values: Any, dims: Iterable[str], axes: Axes) -> xr.DataArray:
    import xarray as xr

    dims = [dim for dim in dims if dim in axes]
    shape = [len(axes[dim]) for dim in dims]
    check_size(math.prod(shape) / 10, "tens of cells as a labelled array")
    if layout.count == math.prod(shape) and layout.core == layout.dims[: len(layout.core)]:
        cells = values.copy()
    else:
        cells = np.full(math.prod(shape), np.nan, dtype=values.dtype)
        if layout.count:
            cells[layout.points().keys(dims, layout.sizes)] = values
    return xr.DataArray(cells.reshape(shape), {dim: axes[dim] for dim in dims}, dims)


def _described(array: xr.DataArray, name: str, kind: str, entry: Mapping[str, Any]) -> xr.DataArray:
    about = {key: str(entry[key]) for key in ("unit", "description", "title") if entry.get(key)}
    return array.rename(str(name)).assign_attrs(kind=kind, **about)


def _array(solution: Solution, component: Component, template: str, kind: str) -> xr.DataArray:
    data = solution.symbol(template.format(component.name))
    array = labelled(data.layout, data.values, component.foreach, solution.inputs.axes)
    if kind == "constraint" and component.is_lowered:
        array = array.fillna(0.0)  # GEMS gives a dropped row a dual of 0
    return _described(array, component.name, kind, component.entry)


def _by_hand(solution: Solution, block: ColumnBlock | RowBlock, labels: xr.DataArray, marginal: bool) -> xr.DataArray:
    cells = np.full(labels.size, np.nan)
    if isinstance(block, RowBlock):
        assert solution.marginals is not None
        cells[np.isin(labels.to_numpy().ravel(), block.members)] = solution.marginals()[1][block.name]
    else:
        values: Floats = solution.marginals()[0] if marginal and solution.marginals else solution.values
        cells[labels.to_numpy().ravel() >= 0] = values[block.span]
    kind = "constraint" if isinstance(block, RowBlock) else "variable"
    return _described(labels.copy(data=cells.reshape(labels.shape)).drop_attrs(), block.name, kind, {})


def solution_arrays(solution: Solution, program: Program) -> tuple[Makers, Makers, Makers]:
    """Makers of the values, the duals and the reduced costs."""
    kinds = {"variables": "variable", "global_expressions": "expression", "tariffs": "bill", "postprocessed": "output"}
    active = [component for component in solution.build.math.components.values() if component.active]

    def makers(sections: Mapping[str, str], template: str) -> Makers:
        chosen = [c for c in active if c.section in sections and (c.section == "postprocessed" or _exists(c, solution))]
        return {str(c.name): partial(_array, solution, c, template, sections[c.section]) for c in chosen}

    values = makers(kinds, "{}")
    duals, costs = (
        makers({"constraints": "constraint"}, "dual({})"),
        makers({"variables": "variable"}, "reduced_cost({})"),
    )
    for block, labels in program.by_hand.items():
        (duals if isinstance(block, RowBlock) else costs)[block.name] = partial(_by_hand, solution, block, labels, True)
        if isinstance(block, ColumnBlock):
            values[block.name] = partial(_by_hand, solution, block, labels, False)
    return (values, duals, costs) if solution.marginals else (values, {}, {})


def _exists(component: Component, solution: Solution) -> bool:
    """Built-in components that the model has no use for are left out; a user's own stay, as all NaN."""
    return not component.builtin or component.is_lowered or solution.build.parts[component.key].layout.count > 0


def input_arrays(build: Build) -> Makers:
    def make(name: str) -> xr.DataArray:
        data = build.inputs.get(name)
        assert data is not None
        array = labelled(data.layout, data.values, build.inputs.tables[name].dims, build.inputs.axes)
        return _described(array, name, "input", build.inputs.declarations.get(name, {}))

    return {str(name): partial(make, name) for name in build.inputs.tables}


def aliased(makers: Makers, aliases: Mapping[str, Alias], internal: Collection[str]) -> Makers:
    """The same makers, with the `internal` ones under their aliases alone."""
    if not internal:
        return makers
    shared = {name: cache(make) for name, make in makers.items()}

    def make(public: str, alias: Alias) -> xr.DataArray:
        first, *rest = (
            shared[name]().sel({alias.dim: alias.label}, drop=True) for name in alias.names if name in shared
        )
        return sum(rest, first).rename(public).assign_attrs(first.attrs)

    public = {name: partial(make, name, a) for name, a in aliases.items() if any(own in shared for own in a.names)}
    return public | {name: maker for name, maker in shared.items() if name not in internal}
