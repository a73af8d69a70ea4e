"""Which way the rest of a model pushes a bill. That decides which form of its tariff is exact."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from wattbook.algebra import Floats
from wattbook.language import Component, Math
from wattbook.matrix.blocks import ColumnBlock, RowBlock

_DIRECTIONS = {(False, False): "", (True, False): "down", (False, True): "up", (True, True): "both"}


def bill_directions(
    totals: ColumnBlock | None, cost: Floats, rows: Iterable[RowBlock], math: Math
) -> tuple[tuple[str, ...], bool]:
    """A direction for each of a tariff's bills, and whether any row needs them as columns. `cost` is minimised."""
    assert totals is not None
    down = cost[totals.span] > 0
    up = cost[totals.span] < 0
    in_rows = False
    for block in rows:
        if block.matrix.shape[1] > totals.first and (terms := block.uses(totals.span)).any():
            senses = np.repeat(block.senses, np.diff(block.matrix.indptr))[terms]
            members = block.matrix.indices[terms] - totals.first
            direction = senses * block.matrix.data[terms]
            down[members[direction <= 0]] = True
            up[members[direction >= 0]] = True
            in_rows = True
    if any(tariff.active and _reaches(tariff, totals.name, math, set()) for tariff in math.of("tariffs")):
        return ("both",) * totals.count, True
    return tuple(_DIRECTIONS[pair] for pair in zip(down.tolist(), up.tolist())), in_rows


def _reaches(component: Component, name: str, math: Math, seen: set[str]) -> bool:
    """Whether the component uses `name`, itself or through global expressions."""
    if name in component.names:
        return True
    used = [math.values[other] for other in component.names - seen if other in math.values]
    seen |= component.names
    return any(_reaches(other, name, math, seen) for other in used if other.section == "global_expressions")
