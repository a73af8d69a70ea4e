"""The one rule for a site's money. The figures, the table and the objective's weights all come from it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattbook.algebra import Floats
from wattbook.site.money.terms import AssetTerms, FinanceTerms, annuity, straight_line


@dataclass(frozen=True, eq=False)
class Streams:
    """Amounts for each year from 0, in that year's money. Money that comes in is positive.

    `depreciation` and `interest` are what is deducted from the taxable income, and are negative.
    """

    saving: Floats
    upkeep: Floats
    first_purchases: Floats
    replacements: Floats
    grants: Floats
    loan: Floats
    residual_value: Floats
    depreciation: Floats
    interest: Floats

    def plus(self, other: Streams, factor: float = 1.0) -> Streams:
        names = [field.name for field in fields(self)]
        return Streams(*(getattr(self, name) + factor * getattr(other, name) for name in names))


class Purchase(NamedTuple):
    terms: AssetTerms
    investment: float


class CashFlowRule:
    """The cash flows of `years` years under some terms."""

    def __init__(self, terms: FinanceTerms, years: int) -> None:
        self.terms = terms
        self.years = years
        year = np.arange(years + 1)
        self._price_level = (1 + terms.inflation) ** year
        self._discount = (1 + terms.nominal_rate) ** -year.astype(float)
        self._saving_level = ((1 + terms.inflation) * (1 + terms.price_growth)) ** year[:-1]

    def streams(self, savings: Floats, bought: Iterable[Purchase], in_baseline: Iterable[Purchase] = ()) -> Streams:
        """`savings` are at today's prices, from year 1. What the baseline buys is money that the decision avoids."""
        total = self._nothing()
        total.saving[1:] = savings * self._saving_level
        for factor, purchases in ((1.0, bought), (-1.0, in_baseline)):
            for terms, investment in purchases:
                total = total.plus(self._of_purchase(terms, investment, terms.granted(investment)), factor)
        return total

    def _nothing(self) -> Streams:
        return Streams(*np.zeros((len(fields(Streams)), self.years + 1)))

    def _of_purchase(self, asset: AssetTerms, investment: float, granted: float) -> Streams:
        streams = self._nothing()
        life = asset.whole_life
        streams.first_purchases[0] = -investment
        streams.upkeep[1:] = -asset.upkeep * investment * self._price_level[:-1]
        renewals = np.arange(life, self.years, life)
        streams.replacements[renewals] = -asset.replacement * investment * self._price_level[renewals]
        streams.grants[0] = granted
        streams.grants[1] = asset.tax_credit * investment
        years_left = -self.years % life
        if years_left and self.terms.residual_value:
            last_price = asset.replacement * investment if len(renewals) else investment
            rate = self.terms.discount_rate
            share_left = annuity(rate, life) / annuity(rate, years_left)
            streams.residual_value[-1] = last_price * self._price_level[-1] * share_left
        for year, share in enumerate(asset.depreciation or straight_line(life), 1):
            streams.depreciation[min(year, self.years)] -= share * asset.depreciable * (investment - granted)
        self._add_loan(streams, investment - granted)
        return streams

    def _add_loan(self, streams: Streams, price: float) -> None:
        loan = self.terms.loan
        if loan is None:
            return
        owed = loan.share * price
        payment = owed * annuity(loan.rate, loan.years)
        streams.loan[0] = owed
        for year in range(1, min(loan.years, self.years) + 1):
            streams.interest[year] = -loan.rate * owed
            streams.loan[year] = -payment
            owed = owed * (1 + loan.rate) - payment
        if loan.years > self.years:
            streams.loan[-1] -= owed

    def _columns(self, streams: Streams) -> dict[str, Floats]:
        income = streams.saving + streams.upkeep + streams.replacements + streams.residual_value
        taxable = income + streams.depreciation + streams.interest
        columns = {
            "saving": streams.saving,
            "upkeep": streams.upkeep,
            "purchases": streams.first_purchases + streams.replacements,
            "grants": streams.grants,
            "loan": streams.loan,
            "residual_value": streams.residual_value,
            "tax": np.where(self.terms.tax_rate, -self.terms.tax_rate * taxable, 0.0),
        }
        columns["net"] = np.sum(list(columns.values()), axis=0)
        return columns

    def table(self, streams: Streams) -> pd.DataFrame:
        years = pd.RangeIndex(self.years + 1, name="year")
        return pd.DataFrame(self._columns(streams), years) + 0.0  # no negative zeros

    def npv(self, streams: Streams) -> float:
        return float(self._columns(streams)["net"] @ self._discount) + 0.0

    def irr(self, streams: Streams) -> float:
        """Of the rates at which the net present value is zero, the one nearest the nominal discount rate."""
        net = self._columns(streams)["net"]
        if not np.isfinite(net).all():
            return math.nan
        # Rounding may leave a trace where a loan covers the whole price, and that would be a root of its own.
        net = np.where(np.abs(net) > 1e-12 * np.abs(net).max(), net, 0.0)
        roots = np.roots(net)  # of a polynomial in 1 + the rate
        is_rate = (np.abs(roots.imag) < 1e-9) & (roots.real > 1e-9)
        rates = roots.real[is_rate] - 1
        if not len(rates):
            return math.nan
        return float(rates[np.argmin(np.abs(rates - self.terms.nominal_rate))])

    def payback(self, streams: Streams) -> float:
        """When the running total turns positive for the last time, without the loan and the residual value."""
        tax_rate = self.terms.tax_rate
        earned = streams.saving + streams.upkeep
        through_the_year = earned + streams.grants - tax_rate * (earned + streams.depreciation)
        at_its_end = streams.first_purchases + (1 - tax_rate) * streams.replacements
        totals = np.cumsum(through_the_year + at_its_end)
        if np.isnan(totals).any():
            return math.nan
        in_debt = np.flatnonzero(totals < -1e-9 * np.abs(totals).max())
        if not len(in_debt):
            return 0.0
        year = int(in_debt[-1])
        if year == self.years:
            return math.inf
        return year + float(-totals[year] / through_the_year[year + 1])

    @property
    def saving_weights(self) -> Floats:
        """What saving 1 in each year, at today's prices, adds to the net present value before tax."""
        return self._saving_level * self._discount[1:]

    def yearly_cost(self, asset: AssetTerms, investment: float = 0.0, granted: float = 0.0) -> float:
        """The level yearly saving that these amounts take up. The objective weighs them so, and so maximises NPV."""
        worth_of_saving = self.npv(self.streams(np.ones(self.years), ()))
        return -self.npv(self._of_purchase(asset, investment, granted)) / worth_of_saving

    def mean_health(self, asset: AssetTerms) -> float:
        return float(np.average(asset.health_by_year(self.years), weights=self.saving_weights))


def period_of(terms: FinanceTerms, assets: Iterable[AssetTerms]) -> int:
    """The years that are given, or else the longest life."""
    lives = [asset.whole_life for asset in assets if asset.life is not None]
    return terms.years or max(lives, default=1)
