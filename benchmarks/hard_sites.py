"""A year under a hard tariff, beside the same site under an easy one: `python hard_sites.py NAME`.

The load, sun and rates are made up. Times are CPU seconds of `model.solve` on one thread.
"""

import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
from sizing import weather

import wattbook as wb

HOURS = pd.date_range("2025-01-01", "2026-01-01", freq="h", inclusive="left", tz="Etc/GMT+6")
ASSETS = {
    "roof": {"type": "solar", "profile": "sun", "kw": {"max": 20}, "cost_per_kw": 1400, "life": 25},
    "store": {"type": "battery", "kwh": {"max": 40}, "kw": {"max": 12}, "cost_per_kwh": 280, "life": 15},
}
ASSETS["store"]["cost_per_kw"] = 150


def solved(tariff):
    evening = 1 + 1.5 * np.isin(HOURS.hour, range(17, 22))
    load = pd.Series(evening * np.random.default_rng(3).gamma(8, 0.1, len(HOURS)), HOURS)
    model = wb.Model()
    model.set_data(load=load, sun=weather(HOURS)[0])
    grid = {"use": wb.Tariff.load(tariff), "timezone": str(HOURS.tz)}
    model.add_math({"site": {"load": "load", "assets": ASSETS}, "tariffs": {"grid": grid}})
    start = time.process_time()
    result = model.solve()
    return {"seconds": time.process_time() - start, "status": result.status, "gap": result.info["gap"]}


def seasonal(rule, sell=None):
    """A US rate with an evening peak, and dearer summers."""
    schedule = [[2 * (month in range(5, 9)) + (hour in range(15, 20)) for hour in range(24)] for month in range(12)]
    tiers = [[{"rate": rate, **({"sell": sell} if sell else {})}] for rate in (0.1, 0.22, 0.14, 0.35)]
    rate = {"name": "Made up", "dgrules": rule, "energyratestructure": tiers}
    return rate | {"energyweekdayschedule": schedule, "energyweekendschedule": schedule}


def yearly_peaks(count):
    peak = [{"from": "offtake"}, {"select": {"highest": count, "per": "year"}}]
    peak += [{"aggregate": {"per": "year", "using": "mean"}}, {"multiply": 120}]
    components = {"peak": peak, "energy": [{"from": "offtake"}, {"multiply": 0.15}]}
    return {"currency": "USD", "inputs": {"offtake": "kWh"}, "components": components}


EASY = seasonal("Net Billing Instantaneous", sell=0.05)
PAIRS = {
    "net_metering": (seasonal("Net Metering"), EASY),
    "five_highest": (yearly_peaks(5), yearly_peaks(1)),
    "high_feed_in": (seasonal("Net Billing Instantaneous", sell=0.12), EASY),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    hard, easy = PAIRS[sys.argv[1]]
    like = solved(easy)["seconds"]
    print(json.dumps(solved(hard) | {"like": like}))
