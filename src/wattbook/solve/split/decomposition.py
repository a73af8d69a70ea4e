"""A problem that is held in periods from one solve to the next, and the checks that its answer must pass."""

from __future__ import annotations

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.matrix import Problem
from wattbook.solve.flat import Flat, column_numbers, marginals_by_block, same_matrix, same_pattern, solution_of
from wattbook.solve.highs_model import starts_of
from wattbook.solve.interior.way import suits_interior
from wattbook.solve.options import time_limit_of
from wattbook.solve.presolve.reduction import FOR_SPLITTING, Reduction
from wattbook.solve.running import Stopped, run_highs, stop_check, thread_count, watched
from wattbook.solve.solution import BEST_SO_FAR, EARLY_GAP, FIXED_INTEGERS, Monitor, Solution
from wattbook.solve.split.bundle import BundleSearch
from wattbook.solve.split.crew import Crew, ThreadCrew
from wattbook.solve.split.master import Master
from wattbook.solve.split.partition import MASTER, find_partition
from wattbook.solve.split.period import Period, Stalled
from wattbook.solve.split.search import Proposal, Search
from wattbook.solve.timesteps import is_size, timesteps_of

_PENALTY = 10  # times the largest cost in a period
_FIRST_SIZE = 4  # times a column's scale
_KEPT_CUTS = 60
_MOST_SIZES = 25
_MOST_LINKS_A_PERIOD = 25
_FEW_LINKS_A_PERIOD = 5  # with more, the interior point method is quicker
# A network is an LP with more sizes than that.
_NETWORK_STEPS = 24  # in a period
_NETWORK_FIRST_SIZE = 1.5


@dataclass(frozen=True)
class _Structure:
    """All that a partition depends on."""

    flat: Flat
    steps: Ints
    length: int

    def same_as(self, other: _Structure) -> bool:
        return (
            self.length == other.length
            and np.array_equal(self.steps, other.steps)
            and np.array_equal(self.flat.is_integer, other.flat.is_integer)
            and same_pattern(self.flat.matrix, other.flat.matrix)
        )


