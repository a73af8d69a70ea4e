"""Reading the terms of the investment. Each becomes an input, so that it has a slider and can be swept."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from wattbook.base import WattbookError, as_mapping, check_keys, listing
from wattbook.language import Key
from wattbook.site.lowering.asset_types import AssetType
from wattbook.site.lowering.entries import at_key
from wattbook.site.lowering.ranges import AMOUNT, FLAG, GROWTH, LIFE, SHARE, YEARS, Range
from wattbook.site.lowering.values import Values
from wattbook.site.money.terms import MACRS_5, AssetTerms, FinanceTerms, Loan, straight_line

# For each key: its range, its default, and what it is.
_Keys = Mapping[str, tuple[Range, float | None, str]]
_SITE: _Keys = {"discount_rate": (SHARE, 0.05, "The real discount rate, a year.")}
_FINANCE: _Keys = {
    "years": (YEARS, None, "The years that the cash flow covers."),
    "inflation": (GROWTH, 0.0, "Inflation, a year."),
    "price_growth": (GROWTH, 0.0, "The real growth of bills, running costs and income, a year."),
    "tax_rate": (SHARE, 0.0, "The rate of income tax."),
    "residual_value": (FLAG, None, "Whether equipment with life left is worth something at the end."),
}
_LOAN: _Keys = {
    "share": (SHARE, None, "The share of the investment, after grants, that is borrowed."),
    "rate": (SHARE, None, "The loan's nominal interest rate, a year."),
    "years": (YEARS, None, "The years over which the loan is repaid."),
}
_ASSET: _Keys = {
    "life": (LIFE, None, "The years that it lasts."),
    "upkeep": (SHARE, None, "Its yearly operation and maintenance (O&M), as a share of the investment."),
    "replacement": (AMOUNT, None, "The price of buying it again, as a share of the investment."),
    "ageing": (SHARE, None, "Its degradation: the share of its capacity that it loses each year."),
    "grant": (SHARE, None, "The share of the investment that a grant pays."),
    "grant_max": (AMOUNT, None, "The most that the grant pays."),
    "tax_credit": (SHARE, None, "The share of the investment that a tax credit pays back in the first year."),
    "depreciable": (SHARE, None, "The share of the investment, after grants, that is written off against tax."),
}
_DEPRECIATION: _Keys = {"depreciation": (YEARS, None, "The years over which it is written off.")}
FINANCE_KEYS = (*_FINANCE, "loan")
LOAN_KEYS = tuple(_LOAN)


class TermsReader:
    """`entries` declare the inputs that were read."""

    def __init__(self, values: Values) -> None:
        self._values = values
        self.entries: dict[Key, Any] = {}

    def _numbers(self, entry: Mapping[str, Any], prefix: str, keys: _Keys) -> dict[str, Any]:
        """Those that are given, or have a default."""
        found: dict[str, Any] = {}
        for key, (allowed, default, description) in keys.items():
            declaration = {"description": description}
            if allowed.is_years:
                declaration |= {"unit": "years", "dtype": "integer"}
            self.entries["parameters", prefix + key] = declaration
            with at_key(entry, key) as written:
                value = self._values.number(prefix + key, default if written is None else written, allowed)
            if value is not None:
                found[key] = int(value) if allowed.is_whole else value
        return found

    def of_site(self, site: Mapping[str, Any]) -> FinanceTerms:
        terms = self._numbers(site, "", _SITE)
        with at_key(site, "finance") as written:
            finance = as_mapping(written, "it")
            check_keys(finance, FINANCE_KEYS, "it")
            terms |= self._numbers(finance, "finance_", _FINANCE)
            if terms["tax_rate"] == 1:
                raise WattbookError('a `tax_rate` of 1 takes every saving. For 1 per cent, write 0.01 or "1 %".')
            terms["residual_value"] = bool(terms.get("residual_value", True))
            with at_key(finance, "loan") as loan:
                terms["loan"] = self._loan(as_mapping(loan, "it"))
        return FinanceTerms(**terms)

    def _loan(self, entry: Mapping[str, Any]) -> Loan | None:
        check_keys(entry, LOAN_KEYS, "it")
        loan = self._numbers(entry, "finance_loan_", _LOAN)
        if not loan:
            return None
        absent = [key for key in LOAN_KEYS if key not in loan]
        if absent:
            raise WattbookError(f"it needs {listing(absent)}, as in `loan: {{share: 0.7, rate: 0.07, years: 15}}`.")
        return Loan(**loan)

    def of_asset(self, name: str, entry: Mapping[str, Any], kind: AssetType) -> AssetTerms:
        keys = {key: about for key, about in _ASSET.items() if key in kind.money_keys}
        terms = self._numbers(entry, f"{name}_", keys)
        if "grant_max" in terms and "grant" not in terms:
            raise WattbookError("`grant_max` caps a `grant`, and it has none. For a fixed amount, add `grant: 1`.")
        if terms.get("replacement", 0) > 10:
            raise WattbookError(
                f"`replacement` is a share of the investment, and it is {terms['replacement']:g}. "
                'For 60 per cent, write 0.6 or "60 %".'
            )
        if "depreciation" in kind.money_keys:
            terms["depreciation"] = self._depreciation(name, entry)
        return AssetTerms(**terms)

    def _depreciation(self, name: str, entry: Mapping[str, Any]) -> tuple[float, ...]:
        written = entry.get("depreciation")
        is_schedule = isinstance(written, list) or str(written).lower() == "macrs5"
        # A number of years that was set takes the place of a schedule.
        years = self._numbers({} if is_schedule else entry, f"{name}_", _DEPRECIATION)
        if years:
            return straight_line(years["depreciation"])
        if not isinstance(written, list):
            return MACRS_5 if is_schedule else ()
        with at_key(entry, "depreciation"):
            if not all(isinstance(share, int | float) and share >= 0 for share in written):
                raise WattbookError("a list must hold a share for each year, as in `[0.5, 0.3, 0.2]`.")
            if not math.isclose(sum(written), 1, abs_tol=1e-6):
                raise WattbookError(f"its shares add up to {sum(written):g}. Make them add up to 1.")
        return tuple(map(float, written))
