"""One HiGHS instance, patched from each Problem to the next so that it keeps its basis."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from typing import Any

import highspy
import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.base import WattbookError
from wattbook.matrix import ColumnBlock, Problem, RowBlock
from wattbook.solve.running import set_options
from wattbook.solve.thresholds import Thresholds


def joined(arrays: Sequence[Any], dtype: Any = float) -> Any:
    return np.concatenate([np.empty(0, dtype=dtype), *arrays], dtype=dtype, casting="unsafe")


def as_floats(values: list[float]) -> Floats:
    """One of HiGHS's lists, read-only, in half the time that numpy takes."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def starts_of(blocks: Sequence[ColumnBlock | RowBlock]) -> Ints:
    return np.cumsum([0, *(block.count for block in blocks)], dtype=np.int32)


def _ranges(blocks: Sequence[Any], chosen: Sequence[bool]) -> Ints:
    return np.flatnonzero(np.repeat(np.array(chosen, dtype=bool), [block.count for block in blocks])).astype(np.int32)


def _check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise WattbookError(
            "HiGHS refused the problem, which happens when a factor is 1e15 or more, or a cost or bound that must "
            "be finite is 1e20 or more. Use larger units, or a smaller big-M."
        )


def highs_with(
    matrix: Any, cost: Floats, bounds: Sequence[Floats], options: Mapping[str, Any], integrality: Ints | None = None
) -> Any:
    """A new HiGHS that minimises. `bounds` are the lower and upper ones of the columns, then of the rows."""
    highs: Any = highspy.Highs()  # its type stubs lag behind it
    set_options(highs, options)
    matrix = matrix.tocsc()  # HiGHS would do the same while holding two more copies
    if integrality is None:
        integrality = np.zeros(len(cost), dtype=np.int32)
    shape = len(cost), matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise)
    objective = int(highspy.ObjSense.kMinimize), 0.0, cost
    terms = matrix.indptr[:-1], matrix.indices, matrix.data
    _check(highs.passModel(*shape, *objective, *bounds, *terms, integrality))
    return highs


