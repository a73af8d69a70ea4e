"""The self-check: every dispatch is billed again in calculation mode, and compared with the solver's figure."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from wattbook.build.build import Build
from wattbook.build.tariff_blocks import Account
from wattbook.data.linear import Floats
from wattbook.errors import within
from wattbook.solve.result import Bills

_FORM_COLUMNS = ["tariff", "pipeline", "step", "function", "form", "reason", "binaries"]


def bill_again(build: Build, values: Floats, is_optimal: bool) -> tuple[dict[str, Any], list[str]]:
    """The bills, and a warning for each that disagrees. Each total is written into its column of `values`."""
    bills, warnings = {}, []
    costs = build.stated_cost()[0]
    for columns, billing in build.billings():
        own = Bills()
        for column, account in enumerate(billing.accounts, columns.first):
            series = {name: pd.Series(value.value(values), times) for name, (times, value) in account.inputs.items()}
            with within(f"Billing the solution under tariff '{columns.name}'"):
                bill = own[account.label] = billing.tariff.calculate(**series)
            values[column] = bill.total
            if (figure := _disagreement(account, bill.total, values, is_optimal and costs[column] != 0)) is not None:
                which = f" for {account.label}" if account.label != () else ""
                warnings.append(
                    f"DO NOT RELY ON THIS RESULT: under tariff '{columns.name}'{which} the solver reckoned with "
                    f"{figure:,.4f}, but the bill for its dispatch is {bill.total:,.4f}. The bill is right for that "
                    "dispatch, which may not be the best one. Tighter bounds on the tariff's inputs usually cure this."
                )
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
    if not is_pressed and account.push != "both":
        excess = max(excess, 0) if account.push == "up" else min(excess, 0)
    return figure if not abs(excess) <= tolerance else None


def forms_table(build: Build) -> pd.DataFrame:
    rows = [
        {"tariff": columns.name if account.label == () else f"{columns.name}[{account.label}]", **asdict(form)}
        for columns, billing in build.billings()
        for account in billing.accounts
        for form in account.forms
    ]
    return pd.DataFrame(rows, columns=_FORM_COLUMNS)
