"""`wb.compare_bills`."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from wattbook.api.tariff import Bill, Tariff, public_tariff
from wattbook.base.errors import WattbookError, WattbookWarning, listing, suggestion
from wattbook.display.tariff import ranking_html


class Ranking(pd.DataFrame):
    """A table that shows with a bar for each total. What is derived from it is a plain DataFrame."""

    _metadata = ["bills"]  # noqa: RUF012
    bills: dict[str, Bill]

    def _repr_html_(self) -> str:
        is_whole = "total" in self.columns and self["total"].notna().all() and all(x in self.bills for x in self.index)
        return ranking_html(self, self.bills) if is_whole else pd.DataFrame(self).to_html()


def compare_bills(tariffs: Iterable[Any] | Mapping[str, Any], /, **series: Any) -> pd.DataFrame:
    """Bill the same readings under several tariffs, and rank them from the cheapest.

    Args:
        tariffs: A list of tariffs, or of anything that `Tariff.load` takes. A dict gives them names of your own.
        **series: One pandas Series for each input. Each tariff takes those that it needs.

    Returns:
        A DataFrame with a row for each tariff: `total`, `above_cheapest` and the components. It shows with a bar for
        each total, `.bills` has each `Bill` by name, and `wb.figures.ranking` draws it by component.

    Example:
        >>> table = wb.compare_bills({"now": tariff, "offer": tariff.with_parameters(peak_rate=40)}, offtake=load)
        >>> table["above_cheapest"].to_dict()
        {'offer': 0.0, 'now': 80.0}
    """
    named = named_tariffs(tariffs)
    inputs = {name for tariff in named.values() for name in tariff.inputs}
    for name in series.keys() - inputs:
        raise WattbookError(f"None of the tariffs has an input '{name}'.{suggestion(name, inputs)}")
    if len({tariff.currency for tariff in named.values()} - {""}) > 1:
        found = listing(f"'{name}' in {tariff.currency}" for name, tariff in named.items() if tariff.currency)
        raise WattbookError(f"The tariffs are in different currencies: {found}. Compare those in one currency.")
    bills = {
        name: tariff.calculate(**{key: given for key, given in series.items() if key in tariff.inputs})
        for name, tariff in named.items()
    }
    bills = dict(sorted(bills.items(), key=lambda item: item[1].total))
    if len({bill.taxes for bill in bills.values()}) > 1:
        message = "The tariffs do not say the same about taxes, so their totals may not be comparable. "
        warnings.warn(message + "See each bill's `taxes`, and `Tariff.with_taxes`.", WattbookWarning, stacklevel=2)
    cheapest = next(iter(bills.values())).total
    rows = [
        {"total": bill.total, "above_cheapest": bill.total - cheapest}
        | {f"{key} (component)" if key in ("total", "above_cheapest") else key: x for key, x in bill.components.items()}
        for bill in bills.values()
    ]
    table = Ranking(pd.DataFrame(rows, index=pd.Index(list(bills), name="tariff")).fillna(0.0))
    table.bills = bills
    table.attrs["currency"] = max(bill.currency for bill in bills.values())
    return table


def named_tariffs(tariffs: Any) -> dict[str, Tariff]:
    if isinstance(tariffs, Mapping) and tariffs:
        return {str(name): _loaded(source) for name, source in tariffs.items()}
    is_list = isinstance(tariffs, Iterable) and not isinstance(tariffs, str | PathLike)
    if not (loaded := [_loaded(source) for source in tariffs] if is_list else []):
        raise WattbookError("Give a list of tariffs, as in `wb.compare_bills([first, second], offtake=load)`.")
    counts = Counter(tariff.name for tariff in loaded)
    return {own.name + f" ({number})" * (counts[own.name] > 1): own for number, own in enumerate(loaded, 1)}


def _loaded(source: Any) -> Tariff:
    return source if isinstance(source, Tariff) else public_tariff(Tariff.load(source))
