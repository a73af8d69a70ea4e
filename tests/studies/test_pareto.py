import numpy as np
import pytest

import wattbook as wb
from small_models import battery, by, goal, model_of, rule


def plants(domain="real"):
    """10 is needed. From coal to gas, a tonne less costs 20 / 0.5 = 40, and from gas to wind 50 / 0.5 = 100."""
    math = {
        "variables": {"made": {"foreach": ["plants"], "bounds": {"min": 0}, "domain": domain}},
        "constraints": {"demand": rule("sum(made, over=plants) == 10")},
        "global_expressions": {"emissions": rule("made * tonnes", ["plants"])},
        "objectives": {"cost": goal("sum(made * price, over=plants) + 7")["goal"]},
    }
    # Lignite is as cheap as coal, and must not be on the front.
    price = by("plants", lignite=10, coal=10, gas=30, wind=80, sun=90)
    return model_of(math, price=price, tonnes=by("plants", lignite=2, coal=1, gas=0.5, wind=0, sun=0))


def test_the_front_by_hand():
    model = plants()
    front = wb.pareto(model, "cost", "emissions", points=5)
    np.testing.assert_allclose(front["emissions"], [10, 7.5, 5, 2.5, 0], atol=1e-5)
    np.testing.assert_allclose(front["cost"], [107, 207, 307, 557, 807], atol=1e-4)
    np.testing.assert_allclose(front["price"][[1, 3]], [40, 100])
    assert list(wb.figures.pareto(front).data[0].y) == pytest.approx(list(front["cost"]))
    assert "pareto" not in model.solve().math


def test_the_objective_may_be_the_one_that_is_limited():
    front = wb.pareto(plants(), "emissions", "cost", points=3)
    np.testing.assert_allclose(front[["emissions", "cost"]], [[0, 807], [3.5, 457], [10, 107]], atol=1e-4)


def test_with_integers_each_point_is_one_that_can_be_reached():
    front = wb.pareto(plants("integer"), "cost", "emissions", points=4)
    np.testing.assert_allclose(front[["cost", "emissions"]], [[107, 10], [247, 6.5], [507, 3], [807, 0]], atol=1e-4)


@pytest.mark.parametrize("aims", [("objective", "stored"), ("stored", "objective"), ("grid", "stored")])
def test_bills_count_in_the_objective_and_nowhere_else(aims):
    front = wb.pareto(battery(), *aims, points=3).sort_values("stored")
    cost = next(name for name in aims if name != "stored")
    np.testing.assert_allclose(front[["stored", cost]], [[0, 80], [1, 70], [2, 60]], atol=1e-5)


def test_a_maximum_keeps_its_sense():
    model = plants()
    model.add_math({"objectives": {"green": goal("made[plants=wind]", "maximise")["goal"]}})
    front = wb.pareto(model, "cost", "green", points=3)
    np.testing.assert_allclose(front[["cost", "green"]], [[107, 0], [457, 5], [807, 10]], atol=1e-4)
    assert front["price"][1] == pytest.approx(70)


@pytest.mark.parametrize(
    ("aims", "message"),
    [
        (("cost", "emisions"), "Did you mean 'emissions'"),
        (("cost", "tonnes"), "no decision"),
        (("cost", "cost"), "two"),
    ],
)
def test_mistakes(aims, message):
    with pytest.raises(wb.WattbookError, match=message):
        wb.pareto(plants(), *aims)
