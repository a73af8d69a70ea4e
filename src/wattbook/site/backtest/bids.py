"""A bid that was not ready in every slot of its block loses that block's income."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from wattbook.algebra import Bools, Floats, spell
from wattbook.matrix import CompiledModel
from wattbook.site.facts import Reserve
from wattbook.site.physics import series_of, view_of


def forfeit_broken_bids(compiled: CompiledModel, values: Floats, reserves: Sequence[Reserve]) -> Iterator[str]:
    """Sets them to zero in `values`, and gives a note for each product that lost any."""
    broken = [_broken_slots(compiled, values, reserve) for reserve in reserves]
    for reserve, is_broken in zip(reserves, broken):
        blocks = np.cumsum(series_of(compiled, f"{reserve.name}_block_start")).astype(int)
        has_bid = view_of(compiled, values, reserve.bid) > 1e-6
        lost = np.intersect1d(blocks[is_broken], blocks[has_bid])
        if not len(lost):
            continue
        is_lost = np.isin(blocks, lost)
        for name in {reserve.bid, *reserve.parts.values()}:
            view_of(compiled, values, name)[is_lost] = 0
        first = spell(compiled.inputs.axes["timesteps"][is_lost.argmax()])
        yield (
            f"The controller could not keep its bid for '{reserve.name}' in {len(lost):,} of "
            f"{len(np.unique(blocks[has_bid])):,} blocks, first at {first}. Those earn nothing."
        )


def _broken_slots(compiled: CompiledModel, values: Floats, reserve: Reserve) -> Bools:
    is_broken = np.zeros(compiled.inputs.sizes["timesteps"], dtype=bool)
    for rule in reserve.rules:
        part = compiled.components.get(("constraints", rule))
        for block in part.rows if part else ():
            assert block.layout is not None
            is_broken[block.layout.points_at(block.members[block.broken_by(values)]).codes["timesteps"]] = True
    return is_broken
