import numpy as np
import pytest
import xarray as xr

import wattbook as wb
from small_models import goal, model_of, quietly, rule
from wattbook.api.model import live_model_of
from wattbook.solve.integers import polished
from wattbook.solve.options import SolveOptions
from wattbook.solve.solution import Monitor, Solution
from wattbook.solve.whole import WholeWay


def at_least_one(factor, cost=1, top=np.inf, sense="minimise"):
    math = {"variables": {"x": {"bounds": {"min": 0, "max": "top"}}}, "constraints": {"c": rule("factor * x >= 1")}}
    return model_of(math | {"objectives": goal("cost * x", sense)}, factor=factor, cost=cost, top=top)


def test_options_that_act_when_the_problem_is_handed_over_take_effect_and_last_one_solve():
    model = at_least_one(1e-10)
    result = model.solve(small_matrix_value=1e-12)
    assert result.objective == pytest.approx(1e10) and not result.warnings
    assert "takes as zero" in quietly(model).warnings[0]
    assert at_least_one(1e16).solve(large_matrix_value=1e20).objective == pytest.approx(1e-16)


def test_a_factor_that_highs_drops_is_refused_only_where_it_changes_the_answer():
    variables = {"x": {"bounds": {"min": "least"}}, "y": {"bounds": {"min": 0}}}
    math = {
        "variables": variables,
        "constraints": {"c": rule("y >= 1 + 1e-10 * x")},
        "objectives": goal("y + 1e-6 * x"),
    }
    result = model_of(math, least=1).solve()
    assert (float(result["y"]), result.warnings) == (pytest.approx(1), ())
    with pytest.raises(wb.WattbookError, match="'c' has a factor of 1e-10"):
        model_of(math, least=1e10).solve()  # y is 2, and HiGHS finds 1


def test_integers_that_lean_on_the_tolerance_give_no_optimum():
    problem = live_model_of(switched(1e7)).refresh().problem
    values = np.zeros(len(problem.cost))
    for block in problem.columns:
        values[block.span] = {"on": 5e-7, "made": 5, "bought": 0}[block.name]
    found = Solution("optimal", 5.0, values, gap=0.0)

    def solve_lp(lp):
        return WholeWay().solve(lp, SolveOptions({}), Monitor())

    exact = polished(problem, found, 1e-4, solve_lp)
    assert (exact.status, exact.objective, exact.gap) == ("suboptimal", 150, pytest.approx(145 / 150))
    assert polished(problem, found, 1e-4, lambda _: Solution("infeasible")).values is None
    assert switched(1e7).solve().objective == pytest.approx(105)


def switched(big):
    """Making 5 costs 5, and 100 to switch on. Buying them costs 150."""
    variables = {"on": {"domain": "binary"}, "made": {"bounds": {"min": 0}}, "bought": {"bounds": {"min": 0}}}
    rules = {"runs": rule("made <= big * on"), "met": rule("made + bought >= 5")}
    math = {"variables": variables, "constraints": rules, "objectives": goal("100 * on + made + 30 * bought")}
    return model_of(math, big=big)


def test_a_wide_spread_of_factors_warns_only_where_the_optimum_cannot_be_proven():
    assert (
        not model_of({"variables": {"x": {}, "y": {}}, "constraints": {"c": rule("1e-5 * x + 1e7 * y <= 1")}})
        .solve()
        .warnings
    )
    assert "too wide a spread" in quietly(switched(1e11)).warnings[0]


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
