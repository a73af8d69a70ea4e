"""What a linopy model's variables, constraints and dimensions are called in math."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

import pandas as pd

from wattbook.algebra import Axes


def snake_case(name: object) -> str:
    """`StorageUnit-state_of_charge` is `storage_unit_state_of_charge`."""
    unaccented = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", str(name)))
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", unaccented).lower()
    joined = re.sub(r"[^a-z0-9_]+", "_", words).strip("_")
    if not joined[:1].isalpha():
        return f"x_{joined}"
    return joined


def unused(name: str, taken: Collection[str]) -> str:
    """`name`, or else the first of `name_2`, `name_3` that is free."""
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


class Naming:
    """A plain model keeps its dimensions. `axes` are those whose labels are known beforehand."""

    def __init__(self, axes: Axes | None = None) -> None:
        self.axes = axes or {}

    def component(self, name: str) -> str:
        return snake_case(name)

    def family(self, constraint: str) -> str:
        """Constraints of one family have the same dimensions and different members, and become one component."""
        return constraint

    def dimensions(self, owner: str, dim: str, labels: pd.Index) -> dict[str, pd.Index]:
        """What a dimension of `owner` becomes. Each level of a MultiIndex is a dimension."""
        if not isinstance(labels, pd.MultiIndex):
            return {_dimension_name(dim): labels}
        names = [name or f"{dim}_{level}" for level, name in enumerate(labels.names)]
        return {_dimension_name(name): labels.get_level_values(level) for level, name in enumerate(names)}

    def in_order(self, dims: Collection[str]) -> list[str]:
        return list(dims)


def _dimension_name(dim: object) -> str:
    return str(dim) if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", str(dim)) else snake_case(dim)
