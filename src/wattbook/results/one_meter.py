"""A meter runs one way at a time, so a solution that gains from buying and selling at once is refused."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, spell
from wattbook.base import Question
from wattbook.matrix import Account, CompiledModel
from wattbook.results.billing import bill_of


@dataclass(frozen=True, eq=False)
class _Flow:
    """One input of one bill. `weight` is the bill's in the objective."""

    block: str
    account: Account
    name: str
    weight: float

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.account.inputs[self.name][0]

    @property
    def has_both_inputs(self) -> bool:
        return {"offtake", "injection"} <= self.account.inputs.keys()


def check_one_way(compiled: CompiledModel, values: Floats) -> None:
    for bought, sold in _meters(compiled):
        buys, sells = (flow.account.inputs[flow.name][1] for flow in (bought, sold))
        is_decided = buys.has_terms | sells.has_terms  # a history may well have both within one slot
        both = np.where(is_decided, np.minimum(buys.value(values), sells.value(values)), 0.0)
        both[both <= 1e-6] = 0.0
        if both.any() and _gain(compiled, values, bought, sold, both) > 1e-6:
            raise _refusal(compiled, bought, sold, bought.times[both > 0])


def _meters(compiled: CompiledModel) -> list[tuple[_Flow, _Flow]]:
    """Each offtake and injection that go through one meter."""
    costs = np.abs(compiled.stated_cost()[0])
    flows = defaultdict(list)
    for columns, accounts in compiled.accounts():
        for column, account in enumerate(accounts, columns.first):
            for name in ("offtake", "injection"):
                is_decided = name in account.inputs and not account.inputs[name][1].is_constant
                if is_decided and account.direction and not account.tariff.separate_meters:
                    flows[str(account.label), name].append(_Flow(columns.name, account, name, costs[column] or 1.0))
    labels = dict.fromkeys(label for label, _ in flows)
    pairs = [pair for label in labels for pair in product(flows[label, "offtake"], flows[label, "injection"])]
    return [(bought, sold) for bought, sold in pairs if _share_a_meter(bought, sold)]


def _share_a_meter(bought: _Flow, sold: _Flow) -> bool:
    if bought.block == sold.block:
        return True
    # Two tariffs that each have both inputs may be two meters.
    return bought.times.equals(sold.times) and not (bought.has_both_inputs and sold.has_both_inputs)


def _gain(compiled: CompiledModel, values: Floats, bought: _Flow, sold: _Flow, both: Floats) -> float:
    """How much dearer the bills are once the flows are netted, as a share of their size."""
    gain = 0.0
    size = 1.0
    for flow in {bought.block: bought, sold.block: sold}.values():
        less = {netted.name: both for netted in (bought, sold) if netted.block == flow.block}
        block = compiled.math.values[flow.block]
        as_solved = bill_of(block, flow.account, values).total
        gain += flow.weight * (bill_of(block, flow.account, values, less).total - as_solved)
        size += flow.weight * abs(as_solved)
    return gain / size


def _refusal(compiled: CompiledModel, bought: _Flow, sold: _Flow, slots: pd.DatetimeIndex) -> Question:
    buys, sells = (compiled.math.values[flow.block].arguments[flow.name] for flow in (bought, sold))
    return Question(
        f"`offtake` of tariff '{bought.block}' ({buys}) and `injection` of '{sold.block}' ({sells}) are both above "
        f"zero in {len(slots):,} of the slots, first at {spell(slots[0])}, and that lowers the bill. One meter cannot "
        "do that, so the saving would be false. To forbid it, add a binary variable `buying` for each timestep, with "
        f"the constraints `{buys} <= most * buying` and `{sells} <= most * (1 - buying)`, where `most` is the largest "
        f"flow. If generation has a meter of its own, give the block '{sold.block}' `separate_meters: true`.",
        "separate_meters",
        (True,),
    )
