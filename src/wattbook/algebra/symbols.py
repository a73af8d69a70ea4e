"""What a name stands for while an expression is evaluated."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattbook.algebra.linear import Bools, Linear
from wattbook.algebra.points import SCALAR, Layout, Points
from wattbook.base import WattbookError


@dataclass(frozen=True, eq=False)
class Symbol:
    """`default` stands in wherever there is no member; it is NaN if there is none."""

    layout: Layout
    default: Any

    @property
    def dims(self) -> tuple[str, ...]:
        return self.layout.dims if self.layout.count else ()

    def at(self, points: Points) -> Linear:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Data(Symbol):
    values: NDArray[Any]
    is_flag: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype != object and not isinstance(self.default, str)

    @cached_property
    def filled(self) -> NDArray[Any]:
        """The values with the default in every gap, and once more at the end, where position -1 finds it."""
        values = np.append(self.values.astype(float if self.is_numeric else object), np.nan)
        values[pd.isna(values)] = self.default
        return values

    @cached_property
    def given(self) -> Bools:
        return np.isfinite(self.values) if self.values.dtype != object else ~pd.isna(self.values)

    def at(self, points: Points) -> Linear:
        if not self.is_numeric:
            word = next((value for value in self.filled if isinstance(value, str) and not _is_number(value)), None)
            found = f"the text '{word}'" if word is not None else "text or dates"
            repair = "Correct it in the data."
            if word is not None and re.fullmatch(r"-?[\d.]+(,[\d.]+)+", word):
                repair = "Write decimals with a point, and thousands without a separator."
            raise WattbookError(f"holds {found}, where numbers are needed. {repair}")
        if not self.dims:
            return Linear(np.full(points.count, self.filled[0]))
        return Linear(self.filled[self.layout.locate(points)])


def _is_number(text: str) -> bool:
    return text.replace(".", "", 1).lstrip("-").isdigit()


@dataclass(frozen=True, eq=False)
class Columns(Symbol):
    """A decision for each member. Member i is column `first + i`."""

    first: int

    def at(self, points: Points) -> Linear:
        found = self.layout.locate(points)
        rows = np.flatnonzero(found >= 0)
        constant = np.where(found >= 0, 0.0, self.default)
        return Linear(constant, rows, found[rows].astype(np.int64) + self.first, np.ones(len(rows)))


@dataclass(frozen=True, eq=False)
class Expression(Symbol):
    linear: Linear

    def at(self, points: Points) -> Linear:
        return self.linear.take(self.layout.locate(points), self.default)


def picked(symbol: Symbol, dim: str, position: int) -> Symbol:
    """`symbol` at one label of `dim`."""
    layout = Layout({other: size for other, size in symbol.layout.sizes.items() if other != dim}, (), SCALAR.keys)
    value = symbol.at(layout.points().moved({dim: np.full(layout.count, position)}))
    return Data(layout, np.nan, value.constant) if isinstance(symbol, Data) else Expression(layout, np.nan, value)
