"""A battery behind a made-up load, under a monthly top-3 fee: in Wattbook, and written by hand for the peers."""

import numpy as np
import pandas as pd

RATE, ENERGY_PRICE, SIZE, POWER, GRID, EFFICIENCY = 50.0, 0.08, 10.0, 1.25, 10.0, 0.95
MATH = f"""
variables:
  charge: {{foreach: [timesteps], bounds: {{min: 0, max: power}}}}
  discharge: {{foreach: [timesteps], bounds: {{min: 0, max: power}}}}
  stored: {{foreach: [timesteps], bounds: {{min: 0, max: size}}}}
  grid_import: {{foreach: [timesteps], bounds: {{min: 0, max: {GRID}}}}}
constraints:
  balance:
    foreach: [timesteps]
    equations:
      - expression: grid_import + discharge == load + charge
  state_of_charge:
    foreach: [timesteps]
    equations:
      - expression: stored == roll(stored, timesteps=1) + {EFFICIENCY} * charge - discharge / {EFFICIENCY}
tariffs:
  grid:
    use: top3_peaks
    inputs: {{offtake: grid_import}}
    parameters: {{peak_rate: {RATE}, transfer_rate: {ENERGY_PRICE}, monthly_fee: 0}}
"""


def make_load(days):
    """kWh in each quarter-hour, with morning and evening peaks."""
    times = pd.date_range("2025-01-01", periods=days * 96, freq="15min", tz="Europe/Stockholm", name="timesteps")
    hour = times.hour + times.minute / 60
    shape = 1 + np.exp(-((hour - 7.5) ** 2) / 2) + 2 * np.exp(-((hour - 18) ** 2) / 4)
    season = 1 + 0.4 * np.cos(2 * np.pi * times.day_of_year / 365)
    return pd.Series(np.asarray(shape * season) * np.random.default_rng(0).gamma(6, 0.05, len(times)), times)


def wattbook_model(load):
    import wattbook as wb

    model = wb.Model()
    model.set_data(load=load, size=SIZE, power=POWER)
    model.add_math(MATH)
    return model


def linopy_model(load, binary=False):
    """With `binary`, the textbook form, in which a binary for each hour picks the three highest."""
    import linopy
    import xarray as xr

    steps, hours = pd.RangeIndex(len(load), name="step"), pd.RangeIndex(len(load) // 4, name="hour")
    month = xr.DataArray(load.index.month[::4].to_numpy(), [hours], name="month")
    months = pd.Index(np.unique(month), name="month")
    model = linopy.Model()
    limits = {"charge": POWER, "discharge": POWER, "stored": SIZE, "grid": GRID}
    charge, discharge, stored, grid = (model.add_variables(0, most, [steps], name) for name, most in limits.items())
    model.add_constraints(grid + discharge - charge == xr.DataArray(load.to_numpy(), [steps]))
    model.add_constraints(stored - stored.roll(step=1) - EFFICIENCY * charge + discharge / EFFICIENCY == 0)
    power = grid.groupby(xr.DataArray(steps.to_numpy() // 4, [steps], name="hour")).sum()
    threshold = model.add_variables(0, coords=[months], name="threshold")
    hourly_threshold = threshold.to_linexpr().sel(month=month).drop_vars("month")
    extra = model.add_variables(0, coords=[hours], name="extra")
    if binary:
        picked, big = model.add_variables(coords=[hours], name="picked", binary=True), 4 * GRID
        model.add_constraints(picked.groupby(month).sum() == 3)
        model.add_constraints(power - hourly_threshold - big * picked >= -big)
        model.add_constraints(power - hourly_threshold - big * picked <= 0)
        model.add_constraints(extra - power - big * picked >= -big)
        fee = extra.sum() / 3
    else:
        model.add_constraints(extra - power + hourly_threshold >= 0)
        fee = threshold.sum() + extra.sum() / 3
    model.add_objective(RATE * fee + ENERGY_PRICE * grid.sum())
    return model


def pandas_bill(load):
    hourly = load.resample("h").sum()
    peaks = hourly.groupby([hourly.index.year, hourly.index.month]).nlargest(3)
    return RATE * peaks.groupby(level=[0, 1]).mean().sum() + ENERGY_PRICE * load.sum()
