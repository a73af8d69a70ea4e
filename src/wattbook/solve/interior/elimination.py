"""The sparse part of a factorisation: rounds in which many unknowns, no two of them neighbours, go at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from wattbook.algebra import Bools, Floats, Ints, spans


@dataclass(frozen=True)
class Graph:
    """The pattern of a symmetric matrix of `size` rows, off its diagonal. Each edge is listed once."""

    size: int
    first: Ints
    second: Ints

    def degrees(self) -> Ints:
        return np.bincount(self.first, minlength=self.size) + np.bincount(self.second, minlength=self.size)

    def apart(self, is_wanted: Bools) -> Bools:
        """Many of the wanted nodes, of which no two are neighbours. Those with fewer neighbours come first."""
        rank = self.degrees() + np.random.default_rng(0).random(self.size)
        is_open = is_wanted.copy()
        is_chosen = np.zeros(self.size, dtype=bool)
        first = self.first
        second = self.second
        while is_open.any():
            is_contest = is_open[first] & is_open[second]
            first = first[is_contest]
            second = second[is_contest]
            wins = is_open.copy()
            wins[np.where(rank[first] > rank[second], first, second)] = False
            is_chosen |= wins
            is_open &= ~wins
            is_open[first[wins[second]]] = False
            is_open[second[wins[first]]] = False
        return is_chosen


class Round:
    """Eliminates the `pivots` from a graph, which leaves the graph `rest`."""

    def __init__(self, graph: Graph, is_pivot: Bools) -> None:
        self.pivots = np.flatnonzero(is_pivot)
        is_first = is_pivot[graph.first]
        is_touched = is_first | is_pivot[graph.second]
        self._kept = np.flatnonzero(~is_touched)
        edges = np.flatnonzero(is_touched)
        owners = np.where(is_first, graph.first, graph.second)[edges]
        order = np.argsort(owners, kind="stable")
        self._edges = edges[order]
        self._neighbours = graph.first[self._edges] + graph.second[self._edges] - owners[order]
        self._counts = np.bincount(owners, minlength=graph.size)[self.pivots]
        # Each two neighbours of a pivot become neighbours.
        following = np.arange(1, len(edges) + 1)
        self._left, self._right = spans(following, np.repeat(np.cumsum(self._counts), self._counts) - following)
        first = np.append(graph.first[self._kept], self._neighbours[self._left])
        second = np.append(graph.second[self._kept], self._neighbours[self._right])
        keys = np.minimum(first, second) * graph.size + np.maximum(first, second)
        keys, targets = np.unique(keys, return_inverse=True)
        self._kept_targets, self._fill_targets = np.split(targets, [len(self._kept)])
        self._rest_count = len(keys)
        self.rest = Graph(graph.size, *np.divmod(keys, graph.size))

    def place(self, positions: Ints) -> None:
        """Once the order of all nodes is known. Its pivots must follow each other."""
        start = int(positions[self.pivots[0]])
        self._own = slice(start, start + len(self.pivots))
        self._later = slice(self._own.stop, None)
        self._neighbours = positions[self._neighbours] - self._own.stop
        pattern = self._neighbours.astype(np.int32), np.append(0, np.cumsum(self._counts)).astype(np.int32)
        shape = len(positions) - self._own.stop, len(self.pivots)
        self._factor = csc_array((np.zeros(len(self._neighbours)), *pattern), shape)
        self._across = self._factor.T
        del self.rest

    def factorise(self, diagonal: Floats, entries: Floats) -> Floats:
        """`entries` are those of the graph's edges. Updates the diagonal, and returns the entries of `rest`."""
        own = entries[self._edges]
        self._inverses = 1 / diagonal[self._own]
        factors = np.multiply(own, np.repeat(self._inverses, self._counts), out=self._factor.data)
        self._across.data = factors
        diagonal[self._later] -= np.bincount(self._neighbours, factors * own, self._factor.shape[0])
        fill = np.bincount(self._fill_targets, factors[self._left] * own[self._right], self._rest_count)
        rest = np.negative(fill, dtype=float)  # with no fill, numpy counts in integers
        rest[self._kept_targets] += entries[self._kept]
        return rest

    def forward(self, vector: Floats) -> None:
        vector[self._later] -= self._factor @ vector[self._own]

    def backward(self, vector: Floats) -> None:
        own = vector[self._own]
        own *= self._inverses
        own -= self._across @ vector[self._later]
