"""The problem in which each group of stays counts as one. It allows all that the whole does, so it costs no more."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Bools, Floats, Ints, Layout
from wattbook.matrix import SENSES, ColumnBlock, Problem, RowBlock
from wattbook.site.solving.pooling.network import Network
from wattbook.solve import Marginals, Solution


class _Pools:
    """The arcs from one group to another are a pool. Pools are in the order of their heads, and then of their tails."""

    def __init__(self, network: Network, groups: Ints) -> None:
        self.groups = groups
        self.group_count = int(groups.max()) + 1
        keys = groups[network.heads] * self.group_count + groups[network.tails]
        keys, self.of_arcs = np.unique(keys, return_inverse=True)
        self.heads, self.tails = np.divmod(keys, self.group_count)
        self.count = len(keys)
        self.one_arc = np.empty(self.count, dtype=np.int64)
        self.one_arc[self.of_arcs] = np.arange(len(self.of_arcs))
        self.lower = np.bincount(self.of_arcs, network.lower).astype(float)
        self.upper = np.bincount(self.of_arcs, network.upper).astype(float)
        self.steps = network.steps[network.tails[self.one_arc]]
        self.is_inner = self.heads == self.tails  # so no row has it, and it needs no column
        self.surplus = np.bincount(groups, network.surplus).astype(float)

    def outflows(self) -> csr_array:
        """For each group, the factor of each pool in what leaves it."""
        pools = np.arange(self.count)
        shape = self.group_count, self.count
        return _ones(self.tails, pools, shape) - _ones(self.heads, pools, shape)


class PooledProblem:
    """`problem` has the whole's other columns under their own numbers, and those of the pools after them."""

    def __init__(self, whole: Problem, network: Network, groups: Ints) -> None:
        self._whole = whole
        self._network = network
        self._pools = pools = _Pools(network, groups)
        self._balances: dict[str, Ints] = {}  # for each block of the groups' rows, each node's row or -1
        is_arc = np.zeros(len(whole.cost), dtype=bool)
        is_arc[network.columns] = True
        self.problem = replace(whole, columns=tuple(block for block in whole.columns if not is_arc[block.span].any()))
        charging = np.flatnonzero(pools.steps >= 0)
        sizes = {"groups": pools.group_count, "timesteps": whole.steps}
        layout = Layout(sizes, tuple(sizes), pools.heads[charging] * whole.steps + pools.steps[charging])
        of_charging = self._add_columns("pooled.charge", charging, layout)
        of_levels = self._add_columns("pooled.level", np.flatnonzero((pools.steps < 0) & ~pools.is_inner))
        self._flows = self._widened(of_charging) + of_levels  # each pool's, as a row over the columns
        self._put_in_place_of_arcs(is_arc, charging)
        self._add_balances("pooled.storing", np.unique(groups[~network.is_slot]))

    def _widened(self, matrix: csr_array) -> csr_array:
        return csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], len(self.problem.cost)))

    def _add_columns(self, name: str, chosen: Ints, layout: Layout | None = None) -> csr_array:
        """One for each of the `chosen` pools. Returns a row for every pool, with a 1 at its new column."""
        pools = self._pools
        problem = self.problem
        block = ColumnBlock(name, len(problem.cost), pools.lower[chosen], pools.upper[chosen], layout=layout)
        if block.count:
            cost = np.append(problem.cost, np.zeros(block.count))
            self.problem = replace(problem, columns=(*problem.columns, block), cost=cost)
        return _ones(chosen, np.r_[block.span], (pools.count, block.span.stop))

    def _add_rows(self, name: str, matrix: csr_array, sense: str, right: Floats) -> None:
        if count := len(right):
            block = RowBlock(name, _tidied(matrix), np.full(count, SENSES[sense]), right, np.arange(count))
            self.problem = replace(self.problem, rows=(*self.problem.rows, block))

    def _add_balances(self, name: str, chosen: Ints) -> None:
        pools = self._pools
        self._add_rows(name, pools.outflows()[chosen] @ self._flows, "==", pools.surplus[chosen])
        rows = np.full(pools.group_count, -1)
        rows[chosen] = np.arange(len(chosen))
        self._balances[name] = rows[pools.groups]

    def _put_in_place_of_arcs(self, is_arc: Bools, charging: Ints) -> None:
        """In the other rows and in the cost. The arcs of a pool are alike there, so one stands for them all."""
        network = self._network
        arcs = self._pools.one_arc[charging]
        places = network.columns[arcs], charging
        of_pools = csr_array((1 / network.gains[arcs], places), (len(is_arc), self._pools.count)) @ self._flows
        others = np.flatnonzero(~is_arc)
        spread = of_pools + _ones(others, others, of_pools.shape)
        rows = []
        for block in self._whole.rows:
            if not is_arc[block.matrix.indices].any():
                rows.append(block)
            elif block.name not in network.rows:
                rows.append(replace(block, matrix=_tidied(block.matrix @ spread[: block.matrix.shape[1]])))
        self.problem = replace(self.problem, rows=tuple(rows), cost=self._whole.cost @ spread)

    def refine(self, groups: Ints) -> None:
        """Take on smaller groups. That only adds columns and rows, so simplex goes on from its last basis.

        The widest part of a pool gets no column: it is the pool less the other parts, and rows hold its bounds.
        """
        old = self._pools
        self._pools = new = _Pools(self._network, groups)
        name = f"pooled.{len(self._balances)}"
        parents = old.of_arcs[new.one_arc]
        is_rest = _is_largest(parents, new.upper - new.lower) & ~old.is_inner[parents]
        rests = np.flatnonzero(is_rest)
        of_parts = self._add_columns(f"{name}.part", np.flatnonzero(~is_rest & ~new.is_inner))
        of_rests = self._widened(self._flows) - _ones(parents, np.arange(new.count), (old.count, new.count)) @ of_parts
        self._flows = of_parts + _ones(rests, parents[rests], (new.count, old.count)) @ of_rests
        parted = rests[np.bincount(parents)[parents[rests]] > 1]
        self._add_rows(f"{name}.least", self._flows[parted], ">=", new.lower[parted])
        self._add_rows(f"{name}.most", self._flows[parted], "<=", new.upper[parted])
        old_groups = np.empty(new.group_count, dtype=np.int64)
        old_groups[groups] = old.groups
        # The largest part of a group is balanced once its other parts are.
        self._add_balances(f"{name}.storing", np.flatnonzero(~_is_largest(old_groups, np.bincount(groups))))

    def shares(self, values: Floats) -> Floats:
        """For each arc, how far its pool is from its lower to its upper bound. A half, where that is left open."""
        pools = self._pools
        width = pools.upper - pools.lower
        above = self._flows @ values - pools.lower
        shares = np.divide(above, width, out=np.zeros(pools.count), where=width > 0).clip(0, 1)
        return np.where(pools.is_inner, 0.5, shares)[pools.of_arcs]

    def whole_values(self, values: Floats, flows: Floats) -> Floats:
        """With these `flows` on the arcs."""
        network = self._network
        whole = values[: len(self._whole.cost)].copy()
        whole[network.columns] = flows[: len(network.columns)] / network.gains
        return whole

    def of_the_whole(self, solution: Solution, values: Floats) -> Solution:
        if solution.marginals is None:
            return replace(solution, values=values)
        marginals = partial(_marginals, self._whole, self._network, dict(self._balances), solution.marginals)
        return replace(solution, values=values, marginals=marginals)


