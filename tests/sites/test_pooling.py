"""Pooled vehicles must give what the whole problem gives. Here even the smallest fleet is pooled."""

import numpy as np
import pandas as pd
import pytest

from small_models import model_of, quietly, rule
from wattbook.api.model import live_model_of
from wattbook.site.solving.pooling.rounds import Rounds
from wattbook.site.solving.pooling.way import site_solution
from wattbook.solve import Monitor, Solution
from wattbook.studies import modes

POOLED = "pooled vehicles"
START = pd.Timestamp("2025-03-17", tz="UTC")
HOURLY = {"aggregate": {"per": "hour", "using": "sum"}}


@pytest.fixture(autouse=True)
def pool_any_fleet(monkeypatch):
    monkeypatch.setattr("wattbook.site.solving.pooling.way._LEAST_FLOWS", 0)
    monkeypatch.setattr("wattbook.site.solving.pooling.way._LEAST_PRESENT", 0)


def spot_tariff(**components):
    energy = [{"from": "offtake"}, {"multiply": "spot"}]
    return {
        "timezone": "UTC",
        "calendar": "invoice",
        "inputs": {"spot": "spot"},
        "components": {"energy": energy, **components},
    }


def two_vans(assets=(), **site):
    """Both are out from 8 to 16, and take 30 and 2 kWh. Energy is free in the hour from 2, and costs 1 otherwise."""
    hours = pd.date_range(START, periods=24, freq="h")
    trips = pd.DataFrame({"vehicle": ["a", "b"], "leaves": hours[8], "returns": hours[16], "kwh": [30, 2]})
    vans = {"type": "fleet", "trips": "trips", "kwh": 50, "kw": 10, "efficiency": 1}
    site = {"load": "load", "extrapolate": True, "assets": {"vans": vans, **dict(assets)}, **site}
    spot = pd.Series(np.where(hours.hour == 2, 0.0, 1.0), hours)
    return model_of({"site": site, "tariffs": {"grid": spot_tariff()}}, load=0 * spot, spot=spot, trips=trips)


def test_one_van_cannot_use_the_charger_of_another():
    """As one vehicle, they would get 20 kWh for free. They get 10 and 2."""
    result = quietly(two_vans())
    assert (result.info["method"], result.objective) == (POOLED, pytest.approx(20))
    assert result["vans_charge_by_vehicle"].isel(timesteps=2).values == pytest.approx([10, 2])
    assert result.duals["vans_storing"].to_series().abs().dropna().tolist() == pytest.approx([1, 1, 0, 0])


@pytest.mark.parametrize("threads", [1, 2])
def test_the_baseline_is_the_same_on_a_core_of_its_own(threads):
    """A kWh of battery moves one kWh to the free hour. That is worth 365 a year, and costs 100."""
    store = {"type": "battery", "kwh": {"max": 50}, "kw": 50, "efficiency": 1, "cost_per_kwh": 1000, "life": 10}
    result = quietly(two_vans({"store": store}, discount_rate=0), threads=threads)
    assert (result.info["method"], float(result["store_kwh"])) == (POOLED, pytest.approx(20))
    assert result.finance.yearly_saving == pytest.approx(20 * 365)


def test_a_limit_that_only_the_pool_could_keep_is_infeasible():
    """With 20 kW in the free hour and 0.8 in the other 15, the pool gets its 32 kWh. Van a gets 22 of its 30."""
    model = two_vans()
    model.set_data(limit=pd.Series([0.8] * 2 + [20] + [0.8] * 21, pd.date_range(START, periods=24, freq="h")))
    model.add_math({"constraints": {"fuse": rule("grid_import <= limit", ["timesteps"])}})
    assert quietly(model).status == "infeasible"


@pytest.mark.parametrize(
    "expression, cost",
    [("default_if_empty(vans_stay_charge[vans_vehicles=a], 0) <= 4", 26), ("vans_charge <= 4", 28)],
)
def test_a_users_rule_holds(expression, cost):
    model = two_vans()
    model.add_math({"constraints": {"own": rule(expression, ["vans_turns", "timesteps"])}})
    result = quietly(model)
    assert result.objective == pytest.approx(cost)
    assert (result.info["method"] == POOLED) == ("vehicles" not in expression)


def test_an_option_that_names_a_method_wins():
    for options in ({"split": False}, {"solver": "simplex"}):
        result = quietly(two_vans(), **options)
        assert result.info["method"] != POOLED and result.objective == pytest.approx(20)


def test_a_cancel_while_the_best_plan_is_shared_out_keeps_that_plan(monkeypatch):
    monkeypatch.setattr("wattbook.site.solving.pooling.rounds._WINDING_UP", np.inf)
    steps = {"lookup": {"boundaries": [11], "levels": [0, 100]}}
    model = two_vans()
    fee = [{"from": "offtake"}, {"aggregate": {"per": "day", "using": "max"}}, steps]
    model.add_math({"tariffs": {"grid": spot_tariff(fee=fee)}})
    monitor = Monitor()

    def cancelled(rounds, *arguments, shared=Rounds._shared):
        monitor.cancel()
        return Solution("interrupted") if rounds.monitor is monitor else shared(rounds, *arguments)

    monkeypatch.setattr(Rounds, "_shared", cancelled)
    result = modes.solve(live_model_of(model), {}, monitor)
    assert result.status == "interrupted"
    assert result["vans_charge_by_vehicle"].sum("timesteps").values == pytest.approx([30, 2])


