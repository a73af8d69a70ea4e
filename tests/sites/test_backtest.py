import json

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from sites.test_cases import SITE, write_meter
from small_models import ROOT, hourly, model_of
from small_sites import peak_shaving, roof, site, store, tariff
from wattbook.api.model import live_model_of
from wattbook.cli import main
from wattbook.site.backtest.trial import Trial

ALL = {
    "roof": {"type": "solar", "kw": 6, "profile": "sun"},
    "store": {"type": "battery", "kwh": 8, "kw": 3, "min_level": 0.1},
    "car": {"type": "vehicle", "kwh": 30, "kw": 4, "plugged": "home", "driving": "trip", "two_way": True},
    "pump": {"type": "heat_pump", "kw": 9, "cop": 3, "heat": "heat", "kwh": 6, "loss": 0.01},
}


def three_days(seed, step="h"):
    random = np.random.default_rng(seed)
    times = pd.date_range("2025-03-29", "2025-04-01", freq=step, tz="Europe/Stockholm", inclusive="left")
    hours, length = times.hour.to_numpy(), (times[1] - times[0]) / pd.Timedelta("1h")
    away = (hours >= 8) & (hours < 16)
    data = {"load": random.uniform(0.5, 6, len(times)), "heat": random.uniform(0, 6, len(times)), "trip": 0.8 * away}
    data["sun"] = random.uniform(0.2, 1, len(times)) * ((hours > 6) & (hours < 19))
    data = {name: values * length for name, values in data.items()}
    data |= {"home": 1.0 - away, "spot": random.uniform(-100, 2000, 24)[hours]}
    return {name: pd.Series(values, times) for name, values in data.items()}


def whole_site(data, **keys):
    math = {"site": {"load": "load", "assets": ALL, **keys}}
    return model_of(math | {"tariffs": {"grid": {"use": "spot_and_top3", "inputs": {"spot": "spot"}}}}, **data)


@pytest.mark.parametrize(
    ("seed", "step", "settings"),
    [
        (0, "h", {}),
        (1, "15min", {"forecast": "yesterday"}),
        (2, "h", {"forecast": "perfect"}),
        (3, "15min", {"policy": "self_consumption"}),
    ],
)
def test_energy_balances_and_every_limit_holds_in_each_slot(seed, step, settings):
    data = three_days(seed, step)
    result = wb.backtest(whole_site(data, import_limit=9, export_limit=1), "6h", "24h", **settings)
    got, hours = {name: result[name].values for name in result}, 1 if step == "h" else 0.25
    taken = data["load"].values + got["store_charge"] + got["car_charge"] + got["pump_use"]
    given = got["roof_output"] + got["store_discharge"] + got["car_discharge"]
    assert got["grid_import"] - got["grid_export"] == pytest.approx(taken - given, abs=1e-6)
    assert np.minimum(got["grid_import"], got["grid_export"]).max() < 1e-9
    changes = {
        "store": (4, 0.9**0.5 * got["store_charge"] - got["store_discharge"] / 0.9**0.5, 1),
        "car": (15, 0.9 * got["car_charge"] - got["car_discharge"] / 0.9 - data["trip"].values, 1),
        "pump": (3, got["pump_heat"] - data["heat"].values, 0.99**hours),
    }
    for name, (start, change, kept) in changes.items():
        level = got[f"{name}_level"]
        assert level == pytest.approx(kept * np.append(start, level[:-1]) + change, abs=1e-6)
    limits = [
        (got["grid_import"], 9 * hours),
        (got["grid_export"], 1 * hours),
        (got["roof_output"], 6 * data["sun"].values),
        (got["store_charge"] + got["store_discharge"], 3 * hours),
        (got["car_charge"] + got["car_discharge"], 4 * hours * data["home"].values),
        (got["pump_heat"], 9 * hours),
        *((got[f"{name}_level"], most) for name, most in (("store", 8), ("car", 30), ("pump", 6))),
        (0.8, got["store_level"]),
    ]
    assert all(np.all(low <= high + 1e-6) for low, high in limits) and not result.warnings
    assert min(values.min() for name, values in got.items() if values.ndim) > -1e-6
    flows = {"offtake": result["grid_import"].to_series(), "injection": result["grid_export"].to_series()}
    assert result.objective == pytest.approx(
        wb.Tariff.load("spot_and_top3").calculate(calendar="prorated", spot=data["spot"], **flows).total
    )


