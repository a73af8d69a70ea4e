"""The fleets in a site's matrix, as a network: energy flows from slots into stays, and on to a vehicle's next stay."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from wattbook.algebra import Bools, Floats, Ints
from wattbook.matrix import ColumnBlock, Problem, RowBlock
from wattbook.site.facts import BALANCE, GRID_EXPORT, GRID_IMPORT, FleetRole, Site


@dataclass(frozen=True, eq=False)
class Network:
    """An arc carries stored kWh from its tail to its head. The first arcs are the problem's `columns`, times `gains`.

    A node is a slot, with its timestep in `steps`, or a stay or a part of one, with -1. What leaves a stay, less what
    comes, is its `surplus`. `rows` has the nodes of each row block that says so, and `wholes` the stay of each part.
    """

    columns: Ints
    gains: Floats
    tails: Ints
    heads: Ints
    lower: Floats
    upper: Floats
    steps: Ints
    surplus: Floats
    wholes: Ints
    rows: dict[str, slice]

    @property
    def is_slot(self) -> Bools:
        return self.steps >= 0

    def at_shares(self, shares: Floats) -> Floats:
        """The flows that are this far from their lower to their upper bounds."""
        return self.lower + shares * (self.upper - self.lower)

    def outflows(self, flows: Floats) -> Floats:
        """What leaves each node, less what comes."""
        count = len(self.steps)
        return (np.bincount(self.tails, flows, count) - np.bincount(self.heads, flows, count)).astype(float)


def network_of(problem: Problem, site: Site) -> Network | None:
    """Without the fleets that a user's math has made into something else, as by a rule for one vehicle."""
    if not _has_a_plain_meter(problem):
        return None
    fleets: list[Network] = []
    for asset in site.assets:
        first_node = sum(len(fleet.steps) for fleet in fleets)
        if asset.fleet and (found := _of_fleet(problem, asset.fleet, first_node)):
            fleets.append(found)
    if not fleets:
        return None
    names = "columns", "gains", "tails", "heads", "lower", "upper", "steps", "surplus", "wholes"
    arrays = {name: np.concatenate([getattr(fleet, name) for fleet in fleets]) for name in names}
    return Network(**arrays, rows={name: nodes for fleet in fleets for name, nodes in fleet.rows.items()})


def _has_a_plain_meter(problem: Problem) -> bool:
    meters = {block.name: block for block in problem.columns if block.name in (GRID_IMPORT, GRID_EXPORT)}
    return GRID_IMPORT in meters and all(
        block.count == problem.steps and not block.is_integer for block in meters.values()
    )


def _of_fleet(problem: Problem, role: FleetRole, first_node: int) -> Network | None:
    blocks = {block.name: block for block in problem.columns}
    fills = blocks.get(role.fills)
    levels = blocks.get(role.level)
    if fills is None or levels is None or fills.layout is None or "timesteps" not in fills.layout.sizes:
        return None
    with_levels = [block for block in problem.rows if block.uses(levels.span).any()]
    if len(with_levels) != 1 or problem.cost[levels.span].any() or not _are_plain(fills, levels):
        return None
    storing = with_levels[0]
    of_fills = _terms(storing, fills)
    of_levels = _terms(storing, levels)
    slots = fills.layout.points().codes["timesteps"]
    if not _is_a_chain(storing, of_fills, of_levels) or not _are_alike_in_each_slot(problem, fills, slots, storing):
        return None
    gains = np.append(-of_fills.data, np.ones(levels.count))
    tails = np.concatenate([storing.count + slots, of_levels.indices[of_levels.data > 0]], dtype=np.int64)
    heads = np.concatenate([of_fills.indices, of_levels.indices[of_levels.data < 0]], dtype=np.int64)
    return Network(
        columns=np.r_[fills.span, levels.span],
        gains=gains,
        tails=first_node + tails,
        heads=first_node + heads,
        lower=gains * np.append(fills.lower, levels.lower),
        upper=gains * np.maximum(np.append(fills.lower, levels.lower), np.append(fills.upper, levels.upper)),
        steps=np.append(np.full(storing.count, -1), np.arange(problem.steps)),
        surplus=np.append(storing.right, np.zeros(problem.steps)),
        wholes=first_node + np.arange(storing.count + problem.steps),
        rows={storing.name: slice(first_node, first_node + storing.count)},
    )


def _are_plain(fills: ColumnBlock, levels: ColumnBlock) -> bool:
    """Real numbers between finite bounds, and no vehicle gives energy back."""
    widths = np.append(fills.upper - fills.lower, levels.upper - levels.lower)
    has_room = np.isfinite(widths).all() and (widths >= -1e-9).all()
    return bool(has_room and (fills.lower >= 0).all() and not fills.is_integer and not levels.is_integer)


def _terms(rows: RowBlock, columns: ColumnBlock) -> csc_array:
    terms = rows.matrix.tocoo()
    chosen = rows.uses(columns.span)
    places = terms.row[chosen], terms.col[chosen] - columns.first
    return csc_array((terms.data[chosen], places), (rows.count, columns.count))


def _is_a_chain(storing: RowBlock, of_fills: csc_array, of_levels: csc_array) -> bool:
    """Whether each row says `level - another level - gain * its own fills == a number`, with one gain for all."""
    if (storing.senses != 0).any() or storing.matrix.nnz != of_fills.nnz + of_levels.nnz:
        return False
    if (np.diff(of_fills.indptr) != 1).any() or (np.diff(of_levels.indptr) != 2).any():
        return False
    has_one_gain = of_fills.data[0] < 0 and (of_fills.data == of_fills.data[0]).all()
    is_handed_on = (np.abs(of_levels.data) == 1).all() and not of_levels.sum(axis=0).any()
    has_two_levels = (np.bincount(of_levels.indices, minlength=storing.count) == 2).all()
    return bool(has_one_gain and is_handed_on and has_two_levels and not of_levels.sum(axis=1).any())


def _are_alike_in_each_slot(problem: Problem, fills: ColumnBlock, slots: Ints, storing: RowBlock) -> bool:
    """Whether it makes no difference to the rest of the problem which vehicle takes a slot's energy."""
    others = [block for block in problem.rows if block is not storing and block.uses(fills.span).any()]
    # A tariff's deferred binaries are worked out from the columns that it bills, so those must stay.
    if problem.deferrals and any(block.name != BALANCE for block in others):
        return False
    one_of_slot = np.zeros(problem.steps, dtype=np.int64)
    one_of_slot[slots] = np.arange(fills.count)
    twins = one_of_slot[slots]
    costs = problem.cost[fills.span]
    matrices = (_terms(block, fills) for block in others)
    return np.array_equal(costs, costs[twins]) and not any((matrix != matrix[:, twins]).nnz for matrix in matrices)
