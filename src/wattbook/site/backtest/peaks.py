"""The peak that a plan has settled for, which its stores defend until the next plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, Ints
from wattbook.matrix import CompiledModel
from wattbook.tariffs import Evaluation, peak_slots


def planned_peaks(plan: CompiledModel, values: Floats) -> tuple[Floats, Ints]:
    """For each slot: the mean import above which a fee would rise, and when the span of that mean begins.

    Both come from the bill of the past and the plan together: the lowest of the slots that set a fee in that period.
    """
    count = plan.inputs.sizes["timesteps"]
    ceilings = np.full(count, np.inf)
    spans = np.zeros(count, dtype=np.int64)
    for evaluation in _bills_on_offtake(plan, values):
        offtake = evaluation.datasets["offtake"]
        slots = offtake.grid.edges[:-1]
        planned_slots = slots[-count:]
        sums = np.append(0, np.cumsum(offtake.values))
        for component, periods, peaks in peak_slots(evaluation):
            if not np.nansum(evaluation.datasets[component].values) > 0:
                continue  # a fee of nothing, or a credit
            period_of_slot = offtake.grid.positions_in(periods)[-count:]
            for period, start, end in peaks:
                if not period_of_slot[0] <= period <= period_of_slot[-1]:
                    continue
                first, stop = slots.searchsorted([start, end])
                if stop == first:
                    continue
                mean = (sums[stop] - sums[first]) / (stop - first)
                is_lower = (period_of_slot == period) & (mean < ceilings)
                ceilings[is_lower] = mean
                into_span = (planned_slots[is_lower] - start) % (end - start)
                spans[is_lower] = planned_slots[is_lower] - into_span
    return ceilings, spans


def _bills_on_offtake(plan: CompiledModel, values: Floats) -> Iterator[Evaluation]:
    """Those that the plan tries to lower."""
    for totals, accounts in plan.accounts():
        for account in accounts:
            if "offtake" in account.inputs and account.direction == "down":
                series = {key: pd.Series(flow.value(values), times) for key, (times, flow) in account.inputs.items()}
                yield plan.tariffs[totals.name].calculate(**series).evaluation
