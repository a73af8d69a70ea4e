import itertools

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import by, goal, hourly, model_of, quietly, rule

DIMS = ["units", "timesteps"]
FRAME = pd.DataFrame(np.random.default_rng(3).normal(size=(40, 2)), hourly(*range(40)).index, ["a", "b"])
FRAME = FRAME.rename_axis(columns="units")


@pytest.mark.parametrize("name", ["given", "x"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("shift({}, timesteps=3)", FRAME.shift(3, fill_value=0)),
        ("shift({}, timesteps=-2)", FRAME.shift(-2, fill_value=0)),
        ("shift({} + 1, timesteps=99)", FRAME * 0),
        ("default_if_empty(shift({}, timesteps=1), 7)", FRAME.shift(1, fill_value=7)),
        ("default_if_empty(given - shift({}, timesteps=1), 0)", FRAME.diff().fillna(0)),
        ("sum_last_n({}, timesteps, 5)", FRAME.rolling(5, min_periods=1).sum()),
        ("sum_last_n(2 * {}, timesteps, 99)", 2 * FRAME.cumsum()),
        ("cumsum({} + 1, over=timesteps)", (FRAME + 1).cumsum()),
        ("cumsum({}, over=units)", FRAME.cumsum(axis=1)),
        ("cumsum(cumsum({}, over=timesteps), over=timesteps)", FRAME.cumsum().cumsum()),
        ("mean({} + 1, over=timesteps)", FRAME * 0 + FRAME.mean() + 1),
        ("mean({}, over=[units, timesteps])", FRAME * 0 + FRAME.to_numpy().mean()),
        ("mean(where({}, given > 0), over=timesteps)".replace("given > 0", "up"), FRAME * 0 + FRAME[FRAME > 0].mean()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_equal_to_pandas_on_data_and_on_decisions(text, expected, name):
    math = {
        "variables": {"x": {"foreach": DIMS, "bounds": {"min": "given", "max": "given"}}, "y": {"foreach": DIMS}},
        "constraints": {"c": rule(f"y == {text.format(name)}", DIMS)},
        "postprocessed": {"after": rule(text.format(name), DIMS)},
        "objectives": goal("0"),
    }
    model = model_of(math, given=FRAME, up=FRAME > 0)
    result = quietly(model)
    for own in ("y", "after"):
        np.testing.assert_allclose(result[own].T, expected, atol=1e-7)
    assert "<math" in model["c"]._repr_html_()


@pytest.mark.parametrize("text", ["cumsum(x, over=timesteps)", "x - mean(x, over=timesteps)"])
def test_the_matrix_grows_with_the_steps_and_not_their_square(text):
    math = {
        "variables": {"x": {"foreach": ["timesteps"], "bounds": {"min": 0}}},
        "constraints": {"c": rule(f"{text} <= cap", ["timesteps"])},
        "objectives": goal("sum(x, over=timesteps)"),
    }
    assert model_of(math, cap=hourly(*[1] * 500)).solve().info["nonzeros"] <= 4 * 500


def switched(text, **bounds):
    variables = {"x": {"bounds": bounds}, "a": {"domain": "binary"}, "b": {"domain": "binary"}}
    return {"variables": variables, "global_expressions": {"e": rule(text)}}


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x * a", lambda x, a, b: x * a),
        ("(1 - a) * (2 - 3 * x)", lambda x, a, b: (1 - a) * (2 - 3 * x)),
        ("(a - 2 * b + 1) * (x + a)", lambda x, a, b: (a - 2 * b + 1) * (x + a)),
        ("a * b * x", lambda x, a, b: a * b * x),
        ("x * a * b", lambda x, a, b: a * b * x),
    ],
)
def test_a_product_with_a_binary_has_one_value_at_each_point(text, function):
    fixed = {name: rule(f"{name} == {name}0") for name in "xab"}
    model = model_of(switched(text, min=-3, max=5) | {"constraints": {f"fix_{k}": v for k, v in fixed.items()}})
    model.add_math({"objectives": goal("way * e")})
    for x, a, b, way in itertools.product([-3, 1.5, 5], [0, 1], [0, 1], [-1, 1]):
        model.set_data(x0=x, a0=a, b0=b, way=way)
        assert float(model.solve()["e"]) == pytest.approx(function(x, a, b), abs=1e-6)


def test_a_product_follows_a_new_bound_also_through_an_expression():
    math = switched("x * a", min=0, max="most") | {"objectives": goal("e * b", "maximise")}
    model = model_of(math, most=5)
    assert model.solve().objective == pytest.approx(5)
    model.set_data(most=9)
    assert model.solve().objective == pytest.approx(9)


def test_a_product_names_the_bound_that_it_lacks():
    with pytest.raises(wb.WattbookError, match="'x' has no `max`"):
        model_of(switched("x * a", min=0))
    with pytest.raises(wb.WattbookError, match="multiplies decisions"):
        model_of(switched("x * x", min=0, max=1))


def test_a_tariff_takes_weights_and_rates_from_data(tmp_path):
    block = {
        "foreach": ["scenarios"],
        "weight": "chance",
        "inputs": {"offtake": "x"},
        "parameters": {"rate": "own_rate"},
        "components": {"energy": [{"from": "offtake"}, {"multiply": "rate"}]},
    }
    math = {"variables": {"x": {"foreach": ["timesteps"], "bounds": {"min": "load"}}}, "tariffs": {"grid": block}}
    data = {"chance": by("scenarios", low=0.75, high=0.25), "own_rate": by("scenarios", low=2, high=10)}
    model = model_of(math, load=hourly(1, 2), **data)
    result = model.solve()
    assert result.objective == pytest.approx(0.75 * 6 + 0.25 * 30)
    result.save(tmp_path / "r.nc")
    for own in (result, wb.load_result(tmp_path / "r.nc")):
        assert {label: bill.total for label, bill in own.bills["grid"].items()} == {"low": 6, "high": 30}
        assert "expected total 12.00" in repr(own)
    swept = wb.sweep(model, {"own_rate[scenarios=high]": [2, 4]})
    assert swept["objective"].to_numpy().tolist() == pytest.approx([6, 7.5])
    assert model_of(result.math, load=hourly(1, 2), **data).solve().objective == pytest.approx(12)
    model.set_data(chance=by("scenarios", low=0.75, high=0.5))
    with pytest.warns(wb.WattbookWarning, match="add up to 1.25"):
        model.solve()
