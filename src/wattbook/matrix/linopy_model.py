"""The live linopy model. Every call into linopy is in this module, since some are not public.

Blocks go into it as they change. What it holds then, with anything that a user did to it by hand, goes to the solver.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.constraints import CSRConstraint
from linopy.csr import Grid
from scipy.sparse import csr_array

from wattbook.algebra import Axes, Floats, Ints, Layout
from wattbook.base import HeldInterrupts, WattbookError, listing
from wattbook.matrix.blocks import CONSTANT_COLUMN, ColumnBlock, Problem, RowBlock

_SIGNS = np.array(["<=", "=", ">="])
# linopy holds variables as dense arrays. Past this size, one that is mostly empty gets a single flat dimension.
_DENSE_CELLS = 200_000


def _grid(name: str, layout: Layout | None, count: int, axes: Axes) -> tuple[dict[str, pd.Index], Ints, dict[str, Any]]:
    """The dimensions that a block gets, each member's flat position along them, and any further coordinates."""
    if layout is None:
        return {f"{name}_member": pd.RangeIndex(count, name=f"{name}_member")}, np.arange(count), {}
    if math.prod(layout.sizes.values()) <= max(_DENSE_CELLS, 2 * count):
        return {dim: axes[dim] for dim in layout.dims}, layout.points().keys(layout.dims, layout.sizes), {}
    member = f"{name}_member"
    labels = {dim: (member, axes[dim].to_numpy()[codes]) for dim, codes in layout.core_points.codes.items()}
    indexes = {member: pd.RangeIndex(len(layout.keys), name=member)} | {dim: axes[dim] for dim in layout.free}
    return indexes, np.arange(count), labels


