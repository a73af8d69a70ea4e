"""Binaries that a solver may first leave out, because it can find their values in a quicker way than by branching."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from wattbook.algebra.linear import Floats, Ints, Linear


@dataclass(frozen=True, eq=False)
class Guess:
    """Binaries that cost nothing, and follow from the rest. `values_for` takes the value of every column."""

    columns: Ints
    values_for: Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Product:
    """Each of `columns` is a row of `factors` times the binary in `switches`."""

    columns: Ints
    switches: Ints
    factors: Linear


@dataclass(frozen=True, eq=False)
class Tiers:
    """A few binaries whose values can be tried in turn. With those fixed, their `products` are linear."""

    columns: Ints
    products: tuple[Product, ...]


Deferral = Guess | Tiers
