"""A good answer to a long problem with an either-or in many slots, as when a feed-in rate is above the price.

Branch and bound may not end on those. This solves the problem with fractions for the binaries, which gives a bound.
Then it rounds them, fixes them and solves again, for as long as that gains. Each of those LPs can be split by month.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wattbook.algebra import Bools, Floats
from wattbook.matrix import Problem
from wattbook.solve.flat import Flat, column_numbers, rows_of
from wattbook.solve.integers import SUBOPTIMAL
from wattbook.solve.options import SolveOptions
from wattbook.solve.solution import FIXED_INTEGERS, Monitor, Solution
from wattbook.solve.split.way import SplitWay, is_long
from wattbook.solve.way import Declined
from wattbook.solve.whole import WholeWay

_LEAST_BINARIES = 300
_MOST_ROUNDS = 8
_WORTHWHILE_GAIN = 1e-4  # of the objective
_TIE = 1e-7
# Unasked, branch and bound gets this long to prove the answer or to better it, where it has a chance.
_BRANCHING_SECONDS = 15.0
_MOST_TO_BRANCH_ON = 1000
_PROMISING_GAP = 0.01
_SETTLED = (
    "Many slots have an either-or choice, such as between buying and selling, so the optimum was not proven. The gap "
    "is an upper limit, and often far too high. Give time_limit or mip_rel_gap to search for longer."
)


class _Switches:
    """The binaries that share no row with another integer, so that each can be rounded by itself."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._numbers = column_numbers(problem)
        self._flat = Flat.of(problem, self._numbers)
        flat = self._flat
        pattern = abs(flat.matrix).sign()
        is_shared_row = pattern @ flat.is_integer > 1
        is_binary = flat.is_integer & (flat.lower == 0) & (flat.upper == 1)
        is_switch = is_binary & (is_shared_row @ pattern == 0)
        # A block is fixed or left as a whole.
        self._blocks = set()
        self.is_chosen: Bools = np.zeros(len(problem.cost), dtype=bool)
        self.is_chosen[self._numbers] = is_switch
        for block in problem.columns:
            if block.count and self.is_chosen[block.span].all():
                self._blocks.add(block)
            else:
                self.is_chosen[block.span] = False

    def between(self, lower: Floats, upper: Floats) -> Problem:
        """The problem in which they are no integers, and have these bounds."""
        columns = (
            replace(block, lower=lower[block.span], upper=upper[block.span], domain="real")
            if block in self._blocks
            else block
            for block in self._problem.columns
        )
        return replace(self._problem, columns=tuple(columns))

    def rounded(self, solution: Solution) -> Floats:
        """Each takes the value that breaks its rows least. Where both hold, the duals say which is cheaper."""
        assert solution.values is not None
        flat = self._flat
        values = solution.values[self._numbers]
        terms = np.flatnonzero(self.is_chosen[self._numbers][flat.matrix.indices])
        rows = rows_of(flat.matrix)[terms]
        columns = flat.matrix.indices[terms]
        factors = flat.matrix.data[terms]
        rest = (flat.matrix @ values)[rows] - factors * values[columns]

        def miss(sums: Floats) -> Floats:
            excess = np.abs(sums - sums.clip(flat.row_lower[rows], flat.row_upper[rows]))
            return np.bincount(columns, excess, len(values)).astype(float)

        lead_of_one = np.zeros(len(solution.values))
        lead_of_one[self._numbers] = miss(rest) - miss(rest + factors)
        gain_of_one = np.zeros(len(solution.values))
        if solution.marginals:
            gain_of_one = solution.marginals()[0] * (1 if self._problem.maximise else -1)
        on_a_tie = np.where(np.abs(gain_of_one) > _TIE, gain_of_one > 0, solution.values > 0.5)
        return np.where(np.abs(lead_of_one) > _TIE, lead_of_one > 0, on_a_tie).astype(float)


