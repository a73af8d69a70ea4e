"""Solving a problem whole, from the bases of its periods, which are first solved apart.

It serves where too much ties the periods for cuts to settle, but each tie is local, as a fleet's levels are. The rows
that cross a border are left out at first, so the basis breaks only those, and dual simplex mends them in few steps.
All of this only saves time: the last solve is an ordinary one.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Bools, Floats, Ints
from wattbook.base import HeldInterrupts
from wattbook.matrix import Problem
from wattbook.solve.flat import Flat, column_numbers, rows_of
from wattbook.solve.highs_model import as_floats, highs_with
from wattbook.solve.options import SolveOptions
from wattbook.solve.running import run_highs
from wattbook.solve.solution import Monitor, Solution
from wattbook.solve.split.decomposition import timesteps_of
from wattbook.solve.split.partition import MASTER, find_partition
from wattbook.solve.way import Declined
from wattbook.solve.whole import WholeWay

_SAMPLES = 4
_MOST_ROUNDS = 15
# As shares of each size: how far a round may move it, and the step below which it is near enough.
_REACH = 0.3
_SETTLED = 0.02


class _OutOfTime(Exception):
    """Or cancelled. The whole solve then ends at once, with the right status."""


class HeadStartWay:
    """For an LP whose caller names each timestep's period."""

    def __init__(self, whole: WholeWay) -> None:
        self._whole = whole

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        if options.periods is None or problem.is_mixed_integer or problem.maximise:
            return Declined()
        options.check_for_highs()
        started = time.perf_counter()
        with HeldInterrupts(monitor.cancel) as interrupts:
            model = self._whole.load(problem, options.given)
            is_in_order = model.columns == list(problem.columns) and model.rows == list(problem.rows)
            if is_in_order and not model.is_warm:
                with suppress(_OutOfTime):
                    basis = _HeadStart(problem, monitor, started + options.time_limit).basis(options.periods)
                    if basis is not None:
                        model.highs.setBasis(basis)
                        model.is_warm = True
            solution = self._whole.solve(problem, options.after(time.perf_counter() - started), monitor)
            interrupts.answered = solution.status == "interrupted"
        return solution


class _Piece:
    """An LP in HiGHS. `sizes` are the positions of the columns that all periods share."""

    def __init__(self, lp: Flat, sizes: Ints) -> None:
        self.sizes = sizes.astype(np.int32)
        self.highs = highs_with(lp.matrix, lp.cost, (lp.lower, lp.upper, lp.row_lower, lp.row_upper), {})


