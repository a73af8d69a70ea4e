"""Sizing a made-up site for a year with every finance key, beside the same site without: `python finance.py STEP`."""

import json
import sys
import time
import warnings

import sizing
from battery import make_load

import wattbook as wb

PLAIN = {
    "roof": {"type": "solar", "profile": "sun", "cost_per_kw": 9000, "life": 25, "upkeep": 0.01},
    "store": {"type": "battery", "cost_per_kwh": 2500, "cost_per_kw": 1500, "life": 15, "upkeep": 0.01},
}
TERMS = {"grant": 0.1, "grant_max": 20_000, "tax_credit": 0.1, "depreciation": "macrs5", "depreciable": 0.85}
EVERY_KEY = {"roof": {**TERMS, "ageing": 0.005}, "store": {**TERMS, "ageing": 0.02, "replacement": 0.6}}
FINANCE = {
    "years": 25,
    "inflation": 0.02,
    "price_growth": 0.01,
    "tax_rate": 0.21,
    "loan": {"share": 0.7, "rate": 0.07, "years": 15},
}


def seconds_to_size(load, with_finance):
    sun, spot = sizing.weather(load.index)
    assets = {name: asset | (EVERY_KEY[name] if with_finance else {}) for name, asset in PLAIN.items()}
    peak = float(load.resample("h").sum().max())
    assets["roof"]["kw"] = {"max": 3 * peak}
    assets["store"] |= {"kwh": {"max": 8 * peak}, "kw": {"max": 3 * peak}}
    site = {"load": "load", "assets": assets, "finance": FINANCE if with_finance else {}}
    start = time.perf_counter()
    model = wb.Model()
    model.set_data(load=load, sun=sun, spot=spot)
    model.add_math({"site": site, "tariffs": {"grid": {"use": "spot_and_top3", "inputs": {"spot": "spot"}}}})
    result = model.solve()
    assert min(result.finance.sizes.values()) > 0
    return time.perf_counter() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore", wb.WattbookWarning)
    year = make_load(365).resample(sys.argv[1]).sum()
    runs = [(seconds_to_size(year, True), seconds_to_size(year, False)) for _ in range(2)]
    print(json.dumps({"seconds": min(run[0] for run in runs), "plain": min(run[1] for run in runs)}))