def _marginals(
    whole: Problem, network: Network, balances: dict[str, Ints], of_pooled: Callable[[], Marginals]
) -> Marginals:
    """A node's dual is the sum of those of the groups that it has been in.

    A stay charges only in the parts where energy is worth least, so it takes their dual.
    """
    reduced, duals = of_pooled()
    of_nodes = np.sum([np.append(duals.get(name, []), 0.0)[rows] for name, rows in balances.items()], axis=0)
    of_stays = of_nodes.copy()
    (np.minimum if whole.maximise else np.maximum).at(of_stays, network.wholes, of_nodes)
    duals = {**duals, **{name: of_stays[nodes] for name, nodes in network.rows.items()}}
    afresh = whole.cost.copy()
    for block in whole.rows:
        afresh[: block.matrix.shape[1]] -= duals[block.name] @ block.matrix
    reduced = reduced[: len(afresh)].copy()
    reduced[network.columns] = afresh[network.columns].round(12) + 0.0
    return reduced, {block.name: duals[block.name] for block in whole.rows}


def _is_largest(families: Ints, sizes: Floats | Ints) -> Bools:
    """True for one member of each family."""
    order = np.lexsort((sizes, families))
    is_largest = np.zeros(len(families), dtype=bool)
    is_largest[order[np.diff(families[order], append=-1) != 0]] = True
    return is_largest


def _ones(rows: Ints, columns: Ints, shape: tuple[int, ...]) -> csr_array:
    return csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _tidied(matrix: csr_array) -> csr_array:
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
