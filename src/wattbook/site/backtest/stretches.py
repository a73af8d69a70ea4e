"""A day of plans on one matrix. Each plan only moves bounds, which is several times quicker than compiling it.

The matrix covers all their horizons. For one plan, the slots before it are fixed at what was done, those past its
horizon at zero, and the rows of both are set free.
"""

from __future__ import annotations

from collections.abc import Sequence

import highspy
import numpy as np

from wattbook.algebra import Bools, Floats, Ints, Layout
from wattbook.language import Component
from wattbook.matrix import CompiledModel
from wattbook.solve import HighsModel, as_floats
from wattbook.studies import Rolling, RollingWindow
from wattbook.tariffs import BaseTariff

_NOISE = 1e-7


def suits(whole: CompiledModel) -> bool:
    """Whether slots at zero are as good as none. Users' own math, or a fee on a mean or a minimum, would see them."""
    components = [part.component for part in whole.components.values() if part.component]
    if any(component.section != "tariffs" and _is_touched(component, whole) for component in components):
        return False
    return not any(map(_sees_empty_slots, whole.tariffs.values()))


def _sees_empty_slots(tariff: BaseTariff) -> bool:
    for pipeline in tariff.pipelines.values():
        has_peaks = False
        for step in pipeline.steps:
            if step.function in ("rolling", "carry_over"):
                return True
            if step.finds_peaks:
                has_peaks = True
            averages = step.function == "aggregate" and getattr(step, "using", "") != "sum"
            if not has_peaks and (averages or step.function == "select"):
                return True
    return False


def _is_touched(component: Component, whole: CompiledModel) -> bool:
    return any(layer.origin == "user" for layer in whole.math.origins[component.key])


def _slots(layout: Layout | None, members: Ints) -> Ints:
    """Each member's slot, or -1."""
    if layout is None or "timesteps" not in layout.dims:
        return np.full(len(members), -1)
    return layout.points_at(members).codes["timesteps"]


class Stretch:
    """`plan` was compiled from the start of the first of `windows` to the reach of the last."""

    def __init__(self, plan: CompiledModel, windows: Sequence[RollingWindow], rolling: Rolling) -> None:
        self.plan = plan
        self._start = windows[0].start
        self._last_start = windows[-1].start
        self._done = rolling.values
        problem = plan.problem
        self._model = HighsModel(problem)
        self._is_linear = not problem.is_mixed_integer
        self._column_slots = np.concatenate([_slots(block.layout, np.arange(block.count)) for block in problem.columns])
        self._row_slots = np.concatenate([_slots(block.layout, block.members) for block in problem.rows])
        self._lower, self._upper = self._model.column_bounds()
        self._row_lower = np.concatenate([block.lower for block in problem.rows])
        self._row_upper = np.concatenate([block.upper for block in problem.rows])
        self._places = self._places_in_the_whole(rolling, windows[-1].reach)

    def _places_in_the_whole(self, rolling: Rolling, reach: int) -> Ints:
        """For each column, its number in the whole model, or -1."""
        places = np.full(len(self.plan.problem.cost), -1)
        for name, members, among_all in rolling.kept(self.plan, RollingWindow(self._start, reach, reach), "variables"):
            first_in_plan = self.plan.components["variables", name].columns[0].first
            first_in_whole = rolling.whole.components["variables", name].columns[0].first
            places[first_in_plan + members] = first_in_whole + among_all
        return places[self._model.numbers]

    def serves(self, window: RollingWindow) -> bool:
        """Not once what was done has left the bounds that the forecast gave: a tariff's form holds only within them."""
        if window.start > self._last_start:
            return False
        if not self._is_linear:
            return True
        is_past = self._is_before(window.start - self._start)
        return self._is_within(is_past, self._done[self._places[is_past]])

    def _is_before(self, slot: int) -> Bools:
        return (self._column_slots >= 0) & (self._column_slots < slot)

    def _is_within(self, chosen: Bools, values: Floats) -> bool:
        is_high_enough = values >= self._lower[chosen] - _NOISE
        is_low_enough = values <= self._upper[chosen] + _NOISE
        return bool((is_high_enough & is_low_enough).all())

    def solve(self, window: RollingWindow) -> Floats | None:
        """The plan's values, with its kept slots laid into those of the whole. None if it needs a matrix of its own."""
        start, end, reach = (slot - self._start for slot in window)
        is_past = self._is_before(start)
        is_fixed = is_past | (self._column_slots >= reach)
        fixed = np.where(is_past, self._done[self._places], 0.0)
        if not self._is_linear or not self._is_within(is_fixed, fixed[is_fixed]):
            return None
        self._fix_columns(is_fixed, fixed)
        self._free_rows_outside(start, reach)
        highs = self._model.highs
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = as_floats(highs.getSolution().col_value)
        is_kept = (self._places >= 0) & ~is_past & (self._column_slots < end)
        self._done[self._places[is_kept]] = found[is_kept]
        values = np.zeros(self.plan.width)
        values[self._model.numbers] = found
        return values

    def _fix_columns(self, is_fixed: Bools, fixed: Floats) -> None:
        lower = np.where(is_fixed, fixed, self._lower)
        upper = np.where(is_fixed, fixed, self._upper)
        self._model.highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def _free_rows_outside(self, start: int, reach: int) -> None:
        slots = self._row_slots
        is_free = (slots >= 0) & ((slots < start) | (slots >= reach))
        lower = np.where(is_free, -np.inf, self._row_lower)
        upper = np.where(is_free, np.inf, self._row_upper)
        self._model.highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