class Decomposition:
    def __init__(self) -> None:
        self._periods: list[Period] = []
        self._structure: _Structure | None = None
        self._start: dict[tuple[str, int], Floats] = {}
        self.is_network = False

    def load(self, problem: Problem, length: int, takes_networks: bool) -> bool:
        """Find periods of about `length` timesteps. False for a network, unless it `takes_networks`."""
        self._problem = problem
        self._numbers = column_numbers(problem)
        whole = Flat.of(problem, self._numbers)
        self._whole = whole
        steps = timesteps_of(problem)
        sizes = np.count_nonzero(is_size(whole, problem.steps) & (steps < 0))
        self.is_network = bool(sizes > _MOST_SIZES and not problem.is_mixed_integer)
        if self.is_network and not takes_networks:
            return False
        if self.is_network:
            length = min(length, _NETWORK_STEPS)
        self._reduction = Reduction(whole, steps, FOR_SPLITTING if self.is_network else ())
        flat = self._reduction.flat
        if not flat.matrix.nnz or not np.diff(flat.matrix.indptr).all() or (whole.lower > whole.upper).any():
            raise Stalled("it has a row or a bound that cannot hold")
        structure = _Structure(flat, self._reduction.steps, length)
        if self._structure is None or not structure.same_as(self._structure):
            self._partition = find_partition(flat, structure.steps, length)
        self._structure = structure
        if self._partition.count < 2:
            raise Stalled("it does not fall into periods")
        self._flat, of_columns, of_rows = self._partition.applied_to(flat)
        self._columns = _grouped(of_columns, self._partition.count)
        self._rows = _grouped(of_rows, self._partition.count)
        self._is_size = is_size(self._flat, problem.steps)[self._columns[MASTER]]
        if self.is_network and not self._is_size.any():
            self.is_network = False
        return True

    def is_promising(self) -> bool:
        """Whether little ties the periods, and that little is what makes HiGHS slow: free sizes, or integers."""
        flat = self._flat
        shared = self._columns[MASTER]
        is_free = (flat.lower < flat.upper)[shared]
        sizes = int(self._is_size.sum())
        is_hard = sizes > 0 or flat.is_integer.any()
        most_links = _FEW_LINKS_A_PERIOD if suits_interior(self._problem) else _MOST_LINKS_A_PERIOD
        return bool(is_hard and sizes <= _MOST_SIZES and is_free.sum() - sizes <= most_links * self._partition.count)

    def solve(self, options: Mapping[str, Any], monitor: Monitor, cluster: Crew | None = None) -> Solution:
        """Raises Stalled, unless the answer is proven on the whole problem, or the solve was stopped."""
        time_limit = time_limit_of(options)
        deadline = time.perf_counter() + time_limit
        check = stop_check(monitor, time_limit)

        def report(search: Search) -> None:
            monitor.rounds = search.rounds
            monitor.gap = search.gap if search.best else None
            if search.gap <= EARLY_GAP and (take := monitor.on_early):
                monitor.on_early = None
                take(self._unproven(search.best, search.gap, "refining"))

        def branch(start: Floats | None) -> tuple[Floats, float]:
            check()
            settings = {
                "mip_rel_gap": relative_gap / 2,
                "mip_abs_gap": absolute_gap / 2,
                "time_limit": max(deadline - time.perf_counter(), 0.0),
                "mip_feasibility_tolerance": options.get("mip_feasibility_tolerance", 1e-7),
            }
            highs = master.with_integers(settings, start)
            status = run_highs(highs, monitor, settings["time_limit"], is_part=True)
            if status in ("interrupted", "time_limit"):
                raise Stopped(status)
            if status != "optimal":
                raise Stalled(f"its master problem ended as '{status}'")
            return master.point(highs), highs.getInfo().mip_dual_bound

        relative_gap = float(options.get("mip_rel_gap", 1e-4))
        absolute_gap = float(options.get("mip_abs_gap", 1e-6))
        workers = min(thread_count(options), self._partition.count)
        with watched(monitor), ThreadPoolExecutor(workers, "HiGHS") as pool, ThreadPoolExecutor(1, "HiGHS") as lead:
            master = self._master()
            scales = self._scales()
            self._crew = cluster or ThreadCrew(pool)
            kind = BundleSearch if self.is_network else Search
            search = kind(master, scales, self._crew, check, report)
            start, is_warm = self._first_point(scales)
            # Not in the caller's thread, where HiGHS would settle for good how many threads it uses.
            if master.lp.is_integer.any():
                work = lead.submit(search.solve_milp, start, is_warm, relative_gap, absolute_gap, branch)
            else:
                work = lead.submit(search.solve_lp, start, is_warm)
            while wait([work], 0.1).not_done:
                monitor.on_wait()
            try:
                proposal = work.result()
            except Stopped as stop:
                self._keep(master, search.best or search.centre)
                return self._unproven(search.best, search.gap, str(stop))
        self._keep(master, proposal)
        return self._proven(proposal, master, search)

    def _master(self) -> Master:
        """Bring the periods up to date. Those that an edit left alone stay as they are."""
        flat = self._flat
        shared = self._columns[MASTER]
        earlier = self._periods if len(self._periods) == self._partition.count else [None] * self._partition.count
        penalty = _PENALTY * self._highest_cost()
        if self.is_network:  # a shortfall in one timestep must cost more than the size that would prevent it
            penalty = float(np.abs(flat.cost).max()) or 1.0
        all_ties = flat.matrix[:, shared]
        self._periods = []
        for rows, columns, old in zip(self._rows, self._columns, earlier):
            lp = flat.part(rows, columns)
            ties = all_ties[rows]
            linked = np.flatnonzero(np.bincount(ties.indices))
            ties = ties[:, linked]
            if old and old.lp.same_as(lp) and np.array_equal(old.linked, linked) and same_matrix(old.ties, ties):
                self._periods.append(old)
            else:
                self._periods.append(Period(lp, ties, linked, max(penalty, old.penalty if old else 0), old))
        lp = replace(flat.part(self._rows[MASTER], shared), offset=flat.offset)
        return Master(lp, self._periods, self._is_size)

    def _highest_cost(self) -> float:
        """In a period, or failing that anywhere. Never 0."""
        costs = np.abs(self._flat.cost)
        for candidates in (np.delete(costs, self._columns[MASTER]), costs):
            if candidates.any():
                return float(candidates.max())
        return 1.0

    def _scales(self) -> Floats:
        """For each of the master's columns, the value at which it weighs as much in its rows as typical flows do."""
        sides = np.abs(np.concatenate([self._flat.row_lower, self._flat.row_upper]))
        sides = sides[(sides > 0) & (sides < np.inf)]
        flow = float(np.median(sides)) if len(sides) else 1.0
        theirs = np.zeros(len(self._columns[MASTER]))
        ours = np.zeros_like(theirs)
        for period in self._periods:
            theirs[period.linked] += period.weights[0]
            ours[period.linked] += period.weights[1]
        # The others are tied to these by the master's rows alone, so holding them back would gain nothing.
        return np.where(ours > 0, flow * theirs / np.where(ours > 0, ours, 1), 1e6 * flow)

    def _first_point(self, scales: Floats) -> tuple[Floats, bool]:
        """The last answer as far as it goes, and whether that is most of the way."""
        keys = [(block.name, block.count) for block in self._problem.columns]
        kept = self._reduction.kept
        keys.append(("", len(self._flat.cost) - len(kept)))
        old = [self._start.get((name, count), np.full(count, np.nan)) for name, count in keys]
        point = np.append(np.concatenate(old[:-1])[kept], old[-1])[self._columns[MASTER]]
        is_linked = np.zeros(len(point), dtype=bool)
        for period in self._periods:
            is_linked[period.linked] = True
        is_new = np.isnan(point)
        guess = np.where(is_linked, _FIRST_SIZE * scales, 0.0)
        if self.is_network:
            guess = np.where(is_linked & self._is_size, _NETWORK_FIRST_SIZE * scales, 0.0)
        return np.where(is_new, guess, point), bool(2 * is_new.sum() < len(point))

    def _keep(self, master: Master, proposal: Proposal | None) -> None:
        master.hand_back(_KEPT_CUTS)
        if proposal:
            *parts, subtotals = np.split(self._values(proposal), starts_of(self._problem.columns)[1:])
            self._start = {(block.name, block.count): part for block, part in zip(self._problem.columns, parts)}
            self._start["", len(subtotals)] = subtotals

    def _values(self, proposal: Proposal) -> Floats:
        """Of the whole problem's columns, and then of the subtotals."""
        if proposal.values is None:
            parts = self._crew.values(self._periods, proposal.point, proposal.answers)
            values = _gathered([*parts, proposal.point], self._columns)
            values, subtotals = np.split(values, [len(self._reduction.kept)])
            proposal.values = np.append(self._reduction.values(values), subtotals)
        return proposal.values

    def _solution(self, values: Floats, status: str, gap: float | None) -> Solution:
        return replace(solution_of(self._problem, self._numbers, values, status), gap=gap, method=self._method)

    @property
    def _method(self) -> str:
        return f"split into {self._partition.count} periods"

    def _unproven(self, proposal: Proposal | None, gap: float, status: str) -> Solution:
        if proposal is not None:
            values = self._values(proposal)[: len(self._numbers)]
            if self._whole.is_feasible(values):
                return replace(self._solution(values, status, gap), notes=(BEST_SO_FAR,))
        return Solution(status, method=self._method)

    def _proven(self, proposal: Proposal, master: Master, search: Search) -> Solution:
        whole = self._whole
        problem = self._problem
        of_master, of_periods = master.duals()
        values = self._values(proposal)[: len(self._numbers)]
        duals = _gathered([*of_periods, of_master], self._rows)[: len(self._reduction.flat.row_lower)]
        duals = self._reduction.duals(duals)
        proof = whole.proof(values, duals) if whole.is_feasible(values) else None
        if proof is None:
            raise Stalled("its answer could not be proven on the whole problem")
        marginals = marginals_by_block(problem, self._numbers, *proof)
        solution = replace(self._solution(values, "optimal", None), marginals=lambda: marginals)
        if not problem.is_mixed_integer:
            return solution
        if search.bound > proposal.cost + 1e-6 * max(abs(proposal.cost), 1):
            raise Stalled("the bound on its integers was not accurate enough")
        return replace(solution, gap=search.gap, notes=(FIXED_INTEGERS,))


def _grouped(periods: Ints, count: int) -> list[Ints]:
    """The positions in each period, and last those of the master."""
    keys = (periods % (count + 1)).astype(np.min_scalar_type(count))
    return np.split(np.argsort(keys, kind="stable"), np.cumsum(np.bincount(keys, minlength=count + 1))[:-1])


def _gathered(parts: list[Floats], positions: list[Ints]) -> Floats:
    whole = np.empty(sum(map(len, positions)))
    for part, places in zip(parts, positions):
        whole[places] = part
    return whole
