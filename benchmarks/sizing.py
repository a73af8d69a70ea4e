"""Choosing panels and a battery for made-up loads, sun and prices, and a wind and hydrogen plant as another model."""

import numpy as np
import pandas as pd
from battery import make_load

MATH = """
variables:
  pv_kw: {bounds: {min: 0, max: pv_max}}
  kwh: {bounds: {min: 0, max: kwh_max}}
  kw: {bounds: {min: 0, max: kw_max}}
  output: &flow {foreach: [timesteps], bounds: {min: 0}}
  charge: *flow
  discharge: *flow
  level: *flow
  bought: &metered {foreach: [timesteps], bounds: {min: 0, max: connection * timestep_resolution}}
  sold: *metered
constraints:
  balance: {foreach: [timesteps], equations: [{expression: bought + output + discharge == load + charge + sold}]}
  sunshine: {foreach: [timesteps], equations: [{expression: output <= sun * pv_kw}]}
  storing:
    foreach: [timesteps]
    equations: [{expression: "level - roll(level, timesteps=1) == charge * 0.9 ** 0.5 - discharge / 0.9 ** 0.5"}]
  room: {foreach: [timesteps], equations: [{expression: level <= kwh}]}
  power: {foreach: [timesteps], equations: [{expression: charge + discharge <= timestep_resolution * kw}]}
objectives:
  equipment: {sense: minimise, equations: [{expression: pv_kw * cost_pv + kwh * cost_kwh + kw * cost_kw}]}
"""
COSTS = {"cost_pv": 750.0, "cost_kwh": 260.0, "cost_kw": 150.0}
TOP3 = "tariffs: {grid: {use: spot_and_top3, inputs: {offtake: bought, injection: sold, spot: spot}}}"
STEPPED = """
tariffs:
  grid: {use: capacity_steps, inputs: {offtake: bought}}
  energy:
    use: spot_and_top3
    inputs: {offtake: bought, injection: sold, spot: spot}
    parameters: {peak_rate: 0, surcharge: 0.2}
    weight: 1
"""


def weather(times, seed=1):
    """Sun in kWh for each kW, on `times`, and a spot price for each hour."""
    chance, hours = np.random.default_rng(seed), pd.date_range(times[0], times[-1], freq="h", name="hours")
    days, summer = (times - times[0]).days, -np.cos(2 * np.pi * (times.day_of_year + 10) / 365)
    height = 0.3 * summer + 0.2 - 0.5 * np.cos(2 * np.pi * (times.hour + times.minute / 60) / 24)
    clear = chance.beta(2, 1.5, days.max() + 1)[days] * chance.uniform(0.8, 1, len(times))
    sun = np.asarray(height).clip(0) * clear * ((times[1] - times[0]) / pd.Timedelta("1h"))
    shape = 1 + 0.5 * np.exp(-((hours.hour - 8) ** 2) / 4) + 0.8 * np.exp(-((hours.hour - 18) ** 2) / 5)
    level = chance.gamma(5, 0.2, days.max() + 1)[(hours - hours[0]).days]
    season = 550 + 200 * np.cos(2 * np.pi * hours.day_of_year / 365)
    return pd.Series(sun, times), pd.Series(
        np.asarray(shape * season) * level + chance.normal(0, 60, len(hours)), hours
    )


def model_for(load, tariff, math=MATH):
    """Limits follow the load, and costs its span, so that any load gives sizes inside their bounds."""
    import wattbook as wb

    step = (load.index[1] - load.index[0]) / pd.Timedelta("1h")
    peak, years = load.max() / step, len(load) * step / 8760
    sun, spot = weather(load.index)
    model = wb.Model()
    model.set_data(load=load, sun=sun, spot=spot, **{name: cost * years for name, cost in COSTS.items()})
    model.set_data(pv_max=3 * peak, kwh_max=8 * peak, kw_max=3 * peak, connection=3 * peak)
    model.add_math(math)
    model.add_math(tariff)
    return model


def quarter_hours(days, math=MATH):
    return model_for(make_load(days), TOP3, math)


def stepped(days, math=MATH):
    return model_for(2 * make_load(days).resample("h").sum(), STEPPED, math)


def steel_plant(path, math=MATH):
    """The first two columns of the UCI Steel Industry Energy Consumption data set: the quarter-hours of 2018."""
    usage = pd.read_csv(path).iloc[:, 1].to_numpy()
    times = pd.date_range("2018-01-01", periods=len(usage), freq="15min", tz="Asia/Seoul", name="timesteps")
    return model_for(pd.Series(usage, times), TOP3, math)


HYDROGEN = """
variables:
  turbines: &size {bounds: {min: 0}}
  electrolyser: *size
  tank: *size
  wind_used: &flow {foreach: [timesteps], bounds: {min: 0}}
  made: *flow
  held: *flow
  bought: {foreach: [timesteps], bounds: {min: 0, max: 4000}}
constraints:
  blowing: {foreach: [timesteps], equations: [{expression: wind_used <= wind * turbines}]}
  feeding: {foreach: [timesteps], equations: [{expression: 52 * made == wind_used + bought}]}
  running: {foreach: [timesteps], equations: [{expression: 52 * made <= electrolyser}]}
  ramping: {foreach: [timesteps], equations: [{expression: "104 * (made - roll(made, timesteps=1)) <= electrolyser"}]}
  holding: {foreach: [timesteps], equations: [{expression: "held == roll(held, timesteps=1) + made - orders"}]}
  room: {foreach: [timesteps], equations: [{expression: held <= tank}]}
  green: {equations: [{expression: "sum(bought, over=timesteps) <= 0.25 * 52 * sum(made, over=timesteps)"}]}
objectives:
  plant: {sense: minimise, equations: [{expression: 1400 * turbines + 1100 * electrolyser + 400 * tank}]}
tariffs:
  grid: {use: spot_and_top3, inputs: {offtake: bought, spot: spot}, parameters: {surcharge: 0.1}}
"""


def hydrogen(days):
    import wattbook as wb

    times = make_load(days).index[::4]
    gusts = pd.Series(np.random.default_rng(2).normal(size=len(times)), times).ewm(span=36).mean()
    orders = pd.Series(np.where(times.dayofweek < 5, 60.0, 20.0), times)
    model = wb.Model()
    model.set_data(wind=(0.35 + 1.6 * gusts).clip(0, 1), orders=orders, spot=weather(times)[1])
    model.add_math(HYDROGEN)
    return model
