"""An asset's type declares its roles, so a user's type is treated as a built-in one is."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

import wattbook as wb
from small_models import model_of, quietly
from small_sites import tariff
from wattbook.report import site_report
from wattbook.site.lowering.asset_types import LIBRARY

HOURS = pd.date_range("2025-03-03", periods=72, freq="h", tz="UTC")
AWAY = (HOURS.hour >= 8) & (HOURS.hour < 16)
DATA = {
    "load": pd.Series(np.random.default_rng(0).gamma(3, 1, len(HOURS)), HOURS),
    "spot": pd.Series(np.random.default_rng(1).uniform(0.1, 0.5, len(HOURS)), HOURS),
    "sun": pd.Series(0.6 * AWAY, HOURS),
    "plugged": pd.Series(1.0 * ~AWAY, HOURS),
    "driving": pd.Series(1.0 * AWAY, HOURS),
    "trips": pd.DataFrame({"vehicle": "van", "leaves": HOURS[7::24], "returns": HOURS[15::24], "kwh": 12}),
    "heat": pd.Series(2.0 + (HOURS.hour < 6), HOURS),
}
ASSETS = {
    "roof": {"type": "solar", "profile": "sun", "kw": {"max": 9}, "cost_per_kw": 900, "life": 20, "ageing": 0.01},
    "store": {"type": "battery", "kwh": 6, "kw": 3, "fixed_cost": 900, "life": 10, "min_level": 0.1},
    "car": {"type": "vehicle", "kwh": 30, "kw": 4, "plugged": "plugged", "driving": "driving"},
    "pump": {"type": "heat_pump", "kw": 5, "kwh": 6, "heat": "heat", "cop": 3, "loss": 0.01, "other_heat_cost": 0.2},
    "diesel": {"type": "generator", "kw": 1, "fuel_cost": 0.6},
    "vans": {"type": "fleet", "trips": "trips", "kwh": 30, "kw": 4},
}
PROJECTS = {
    "baseline": {"control": "simple"},
    "backup": {"hours": 1, "load": 0.3},
    "reserves": {"fcr": {"price": 20, "direction": "both", "endurance": "20 min"}},
}


def site_with(assets, grid=None, **keys):
    grid = grid or tariff(price=0.3, feed_in=0.05, peak=1)
    math = {"site": {"load": "load", "extrapolate": True, "assets": assets, **keys}, "tariffs": {"grid": grid}}
    return model_of(math, **{name: series for name, series in DATA.items() if repr(name) in str(math)})


def backtest(model, **options):
    return wb.backtest(model, every="12h", forecast="yesterday", **options)


def before_the_appendix(result):
    page = site_report(result)
    body = page[page.index("The decision") : page.index("Appendix: the math")]
    return re.sub(r"[0-9a-f]{8}-[-0-9a-f]{27}", "", body)


def test_a_renamed_copy_of_each_type_gives_the_same_optimum_backtest_and_report(tmp_path):
    copies = {}
    for name, asset in ASSETS.items():
        path = tmp_path / f"my_{name}.yaml"
        path.write_text((LIBRARY / f"{asset['type']}.yaml").read_text())
        copies[name] = asset | {"type": str(path)}
    original, copy = site_with(ASSETS, **PROJECTS), site_with(copies, **PROJECTS)
    assert before_the_appendix(quietly(copy)) == before_the_appendix(quietly(original))
    for policy in ("plan", "self_consumption"):
        expected, found = backtest(original, policy=policy), backtest(copy, policy=policy)
        assert found["grid_import"].values == pytest.approx(expected["grid_import"].values)
        assert found.share_of_optimum == pytest.approx(expected.share_of_optimum)
        assert before_the_appendix(found) == before_the_appendix(expected)


def test_a_type_without_roles_is_solved_and_reported_and_a_backtest_asks_for_them(tmp_path):
    for name, role, words in (("store", "store", "store: {level"), ("roof", "profile", "profile: profile")):
        kind = ASSETS[name]["type"]
        written = yaml.safe_load((LIBRARY / f"{kind}.yaml").read_text())
        del written["asset"][role]
        (tmp_path / f"{kind}.yaml").write_text(yaml.safe_dump(written))
        model = site_with({name: ASSETS[name] | {"type": str(tmp_path / f"{kind}.yaml")}})
        result = quietly(model)
        assert result.objective == pytest.approx(quietly(site_with({name: ASSETS[name]})).objective)
        assert "The decision" in site_report(result)
        with pytest.raises(wb.WattbookError, match=re.escape(words)):
            backtest(model)


def test_the_controller_keeps_to_math_that_changes_a_store():
    model = site_with({"roof": {"type": "solar", "profile": "sun", "kw": 20}, "store": ASSETS["store"]})
    model.add_math("constraints: {gentle: {foreach: [timesteps], equations: [{expression: store_charge <= 0.5}]}}")
    assert float(backtest(model, policy="self_consumption")["store_charge"].max()) == pytest.approx(0.5)


@pytest.mark.parametrize("policy", ["plan", "self_consumption"])
def test_energy_that_a_run_takes_from_a_store_and_never_puts_back_is_no_saving(policy):
    """It starts with 10 kWh, and can neither charge nor be of any use."""
    battery = {"type": "battery", "kwh": 20, "kw": 10, "grid_charging": False, "fixed_cost": 5000, "life": 15}
    tested = backtest(site_with({"store": battery}, tariff(price=0.3)), policy=policy)
    assert float(tested["store_level"][-1]) < 10
    assert tested.finance.yearly_saving == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("policy", ["plan", "self_consumption"])
def test_a_purchase_is_not_blamed_for_how_the_vehicle_is_run(policy):
    tiny = {"type": "battery", "kwh": 1e-4, "kw": 1e-4, "fixed_cost": 1, "life": 15}
    # With a price of its own in each hour, no plan has a tie that the two runs could settle differently.
    grid = {
        "timezone": "UTC",
        "inputs": {"spot": "spot"},
        "components": {"e": [{"from": "offtake"}, {"multiply": "spot"}]},
    }
    tested = backtest(site_with({"car": ASSETS["car"], "store": tiny}, grid), policy=policy)
    assert tested.finance.yearly_saving == pytest.approx(0, abs=1)


def test_the_report_states_what_each_project_rests_on():
    model = site_with(ASSETS, export="generation", **PROJECTS)
    load = DATA["load"].copy()
    load.attrs["made_up"] = 0.42
    model.set_data(load=load)
    page = before_the_appendix(quietly(model))
    for words in (
        "42% of the load is made up",
        "only what the site generates",
        "without a controller",
        "1 hour of 30% of the load",
        "Yearly income from reserves",
        "Activation is not modelled",
        "3, which take 36 kWh in all",
    ):
        assert words in page


def test_a_battery_whose_type_cannot_stand_by_is_not_left_out_of_backup(tmp_path):
    written = yaml.safe_load((LIBRARY / "battery.yaml").read_text())
    del written["asset"]["standby"]
    (tmp_path / "old.yaml").write_text(yaml.safe_dump(written))
    with pytest.raises(wb.WattbookError, match="standby"):
        site_with({"store": ASSETS["store"] | {"type": str(tmp_path / "old.yaml")}}, backup={"hours": 1})
