"""Which form each step gets, and optima at the edges, against hand calculation."""

import numpy as np
import pandas as pd
import pytest

from tariffs.small_problem import Problem, readings, tariff_of
from wattbook import Tariff, WattbookError
from wattbook.algebra.linear import Linear

HOURS = readings([0] * 4).index
DAY_MAX = {"aggregate": {"per": "day", "using": "max"}}
DAY_MIN = {"aggregate": {"per": "day", "using": "min"}}
DAY_SUM = {"aggregate": {"per": "day", "using": "sum"}}
TOP_TWO = {"select": {"highest": 2, "per": "day"}}
CREDIT = {"multiply": -1}


def priced(tariff, lower=0.0, upper=10.0, direction="down", **known):
    problem = Problem()
    x = problem.decide("power", np.zeros(4) + lower, upper)
    known = {name: Linear(np.array(values, dtype=float)) for name, values in known.items()}
    return problem, x, problem.price(tariff, HOURS, direction, x=x, **known)


@pytest.mark.parametrize(
    ("steps", "direction", "binaries"),
    [
        ([DAY_MAX], "down", 0),
        ([DAY_MAX], "up", 4),
        ([DAY_MAX], "both", 4),
        ([DAY_MAX, CREDIT], "up", 0),
        ([DAY_MIN, CREDIT], "down", 0),
        ([DAY_MIN], "down", 4),
        ([TOP_TWO, DAY_SUM], "down", 0),
        ([TOP_TWO, {"multiply": 5}, {"add": 1}], "down", 0),
        ([TOP_TWO, DAY_MAX], "down", 0),
        ([TOP_TWO, DAY_SUM], "up", 4),
        ([{"select": {"lowest": 2, "per": "day"}}, DAY_SUM], "up", 0),
        ([{"clip": {"minimum": 0, "maximum": 5}}, CREDIT], "down", 0),
        ([DAY_MAX, {"clip": {"minimum": 2, "maximum": 5}}], "down", 1),
        ([{"clip": {"minimum": 2}}, {"multiply": "price"}], "down", 1),
        ([DAY_MAX, {"lookup": {"boundaries": [2, 5, 50], "levels": [1, 2, 3, 4]}}], "down", 2),
    ],
)
def test_binaries_appear_only_where_they_are_needed(steps, direction, binaries):
    problem, _, made = priced(tariff_of(*steps, inputs=["x", "price"]), direction=direction, price=[1, -1, 0, 2])
    assert problem.integer.sum() == sum(form.binaries for form in made.forms) == binaries
    assert [form.step for form in made.forms] == list(range(1, len(steps) + 2))


def test_forms_say_why():
    form = priced(tariff_of(DAY_MAX, CREDIT))[2].forms[1]
    assert (form.pipeline, form.function, form.form) == ("fee", "aggregate", "binaries pick the candidate")
    assert "pushes it up" in form.reason


def test_rising_blocks_need_no_binaries_and_no_bounds():
    problem = Problem()
    x = problem.decide("power", [100, 200, 300, 400], np.inf)
    total = problem.price(Tariff.load("rising_blocks"), HOURS, offtake=x).total
    assert not problem.integer.any()
    assert problem.minimise(total)[0] == pytest.approx(300 * 0.12 + 500 * 0.18 + 200 * 0.27)


# In Germany, a rate caps a credit, or sets which way a tier is pushed.
@pytest.mark.parametrize("name", [name for name in Tariff.builtins() if not name.startswith("germany")])
def test_a_change_of_rates_changes_only_the_objective(name):
    def built(factor):
        tariff, problem = Tariff.load(name), Problem()
        money = (tariff.currency, "ct", "p")
        rates = {key: x.value * factor for key, x in tariff.parameters.items() if str(x.unit).split("/")[0] in money}
        index = pd.date_range("2024-01-29", periods=96 * 8, freq="15min")
        inputs = {
            key: problem.decide(key, np.zeros(len(index)), 5)
            for key in tariff.inputs
            if key in ("offtake", "injection")
        }
        spot = {"spot": Linear(np.ones(len(index)))} if "spot" in tariff.inputs else {}
        total = problem.price(tariff.with_parameters(**rates), index, **inputs, **spot).total
        rows = [(key, x.constant, x.rows, x.columns, x.factors) for key, (x, _) in problem.rows.items()]
        return total.factors, [problem.names, problem.lower, problem.upper, rows]

    costs, structure = built(1)
    for factor in (1.5, 0):
        other_costs, other_structure = built(factor)
        np.testing.assert_equal(other_structure, structure)
        assert not np.array_equal(other_costs, costs)


