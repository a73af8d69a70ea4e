"""A year of hourly plans on one warm model, beside a fresh model for each plan."""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import wattbook as wb

DATA = Path(__file__).parent.parent / "notebooks/data"
MATH = """
site:
  load: load
  assets:
    store: {type: battery, kwh: 40, kw: 20, start_level: level}
tariffs:
  grid: {use: spot_and_top3, inputs: {spot: spot}}
"""
FRESH_PLANS = 150


def site(**data):
    model = wb.Model()
    model.set_data(**data)
    model.add_math(MATH)
    return model


def plans(hours):
    """The fresh models are a sample, spread over the year. Each gets the month so far as its history."""
    load, spot = (
        wb.read_meter(DATA / name, "Europe/Stockholm", quiet=True) for name in ("workshop.csv", "spot_2025.csv")
    )
    load = load.iloc[:hours]
    model = site(load=load, spot=spot, level=20)
    model.solve()  # the optimum is not one of the plans
    start = time.process_time()
    result = wb.backtest(model, "1h", "36h", "perfect")
    seconds, bought, levels = (
        time.process_time() - start,
        result["grid_import"].to_series(),
        result["store_level"].values,
    )
    start = time.process_time()
    for now in np.linspace(2, hours - 37, FRESH_PLANS).astype(int):
        past = bought.iloc[max(now - 24 * load.index[now].day, 0) : now]
        site(
            load=load.iloc[now : now + 36], spot=spot, level=max(levels[now - 1], 0), grid_history_offtake=past
        ).solve()
    return {"seconds": seconds, "fresh": (time.process_time() - start) / FRESH_PLANS * hours}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(plans(int(sys.argv[1]))))
