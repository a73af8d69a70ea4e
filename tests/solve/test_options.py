import numpy as np
import pytest
import xarray as xr

from small_models import goal, model_of, quietly, rule


def at_least_one(factor, cost=1, top=np.inf, sense="minimise"):
    math = {"variables": {"x": {"bounds": {"min": 0, "max": "top"}}}, "constraints": {"c": rule("factor * x >= 1")}}
    return model_of(math | {"objectives": goal("cost * x", sense)}, factor=factor, cost=cost, top=top)


def test_options_that_act_when_the_problem_is_handed_over_take_effect_and_last_one_solve():
    model = at_least_one(1e-10)
    result = model.solve(small_matrix_value=1e-12)
    assert result.objective == pytest.approx(1e10) and not result.warnings
    assert "takes as zero" in quietly(model).warnings[0]
    assert at_least_one(1e16).solve(large_matrix_value=1e20).objective == pytest.approx(1e-16)


def test_a_number_that_highs_takes_as_infinite_is_named():
    assert "'x' has a cost of 1e+21" in quietly(at_least_one(1, cost=1e21)).warnings[0]
    assert "'x' has a bound of 1e+21" in quietly(at_least_one(1, top=1e21, sense="maximise")).warnings[0]


def test_a_relaxation_keeps_its_fractions_and_says_so():
    variables = {"n": {"domain": "integer", "bounds": {"min": 0, "max": 10}}, "y": {"bounds": {"min": 0}}}
    math = {
        "variables": variables,
        "constraints": {"c": rule("10 * n + y >= 14")},
        "objectives": goal("10 * n + 5 * y"),
    }
    model = model_of(math)
    result = quietly(model, solve_relaxation=True)
    assert (result.objective, result["n"]) == (pytest.approx(14), pytest.approx(1.4))
    assert "fractions" in result.warnings[0]
    assert model.solve().objective == 20


def test_a_short_time_limit_keeps_the_last_solution_of_a_milp():
    weights = xr.DataArray(np.random.default_rng(0).integers(0, 100, (6, 60)), {"r": range(6), "c": range(60)})
    variables = {"x": {"foreach": ["c"], "domain": "binary"}}
    variables |= {name: {"foreach": ["r"], "bounds": {"min": 0}} for name in ("up", "down")}
    math = {"variables": variables, "constraints": {"fit": rule("sum(w * x, over=c) + up - down == half", ["r"])}}
    model = model_of(math | {"objectives": goal("sum(up + down, over=r)")}, w=weights, half=weights.sum("c") // 2)
    first = quietly(model, time_limit=2).objective
    assert quietly(model, time_limit=0.5).objective <= first + 1e-6
