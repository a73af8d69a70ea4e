"""The interior point method beside HiGHS. `python tests/solve/test_interior.py 0 50` runs more random networks."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array, random_array

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parents[1]))

from test_split_exactness import check_optimality
from test_split_networks import NODES, edit, random_network

from small_models import goal, hourly, model_of, quietly, rule
from wattbook.api.model import live_model_of
from wattbook.solve.interior import way
from wattbook.solve.interior.attempt import Attempt
from wattbook.solve.interior.newton import NewtonSystem
from wattbook.solve.solution import Monitor

METHOD = "interior point along time"
STEPS = ["timesteps"]


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(way, "_LEAST_STEPS", 0)
    monkeypatch.setattr(way, "_LEAST_TERMS", 0)


def compare(seed, edits=3):
    """The methods that found the optima."""
    chance = np.random.default_rng(seed)
    model = random_network(chance)
    live = live_model_of(model)
    methods = set()
    for _ in range(edits + 1):
        compiled = live.refresh()
        problem, ours = live.solution(compiled, {}, Monitor())
        whole = live.fork().solution(compiled, {"split": False}, Monitor())[1]
        assert ours.status == whole.status and whole.method != METHOD
        if whole.status == "optimal":
            assert ours.objective == pytest.approx(whole.objective, rel=1e-7)
            check_optimality(problem, ours)
            methods.add(ours.method)
        edit(model, chance)
    return methods


@pytest.mark.parametrize("seed", [*range(6), 84, 99])
def test_it_agrees_with_highs_through_edits_and_its_duals_are_optimal(any_size, seed):
    assert compare(seed) == {METHOD}


def two_plants(load=(4, 10, 6, 0), more_variables=None, **rules):
    """A size of base costs 5 and its kWh 1. For peak, it is 2 and 3. So base pays from a second hour on."""
    variables = {name: {"bounds": {"min": 0}} for name in ("base_kw", "peak_kw")}
    variables |= {name: {"foreach": STEPS, "bounds": {"min": 0}} for name in ("base", "peak")}
    rules = {
        "balance": rule("base + peak == load", STEPS),
        "base_size": rule("base <= base_kw", STEPS),
        "peak_size": rule("peak <= peak_kw", STEPS),
    } | rules
    cost = goal("base_cost * base_kw + 2 * peak_kw + sum(base + 3 * peak, over=timesteps)")
    math = {"variables": variables | (more_variables or {}), "constraints": rules, "objectives": cost}
    return model_of(math, load=hourly(*load), base_cost=5)


def test_the_sizes_flows_and_prices_are_those_of_the_screening_curve(any_size):
    result = two_plants().solve()
    assert result.info["method"] == METHOD
    assert result.objective == pytest.approx(5 * 6 + 2 * 4 + 16 + 3 * 4)
    assert result["base"].values == pytest.approx([4, 6, 6, 0], abs=1e-7)
    assert result["peak"].values[[0, 2, 3]].tolist() == [0, 0, 0]
    assert result.duals["balance"].values[:3] == pytest.approx([1, 5, 2])
    assert 0 <= result.duals["balance"].values[3] <= 1 + 1e-7  # without load, any price below 1 would be valid
    assert result.duals["base_size"].values[0] == 0


def test_what_is_not_built_is_exactly_zero(any_size):
    model = two_plants()
    model.set_data(base_cost=50)
    result = model.solve()
    assert result.info["method"] == METHOD
    assert float(result["base_kw"]) == 0 and not result["base"].values.any()


def test_rows_that_say_the_same_get_no_duals_that_cancel(any_size):
    """Base must run at its size, which the first hour's load holds to 4."""
    result = two_plants(load=(4, 10, 6), must_run=rule("2 * base >= 2 * base_kw", STEPS)).solve()
    assert result.info["method"] == METHOD
    assert result.objective == pytest.approx(5 * 4 + 2 * 6 + 12 + 3 * 8)
    assert not (result.duals["must_run"] * result.duals["base_size"]).values.any()


def test_nothing_flows_in_circles_and_a_size_without_a_cost_is_as_large_as_it_must_be(any_size):
    variables = {name: {"foreach": STEPS, "bounds": {"min": 0}} for name in ("sent", "returned")}
    variables["pipe_kw"] = {"bounds": {"min": 0, "max": 1e6}}
    balance = rule("base + peak + returned == load + sent", STEPS)
    line = rule("sent == returned", STEPS)
    result = two_plants(
        more_variables=variables, balance=balance, line=line, pipe=rule("peak <= pipe_kw", STEPS)
    ).solve()
    assert result.info["method"] == METHOD
    assert not result["sent"].values.any()
    assert float(result["pipe_kw"]) == pytest.approx(4)


