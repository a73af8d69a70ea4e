"""Random networks and edits, split and whole. `python tests/solve/test_split_networks.py 0 50` runs more of them."""

import os
import signal
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parents[1]))

from test_split_exactness import check_optimality

import wattbook as wb
from small_models import goal, model_of, quietly, rule
from wattbook.api.model import live_model_of
from wattbook.solve.solution import Monitor

NODES = ["nodes"]
EACH = ["nodes", "timesteps"]
SIZES = ("gas_kw", "wind_kw", "store_kw", "store_kwh", "line_kw")
EXTRAS = [
    rule("sum(gas, over=[nodes, timesteps]) <= 0.6 * sum(load, over=[nodes, timesteps])"),
    rule("gas - roll(gas, timesteps=1) <= 0.3 * gas_kw", EACH),
    rule("level >= 0.1 * store_kwh", EACH),
    rule("store_kw == 0.5 * store_kwh", NODES),
    rule("pipe_kw <= 9", NODES),
    rule("wind == wind_kw * breeze", EACH),
    rule("sum(gas_kw, over=nodes) <= 12"),
]


def random_data(chance):
    nodes = {"nodes": list("abcde")}
    each = nodes | {"timesteps": pd.date_range("2030-07-01", periods=12, freq="h")}
    data = {f"cost_{size}": xr.DataArray(chance.uniform(0.2, 3, 5), nodes) for size in SIZES}
    data["load"] = xr.DataArray(chance.gamma(4, 0.5, (5, 12)), each)
    data["breeze"] = xr.DataArray(chance.uniform(-0.2, 1, (5, 12)).clip(0), each)
    return data | {"fuel_price": chance.choice([0, 0.1, 0.4]), "wind_max": chance.choice([3, np.inf])}


def random_network(chance, most_extras=2):
    """Five nodes on a ring. The size of a gas pipe costs nothing."""
    variables = {name: {"foreach": NODES, "bounds": {"min": 0}} for name in (*SIZES, "pipe_kw")}
    variables["wind_kw"]["bounds"]["max"] = "wind_max"
    flows = "gas", "wind", "charge", "discharge", "level", "sent", "received"
    variables |= {name: {"foreach": EACH, "bounds": {"min": 0}} for name in flows}
    variables["fuel"] = {"foreach": EACH, "bounds": {"min": 0.2, "max": 14}}
    equations = {
        "balance": "gas + wind + discharge + received == load + charge + sent",
        "burning": "gas == 0.5 * fuel - 0.1",
        "losses": "received == 0.95 * roll(sent, nodes=1)",
        "storing": "level == roll(level, timesteps=1) + 0.9 * charge - discharge",
        "pipe": "fuel <= pipe_kw",
        "plant": "gas <= gas_kw",
        "turbine": "wind <= wind_kw * breeze",
        "power": "charge + discharge <= store_kw",
        "room": "level <= store_kwh",
        "line": "sent <= line_kw",
    }
    rules = {name: rule(equation, EACH) for name, equation in equations.items()}
    rules |= {
        f"extra{number}": EXTRAS[number] for number in chance.choice(len(EXTRAS), chance.integers(most_extras + 1))
    }
    investment = " + ".join(f"cost_{size} * {size}" for size in SIZES)
    cost = f"sum({investment}, over=nodes) + fuel_price * sum(fuel, over=[nodes, timesteps]) + 7"
    money = 10.0 ** chance.integers(-1, 4)
    sense = chance.choice([1, -1])
    objective = goal(f"{sense * money} * ({cost})", "minimise" if sense > 0 else "maximise")
    return model_of({"variables": variables, "constraints": rules, "objectives": objective}, **random_data(chance))


def edit(model, chance):
    if chance.integers(4) == 0:
        model.add_math({"constraints": {"added": EXTRAS[chance.integers(len(EXTRAS))]}}, name="added")
    else:
        data = random_data(chance)
        name = chance.choice(list(data)).item()
        model.set_data(**{name: data[name]})


def compare(seed, edits=2):
    """The notes of the solves that had an optimum and were not split."""
    chance = np.random.default_rng(seed)
    model = random_network(chance)
    live = live_model_of(model)
    gave_up = []
    for _ in range(edits + 1):
        compiled = live.refresh()
        problem, split = live.solution(compiled, {"split": True}, Monitor())
        whole = live.fork().solution(compiled, {"split": False}, Monitor())[1]
        assert split.status == whole.status
        if whole.status == "optimal":
            assert split.objective == pytest.approx(whole.objective, rel=1e-7)
            check_optimality(problem, split)
            if "split" not in split.method:
                gave_up.append(split.notes[-1])
        edit(model, chance)
    return gave_up


@pytest.mark.parametrize("seed", range(3))
def test_split_and_whole_agree_through_edits_and_the_duals_are_optimal(seed):
    assert compare(seed) == []


def test_a_size_that_costs_nothing_is_no_larger_than_its_flow_needs():
    result = random_network(np.random.default_rng(0), most_extras=0).solve(split=True)
    assert result.info["method"].startswith("split")
    assert result["pipe_kw"].values == pytest.approx(result["fuel"].max("timesteps").values)


def test_infeasible_and_unbounded_networks_say_so():
    model = random_network(np.random.default_rng(0))
    model.set_data(cost_line_kw=-1)
    assert quietly(model, split=True).status == "unbounded"
    model.set_data(cost_line_kw=1, wind_max=0)
    model.add_math({"constraints": {"no_gas": rule("gas_kw <= 0.1", NODES)}})
    assert quietly(model, split=True).status == "infeasible"


def test_a_cluster_gives_the_same_optimum_though_a_worker_dies(monkeypatch, tmp_path):
    from distributed import Client, LocalCluster

    from wattbook.solve.split.cluster import ClusterCrew

    submit = ClusterCrew._submit
    periods_sent = []
    killed = []

    def watched(crew, seat, function, *arguments):
        if arguments:
            periods_sent.append(sum(order.parts is not None for order in arguments[1]))
            if len(periods_sent) == 20:
                killed.append(seat[0])
                os.kill(client.run(os.getpid)[seat[0]], signal.SIGKILL)
        return submit(crew, seat, function, *arguments)

    monkeypatch.setattr(ClusterCrew, "_submit", watched)
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        model = random_network(np.random.default_rng(0))
        result = model.solve(client=client)
        assert result.info["method"] == "split into 3 periods"
        assert result.objective == pytest.approx(model.solve(split=False).objective, rel=1e-7)
        assert killed[0] not in client.nthreads()
        assert sum(periods_sent[:19]) == 3 < sum(periods_sent)
        result.save(tmp_path / "result.nc")
        assert wb.load_result(tmp_path / "result.nc").objective == result.objective
        periods_sent.append(None)
        model.set_data(cost_wind_kw=0.5)
        assert model.solve(client=client).objective == pytest.approx(model.solve(split=False).objective, rel=1e-7)
        assert set(periods_sent[periods_sent.index(None) + 1 :]) == {0}


def test_a_client_that_is_none_of_dasks_is_refused():
    with pytest.raises(wb.WattbookError, match="must be a dask.distributed Client"):
        random_network(np.random.default_rng(0)).solve(client="cluster")


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        try:
            print(seed, compare(seed), flush=True)
        except AssertionError as error:
            print(seed, "WRONG", error, flush=True)
