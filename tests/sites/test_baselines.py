"""Baselines that can be: other heat, given sizes and simple control."""

import pytest

import wattbook as wb
from small_models import hourly, quietly
from small_sites import YEARS, roof, site, store, tariff

SIMPLE = {"control": "simple"}
NO_LOAD = (0, 0, 0, 0)


def pump(**more):
    return {"pump": {"type": "heat_pump", "kw": 3, "heat": "heat", "cop": 3, "other_heat_cost": 0.5, **more}}


def car(kw=6, **more):
    return {"type": "vehicle", "kwh": 30, "kw": kw, "efficiency": 1, "plugged": "home", "driving": "trip", **more}


HEAT = {"heat": hourly(3, 6, 3, 0, tz="UTC")}
TRIP = {"home": hourly(1, 1, 0, 1, tz="UTC"), "trip": hourly(0, 0, 9, 0, tz="UTC")}


def test_the_baseline_buys_other_heat_and_the_optimum_uses_both():
    result = quietly(site(pump(cost_per_kw=1, life=10), tariff(price=0.3), NO_LOAD, HEAT))
    assert result["pump_other_heat"].values == pytest.approx([0, 3, 0, 0])
    assert result.finance.yearly_saving * YEARS == pytest.approx(9 * (0.5 - 0.1))


@pytest.mark.parametrize("policy", ["plan", "self_consumption"])
def test_a_backtest_tops_up_with_other_heat(policy):
    model = site(pump(cost_per_kw=1, life=10), tariff(price=0.3), NO_LOAD, HEAT)
    tested = wb.backtest(model, every="1h", forecast="yesterday", policy=policy)
    assert (tested["pump_heat"] + tested["pump_other_heat"]).values == pytest.approx([3, 6, 3, 0])
    assert not tested.warnings


def test_the_baseline_pays_for_its_own_sizes():
    battery = store(kwh=3, cost_per_kwh=100, life=10, upkeep=0.1)
    finance = quietly(site(battery, tariff(peak=1), baseline={"sizes": {"store_kwh": 1}})).finance
    assert finance.investment == pytest.approx(200)
    assert finance.yearly_saving == pytest.approx(2 / YEARS - 20)


def test_simple_charging_wraps_round_and_smart_charging_shows_its_saving():
    result = quietly(site({"car": car()}, tariff(peak=1), NO_LOAD, TRIP, baseline=SIMPLE))
    assert result.finance.baseline["car_charge"].values == pytest.approx([3, 0, 0, 6])
    assert result.finance.yearly_saving * YEARS == pytest.approx(6 - 3)
    assert "Yearly saving: 6,570 EUR" in str(result)


@pytest.mark.parametrize(
    "levels, charged",
    [
        ({"start_level": 10}, [6, 3, 0, 0]),
        ({"start_level": "10 %", "end_level": "20 %"}, [6, 6, 0, 0]),
        ({"start_level": 25, "end_level": 27}, [5, 0, 0, 6]),
        ({"start_level": 10, "end_level": 0, "min_level": 0.1}, [2, 0, 0, 0]),
        ({"start_level": 30, "end_level": 5, "two_way": True}, [0, 0, 0, 0]),
    ],
)
def test_a_simple_baseline_buys_no_energy_that_the_optimum_does_without(levels, charged):
    """At a flat price, smart charging saves nothing."""
    finance = quietly(site({"car": car(**levels)}, tariff(price=1), NO_LOAD, TRIP, baseline=SIMPLE)).finance
    assert finance.baseline["car_charge"].values == pytest.approx(charged)
    assert finance.yearly_saving == pytest.approx(0, abs=1e-6)


def test_vehicles_share_a_binding_limit_by_their_power():
    cars = {"small": car(kw=4), "large": car(kw=12)}
    baseline = quietly(site(cars, tariff(peak=1), NO_LOAD, TRIP, baseline=SIMPLE, import_limit=8)).finance.baseline
    assert baseline["small_charge"].values == pytest.approx([4, 3, 0, 2])
    assert baseline["large_charge"].values == pytest.approx([3, 0, 0, 6])


def test_a_simple_baseline_stays_simple_in_a_backtest_and_as_it_degrades():
    """Its battery is idle, so its bill for the peak is 8 less the sun, which halves in the second year."""
    assets = store() | roof(kw=2, ageing=0.5, life=2)
    model = site(assets, tariff(peak=1), baseline=SIMPLE, finance={"years": 2})
    assert [saving * YEARS for saving in quietly(model).finance.savings] == pytest.approx([2, 2])
    tested = wb.backtest(model, every="4h", forecast="perfect")
    assert float(tested.finance.baseline["store_discharge"].sum()) == 0
    assert tested.finance.yearly_saving * YEARS == pytest.approx(2)


@pytest.mark.parametrize(
    ("baseline", "words"),
    [({"sizes": {"store_kwhs": 1}}, "store_kwh"), ({"control": "dumb"}, "simple"), ({"size": {}}, "sizes")],
)
def test_a_mistake_in_the_baseline_is_named(baseline, words):
    with pytest.raises(wb.WattbookError, match=words):
        site(store(), tariff(), baseline=baseline)
