"""A meter that a source declares cannot buy and sell in one slot. That takes a binary only where it could pay."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import Bools, Data, Deferral, Floats, Guess
from wattbook.base import WattbookError
from wattbook.matrix.blocks import ColumnBlock

if TYPE_CHECKING:
    from wattbook.matrix.compiled import CompiledModel


def flows_of(compiled: CompiledModel) -> tuple[ColumnBlock, ColumnBlock] | None:
    """The columns of the offtake and the injection, if both are there for the same slots."""
    meter = compiled.source.meter
    if meter is None:
        return None
    bought = compiled.columns_of(meter.offtake)
    sold = compiled.columns_of(meter.injection)
    return (bought, sold) if bought and sold and bought.count == sold.count else None


def both_could_pay(compiled: CompiledModel, bought: ColumnBlock, sold: ColumnBlock) -> Data:
    """Where lowering both flows alike could cost money or break a constraint. All else has been compiled."""
    cost = compiled.stated_cost()[0] * (-1 if compiled.maximise else 1)
    slopes = cost[bought.span] + cost[sold.span]
    sizes = np.abs(slopes)
    unsafe = np.zeros(bought.count, dtype=bool)
    for totals, accounts in compiled.accounts():
        in_rows = compiled.components["formulations", totals.name].columns[:1] == (totals,)
        for weight, account in zip(np.abs(cost[totals.span]), accounts):
            if account.least_slopes is None:
                continue
            if in_rows:
                unsafe |= account.least_slopes < 0
            if weight:
                slopes = slopes + weight * account.least_slopes
                sizes = sizes + weight * np.abs(account.least_slopes)
    unsafe |= ~(slopes >= -1e-12 * np.where(np.isfinite(sizes), sizes, 0)) | _needed_by_rows(compiled, bought, sold)
    unsafe &= (bought.upper > 0) & (sold.upper > 0)
    assert compiled.source.meter is not None
    for block in (bought, sold):
        if np.isinf(block.upper[unsafe]).any():
            raise WattbookError(
                "buying and selling at once could pay in some slots, and forbidding that needs a bound on "
                f"{block.name}. {compiled.source.meter.how_to_bound}"
            )
    assert bought.layout is not None
    return Data(bought.layout, 0.0, unsafe.astype(float), is_flag=True)


def _needed_by_rows(compiled: CompiledModel, bought: ColumnBlock, sold: ColumnBlock) -> Bools:
    needed = np.zeros(bought.count, dtype=bool)
    parts = [part for (section, _), part in compiled.components.items() if section != "formulations"]
    for block in (block for part in parts for block in part.rows):
        buys = block.uses(bought.span)
        terms = buys | block.uses(sold.span)
        if not terms.any():
            continue
        rows = np.repeat(np.arange(block.count), np.diff(block.matrix.indptr))[terms]
        slots = (block.matrix.indices - np.where(buys, bought.first, sold.first))[terms]
        pairs, inverse = np.unique(rows * bought.count + slots, return_inverse=True)
        factors = np.bincount(inverse, block.matrix.data[terms])
        senses = block.senses[pairs // bought.count]
        needed[pairs[np.where(senses == 0, factors != 0, senses * factors > 0)] % bought.count] = True
    return needed


def deferrals_of(compiled: CompiledModel) -> tuple[Deferral, ...]:
    """Those of the tariffs. Buying and selling at once is another way to make up a peak, so it is guessed with them."""
    accounts = [account for _, accounts in compiled.accounts() for account in accounts]
    deferrals = tuple(deferral for account in accounts for deferral in account.deferrals)
    meter = compiled.source.meter
    flows = flows_of(compiled) if deferrals else None
    if meter is None or flows is None:
        return deferrals
    binaries = compiled.columns_of(meter.is_buying)
    if binaries is None or binaries.layout is None or not binaries.count:
        return deferrals
    slots = binaries.layout.points().codes["timesteps"]

    def is_buying(values: Floats) -> Floats:
        bought, sold = (values[flow.span][slots] for flow in flows)
        return (bought >= sold).astype(float)

    return (*deferrals, Guess(np.arange(binaries.first, binaries.span.stop), is_buying))


def net_flows(compiled: CompiledModel, values: Floats) -> None:
    """Where doing both neither pays nor costs, a solver may leave both above zero. Take that out of `values`."""
    if flows := flows_of(compiled):
        both = np.minimum(*(values[block.span] - block.lower for block in flows)).clip(min=0)
        for block in flows:
            values[block.span] -= both
