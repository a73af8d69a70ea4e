"""Levels, sun-only charging and the export rule, on sites that are solved by hand."""

import pandas as pd
import pytest

import wattbook as wb
from small_models import hourly, model_of, quietly
from small_sites import roof, site, store, tariff

NO_LOAD = (0, 0, 0, 0)


def car(**more):
    return {"car": {"type": "vehicle", "kwh": 60, "kw": 11, "efficiency": 1, "plugged": 1, "driving": 0, **more}}


def test_max_level_limits_what_is_stored():
    result = quietly(site(store(kwh=4, max_level="50 %"), tariff(peak=1)))
    assert result.objective == pytest.approx(8 - 2)


def test_levels_in_per_cent_are_shares_of_the_size():
    result = quietly(site(car(start_level="20 %", end_level="80 %"), tariff(price=1), NO_LOAD))
    assert float(result["car_charge"].sum()) == pytest.approx(36)


def test_a_share_follows_a_size_that_is_open():
    """The peak comes first, so only what it starts with can shave it: 4.5 kWh, which is half of 9."""
    battery = store(kwh={"max": 20}, cost_per_kwh=1, life=10, start_level="50 %")
    assert quietly(site(battery, tariff(peak=1), (8, 2, 2, 2))).finance.sizes["store_kwh"] == pytest.approx(9)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"kwh": {"max": 9}, "start_level": 1}, "start_level.*give a share"),
        ({"kwh": {"max": 9}, "end_level": 1}, "end_level.*give a share"),
        ({"kwh": {"max": 9}, "start_level": "5 %", "min_level": 0.1}, "start_level.*below `min_level`"),
        ({"start_level": 2, "max_level": 0.5}, "at most 1 at its `max_level`"),
        ({"min_level": 0.6, "max_level": 0.5}, "above its `max_level`"),
    ],
)
def test_levels_that_cannot_be_are_refused(keys, words):
    with pytest.raises(wb.WattbookError, match=words):
        site(store(**keys), tariff())


@pytest.mark.parametrize(("limit", "levels"), [(None, [6, 17, 18, 18]), (7, [6, 11, 16, 18])])
def test_a_vehicle_that_starts_low_recovers_as_fast_as_it_can(limit, levels):
    data = {"home": hourly(0, 1, 1, 1, tz="UTC")}
    low = car(min_level=0.3, start_level=6, plugged="home")
    result = quietly(site(low, tariff(price=1, peak=9), (2, 2, 2, 2), data, import_limit=limit))
    assert result["car_level"].values == pytest.approx(levels)


@pytest.mark.parametrize(("trip", "status"), [(60, "optimal"), (62, "infeasible")])
def test_a_vehicle_cannot_charge_while_it_drives(trip, status):
    data = {"home": hourly(1, 0.5, 0, 0.5, tz="UTC"), "trip": hourly(0, trip / 4, trip / 2, trip / 4, tz="UTC")}
    model = site(car(kw=100, plugged="home", driving="trip"), tariff(price=1), NO_LOAD, data)
    assert quietly(model).status == status


def test_batteries_share_the_sun():
    battery = store(kwh=50, grid_charging=False, start_level=0)["store"]
    model = site(roof() | {"east": battery, "west": battery}, tariff(price=1, peak=9), (0, 0, 0, 30))
    assert float(quietly(model)["grid_import"].max()) == pytest.approx(30 - 8)
    tested = wb.backtest(model, every="2h", forecast="yesterday")
    assert float((tested["east_charge"] + tested["west_charge"]).max()) <= 4 + 1e-9


@pytest.mark.parametrize(
    ("country", "export", "sold"), [("SE", None, 6), ("US", None, 4), ("US", "any", 6), ("SE", "generation", 4)]
)
def test_the_export_rule(country, export, sold):
    """Only the third hour pays for exports. The panels give 4 then, and the battery could add 2."""
    components = {"credit": [{"from": "injection"}, {"multiply": "rate"}], "energy": [{"from": "offtake"}]}
    grid = {"timezone": "UTC", "country": country, "inputs": {"rate": "rate"}, "components": components}
    model = site(roof() | store(), grid, NO_LOAD, {"rate": hourly(0, 0, -0.5, 0, tz="UTC")}, export=export)
    assert float(quietly(model)["grid_export"][2]) == pytest.approx(sold)


@pytest.mark.parametrize(("rule", "held"), [("Net Metering", "generation"), ("Unpaid", "any")])
def test_a_published_us_rate_sets_the_export_rule(rule, held):
    hours = [[0] * 24] * 12
    record = {
        "energyratestructure": [[{"rate": 0.1}]],
        "energyweekdayschedule": hours,
        "energyweekendschedule": hours,
    }
    rate = wb.Tariff.load(record, exports=rule, timezone="UTC")
    load = pd.Series(1.0, pd.date_range("2025-02-01", periods=28 * 24, freq="h", tz="UTC"))
    model = model_of({"site": {"load": "load", "assets": store()}, "tariffs": {"grid": {"use": rate}}}, load=load)
    assert quietly(model).finance.site.export == held
