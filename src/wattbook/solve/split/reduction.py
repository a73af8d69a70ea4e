"""A network's problem made smaller before it is split, and the way back to the whole."""

from __future__ import annotations

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat
from wattbook.solve.split.costless import CostlessSizes
from wattbook.solve.split.substitution import Substitution


class Reduction:
    """`flat` has the columns `kept` of the whole. `steps` has each column's timestep, or -1.

    Unless it `is_wanted`, `flat` is the whole.
    """

    def __init__(self, whole: Flat, steps: Ints, is_wanted: bool) -> None:
        self._costless = CostlessSizes(whole, (steps < 0) & is_wanted)
        self._substitution = Substitution(self._costless.flat, steps if is_wanted else None)
        self.flat = self._substitution.flat
        self.kept = self._substitution.kept

    def values(self, values: Floats) -> Floats:
        return self._costless.values(self._substitution.values(values))

    def duals(self, duals: Floats) -> Floats:
        return self._costless.duals(self._substitution.duals(duals))
