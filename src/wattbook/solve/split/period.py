"""One period's LP, for given values of the master's columns, and the cuts that its duals make."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from uuid import uuid4

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Floats, Ints
from wattbook.solve.bound_rows import BoundRows
from wattbook.solve.flat import Flat, ends, rows_of, same_matrix, signed
from wattbook.solve.highs_model import as_floats, highs_with
from wattbook.solve.running import FOR_A_PERIOD, run_in_slices

_TOLERANCE = 1e-7
_FEW_ROWS = 8
_LONG_SUM = 100  # terms
_DUAL = 1
_PRIMAL = 4


class Stalled(Exception):
    """The split cannot go on. The message says why, in words that follow "because"."""


@dataclass(eq=False)
class Cut:
    """The period's cost is at least `constant + slopes @ links`. For a cut that is a `limit`, 0 is."""

    duals: Floats
    constant: float
    slopes: Floats
    is_limit: bool = False


@dataclass(eq=False)
class PeriodAnswer:
    """`cost` includes penalties. With `limits`, the links broke those, and it means nothing."""

    links: Floats
    cost: float
    cut: Cut
    limits: list[Cut]
    solution: Any
    width: int
    penalty: float  # 0 if no row's dual has reached it, so that no row can be broken

    @cached_property
    def _values(self) -> Floats:
        return as_floats(self.solution.col_value)

    @property
    def values(self) -> Floats:
        return self._values[: self.width]

    @cached_property
    def penalties(self) -> float:
        slack = float(self._values[self.width :].sum()) if self.penalty else 0.0
        return self.penalty * slack if slack > _TOLERANCE else 0.0

    @property
    def is_feasible(self) -> bool:
        return not self.limits and not self.penalties

    def without_values(self) -> PeriodAnswer:
        """To send to another machine."""
        answer = replace(self, solution=None)
        answer.penalties = self.penalties
        return answer


