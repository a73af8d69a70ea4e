"""A day of plans on one matrix. Each plan only moves bounds, which is several times quicker than compiling it.

The matrix covers all their horizons. For one plan, the slots before it are fixed at what was done, those past its
horizon at zero, and the rows of both are set free.
"""

from __future__ import annotations

from collections.abc import Sequence

import highspy
import numpy as np

from wattbook.algebra.linear import Bools, Floats, Ints
from wattbook.algebra.points import Layout
from wattbook.language.components import Component
from wattbook.matrix.compiled import CompiledModel
from wattbook.solve.highs_model import HighsModel, as_floats
from wattbook.studies.rolling import Rolling, RollingWindow

_NOISE = 1e-7


def suits(whole: CompiledModel) -> bool:
    """Whether slots at zero are as good as none. Users' own math, or a fee on a mean or a minimum, would see them."""
    parts = (own.component for own in whole.components.values() if own.component)
    if any(own.section != "tariffs" and _is_touched(own, whole) for own in parts):
        return False
    for pipeline in (own for tariff in whole.tariffs.values() for own in tariff.pipelines.values()):
        has_peaks = False
        for step in pipeline.steps:
            has_peaks = has_peaks or step.finds_peaks
            averages = step.function == "aggregate" and getattr(step, "using", "") != "sum"
            if step.function in ("rolling", "carry_over") or (
                (averages or step.function == "select") and not has_peaks
            ):
                return False
    return True


def _is_touched(component: Component, whole: CompiledModel) -> bool:
    return any(layer.origin == "user" for layer in whole.math.origins[component.key])


def _steps(layout: Layout | None, members: Ints) -> Ints:
    """Each member's slot, or -1."""
    is_timed = layout is not None and "timesteps" in layout.dims
    return layout.points_at(members).codes["timesteps"] if layout and is_timed else np.full(len(members), -1)


class Stretch:
    """`plan` was compiled from the start of the first of `windows` to the reach of the last."""

    def __init__(self, plan: CompiledModel, windows: Sequence[RollingWindow], rolling: Rolling) -> None:
        self.plan, self.start, self.last, self._done = plan, windows[0].start, windows[-1].start, rolling.values
        problem = plan.problem
        self._model = HighsModel(problem)
        self._is_sound = not problem.is_mixed_integer
        self._columns = np.concatenate([_steps(own.layout, np.arange(own.count)) for own in problem.columns])
        self._rows = np.concatenate([_steps(own.layout, own.members) for own in problem.rows])
        self._column_bounds = self._model.column_bounds()
        self._row_bounds = [np.concatenate([getattr(own, end) for own in problem.rows]) for end in ("lower", "upper")]
        # For each column, its number in the whole model.
        places, everything = np.full(len(problem.cost), -1), RollingWindow(self.start, windows[-1].reach, windows[-1].reach)
        for name, members, among_all in rolling.kept(plan, everything, "variables"):
            own, whole = (model.components["variables", name].columns[0].first for model in (plan, rolling.whole))
            places[own + members] = whole + among_all
        self._places = places[self._model.numbers]

    def serves(self, window: RollingWindow) -> bool:
        """Not once what was done has left the bounds that the forecast gave: a tariff's form holds only within them."""
        if window.start > self.last:
            return False
        is_past = (self._columns >= 0) & (self._columns < window.start - self.start)
        return not self._is_sound or self._is_within(is_past, self._done[self._places[is_past]])

    def _is_within(self, chosen: Bools, values: Floats) -> bool:
        lower, upper = (own[chosen] for own in self._column_bounds)
        return bool(((lower - _NOISE <= values) & (values <= upper + _NOISE)).all())

    def solve(self, window: RollingWindow) -> Floats | None:
        """The plan's values, with its kept slots laid into those of the whole. None if it needs a matrix of its own."""
        start, end, reach = (own - self.start for own in window)
        lower, upper = (own.copy() for own in self._column_bounds)
        is_past = (self._columns >= 0) & (self._columns < start)
        is_fixed = is_past | (self._columns >= reach)
        fixed = np.where(is_past, self._done[self._places], 0.0)[is_fixed]
        if not (self._is_sound and self._is_within(is_fixed, fixed)):
            return None
        lower[is_fixed] = upper[is_fixed] = fixed
        is_free = (self._rows >= 0) & ((self._rows < start) | (self._rows >= reach))
        least, most = (np.where(is_free, way * np.inf, own) for way, own in zip((-1, 1), self._row_bounds))
        highs = self._model.highs
        highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        highs.changeRowsBounds(len(least), np.arange(len(least), dtype=np.int32), least, most)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found, values = as_floats(highs.getSolution().col_value), np.zeros(self.plan.width)
        is_kept = (self._places >= 0) & ~is_past & (self._columns < end)
        values[self._model.numbers], self._done[self._places[is_kept]] = found, found[is_kept]
        return values
