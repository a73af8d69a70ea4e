"""A site's bills line by line, without the equipment and with it."""

from __future__ import annotations

import pandas as pd

from wattbook.display import html
from wattbook.results import BaseResult
from wattbook.site.money.finance import Finance
from wattbook.site.views import reasons
from wattbook.site.views.words import TextTable, plain_name


def bill_lines(results: list[BaseResult], finance: Finance) -> pd.DataFrame:
    """A column for each result, and a row for each line that any of them is charged, under its label."""
    costs = pd.DataFrame([reasons.running_costs(result, finance) for result in results]).fillna(0).T
    costs = costs[costs.abs().max(axis=1) >= 0.005]
    has_several = len(results[0].bills) > 1
    labels = [
        f"{plain_name(line)} ({block})" if block and has_several else plain_name(line) for block, line in costs.index
    ]
    return costs.set_axis(labels)


def bill_table(result: BaseResult, finance: Finance) -> TextTable:
    before = reasons.baseline_of(result)
    cases = {"as it is": result} if before is None else {"before": before, "after": result}
    costs = bill_lines(list(cases.values()), finance)
    rows = [[label, *map(html.money, amounts)] for label, amounts in costs.iterrows()]
    rows.append(["Total", *map(html.money, costs.sum())])
    return [finance.currency, *cases], rows
