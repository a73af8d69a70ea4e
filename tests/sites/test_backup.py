"""Riding through an outage, and reserve markets, on sites that are solved by hand."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import hourly, model_of, quietly
from small_sites import YEARS, roof, site, store, tariff
from wattbook.site.views.outages import survival

OPEN = {"kwh": {"max": 50}, "kw": {"max": 50}, "cost_per_kwh": 10, "cost_per_kw": 10, "life": 2}
FLAT = (2, 2, 2, 2)


def diesel(**more):
    return {"diesel": {"type": "generator", "kw": 3, "fuel_cost": 0.5, "backup_only": True, **more}}


def sizes(*arguments, **keys):
    return quietly(site(*arguments, **keys)).finance.sizes


def test_a_battery_holds_the_next_hours_above_its_lowest_level():
    found = sizes(store(**OPEN, efficiency=0.81, min_level=0.2), tariff(), backup={"hours": 1.5, "load": "50 %"})
    assert found == pytest.approx({"store_kwh": (4 + 0.5) / 0.9 / 0.8, "store_kw": 4})


@pytest.mark.parametrize("kw", [3, {"min": 3, "max": 3.001}])
@pytest.mark.parametrize(("hours", "kwh"), [(0.5, 2.5), (2.5, 5), (5, 10)])
def test_a_generator_lowers_each_slots_critical_load(kw, hours, kwh):
    assets = store(**OPEN) | diesel(kw=kw, cost_per_kw=1000, life=2)
    found = sizes(assets, tariff(), backup={"hours": hours})
    assert (found["store_kwh"], found["store_kw"]) == pytest.approx((kwh, 5))


def test_a_generator_alone_covers_the_highest_load():
    assert sizes(diesel(kw={}, cost_per_kw=1, life=9), tariff(price=1), backup={"hours": 9}) == {"diesel_kw": 8}


def test_backup_holds_in_the_weakest_year():
    found = sizes(store(**OPEN, ageing=0.2), tariff(), FLAT, backup={"hours": 2})
    assert found["store_kwh"] == pytest.approx(4 / 0.8)


def test_the_baseline_has_no_duty():
    """Holding 2 of its 3 kWh back after the peak leaves 1 for shaving."""
    data = {"critical": hourly(2, 2, 2, 2, tz="UTC")}
    result = quietly(site(store(kwh=3), tariff(peak=1), data=data, backup={"hours": 1, "load": "critical"}))
    assert result.finance.yearly_saving * YEARS == pytest.approx(-2)


@pytest.mark.parametrize(
    ("battery", "words"), [(store(), "6 kWh too little"), (store(kwh=50, kw=5), "3 kW too little")]
)
def test_a_duty_that_cannot_be_met_is_named(battery, words):
    assert words in str(quietly(site(battery, tariff(), backup={"hours": 1})).explain())


def test_outages_survived_count_the_sun():
    """The battery is always full, and lasts one dark hour. The sun of the two middle hours recharges it."""
    result = quietly(site(store() | roof(), tariff(), FLAT, backup={"hours": 1}))
    assert survival(result, result.finance).loc[1:5].tolist() == [1, 0.75, 0.5, 0.25, 0]


def test_a_generator_shaves_peaks_when_it_may_run():
    model = site(diesel(backup_only=False), tariff(price=0.1, peak=1))
    assert quietly(model)["diesel_output"].values == pytest.approx([0, 3, 0, 0])
    assert float(wb.backtest(model, policy="self_consumption")["diesel_output"].sum()) == 0


def fcr(**more):
    return {"fcr": {"price": 100, "direction": "up", "endurance": "30 min", **more}}


@pytest.mark.parametrize(
    ("product", "keys", "bid"),
    [
        ({}, {}, 4),
        ({"direction": "both"}, {}, 2),
        ({"endurance": "6 min"}, {}, 10),
        ({}, {"export_limit": 1}, 3),
        ({"direction": "down"}, {"import_limit": 5}, 3),
        ({}, {"backup": {"hours": 1, "load": 0.25}}, 3),
    ],
)
def test_a_bid_is_limited_by_energy_power_the_connection_and_backup(product, keys, bid):
    result = quietly(site(store(), tariff(), FLAT, reserves=fcr(**product, share=0.5), **keys))
    assert float(result["fcr_bid"].mean()) == pytest.approx(bid)
    assert float(result["fcr_income"]) == pytest.approx(4 * bid * 0.1 * 0.5)


def test_the_baseline_bids_too_unless_it_is_simple():
    assets = store(cost_per_kwh=1, life=9) | {"old": store()["store"]}
    for control, saving in (("optimal", 1.6), ("simple", 3.2)):
        result = quietly(site(assets, tariff(), FLAT, reserves=fcr(), baseline={"control": control}))
        assert result.finance.yearly_saving * YEARS == pytest.approx(saving)


def test_blocks_are_counted_from_the_tariffs_midnight_when_the_clocks_change():
    hours = pd.date_range("2025-03-29 23:00", periods=11, freq="h", tz="UTC")
    grid = tariff() | {"timezone": "Europe/Oslo"}
    math = {"site": {"load": "load", "assets": store(), "reserves": fcr(block="4 h")}, "tariffs": {"grid": grid}}
    limit = pd.Series(9.0, hours).mask(np.arange(11) == 4, 1)
    math["site"]["export_limit"] = "limit"
    math["site"]["assets"]["store"]["wear_cost"] = 9
    result = quietly(model_of(math, load=pd.Series(0.0, hours), limit=limit))
    assert result["fcr_bid"].values == pytest.approx([4] * 3 + [1] * 4 + [4] * 4)


def test_a_backtest_loses_the_block_in_which_the_fuse_needed_the_battery():
    hours = pd.date_range("2025-03-03", periods=48, freq="h", tz="UTC")
    load = pd.Series(2.0, hours).mask(np.arange(48) == 30, 7)
    written = {
        "load": "load",
        "import_limit": 6,
        "assets": store(start_level=2, wear_cost=1),
        "reserves": fcr(block="4 h"),
    }
    model = model_of({"site": written, "tariffs": {"grid": tariff()}}, load=load)
    tested = wb.backtest(model, every="4h", forecast="yesterday")
    assert tested["fcr_bid"].values[24:32] == pytest.approx([4] * 4 + [0] * 4)
    assert any("could not keep its bid" in note for note in tested.notes)
    assert not tested.warnings


@pytest.mark.parametrize(("policy", "every"), [("plan", "1h"), ("plan", "6h"), ("self_consumption", "1h")])
def test_a_backtest_keeps_backup_and_bids_under_a_load_that_it_did_not_foresee(policy, every):
    hours = pd.date_range("2025-03-03", periods=9 * 24, freq="h", tz="UTC")
    load = pd.Series(np.random.default_rng(0).gamma(3, 1, len(hours)), hours)
    written = {"load": "load", "backup": {"hours": 2, "load": 0.3}, "reserves": fcr(direction="both", block="2 h")}
    written["assets"] = store(kwh=20, efficiency=0.81, min_level=0.1)
    model = model_of({"site": written, "tariffs": {"grid": tariff(price=0.2, peak=1)}}, load=load)
    tested = wb.backtest(model, every=every, horizon="12h", policy=policy)
    needed = 0.3 * (np.roll(load, -1) + np.roll(load, -2)) + 0.5 * tested["fcr_bid"].values
    assert (0.9 * (tested["store_level"].values - 2) >= needed - 1e-5).all()
    assert (float(tested["fcr_income"]) > 0) == (policy == "plan")
    assert not tested.warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"backup": {"load": 0.4}}, "`hours`"),
        ({"backup": {"hours": 2, "load": 40}}, "40 %"),
        ({"reserves": fcr(endurance=20)}, "20 min"),
        ({"reserves": fcr(endurance="2 moons")}, "length of time"),
        ({"reserves": fcr(block="90 min")}, "whole number of slots"),
        ({"reserves": fcr(direction="sideways")}, "up, down"),
        ({"reserves": fcr(assets=["roof"])}, "no battery"),
        ({"reserves": {"fcr": {"price": 3}}}, "direction"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(wb.WattbookError, match=words):
        site(store() | roof(), tariff(), **keys)
