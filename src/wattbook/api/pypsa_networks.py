"""Handing a result back to PyPSA."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from wattbook.algebra import Data, Floats, Layout
from wattbook.base import WattbookError
from wattbook.results import Arrays, BaseResult, members_of


def to_pypsa(result: BaseResult) -> Any:
    from wattbook.sources import Recipe

    if not isinstance(result.origin, Recipe):
        raise WattbookError(
            "Only the result of solving a PyPSA network can become one, and a saved result does not hold its network. "
            "Open the network with `wb.load`, and solve it."
        )
    if not result.values:
        raise WattbookError(f"The solve ended as '{result.status}', so there is no solution. See `result.explain()`.")
    values = partial(_numbers, [result.values, result.inputs])
    duals = partial(_numbers, [result.duals]) if result.duals else None
    return result.origin.solved_network(result.objective, values, duals)


def _numbers(groups: list[Arrays], name: str, layout: Layout) -> Floats:
    """What was switched off is zero, unless data stands in for it."""
    for arrays in groups:
        if name in arrays:
            members = members_of(arrays, name)
            return Data(members.layout, 0.0, members.values).at(layout.points()).constant
    return np.zeros(layout.count)
