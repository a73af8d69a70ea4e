"""`wb.compare_bills`."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from wattbook.api.tables import StudyTable
from wattbook.api.tariff import Bill, Tariff, public_tariff
from wattbook.base import WattbookError, WattbookWarning, listing, suggestion
from wattbook.display import ranking_html


class Ranking(StudyTable):
    """A table that shows with a bar for each total. What is derived from it shows as a table."""

    _metadata = ["bills"]  # noqa: RUF012
    bills: dict[str, Bill]

    def _repr_html_(self) -> str:
        has_totals = "total" in self.columns and self["total"].notna().all()
        if has_totals and all(name in self.bills for name in self.index):
            return ranking_html(self, self.bills)
        return pd.DataFrame(self).to_html()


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
    currency = check_comparable(named)
    bills = {
        name: tariff.calculate(**{key: given for key, given in series.items() if key in tariff.inputs})
        for name, tariff in named.items()
    }
    bills = dict(sorted(bills.items(), key=lambda item: item[1].total))
    if len({bill.taxes for bill in bills.values()}) > 1:
        message = "Some of the tariffs do not say whether they include taxes. Each total is as its tariff is written. "
        warnings.warn(message + "See each bill's `taxes`, and `Tariff.with_taxes`.", WattbookWarning, stacklevel=2)
    cheapest = next(iter(bills.values())).total
    rows = [_row(bill, cheapest) for bill in bills.values()]
    table = Ranking(pd.DataFrame(rows, index=pd.Index(list(bills), name="tariff")).fillna(0.0))
    table.bills = bills
    table.attrs["currency"] = currency
    return table


def _row(bill: Bill, cheapest: float) -> dict[str, float]:
    row = {"total": bill.total, "above_cheapest": bill.total - cheapest}
    for name, cost in bill.components.items():
        row[f"{name} (component)" if name in row else name] = cost
    return row


def check_comparable(tariffs: Mapping[str, Tariff]) -> str:
    """Refuse to rank totals that are known to mean different things. Returns their currency."""
    by_currency = {tariff.currency: name for name, tariff in tariffs.items() if tariff.currency}
    if len(by_currency) > 1:
        found = listing(f"'{name}' in {currency}" for currency, name in by_currency.items())
        raise WattbookError(f"The tariffs are in different currencies: {found}. Compare those in one currency.")
    for tax, words, example in (("vat", "VAT", '"25 %"'), ("energy_tax", "energy tax", "0.07")):
        stated = {tariff.included_taxes.get(tax): name for name, tariff in tariffs.items()}
        if True in stated and False in stated:
            raise WattbookError(
                f"'{stated[True]}' includes {words} and '{stated[False]}' does not, so their totals cannot be ranked. "
                f"Add it to the second, as in `tariff.with_taxes({tax}={example})`."
            )
    return next(iter(by_currency), "")


def named_tariffs(tariffs: Any) -> dict[str, Tariff]:
    if isinstance(tariffs, Mapping) and tariffs:
        return {str(name): _loaded(source) for name, source in tariffs.items()}
    is_list = isinstance(tariffs, Iterable) and not isinstance(tariffs, str | PathLike)
    loaded = [_loaded(source) for source in tariffs] if is_list else []
    if not loaded:
        raise WattbookError("Give a list of tariffs, as in `wb.compare_bills([first, second], offtake=load)`.")
    counts = Counter(tariff.name for tariff in loaded)
    named = {}
    for number, tariff in enumerate(loaded, 1):
        named[f"{tariff.name} ({number})" if counts[tariff.name] > 1 else tariff.name] = tariff
    return named


def _loaded(source: Any) -> Tariff:
    return source if isinstance(source, Tariff) else public_tariff(Tariff.load(source))