def test_a_stopped_search_keeps_a_plan_that_each_vehicle_can_follow(monkeypatch):
    monkeypatch.setattr("wattbook.site.solving.pooling.rounds._WINDING_UP", np.inf)
    monkeypatch.setattr("wattbook.solve.whole.EARLY_GAP", 100)
    monkeypatch.setattr("wattbook.solve.whole._QUIET_SECONDS", -1)
    model, data = random_depot(2)
    early, monitor = [], Monitor()

    def stop_at(first):
        early.append(first)
        monitor.cancel()

    result = modes.solve(live_model_of(model), {}, monitor, take_early=stop_at)
    assert [own.status for own in (*early, result)] == ["refining", "interrupted"]
    needed = data["vans_table"].groupby("vehicle").kwh.sum() / 0.9
    for own in (early[0], result):
        taken = own["vans_charge_by_vehicle"].sum("timesteps").to_series()
        assert taken.to_dict() == pytest.approx(needed.to_dict())


def random_trips(chance, hours):
    """Each can be made, as a vehicle stays long enough before it."""
    rows = []
    for vehicle in range(chance.integers(2, 9)):
        back = 0.0
        while (leaves := back + chance.uniform(0.2, 16)) < hours - 9:
            kwh = chance.uniform(0.1, 1) * min(6 * (leaves - back), 35)
            back = leaves + chance.uniform(0.2, 9)
            rows.append((f"v{vehicle}", *(START + pd.Timedelta(minutes=int(60 * at)) for at in (leaves, back)), kwh))
    return pd.DataFrame(rows, columns=["vehicle", "leaves", "returns", "kwh"])


def random_depot(seed):
    chance = np.random.default_rng(seed)
    hours = 24 * int(chance.integers(2, 6))
    slots = pd.date_range(START, START + pd.Timedelta(hours=hours), freq=chance.choice(["h", "30min"]))[:-1]
    data = {name: pd.Series(chance.uniform(0.1, 3, len(slots)), slots) for name in ("load", "spot")}
    data["spot"] = data["spot"].round(chance.choice([0, 3]))  # whole prices make many slots alike
    data["sun"] = pd.Series(chance.uniform(-0.5, 0.5, len(slots)).clip(0), slots)
    assets = {"roof": {"type": "solar", "profile": "sun", "kw": int(chance.choice([1, 25]))}}
    for name in ["vans", "buses"][: chance.integers(1, 3)]:
        data[f"{name}_table"] = trips = random_trips(chance, hours)
        kw = {vehicle: float(chance.choice([7, 11, 22])) for vehicle in trips.vehicle.unique()}
        assets[name] = {"type": "fleet", "trips": f"{name}_table", "kwh": 45, "kw": kw, "min_level": 0.1}
    kwh = {"max": 200} if seed % 2 else 20
    assets["store"] = {"type": "battery", "kwh": kwh, "kw": 30, "cost_per_kwh": chance.uniform(500, 4000), "life": 10}
    steps = {"lookup": {"boundaries": [10, 20, 35], "levels": [0, 15, 40, 90]}}
    peak = [{"from": "offtake"}, *[HOURLY] * chance.integers(2), {"aggregate": {"per": "day", "using": "max"}}]
    fee = [{}, {"fee": [*peak, {"multiply": 3}]}, {"fee": [*peak, steps]}][seed % 3]
    site = {"load": "load", "extrapolate": True, "assets": assets, "import_limit": int(chance.choice([60, 500]))}
    return model_of({"site": site, "tariffs": {"grid": spot_tariff(**fee)}}, **data), data


def least_cost_by(problem, duals):
    """The bound that these duals give on the cost of any feasible values."""
    reduced = problem.cost.copy()
    bound = problem.offset
    for block in problem.rows:
        assert (duals[block.name] * block.senses >= -1e-6).all()
        reduced[: block.matrix.shape[1]] -= duals[block.name] @ block.matrix
        bound += duals[block.name] @ block.right
    for block in problem.columns:
        own = reduced[block.span]
        bound += own @ np.select([own > 1e-7, own < -1e-7], [block.lower, block.upper])
    return bound


@pytest.mark.parametrize("seed", [*range(11), 12, 13])
def test_random_depots_cost_what_highs_finds_for_the_whole_problem(seed):
    model, data = random_depot(seed)
    peer, _ = random_depot(seed)
    live = live_model_of(model)
    peer_live = live_model_of(peer)
    for edit in ({}, {"spot": 3.1 - data["spot"]}, {"load": 2 * data["load"]}):
        for each in (model, peer):
            each.set_data(**edit)
        problem, solution = site_solution(live, live.refresh(), {"mip_rel_gap": 1e-7}, Monitor())
        whole = peer_live.solution(peer_live.refresh(), {"split": False, "mip_rel_gap": 1e-7}, Monitor())[1]
        assert (solution.method, solution.status) == (POOLED, "optimal")
        assert solution.objective == pytest.approx(whole.objective, rel=1e-6)
        assert problem.cost @ solution.values + problem.offset == pytest.approx(solution.objective)
        assert not any(len(block.broken_by(solution.values, 1e-6)) for block in problem.rows)
        for block in problem.columns:
            own = solution.values[block.span]
            assert (own >= block.lower - 1e-6).all() and (own <= block.upper + 1e-6).all()
        if not problem.is_mixed_integer:
            assert least_cost_by(problem, solution.marginals()[1]) == pytest.approx(solution.objective, rel=1e-5)
