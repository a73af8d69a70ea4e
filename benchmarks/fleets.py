"""Sizing a battery for a depot over a year of hours: `python fleets.py VEHICLES`. The data is made up."""

import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
from battery import make_load
from sizing import weather

import wattbook as wb

STORE = {
    "type": "battery",
    "kwh": {"max": 1e5},
    "kw": {"max": 1e5},
    "cost_per_kwh": 2000,
    "cost_per_kw": 1200,
    "life": 15,
}


def make_trips(vehicles, days):
    """Each vehicle makes one trip on each working day, at times and of a length of its own."""
    chance = np.random.default_rng(3)
    days = days[days.dayofweek < 5].repeat(vehicles)
    leaves = days + pd.to_timedelta(chance.integers(5 * 60, 9 * 60, len(days)), unit="min")
    returns = leaves + pd.to_timedelta(chance.integers(6 * 60, 11 * 60, len(days)), unit="min")
    names = [f"van{number}" for number in range(vehicles)] * (len(days) // vehicles)
    return pd.DataFrame(
        {"vehicle": names, "leaves": leaves, "returns": returns, "kwh": chance.uniform(20, 60, len(days))}
    )


def solved(vehicles, days=365):
    """From the data to the decision, with the baseline's solve. The site's other load grows with the fleet."""
    load = make_load(days).resample("h").sum()
    load *= 2 * max(vehicles, 20) / load.mean()
    data = {"load": load, "spot": weather(load.index)[1]}
    assets = {"store": STORE}
    if vehicles:
        data["trips"] = make_trips(vehicles, load.index.normalize().unique())
        assets["vans"] = {"type": "fleet", "trips": "trips", "kwh": 80, "kw": 11, "min_level": 0.1}
    start = time.perf_counter()
    model = wb.Model()
    model.set_data(**data)
    grid = {"use": "spot_and_top3", "inputs": {"spot": "spot"}}
    model.add_math({"site": {"load": "load", "extrapolate": True, "assets": assets}, "tariffs": {"grid": grid}})
    result = model.solve()
    assert result.status == "optimal"
    return {"seconds": time.perf_counter() - start, "objective": result.objective, "method": result.info["method"]}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    solved(2, days=3)  # loads what is imported late
    print("\n" + json.dumps(solved(int(sys.argv[1]))))