class HighsModel:
    """`columns` and `rows` are the blocks in the order that HiGHS holds them. `start` is by column number."""

    def __init__(self, problem: Problem, thresholds: Thresholds = Thresholds()) -> None:  # noqa: B008
        self.thresholds = thresholds
        self.problem = problem
        self.columns = list(problem.columns)
        self.rows = list(problem.rows)
        self.is_warm = False
        self.start: Floats | None = None
        self.incumbent: Floats | None = None  # of the MILP that is running, by position
        self._number()
        self._cost = problem.cost[self.numbers]
        lower, upper, matrix = self.stacked(self.rows)
        matrix = matrix.tocsc()  # frees the copy by rows
        bounds = *self.column_bounds(), lower, upper
        self.highs = highs_with(matrix, self._cost, bounds, thresholds._asdict(), self.integrality())
        self.highs.changeObjectiveOffset(problem.offset)
        if problem.maximise:
            self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def _number(self) -> None:
        """`numbers` gives the column number at each HiGHS position, and `_positions` the reverse."""
        self.numbers = joined([np.arange(block.first, block.span.stop) for block in self.columns], np.int64)
        self._positions = np.full(len(self.problem.cost), -1, dtype=np.int32)
        self._positions[self.numbers] = np.arange(len(self.numbers))

    def column_bounds(self) -> tuple[Floats, Floats]:
        return joined([block.lower for block in self.columns]), joined([block.upper for block in self.columns])

    def integrality(self) -> Ints:
        return joined([np.full(block.count, block.is_integer) for block in self.columns], np.int32)

    def stacked(self, blocks: Sequence[RowBlock]) -> tuple[Floats, Floats, Any]:
        """The lower and upper ends of the blocks' rows, and their matrix over HiGHS's positions."""
        from scipy.sparse import csr_array

        lengths = joined([[0], *(np.diff(block.matrix.indptr) for block in blocks)], np.int32)
        starts = np.cumsum(lengths, dtype=np.int32)
        indices = joined([self._positions[block.matrix.indices] for block in blocks], np.int32)
        values = joined([block.matrix.data for block in blocks])
        matrix = csr_array((values, indices, starts), (len(starts) - 1, len(self.numbers)))
        return joined([block.lower for block in blocks]), joined([block.upper for block in blocks]), matrix

    def renewed(self) -> HighsModel:
        """The same problem and start in a new HiGHS, whose clock is at zero."""
        fresh = HighsModel(self.problem, self.thresholds)
        fresh.start = self.start
        return fresh

    def can_become(self, problem: Problem) -> bool:
        """Whether enough columns stay for patching to beat a fresh start."""
        staying = {block.identity for block in self.columns}
        kept = sum(block.count for block in problem.columns if block.identity in staying)
        return 2 * kept > len(self.numbers)

    def update(self, problem: Problem) -> None:
        if problem is self.problem:
            return
        old = self.problem
        self.problem = problem
        columns = {block.identity: block for block in problem.columns}
        leaving = [block for block in self.columns if block.identity not in columns]
        new_rows = self._drop_rows(leaving)
        self._update_columns(columns, bool(leaving))
        self._patch_rows({block.name: block for block in problem.rows})
        if new_rows:
            lower, upper, new = self.stacked(new_rows)
            _check(self.highs.addRows(len(lower), lower, upper, new.nnz, new.indptr[:-1], new.indices, new.data))
            self.rows += new_rows
        cost = problem.cost[self.numbers]
        if len(changed := np.flatnonzero(cost != self._cost).astype(np.int32)):
            _check(self.highs.changeColsCost(len(changed), changed, cost[changed]))
        self._cost = cost
        self.highs.changeObjectiveOffset(problem.offset)
        if problem.maximise != old.maximise:
            self.highs.changeObjectiveSense(
                highspy.ObjSense.kMaximize if problem.maximise else highspy.ObjSense.kMinimize
            )

    def _drop_rows(self, leaving: list[ColumnBlock]) -> list[RowBlock]:
        """Delete the rows that cannot be patched, and return the blocks that must then be added."""
        wanted = {block.name: block for block in self.problem.rows}
        stays = [
            block.name in wanted
            and _same_pattern(block, wanted[block.name])
            and not any(block.uses(columns.span).any() for columns in leaving)
            for block in self.rows
        ]
        if not all(stays):
            gone = _ranges(self.rows, [not stay for stay in stays])
            _check(self.highs.deleteRows(len(gone), gone))
        self.rows = [block for block, stay in zip(self.rows, stays) if stay]
        held = {block.name for block in self.rows}
        return [block for block in self.problem.rows if block.name not in held]

    def _update_columns(self, wanted: dict[tuple[str, int, int], ColumnBlock], some_leave: bool) -> None:
        highs = self.highs
        stays = [block.identity in wanted for block in self.columns]
        if some_leave:
            gone = _ranges(self.columns, [not stay for stay in stays])
            _check(highs.deleteCols(len(gone), gone))
            self._cost = np.delete(self._cost, gone)
        kept = [block for block, stay in zip(self.columns, stays) if stay]
        self.columns = [wanted.pop(block.identity) for block in kept]
        for start, old, new in zip(starts_of(kept), kept, self.columns):
            if old is not new and len(changed := np.flatnonzero((old.lower != new.lower) | (old.upper != new.upper))):
                positions = (changed + start).astype(np.int32)
                _check(highs.changeColsBounds(len(changed), positions, new.lower[changed], new.upper[changed]))
            if old.is_integer != new.is_integer:
                self._set_integrality(start, new)
        for block in wanted.values():
            start = highs.getNumCol()
            _check(highs.addVars(block.count, block.lower, block.upper))
            if block.is_integer:
                self._set_integrality(start, block)
            self._cost = np.append(self._cost, np.zeros(block.count))
            self.columns.append(block)
        if some_leave or wanted or len(self._positions) != len(self.problem.cost):
            self._number()
            self.start = None

    def _set_integrality(self, start: int, block: ColumnBlock) -> None:
        positions = np.arange(start, start + block.count, dtype=np.int32)
        flags = np.full(block.count, block.is_integer, np.uint8)
        _check(self.highs.changeColsIntegrality(block.count, positions, flags))

    def _patch_rows(self, wanted: dict[str, RowBlock]) -> None:
        for index, (start, old) in enumerate(zip(starts_of(self.rows), self.rows)):
            new = wanted[old.name]
            self.rows[index] = new
            if new is old:
                continue
            if len(changed := np.flatnonzero((old.right != new.right) | (old.senses != new.senses))):
                positions = (changed + start).astype(np.int32)
                _check(self.highs.changeRowsBounds(len(changed), positions, new.lower[changed], new.upper[changed]))
            terms = np.flatnonzero(old.matrix.data != new.matrix.data)
            rows = np.searchsorted(new.matrix.indptr, terms, side="right") - 1 + start
            columns = self._positions[new.matrix.indices[terms]]
            values = new.matrix.data[terms]
            # HiGHS has no call for many factors at once, and replacing the rows would lose the basis.
            for entry in zip(rows.tolist(), columns.tolist(), values.tolist()):
                self.highs.changeCoeff(*entry)


def _same_pattern(first: RowBlock, second: RowBlock) -> bool:
    return first is second or (
        np.array_equal(first.matrix.indptr, second.matrix.indptr)
        and np.array_equal(first.matrix.indices, second.matrix.indices)
        and second.magnitudes[1] < 1e15
    )
