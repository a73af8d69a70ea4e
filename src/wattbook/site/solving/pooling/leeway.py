"""How far a fleet's charging can move between slots at no cost, as among the quarters of an hour that has one price.

Simplex puts such charging in as few slots as it can, which is the hardest answer to share out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from wattbook.algebra import Floats, Ints
from wattbook.matrix import Problem
from wattbook.site.facts import GRID_EXPORT, GRID_IMPORT
from wattbook.site.solving.pooling.network import Network


class Room(NamedTuple):
    """Each of the nodes `slots` may give `less` or `more` stored kWh, if those of one `kind` keep their total."""

    slots: Ints
    kinds: Ints
    less: Floats
    more: Floats


class Leeway:
    """A move is one stored kWh more for a fleet in a slot, which the site buys from the grid.

    Moves are of one kind if they cost the same, and do the same to each row that several of them touch.
    """

    def __init__(self, whole: Problem, network: Network) -> None:
        blocks = {block.name: block for block in whole.columns}
        self._imports = blocks[GRID_IMPORT]
        self._exports = blocks.get(GRID_EXPORT)
        fills = np.flatnonzero(network.is_slot[network.tails])
        a_fill = np.full(len(network.steps), -1)
        a_fill[network.tails[fills]] = fills
        self._slots = np.flatnonzero(a_fill >= 0)
        self._steps = network.steps[self._slots]
        self._gains = network.gains[a_fill[self._slots]]
        count = len(self._slots)
        columns = np.append(network.columns[a_fill[self._slots]], self._imports.first + self._steps)
        places = columns, np.tile(np.arange(count), 2)
        moves = csr_array((np.tile(1 / self._gains, 2), places), (len(whole.cost), count))
        self._rows = [block for block in whole.rows if block.name not in network.rows]
        effects = csr_array(vstack([block.matrix @ moves[: block.matrix.shape[1]] for block in self._rows]))
        effects.eliminate_zeros()
        fleets = np.cumsum(network.steps == 0)[self._slots]
        self._fleet_count = len(network.rows)
        # A random sum of the shared rows tells moves apart as well as all of those rows do.
        terms = effects.tocoo()
        _, of_terms, counts = np.unique(
            terms.row.astype(np.int64) * (self._fleet_count + 1) + fleets[terms.col],
            return_inverse=True,
            return_counts=True,
        )
        is_shared = counts[of_terms] > 1
        weights = np.random.default_rng(0).random(effects.shape[0])
        marks = np.bincount(terms.col, is_shared * weights[terms.row] * terms.data, count)
        keys = np.column_stack([fleets, whole.cost @ moves, marks])
        self._kinds = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        self._own = terms.row[~is_shared], terms.col[~is_shared], terms.data[~is_shared]

    def room(self, values: Floats) -> Room:
        """From the whole's `values`. Several fleets get equal parts of it."""
        bought = values[self._imports.span]
        to_buy = self._imports.upper - bought
        if self._exports:
            to_buy[values[self._exports.span] > 0] = 0  # no slot both buys and sells
        less = self._gains * (bought - self._imports.lower)[self._steps]
        more = self._gains * to_buy[self._steps]
        sums = np.concatenate([block.matrix @ values[: block.matrix.shape[1]] for block in self._rows])
        above = sums - np.concatenate([block.lower for block in self._rows])
        below = np.concatenate([block.upper for block in self._rows]) - sums
        rows, moves, factors = self._own
        np.minimum.at(less, moves, np.where(factors > 0, above[rows], below[rows]) / np.abs(factors))
        np.minimum.at(more, moves, np.where(factors > 0, below[rows], above[rows]) / np.abs(factors))
        has_others = np.bincount(self._kinds)[self._kinds] > 1
        less, more = (np.maximum(kwh[has_others], 0) / self._fleet_count for kwh in (less, more))
        return Room(self._slots[has_others], self._kinds[has_others], less, more)

    def buy(self, values: Floats, moved: Floats) -> None:
        """Put into `values` the import for what each node gives beyond the pooled answer."""
        np.add.at(values, self._imports.first + self._steps, moved[self._slots] / self._gains)
