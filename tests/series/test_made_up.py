"""A year from part of one, or from twelve bills."""

import sys

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from wattbook.series.series_files import read_series_file

ZONE = "Europe/Stockholm"


def weekly(start, end, step="h", zone=ZONE):
    """The value tells the weekday and the local hour, so a copy from any other is seen."""
    index = pd.date_range(start, end, freq=step, tz=zone, inclusive="left")
    return pd.Series(1.0 + 100 * index.day_of_week + index.hour, index, name="load")


@pytest.mark.parametrize(
    ("start", "end", "step", "zone", "year_from"),
    [
        ("2025-03-10 07:00", "2025-04-20", "15min", ZONE, "2025-01-01"),
        ("2024-10-20", "2024-11-05", "h", ZONE, "2024-01-01"),
        ("2023-11-15", "2024-01-20", "30min", "Australia/Sydney", "2023-11-01"),
        ("2024-07-15", "2025-07-10", "h", ZONE, "2024-07-15"),
        ("2024-07-15 12:00", "2025-07-15 06:00", "h", ZONE, "2024-07-15 12:00"),
        ("2025-03-20", "2025-04-20", "D", ZONE, "2025-01-01"),
        ("2025-02-01", "2025-02-08", "h", None, "2025-01-01"),
    ],
)
def test_twelve_months_round_the_readings_by_weekday_and_local_time(start, end, step, zone, year_from):
    part = weekly(start, end, step, zone)
    expected = weekly(year_from, pd.Timestamp(year_from) + pd.DateOffset(years=1), step, zone)
    filled = wb.fill_year(part)
    pd.testing.assert_series_equal(filled, expected, check_freq=False)
    assert filled.attrs["made_up"] == pytest.approx(1 - len(part) / len(expected))
    assert "of the year is made up" in filled.attrs["assumptions"][-1]


def noisy(start, end):
    load = weekly(start, end)
    return load * np.random.default_rng(0).uniform(0.5, 1, len(load))


def test_made_up_days_are_whole_measured_days_and_gaps_are_filled():
    part = noisy("2025-01-01", "2025-03-01").drop(weekly("2025-01-20", "2025-01-23").index)
    part["2025-02-03 05:00"] = np.nan
    filled = wb.fill_year(part)
    assert filled[part.dropna().index].equals(part.dropna()) and filled.notna().all()
    days = {tuple(day) for _, day in part.groupby(part.index.date)}
    assert all(tuple(filled[day]) in days for day in ("2025-01-21", "2025-06-14", "2025-12-31"))


def test_the_autumn_is_filled_from_the_spring():
    part = weekly("2025-01-01", "2025-08-01")
    filled = wb.fill_year(pd.Series(part.index.month * 1.0, part.index))
    assert filled["2025-08"].min() >= 5 and filled["2025-12"].max() <= 3


@pytest.mark.parametrize(
    "monthly",
    [
        [None, 3e5, None, None, None, None, 900, *[None] * 5],
        {2: 3e5, "July": 900},
        pd.Series([3e5, 900], pd.PeriodIndex(["2025-02", "2025-07"], freq="M")),
    ],
)
def test_made_up_days_are_scaled_to_their_month(monthly):
    part = noisy("2025-01-01", "2025-02-11")
    filled = wb.fill_year(part, monthly)
    assert (filled["2025-02"].sum(), filled["2025-07"].sum()) == pytest.approx((3e5, 900))
    assert filled[part.index].equals(part) and filled["2025-08"].equals(wb.fill_year(part)["2025-08"])


BILLS = {f"{month:%Y-%m}": 1000 + 10 * month.month for month in pd.date_range("2023-07", periods=12, freq="MS")}


def test_dated_bills_choose_the_year_and_a_measured_month_stays():
    filled = wb.fill_year(weekly("2024-01-01", "2024-02-01"), BILLS)
    assert filled.index.equals(weekly("2023-07-01", "2024-07-01").index)
    assert filled["2024-02"].sum() == pytest.approx(1020) and "1,010 is not used" in filled.attrs["assumptions"][-1]


