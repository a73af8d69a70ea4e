"""Long problems beside HiGHS on the same matrix: `python long_cases.py NAME MATH [ARGUMENT ...]`, as cases.py.

Times are by the clock. `cpu` adds up all threads, as a split uses several cores. MATH is a file, or "-" for our own.
"""

import json
import resource
import statistics
import sys
import time
import warnings
from pathlib import Path

import sizing

from wattbook.api.model import live_model_of
from wattbook.solve.highs_model import HighsModel


def timed(work):
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def solved(model):
    start = time.process_time()
    seconds, result = timed(model.solve)
    cpu = time.process_time() - start
    assert result.status == "optimal"
    return {"seconds": seconds, "cpu": cpu, "objective": result.objective, "method": result.info["method"]}


def whole(held, **options):
    for name, value in options.items():
        held.highs.setOptionValue(name, value)
    seconds = timed(held.highs.run)[0]
    info = held.highs.getInfo()
    return {"highs": seconds, "theirs": info.objective_function_value, "gap": info.mip_gap}


def held_whole(model):
    return HighsModel(live_model_of(model).refresh().problem)


def cold_then_cheaper(math):
    model = sizing.quarter_hours(365, math)
    held = held_whole(model)
    cold = solved(model) | whole(held, solver="ipm")
    edit = timed(lambda: model.set_data(cost_kwh=0.85 * sizing.COSTS["cost_kwh"]))[0]
    warm = solved(model)
    held.update(live_model_of(model).refresh().problem)
    warm |= {key: warm[key] + edit for key in ("seconds", "cpu")}
    return {"cold": cold, "warm": warm | whole(held, solver="simplex")}


def stepped(math, limit):
    model = sizing.stepped(365, math)
    return solved(model) | whole(held_whole(model), time_limit=float(limit), mip_feasibility_tolerance=1e-8)


def steel_plant(math, path):
    model = sizing.steel_plant(path, math)
    return solved(model) | whole(held_whole(model), solver="ipm")


def hydrogen(_):
    model = sizing.hydrogen(365)
    return solved(model) | whole(held_whole(model), solver="ipm")


def years(math, count):
    def megabytes():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

    before = megabytes()
    return solved(sizing.quarter_hours(365 * int(count), math)) | {"megabytes": megabytes() - before}


def month_edits(math):
    """The battery's size ends on its max, so a new max is a new size."""
    load, ours, fresh = sizing.make_load(31), [], []

    def edited(model, factor):
        model.set_tariff("grid", peak_rate=60 * factor)
        model.set_data(kwh_max=5 * factor)
        return model.solve().objective

    edited(model := sizing.model_for(load, sizing.TOP3, math), 1)
    for factor in (1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35):
        ours.append(timed(lambda factor=factor: edited(model, factor)))
        fresh.append(timed(lambda factor=factor: edited(sizing.model_for(load, sizing.TOP3, math), factor)))
    medians = [statistics.median(seconds for seconds, _ in runs) for runs in (ours, fresh)]
    return {"seconds": medians[0], "fresh": medians[1], "objectives": [ours[-1][1], fresh[-1][1]]}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    math = sizing.MATH if sys.argv[2] == "-" else Path(sys.argv[2]).read_text()
    sizing.quarter_hours(3, math).solve(split=True)  # loads what is imported late
    print("\n" + json.dumps(globals()[sys.argv[1]](math, *sys.argv[3:])))
