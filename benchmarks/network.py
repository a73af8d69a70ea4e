"""A made-up Calliope 0.7 model of any size: regions on a ring, each with gas, wind, sun, a battery and a demand."""

import numpy as np
import pandas as pd
import yaml


def money(value):
    return {"data": value, "dims": "costs", "index": "monetary"}


def write_network(folder, regions, hours):
    names = [f"r{number}" for number in range(regions)]
    makes, moves = {"carrier_out": "power", "base_tech": "supply"}, {"carrier_in": "power", "carrier_out": "power"}
    local = {
        "gas": {**makes, "cost_flow_cap": money(700), "flow_out_eff": 0.5, "flow_ramping": 0.6},
        "wind": {**makes, "cost_flow_cap": money(1100), "source_unit": "per_cap"},
        "solar": {**makes, "cost_flow_cap": money(450), "source_unit": "per_cap"},
        "battery": {**moves, "base_tech": "storage", "cost_flow_cap": money(120), "cost_storage_cap": money(140)},
        "demand": {"base_tech": "demand", "carrier_in": "power"},
    }
    local["gas"]["cost_source_use"] = money(0.04)
    local["battery"] |= {"flow_in_eff": 0.95, "flow_out_eff": 0.95}
    line = {**moves, "base_tech": "transmission", "cost_flow_cap": money(150), "flow_out_eff": 0.97}
    links = {
        f"{start}_{end}": {**line, "link_from": start, "link_to": end}
        for reach, spacing in ((1, 1), (3, 2))
        for start, end in list(zip(names, np.roll(names, -reach).tolist()))[::spacing]
    }
    model = {
        "data_definitions": {"lifetime": 25, "cost_interest_rate": money(0.06)},
        "data_tables": {
            "weather": {"table": "series.csv", "rows": "timesteps", "columns": ["nodes", "techs", "inputs"]}
        },
        "techs": local | links,
        "nodes": {name: {"techs": dict.fromkeys(local)} for name in names},
    }
    random = np.random.default_rng(1)
    times = pd.date_range("2030-01-01", periods=hours, freq="h", name="timesteps")
    sun = np.maximum(0, -np.cos(times.hour.to_numpy() * np.pi / 12))
    series = {}
    for name in names:
        gusts = pd.Series(random.normal(size=hours)).ewm(span=24).mean().to_numpy()
        series[name, "wind", "source_use_max"] = (0.35 + 1.2 * gusts).clip(0, 1)
        series[name, "solar", "source_use_max"] = sun * random.uniform(0.3, 0.8, hours)
        series[name, "demand", "sink_use_equals"] = random.uniform(350, 1050) * (
            1 + 0.4 * sun + random.random(hours) / 15
        )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "model.yaml").write_text(yaml.safe_dump(model))
    pd.DataFrame(series, times).rename_axis(columns=["nodes", "techs", "inputs"]).round(4).to_csv(folder / "series.csv")
