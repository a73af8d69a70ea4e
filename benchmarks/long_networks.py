"""A network's split beside HiGHS on the same matrix: `python long_networks.py NAME FOLDER`, as long_cases.py."""

import json
import sys
import warnings

from long_cases import held_whole, solved, whole

import wattbook as wb
from wattbook.api.model import live_model_of


def cold_then_cheaper(model):
    """The edit makes each kWh of battery 15% cheaper."""
    held = held_whole(model)
    cold = solved(model) | whole(held, solver="ipm")
    model.set_data(cost_storage_cap=0.85 * 140)
    warm = solved(model)
    held.update(live_model_of(model).refresh().problem)
    return {"cold": cold, "warm": warm | whole(held, solver="simplex")}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = {"alone": solved, "cold_then_cheaper": cold_then_cheaper}
    print("\n" + json.dumps(cases[sys.argv[1]](wb.load(sys.argv[2]))))
