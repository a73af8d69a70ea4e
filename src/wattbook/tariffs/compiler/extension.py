"""What a formulation, such as a tariff's, may do to the problem that it is part of."""

from __future__ import annotations

from typing import Literal, Protocol

from wattbook.algebra import Floats, Linear

Sense = Literal["<=", ">=", "=="]


class Extension(Protocol):
    """Names must be unique within one formulation, and the same from build to build so that re-solves stay warm."""

    def add_variables(self, name: str, lower: Floats, upper: Floats, integer: bool = False) -> Linear:
        """One new column for each pair of bounds."""

    def add_constraints(self, name: str, expression: Linear, sense: Sense) -> None:
        """One row `expression sense 0` for each row of `expression`, none of which may be missing."""

    def column_bounds(self, expression: Linear) -> tuple[Floats, Floats]:
        """The lower and upper bound of the column of each term of `expression`."""

    def column_name(self, column: int) -> str:
        """The name of the variable that a column belongs to."""
