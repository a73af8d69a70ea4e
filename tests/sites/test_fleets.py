"""Fleets, on trips that are small enough to plan by hand."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import model_of, quietly
from small_sites import tariff

ZONE = "Europe/Oslo"
SPOT = {"timezone": ZONE, "inputs": {"spot": "spot"}, "components": {"e": [{"from": "offtake"}, {"multiply": "spot"}]}}


def table(*rows):
    """Days are of March 2025."""
    rows = [(name, f"2025-03-{leaves}", f"2025-03-{returns}", kwh) for name, leaves, returns, kwh in rows]
    return pd.DataFrame(rows, columns=["vehicle", "leaves", "returns", "kwh"])


def depot(trips, days=1, grid=None, spot=None, site=(), **keys):
    """The load is in UTC, from local midnight on Monday 17 March."""
    hours = pd.date_range("2025-03-16 23:00", periods=24 * days, freq="h", tz="UTC")
    data = {"load": pd.Series(0.0, hours)}
    if spot is not None:
        data["spot"] = pd.Series(spot, hours)
        grid = SPOT
    if isinstance(trips, pd.DataFrame):
        data["trips"] = trips
        trips = "trips"
    fleet = {"type": "fleet", "trips": trips, "kwh": 50, "kw": 10, "efficiency": 1, **keys}
    grid = grid or tariff(price=1, peak=1) | {"timezone": ZONE}
    return model_of(
        {"site": {"load": "load", "assets": {"vans": fleet}, **dict(site)}, "tariffs": {"grid": grid}}, **data
    )


DAY = table(("a", "17 08:00", "17 16:00", 32.5), ("b", "17 08:00", "17 16:00", 15.5))


def test_charging_is_spread_over_the_stay_which_wraps_round():
    result = quietly(depot(DAY, efficiency=0.5, site={"baseline": {"control": "simple"}}))
    assert result["vans_charge"].values == pytest.approx([6] * 8 + [0] * 8 + [6] * 8)
    assert result["vans_charge_by_vehicle"].sum("timesteps").to_series().to_dict() == pytest.approx({"a": 65, "b": 31})
    assert result.finance.baseline["vans_charge"].values[16:] == pytest.approx([20, 20, 20, 11, 10, 10, 5, 0])


def test_each_stay_charges_only_in_its_own_part_of_a_slot():
    """Only the hour from 12 is cheap. The van gets 2.5 kWh of it before its errand, and 5 after."""
    spot = np.where(np.arange(24) == 12, 0, 1)
    trips = table(("a", "17 00:00", "17 11:00", 10), ("a", "17 12:15", "17 12:30", 10))
    result = quietly(depot(trips, spot=spot, kwh=10))
    assert result.objective == pytest.approx(7.5 + 5)


def test_a_trip_that_passes_the_end_goes_on_at_the_start():
    result = quietly(depot(table(("a", "17 20:00", "18 04:00", 32))))
    assert result["vans_charge"].values == pytest.approx([0] * 4 + [2] * 16 + [0] * 4)


def test_a_week_repeats_at_the_same_local_times():
    model = depot(DAY, days=15, repeat="weekly", site={"baseline": {"control": "simple"}})
    charge = quietly(model).finance.baseline["vans_charge"].to_series().tz_convert(ZONE)
    assert [f"{time:%d %H}" for time in charge.index[charge > 19]] == ["17 16", "24 16", "31 16"]


def test_trips_that_end_long_before_the_load_does_are_asked_about():
    with pytest.raises(wb.WattbookError, match="repeat: weekly.*repeat: never"):
        depot(DAY, days=15)
    assert float(quietly(depot(DAY, days=15, repeat="never"))["vans_charge"].sum()) == pytest.approx(48)


@pytest.mark.parametrize(
    ("trips", "keys", "words"),
    [
        (
            table(("a", "17 08:00", "17 16:00", 1), ("a", "17 15:00", "17 17:00", 1)),
            {},
            "'a' leaves on 17 March 2025 at 15:00",
        ),
        (DAY, {"min_level": 0.5}, "'a' on 17 March 2025 at 08:00 takes 32.5 kWh.*holds 25"),
        (table(("a", "17 08:00", "17 12:00", 40), ("a", "17 13:00", "17 17:00", 40)), {}, "'a' .* 13:00 lacks 20 kWh"),
        (DAY, {"kw": 2}, "'a' .* 0.5 kWh more"),
        (DAY, {"kw": {"a": 5}}, "no number for b"),
        (table(("a", "17 08:00", "17 07:00", 1)), {}, "no later"),
        (table(("Van 1", "17 08:00", "17 09:00", 1), ("van1", "17 10:00", "17 11:00", 1)), {}, "two vehicles"),
        (DAY.drop(columns="kwh"), {}, "lacks kwh"),
    ],
)
def test_trips_that_cannot_be_are_refused_by_vehicle_and_time(trips, keys, words):
    with pytest.raises(wb.WattbookError, match=words):
        depot(trips, **keys)


@pytest.mark.parametrize(
    "text",
    [
        "Trips in March\n\nVehicle;Departure;Arrival;Energy (kWh)\na;17.03.2025 08:00;17.03.2025 16:00;32,5\n"
        "b;17.03.2025 08:00;17.03.2025 16:00;15,5\nTotal;;;48\n",
        "kwh,driver,vehicle,leaves,returns\n32.5,x,a,2025-03-17T07:00Z,2025-03-17T16:00+01:00\n"
        "15.5,y,b,2025-03-17T08:00+01:00,2025-03-17T15:00Z\n",
        "vehicle,leaves,returns,kwh\n,,,[kWh]\na,45733.3333333333,45733.6666666667,32.5\n"
        "b,45733.3333333333,45733.6666666667,15.5\n",
        None,
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, text):
    path = tmp_path / ("trips.csv" if text else "trips.xlsx")
    if text:
        path.write_text(text)
    else:
        DAY.astype({"leaves": "datetime64[s]", "returns": "datetime64[s]"}).to_excel(path, index=False)
    assert quietly(depot(str(path)))["vans_charge"].values == pytest.approx([3] * 8 + [0] * 8 + [3] * 8)


def test_dates_that_fit_two_orders_are_asked_about(tmp_path):
    (tmp_path / "trips.csv").write_text("vehicle,leaves,returns,kwh\na,03/04/2025 08:00,03/04/2025 16:00,5\n")
    with pytest.raises(wb.WattbookError, match="dayfirst"):
        depot(str(tmp_path / "trips.csv"))


@pytest.mark.parametrize("policy", ["plan", "self_consumption"])
def test_a_backtest_makes_every_trip_within_the_limit(policy):
    trips = table(
        *[("a", f"{day} 06:20", f"{day} 17:10", 40) for day in (17, 18, 19)],
        *[("b", f"{day} 08:00", f"{day} 12:10", 20) for day in (17, 18, 19)],
        ("b", "18 12:20", "18 12:40", 25),
    )
    spot = np.random.default_rng(0).uniform(0.1, 0.5, 72)
    model = depot(trips, days=3, spot=spot, efficiency=0.8, min_level=0.1, site={"import_limit": 14})
    tested = wb.backtest(model, every="5h", horizon="24h", policy=policy)
    assert float(tested["vans_charge"].sum()) == pytest.approx(205 / 0.8)
    assert not tested.warnings
    assert (tested.share_of_optimum > 0.6) == (policy == "plan")


def test_a_saved_result_keeps_its_fleet_backup_and_reserves(tmp_path):
    model = depot(DAY, site={"baseline": {"control": "simple"}})
    battery = {"type": "battery", "kwh": 9, "kw": 9}
    reserves = {"fcr": {"price": 9, "direction": "up", "endurance": 1}}
    model.add_math({"site": {"assets": {"store": battery}, "backup": {"hours": 1}, "reserves": reserves}})
    result = quietly(model)
    result.save(tmp_path / "depot.nc")
    loaded = wb.load_result(tmp_path / "depot.nc")
    for part in ("assets", "baseline", "backup", "reserves"):
        assert getattr(loaded.finance.site, part) == getattr(result.finance.site, part)
    assert "Yearly income from reserves" in str(loaded)


def test_the_interior_point_method_finds_a_fleets_optimum_as_simplex_does(monkeypatch):
    monkeypatch.setattr("wattbook.solve.interior.way._LEAST_TERMS", 0)
    chance = np.random.default_rng(0)
    days = range(17, 22)
    week = [(van, f"{day} 07:{10 + van}", f"{day} 16:00", chance.uniform(9, 40)) for van in range(10) for day in days]
    hours = pd.date_range("2025-03-16 23:00Z", periods=47 * 24, freq="h")
    load = pd.Series(chance.gamma(9, 2, len(hours)), hours)
    battery = {"type": "battery", "kwh": {"max": 99}, "kw": 20, "cost_per_kwh": 300, "life": 9}
    results = []
    for options in ({}, {"split": False}):
        model = depot(table(*week), days=47, repeat="weekly", site={"extrapolate": True})
        model.set_data(load=load)
        model.add_math({"site": {"assets": {"store": battery}}})
        results.append(model.solve(**options))
    interior, plain = results
    assert (interior.info["method"], plain.info["method"]) == ("interior point along time", "simplex")
    assert interior.objective == pytest.approx(plain.objective)
    assert interior.finance.sizes["store_kwh"] > 0
