"""Contracts that the solver chooses, and tiers that it tries in turn."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import model_of, rule
from tariffs.small_problem import readings
from wattbook import Tariff, WattbookError

# 10 kW for two days of January, but 43 kW for one hour of P1.
LOAD = readings([10] * 42 + [43] + [10] * 5, "2025-01-06")


def buying(use, load=LOAD, **block):
    variables = {"buy": {"foreach": ["timesteps"], "bounds": {"min": "load", "max": "load + 1"}}}
    return model_of(
        {"variables": variables, "tariffs": {"grid": {"use": use, "inputs": {"offtake": "buy"}, **block}}}, load=load
    )


@pytest.mark.parametrize(
    ("choices", "best"), [({"max": 100}, 43), ({"min": 5, "max": 100, "step": 10}, 45), ({"max": 20}, 20)]
)
def test_the_solver_chooses_the_agreed_capacity(choices, best, tmp_path):
    model = buying("britain_duos", parameters={"agreed_capacity": choices})
    model.solve().save(tmp_path / "chosen.nc")
    result = wb.load_result(tmp_path / "chosen.nc")
    bill = result.bills["grid"]
    assert bill.chosen == {"agreed_capacity": pytest.approx(best)} and not result.warnings
    assert bill.components["capacity"] == pytest.approx(best * 0.05 * 2)
    assert bill.total == pytest.approx(result.objective)
    assert f"The solver chose {best} kVA for agreed_capacity." in bill.notes
    model.set_tariff("grid", agreed_capacity=30)
    assert model.solve().bills["grid"].chosen == {}
    model.set_tariff("grid", agreed_capacity={"min": 50, "max": 60})
    assert model.solve().bills["grid"].chosen == {"agreed_capacity": 50}


def test_the_dutch_contract_to_sign_is_the_years_highest_peak():
    year = pd.Series(20.0, pd.date_range("2025-07-01", periods=8760, freq="h", tz="UTC"))
    year.iloc[6000] = 163.2
    model = buying("netherlands_large", year, parameters={"contracted": {"min": 0, "max": 1500}}, calendar="wrapped")
    bill = model.solve().bills["grid"]
    assert bill.chosen == {"contracted": pytest.approx(163.2, abs=1e-6)}
    assert bill.components["contract"] == pytest.approx(163.2 * 26)


def test_chosen_spanish_contracts_never_fall_and_cover_the_peaks_above_50_kw():
    contracts = {f"contracted_p{period}": {"min": 0, "max": 200} for period in range(1, 7)}
    assert list(buying("spain_3_0td", parameters=contracts).solve().bills["grid"].chosen.values()) == [43] * 6
    dear = contracts | {"power_rate_p1": 99}
    bill = buying("spain_3_0td", parameters=dear).solve().bills["grid"]
    assert list(bill.chosen.values()) == [0, 10, 10, 10, 10, 10]
    result = buying("spain_3_0td", parameters=dear | {"contracted_p6": 60}).solve()
    assert result.bills["grid"].chosen["contracted_p1"] == 43


def test_a_tariff_in_place_can_have_a_choice():
    steps = [{"from": "offtake"}, {"select": {"time_of_day": ["18:00", "19:00"]}}, {"subtract": "cover"}]
    components = {
        "above": [*steps, {"clip": {"minimum": -1}}],
        "cover_fee": [{"constant": {"value": "cover", "per": "month"}}, {"multiply": 1.5}],
    }
    model = buying(None, components=components, parameters={"cover": {"min": 0, "max": 50, "step": 1}})
    result = model.solve()
    assert (result.bills["grid"].chosen, result.objective) == ({"cover": 11}, pytest.approx(-1 + 32 + 16.5))


def test_a_range_is_no_number_to_bill_with():
    tariff = Tariff.load("britain_duos").with_parameters(agreed_capacity={"max": "0.1 MVA", "step": 5})
    assert "chosen by the solver, from 0 to 100 in steps of 5" in tariff._repr_html_()
    assert Tariff.load(tariff.to_yaml()) == tariff
    with pytest.raises(WattbookError, match="a bill needs a number"):
        tariff.calculate(offtake=LOAD)
    with pytest.raises(WattbookError, match="nothing depends on this bill"):
        buying(tariff, weight=0)


def battery_under(tariff, load, size):
    flows = {
        "buy": {"foreach": ["timesteps"], "bounds": {"min": 0, "max": "load + size"}},
        "stored": {"foreach": ["timesteps"], "bounds": {"min": 0, "max": "size"}},
    }
    balance = {"balance": rule("buy == load + stored - roll(stored, timesteps=1)", ["timesteps"])}
    grid = {"use": tariff, "inputs": {"offtake": "buy"}}
    result = model_of(
        {"variables": flows, "constraints": balance, "tariffs": {"grid": grid}}, load=load, size=size
    ).solve()
    assert result.status == "optimal" and result.bills["grid"].total == pytest.approx(result.objective)
    return result


GERMAN = Tariff.load("germany_annual_demand")


def test_a_long_span_is_solved_one_tier_at_a_time():
    """A fifth of a year, with 2,474 hours of use. A kW off the peak makes that 2,545."""
    load = readings(np.full(1752, 10.0))
    load.index += pd.Timedelta(days=366)
    load.iloc[100] = 35.46
    energy = load.sum()
    assert battery_under(GERMAN, load, 0.1).objective == pytest.approx(20 * 35.36 / 5 + 0.06 * energy)
    result = battery_under(GERMAN, load, 1)
    assert result.objective == pytest.approx(140 * 34.46 / 5 + 0.012 * energy)
    assert "branch" not in result.info["method"] and result.duals["balance"].mean() > 0.012


@pytest.mark.parametrize(("size", "cost"), [(5, 140 * 10 * 2 / 365 + 480 * 0.012), (30, 480 / 2500 + 0.48)])
def test_a_cheaper_tier_takes_a_real_peak(size, cost):
    tariff = GERMAN.with_parameters(demand_rate_below=1, energy_rate_below=0.1)
    assert battery_under(tariff, LOAD.clip(upper=10), size).objective == pytest.approx(cost, rel=1e-4)


def test_a_site_and_its_baseline_each_get_their_own_contract(tmp_path):
    store = {"type": "battery", "kwh": 20, "kw": 20, "efficiency": 1, "cost_per_kwh": 1, "life": 10}
    site = {"load": "load", "extrapolate": True, "assets": {"store": store}}
    grid = {"use": "britain_duos", "parameters": {"agreed_capacity": {"max": 100, "step": 1}}}
    model = model_of({"site": site, "tariffs": {"grid": grid}}, load=LOAD)
    model.solve().save(tmp_path / "site.nc")
    result = wb.load_result(tmp_path / "site.nc")
    assert result.finance.contracts == {"grid.agreed_capacity": 23}
    assert result.finance.baseline.bills["grid"].chosen == {"agreed_capacity": 43}
    assert "Sign: agreed capacity: 23 kVA, or 43 without the equipment" in str(result)
    backtest = wb.backtest(model, every="1D", horizon="2D", forecast="perfect")
    assert backtest.finance.contracts == result.finance.contracts
