"""The self-check: every dispatch is billed again in calculation mode, and compared with the solver's figure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.labels import spell
from wattbook.algebra.linear import Floats
from wattbook.base.errors import within
from wattbook.base.notices import Notice
from wattbook.base.places import Source
from wattbook.files.yaml_io import parse_yaml
from wattbook.matrix.blocks import ColumnBlock
from wattbook.matrix.compiled import CompiledModel
from wattbook.matrix.components import Account
from wattbook.results.result import Bills


def bill_again(compiled: CompiledModel, values: Floats, is_optimal: bool) -> tuple[dict[str, Any], list[Notice]]:
    """The bills, and a warning for each that disagrees. Each total is written into its column of `values`."""
    bills, warnings = {}, []
    costs = compiled.stated_cost()[0]
    for columns, accounts in compiled.accounts():
        own = Bills()
        for column, account in enumerate(accounts, columns.first):
            series = {name: pd.Series(value.value(values), times) for name, (times, value) in account.inputs.items()}
            with within(f"Billing the solution under tariff '{columns.name}'"):
                bill = own[account.label] = account.tariff.calculate(**series)
            values[column] = bill.total
            if (figure := _disagreement(account, bill.total, values, is_optimal and costs[column] != 0)) is not None:
                which = f" for {account.label}" if _is_one_of_several(columns) else ""
                message = (
                    f"DO NOT RELY ON THIS RESULT: under tariff '{columns.name}'{which} the solver reckoned with "
                    f"{figure:,.4f}, but the bill for its dispatch is {bill.total:,.4f}. The bill is right for that "
                    "dispatch, which may not be the best one. Tighter bounds on the tariff's inputs usually cure this."
                )
                warnings.append(Notice(message, "alarm"))
        bills[columns.name] = own.get((), own)
    return bills, warnings


def _disagreement(account: Account, billed: float, values: Floats, is_pressed: bool) -> float | None:
    """The solver's figure, if it is off. Where the objective does not press on a bill, it may err on the safe side."""
    if account.total is None:
        return None
    figure = float(account.total.value(values)[0])
    scale = np.abs(account.total.factors * values[account.total.columns]).sum() + abs(account.total.constant[0])
    tolerance = 1e-6 * max(1.0, scale) + 1e-7 * np.abs(account.total.factors).max(initial=0)
    excess = figure - billed
    if not is_pressed and account.direction != "both":
        excess = max(excess, 0) if account.direction == "up" else min(excess, 0)
    return figure if not abs(excess) <= tolerance else None


def form_rows(compiled: CompiledModel) -> list[tuple[Any, ...]]:
    return [
        (f"{columns.name}[{account.label}]" if _is_one_of_several(columns) else columns.name, *vars(form).values())
        for columns, accounts in compiled.accounts()
        for account in accounts
        for form in account.forms
    ]


def _is_one_of_several(columns: ColumnBlock) -> bool:
    return bool(columns.layout and columns.layout.dims)


def buying_while_selling(compiled: CompiledModel, values: Floats) -> Iterator[str]:
    """A meter runs one way at a time, so what is gained by doing both is false."""
    flows = [
        (columns.name, account, name)
        for columns, accounts in compiled.accounts()
        for account in accounts
        for name in ("offtake", "injection")
        if name in account.inputs and not account.inputs[name][1].is_constant
    ]
    whole = {block for block, own, _ in flows if {"offtake", "injection"} <= own.inputs.keys()}
    by_label = defaultdict(list)
    for block, account, name in flows:
        by_label[str(account.label), name].append((block, *account.inputs[name]))
    for label in dict.fromkeys(label for label, _ in by_label):
        for (buyer, times, bought), (seller, others, sold) in product(
            by_label[label, "offtake"], by_label[label, "injection"]
        ):
            # Two tariffs that each have both inputs may be two meters.
            if (buyer != seller and {buyer, seller} <= whole) or not times.equals(others):
                continue
            decided = bought.has_terms | sold.has_terms  # a history may well have both within one slot
            if len(both := np.flatnonzero(decided & (np.minimum(bought.value(values), sold.value(values)) > 1e-6))):
                yield _both_ways(compiled, buyer, seller, times[both])
                return


def _both_ways(compiled: CompiledModel, buyer: str, seller: str, slots: pd.DatetimeIndex) -> str:
    bought, sold = compiled.math.values[buyer].arguments["offtake"], compiled.math.values[seller].arguments["injection"]
    return (
        f"`offtake` of tariff '{buyer}' ({bought}) and `injection` of '{seller}' ({sold}) are both above zero in "
        f"{len(slots):,} of the slots, first at {spell(slots[0])}. No meter can do that, so any saving from it is "
        "false. To forbid it, add a binary variable `buying` for each timestep, with the constraints "
        f"`{bought} <= most * buying` and `{sold} <= most * (1 - buying)`, where `most` is the largest flow."
    )


@lru_cache(maxsize=4)
def tariff_weights(math: str) -> dict[str, float]:
    """Of each block in a result's math, where ordinary math is the last document. It is NaN where it is data."""
    written = parse_yaml(Source("the solved math", math.rpartition("\n---\n")[2])) or {}
    weights = {name: block.get("weight", 1) for name, block in (written.get("tariffs") or {}).items()}
    return {name: np.nan if isinstance(weight, str) else float(weight) for name, weight in weights.items()}


def weighted_total(compiled: CompiledModel, bills: Mapping[str, Any]) -> float:
    """All the bills, as the objective counts them."""
    totals = {
        name: [b.total for b in (own.values() if isinstance(own, Bills) else [own])] for name, own in bills.items()
    }
    return sum(float(compiled.components["tariffs", name].weights @ own) for name, own in totals.items())
