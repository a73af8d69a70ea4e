"""A problem made smaller in stages, and the way back to the whole."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat
from wattbook.solve.presolve.costless import CostlessSizes
from wattbook.solve.presolve.forcing import Forcing
from wattbook.solve.presolve.substitution import Substitution
from wattbook.solve.presolve.trimming import Trimming
from wattbook.solve.presolve.twins import TwinRows


class Stage(Protocol):
    """`flat` has the columns `kept` of the problem before it. The methods give that problem's, from those of `flat`."""

    flat: Flat
    kept: Ints

    def values(self, values: Floats) -> Floats: ...

    def duals(self, duals: Floats) -> Floats: ...


Stages = Sequence[Callable[[Flat, Ints], Stage]]

# These keep the shape when only numbers change, so periods stay warm.
FOR_SPLITTING: Stages = CostlessSizes, Substitution
FOR_INTERIOR: Stages = CostlessSizes, Substitution, TwinRows, Trimming, CostlessSizes, Trimming, Forcing, Trimming


class Reduction:
    """`flat` has the columns `kept` of the whole. `steps` has each column's timestep, or -1."""

    def __init__(self, whole: Flat, steps: Ints, stages: Stages, check: Callable[[], None] = lambda: None) -> None:
        self.flat = whole
        self.steps = steps
        self.kept = np.arange(len(steps))
        self._stages: list[Stage] = []
        for make in stages:
            check()
            stage = make(self.flat, self.steps)
            self._stages.append(stage)
            self.flat = stage.flat
            self.steps = self.steps[stage.kept]
            self.kept = self.kept[stage.kept]

    def values(self, values: Floats) -> Floats:
        for stage in reversed(self._stages):
            values = stage.values(values)
        return values

    def duals(self, duals: Floats) -> Floats:
        for stage in reversed(self._stages):
            duals = stage.duals(duals)
        return duals
