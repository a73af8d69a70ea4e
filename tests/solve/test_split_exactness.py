"""Random models and edits, split and whole. `python tests/solve/test_split_exactness.py 0 500` runs more of them."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

sys.path.insert(0, str(Path(__file__).parents[1]))

from small_models import goal, model_of, rule
from wattbook.api.model import live_model_of
from wattbook.solve.solution import Monitor

TIME = ["timesteps"]
PER_DAY = [{"from": "offtake"}, {"aggregate": {"per": "day", "using": "max"}}]
FEES = [
    [{"from": "offtake"}],
    PER_DAY,
    [{"from": "offtake"}, {"aggregate": {"per": "year", "using": "max"}}],
    [{"from": "offtake"}, {"select": {"highest": 3, "per": "day"}}, {"aggregate": {"per": "day", "using": "mean"}}],
    [*PER_DAY, {"rolling": {"slots": 3, "using": "max"}}],
    [*PER_DAY, {"lookup": {"boundaries": [2, 3.5], "levels": [0, 1, 3]}}],
    [{"from": "offtake"}, {"aggregate": {"per": "year", "using": "sum"}}, {"clip": {"minimum": 100}}],
]
EXTRAS = [
    rule("sum(bought, over=timesteps) <= 0.9 * sum(load, over=timesteps)"),
    rule("sum(discharge, over=timesteps) == 12"),
    rule("level >= 0.2 * kwh", TIME),
    rule("level >= 0.3 * load", TIME),
    rule("bought - roll(bought, timesteps=1) <= 1.5", TIME),
    rule("bought <= 3.5", TIME),
    rule("kw <= 0.5 * kwh"),
    rule("pv + kwh <= 6"),
    rule("output == pv * sun", TIME),
    rule("sold <= 0.2 * pv", TIME),
    rule("kwh >= 40"),
]


def random_model(chance):
    times = pd.date_range("2025-03-28", periods=24 * chance.integers(3, 7), freq="h", tz="UTC")
    money, sense = 10.0 ** chance.integers(-2, 4), chance.choice([1, -1])
    sizes = {name: {"bounds": {"min": 0, "max": f"{name}_max"}} for name in ("pv", "kwh", "kw")}
    sizes["kwh"]["domain"] = chance.choice(["real", "integer"], p=[0.8, 0.2]).item()
    flows = {name: {"foreach": TIME, "bounds": {"min": 0}} for name in ("output", "charge", "discharge", "level")}
    flows |= {name: {"foreach": TIME, "bounds": {"min": 0, "max": 12}} for name in ("bought", "sold")}
    rules = {
        "balance": rule("bought - sold == load + charge - discharge - output", TIME),
        "sunshine": rule("output <= pv * sun", TIME),
        "storing": rule("level == kept * roll(level, timesteps=1) + 0.9 * charge - discharge", TIME),
        "room": rule("level <= kwh", TIME),
        "power": rule("charge + discharge <= kw", TIME),
    }
    rules |= {f"extra{number}": EXTRAS[number] for number in chance.choice(len(EXTRAS), chance.integers(3))}
    cost = "cost_pv * pv + cost_kwh * kwh + 0.3 * kw + sum(price * (bought - 0.4 * sold), over=timesteps) + 7"
    fee = [*FEES[chance.integers(len(FEES))], {"multiply": "rate"}]
    tariff = {"currency": "EUR", "timezone": chance.choice(["UTC", "Europe/Oslo"]).item(), "weight": money}
    tariff |= {"inputs": {"offtake": "bought"}, "parameters": {"rate": 1}, "components": {"fee": fee}}
    math = {"variables": sizes | flows, "constraints": rules, "tariffs": {"grid": tariff}}
    math["objectives"] = goal(f"{sense * money} * ({cost})", "minimise" if sense > 0 else "maximise")
    return model_of(math, **random_data(chance, times)), times


def random_data(chance, times):
    sun = np.sin((times.hour.to_numpy() - 6) * np.pi / 12).clip(0).round(3) * chance.uniform(0.3, 1, len(times))
    data = {"sun": sun, "load": chance.gamma(4, 0.5, len(times)), "price": chance.uniform(0.05, 0.6, len(times))}
    data = {name: pd.Series(values, times) for name, values in data.items()}
    data |= {f"{name}_max": chance.choice([0, 4, 50, 50, np.inf, np.inf]) for name in ("pv", "kwh", "kw")}
    return data | {"cost_pv": chance.uniform(2, 12), "cost_kwh": chance.uniform(0, 2), "kept": chance.choice([1, 0.98])}


def edit(model, chance, times):
    if (kind := chance.integers(6)) == 0:
        model.set_tariff("grid", rate=chance.uniform(0, 3))
    elif kind == 1:
        model.add_math({"constraints": {"added": EXTRAS[chance.integers(len(EXTRAS))]}}, name="added")
    else:
        name, value = list((data := random_data(chance, times)).items())[chance.integers(len(data))]
        model.set_data(**{name: value})


def check_optimality(problem, solution):
    """Feasible values, reduced costs that follow from the duals, and a price only on a bound that is reached."""
    values, (reduced, duals), sign = solution.values, solution.marginals(), -1 if problem.maximise else 1
    unit, left = np.abs(problem.cost).max(), problem.cost.copy()
    assert problem.cost @ values + problem.offset == pytest.approx(solution.objective)
    sides = [(values[block.span], reduced[block.span] * (not block.is_integer), block) for block in problem.columns]
    for block in problem.rows:
        width = block.matrix.shape[1]
        left[:width] -= duals[block.name] @ block.matrix
        sides.append((block.matrix @ values[:width], duals[block.name], block))
    for block in problem.columns:
        assert left[block.span] == pytest.approx(reduced[block.span], abs=1e-6 * unit)
        assert not block.is_integer or (values[block.span] % 1 == 0).all()
    for value, price, block in sides:
        assert (value >= block.lower - 1e-6).all() and (value <= block.upper + 1e-6).all(), block.name
        assert (value - block.lower)[sign * price > 1e-5 * unit] == pytest.approx(0, abs=1e-4), block.name
        assert (block.upper - value)[sign * price < -1e-5 * unit] == pytest.approx(0, abs=1e-4), block.name


def compare(seed, edits=4):
    """The notes of the solves that had an optimum and were not split."""
    chance, gave_up = np.random.default_rng(seed), []
    model, times = random_model(chance)
    live = live_model_of(model)
    for _ in range(edits + 1):
        compiled = live.refresh()
        problem, split = live.solution(compiled, {"split": True, "mip_rel_gap": 1e-7}, Monitor())
        whole = live.fork().solution(compiled, {"split": False, "mip_rel_gap": 1e-8}, Monitor())[1]
        assert split.status == whole.status and "split" not in whole.method
        if whole.status == "optimal":
            assert split.objective == pytest.approx(whole.objective, rel=1e-6, abs=2e-6)
            check_optimality(problem, split)
            gave_up += [] if "split" in split.method else [split.notes[-1]]
        edit(model, chance, times)
    return gave_up


@pytest.mark.parametrize("seed", range(16))
def test_split_and_whole_agree_through_edits_and_the_duals_are_optimal(seed):
    assert compare(seed) == []


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        try:
            if notes := compare(seed):
                print(seed, notes, flush=True)
        except AssertionError as error:
            print(seed, "WRONG", error, flush=True)