@pytest.mark.parametrize("forecast", ["last_week", lambda past, slots: past.iloc[-1]])
def test_changing_later_readings_changes_no_earlier_decision(forecast):
    data, cut = three_days(4, "30min"), 63  # within a plan, and within an hour
    later = {
        name: data[name].where(np.arange(len(data[name])) < cut, data[name] * 0.5) for name in ("load", "sun", "heat")
    }
    first, second = (wb.backtest(whole_site(own), "6h", "24h", forecast) for own in (data, data | later))
    for name in ("grid_import", "grid_export", "store_level", "car_level", "pump_level", "roof_output"):
        assert first[name].values[:cut].tolist() == second[name].values[:cut].tolist()
    assert first.objective != second.objective


def test_a_perfect_forecast_earns_nearly_all_of_the_optimums_saving_over_a_month():
    load, spot = (
        wb.read_meter(ROOT / "notebooks/data" / name, "Europe/Stockholm") for name in ("workshop.csv", "spot_sek.csv")
    )
    math = {"site": {"load": "load", "assets": {"store": {"type": "battery", "kwh": 40, "kw": 20}}}}
    math["tariffs"] = {"grid": {"use": "spot_and_top3", "inputs": {"spot": "spot"}}}
    model = model_of(math, load=load.loc["2025-03"], spot=spot)
    result = wb.backtest(model, "6h", "48h", "perfect")
    nothing = wb.Tariff.load("spot_and_top3").calculate(offtake=load.loc["2025-03"], spot=spot).total
    share = (nothing - result.bills["grid"].total) / (nothing - model.solve().objective)
    assert 0.95 <= share <= 1 + 1e-9 and result.share_of_optimum == pytest.approx(share)


def test_a_battery_with_nothing_else_to_do_stands_ready_for_a_peak_that_no_forecast_has():
    """The first hour sets the month's peak at 5. The battery fills beneath that, and gives 4 when 9 come."""
    load = [5, *[2] * 59, 9, *[2] * 59]
    grid = tariff(price=0.1, peak=10)
    grid["components"]["peak"][1] = {"aggregate": {"per": "month", "using": "max"}}
    model = site(store(kwh=4, start_level=0), grid, load=load)
    result = wb.backtest(model, "1h", "24h", lambda past, slots: 2.0)
    assert result.bills["grid"].components["peak"] == pytest.approx(50)
    assert result["store_discharge"].values[60] == pytest.approx(4)


def test_the_simple_rule_by_hand():
    model = site(store(kwh=4) | roof(), tariff(price=1), load=(3, 1, 1, 5))
    result = wb.backtest(model, policy="self_consumption")
    # It starts with 2, fills up on 3 + 1 of the spare sun, and gives all 4 in the last hour.
    assert result["store_level"].values.tolist() == [0, 3, 4, 0]
    assert (result["grid_import"].values.tolist(), result["grid_export"].values.tolist()) == (
        [1, 0, 0, 1],
        [0, 0, 2, 0],
    )


def test_a_store_defends_the_planned_peak_against_a_load_that_was_not_foreseen():
    model = site(store(kwh=10, start_level=10, end_level=0, wear_cost=2), tariff(peak=1), load=(5, 5, 8, 5))
    result = wb.backtest(model, "4h", "4h", lambda past, slots: 5)
    assert result["grid_import"].max() == pytest.approx(5)
    assert result["store_discharge"].values[2] == pytest.approx(3)


def test_a_limit_that_cannot_be_kept_raises_an_alarm():
    model = site(store(kwh=4, start_level=0), tariff(price=1), load=(1, 1, 8, 1), import_limit=5)
    with pytest.warns(wb.WattbookWarning, match="passed import_limit in 1 slots, first at 2025-01-06 02:00"):
        assert wb.backtest(model, forecast="yesterday").warnings[0].severity == "alarm"


def test_the_result_stands_beside_the_optimum_and_is_saved(tmp_path):
    model = peak_shaving()
    wb.backtest(model, sizes={"store_kwh": 2}, forecast=lambda past, slots: 2).save(tmp_path / "run.nc")
    result = wb.load_result(tmp_path / "run.nc")
    assert result.finance.investment == 20_000 and 0 <= result.share_of_optimum <= 1
    assert all(word in str(result) for word in ("optimum", "controller", "simple rule", "2025-01-06"))
    assert wb.backtest(model, forecast="perfect").finance.sizes["store_kwh"] == pytest.approx(4.5)


