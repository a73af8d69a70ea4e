"""Cutting a fleet's time into nights, so that the vehicles that are there in one night can count as one.

A night runs from one moment at which the depot is emptiest to the next, whatever the time of day.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import minimum_filter1d

from wattbook.algebra import Ints
from wattbook.site.solving.pooling.network import Network


def cut_into_nights(network: Network, reach: int) -> tuple[Network, Ints]:
    """With a node for each night of each stay, and a group for each node: its night, or for a slot one of its own.

    No slot within `reach` slots of a night's first has fewer stays.
    """
    count = len(network.steps)
    is_fill = network.is_slot[network.tails]
    slots = network.tails[is_fill]
    filled = network.heads[is_fill]
    crowds = np.bincount(slots, minlength=count)
    is_emptiest = (crowds == minimum_filter1d(crowds, 2 * reach + 1)) & (crowds < np.roll(crowds, 1))
    of_fills = np.cumsum(is_emptiest | (network.steps == 0))[slots]
    first = np.full(count, count)
    last = np.zeros(count, dtype=np.int64)
    np.minimum.at(first, filled, of_fills)
    np.maximum.at(last, filled, of_fills)
    further = (last - first).clip(min=0)
    earlier = network.tails[~is_fill]
    later = network.heads[~is_fill]
    # A stay of no length goes with the vehicle's stay before it.
    is_empty = last[later] == 0
    first[later[is_empty]] = last[earlier[is_empty]]

    # A stay's own node is its first part, and its further parts come after all others.
    starts = count + np.cumsum(further) - further

    def part(stays: Ints, numbers: Ints) -> Ints:
        return np.where(numbers == 0, stays, starts[stays] + numbers - 1)

    wholes = np.repeat(np.arange(count), further)
    parts = count + np.arange(len(wholes))
    numbers = parts - starts[wholes] + 1
    tails = network.tails.copy()
    tails[~is_fill] = part(earlier, further[earlier])
    heads = network.heads.copy()
    heads[is_fill] = part(filled, of_fills - first[filled])
    # A level only rises within a stay, so these bounds rule nothing out.
    least_on_arrival = np.bincount(later, network.lower[~is_fill], count) + network.surplus
    most_on_leaving = np.bincount(earlier, network.upper[~is_fill], count)
    cut = replace(
        network,
        tails=np.append(tails, part(wholes, numbers - 1)),
        heads=np.append(heads, parts),
        lower=np.append(network.lower, least_on_arrival[wholes]),
        upper=np.append(network.upper, np.maximum(least_on_arrival, most_on_leaving)[wholes]),
        steps=np.append(network.steps, np.full(len(parts), -1)),
        surplus=np.append(network.surplus, np.zeros(len(parts))),
        wholes=np.append(network.wholes, wholes),
    )
    keys = np.append(np.where(network.is_slot, count + 1 + np.arange(count), first), first[wholes] + numbers)
    return cut, np.unique(keys, return_inverse=True)[1]