WEEK = weekly("2025-01-06", "2025-01-13")


@pytest.mark.parametrize(
    ("load", "monthly", "cause"),
    [
        (WEEK[:-1], None, "no whole Sunday"),
        (weekly("2024-01-01", "2025-02-01"), None, "more than twelve months"),
        (WEEK[::2], None, "its step"),
        (WEEK, {"January": 5}, "more than its total"),
        (WEEK, [1, 2, 3], "twelve numbers"),
        (WEEK, {13: 5}, "not a month"),
        (WEEK, {7: "900"}, "'900' for July"),
        (WEEK, {7: 1, "2025-07": 2}, "July twice"),
        (WEEK.tolist(), None, "pandas Series"),
    ],
)
def test_what_cannot_be_filled(load, monthly, cause):
    with pytest.raises(wb.WattbookError, match=cause):
        wb.fill_year(load, monthly)


@pytest.mark.parametrize(("option", "july"), [(True, 744), ({"monthly": {"7": 900}}, 900)])
def test_a_file_is_filled(tmp_path, option, july):
    (tmp_path / "week.csv").write_text("\n".join(["Time,kWh", *(f"{time},1" for time in WEEK.index)]))
    table = read_series_file({"file": str(tmp_path / "week.csv"), "timezone": ZONE, "fill_year": option})
    assert table.to_series()["2025-07"].sum() == pytest.approx(july)
    assert table.made_up == pytest.approx(1 - 7 / 365) and "98% of the year is made up" in table.assumptions


TOTALS = [7000 + 100 * month for month in range(12)]


@pytest.mark.parametrize("peak", [None, 12, 30, 400, 6999])
def test_totals_and_peaks_are_met_exactly(peak):
    load = wb.load_from_bills(TOTALS, WEEK, [peak] * 12, year=2024, timezone="America/Chicago")
    months = load.groupby(load.index.month)
    assert load.index.equals(weekly("2024", "2025", zone="America/Chicago").index) and load.min() >= 0
    assert months.sum().tolist() == pytest.approx(TOTALS, rel=1e-9)
    if peak:
        assert months.max().tolist() == pytest.approx([peak] * 12, rel=1e-12)
    assert all((time.day_of_week, time.hour) == (6, 23) for time in months.idxmax())
    assert load.attrs["made_up"] == 1 and load.attrs["unit"] == "kWh"


def test_a_flat_shape_gets_one_peak_and_dated_bills_need_no_year():
    load = wb.load_from_bills(BILLS, WEEK * 0 + 1, {"2023-07": 327})
    assert load.index.equals(weekly("2023-07-01", "2024-07-01").index)
    assert sorted(load["2023-07"]) == pytest.approx([1] * 743 + [327])


@pytest.mark.parametrize("name", ["G25", "g1"])
def test_a_standard_profile_for_businesses_is_busiest_on_working_days(name):
    pytest.importorskip("demandlib")
    load = wb.load_from_bills(TOTALS, name, year=2025, timezone=ZONE)
    assert load.groupby(load.index.month).sum().tolist() == pytest.approx(TOTALS)
    assert load["2025-07-09 11:00"] > 2 * max(load["2025-07-09 03:00"], load["2025-07-13 11:00"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"peaks": {3: 5}}, "March: 7,200 kWh in 743 hours needs a peak from 9.69"),
        ({"monthly": {1: 5}}, "no total for February"),
        ({"year": None}, "year="),
        ({"shape": "h25", "timezone": None}, "timezone="),
        ({"shape": "h26"}, "not a standard load profile"),
        ({"shape": "h25"}, "pip install demandlib"),
        ({"shape": -WEEK}, "negative"),
    ],
)
def test_what_cannot_be_made_from_bills(monkeypatch, changes, cause):
    monkeypatch.setitem(sys.modules, "demandlib", None)
    with pytest.raises(wb.WattbookError, match=cause):
        wb.load_from_bills(**{"monthly": TOTALS, "shape": WEEK, "year": 2025, "timezone": ZONE} | changes)
