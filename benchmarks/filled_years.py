"""How far a made-up year leads a decision astray: `python filled_years.py STEEL_PLANT.csv` prints the manual's table.

The load is the steel plant's of 2018, as hours. The sun, the prices and the costs are made up.
"""

import sys
import warnings

import pandas as pd
from sizing import weather

import wattbook as wb

ASSETS = {
    "roof": {"type": "solar", "profile": "sun", "kw": {"max": 3000}, "cost_per_kw": 9000, "life": 25},
    "store": {"type": "battery", "kwh": {}, "kw": {}, "cost_per_kwh": 2500, "cost_per_kw": 1500, "life": 15},
}


def years(true):
    months = true.groupby(true.index.month)
    totals = months.sum().tolist()
    yield "the true year", true
    yield "January to July, filled", wb.fill_year(true[:"2018-07"])
    yield "the same, with the other months' totals", wb.fill_year(true[:"2018-07"], totals)
    yield "twelve totals, shaped as `g1`", wb.load_from_bills(totals, "g1", year=2018, timezone="Asia/Seoul")
    yield "twelve totals, shaped as `g25`", wb.load_from_bills(totals, "g25", year=2018, timezone="Asia/Seoul")
    with_peaks = wb.load_from_bills(totals, "g25", months.max().tolist(), year=2018, timezone="Asia/Seoul")
    yield "the same, with each month's peak", with_peaks


def finance(load, **sizes):
    sun, spot = weather(load.index)
    model = wb.Model()
    model.set_data(load=load, sun=sun, spot=spot)
    grid = {"use": "spot_and_top3", "inputs": {"spot": "spot"}, "timezone": "Asia/Seoul"}
    model.add_math({"site": {"load": "load", "export_limit": 100, "assets": ASSETS}, "tariffs": {"grid": grid}})
    model.set_data(**sizes)
    return model.solve().finance


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    usage = pd.read_csv(sys.argv[1]).iloc[:, 1].to_numpy()
    times = pd.date_range("2018-01-01", periods=len(usage), freq="15min", tz="Asia/Seoul")
    true = pd.Series(usage, times).resample("h").sum()
    print("| load | panels, kW | battery, kWh | battery, kW | NPV that it shows | true NPV of those sizes |")
    print("|" + " --- |" * 6)
    for name, load in years(true):
        found = finance(load)
        sizes = [f"{size:,.0f}" for size in found.sizes.values()]
        values = [f"{npv / 1e6:.2f}" for npv in (found.npv, finance(true, **found.sizes).npv)]
        print(f"| {' | '.join([name, *sizes, *values])} |", flush=True)
