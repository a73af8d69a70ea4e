"""Which techs stand at which nodes, and with which carriers."""

from __future__ import annotations

import numpy as np

from wattbook.algebra.inputs import Inputs
from wattbook.algebra.points import Layout
from wattbook.language.rules import TRIPLE, TRIPLE_FLAGS


def triples_of(inputs: Inputs) -> Layout | None:
    """The (node, tech, carrier) coordinates that the model defines, if it has those dimensions."""
    if not all(dim in inputs.axes for dim in TRIPLE):
        return None
    keys = []
    for flag in map(inputs.get, TRIPLE_FLAGS):
        if flag and flag.dims:
            points = flag.layout.points().take(flag.given & (flag.values != 0)).only(TRIPLE)
            keys.append(points.crossed(TRIPLE, inputs.sizes).keys(TRIPLE, inputs.sizes))
    if not keys:
        return None
    return Layout({dim: inputs.sizes[dim] for dim in TRIPLE}, TRIPLE, np.unique(np.concatenate(keys)))


def pairs_of(triples: Layout | None) -> Layout | None:
    """The (node, tech) coordinates among the triples."""
    if triples is None:
        return None
    return Layout.of(triples.core_points, TRIPLE[:2], triples.sizes)
