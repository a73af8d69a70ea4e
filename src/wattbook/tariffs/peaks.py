"""Tracing each peak fee back to the slots that set it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Ints
from wattbook.algebra.time_grid import DAY, TimeGrid, stamps
from wattbook.tariffs.evaluation import Evaluation, values_of
from wattbook.tariffs.operands import Data
from wattbook.tariffs.plan import Plan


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
        periods = costs.grid if costs.grid.step >= DAY else evaluation.window.grid("month")
        slots = np.flatnonzero(~np.isnan(costs.values))
        found = {
            (int(period), int(data.grid.edges[slot]), int(data.grid.edges[slot + 1])): float(data.values[slot])
            for data, pairs in _trace(evaluation, name, np.stack([costs.grid.positions_in(periods)[slots], slots]))
            for period, slot in pairs.T
        }
        yield str(name), periods, found


def takes_peaks(plan: Plan, component: str) -> bool:
    return _peaks_so_far(plan, plan.upstream([component], through_components=False))[component][-1]


def _peaks_so_far(plan: Plan, names: list[str]) -> dict[str, list[bool]]:
    """For each pipeline, whether a peak has been taken before each of its steps, and at its end."""
    taken: dict[str, list[bool]] = {}
    for name in names:
        taken[name] = [False]
        for step in plan.pipelines[name].steps:
            brought_in = any(taken[x.name][-1] for x in step.operands if x.name in taken)
            taken[name].append(taken[name][-1] or step.finds_peaks or brought_in)
    return taken


def _trace(evaluation: Evaluation, component: str, charged: Ints) -> Iterator[tuple[Data, Ints]]:
    """Walk backwards with pairs of a billing period and a slot. Other components list their own peaks."""
    names = evaluation.plan.upstream([component], through_components=False)
    taken = _peaks_so_far(evaluation.plan, names)
    wanted: dict[str, list[Ints]] = defaultdict(list, {component: [charged]})
    for name in reversed(names):
        if not wanted[name]:
            continue
        pipeline, history = evaluation.plan.pipelines[name], evaluation.history[name]
        pairs = np.concatenate(wanted[name], axis=1)
        for position in reversed(range(len(pipeline.steps))):
            if not taken[name][position + 1]:
                break
            step, output, source = pipeline.steps[position], history[position], history[max(position - 1, 0)]
            pairs = np.unique(pairs[:, ~np.isnan(output.values[pairs[1]])], axis=1)
            context = evaluation.context(pipeline, position, output.grid)
            operands = values_of(evaluation.operands(pipeline, position, context))
            origins = step.origins(pairs[1], source, operands, output)
            pairs, *of_operands = (np.stack([pairs[0][asked], slots]) for asked, slots in origins)
            for operand, operand_pairs in zip(step.operands, of_operands):
                if operand.name in taken:
                    wanted[operand.name].append(operand_pairs)
            if step.finds_peaks and not taken[name][position]:
                yield source, pairs
