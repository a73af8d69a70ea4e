"""A problem that is held in periods from one solve to the next, and the checks that its answer must pass."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.algebra.linear import Floats, Ints
from wattbook.matrix.blocks import ColumnBlock, Problem
from wattbook.solve.highs_model import starts_of
from wattbook.solve.methods import BEST_SO_FAR, FIXED_INTEGERS, spread_by_number
from wattbook.solve.running import run_highs, watched
from wattbook.solve.solution import EARLY_GAP, Monitor, Solution
from wattbook.solve.split.flat import Flat, same_matrix, same_pattern
from wattbook.solve.split.master import Master
from wattbook.solve.split.partition import MASTER, Partition, find_partition
from wattbook.solve.split.period import Period, Stalled
from wattbook.solve.split.search import Search, Trial

_PENALTY = 10  # times the largest cost in a period
_FIRST_SIZE = 4  # times a column's scale
_KEPT_CUTS = 60
_MOST_SIZES = 25
_MOST_LINKS_A_PERIOD = 25


class _Stopped(Exception):
    """By the user or the clock. The message is the solve's status."""


class SplitSolver:
    def __init__(self) -> None:
        self._periods: list[Period] = []
        self._found: tuple[Flat, Ints, int, Partition] | None = None
        self._start: dict[tuple[str, int], Floats] = {}

    def load(self, problem: Problem, length: int) -> None:
        """Find periods of about `length` timesteps."""
        self._problem = problem
        self._numbers = np.concatenate([np.arange(own.first, own.span.stop) for own in problem.columns])
        self._whole = whole = Flat.of(problem, self._numbers)
        if not np.diff(whole.matrix.indptr).all() or (whole.lower > whole.upper).any():
            raise Stalled("it has a row or a bound that cannot hold")
        steps, old = timesteps_of(problem), self._found
        if not (
            old
            and old[2] == length
            and np.array_equal(old[1], steps)
            and np.array_equal(old[0].is_integer, whole.is_integer)
            and same_pattern(old[0].matrix, whole.matrix)
        ):
            old = whole, steps, length, find_partition(whole, steps, length)
        self._partition = old[3]
        self._found = whole, *old[1:]
        if self._partition.count < 2:
            raise Stalled("it does not fall into periods")
        self._flat = self._partition.with_subtotals(whole)
        self._columns = _grouped(self._partition.columns, self._partition.count)
        self._rows = _grouped(self._partition.rows, self._partition.count)

    def is_promising(self) -> bool:
        """Whether little ties the periods, and that little is what makes HiGHS slow: free sizes, or integers."""
        flat, shared, count = self._flat, self._columns[MASTER], self._partition.count
        terms = np.bincount(flat.matrix.indices, minlength=len(flat.cost))[shared]
        is_free = (flat.lower < flat.upper)[shared]
        sizes = np.count_nonzero(is_free & (terms > 0.1 * self._problem.steps))
        is_hard = sizes > 0 or flat.is_integer.any()
        return bool(is_hard and sizes <= _MOST_SIZES and is_free.sum() <= _MOST_LINKS_A_PERIOD * count)

    def solve(self, options: Mapping[str, Any], monitor: Monitor) -> Solution:
        """Raises Stalled, unless the answer is proven on the whole problem, or the solve was stopped."""
        deadline = time.perf_counter() + float(options.get("time_limit", np.inf))

        def check() -> None:
            if monitor.cancelled or time.perf_counter() > deadline:
                raise _Stopped("interrupted" if monitor.cancelled else "time_limit")

        def report(search: Search) -> None:
            monitor.rounds = search.rounds
            monitor.gap = search.gap if search.best else None
            if search.gap <= EARLY_GAP and (take := monitor.on_early):
                monitor.on_early = None
                take(self._unproven(search.best, search.gap, "refining"))

        def branch(start: Floats | None) -> tuple[Floats, float]:
            check()
            own = {"mip_rel_gap": gaps[0] / 2, "mip_abs_gap": gaps[1] / 2}
            own["time_limit"] = max(deadline - time.perf_counter(), 0.0)
            own["mip_feasibility_tolerance"] = options.get("mip_feasibility_tolerance", 1e-7)
            highs = master.with_integers(own, start)
            status = run_highs(highs, monitor, is_part=True)
            if status in ("interrupted", "time_limit"):
                raise _Stopped(status)
            if status != "optimal":
                raise Stalled(f"its master problem ended as '{status}'")
            return master.point(highs), highs.getInfo().mip_dual_bound

        gaps = float(options.get("mip_rel_gap", 1e-4)), float(options.get("mip_abs_gap", 1e-6))
        workers = min(int(options.get("threads", 0)) or _cores(), self._partition.count)
        with watched(monitor), ThreadPoolExecutor(workers, "HiGHS") as pool, ThreadPoolExecutor(1, "HiGHS") as lead:
            master = self._master()
            scales = self._scales()
            search, (start, is_warm) = Search(master, scales, pool, check, report), self._first_point(scales)
            # Not in the caller's thread, where HiGHS would settle for good how many threads it uses.
            if master.lp.is_integer.any():
                work = lead.submit(search.solve_milp, start, is_warm, gaps, branch)
            else:
                work = lead.submit(search.solve_lp, start, is_warm)
            while wait([work], 0.1).not_done:
                monitor.on_wait()
            try:
                trial = work.result()
            except _Stopped as stop:
                self._keep(master, search.best or search.centre)
                return self._unproven(search.best, search.gap, str(stop))
        self._keep(master, trial)
        return self._proven(trial, master, search)

    def _master(self) -> Master:
        """Bring the periods up to date. Those that an edit left alone stay as they are."""
        flat, shared = self._flat, self._columns[MASTER]
        earlier = self._periods if len(self._periods) == self._partition.count else [None] * self._partition.count
        dearest = np.abs(flat.cost[self._partition.columns != MASTER]).max() or np.abs(flat.cost).max() or 1.0
        penalty = _PENALTY * dearest
        self._periods, ties = [], flat.matrix[:, shared]
        for rows, columns, old in zip(self._rows, self._columns, earlier):
            lp, own = flat.part(rows, columns), ties[rows]
            linked = np.flatnonzero(np.bincount(own.indices))
            own = own[:, linked]
            if old and old.lp.same_as(lp) and np.array_equal(old.linked, linked) and same_matrix(old.ties, own):
                self._periods.append(old)
            else:
                self._periods.append(Period(lp, own, linked, max(penalty, old.penalty if old else 0), old))
        return Master(replace(flat.part(self._rows[MASTER], shared), offset=flat.offset), self._periods)

    def _scales(self) -> Floats:
        """For each of the master's columns, the value at which it weighs as much in its rows as typical flows do."""
        sides = np.abs(np.concatenate([self._flat.row_lower, self._flat.row_upper]))
        sides = sides[(sides > 0) & (sides < np.inf)]
        flow = float(np.median(sides)) if len(sides) else 1.0
        theirs, ours = np.zeros((2, len(self._columns[MASTER])))
        for period in self._periods:
            theirs[period.linked] += period.weights[0]
            ours[period.linked] += period.weights[1]
        # The others are tied to these by the master's rows alone, so holding them back would gain nothing.
        return np.where(ours > 0, flow * theirs / np.where(ours > 0, ours, 1), 1e6 * flow)

    def _first_point(self, scales: Floats) -> tuple[Floats, bool]:
        """The last answer as far as it goes, and whether that is most of the way."""
        old = [self._start.get((own.name, own.count), np.full(own.count, np.nan)) for own in self._problem.columns]
        old.append(self._start.get(("", extra := len(self._partition.totals)), np.full(extra, np.nan)))
        point = np.concatenate(old)[self._columns[MASTER]]
        is_linked = np.zeros(len(point), dtype=bool)
        for period in self._periods:
            is_linked[period.linked] = True
        return np.where(is_new := np.isnan(point), _FIRST_SIZE * scales * is_linked, point), bool(
            2 * is_new.sum() < len(point)
        )

    def _keep(self, master: Master, trial: Trial | None) -> None:
        master.hand_back(_KEPT_CUTS)
        if trial:
            *parts, subtotals = np.split(self._values(trial), starts_of(self._problem.columns)[1:])
            self._start = {(own.name, own.count): part for own, part in zip(self._problem.columns, parts)}
            self._start["", len(subtotals)] = subtotals

    def _values(self, trial: Trial) -> Floats:
        return _gathered([*(outcome.values for outcome in trial.outcomes), trial.point], self._columns)

    def _solution(self, values: Floats, status: str, gap: float | None) -> Solution:
        objective = float((self._problem.cost[self._numbers] * values).sum() + self._problem.offset)
        method = f"split into {self._partition.count} periods"
        return Solution(status, objective, self._by_number(values), gap=gap, method=method)

    def _by_number(self, values: Floats) -> Floats:
        return spread_by_number(values, self._numbers, len(self._problem.cost))

    def _unproven(self, trial: Trial | None, gap: float, status: str) -> Solution:
        if trial is None or not self._whole.is_feasible(values := self._values(trial)[: len(self._numbers)]):
            return Solution(status, method=f"split into {self._partition.count} periods")
        return replace(self._solution(values, status, gap), notes=(BEST_SO_FAR,))

    def _proven(self, trial: Trial, master: Master, search: Search) -> Solution:
        whole, problem = self._whole, self._problem
        own, of_periods = master.duals()
        values = self._values(trial)[: len(self._numbers)]
        duals = _gathered([*of_periods, own], self._rows)[: len(whole.row_lower)]
        if not whole.is_feasible(values) or (proof := whole.proof(values, duals)) is None:
            raise Stalled("its answer could not be proven on the whole problem")
        sign = -1 if problem.maximise else 1
        by_block = np.split(sign * proof[1] + 0.0, starts_of(problem.rows)[1:-1])
        marginals = self._by_number(sign * proof[0]), {own.name: part for own, part in zip(problem.rows, by_block)}
        solution = replace(self._solution(values, "optimal", None), marginals=lambda: marginals)
        if not problem.is_mixed_integer:
            return solution
        if search.bound > trial.cost + 1e-6 * max(abs(trial.cost), 1):
            raise Stalled("the bound on its integers was not accurate enough")
        return replace(solution, gap=search.gap, notes=(FIXED_INTEGERS,))


def timesteps_of(problem: Problem) -> Ints:
    """For each column, or -1 if it has none."""
    return np.concatenate([_steps(block) for block in problem.columns])


def _steps(block: ColumnBlock) -> Ints:
    if block.layout is None or "timesteps" not in block.layout.sizes:
        return np.full(block.count, -1, dtype=np.int64)
    return block.layout.points().codes["timesteps"].astype(np.int64)


def _grouped(periods: Ints, count: int) -> list[Ints]:
    """The positions in each period, and last those of the master."""
    keys = (periods % (count + 1)).astype(np.min_scalar_type(count))
    return np.split(np.argsort(keys, kind="stable"), np.cumsum(np.bincount(keys, minlength=count + 1))[:-1])


def _gathered(parts: list[Floats], positions: list[Ints]) -> Floats:
    whole = np.empty(sum(map(len, positions)))
    for part, own in zip(parts, positions):
        whole[own] = part
    return whole


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
