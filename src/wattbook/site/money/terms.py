"""The terms of an investment: those of the whole site, and those of one asset."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from wattbook.algebra import Floats

MACRS_5 = (0.20, 0.32, 0.192, 0.1152, 0.1152, 0.0576)
MOST_YEARS = 100


@dataclass(frozen=True)
class Loan:
    """`rate` is nominal."""

    share: float
    rate: float
    years: int


@dataclass(frozen=True)
class FinanceTerms:
    """`discount_rate` and `price_growth` are real. Without `years`, the lives of the equipment give the period."""

    discount_rate: float = 0.05
    years: int | None = None
    inflation: float = 0.0
    price_growth: float = 0.0
    tax_rate: float = 0.0
    loan: Loan | None = None
    residual_value: bool = True

    @property
    def nominal_rate(self) -> float:
        return (1 + self.discount_rate) * (1 + self.inflation) - 1


@dataclass(frozen=True)
class AssetTerms:
    """All but `life` and `grant_max` are shares. `depreciation` has one for each year, or none for a straight line."""

    life: float | None = None
    upkeep: float = 0.0
    replacement: float = 1.0
    ageing: float = 0.0
    grant: float = 0.0
    grant_max: float | None = None
    tax_credit: float = 0.0
    depreciation: tuple[float, ...] = ()
    depreciable: float = 1.0

    @property
    def whole_life(self) -> int:
        """A site whose lives are not whole is asked about that before it is solved."""
        return max(round(self.life or 1), 1)

    def granted(self, investment: float) -> float:
        most = math.inf if self.grant_max is None else self.grant_max
        return min(self.grant * investment, most)

    def health_by_year(self, years: int) -> Floats:
        """The share of its first year's capacity that the asset has in each year, from year 1."""
        age = np.arange(years)
        if self.life is not None:
            age %= self.whole_life
        return np.power(1 - self.ageing, age, dtype=np.float64)


def annuity(rate: float, years: float) -> float:
    """The yearly payment that repays 1."""
    if abs(rate) < 1e-12:
        return 1 / years
    return rate / -math.expm1(-years * math.log1p(rate))


def straight_line(years: int) -> tuple[float, ...]:
    return (1 / years,) * years