class _HeadStart:
    def __init__(self, problem: Problem, monitor: Monitor, deadline: float) -> None:
        self._flat = Flat.of(problem, column_numbers(problem))
        self._steps = timesteps_of(problem)
        self._monitor = monitor
        self._deadline = deadline

    def basis(self, period_of_step: Ints) -> Any:
        """None if the problem does not fall into periods."""
        flat = self._flat
        if not np.diff(flat.matrix.indptr).all():
            return None
        partition = find_partition(flat, np.append(period_of_step, -1)[self._steps], 1)
        if partition.count < 2:
            return None
        of_columns, of_rows, is_size = _periods(flat, partition.columns, partition.rows, partition.count)
        sizes = np.flatnonzero(is_size)
        places = [(np.flatnonzero(of_rows == at), np.flatnonzero(of_columns == at)) for at in range(partition.count)]
        pieces = []
        for rows, columns in places:
            lp = flat.part(rows, np.append(columns, sizes))
            lp.cost[len(columns) :] /= partition.count
            pieces.append(_Piece(lp, len(columns) + np.arange(len(sizes))))
        bounds = flat.lower[sizes], flat.upper[sizes]
        guess = self._first_guess(pieces) if (bounds[0] < bounds[1]).any() else bounds[0]
        if guess is None:
            return None
        guess = self._refined(pieces, guess, *bounds)
        basis = _joined(flat, pieces, places)
        if not (bounds[0] < bounds[1]).any():
            return basis
        # A free size makes each step dense and slow, so it stays fixed until it is nearly right.
        whole = _Piece(flat, sizes)
        whole.highs.setBasis(basis)
        self._refined([whole], guess, *bounds)
        return whole.highs.getBasis()

    def _is_solved(self, highs: Any) -> bool:
        left = self._deadline - time.perf_counter()
        if left <= 0 or self._monitor.cancelled:
            raise _OutOfTime
        highs.setOptionValue("time_limit", left + highs.getRunTime())
        status = run_highs(highs, self._monitor, left)
        if status in ("interrupted", "time_limit"):
            raise _OutOfTime
        return status == "optimal"

    def _first_guess(self, pieces: Sequence[_Piece]) -> Floats | None:
        """The mean of what a few periods would choose by themselves."""
        samples = pieces[:: max(len(pieces) // _SAMPLES, 1)]
        solved = [piece for piece in samples if self._is_solved(piece.highs)]
        chosen = [as_floats(piece.highs.getSolution().col_value)[piece.sizes] for piece in solved]
        return np.mean(chosen, axis=0) if chosen else None

    def _tangent(self, piece: _Piece, sizes: Floats) -> tuple[float, Floats] | None:
        """The cost, and its slope along each size. None if these sizes are too small."""
        piece.highs.changeColsBounds(len(sizes), piece.sizes, sizes, sizes)
        if not self._is_solved(piece.highs):
            return None
        return piece.highs.getObjectiveValue(), as_floats(piece.highs.getSolution().col_dual)[piece.sizes]

    def _refined(self, pieces: Sequence[_Piece], guess: Floats, lower: Floats, upper: Floats) -> Floats:
        """Cuts in a box round the best sizes so far, until a step is small. The pieces stay solved for the last."""
        count = len(guess)
        costs = np.append(np.zeros(count), np.ones(len(pieces)))
        free = np.full(len(costs), np.inf)
        master = highs_with(csr_array((0, len(costs))), costs, (-free, free, np.empty(0), np.empty(0)), {})
        positions = np.arange(count, dtype=np.int32)
        best = guess
        least = np.inf
        for _ in range(_MOST_ROUNDS):
            answers = [self._tangent(piece, guess) for piece in pieces]
            tangents = [answer for answer in answers if answer is not None]
            if len(tangents) < len(pieces):
                break
            for number, (cost, slopes) in enumerate(tangents):
                columns = np.append(positions, count + number).astype(np.int32)
                master.addRow(cost - slopes @ guess, np.inf, count + 1, columns, np.append(-slopes, 1))
            total = sum(cost for cost, _ in tangents)
            if total < least:
                best = guess
                least = total
            reach = _REACH * np.abs(best)
            master.changeColsBounds(count, positions, np.maximum(best - reach, lower), np.minimum(best + reach, upper))
            if not self._is_solved(master):
                break
            proposed = as_floats(master.getSolution().col_value)[:count]
            if (np.abs(proposed - guess) <= _SETTLED * np.abs(guess)).all():
                break
            guess = proposed
        return guess


def _periods(flat: Flat, of_columns: Ints, of_rows: Ints, count: int) -> tuple[Ints, Ints, Bools]:
    """The period of each column, and of each row that lies within one. A size is in more periods than two."""
    columns = flat.matrix.indices
    periods = of_rows[rows_of(flat.matrix)]
    is_tie = (of_columns[columns] == MASTER) & (periods != MASTER)
    pairs = np.unique(columns[is_tie].astype(np.int64) * count + periods[is_tie])
    is_size = np.bincount(pairs // count, minlength=len(of_columns)) > 2
    of_columns = of_columns.copy()
    of_columns[pairs // count] = pairs % count
    of_columns[is_size] = MASTER
    starts = flat.matrix.indptr[:-1]
    first = np.minimum.reduceat(np.where(is_size, count, of_columns)[columns], starts)
    last = np.maximum.reduceat(of_columns[columns], starts)
    return of_columns, np.where(first == last, last, MASTER), is_size


def _joined(flat: Flat, pieces: Sequence[_Piece], places: Sequence[tuple[Ints, Ints]]) -> Any:
    of_columns = np.full(len(flat.cost), highspy.HighsBasisStatus.kNonbasic, dtype=object)
    of_rows = np.full(len(flat.row_lower), highspy.HighsBasisStatus.kBasic, dtype=object)
    for piece, (rows, columns) in zip(pieces, places):
        found = piece.highs.getBasis()
        if found.valid:
            of_columns[columns] = np.fromiter(found.col_status, object)[: len(columns)]
            of_rows[rows] = np.fromiter(found.row_status, object)
    basis = highspy.HighsBasis()
    basis.col_status = of_columns.tolist()
    basis.row_status = of_rows.tolist()
    basis.alien = True  # HiGHS then makes up for a size that was basic in a period
    return basis
