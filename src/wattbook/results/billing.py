"""The self-check: every dispatch is billed again in calculation mode, and compared with the solver's figure."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import Floats
from wattbook.base import Notice, within
from wattbook.language import Component
from wattbook.matrix import Account, ColumnBlock, CompiledModel
from wattbook.results.bills import BaseBills

if TYPE_CHECKING:
    from wattbook.tariffs import BaseBill


def bill_of(block: Component, account: Account, values: Floats, less: Mapping[str, Floats] | None = None) -> BaseBill:
    """The bill of a solution, with `less` taken off some of its inputs."""
    series = {name: pd.Series(value.value(values), times) for name, (times, value) in account.inputs.items()}
    for name, amounts in (less or {}).items():
        series[name] -= amounts
    with within(f"Billing the solution under tariff '{block.name}'"):
        if not account.choices:
            return account.tariff.bill_of(series, account.calendar)
        from wattbook.tariffs import bill_of_choices  # most energy system models never need this import

        solved = {name: float(choice.value(values)[0]) for name, choice in account.choices.items()}
        return bill_of_choices(account.tariff, solved, lambda tariff: tariff.bill_of(series, account.calendar))


def bill_again(compiled: CompiledModel, values: Floats, is_optimal: bool) -> tuple[dict[str, Any], list[Notice]]:
    """The bills, and a warning for each that disagrees. Each total is written into its column of `values`."""
    bills = {}
    warnings = []
    costs = compiled.stated_cost()[0]
    for columns, accounts in compiled.accounts():
        by_label = BaseBills()
        for column, account in enumerate(accounts, columns.first):
            bill = by_label[account.label] = bill_of(compiled.math.values[columns.name], account, values)
            values[column] = bill.total
            if (figure := _disagreement(account, bill.total, values, is_optimal and costs[column] != 0)) is not None:
                which = f" for {account.label}" if _is_one_of_several(columns) else ""
                message = (
                    f"DO NOT RELY ON THIS RESULT: under tariff '{columns.name}'{which} the solver reckoned with "
                    f"{figure:,.4f}, but the bill for its dispatch is {bill.total:,.4f}. The bill is right for that "
                    "dispatch, which may not be the best one. Tighter bounds on the tariff's inputs usually cure this."
                )
                warnings.append(Notice(message, "alarm"))
        bills[columns.name] = by_label.get((), by_label)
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


def weighted_total(compiled: CompiledModel, bills: Mapping[str, Any]) -> float:
    """All the bills, as the objective counts them."""
    total = 0.0
    for name, found in bills.items():
        members = found.values() if isinstance(found, BaseBills) else [found]
        total += float(compiled.bill_weights(name) @ [bill.total for bill in members])
    return total