@pytest.mark.parametrize("levels", [[1, 9], [9, 1]])
@pytest.mark.parametrize(("value", "tier"), [(5, 1), (4.999, 0), (5.001, 1)])
@pytest.mark.parametrize("held_by", ["bounds", "constraint"])
def test_a_value_held_at_a_boundary_gets_the_tier_of_the_bill(levels, value, tier, held_by):
    tariff = tariff_of({"lookup": {"boundaries": [5], "levels": levels}})
    problem, x, made = priced(tariff, *((value, value) if held_by == "bounds" else (0, 1000)))
    problem.add_constraints("held", x - value, "==")
    assert problem.minimise(made.total)[0] == pytest.approx(4 * levels[tier])


@pytest.mark.parametrize("upper", [10, 1e5])
def test_the_optimum_stays_a_hair_below_a_step(upper):
    tariff = tariff_of(DAY_SUM, {"lookup": {"boundaries": [5], "levels": [0, 1e7]}})
    problem, x, made = priced(tariff, upper=upper)
    _, solution = problem.minimise(made.total - x.sum_by(np.zeros(4, dtype=int), 1))
    assert 5 - 1e-3 <= x.value(solution).sum() < 5
    assert tariff.calculate(x=pd.Series(x.value(solution), HOURS)).total == 0


def test_the_earlier_slot_wins_a_tie_even_if_it_costs_more():
    problem, x, made = priced(tariff_of(TOP_TWO, {"multiply": "price"}, inputs=["x", "price"]), price=[8, 4, 2, 1])
    problem.add_constraints("held", x - np.array([3.0, 3, 5, 3]), "==")
    assert problem.minimise(made.total)[0] == pytest.approx(3 * 8 + 5 * 2)


def test_a_mean_over_selected_slots_may_turn_out_empty():
    problem, x, made = priced(tariff_of(TOP_TWO, {"rolling": {"slots": 2, "using": "mean"}}), lower=1)
    problem.add_constraints("held", x - np.array([1.0, 2, 3, 5]), "==")
    assert problem.minimise(made.total)[0] == pytest.approx(3 + 4)


def test_one_rate_for_the_whole_volume():
    discount = {"lookup": {"boundaries": [20], "levels": [3, 2]}}
    tariff = tariff_of(DAY_SUM, discount, {"resample": {"to": "x"}}, {"multiply": "x"})
    problem, x, made = priced(tariff, lower=4)  # 16 units cost 48, but 20 cost 40
    optimum, solution = problem.minimise(made.total)
    assert (optimum, x.value(solution).sum()) == pytest.approx((40, 20))


@pytest.mark.parametrize(
    ("steps", "bounds", "words"),
    [
        ([{"multiply": "x"}], (0, 10), ["step 2 (multiply)", "'x'", "known data"]),
        ([{"add": 1}, {"divide": "x"}], (1, 10), ["step 3 (divide)", "'x'", "known data"]),
        ([DAY_MAX, CREDIT], (0, np.inf), ["step 2 (aggregate)", "'power' has no upper bound", "max:"]),
        ([CREDIT, DAY_MIN], (0, np.inf), ["step 3 (aggregate)", "'power' has no upper bound"]),
        ([DAY_MAX, CREDIT], (-np.inf, 1), ["'power' has no lower bound", "min:"]),
        ([DAY_MAX, {"lookup": {"boundaries": [1], "levels": [1, 2]}}], (0, np.inf), ["step 3", "'power'"]),
        ([TOP_TWO, DAY_MIN], (0, np.inf), ["step 2 (select)", "'power'"]),
        ([DAY_MAX, CREDIT], (0, 1e12), ["Tighten the upper bound", "'power'"]),
    ],
)
def test_what_cannot_be_exact_is_refused(steps, bounds, words):
    with pytest.raises(WattbookError) as error:
        priced(tariff_of(*steps), *bounds)
    for word in ["component 'fee'", *words]:
        assert word in str(error.value)
