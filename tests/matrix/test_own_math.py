"""A user's own math means what its typeset form says. What is in doubt is refused at the solve."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import by, goal, hourly, model_of, quietly, rule

NAN = float("nan")
OVER = "over=[plants, timesteps]"


def plants(spending=f"sum(fuel * output, {OVER})", math=None, **data):
    """Coal gives 60 + 60 at 30, and gas the other 0 + 40 at 60: 6,000."""
    model = wb.Model()
    usual = {"demand": hourly(60, 100), "size": by("plants", coal=60, gas=100), "fuel": by("plants", coal=30, gas=60)}
    model.set_data(**usual | data)
    model.add_math(
        {
            "variables": {"output": {"foreach": ["plants", "timesteps"], "bounds": {"min": 0, "max": "size"}}},
            "constraints": {"balance": rule("sum(output, over=plants) == demand", ["timesteps"])},
            "objectives": goal(spending),
        }
    )
    model.add_math(math or {})
    return model


def refusal(model):
    with pytest.raises(wb.WattbookError) as caught:
        quietly(model)
    return str(caught.value)


@pytest.mark.parametrize("fuel", [by("plants", coal=30, gas=NAN), by("plants", coal=30)])
@pytest.mark.parametrize(
    "spending",
    [
        f"sum(fuel * output, {OVER})",
        f"sum(output / (1 / fuel), {OVER})",
        "sum(fuel * sum(output, over=timesteps), over=plants)",
        f"4 * mean(fuel * output, {OVER})",
        "sum(sum_next_n(fuel * output, timesteps, 1), over=[plants, timesteps])",
        "sum(cumsum(fuel * output, over=timesteps) * is_last, over=[plants, timesteps])",
        "sum(group_datetime(fuel * output, timesteps, month), over=[plants, month])",
    ],
)
def test_a_gap_times_a_decision_is_refused_until_it_has_a_default(spending, fuel):
    model = plants(spending, fuel=fuel, is_last=hourly(0, 1))
    assert "'fuel' has no value at [plants=gas]" in refusal(model)
    model.add_math("parameters: {fuel: {default: 60}}")
    assert quietly(model).objective == pytest.approx(6000)


def test_a_gap_in_a_price_names_its_hour():
    message = refusal(plants(f"sum(price * output, {OVER})", price=hourly(1, None)))
    assert "'price' has no value at [timesteps=2025-01-06 01:00]" in message


@pytest.mark.parametrize(("starts", "total"), [("true", None), ("[coal] in plants", 6200)])
def test_a_blank_cost_never_takes_the_other_costs_with_it(starts, total):
    start = {"foreach": ["plants", "timesteps"], "where": starts, "bounds": {"min": 1}}
    spending = f"sum(fuel * output + fee * start, {OVER})"
    model = plants(spending, {"variables": {"start": start}}, fee=by("plants", coal=100, gas=NAN))
    if total is None:
        assert "'fee' has no value at [plants=gas]" in refusal(model)
    else:
        assert model.solve().objective == total


def test_a_gap_where_no_decision_exists_is_quiet():
    model = plants(size=by("plants", coal=160), fuel=by("plants", coal=30, gas=NAN))
    model.set_where("output", "fuel")
    result = model.solve()
    assert (result.objective, result.warnings) == (4800, ())


@pytest.mark.parametrize("factor", ["where(fee, is_dirty)", "fee[plants=[coal]]", "is_dirty * fee"])
def test_a_gap_that_is_masked_is_quiet(factor):
    data = {"fee": by("plants", coal=10), "is_dirty": by("plants", coal=True, gas=False)}
    assert quietly(plants(f"sum(fuel * output + {factor} * output, {OVER})", **data)).objective == 6000 + 120 * 10


def test_data_that_is_looked_up_needs_its_lookup():
    spending = f"sum(select_from_lookup_arrays(price, fuels=burns) * output, {OVER})"
    model = plants(spending, price=by("fuels", lignite=30), burns=by("plants", coal="lignite"))
    assert "'burns' has no value at [plants=gas]" in refusal(model)


def test_a_sum_of_data_loses_nothing_to_a_gap():
    math = {"constraints": {"cap": rule("sum(output, over=[plants, timesteps]) <= sum(allowed, over=timesteps)")}}
    assert "'allowed' has no value at [timesteps=2025-01-06 00:00]" in refusal(
        plants(math=math, allowed=hourly(None, 500))
    )
    model = plants("sum(size + spare, over=plants)", spare=by("plants", coal=5))
    assert "'spare' has no value at [plants=gas]" in refusal(model)
    assert quietly(plants("sum(spare, over=plants)", spare=by("plants", coal=5))).objective == 5


def test_what_is_computed_after_the_solve_loses_nothing_to_a_gap():
    math = {"postprocessed": {"co2": rule(f"sum(carbon * output, {OVER})")}}
    result = plants(math=math, carbon=by("plants", coal=1)).solve()
    with pytest.raises(wb.WattbookError, match=r"'carbon' has no value at \[plants=gas\]"):
        result["co2"]


def test_a_sum_along_a_dimension_that_its_terms_lack_is_refused():
    assert "does not vary" in refusal(plants(f"sum(fuel * output, {OVER}) + sum(rent, over=timesteps)", rent=5))


def test_a_gap_in_a_bound_is_refused_until_it_has_a_default():
    model = plants(size=by("plants", coal=60))
    assert "'size', which has no value at [plants=gas]" in refusal(model)
    model.add_math("parameters: {size: {default: .inf}}")
    assert model.solve().objective == 6000


def test_a_gap_in_a_lookup_of_groups_is_refused_until_it_has_a_default():
    math = {"global_expressions": {"by_kind": rule("sum(group_sum(output, kind, kinds), over=timesteps)", ["kinds"])}}
    model = plants(math=math, kind=by("plants", coal="solid"))
    assert "'kind', which has no value at [plants=gas]" in refusal(model)
    model.add_math("lookups: {kind: {default: other}}")
    assert model.solve()["by_kind"].to_series().to_dict() == {"other": 40, "solid": 120}


def limited(where, **data):
    return plants(math={"constraints": {"limit": rule("output <= 50", ["plants", "timesteps"], where=where)}}, **data)


def test_an_unknown_name_in_a_where_string_is_refused_until_it_is_declared():
    model = limited("NOT is_free")
    assert "`parameters: {is_free: {}}`" in refusal(model)
    model.add_math("parameters: {is_free: {}}")
    assert model.solve().objective == 100 * 30 + 60 * 60


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("sise > 0", "Did you mean 'size'"),
        ("any(sise, over=timesteps)", "Did you mean 'size'"),
        ("[cole] in plants", "Did you mean 'coal'"),
        ("plants == cole", "Did you mean 'coal'"),
        ("kind == soild", "Did you mean 'solid'"),
        ("size == large", "never matches"),
        ("config.strict == true", "set_config(strict=...)"),
        ("a OR b AND c", "`(a OR b) AND c`, which is how Calliope reads it, or `a OR (b AND c)`"),
        ("a AND b OR c", "`(a AND b) OR c`, which is how Calliope reads it, or `a AND (b OR c)`"),
        ("size > -2 ** 2", "`(-2) ** 2`, which is how Calliope reads it, or `-(2 ** 2)`"),
        ("size > 2 ** 3 ** 2", "`(2 ** 3) ** 2`, which is how Calliope reads it, or `2 ** (3 ** 2)`"),
    ],
)
def test_a_doubtful_where_string_is_shown_at_once_and_refused_at_the_solve(where, words):
    model = limited(where, kind=by("plants", coal="solid", gas="fluid"))
    assert words in refusal(model)
    assert words in repr(model["limit"])


@pytest.mark.parametrize("label", ["Gas", "gas ", "GAS"])
def test_one_label_in_two_spellings_is_refused(label):
    model = plants(fuel=pd.Series({"coal": 30, label: 60}).rename_axis("plants"))
    model.add_math("parameters: {fuel: {default: 0}, size: {default: 0}}")
    message = refusal(model)
    assert f"'{label}'" in message and "'gas'" in message


def test_two_spellings_in_one_table_are_two_labels():
    model = plants(size=by("plants", Co=60, CO=100), fuel=by("plants", Co=30, CO=60))
    assert model.solve().objective == 6000


def stock(carried, *tables):
    """In the order of the year, each season buys its own unit: 9 + 5 + 4 + 1."""
    model = wb.Model()
    for table in tables:
        model.set_data(**table)
    model.add_math(
        {
            "parameters": {"limit": {"default": np.inf}},
            "variables": {"buy": {"foreach": ["seasons"], "bounds": {"min": 0, "max": "limit"}}},
            "constraints": {"enough": rule(carried, ["seasons"])},
            "objectives": goal("sum(price * buy, over=seasons)"),
        }
    )
    return model


PRICE = {"price": by("seasons", winter=9, spring=5, summer=4, autumn=1)}
ENOUGH = "cumsum(buy - 1, over=seasons) >= 0"


@pytest.mark.parametrize("step", [1, -1])
def test_the_table_with_all_labels_gives_their_order(step):
    tables = [PRICE, {"limit": by("seasons", autumn=100, winter=100)}]
    assert stock(ENOUGH, *tables[::step]).solve().objective == 19


@pytest.mark.parametrize("carried", [ENOUGH, "shift(buy, seasons=1) <= 9", "roll(buy, seasons=1) <= 9"])
def test_two_orders_are_refused_where_order_counts(carried):
    other = {"limit": by("seasons", autumn=9, spring=9, summer=9, winter=9)}
    assert stock("buy >= 1", other, PRICE).solve().objective == 19
    assert "order of 'seasons'" in refusal(stock(carried, other, PRICE))
    model = stock(ENOUGH, other, PRICE)
    model.add_math("dimensions: {seasons: {values: [winter, spring, summer, autumn]}}")
    assert model.solve().objective == 19


@pytest.mark.parametrize(
    ("expression", "units", "is_refused"),
    [
        ("x >= a", ("MW", "kW", None), True),
        ("x >= a", ("kW", "kWh", None), True),
        ("x >= a", ("kwh", "kWh", None), False),
        ("x >= 1000 * a", ("kW", "MW", None), False),
        ("x >= a * b", ("kW", "MW", None), False),
        ("x >= a * b", ("kWh", "kW", "h"), False),
        ("x >= a * b", ("MWh", "kW", "h"), True),
        ("x >= a * b", ("EUR", "EUR/MWh", "kWh"), True),
        ("x >= a * b", ("€", "EUR per MWh", "MWh"), False),
        ("x >= a / b", ("MW", "MWh", "h"), False),
        ("x >= a + b", (None, "MW", "kW"), True),
        ("x >= a", ("energy", "kWh", None), False),
    ],
)
def test_declared_units_must_agree(expression, units, is_refused):
    math = {
        "parameters": {"a": {"unit": units[1]}, "b": {"unit": units[2]}},
        "variables": {"x": {"unit": units[0]}},
        "constraints": {"c": rule(expression)},
    }
    model = model_of(math, a=1, b=1)
    if is_refused:
        assert "units that differ" in refusal(model)
    else:
        assert quietly(model).status == "optimal"


def test_a_bound_has_the_unit_of_its_variable():
    model = plants(math="parameters: {size: {unit: kW}}\nvariables: {output: {unit: MW}}")
    assert "it is in MW, but `size` is in kW" in refusal(model)
    model.add_math("parameters: {size: {unit: MW}}")
    assert model.solve().objective == 6000


def test_a_variable_with_only_a_max_that_ends_negative_is_pointed_out():
    math = "variables: {output: {_REPLACE_: {foreach: [plants, timesteps], bounds: {max: size}}}}"
    (warning,) = quietly(plants(math=math, size=by("plants", coal=160, gas=100))).warnings
    assert "no `min`" in warning and "plants=gas" in warning


def test_a_tariff_on_weighted_steps_needs_a_weight_or_is_refused():
    block = {"inputs": {"offtake": "output[plants=gas]"}, "components": {"fee": [{"from": "offtake"}, {"multiply": 2}]}}
    spending = f"sum(fuel * output * timestep_weights, {OVER})"
    with pytest.raises(wb.WattbookError, match="`weight: 3`"):
        plants(spending, {"tariffs": {"grid": block}}, timestep_weights=3).solve()
    weighted = {"tariffs": {"grid": block | {"weight": 3}}}
    assert plants(spending, weighted, timestep_weights=3).solve().objective == 3 * (6000 + 2 * 40)
    with pytest.raises(wb.WattbookError, match="different `timestep_weights`"):
        plants(spending, weighted, timestep_weights=hourly(1, 3)).solve()


def test_a_setting_may_come_before_the_math_that_reads_it():
    model = plants()
    model.set_config(strict=True)
    assert "Nothing reads the setting 'strict'" in refusal(model)
    model.add_math({"constraints": {"limit": rule("output <= 50", ["plants", "timesteps"], where="config.strict")}})
    assert model.solve().objective == 100 * 30 + 60 * 60


@pytest.mark.parametrize("setting", [{"mode": "operat"}, {"operate": {"window": "1h"}}, {"ensure_feasibility": True}])
def test_a_setting_that_nothing_reads_is_refused_until_it_is_taken_back(setting):
    model = plants()
    model.set_config(**setting)
    assert "operate" in refusal(model) or "Nothing reads" in refusal(model)
    model.set_config(**dict.fromkeys(setting))
    assert model.solve().objective == 6000
