"""Dates, billing periods, rounding and prices at other steps. Every figure is worked out by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest

from tariffs.small_problem import Problem, readings, tariff_of
from wattbook import Tariff, WattbookError

YEAR = readings(np.ones(366), step="D")
MONTHLY_MAX = {"aggregate": {"per": "month", "using": "max"}}
DATED = {"rate": {"value": {"2024-01-01": 31, "2024-01-11": 62}}}


def total(*steps, x=YEAR, **keys):
    return tariff_of(*steps, **keys).calculate(x=x).total


@pytest.mark.parametrize(
    ("dates", "days"),
    [(["2024-02-01", "2024-03-01"], 29), ([None, "2024-01-03"], 2), (["12-30", "01-04"], 5), (["02-29", "03-02"], 2)],
)
def test_dates(dates, days):
    assert total({"select": {"dates": dates}}) == days


def test_a_value_by_date_is_weighted_by_elapsed_time():
    assert total(MONTHLY_MAX, {"multiply": "rate"}, x=YEAR[:60], parameters=DATED) == pytest.approx(10 + 42 + 62)
    # March has 743 hours in Oslo, and the last 23 are dearer.
    rate = {"rate": {"value": {"2024-03-01": 0, "2024-03-31": 743}}}
    march = total(MONTHLY_MAX, {"multiply": "rate"}, x=YEAR["2024-03"], parameters=rate, timezone="Europe/Oslo")
    assert march == pytest.approx(23)


def test_a_value_by_date_is_a_number_and_brings_no_slot_back():
    assert total({"select": {"dates": [None, "2024-01-03"]}}, {"add": "rate"}, parameters=DATED) == 64


def test_a_month_that_began_before_the_first_value_and_the_readings():
    rate = {"rate": {"value": {"2024-01-15": 7}}}
    assert total(MONTHLY_MAX, {"multiply": "rate"}, x=YEAR[14:31], parameters=rate) == 7
    with pytest.raises(WattbookError, match="'rate'.*2024-01-15"):
        total(MONTHLY_MAX, {"multiply": "rate"}, x=YEAR[13:31], parameters=rate)


def test_values_by_month_follow_the_calendar_under_a_billing_day():
    season = {"season": {"value": {month: 31 * (month == 1) for month in range(1, 13)}}}
    days = YEAR["2024-01-14":"2024-02-13"]
    assert total(MONTHLY_MAX, {"multiply": "season"}, x=days, parameters=season, billing_day=14) == pytest.approx(18)


def test_billing_periods():
    tariff = tariff_of({"aggregate": {"per": "quarter", "using": "sum"}}, billing_day=9, year_starts="feb")
    bill = tariff.calculate(x=YEAR)
    assert bill.datasets["fee"].tolist() == [39, 90, 92, 92, 53]
    assert not bill.notes  # energy is only what was read
    peaks = tariff_of({"aggregate": {"per": "quarter", "using": "max"}}, billing_day=9, year_starts="feb")
    assert "quarter from 2023-11-09" in peaks.calculate(x=YEAR).notes[0]


def test_monthly_readings_keep_their_own_months_under_a_billing_day():
    for start in ("2024-01-01", "2024-01-14"):
        months = readings([1, 2, 3], start, pd.DateOffset(months=1))
        assert tariff_of(billing_day=14).calculate(x=months).inputs["x"].to_dict() == months.to_dict()


@pytest.mark.parametrize(
    ("direction", "rounded"),
    [("up", [0.3, 0.3, -0.2, 0]), ("down", [0.3, 0.2, -0.3, 0]), ("nearest", [0.3, 0.3, -0.2, 0])],
)
def test_round(direction, rounded):
    bill = tariff_of({"round": {"to": 0.1, "direction": direction}}).calculate(x=readings([0.1 + 0.2, 0.25, -0.25, 0]))
    assert bill.datasets["fee"].tolist() == pytest.approx(rounded)


def test_rounding_needs_no_bounds_and_one_integer_a_month():
    problem, index = Problem(), readings(range(3)).index
    x = problem.decide("x", np.zeros(3), np.inf)
    problem.add_constraints("energy", x.sum_by(np.zeros(3, dtype=int), 1) - 7.0, "==")
    cost = problem.price(tariff_of(MONTHLY_MAX, {"round": {"to": 2, "direction": "up"}}), index, x=x).total
    assert (problem.minimise(cost)[0], problem.integer.sum()) == (4, 1)


def test_a_value_on_a_boundary():
    lookup = {"boundaries": [1, 2], "levels": [1, 10, 100], "on_boundary": "lower"}
    assert total({"lookup": lookup}, x=readings([1, 1.5, 2, 2.5])) == 121


def test_the_highest_of_a_rolling_window():
    bill = tariff_of({"rolling": {"slots": 3, "highest": 2, "using": "mean"}}).calculate(x=readings([4, 2, 6, 0, 0]))
    assert bill.datasets["fee"].tolist() == [4, 3, 5, 4, 3]


def test_prices_may_be_longer_and_finer_than_the_readings():
    fee = [{"from": "spot"}, {"resample": {"to": "x"}}, {"multiply": "x"}]
    tariff = Tariff({"inputs": {"spot": "EUR/MWh", "x": "kWh"}, "components": {"fee": fee}})
    spot = readings([np.nan, 9, 9, 9, 100, 200, 300, 400, 0, 0, 0, 2000, 9], "2023-12-31 23:00", "15min")
    bill = tariff.calculate(x=readings([2, 1]), spot=spot.drop(spot.index[1])[::-1])
    assert bill.total == pytest.approx(2 * 0.25 + 0.5) and "mean" in bill.notes[0]
    with pytest.raises(WattbookError, match="different times"):
        tariff.calculate(x=readings([2, 1, 1, 1]), spot=spot)
    with pytest.raises(WattbookError, match="aggregate"):
        total({"resample": {"to": "day"}}, x=readings([1, 2]))


def test_swedish_eves():
    def days_off(holidays):
        kept = tariff_of({"select": {"not": {"exclude_holidays": True}}}, holidays=holidays).calculate(x=YEAR)
        return set(kept.datasets["fee"].dropna().index.strftime("%m-%d"))

    assert days_off(["SE", "midsummer_eve", "12-24", "12-31"]) == days_off("SE") | {"06-21", "12-24", "12-31"}


def test_values_by_date_are_edited_saved_and_shown():
    tariff = tariff_of({"multiply": "rate"}, parameters=DATED).with_parameters(**{"rate[2024-01-11]": 1})
    assert tariff.parameters["rate"].value == {"2024-01-01": 31, "2024-01-11": 1}
    assert tariff.parameters["rate[2024-01-11]"].value == 1
    assert Tariff.load(tariff.to_yaml()) == tariff == pickle.loads(pickle.dumps(tariff))
    assert "31 from 2024-01-01, 1 from 2024-01-11" in tariff._repr_html_()
    assert tariff.with_parameters(rate=2).calculate(x=YEAR).total == 732


@pytest.mark.parametrize(
    ("steps", "keys", "words"),
    [
        ([], {"valid": ["2024-01-02", None]}, "from 2024-01-02.*2024-01-01 00:00 to 2025-01-01.*move_to_year"),
        ([], {"valid": [[None, "2024-02-01"], ["2024-03-01", None]]}, "up to 2024-02-01 and from 2024-03-01"),
        ([], {"billing_day": 29}, "1 to 28"),
        ([], {"parameters": {"rate": {"value": {"jan": 1}}}}, "lack feb"),
        ([{"multiply": "fuse"}], {"parameters": {"fuse": {"value": None}}}, "'fuse' has no value"),
        ([{"select": {"dates": ["2024-01-01", "03-01"]}}], {}, "both dates or in neither"),
        ([{"select": {"highest": "rate", "per": "month"}}], {"parameters": DATED}, "one value for all dates"),
        ([{"round": {"to": 0}}], {}, "not above zero"),
    ],
)
def test_faults(steps, keys, words):
    with pytest.raises(WattbookError, match=words):
        total(*steps, **keys)


def test_taxes():
    components = {
        "energy": [{"from": "offtake"}, {"multiply": "1 NOK/kWh"}],
        "yearly": [{"constant": {"value": 100, "per": "year"}}],
        "credit": [{"constant": {"value": -1, "per": "month"}}],
    }
    tariff = Tariff({"inputs": {"offtake": "kWh"}, "components": components})
    taxed = tariff.with_taxes(
        vat="25 %", energy_tax={"2024-01-01": "10 øre/kWh", "2024-02-01": "20 øre/kWh"}, exempt="credit"
    )
    bill = taxed.calculate(offtake=YEAR)
    assert bill.total == pytest.approx((366 + 100 + 3.1 + 67) * 1.25 - 12)
    assert "includes VAT and energy tax" in str(bill) and "does not say" in str(tariff.calculate(offtake=YEAR))
    for other, rates, words in [(taxed, {"vat": 0.25}, "twice"), (tariff, {"vat": 25}, "a share")]:
        with pytest.raises(WattbookError, match=words):
            other.with_taxes(**rates)