def test_infeasible_and_unbounded_networks_say_so(any_size):
    model = random_network(np.random.default_rng(0))
    model.set_data(cost_line_kw=-1)
    assert quietly(model).status == "unbounded"
    model.set_data(cost_line_kw=1, wind_max=0)
    model.add_math({"constraints": {"no_gas": rule("gas_kw <= 0.1", NODES)}})
    assert quietly(model).status == "infeasible"


@pytest.mark.parametrize("impossible", ["base >= load + 1", "base_kw <= -1", "base >= base_kw + 1"])
def test_a_row_that_cannot_hold_is_not_lost_in_making_the_problem_smaller(any_size, impossible):
    foreach = STEPS if impossible.startswith("base ") else ()
    assert quietly(two_plants(impossible=rule(impossible, foreach))).status == "infeasible"


def test_an_edit_starts_from_the_last_solve_and_no_edit_needs_no_step(any_size, monkeypatch):
    counts = []
    optimum = Attempt.optimum

    def counted(attempt, report):
        point = optimum(attempt, report)
        counts.append(attempt.count)
        return point

    monkeypatch.setattr(Attempt, "optimum", counted)
    model = two_plants()
    model.solve()
    model.solve()
    model.set_data(base_cost=4.5)
    assert model.solve().objective == pytest.approx(4.5 * 6 + 2 * 4 + 16 + 3 * 4)
    cold, warm = counts
    assert warm < cold


def long_plants():
    """Two months of quarter-hours, with a store."""
    load = np.random.default_rng(0).gamma(4, 1, 7000)
    variables = {name: {"foreach": STEPS, "bounds": {"min": 0}} for name in ("level", "charge", "discharge")}
    model = two_plants(
        more_variables=variables,
        balance=rule("base + peak + discharge == load + charge", STEPS),
        storing=rule("level == roll(level, timesteps=1) + 0.9 * charge - discharge", STEPS),
        room=rule("level + charge + discharge <= 0.5 * base_kw", STEPS),
    )
    model.set_data(load=pd.Series(load, pd.date_range("2030-07-01", periods=7000, freq="15min")), base_cost=3000)
    return model


def test_it_is_chosen_for_a_large_problem_unless_an_option_asks_for_highs():
    model = long_plants()
    result = model.solve()
    assert result.info["method"] == METHOD
    for options in ({"split": False}, {"solver": "simplex"}):
        other = model.solve(**options)
        assert "simplex" in other.info["method"]
        assert other.objective == pytest.approx(result.objective, rel=1e-7)


def test_a_cancel_keeps_the_early_answer_with_a_gap_that_is_true():
    live = live_model_of(long_plants())
    monitor = Monitor()
    early = []
    monitor.on_early = lambda solution: early.append(solution) or monitor.cancel()
    problem, stopped = live.solution(live.refresh(), {}, monitor)
    assert (early[0].status, stopped.status, stopped.method) == ("refining", "interrupted", METHOD)
    assert not any(len(block.broken_by(stopped.values)) for block in problem.rows)
    optimum = live.solution(live.refresh(), {}, Monitor())[1].objective
    assert 0 < stopped.objective - optimum <= stopped.gap * stopped.objective
    assert stopped.gap <= 0.01


def test_a_problem_that_it_fails_on_is_left_to_highs_from_then_on(any_size, monkeypatch):
    monkeypatch.setattr("wattbook.solve.interior.attempt._MOST_STEPS", 1)
    model = two_plants()
    first = model.solve()
    assert first.objective == pytest.approx(66) and "left to HiGHS" in first.notes[-1]
    model.set_data(base_cost=4.5)
    second = model.solve()
    assert (second.info["method"], second.notes) == ("warm simplex", ())


def test_a_time_limit_ends_it():
    result = quietly(long_plants(), time_limit=0)
    assert (result.status, result.info["method"]) == ("time_limit", METHOD)


@pytest.mark.parametrize("seed", range(3))
def test_the_factorisation_solves_what_numpy_solves(seed):
    chance = np.random.default_rng(seed)
    factors = random_array((300, 400), density=0.012, random_state=chance).toarray()
    factors[:, :3] = chance.random((300, 3)) * (chance.random((300, 3)) < 0.5)  # sizes
    factors[-1] = 1  # a sum over everything
    matrix = csr_array(factors)
    columns = chance.uniform(0.1, 10, 400)
    rows = chance.uniform(0.1, 10, 300)
    system = NewtonSystem(matrix, 150, np.append([-1] * 3, chance.integers(40, size=397)), lambda: None)
    system.fronts.prepare(lambda: None)
    system.factorise(matrix, columns, rows, 0.0, lambda: None)
    right = chance.normal(size=700)
    dense = np.block([[-np.diag(columns), factors.T], [factors, np.diag(rows)]])
    assert system.solve(right) == pytest.approx(np.linalg.solve(dense, right))


if __name__ == "__main__":
    way._LEAST_STEPS = 0
    way._LEAST_TERMS = 0
    for seed in range(*map(int, sys.argv[1:])):
        print(seed, compare(seed), flush=True)
