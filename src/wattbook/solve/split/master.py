"""The columns that tie the periods together, with an estimate of each period's cost that cuts hold up from below."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Bools, Floats
from wattbook.solve.flat import Flat
from wattbook.solve.highs_model import highs_with
from wattbook.solve.running import run_in_slices, set_options
from wattbook.solve.split.period import Cut, Period

_OPTIONS = {"presolve": "off", "threads": 1, "small_matrix_value": 1e-12}
_OPTIONS |= {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# The search is small, and these cost more than they find.
_NO_HEURISTICS = {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
_NO_HEURISTICS |= {"mip_allow_restart": False}


class Master:
    def __init__(self, lp: Flat, periods: Sequence[Period], is_size: Bools) -> None:
        self.is_size = is_size
        self.lp = lp
        self.periods = periods
        self.width = len(lp.cost)
        self.highs: Any = highs_with(lp.matrix, lp.cost, (lp.lower, lp.upper, lp.row_lower, lp.row_upper), _OPTIONS)
        self.highs.changeObjectiveOffset(lp.offset)
        count = len(periods)
        self.highs.addVars(count, np.full(count, -np.inf), np.full(count, np.inf))
        self._columns = np.arange(self.width, dtype=np.int32)
        self._estimates = np.arange(count, dtype=np.int32) + self.width
        self.cuts: list[tuple[int, Cut]] = []
        self.add([(number, cut) for number, period in enumerate(periods) for cut in period.cuts])

    def add(self, cuts: Sequence[tuple[int, Cut]]) -> None:
        """Those that it does not have yet."""
        known = {cut for _, cut in self.cuts}
        cuts = [(number, cut) for number, cut in cuts if cut not in known]
        if not cuts:
            return
        rows, constants = self._as_rows(cuts)
        bounds = constants, np.full(len(cuts), np.inf)
        self.highs.addRows(len(cuts), *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self.cuts += cuts

    def drop(self, cuts: Container[Cut]) -> None:
        positions = np.flatnonzero([cut in cuts for _, cut in self.cuts]) + len(self.lp.row_lower)
        self.highs.deleteRows(len(positions), positions.astype(np.int32))
        self.cuts = [(number, cut) for number, cut in self.cuts if cut not in cuts]

    def cut_rows(self) -> tuple[csr_array, Floats]:
        """Their factors for its columns and then the estimates, and their lower bounds."""
        return self._as_rows(self.cuts)

    def _as_rows(self, cuts: Sequence[tuple[int, Cut]]) -> tuple[csr_array, Floats]:
        columns = [np.append(self.periods[number].linked, self.width + number) for number, _ in cuts]
        factors = np.concatenate([np.append(-cut.slopes, 0.0 if cut.is_limit else 1.0) for _, cut in cuts])
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        shape = len(cuts), self.width + len(self.periods)
        rows = csr_array((factors, np.concatenate(columns, dtype=np.int32), starts), shape)
        return rows, np.array([cut.constant for _, cut in cuts])

    def solve(self, lower: Floats, upper: Floats, check: Callable[[], None], estimates: bool = True) -> str:
        """As an LP within these bounds. Without `estimates`, the periods' costs do not count."""
        highs = self.highs
        highs.changeColsBounds(self.width, self._columns, lower, upper)
        highs.changeColsCost(len(self._estimates), self._estimates, np.full(len(self._estimates), float(estimates)))
        if (status := run_in_slices(highs, check)) == "failed":
            highs.clearSolver()
            status = run_in_slices(highs, check)
        return status

    def point(self, highs: Any = None) -> Floats:
        return np.array((highs or self.highs).getSolution().col_value[: self.width])

    def with_integers(self, options: dict[str, Any], start: Floats | None) -> Any:
        """A copy for branch and bound."""
        highs: Any = highspy.Highs()
        set_options(highs, _NO_HEURISTICS | options)
        highs.passModel(self.highs.getLp())
        highs.changeColsBounds(self.width, self._columns, self.lp.lower, self.lp.upper)
        highs.changeColsIntegrality(self.width, self._columns, self.lp.is_integer.astype(np.uint8))
        if start is not None:
            integers = self._columns[self.lp.is_integer]
            highs.setSolution(len(integers), integers, start[integers])
        return highs

    def duals(self) -> tuple[Floats, list[Floats]]:
        """Of its own rows, and of each period's: the duals behind the cuts, weighted by the duals of the cuts."""
        of_master, weights = np.split(np.array(self.highs.getSolution().row_dual), [len(self.lp.row_lower)])
        duals = [np.zeros(len(period.lp.row_lower)) for period in self.periods]
        for position in np.flatnonzero(weights > 0):
            number, cut = self.cuts[position]
            duals[number] += weights[position] * cut.duals
        return of_master, duals

    def hand_back(self, most: int) -> None:
        """Leave each period its `most` newest cuts, for the next solve."""
        for period in self.periods:
            period.cuts = []
        for number, cut in reversed(self.cuts):
            cuts = self.periods[number].cuts
            if len(cuts) < most or cut.is_limit:
                cuts.insert(0, cut)