class RoundingWay:
    def __init__(self, whole: WholeWay) -> None:
        self._whole = whole
        # The relaxed problem and the fixed ones have the same matrix, so they keep each other warm.
        self._split = SplitWay()
        self._unsplit = WholeWay()
        self._unproven: dict[str, int] = {}  # the size of a problem that branch and bound did not finish

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        is_wanted = options.may_settle and options.split is not False and is_long(problem)
        if not is_wanted or problem.size()["integers"] < _LEAST_BINARIES:
            return Declined()
        switches = _Switches(problem)
        if switches.is_chosen.sum() < _LEAST_BINARIES:
            return Declined()
        started = time.perf_counter()

        def solve_stage(stage: Problem) -> Solution:
            left = options.after(time.perf_counter() - started)
            answer = self._split.solve(stage, left, monitor)
            return answer if isinstance(answer, Solution) else self._unsplit.solve(stage, left, monitor)

        take_early = monitor.on_early
        monitor.on_early = None  # the relaxed values are no answer
        best = _round_and_fix(problem, switches, solve_stage)
        if best.values is None:
            monitor.on_early = take_early
            is_stopped = best.status in ("interrupted", "time_limit")
            return best if is_stopped else Declined(("Rounding its binaries gave no answer.",))
        if best.status == SUBOPTIMAL and best.gap is not None and best.gap <= options.relative_gap:
            return replace(best, status="optimal")
        if best.status != SUBOPTIMAL:
            return best
        if take_early:
            take_early(replace(best, status="refining"))
        return self._branched(problem, best, options.after(time.perf_counter() - started), monitor)

    def _branched(self, problem: Problem, start: Solution, options: SolveOptions, monitor: Monitor) -> Solution:
        is_asked = bool(options.given.keys() & {"time_limit", "mip_rel_gap"})
        size = problem.size()
        has_a_chance = size["integers"] <= _MOST_TO_BRANCH_ON or (start.gap or 0.0) <= _PROMISING_GAP
        if not is_asked and (not has_a_chance or self._unproven == size):
            return replace(start, notes=(*start.notes, _SETTLED), is_settled=True)
        if not is_asked:
            options = options.within(_BRANCHING_SECONDS)
        self._whole.load(problem, options.given).start = start.values
        found = self._whole.solve(problem, options, monitor)
        if found.status == "optimal":
            return found
        sign = -1 if problem.maximise else 1
        answers = [answer for answer in (start, found) if answer.values is not None]
        bound = max(_bound(answer, sign) for answer in answers)
        is_better = sign * (start.objective - found.objective) > 1e-7 * abs(start.objective)
        best = _with_gap(found if is_better else start, bound, sign)
        if found.status == "interrupted" or (is_asked and found.status == "time_limit"):
            return replace(best, status=found.status)
        self._unproven = size
        return replace(best, status=SUBOPTIMAL, notes=(*best.notes, _SETTLED), is_settled=True)


def _round_and_fix(problem: Problem, switches: _Switches, solve: Callable[[Problem], Solution]) -> Solution:
    """The best answer, with its gap. It has no values if none was found."""
    width = len(problem.cost)
    sign = -1 if problem.maximise else 1
    latest = solve(switches.between(np.zeros(width), np.ones(width)))
    if latest.status != "optimal":
        return Solution(latest.status, solver=latest.solver)
    bound = _bound(replace(latest, gap=latest.gap or 0.0), sign)
    best: Solution | None = None
    for _ in range(_MOST_ROUNDS):
        choice = switches.rounded(latest)
        latest = solve(switches.between(choice, choice))
        if latest.status != "optimal":
            break
        gain = np.inf if best is None else sign * (best.objective - latest.objective)
        if gain > 0:
            best = latest
        if gain <= _WORTHWHILE_GAIN * abs(latest.objective):
            break
    if best is None:
        return Solution(latest.status, solver=latest.solver)
    status = latest.status if latest.status in ("interrupted", "time_limit") else SUBOPTIMAL
    best = replace(best, status=status, method=f"rounded, {best.method}", notes=(FIXED_INTEGERS,))
    return _with_gap(best, bound, sign)


def _bound(solution: Solution, sign: int) -> float:
    """What no cost can be below. A maximum's cost is its negative."""
    if solution.gap is None or not np.isfinite(solution.gap):
        return -np.inf
    return sign * solution.objective - solution.gap * max(abs(solution.objective), 1e-9)


def _with_gap(solution: Solution, bound: float, sign: int) -> Solution:
    miss = max(sign * solution.objective - bound, 0.0)
    return replace(solution, gap=miss / max(abs(solution.objective), 1e-9))
