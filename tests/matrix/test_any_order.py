"""A model may be written a piece at a time. What is not defined yet waits, and a solve names it."""

from itertools import permutations

import pytest

import wattbook as wb
from small_models import by, goal, hourly, model_of, rule

PIECES = {
    "data": lambda model: model.set_data(demand=hourly(3, 8), price=by("plants", hydro=10, gas=60)),
    "limits": lambda model: model.set_data(size=by("plants", hydro=6), is_clean=by("plants", hydro=True)),
    "variables": lambda model: model.add_math(
        {
            "parameters": {"size": {"default": float("inf")}, "demand": {"unit": "MWh"}},
            "variables": {"output": {"foreach": ["plants", "timesteps"], "bounds": {"min": 0, "max": "size"}}},
        }
    ),
    "constraints": lambda model: model.add_math(
        {
            "constraints": {
                "balance": rule("sum(output, over=plants) == demand", ["timesteps"]),
                "some_gas": rule("cumsum(output[plants=gas], over=timesteps) >= 1", ["timesteps"]),
                "ramp": rule("output <= shift(output, timesteps=1) + 3", ["plants", "timesteps"], where="is_clean"),
            }
        }
    ),
    "objective": lambda model: model.add_math({"objectives": goal("sum(price * output, over=[plants, timesteps])")}),
}


def test_every_order_gives_the_same_optimum():
    """Gas gives 1, so hydro gives 2 and can then ramp up to 5."""
    for order in permutations(PIECES):
        model = wb.Model()
        for name in order:
            PIECES[name](model)
        assert model.solve().objective == pytest.approx(7 * 10 + 4 * 60), order


@pytest.mark.parametrize(
    ("pieces", "missing"),
    [
        (["objective"], ["'price'", "'output'"]),
        (["constraints", "data"], ["'output'", "'is_clean'"]),
        (["variables", "constraints", "objective"], ["'price'", "timesteps"]),
    ],
)
def test_a_solve_names_what_is_still_missing(pieces, missing):
    model = wb.Model()
    for name in pieces:
        PIECES[name](model)
    assert "waiting for" in repr(model["goal" if "objective" in pieces else "balance"])
    with pytest.raises(wb.WattbookError) as caught:
        model.solve()
    assert [name for name in missing if name not in str(caught.value)] == []


def test_a_dimension_waits_beside_others_that_are_there():
    model = model_of({"objectives": goal("sum(rent, over=regions)")}, demand=hourly(1, 2), rent=1)
    with pytest.raises(wb.WattbookError, match="no dimension 'regions'"):
        model.solve()
    model.set_data(rent=by("regions", north=1, south=2), demand=None)
    assert model.solve().objective == 3
