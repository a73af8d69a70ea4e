"""What a bill says about the periods that its readings cover only in part."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from wattbook.algebra import TimeGrid
from wattbook.base import WattbookError
from wattbook.tariffs.calendars import BillingCalendar, WrappedGrid, shares_due
from wattbook.tariffs.evaluation import Evaluation

Costs = Mapping[str, float]


def on_part_periods(evaluation: Evaluation, costs: Costs, prorated_costs: Callable[[], Costs]) -> list[str]:
    if evaluation.calendar is not BillingCalendar.INVOICE:
        return _on_completed_periods(evaluation)
    cut = {name: _cut_periods(evaluation, name) for name, cost in costs.items() if cost}
    cut = {name: periods for name, periods in cut.items() if periods}
    try:
        prorated = prorated_costs() if cut else {}
    except WattbookError:  # some line needs whole periods
        prorated = {}
    charged_whole: dict[str, list[str]] = {}
    for name, periods in cut.items():
        if name not in prorated or not math.isclose(prorated[name], costs[name]):
            charged_whole.setdefault(" and ".join(periods), []).append(name)
    return [
        f"The readings cover only part of {periods}. Not prorated, so charged as if whole: {', '.join(names)}."
        for periods, names in charged_whole.items()
    ]


def _cut_periods(evaluation: Evaluation, component: str) -> list[str]:
    """Those that the component charges by, or ranks within."""
    plan = evaluation.plan
    if plan.pipelines[component].prorate:
        return []
    names = plan.upstream([component], through_components=False)
    steps = [step for name in names for step in plan.pipelines[name].steps if step.period]
    grids = [evaluation.window.grid(str(step.period)) for step in steps if step.takes_counts]
    last = evaluation.datasets[component].grid
    if any(step.period == last.resolution for step in steps):
        grids.append(last)
    return _labels_of_cut(grids, evaluation.calendar)


def _on_completed_periods(evaluation: Evaluation) -> list[str]:
    steps = [step for pipeline in evaluation.plan.pipelines.values() for step in pipeline.steps]
    grids = [evaluation.periods(period) for period in dict.fromkeys(step.period for step in steps) if period]
    notes = []
    if any(isinstance(grid, WrappedGrid) for grid in grids):
        notes.append("The readings stand for a year that repeats, so their end completes their start.")
    if cut := _labels_of_cut(grids, evaluation.calendar):
        notes.append(f"The readings cover only part of {' and '.join(cut)}. Fees count by the share covered.")
    return notes


def _labels_of_cut(grids: list[TimeGrid], calendar: BillingCalendar) -> list[str]:
    labels = []
    for grid in grids:
        labels += [grid.label(slot) for slot in np.flatnonzero(shares_due(grid, calendar) < 1).tolist()]
    return list(dict.fromkeys(labels))