class LinopyModel:
    def __init__(self) -> None:
        self.model = linopy.Model()
        self._notes: list[str] = []
        self._lost: list[str] = []
        self._axes: Axes = {}
        self._columns: dict[str, tuple[ColumnBlock, Ints]] = {}
        self._rows: dict[str, tuple[RowBlock, tuple[int, int]]] = {}
        self._labels = np.empty(0, dtype=np.int64)
        self._program: Problem | None = None
        self._objective: Any = None
        self._constant: Any = None

    def update(self, problem: Problem, axes: Axes) -> None:
        relabelled = any(axes.get(dim) is not axis for dim, axis in self._axes.items())
        if problem is self._program and not relabelled:
            return
        self._check_names(problem)
        with HeldInterrupts():  # half an update would pass for changes made by hand
            self._update(problem, axes, relabelled)

    def _update(self, problem: Problem, axes: Axes, relabelled: bool) -> None:
        self._axes = dict(axes)
        self._labels = np.resize(self._labels, len(problem.cost))
        gone = self._update_columns(problem, relabelled)
        for name in self._rows.keys() - {block.name for block in problem.rows}:
            del self._rows[name]
            if name in self.model.constraints:
                self.model.constraints.remove(name)
        for block in problem.rows:
            if relabelled or len(gone) or self._rows.get(block.name, (None,))[0] is not block:
                self._put_rows(block)
        for name, constraint in list(self._by_hand_constraints()):
            if len(gone) and constraint.has_labels(gone):
                self.model.constraints.remove(name)
                self._lost.append(name)
        old = self._program
        if len(gone) or not old or old.maximise != problem.maximise or not np.array_equal(old.cost, problem.cost):
            self._put_objective(problem)
        elif old.offset != problem.offset:
            self._move_constant(problem, problem.offset - old.offset)
        self._program = problem

    def take_notes(self) -> list[str]:
        """What was done to the user's own additions since the last call. Raises if a constraint was lost."""
        lost = [name for name in self._lost if name not in self.model.constraints.data]
        self._lost = []
        if lost:
            raise WattbookError(
                f"The constraint {listing(map(repr, lost))}, added to the linopy model by hand, was removed, "
                "because a variable in it has other members now. Add it again, or solve "
                "once more to go without it."
            )
        notes = self._notes
        self._notes = []
        return notes

    def _check_names(self, problem: Problem) -> None:
        variables = self.model.variables.data.keys() - self._columns.keys()
        constraints = self.model.constraints.data.keys() - self._rows.keys()
        taken = [block.name for block in problem.columns if block.name in variables]
        taken += [block.name for block in problem.rows if block.name in constraints]
        if taken:
            raise WattbookError(f"'{taken[0]}' is in the math, and was also added to the linopy model. Rename one.")

    def _update_columns(self, problem: Problem, relabelled: bool) -> Ints:
        """Returns the linopy labels that no longer stand for anything."""
        new = {block.name: block for block in problem.columns}
        gone = [np.empty(0, dtype=np.int64)]
        for name, (old, _) in list(self._columns.items()):
            block = new.get(name)
            if block is None or block.identity != old.identity or not _same_members(block.layout, old.layout):
                del self._columns[name]
                if name in self.model.variables:
                    gone.append(np.arange(*self._label_range(name)))
                    self.model.variables.remove(name)
        for block in problem.columns:
            if relabelled or self._columns.get(block.name, (None,))[0] is not block:
                self._put_columns(block)
        return np.concatenate(gone)

    def _label_range(self, name: str) -> Any:
        return self.model.variables[name].attrs["label_range"]

    def _put_columns(self, block: ColumnBlock) -> None:
        model = self.model
        indexes, cells, coords = _grid(block.name, block.layout, block.count, self._axes)
        shape = [len(index) for index in indexes.values()]
        size = math.prod(shape)
        if block.name in model.variables.data:
            start = self._label_range(block.name)[0]
        else:
            start = model._xCounter
            model._xCounter += size

        def spread(values: Any, empty: float, dtype: Any = float) -> tuple[list[str], Any]:
            array = np.full(size, empty, dtype=dtype)
            array[cells] = values
            return list(indexes), array.reshape(shape)

        self._labels[block.span] = cells + start
        plain_binary = block.domain == "binary" and np.isin([block.lower, block.upper], (0, 1)).all()
        arrays = {
            "lower": spread(block.lower, -np.inf),
            "upper": spread(block.upper, np.inf),
            "labels": spread(cells + start, -1, model._dtypes["labels"]),
            "scaling": (list(indexes), np.broadcast_to(1.0, shape)),
        }
        kinds = {
            "binary": bool(plain_binary),
            "integer": block.is_integer and not plain_binary,
            "semi_continuous": False,
        }
        data = xr.Dataset(arrays, indexes | coords, {"label_range": (start, start + size), **kinds})
        model.variables.add(linopy.Variable(data, model, block.name, skip_broadcast=True))
        self._columns[block.name] = block, cells

    def _put_rows(self, block: RowBlock) -> None:
        model = self.model
        count = block.layout.count if block.layout else int(block.members[-1]) + 1
        indexes, cells, _ = _grid(block.name, block.layout, count, self._axes)
        cells = cells[block.members]
        rows: tuple[Any, ...] = (cells, block.matrix, block.right, block.senses)
        if (np.diff(cells) < 0).any():
            order = np.argsort(cells)
            rows = tuple(part[order] for part in rows)
        cells, matrix, right, senses = rows
        labels = self._labels[matrix.indices].astype(_label_type(model._xCounter))
        labelled = csr_array((matrix.data.copy(), labels, matrix.indptr.copy()), (block.count, model._xCounter))
        sign = str(_SIGNS[senses[0] + 1]) if (senses == senses[0]).all() else _SIGNS[senses + 1]
        grid = Grid(indexes)
        constraint = CSRConstraint(labelled, cells, right.copy(), sign, grid, model, block.name, model._cCounter)
        model._cCounter += grid.size
        if model._cCounter > np.iinfo(model._dtypes["labels"]).max:
            model._widen_label_dtype()
        self._rows[block.name] = block, model.constraints.add(constraint).range

    def _put_objective(self, problem: Problem) -> None:
        if self._objective is not None and self.model.objective.expression is not self._objective:
            self._notes.append("The objective that was set on the linopy model by hand gave way to the math's new one.")
        used = np.flatnonzero(problem.cost)
        if not len(used) and problem.columns:
            used = np.array([problem.columns[0].first])  # linopy cannot write or solve without a term
        factors = problem.cost[used]
        labels = self._labels[used]
        if problem.offset:
            factors = np.append(factors, problem.offset)
            labels = np.append(labels, self._constant_label())
        terms = xr.Dataset({"coeffs": ("_term", factors), "vars": ("_term", labels)})
        self.model.objective.expression = linopy.LinearExpression(terms, self.model)
        self.model.objective.sense = "max" if problem.maximise else "min"
        self._objective = self.model.objective.expression

    def _constant_label(self) -> int:
        """linopy allows no constant in an objective, so its files and solvers get a variable that is fixed at 1."""
        if self._constant is None or self._constant.name not in self.model.variables.data:
            name = CONSTANT_COLUMN
            while name in self.model.variables.data:
                name += "_"
            self._constant = self.model.add_variables(1, 1, name=name)
        return int(self._constant.labels)

    def _move_constant(self, problem: Problem, change: float) -> None:
        """An objective that was set by hand stays, and follows if it was built on ours."""
        objective = self.model.objective
        if objective.expression is self._objective:
            self._put_objective(problem)
        elif self._constant is not None and (objective.vars == int(self._constant.labels)).any():
            objective.expression = objective.expression + change * self._constant

    def _is_ours(self, name: str) -> bool:
        """By its labels, since linopy swaps a constraint for a copy when it solves again. A softened one is not."""
        constraint = self.model.constraints.data.get(name)
        if name not in self._rows or not isinstance(constraint, CSRConstraint):
            return False
        return constraint.range == self._rows[name][1] and constraint.slack is None

    def _by_hand_constraints(self) -> Iterator[tuple[str, Any]]:
        return ((name, constraint) for name, constraint in self.model.constraints.items() if not self._is_ours(name))

    def problem(self) -> Problem:
        """The problem as the linopy model now states it."""
        ours = self._program
        model = self.model
        assert ours is not None
        self._check_supported()
        columns = []
        by_hand: dict[ColumnBlock | RowBlock, Any] = {}
        width = len(ours.cost)
        numbers = np.full(model._xCounter, -1)
        constant = -2 if self._constant is None else int(self._constant.labels)
        for name, variable in model.variables.items():
            if self._label_range(name) == (constant, constant + 1):
                continue
            labels = variable.labels.to_numpy().ravel()
            block, cells = self._columns.get(name) or (None, np.flatnonzero(labels >= 0))
            lower, upper = (bound.to_numpy().ravel()[cells] for bound in (variable.lower, variable.upper))
            domain = next((kind for kind in ("binary", "integer") if variable.attrs[kind]), "real")
            if block is None:
                block = ColumnBlock(name, width, lower, upper, domain)
                width += len(cells)
                by_hand[block] = variable.labels
            elif (domain != "real") != block.is_integer or not _equal((lower, block.lower), (upper, block.upper)):
                block = replace(block, lower=lower, upper=upper, domain=domain)
            numbers[labels[cells]] = np.arange(block.first, block.span.stop)
            columns.append(block)
        rows = [block for name, (block, _) in self._rows.items() if self._is_ours(name)]
        for name, constraint in self._by_hand_constraints():
            index = model.variables.label_index
            matrix, labels, right, signs = constraint.to_matrix_with_rhs(index)
            if (is_constant := index.vlabels == constant).any():  # as in a limit on the objective's expression
                right = right - matrix @ is_constant.astype(float)
                matrix = csr_array(matrix.multiply(~is_constant))
                matrix.eliminate_zeros()
            matrix = csr_array(
                (matrix.data, numbers[index.vlabels[matrix.indices]], matrix.indptr), (len(right), width)
            )
            matrix.sum_duplicates()
            senses = (signs == ">").astype(np.int8) - (signs == "<")
            rows.append(RowBlock(name, matrix, senses, np.array(right, dtype=float), labels))
            by_hand[rows[-1]] = constraint.labels
        labels, factors = model.objective.linear_terms()
        is_constant = labels == constant
        cost = np.bincount(numbers[labels[~is_constant]], factors[~is_constant], width).astype(float)
        offset = float(factors[is_constant].sum())
        maximise = model.objective.sense == "max"
        return Problem(tuple(columns), tuple(rows), cost, offset, maximise, by_hand, ours.steps_a_month)

    def _check_supported(self) -> None:
        model = self.model
        if missing := [name for name in self._columns if name not in model.variables.data]:
            raise WattbookError(f"'{missing[0]}' was removed from the linopy model. Switch it off in the math instead.")
        kinds = [variable.attrs for _, variable in model.variables.items()]
        has_special = any(kind.get("semi_continuous") or "sos_type" in kind for kind in kinds)
        has_indicator = any(constraint.is_indicator for _, constraint in model.constraints.items())
        if has_special or has_indicator or model.is_quadratic:
            raise WattbookError(
                "The linopy model has a quadratic, indicator, semi-continuous or SOS part, which `solve` does not "
                "take. Remove it, or call `model.linopy.solve()`."
            )


def _label_type(count: int) -> Any:
    return np.int32 if count <= np.iinfo(np.int32).max else np.int64


def _same_members(first: Layout | None, second: Layout | None) -> bool:
    return first is second or (first is not None and second is not None and first.same_as(second))


def _equal(*pairs: tuple[Floats, Floats]) -> bool:
    return all(np.array_equal(first, second) for first, second in pairs)
