"""Readings that a time window or a midnight cuts through, split into parts that each lie on one side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wattbook.algebra import DAY, HOUR, MINUTE, Floats, Ints, TimeGrid, wall_clock


@dataclass(frozen=True, eq=False)
class SplitGrid(TimeGrid):
    """The parts of the slots of `whole`.

    Each part holds the value of its whole reading, so a peak sees the mean power. A sum weighs it by its length.
    """

    whole: TimeGrid

    @cached_property
    def owners(self) -> Ints:
        return self.positions_in(self.whole)

    @cached_property
    def weights(self) -> Floats:
        return np.diff(self.edges) / np.diff(self.whole.edges)[self.owners]


def unsplit(grid: TimeGrid) -> TimeGrid:
    return grid.whole if isinstance(grid, SplitGrid) else grid


@lru_cache(maxsize=16)
def split_at(grid: TimeGrid, minutes: frozenset[int]) -> TimeGrid:
    """`grid` with an edge at each of these local times of day. It is `grid` itself if it has them all."""
    edges = grid.edges
    if grid.step > HOUR:  # the clocks may change within a longer slot
        edges = np.union1d(edges, grid.window.grid("hour").edges.clip(edges[0], edges[-1]))
        walls = wall_clock(edges[:-1], grid.window.zone)
    else:
        walls = grid.clock.wall
    starts = edges[:-1]
    lengths = np.diff(edges)
    cuts = []
    for minute in minutes:
        until = (minute * MINUTE - walls) % DAY
        inside = until < lengths
        cuts.append(starts[inside] + until[inside])
    new = np.concatenate(cuts)
    new = new[grid.edges[np.searchsorted(grid.edges, new)] != new]
    if not len(new):
        return grid
    return SplitGrid(grid.window, grid.resolution, grid.step, np.union1d(grid.edges, new), grid)
