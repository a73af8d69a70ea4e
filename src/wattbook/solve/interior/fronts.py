"""The dense part of a factorisation: a front moves through time, and holds only what ties the past to the future."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg.blas import dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from wattbook.algebra import Floats, Ints
from wattbook.solve.interior.elimination import Graph

_PIVOTS = 64, 256  # in a front, at the least and the most
_NUDGES = 10.0 ** np.arange(-14, 3, 2)  # as shares of the diagonal
_BETWEEN_CHECKS = 50


class Unstable(Exception):
    """Rounding errors have taken over."""


@dataclass
class _Front:
    """Its rows are its `pivots`, the later nodes `rest`, and one of zeros.

    `sources` has each row's place in what the front before left. The `entries` of the whole go to `places`.
    """

    pivots: slice
    sign: float
    rest: Ints
    sources: Ints
    entries: slice
    places: Ints
    corner: Floats | None = None
    panel: Floats | None = None


class Fronts:
    """For a matrix whose nodes are in the order of their elimination. Each one's pivot has its sign in `signs`."""

    def __init__(self, graph: Graph, signs: Floats) -> None:
        nodes = np.arange(graph.size)
        earlier = np.append(np.minimum(graph.first, graph.second), nodes)
        later = np.append(np.maximum(graph.first, graph.second), nodes)
        self._order = np.argsort(earlier, kind="stable")
        self._earlier = earlier[self._order]
        self._later = later[self._order]
        self._signs = signs
        entering = nodes.copy()
        np.minimum.at(entering, self._later, self._earlier)
        self._entered = np.cumsum(np.bincount(entering, minlength=graph.size))
        waiting = (self._entered - nodes).sum() / max(graph.size, 1)
        self._borders = _borders(signs, int(np.clip(waiting / 2, *_PIVOTS)))
        self._fronts: list[_Front] = []

    def numbers(self) -> float:
        """How many a factorisation stores."""
        heights = (self._entered[self._borders[1:] - 1] - self._borders[:-1]).astype(float)
        return float(np.diff(self._borders) @ heights)

    def prepare(self, check: Callable[[], None]) -> None:
        size = len(self._signs)
        starts = np.searchsorted(self._earlier, self._borders)
        rest = np.array([size])
        for (start, stop), (first, last) in zip(pairwise(self._borders.tolist()), pairwise(starts.tolist())):
            check()
            nodes = np.union1d(rest, self._later[first:last])
            sources = np.full(len(nodes), len(rest) - 1)
            sources[np.searchsorted(nodes, rest)] = np.arange(len(rest))
            places = (self._earlier[first:last] - start) * len(nodes) + np.searchsorted(nodes, self._later[first:last])
            rest = nodes[stop - start :]
            front = _Front(slice(start, stop), self._signs[start], rest, sources, slice(first, last), places)
            self._fronts.append(front)

    def factorise(self, diagonal: Floats, entries: Floats, check: Callable[[], None]) -> None:
        """Only the upper triangle of a front counts. BLAS sees that as the lower one of its transpose."""
        entries = np.append(entries, diagonal)[self._order]
        left = np.zeros((1, 1))
        for number, front in enumerate(self._fronts):
            if not number % _BETWEEN_CHECKS:
                check()
            count = front.pivots.stop - front.pivots.start
            top = left.take(front.sources[:count], 0).take(front.sources, 1)
            left = left.take(front.sources[count:], 0).take(front.sources[count:], 1)
            top.ravel()[front.places] += entries[front.entries]
            if front.sign < 0:
                top *= -1
            front.corner = _cholesky(top[:, :count].T, diagonal[front.pivots])
            front.panel = dtrsm(1.0, front.corner, top[:, count:].T, side=1, lower=1, trans_a=1)
            left = dsyrk(-front.sign, front.panel, beta=1.0, c=left.T, lower=1, overwrite_c=1).T

    def solve(self, right: Floats) -> Floats:
        vector = np.append(right, 0.0)
        for front in self._fronts:
            own = dtrsv(front.corner, vector[front.pivots], 1, 0, 1)
            vector[front.pivots] = own
            vector[front.rest] = dgemv(-1.0, front.panel, own, 1.0, vector[front.rest])
        vector[:-1] *= self._signs
        for front in reversed(self._fronts):
            own = vector[front.pivots] - vector[front.rest] @ front.panel
            vector[front.pivots] = dtrsv(front.corner, own, 1, 0, 1, 1)
        return vector[:-1]


def _borders(signs: Floats, most: int) -> Ints:
    """Where each front's pivots begin, and the last one's end. The pivots of a front have one sign."""
    changes = [0, *(np.flatnonzero(np.diff(signs)) + 1), len(signs)]
    parts = [np.linspace(start, stop, -((start - stop) // most) + 1) for start, stop in pairwise(changes)]
    return np.unique(np.concatenate(parts).astype(np.int64))


def _cholesky(block: Floats, diagonal: Floats) -> Floats:
    """Where rounding has left a pivot at zero or below, the diagonal is raised. Refinement makes up for that."""
    factor, failure = dpotrf(block, lower=1, clean=0)
    if not failure:
        return factor
    for nudge in _NUDGES:
        factor, failure = dpotrf(block + np.diag(nudge * np.abs(diagonal)), lower=1, clean=0)
        if not failure:
            return factor
    raise Unstable
