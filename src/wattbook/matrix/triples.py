"""Which techs stand at which nodes, and with which carriers."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from wattbook.algebra import Inputs, Layout
from wattbook.language import TRIPLE, TRIPLE_FLAGS


class Placement:
    """Each layout is the same object as in `previous` if it is the same, so that what reads it is reused."""

    def __init__(self, inputs: Inputs, previous: Placement | None) -> None:
        self._inputs = inputs
        self._made: list[Layout] = []
        self._earlier = previous._made if previous else []

    @cached_property
    def triples(self) -> Layout | None:
        """The (node, tech, carrier) coordinates that the model defines, if it has those dimensions."""
        sizes = self._inputs.sizes
        if not all(dim in sizes for dim in TRIPLE):
            return None
        keys = []
        for flag in map(self._inputs.get, TRIPLE_FLAGS):
            if flag and flag.dims:
                points = flag.layout.points().take(flag.given & (flag.values != 0)).only(TRIPLE)
                keys.append(points.crossed(TRIPLE, sizes).keys(TRIPLE, sizes))
        if not keys:
            return None
        return self._kept(Layout({dim: sizes[dim] for dim in TRIPLE}, TRIPLE, np.unique(np.concatenate(keys))))

    @cached_property
    def pairs(self) -> Layout | None:
        """The (node, tech) coordinates among the triples."""
        if self.triples is None:
            return None
        return self._kept(Layout.of(self.triples.core_points, TRIPLE[:2], self.triples.sizes))

    def _kept(self, layout: Layout) -> Layout:
        kept = next((earlier for earlier in self._earlier if earlier.same_as(layout)), layout)
        self._made.append(kept)
        return kept
