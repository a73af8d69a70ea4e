"""The math and data of docs/recipes.md, against the same models written for highspy."""

import re

import highspy
import numpy as np
import pytest

import wattbook as wb
from small_models import ROOT

PAGE = (ROOT / "docs/recipes.md").read_text(encoding="utf-8")
STEPS = range(8)


@pytest.fixture(scope="module")
def data():
    found = {}
    for cell in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        if ".solve(" not in cell:
            exec(cell.replace("%load_ext wattbook", ""), found)
    return found


def recipe(name, data, *inputs):
    model = wb.Model()
    model.set_data(**{key: data[key] for key in inputs})
    model.add_math(re.search(rf"%%math --model {name}\n(.*?)```", PAGE, re.DOTALL)[1])
    return model


@pytest.fixture
def highs():
    highs = highspy.Highs()
    highs.silent()
    return highs


def test_chp(data, highs):
    on, start = highs.addBinaries(8), highs.addBinaries(8)
    power, boiler = highs.addVariables(8), highs.addVariables(8)
    for t in STEPS:
        highs.addConstrs(power[t] <= 10 * on[t], power[t] >= 4 * on[t])
        highs.addConstr(1.2 * power[t] + boiler[t] == float(data["heat_demand"].iloc[t]))
        highs.addConstr(start[t] >= (on[t] - on[t - 1] if t else on[t]))
        for later in range(t, min(t + 3, 8)):
            highs.addConstr(on[later] >= start[t])
    margins = 90.0 - data["power_price"].to_numpy()
    highs.minimize(sum(margins[t] * power[t] + 35 * boiler[t] + 150 * start[t] for t in STEPS))
    result = recipe("chp", data, "heat_demand", "power_price").solve()
    assert result.objective == pytest.approx(highs.getObjectiveValue())
    assert float(result["start"].sum()) == pytest.approx(sum(highs.vals(start))) == 2


def test_scenarios(data, highs):
    size = highs.addVariable()
    cost = 11 * size
    for name, chance in data["probability"].items():
        bought, peak, level = highs.addVariables(8), highs.addVariable(), 0
        for t in STEPS:
            level = level + bought[t] - float(data["load"].iloc[t])
            highs.addConstrs(level >= 0, level <= size, bought[t] <= peak)
            cost = cost + chance * float(data["spot"][name].iloc[t]) * bought[t]
        cost = cost + chance * 2 * peak
    highs.minimize(cost)
    result = recipe("sizing", data, "load", "spot", "probability").solve()
    assert result.objective == pytest.approx(highs.getObjectiveValue())
    assert float(result["size"]) == pytest.approx(highs.val(size))
    assert highs.val(size) > 1


def test_shared_battery(data, highs):
    gain, held, total = highs.addVariable(), {}, 0
    for name, use in data["use"].items():
        held[name], peak = highs.addVariables(8), highs.addVariable()
        for t in STEPS:
            metered = held[name][t] - held[name][(t - 1) % 8] + float(use.iloc[t])
            highs.addConstrs(metered >= 0, metered <= peak)
        bill = float(data["member_rate"][name]) * peak
        highs.addConstr(bill + float(data["stake"][name]) * gain == float(data["bill_alone"][name]))
        total = total + bill
    for t in STEPS:
        highs.addConstr(sum(own[t] for own in held.values()) <= 6)
    highs.minimize(total)
    result = recipe("shared", data, "use", "member_rate", "stake", "bill_alone").solve()
    assert result.objective == pytest.approx(highs.getObjectiveValue())
    gains = data["bill_alone"] - result["network"].to_pandas()
    np.testing.assert_allclose(gains, data["stake"] * highs.val(gain), rtol=1e-6)


def test_pathway(data, highs):
    names = ("yearly_load", "discount", "emission_limit", "plant_life", "availability", "fuel_cost", "emission_rate")
    result = recipe("pathway", data, *names, "capital_cost").solve()
    gas = highs.addVariables(3)
    wind = highs.addVariables(3)
    burnt = highs.addVariables(3)
    cost = 0
    for year, (load, discount, limit) in enumerate([(100, 1, 40), (120, 0.6, 20), (150, 0.4, 0)]):
        turbines = range(max(year - 1, 0), year + 1)
        highs.addConstr(burnt[year] <= 0.9 * gas[: year + 1].sum())
        highs.addConstr(load - burnt[year] <= 0.4 * sum(wind[vintage] for vintage in turbines))
        highs.addConstr(0.5 * burnt[year] <= limit)
        of_wind = sum((30, 22, 16)[vintage] * wind[vintage] for vintage in turbines)
        cost += discount * (9 * gas[: year + 1].sum() + of_wind + 30 * burnt[year])
    highs.minimize(cost)
    assert result.objective == pytest.approx(highs.getObjectiveValue()) and not result.warnings


def test_dc_power_flow(data):
    """The full line carries two thirds of what a makes and a third of what b makes, so they make 60 and 30."""
    names = ("line_from", "line_to", "reactance", "rating", "bus_load", "plant_size", "offer")
    result = recipe("meshed", data, *names).solve()
    assert result.objective == pytest.approx(60 * 10 + 30 * 30) and not result.warnings
    assert result.duals["bus_balance"].to_numpy() == pytest.approx([10, 30, 50])