def test_an_interrupt_returns_the_slots_that_were_done():
    def impatient(past, slots):
        if len(past) == 3:
            raise KeyboardInterrupt
        return past.mean()

    result = wb.backtest(site(store(), tariff(price=1), load=[2] * 6), forecast=impatient)
    assert result.status == "interrupted" and result["grid_import"].size == 3
    assert result.objective == pytest.approx(result["grid_import"].sum())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"forecast": "last week"}, "Did you mean 'last_week'"),
        ({"policy": "self"}, "no policy"),
        ({"every": "2h", "horizon": "1h"}, "shorter"),
        ({"sizes": {"store_kwj": 1}}, "Did you mean"),
        ({"forecast": lambda past, slots: [1] * 9}, "a number for each"),
    ],
)
def test_mistakes(settings, words):
    with pytest.raises(wb.WattbookError, match=words):
        wb.backtest(site(store(), tariff(peak=1)), **settings)
    with pytest.raises(wb.WattbookError, match="needs a model with a `site`"):
        wb.backtest(model_of({"variables": {"x": {}}}, load=hourly(1, 2)))


def test_the_command_line_shows_all_three(tmp_path, capsys):
    write_meter(tmp_path / "meter.csv", 2, 8, 2, 2), write_meter(tmp_path / "rate.csv", 1, 1, 1, 1)
    (tmp_path / "site.yaml").write_text(SITE)
    assert main(["site", str(tmp_path / "site.yaml"), "--backtest", "--json"]) == 0
    ways = json.loads(capsys.readouterr().out)["backtest"]
    assert ways["optimum"]["yearly_saving"] == pytest.approx(4.5 * 2190)
    assert ways["simple rule"]["running_cost"] == pytest.approx(8 - 0.25) and "payback" in ways["controller"]


def ten_days(seed):
    random = np.random.default_rng(seed)
    times = pd.date_range("2025-01-23", periods=264, freq="h", tz="Europe/Stockholm")
    data = {name: pd.Series(np.resize(own.to_numpy()[:24], 264), times) for name, own in three_days(seed).items()}
    return data | {name: data[name] * random.uniform(0.8, 1.2, 264) for name in ("load", "sun", "heat", "spot")}


@pytest.mark.parametrize("forecast", ["perfect", "last_week"])
def test_hourly_plans_on_one_matrix_do_as_those_compiled_one_by_one(forecast):
    model = whole_site(ten_days(4), import_limit=12, export_limit=2)
    shared = wb.backtest(model, "1h", "12h", forecast)
    alone = wb.backtest(model, "1h", "12h", forecast, time_limit=60)  # an option keeps each plan to itself
    assert shared.warnings == alone.warnings == ()
    assert shared.objective == pytest.approx(alone.objective, rel=1e-2)  # ties and shares of the peak fee differ


def test_hourly_plans_on_one_matrix_see_no_later_reading():
    data = ten_days(5)
    changed = data | {name: data[name].mask(np.arange(264) >= 205, data[name] / 2) for name in ("load", "sun", "heat")}
    first, second = (wb.backtest(whole_site(own), "1h", "12h")["grid_import"].values for own in (data, changed))
    np.testing.assert_allclose(first[:205], second[:205], atol=1e-7)
    assert not np.allclose(first[205:], second[205:])


def test_the_button_gives_what_the_function_gives_and_can_be_stopped():
    optimum = (model := whole_site(three_days(0))).solve()
    live = live_model_of(model)
    trial = Trial(live, live.refresh(), optimum)
    assert trial.run().objective == pytest.approx(wb.backtest(model).objective) and trial.done == trial.total == 71
    trial = Trial(live, live.refresh(), optimum)
    assert trial.run(trial.cancel) is None and trial.done == 1


def test_the_button_is_not_offered_where_there_is_nothing_to_control():
    for assets, is_offered in ((roof(), False), (store(), True)):
        dashboard = site(assets, tariff(price=1)).solve().dashboard()
        assert dashboard.inquiries.backtest.ask.disabled is not is_offered
        dashboard.close()


def test_a_decision_on_grid_fees_alone_says_so():
    fees = {"use": tariff(price=1) | {"inputs": ["offtake", "injection"], "grid_only": True}}
    model = site(store(), fees)
    for run in (wb.Model.solve, wb.backtest):
        assert "counts grid fees alone" in str(run(model))
    model.add_math({"tariffs": {"supplier": tariff(price=1)}})
    assert "grid fees alone" not in str(model.solve())
