"""Sharing a pooled answer out among the vehicles, as a maximum flow."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, maximum_flow

from wattbook.algebra import Bools, Floats, Ints
from wattbook.site.solving.pooling.leeway import Room
from wattbook.site.solving.pooling.network import Network

_EXACT = 1e-8  # kWh
_MISS = 5e-7  # kWh, as the solver's own answers may have
_AT_BOUND = 1e-12
# SciPy's maximum flow counts in 32 bits, so each pass takes what rounding left in the one before.
_UNITS = 2**28
_NOISE = 1000  # units
_LATER = 1e-4  # an excess below this share of the largest waits for a later pass
_MOST_PASSES = 6


class Shared(NamedTuple):
    """If they `hold`, the `flows` keep every vehicle's limits. Otherwise `sides` says where the trouble is.

    It is 1 for the nodes that get more than they can take, -1 for those that lack energy, and 0 for the rest.
    `moved` is what each slot gives beyond its pooled total.
    """

    flows: Floats
    hold: bool
    sides: Ints
    moved: Floats


def share_out(network: Network, shares: Floats, earlier: Floats | None, room: Room) -> Shared:
    """`shares` are those of `PooledProblem`. Slots keep their totals but for the `room`.

    `earlier` flows stay where they can.
    """
    flows = network.at_shares(shares)
    surplus = np.where(network.is_slot, network.outflows(flows), network.surplus)
    evened = _evened(network, shares, room)
    free = np.flatnonzero((evened > _AT_BOUND) & (evened < 1 - _AT_BOUND))
    if earlier is not None:
        flows[free] = earlier[free].clip(network.lower[free], network.upper[free])
    moves = len(flows) + np.arange(len(room.slots))
    wider = _with_room(replace(network, surplus=surplus), room)
    flows, hold, sides = _balanced(wider, np.append(flows, np.zeros(len(moves))), np.append(free, moves))
    moved = np.bincount(room.slots, flows[moves], len(surplus)).astype(float)
    return Shared(flows[: len(shares)], hold, sides[: len(surplus)], moved)


def _evened(network: Network, shares: Floats, room: Room) -> Floats:
    """With the mean share for the arcs from slots of one kind to one stay."""
    kinds = np.full(len(network.steps), -1)
    kinds[room.slots] = room.kinds
    arcs = np.flatnonzero(kinds[network.tails] >= 0)
    bundles = np.unique(network.heads[arcs] * len(kinds) + kinds[network.tails[arcs]], return_inverse=True)[1]
    evened = shares.copy()
    evened[arcs] = (np.bincount(bundles, shares[arcs]) / np.bincount(bundles))[bundles]
    return evened


def _with_room(network: Network, room: Room) -> Network:
    """With a node for each kind, and an arc from it to each of its slots."""
    kinds, of_slots = np.unique(room.kinds, return_inverse=True)
    return replace(
        network,
        tails=np.append(network.tails, len(network.steps) + of_slots),
        heads=np.append(network.heads, room.slots),
        lower=np.append(network.lower, -room.less),
        upper=np.append(network.upper, room.more),
        steps=np.append(network.steps, np.full(len(kinds), -1)),
        surplus=np.append(network.surplus, np.zeros(len(kinds))),
    )


def _balanced(network: Network, flows: Floats, free: Ints) -> tuple[Floats, bool, Ints]:
    """Change the `free` arcs until each node gives its surplus. Returns the flows, whether it does, and the sides."""
    surplus = network.surplus
    links = csr_array((np.ones(len(free)), (network.tails[free], network.heads[free])), (len(surplus), len(surplus)))
    islands = connected_components(links, directed=False)[1]
    sides = np.zeros(len(surplus), dtype=np.int64)
    excess = surplus - network.outflows(flows)
    for _ in range(_MOST_PASSES):
        is_trouble = np.abs(excess) > max(_LATER * np.abs(excess).max(), _EXACT)
        if sides.any() or not is_trouble.any():
            break
        is_troubled = np.isin(islands, islands[is_trouble])
        arcs = free[is_troubled[network.heads[free]]]
        lower = network.lower[arcs]
        upper = network.upper[arcs]
        room = np.array([upper - flows[arcs], flows[arcs] - lower])
        moved, sides = _moved(network.tails[arcs], network.heads[arcs], room, excess * is_troubled)
        flows[arcs] = (flows[arcs] + moved).clip(lower, upper)
        excess = surplus - network.outflows(flows)
    return flows, bool(np.abs(excess).max() <= _MISS), sides


def _moved(tails: Ints, heads: Ints, room: Floats, excess: Floats) -> tuple[Floats, Ints]:
    """What to add to each arc, to carry off as much `excess` as its `room` forth and back allows. Also the sides."""
    count = len(excess)
    source, sink = count, count + 1
    room = room.clip(0, np.abs(excess).sum())
    unit = max(room.max(initial=0), np.abs(excess).max()) / _UNITS
    givers = np.flatnonzero(excess > 0)
    takers = np.flatnonzero(excess < 0)
    starts = np.concatenate([tails, heads, np.full(len(givers), source), takers], dtype=np.int32)
    ends = np.concatenate([heads, tails, givers, np.full(len(takers), sink)], dtype=np.int32)
    capacities = np.rint(np.concatenate([*room, excess[givers], -excess[takers]]) / unit).astype(np.int32)
    graph = csr_array((capacities, (starts, ends)), (count + 2, count + 2))
    flow = csr_array(maximum_flow(graph, source, sink).flow)
    left = graph - flow
    noise = max(_NOISE, _MISS / unit)
    has_too_much = _reached(left[:count, :count], left[[source], :count].toarray()[0] > noise)
    has_too_little = _reached(left[:count, :count].T, left[:count, [sink]].toarray()[:, 0] > noise)
    return unit * _on_each_arc(flow, graph, tails, heads, capacities), has_too_much - has_too_little


def _reached(graph: csr_array, is_start: Bools) -> Ints:
    """1 for each node to which a path leads from a start."""
    if not is_start.any():
        return np.zeros(len(is_start), dtype=np.int64)
    distances = dijkstra(graph, indices=np.flatnonzero(is_start), unweighted=True, min_only=True)
    return np.isfinite(distances).astype(np.int64)


def _on_each_arc(flow: csr_array, graph: csr_array, tails: Ints, heads: Ints, capacities: Ints) -> Floats:
    """A vehicle with two stays has two arcs between them, which the graph holds as one. They share by their room."""
    if not len(tails):
        return np.zeros(0)
    net = flow[tails, heads].astype(float)
    is_forth = net > 0
    own = np.where(is_forth, capacities[: len(tails)], capacities[len(tails) : 2 * len(tails)])
    together = graph[np.where(is_forth, tails, heads), np.where(is_forth, heads, tails)]
    return net * own / np.maximum(together, 1)