class Period:
    """`ties` has the factors of the master's columns `linked` in the rows of `lp`.

    A row with one column of its own, like `level <= size`, is a bound in HiGHS. The others may be broken at a penalty,
    so that there is always an answer. That only relaxes the LP, so its cuts hold for the true one.
    """

    def __init__(self, lp: Flat, ties: csr_array, linked: Ints, penalty: float, earlier: Period | None) -> None:
        self.identity = uuid4().hex  # which its copy on a cluster shares
        self.lp = lp
        self.ties = ties
        self.linked = linked
        self.penalty = penalty
        self._across = lp.matrix.T.tocsr()
        self._ties_across = ties.T.tocsr()
        is_bound = np.diff(lp.matrix.indptr) == 1
        self._bound_rows = BoundRows(lp, np.flatnonzero(is_bound))
        self._kept = np.flatnonzero(~is_bound)
        self._matrix = lp.matrix[self._kept]
        self.cuts: list[Cut] = []
        self._last: PeriodAnswer | None = None
        # Any duals give a true cut, if it is worked out afresh. New costs leave too little of one to be of use.
        if earlier and earlier.lp.same_as(lp):
            self.cuts = [replace(old, slopes=-(self._ties_across @ old.duals)) for old in earlier.cuts]
        elif earlier and earlier.lp.matrix.shape == lp.matrix.shape and np.array_equal(earlier.lp.cost, lp.cost):
            self.cuts = [cut for old in earlier.cuts if (cut := self._cut(old.duals, old.is_limit))]
        self.shape = self._matrix.shape
        if earlier and earlier.shape != self.shape:
            earlier = None
        self.is_new: bool = earlier is None or earlier.is_new
        self._start(earlier)
        # With no costs but the penalties on a few long sums, dual simplex finds only ties.
        has_only_sums = not lp.cost.any() and np.diff(lp.matrix.indptr).max() >= _LONG_SUM
        self.highs.setOptionValue("simplex_strategy", _PRIMAL if has_only_sums else _DUAL)

    def _start(self, earlier: Period | None) -> None:
        lp = self.lp
        kept = self._kept
        self._held = [lp.lower, lp.upper, lp.row_lower[kept], lp.row_upper[kept]]
        self._slack_rows: Ints = np.empty(0, dtype=np.int32)
        self._slack_signs: Floats = np.empty(0)
        if earlier and same_matrix(earlier._matrix, self._matrix):
            self.highs: Any = earlier.highs
            self._held = earlier._held
            self._slack_rows = earlier._slack_rows
            self._slack_signs = earlier._slack_signs
            self.highs.changeColsCost(len(lp.cost), np.arange(len(lp.cost), dtype=np.int32), lp.cost)
            self.set_penalty(self.penalty)
            return
        self.highs = highs_with(self._matrix, lp.cost, self._held, FOR_A_PERIOD)
        if earlier:
            self._add_slacks(earlier._slack_rows, earlier._slack_signs)
            if not earlier.is_new:
                self.highs.setBasis(earlier.highs.getBasis())
        else:
            is_rare = np.diff(self._ties_across.indptr) <= _FEW_ROWS
            self._loosen(np.flatnonzero((abs(self.ties) @ is_rare)[kept]))

    @cached_property
    def weights(self) -> tuple[Floats, Floats]:
        """For each link, the sum of the factors of the period's own columns in its rows, and of its own factors."""
        ties = abs(self._ties_across)
        return ties.sign() @ np.sqrt(self.lp.matrix.power(2).sum(axis=1)), ties.sum(axis=1)

    def start_like(self, other: Period) -> None:
        """Months of one length are alike, so another's basis saves two thirds of the first solve."""
        if self._slack_rows.shape == other._slack_rows.shape:
            self.highs.setBasis(other.highs.getBasis())

    def _loosen(self, rows: Ints) -> bool:
        """Let these of the kept rows be broken. False if they all could be already."""
        before = len(self._slack_rows)
        for sign, end in ((1.0, self.lp.row_lower), (-1.0, self.lp.row_upper)):
            new = np.setdiff1d(rows[np.isfinite(end[self._kept[rows]])], self._slack_rows[self._slack_signs == sign])
            self._add_slacks(new.astype(np.int32), np.full(len(new), sign))
        return len(self._slack_rows) > before

    def _add_slacks(self, rows: Ints, signs: Floats) -> None:
        count = len(rows)
        bounds = np.zeros(count), np.full(count, np.inf)
        starts = np.arange(count, dtype=np.int32)
        self.highs.addCols(count, np.full(count, self.penalty), *bounds, count, starts, rows, signs)
        self._slack_rows = np.append(self._slack_rows, rows)
        self._slack_signs = np.append(self._slack_signs, signs)

    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        count = len(self._slack_rows)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32) + len(self.lp.cost), np.full(count, penalty))
        if self._last and not self._last.is_feasible:
            self._last = None

    def solve(self, point: Floats, check: Callable[[], None]) -> PeriodAnswer:
        """`point` has a value for each of the master's columns. `check` raises if it is time to stop."""
        links = point[self.linked]
        if self._last and (np.abs(links - self._last.links) <= 1e-11 + 1e-13 * np.abs(links)).all():
            return self._last
        lp = self.lp
        shift = self.ties @ links
        row_lower = lp.row_lower - shift
        row_upper = lp.row_upper - shift
        bounds = self._bound_rows.bounds(row_lower, row_upper)
        lower, upper, floors, ceilings = bounds
        limits = self._limits(lower - upper, floors, ceilings)
        self._hold([lower, np.maximum(lower, upper), row_lower[self._kept], row_upper[self._kept]])
        self._run(check)
        self.is_new = False
        solution = self.highs.getSolution()
        duals = np.zeros(len(shift))
        duals[self._kept] = as_floats(solution.row_dual)
        reduced = lp.cost - self._across @ duals
        self._bound_rows.write_duals(duals, reduced, bounds)
        cost = self.highs.getObjectiveValue()
        slopes = -(self._ties_across @ duals)
        # With crossed bounds, the LP that was solved is not the one that the links give.
        cut = self._cut(duals) if limits else Cut(duals, cost - slopes @ links, slopes)
        if cut is None:
            raise Stalled("a period's duals were not accurate enough")
        highest_dual = np.abs(duals[self._kept[self._slack_rows]]).max(initial=0)
        penalty = self.penalty if highest_dual > self.penalty / 2 else 0.0
        self._last = PeriodAnswer(links, cost, cut, limits, solution, len(lp.cost), penalty)
        return self._last

    def _limits(self, overlap: Floats, floors: Ints, ceilings: Ints) -> list[Cut]:
        """Where bounds cross, the master must keep them apart: a cut for the worst case of each of its columns."""
        if not len(crossed := np.flatnonzero(overlap > _TOLERANCE)):
            return []
        bound_rows = self._bound_rows
        crossed = crossed[np.argsort(-overlap[crossed])]
        link_of = np.full(len(self.lp.row_lower), -1)
        link_of[rows_of(self.ties)] = self.ties.indices
        keys = [np.where(rows < 0, -1, link_of[bound_rows.rows[rows]]) for rows in (floors[crossed], ceilings[crossed])]
        cuts = []
        for column in crossed[np.unique(keys, axis=1, return_index=True)[1]]:
            duals = np.zeros(len(link_of))
            for sign, owner in ((1, floors[column]), (-1, ceilings[column])):
                if owner >= 0:
                    duals[bound_rows.rows[owner]] = sign / bound_rows.factors[owner]
            if (cut := self._cut(duals, is_limit=True)) is None or not cut.slopes.any():
                raise Stalled("a period has no feasible values")
            cuts.append(cut)
        return cuts

    def _hold(self, bounds: list[Floats]) -> None:
        for at, change in ((0, self.highs.changeColsBounds), (2, self.highs.changeRowsBounds)):
            lower, upper = bounds[at : at + 2]
            changed = np.flatnonzero((lower != self._held[at]) | (upper != self._held[at + 1])).astype(np.int32)
            if len(changed):
                change(len(changed), changed, lower[changed], upper[changed])
        self._held = bounds

    def _run(self, check: Callable[[], None]) -> None:
        status = run_in_slices(self.highs, check)
        for _ in range(3):
            if status == "optimal":
                return
            if status == "unbounded":  # it may be gaining by breaking rows
                self.set_penalty(self.penalty * 100)
            elif not self._loosen(np.arange(len(self._kept))):
                self.highs.clearSolver()
            status = run_in_slices(self.highs, check)
        if status != "optimal":
            raise Stalled(f"a period's solve ended as '{status}'")

    def _cut(self, duals: Floats, is_limit: bool = False) -> Cut | None:
        """The Lagrangian bound of these duals, which holds wherever they came from. None if it is minus infinity."""
        lp = self.lp
        duals = signed(duals, lp.row_lower, lp.row_upper)
        reduced = (0.0 if is_limit else lp.cost) - self._across @ duals
        allowed = signed(reduced, lp.lower, lp.upper)
        if np.abs(reduced - allowed).max() > 2 * _TOLERANCE + 1e-12 * np.abs(duals).max():
            return None
        constant = (duals * ends(duals, lp.row_lower, lp.row_upper)).sum()
        constant += (allowed * ends(allowed, lp.lower, lp.upper)).sum()
        return Cut(duals, float(constant), -(self._ties_across @ duals), is_limit)
