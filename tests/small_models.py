"""Made-up models that are small enough to solve by hand."""

import copy
import warnings
from pathlib import Path

import pandas as pd
import yaml

import wattbook as wb

ROOT = Path(__file__).parent.parent


def hourly(*values, start="2025-01-06", tz=None, freq="h"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq, tz=tz))


def by(dim, **values):
    return pd.Series(values).rename_axis(dim)


def rule(expression, foreach=(), **more):
    return {"foreach": list(foreach), "equations": [{"expression": expression}], **more}


def goal(expression, sense="minimise"):
    return {"goal": {"sense": sense, "equations": [{"expression": expression}]}}


def model_of(math, **data):
    model = wb.Model()
    model.set_data(**data)
    model.add_math(math)
    return model


def quietly(model, **options):
    with warnings.catch_warnings(action="ignore", category=wb.WattbookWarning):
        return model.solve(**options)


BATTERY = """
variables:
  charge: {foreach: [timesteps], bounds: {min: 0, max: 5}}
  discharge: {foreach: [timesteps], bounds: {min: 0, max: 5}}
  stored: {foreach: [timesteps], bounds: {min: 0, max: size}}
  grid_import: {foreach: [timesteps], bounds: {min: 0, max: 25}}
constraints:
  balance:
    foreach: [timesteps]
    equations: [{expression: grid_import + discharge == load + charge}]
  level:
    foreach: [timesteps]
    equations:
      - expression: stored == roll(stored, timesteps=1) + charge - discharge
tariffs:
  grid:
    currency: EUR
    timezone: UTC
    inputs: {offtake: grid_import}
    parameters: {rate: 10}
    components:
      peak: [{from: offtake}, {aggregate: {per: day, using: max}}, {multiply: rate}]
"""


def battery(size=2, **options):
    """The load is 2, 8, 2, 2, so a lossless battery cuts the peak to 8 - size, and at best to the mean of 3.5."""
    return model_of(BATTERY, load=hourly(2, 8, 2, 2, **options), size=size)


def money(value):
    return {"data": value, "index": "monetary", "dims": "costs"}


VILLAGE = {
    "data_definitions": {"lifetime": 1},
    "data_tables": {"use": {"table": "use.csv", "rows": "timesteps", "columns": ["nodes", "techs", "inputs"]}},
    "techs": {
        "use": {"base_tech": "demand", "carrier_in": "power"},
        "cheap": {"base_tech": "supply", "carrier_out": "power", "flow_cap_max": 6, "cost_flow_out": money(1)},
        "dear": {"base_tech": "supply", "carrier_out": "power", "cost_flow_out": money(5)},
    },
    "nodes": {"a": {"techs": {"use": None, "cheap": None, "dear": None}}},
}


def write_use(folder, demand, names="inputs", freq="h"):
    rows = [f"{time:%Y-%m-%d %H:%M},{value}" for time, value in hourly(*demand, freq=freq).items()]
    (folder / "use.csv").write_text("\n".join(["nodes,a", "techs,use", f"{names},sink_use_equals", *rows]))


def village(folder, demand=(4, 10), dev=False, freq="h", **more):
    """Up to 6 a step cost 1 each and the rest 5, so the default demand costs 4 + 6 + 4 * 5 = 30."""
    definition = copy.deepcopy(VILLAGE) | more
    if dev:
        definition["parameters"] = definition.pop("data_definitions")
        table = {"data": "use.csv", "rows": "timesteps", "columns": ["nodes", "techs", "parameters"]}
        definition["data_tables"] = {"use": table}
    write_use(folder, demand, "parameters" if dev else "inputs", freq)
    (folder / "model.yaml").write_text(yaml.safe_dump(definition))
    return folder
