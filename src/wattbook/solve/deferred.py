"""Solving without binaries that would make a long problem slow, and working out their values afterwards.

A tariff on hours of use has a binary for its tier, and one for each slot that only stops the solver from making up a
peak. Each tier is solved as a problem of its own, without any row that holds those binaries. That gives a bound. Rows
come back only as a solution breaks them, so the first solution is mostly the optimum.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from wattbook.algebra import Bools, Floats, Guess, Ints, Product, Tiers
from wattbook.matrix import Problem, RowBlock
from wattbook.solve.integers import SUBOPTIMAL
from wattbook.solve.solution import FIXED_INTEGERS, Marginals, Solution

Solve = Callable[[Problem], Solution]

_MOST_TIER_BINARIES = 3
_MOST_ROUNDS = 12
_ROUNDS_ROW_BY_ROW = 4
_MOST_TO_BRANCH_ON = 1000
_NO_DUALS = "The tariff's tiers were solved one at a time, and one of them binds, so there are no duals."


def solve_deferring(problem: Problem, solve: Solve, asked_gap: float) -> Solution:
    guesses = [deferral for deferral in problem.deferrals if isinstance(deferral, Guess)]
    tiers = [deferral for deferral in problem.deferrals if isinstance(deferral, Tiers)]
    if sum(len(tier.columns) for tier in tiers) > _MOST_TIER_BINARIES:
        tiers = []
    binaries = np.array([column for tier in tiers for column in tier.columns], dtype=np.int64)
    products = [each for tier in tiers for each in tier.products]
    cases = []
    for values in product((0.0, 1.0), repeat=len(binaries)):
        cases.append(_Case(problem, guesses, binaries, np.array(values), products, solve))
        if cases[-1].solution.status not in ("optimal", "infeasible"):
            break
    best: _Case | None = None
    for case in sorted(cases, key=lambda case: case.bound):
        if best is None or case.bound < best.cost:
            case.complete(np.inf if best is None else best.cost)
            if case.is_whole and (best is None or case.cost < best.cost):
                best = case
    whole = replace(problem, deferrals=())
    ending = next((case.solution for case in cases if case.solution.status not in ("optimal", "infeasible")), None)
    if ending is not None and ending.status == "unbounded":
        return solve(whole)
    if ending is not None:
        if best is None:
            return Solution(ending.status, solver=ending.solver)
        return replace(best.answer(), status=ending.status, gap=None)
    if best is None:
        return cases[0].solution if all(case.bound == np.inf for case in cases) else solve(whole)
    miss = max(best.cost - min(case.bound for case in cases), 0.0)
    answer = replace(best.answer(), gap=miss / max(abs(best.cost), 1e-9))
    if miss <= max(asked_gap * abs(best.cost), 1e-6):
        return answer
    is_small = sum(len(guess.columns) for guess in guesses) <= _MOST_TO_BRANCH_ON
    return solve(whole) if is_small else replace(answer, status=SUBOPTIMAL)


class _Case:
    """The problem with its tiers fixed. Nothing in this case costs less than `bound`."""

    def __init__(
        self,
        problem: Problem,
        guesses: Sequence[Guess],
        binaries: Ints,
        values: Floats,
        products: Sequence[Product],
        solve: Solve,
    ) -> None:
        self._guesses = guesses
        self._solve = solve
        self._sign = -1 if problem.maximise else 1
        width = len(problem.cost)
        self._is_guessed = _flags([guess.columns for guess in guesses], width)
        is_left_out = self._is_guessed | _flags([binaries, *(each.columns for each in products)], width)
        # Every column is `_linear` times those that stay, plus `_fixed`.
        self._fixed = np.zeros(width)
        self._fixed[binaries] = values
        self._linear = diags_array((~is_left_out).astype(float)).tocsr()
        for each in products:
            factors = each.factors * self._fixed[each.switches]
            self._fixed[each.columns] = factors.constant
            self._linear += coo_array((factors.factors, (each.columns[factors.rows], factors.columns)), (width, width))
        self._left_out = [block for block in problem.rows if is_left_out[block.matrix.indices].any()]
        self._held: list[RowBlock] = []
        self._loose = replace(
            problem,
            columns=tuple(block for block in problem.columns if not is_left_out[block.span].any()),
            rows=tuple(block for block in problem.rows if block not in self._left_out),
            cost=problem.cost @ self._linear,
            offset=problem.offset + float(problem.cost @ self._fixed),
            deferrals=(),
        )
        self._is_restricted = False
        self.is_whole = False
        self.bound = -np.inf
        self._solve_again()

    @property
    def cost(self) -> float:
        return self._sign * self.solution.objective

    def _solve_again(self) -> None:
        self.solution = self._solve(replace(self._loose, rows=(*self._loose.rows, *self._held)))
        if self._is_restricted:
            return
        if self.solution.status == "optimal":
            self.bound = self.cost - (self.solution.gap or 0) * abs(self.cost)
        elif self.solution.status == "infeasible":
            self.bound = np.inf

    def complete(self, to_beat: float) -> None:
        """Take back the rows that the solution breaks, until it breaks none or cannot be the best."""
        for rounds in range(_MOST_ROUNDS):
            if self.solution.values is None or self.cost >= to_beat:
                return
            values = self._linear @ self.solution.values + self._fixed
            for guess in self._guesses:
                values[guess.columns] = guess.values_for(values)
            broken = {block: block.broken_by(values, tolerance=1e-9) for block in self._left_out}
            broken = {block: rows for block, rows in broken.items() if len(rows)}
            if not broken:
                self.solution = replace(self.solution, values=values)
                self.is_whole = True
                return
            if self.solution.status != "optimal":
                return
            # A row with a guessed binary may cut off the optimum, so the others come back first.
            sound = {block: rows for block, rows in broken.items() if not self._is_guessed[block.matrix.indices].any()}
            self._is_restricted = self._is_restricted or not sound
            if not sound and rounds >= _ROUNDS_ROW_BY_ROW:  # the solver only moves on to other slots
                broken = {block: np.arange(block.count) for block in broken}
            for block, rows in (sound or broken).items():
                self._held.append(self._without_left_out(block, rows, values))
            self._solve_again()

    def _without_left_out(self, block: RowBlock, rows: Ints, values: Floats) -> RowBlock:
        width = block.matrix.shape[1]
        matrix = block.matrix[rows]
        fixed = np.where(self._is_guessed, values, self._fixed)
        kept = csr_array(matrix @ self._linear[:width])
        kept.eliminate_zeros()
        kept.sort_indices()
        right = block.right[rows] - matrix @ fixed[:width]
        live = np.flatnonzero((np.diff(kept.indptr) > 0) | np.isin(rows, block.broken_by(values)))
        name = f"{block.name}.held_{len(self._held)}"
        return RowBlock(name, kept[live], block.senses[rows[live]], right[live], rows[live])

    def answer(self) -> Solution:
        marginals = self.solution.marginals
        if marginals is None:
            return self.solution
        if self._held:
            return replace(self.solution, marginals=None, notes=(_NO_DUALS,))
        idle = {block.name: np.zeros(block.count) for block in self._left_out}

        def completed() -> Marginals:
            reduced_costs, duals = marginals()
            return reduced_costs, {**idle, **duals}

        notes = tuple(dict.fromkeys([FIXED_INTEGERS, *self.solution.notes]))
        return replace(self.solution, marginals=completed, notes=notes)


def _flags(columns: Sequence[Ints], width: int) -> Bools:
    flags = np.zeros(width, dtype=bool)
    for numbers in columns:
        flags[numbers] = True
    return flags
