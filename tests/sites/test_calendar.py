"""The load stands for a year that repeats."""

import numpy as np
import pandas as pd
import pytest

from small_models import model_of, quietly

ZONE = "Europe/Berlin"
# Summer time begins on another date each year, so only here do the same readings keep their hours on the wall.
FIXED_CLOCK = "Asia/Tokyo"


def hours(start, end, zone=ZONE):
    return pd.date_range(start, end, freq="h", tz=zone, inclusive="left")


def peak_fee(per, rate, *more):
    return [{"from": "offtake"}, {"aggregate": {"per": per, "using": "max"}}, *more, {"multiply": rate}]


def with_a_battery(times, components):
    """10 kW, and 30 at noon. The battery takes 10 off each noon."""
    store = {"type": "battery", "kwh": 10, "kw": 10, "efficiency": 1, "fixed_cost": 12_000, "life": 15}
    math = {
        "site": {"load": "load", "extrapolate": True, "assets": {"store": store}},
        "tariffs": {"grid": {"timezone": ZONE, "components": components}},
    }
    return model_of(math, load=pd.Series(10.0 + 20 * (times.hour == 12), times)).solve()


def test_a_year_from_july_saves_a_yearly_fee_once():
    result = with_a_battery(
        hours("2025-07-15", "2026-07-15"), {"year": peak_fee("year", 100), "month": peak_fee("month", 1)}
    )
    assert result.finance.yearly_saving == pytest.approx(10 * 100 + 12 * 10)
    assert result.bills["grid"].total == pytest.approx(20 * 100 + 12 * 20)


def test_part_of_a_period_pays_its_share():
    result = with_a_battery(
        hours("2025-01-13", "2025-01-20"), {"year": peak_fee("year", 100), "month": peak_fee("month", 1)}
    )
    assert result.bills["grid"].components == pytest.approx({"year": 2000 * 7 / 365, "month": 20 * 7 / 31})


def test_more_than_a_year_is_cut_to_the_whole_years_at_its_end():
    times = hours("2024-09-01", "2026-03-01")
    energy = {"energy": [{"from": "offtake"}, {"multiply": 1}]}
    math = {"site": {"load": "load"}, "tariffs": {"grid": {"timezone": ZONE, "components": energy}}}
    result = model_of(math, load=pd.Series(1.0 + (times < pd.Timestamp("2025-03-01", tz=ZONE)), times)).solve()
    assert result.objective == pytest.approx(8760)
    assert any("whole years from 2025-03-01" in note for note in result.notes)


def random_tariff(chance):
    def rate(most):
        return round(chance.uniform(0.3, 1) * most, 3)

    months = sorted(int(month) for month in chance.choice(12, 5, replace=False) + 1)
    fees = {
        "yearly": peak_fee("year", rate(60)),
        "quarterly": peak_fee("quarter", rate(20)),
        "ratchet": peak_fee("month", rate(8), {"rolling": {"slots": int(chance.integers(2, 12)), "using": "max"}}),
        "winter": [{"from": "offtake"}, {"select": {"month": months}}, *peak_fee("month", rate(10))[1:]],
        "evening": [{"from": "offtake"}, {"select": {"time_of_day": ["16:00", "20:00"]}}, {"multiply": rate(0.1)}],
        "fixed": [{"constant": {"value": rate(500), "per": "year"}}],
    }
    chosen = {str(name): fees[name] for name in chance.choice(list(fees), 4, replace=False)}
    return {
        "timezone": FIXED_CLOCK,
        "components": {"energy": [{"from": "offtake"}, {"multiply": rate(0.25)}], **chosen},
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_same_readings_give_the_same_decision_from_any_first_month(seed):
    chance = np.random.default_rng(seed)
    grid = random_tariff(chance)
    year = hours("2025-01-01", "2026-01-01", FIXED_CLOCK)
    daylight = np.sin(np.pi * (year.hour.to_numpy() - 6) / 12).clip(0)
    load = chance.gamma(8, 1, len(year)) * (1 + 2 * daylight)
    sun = daylight * chance.uniform(0.1, 0.8, 365)[year.day_of_year - 1]
    roof = {"type": "solar", "profile": "sun", "kw": {"max": 200}, "cost_per_kw": 900, "life": 25}
    found = []
    for day in (0, *chance.integers(1, 365, 2)):
        start = pd.Timestamp("2025-01-01") + pd.Timedelta(days=day)
        times = hours(start, start + pd.DateOffset(years=1), FIXED_CLOCK)
        first = year.get_loc(times[0])
        data = {name: pd.Series(np.roll(values, -first), times) for name, values in (("load", load), ("sun", sun))}
        math = {"site": {"load": "load", "assets": {"roof": roof}}, "tariffs": {"grid": grid}}
        finance = quietly(model_of(math, **data)).finance
        found.append([finance.sizes["roof_kw"], finance.npv])
    assert found[0][0] > 1
    assert np.array(found[1:]) == pytest.approx(np.array([found[0]] * 2), rel=1e-6)
