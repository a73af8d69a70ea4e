"""A network beside HiGHS on the same matrix: `python long_networks.py NAME MODEL [SECONDS]`, as long_cases.py.

MODEL is a path, or "coupled" for coupled_network.py. HiGHS is stopped after SECONDS.
"""

import json
import logging
import sys
import warnings

from long_cases import held_whole, solved, whole

import wattbook as wb
from wattbook.api.model import live_model_of

WARM_SECONDS = 60


def by_highs(held, seconds, **options):
    answer = whole(held, time_limit=float(seconds) + held.highs.getRunTime(), **options)
    return answer | {"is_stopped": held.highs.getModelStatus().name != "kOptimal"}


def beside_highs(model, seconds, held=None):
    """With the options that Wattbook would give HiGHS's interior point."""
    held = held or held_whole(model)
    is_tall = held.highs.getNumRow() > held.highs.getNumCol()
    return solved(model) | by_highs(held, seconds, solver="ipm", ipx_dualize_strategy=int(is_tall))


def cold_then_cheaper(model, seconds):
    """The edit makes each kWh of battery 15% cheaper."""
    held = held_whole(model)
    cold = beside_highs(model, seconds, held)
    model.set_data(cost_storage_cap=0.85 * 140)
    warm = solved(model)
    held.update(live_model_of(model).refresh().problem)
    return {"cold": cold, "warm": warm | by_highs(held, WARM_SECONDS, solver="simplex")}


def opened(path):
    if path != "coupled":
        return wb.load(path)
    from coupled_network import coupled_network

    return wb.load(coupled_network(6, 1344))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    cases = {"alone": solved, "beside_highs": beside_highs, "cold_then_cheaper": cold_then_cheaper}
    print("\n" + json.dumps(cases[sys.argv[1]](opened(sys.argv[2]), *sys.argv[3:])))
