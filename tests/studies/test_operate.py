import pytest

import wattbook as wb
from small_models import by, goal, hourly, model_of, quietly, village

FIRST = "timesteps == get_val_at_index(timesteps=0)"


def store(equations, **more):
    """One kWh an hour for three days, at a price that rises each day."""
    stored = {"foreach": ["timesteps"], "bounds": {"min": 0, "max": 20}, **more}
    math = {
        "variables": {"stored": stored, "bought": {"foreach": ["timesteps"], "bounds": {"min": 0}}},
        "constraints": {"balance": {"foreach": ["timesteps"], "equations": equations}},
        "parameters": {"before": {"default": 0}},
        "objectives": goal("sum(price * bought, over=timesteps)"),
    }
    model = model_of(math, price=hourly(*[10] * 24, *[20] * 24, *[30] * 24))
    model.set_config(mode="operate")
    return model


def test_state_that_cannot_be_handed_on_is_refused():
    with pytest.raises(wb.WattbookError, match="(?s)'balance'.*carry_over"):
        store([{"expression": "bought == 1 + stored - roll(stored, timesteps=1)"}]).solve()


def test_declared_state_is_handed_on():
    equations = [
        {"where": FIRST, "expression": "bought == 1 + stored - before"},
        {"where": f"NOT {FIRST}", "expression": "bought == 1 + stored - roll(stored, timesteps=1)"},
    ]
    result = store(equations, carry_over={"into": "before"}).solve()
    assert result.objective == pytest.approx(44 * 10 + 24 * 20 + 4 * 30) and not result.warnings


@pytest.mark.parametrize("foreach", [[], ["sites"]])
def test_a_window_knows_the_peak_that_earlier_ones_set(foreach):
    """Cutting the load by 1 costs 3, and a month's peak costs 5. After a peak of 9 that cannot be cut, 8 is free."""
    variables = {"cut": {"foreach": [*foreach, "timesteps"], "bounds": {"min": 0, "max": "may_cut"}}}
    steps = [{"from": "offtake"}, {"aggregate": {"per": "month", "using": "max"}}, {"multiply": 5}]
    grid = {"foreach": foreach, "inputs": {"offtake": "load - cut"}, "components": {"peak": steps}}
    math = {"variables": variables, "objectives": goal(f"3 * sum(cut, over=[{', '.join([*foreach, 'timesteps'])}])")}
    model = model_of(
        math | {"tariffs": {"grid": grid}}, load=hourly(9, 2, 8, 12), may_cut=hourly(0, 5, 5, 5), sites=range(2)
    )
    model.set_config(mode="operate", operate={"window": "1h", "horizon": "1h"})
    result = model.solve()
    assert result.objective == pytest.approx((5 * 9 + 3 * 3) * (1 + len(foreach))) and not result.warnings


def test_spores_count_a_bill_against_their_slack(tmp_path):
    settings = {"config.init.mode": "spores", "config.solve.spores.number": 1, "data_definitions.spores_slack": 0.1}
    model = wb.load(village(tmp_path), overrides=settings)
    fuel = {"offtake": "sum(flow_out[techs=dear], over=[nodes, carriers])"}
    model.add_math(
        {"tariffs": {"grid": {"inputs": fuel, "components": {"fee": [{"from": "offtake"}, {"multiply": 5}]}}}}
    )
    model.set_data(spores_score=by("techs", cheap=1e6))
    result = quietly(model)
    # The optimum costs 10 + 4 * 10. A slack of 5 moves 5 / 9 more from the cheap plant to the dear one.
    assert result.objective == pytest.approx(50) and result["grid"].values == pytest.approx([20, 20 + 25 / 9])


def test_a_limit_that_holds_only_within_each_window_is_refused():
    """Each day needs 24, so a cap of 50 holds in every horizon of two days, and not over three."""
    model = store([{"expression": "bought == 1 + stored"}])
    model.add_math({"constraints": {"cap": {"equations": [{"expression": "sum(bought, over=timesteps) <= 50"}]}}})
    with pytest.raises(wb.WattbookError, match="(?s)'cap'.*one horizon at a time"):
        model.solve()
