"""A site that is paid more for an export than it pays at night must choose in each of those hours."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import quietly


def site(days, seed=0):
    hours = pd.date_range("2025-06-02", periods=24 * days, freq="h", tz="UTC")
    chance = np.random.default_rng(seed)
    sun = np.cos((hours.hour.values - 12) / 12 * np.pi).clip(0) * chance.uniform(0.1, 0.8, days).repeat(24)
    cheap = {"time_of_day": ["22:00", "10:00"]}
    components = {
        "energy": [{"from": "offtake"}, {"multiply": 0.25}],
        "rebate": [{"from": "offtake"}, {"select": cheap}, {"multiply": -0.16}],
        "feed_in": [{"from": "injection"}, {"multiply": -0.11}],
    }
    tariff = {"currency": "EUR", "timezone": "UTC", "inputs": {"offtake": "kWh", "injection": "kWh"}}
    assets = {
        "roof": {"type": "solar", "profile": "sun", "kw": {"max": 100}, "cost_per_kw": 1500, "life": 25},
        "store": {
            "type": "battery",
            "kwh": {"max": 200},
            "kw": {"max": 20},
            "cost_per_kwh": 240,
            "cost_per_kw": 50,
            "life": 15,
        },
    }
    model = wb.Model()
    model.set_data(load=pd.Series(chance.uniform(4, 14, len(hours)), hours), sun=pd.Series(sun, hours))
    model.add_math(
        {
            "site": {"load": "load", "assets": assets, "extrapolate": True},
            "tariffs": {"grid": {"use": tariff | {"components": components}}},
        }
    )
    return model


@pytest.fixture
def short_is_long(monkeypatch):
    monkeypatch.setattr("wattbook.solve.rounding.is_long", lambda _: True)
    monkeypatch.setattr("wattbook.solve.rounding._LEAST_BINARIES", 10)
    monkeypatch.setattr("wattbook.solve.rounding._MOST_TO_BRANCH_ON", 10)
    monkeypatch.setattr("wattbook.solve.rounding._PROMISING_GAP", 0)


@pytest.mark.parametrize("seed", range(2))
def test_the_default_settles_near_the_optimum_with_a_true_gap_and_a_decision(short_is_long, seed):
    best = quietly(site(3, seed), split=False, mip_rel_gap=0).objective
    result = quietly(site(3, seed))
    assert result.status == "suboptimal" and result.info["method"].startswith("rounded")
    assert result.objective - result.info["gap"] * abs(result.objective) <= best <= result.objective + 1e-6
    assert result.objective == pytest.approx(best, rel=0.02)
    assert float(np.minimum(result["grid_import"], result["grid_export"]).max()) < 1e-6
    assert np.isfinite(result.finance.yearly_saving)


def test_an_asked_gap_is_still_proven(short_is_long):
    best = quietly(site(3), split=False, mip_rel_gap=0).objective
    result = quietly(site(3), mip_rel_gap=1e-6)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_an_editor_shows_a_settled_answer_as_good(short_is_long):
    editor = site(3).editor()
    assert editor.wait(120).status == "suboptimal" and "wbw-good" in editor.status.value
