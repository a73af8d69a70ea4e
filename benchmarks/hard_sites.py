"""A year under a hard tariff, beside the same site under an easy one: `python hard_sites.py NAME`.

The loads, sun and rates are made up. Times are those of `model.solve`, by the clock.
"""

import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
from battery import make_load
from sizing import weather

import wattbook as wb

HOURS = pd.date_range("2025-01-01", "2026-01-01", freq="h", inclusive="left", tz="Etc/GMT+6")
ASSETS = {
    "roof": {"type": "solar", "profile": "sun", "kw": {"max": 20}, "cost_per_kw": 1400, "life": 25},
    "store": {"type": "battery", "kwh": {"max": 40}, "kw": {"max": 12}, "cost_per_kwh": 280, "life": 15},
}
ASSETS["store"]["cost_per_kw"] = 150


PLANT_ASSETS = {
    "roof": {"type": "solar", "profile": "sun", "kw": {"max": 300}, "cost_per_kw": 900, "life": 25},
    "store": {"type": "battery", "kwh": {"max": 600}, "kw": {"max": 300}, "cost_per_kwh": 300, "life": 15},
}
PLANT_ASSETS["store"]["cost_per_kw"] = 150


def timed(load, assets, tariff, **other_tariffs):
    model = wb.Model()
    model.set_data(load=load, sun=weather(load.index)[0])
    grid = {"use": tariff, "timezone": str(load.index.tz)}
    model.add_math({"site": {"load": "load", "assets": assets}, "tariffs": {"grid": grid, **other_tariffs}})
    start = time.perf_counter()
    result = model.solve()
    return {"seconds": time.perf_counter() - start, "status": result.status, "gap": result.info["gap"]}


def home(rate):
    evening = 1 + 1.5 * np.isin(HOURS.hour, range(17, 22))
    load = pd.Series(evening * np.random.default_rng(3).gamma(8, 0.1, len(HOURS)), HOURS)
    return timed(load, ASSETS, wb.Tariff.load(rate))


def plant(tariff):
    load = make_load(365)
    supplier = {"use": "flat_rate", "parameters": {"energy_rate": 0.12}}
    return timed(load * 10 / load.mean(), PLANT_ASSETS, wb.Tariff.load(tariff), supplier=supplier)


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


ONE_PAIR = {
    "currency": "EUR",
    "inputs": {"offtake": "kWh"},
    "components": {
        "demand": [{"from": "offtake"}, {"aggregate": {"per": "year", "using": "max"}}, {"multiply": 4 * 20}],
        "energy": [{"from": "offtake"}, {"multiply": 0.06}],
    },
}
EASY = seasonal("Net Billing Instantaneous", sell=0.05)
PAIRS = {
    "net_metering": (lambda: home(seasonal("Net Metering")), lambda: home(EASY)),
    "german_pairs": (lambda: plant("germany_annual_demand"), lambda: plant(ONE_PAIR)),
    "five_highest": (lambda: home(yearly_peaks(5)), lambda: home(yearly_peaks(1))),
    "high_feed_in": (lambda: home(seasonal("Net Billing Instantaneous", sell=0.12)), lambda: home(EASY)),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    hard, easy = PAIRS[sys.argv[1]]
    like = min(easy()["seconds"] for _ in range(2))  # the first also loads what is imported late
    print(json.dumps(hard() | {"like": like}))
