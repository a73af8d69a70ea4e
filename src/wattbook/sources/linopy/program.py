"""A linopy model's numbers, copied out and placed along named dimensions."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattbook.algebra import (
    ORIGIN,
    Axes,
    Floats,
    Ints,
    Layout,
    Piece,
    Prebuilt,
    Terms,
    added_up,
    compact_layout,
    sizes_of,
)
from wattbook.base import WattbookError, listing
from wattbook.sources.linopy.grids import Grid, axes_of
from wattbook.sources.linopy.naming import Naming, unused

OBJECTIVE_VALUE = "objective_value"
# linopy allows no constant in an objective, so PyPSA and Wattbook both make it a fixed variable of this name.
_CONSTANT = "objective_constant"


@dataclass(frozen=True)
class AdoptedVariable:
    """`written` is its name in linopy, and `cells` is where each member lies in the flattened array there."""

    written: str
    layout: Layout
    cells: Ints
    lower: Floats
    upper: Floats
    domain: str


@dataclass(frozen=True)
class AdoptedConstraint:
    """`rows` compare with zero by `signs`. For each linopy constraint in it, `places` has its cells and their rows."""

    rows: Prebuilt
    signs: Any
    places: Mapping[str, tuple[Ints, Ints]]


@dataclass(frozen=True)
class Program:
    axes: Axes
    variables: Mapping[str, AdoptedVariable]
    constraints: Mapping[str, AdoptedConstraint]
    objective: Prebuilt
    maximise: bool


def read_program(model: Any, naming: Naming) -> Program:
    _check_linear(model)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Accessing .* on a Constraint")  # linopy's advice is for code, not for users
        return _ProgramReader(model, naming).read()


def _check_linear(model: Any) -> None:
    if not len(model.variables):
        raise WattbookError("This linopy model has no variables yet. Build it first, and then load it.")
    if model.is_quadratic:
        labels = model.objective.expression.vars.transpose(..., "_factor").to_numpy().reshape(-1, 2)
        squared = labels[(labels >= 0).all(axis=1)]
        names = [name for name, variable in model.variables.items() if np.isin(variable.labels, squared).any()]
        raise WattbookError(
            f"The objective is quadratic in {listing(map(repr, names))}, and Wattbook solves linear models. "
            "Make that cost linear or piecewise linear."
        )
    for name, variable in model.variables.items():
        if variable.attrs.get("semi_continuous"):
            raise WattbookError(f"The variable '{name}' is semi-continuous. Write it with a binary variable.")
        if variable.attrs.get("sos_type"):
            raise WattbookError(f"The variable '{name}' is in a special ordered set (SOS). Write that with binaries.")
    for name, constraint in model.constraints.items():
        if constraint.is_indicator:
            raise WattbookError(f"'{name}' is an indicator constraint. Write it as a product with its binary, in math.")


def _flat(array: Any, like: Any, *more: str) -> Any:
    """`array`, broadcast to the cells of `like` and flattened. The dimension of terms may follow."""
    sizes = {**like.sizes, **{dim: array.sizes[dim] for dim in more}}
    return array.variable.set_dims(sizes).to_numpy().reshape(like.size, *(sizes[dim] for dim in more))


class _ProgramReader:
    def __init__(self, model: Any, naming: Naming) -> None:
        self.model = model
        self.naming = naming
        self.variable_grids = {name: Grid.of(name, item.labels, naming) for name, item in model.variables.items()}
        self.constraint_grids = {name: Grid.of(name, item.labels, naming) for name, item in model.constraints.items()}
        self.axes = axes_of([*self.variable_grids.values(), *self.constraint_grids.values()], naming.axes)
        self.variables: dict[str, AdoptedVariable] = {}
        # By linopy's label. The last place is found by the label -1, which stands for no variable.
        count = max(variable.range[1] for _, variable in model.variables.items()) + 1
        self.owners = np.full(count, -1)
        self.members = np.zeros(count, dtype=np.int64)
        self.fixed = np.zeros(count)

    def read(self) -> Program:
        for name, variable in self.model.variables.items():
            self._add_variable(name, variable)
        families: dict[str, list[str]] = {}
        for name in self.model.constraints:
            families.setdefault(self.naming.family(name), []).append(name)
        constraints: dict[str, AdoptedConstraint] = {}
        for family, names in families.items():
            constraint = self._constraint(names)
            if constraint.rows.layout.count:
                constraints[unused(self.naming.component(family), constraints)] = constraint
        return Program(self.axes, self.variables, constraints, self._objective(), self.model.objective.sense == "max")

    def _add_variable(self, name: str, variable: Any) -> None:
        labels = variable.labels.to_numpy().ravel()
        cells = np.flatnonzero(labels >= 0)
        lower = _flat(variable.lower, variable.labels).astype(float)
        upper = _flat(variable.upper, variable.labels).astype(float)
        if np.isnan(lower[cells]).any() or np.isnan(upper[cells]).any():
            raise WattbookError(f"The variable '{name}' has a bound that is NaN. Fill the gap in its data.")
        if name == _CONSTANT and np.array_equal(lower[cells], upper[cells]):
            self.fixed[labels[cells]] = lower[cells]
            return
        if not len(cells):
            return
        grid = self.variable_grids[name]
        points = grid.points(cells, self.axes)
        layout = compact_layout(points, self.naming.in_order(grid.dims), sizes_of(self.axes))
        cells = cells[np.argsort(layout.locate(points), kind="stable")]
        self.owners[labels[cells]] = len(self.variables)
        self.members[labels[cells]] = np.arange(len(cells))
        domain = next((kind for kind in ("binary", "integer") if variable.attrs.get(kind)), "real")
        called = unused(self.naming.component(name), {*self.variables, _CONSTANT, OBJECTIVE_VALUE})
        self.variables[called] = AdoptedVariable(name, layout, cells, lower[cells], upper[cells], domain)

    def _terms(self, owner: str, labels: Any, factors: Any) -> tuple[Floats, list[Terms]]:
        """From arrays with a row for each expression: their constants, and their terms by variable."""
        rows, places = np.nonzero((labels >= 0) & (factors != 0))
        count = len(labels)
        labels = labels[rows, places].astype(np.int64)
        factors = factors[rows, places].astype(float)
        if np.isnan(factors).any():
            raise WattbookError(f"{owner} has a factor that is NaN. Fill the gap in its data.")
        owners = self.owners[labels]
        variables = list(self.variables.items())
        terms = []
        for number in np.flatnonzero(np.bincount(owners[owners >= 0])):
            name, variable = variables[number]
            is_its = owners == number
            terms.append(Terms(name, variable.layout, rows[is_its], self.members[labels[is_its]], factors[is_its]))
        is_fixed = owners < 0
        constant = np.bincount(rows[is_fixed], factors[is_fixed] * self.fixed[labels[is_fixed]], count).astype(float)
        return constant, terms

    def _constraint(self, names: list[str]) -> AdoptedConstraint:
        parts = {name: self._rows(name) for name in names}
        dims = self.naming.in_order(self.constraint_grids[names[0]].dims)
        rows = added_up([piece for piece, _, _ in parts.values()], dims, self.axes)
        all_signs = np.full(rows.layout.count, "=", dtype="<U2")
        places = {}
        for name, (piece, signs, cells) in parts.items():
            if len(cells):
                members = rows.layout.locate(piece.points)
                all_signs[members] = signs
                places[name] = cells, members
        return AdoptedConstraint(rows, all_signs, places)

    def _rows(self, name: str) -> tuple[Piece, Any, Ints]:
        constraint = self.model.constraints[name]
        like = constraint.labels
        labels = _flat(constraint.vars, like, constraint.term_dim)
        right = _flat(constraint.rhs, like).astype(float)
        # As in linopy, a row without any variable is none.
        cells = np.flatnonzero((like.to_numpy().ravel() >= 0) & (labels >= 0).any(axis=1) & ~np.isnan(right))
        factors = _flat(constraint.coeffs, like, constraint.term_dim)
        constant, terms = self._terms(f"The constraint '{name}'", labels[cells], factors[cells])
        points = self.constraint_grids[name].points(cells, self.axes)
        return Piece(points, constant - right[cells], terms), _flat(constraint.sign, like)[cells], cells

    def _objective(self) -> Prebuilt:
        labels, factors = self.model.objective.linear_terms()
        constant, terms = self._terms("The objective", np.reshape(labels, (1, -1)), np.reshape(factors, (1, -1)))
        return added_up([Piece(ORIGIN, constant, terms)], (), self.axes)
