"""The peak that a plan has settled for, which its stores defend until the next plan."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats, Ints
from wattbook.matrix.compiled import CompiledModel
from wattbook.tariffs.peaks import peak_slots


def planned_peaks(plan: CompiledModel, values: Floats) -> tuple[Floats, Ints]:
    """For each slot: the mean import above which a fee would rise, and when the span of that mean begins.

    Both come from the bill of the past and the plan together: the lowest of the slots that set a fee in that period.
    """
    count = plan.inputs.sizes["timesteps"]
    ceilings, spans = np.full(count, np.inf), np.zeros(count, dtype=np.int64)
    for totals, accounts in plan.accounts():
        for account in (own for own in accounts if "offtake" in own.inputs and own.direction == "down"):
            series = {key: pd.Series(own.value(values), times) for key, (times, own) in account.inputs.items()}
            evaluation = plan.tariffs[totals.name].calculate(**series).evaluation
            offtake = evaluation.datasets["offtake"]
            slots, sums = offtake.grid.edges[:-1], np.append(0, np.cumsum(offtake.values))
            for component, periods, found in peak_slots(evaluation):
                if not np.nansum(evaluation.datasets[component].values) > 0:
                    continue  # a fee of nothing, or a credit
                own = offtake.grid.positions_in(periods)[-count:]
                for period, start, end in (peak for peak in found if own[0] <= peak[0] <= own[-1]):
                    first, last = slots.searchsorted([start, end])
                    mean = (sums[last] - sums[first]) / (last - first) if last > first else np.inf
                    lower = (own == period) & (mean < ceilings)
                    ceilings[lower], spans[lower] = (
                        mean,
                        ((slots[-count:] - start) // (end - start) * (end - start) + start)[lower],
                    )
    return ceilings, spans
