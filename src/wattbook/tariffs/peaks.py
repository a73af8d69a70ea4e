"""Tracing each peak fee back to the slots that set it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from wattbook.algebra import DAY, Ints, TimeGrid, stamps
from wattbook.tariffs.calendars import BillingCalendar
from wattbook.tariffs.evaluation import Evaluation, values_of
from wattbook.tariffs.functions.grouping import members_of
from wattbook.tariffs.operands import Known
from wattbook.tariffs.plan import Plan
from wattbook.tariffs.split_readings import unsplit


def find_peaks(evaluation: Evaluation) -> pd.DataFrame:
    """A row for each slot that sets a `max` or `highest`, followed back through chains of them to the finest."""
    rows = []
    for name, periods, found in peak_slots(evaluation):
        labels = {period: periods.label(period) for period in {key[0] for key in found}}
        rows += [(name, labels[key[0]], *key[1:], value) for key, value in sorted(found.items())]
    peaks = pd.DataFrame(rows, columns=["component", "period", "start", "end", "value"])
    for column in ("start", "end"):
        peaks[column] = stamps(peaks[column].to_numpy(), evaluation.window.zone)
    return peaks.astype({"value": float})


def peak_slots(evaluation: Evaluation) -> Iterator[tuple[str, TimeGrid, dict[tuple[int, int, int], float]]]:
    """Each component with its billing periods, and the value of each peak by its period, its start and its end."""
    for name, pipeline in evaluation.plan.pipelines.items():
        if not pipeline.is_component:
            continue
        costs = evaluation.datasets[name]
        periods = costs.grid if costs.grid.step >= DAY else evaluation.periods("month")
        slots = np.flatnonzero(~np.isnan(costs.values))
        charged = np.stack([costs.grid.positions_in(periods)[slots], slots])
        found: dict[tuple[int, int, int], float] = {}
        for source, pairs in _trace(evaluation, name, charged):
            readings = unsplit(source.grid)
            owners = source.grid.positions_in(readings)
            for period, slot in pairs.T:
                start, end = readings.edges[owners[slot] : owners[slot] + 2]
                found[int(period), int(start), int(end)] = float(source.values[slot])
        yield str(name), periods, found


def takes_peaks(plan: Plan, component: str) -> bool:
    return _peaks_so_far(plan, plan.upstream([component], through_components=False))[component][-1]


def charges_energy(plan: Plan, component: str, inputs: Collection[str]) -> bool:
    """Whether some of these inputs reaches the component's cost without a peak being taken of it."""
    reaches = dict.fromkeys(inputs, True)
    for name in plan.upstream([component]):
        reaches[name] = False
        for step in plan.pipelines[name].steps:
            is_brought_in = any(reaches.get(str(operand.name)) for operand in step.operands)
            reaches[name] = (reaches[name] or is_brought_in) and not step.finds_peaks
    return reaches[component]


def _peaks_so_far(plan: Plan, names: list[str]) -> dict[str, list[bool]]:
    """For each pipeline, whether a peak has been taken before each of its steps, and at its end."""
    taken: dict[str, list[bool]] = {}
    for name in names:
        taken[name] = [False]
        for step in plan.pipelines[name].steps:
            brought_in = any(taken[x.name][-1] for x in step.operands if x.name in taken)
            taken[name].append(taken[name][-1] or step.finds_peaks or brought_in)
    return taken


def _trace(evaluation: Evaluation, component: str, charged: Ints) -> Iterator[tuple[Known, Ints]]:
    """Walk backwards with pairs of a billing period and a slot. Other components list their own peaks."""
    names = evaluation.plan.upstream([component], through_components=False)
    taken = _peaks_so_far(evaluation.plan, names)
    wanted: dict[str, list[Ints]] = defaultdict(list, {component: [charged]})
    wraps = evaluation.calendar is BillingCalendar.WRAPPED
    for name in reversed(names):
        if not wanted[name]:
            continue
        pairs = np.concatenate(wanted[name], axis=1)
        grid = evaluation.datasets[name].grid
        steps = evaluation.plan.pipelines[name].steps
        for position in reversed(range(len(steps))):
            if not taken[name][position + 1]:
                break
            step = steps[position]
            run = evaluation.runs[name][position]
            pairs = _moved(pairs, grid, run.output.grid)
            pairs = np.unique(pairs[:, ~np.isnan(run.output.values[pairs[1]])], axis=1)
            origins = step.origins(pairs[1], run.source, values_of(run.operands), run.output, wraps)
            pairs, *of_operands = (np.stack([pairs[0][asked], slots]) for asked, slots in origins)
            grid = run.source.grid
            for operand, given, operand_pairs in zip(step.operands, run.operands, of_operands):
                if operand.name in taken:
                    target = evaluation.datasets[operand.name].grid
                    wanted[operand.name].append(_moved(operand_pairs, given.grid, target))
            if step.finds_peaks and not taken[name][position]:
                yield run.source, pairs


def _moved(pairs: Ints, grid: TimeGrid, target: TimeGrid) -> Ints:
    """From whole slots to their parts, or back."""
    if target.same_as(grid):
        return pairs
    if len(target) < len(grid):
        return np.stack([pairs[0], grid.positions_in(target)[pairs[1]]])
    asked, parts = members_of(pairs[1], target, grid)
    return np.stack([pairs[0][asked], parts])
