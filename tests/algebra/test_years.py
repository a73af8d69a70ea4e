import numpy as np
import pandas as pd
import pytest

import wattbook as wb

ZONE = "Europe/Stockholm"


def dated(start, end, step="h", zone=ZONE):
    """Each value spells its own local time, as in 202401311300."""
    index = pd.date_range(start, end, freq=step, tz=zone, inclusive="left", name="timesteps")
    return pd.Series(index.strftime("%Y%m%d%H%M").astype(np.int64), index, name="load")


@pytest.mark.parametrize("zone", [ZONE, "America/Santiago", None])
@pytest.mark.parametrize("first, year", [("2024-01-01", 2025), ("2023-07-17", 2028), ("2025-01-01", 2021)])
@pytest.mark.parametrize("step", ["h", "15min"])
def test_days_keep_their_weekday_season_and_clock(zone, first, year, step):
    moved = wb.move_to_year(dated(first, pd.Timestamp(first) + pd.DateOffset(years=1), step, zone), year)
    assert moved.index.equals(dated(f"{year}", f"{year + 1}", step, zone).index)
    origin, wall = pd.DatetimeIndex(pd.to_datetime(moved.astype(str))), moved.index.tz_localize(None)
    assert (origin.day_of_week == wall.day_of_week).all()
    days_apart = abs((origin.day_of_year - wall.day_of_year + 182) % 365 - 182)
    assert days_apart.max() <= 7 and (days_apart <= 4).mean() > 0.98
    assert (origin.time != wall.time).sum() <= 2 * pd.Timedelta("1h") / pd.Timedelta(
        f"1{step}" if step == "h" else step
    )


def test_clock_changes_and_the_leap_day():
    moved = wb.move_to_year(dated("2025", "2026"), 2028)
    assert moved["2028-02-29 12:00"] == 2025_02_25_1200  # Tuesdays; 4 March is further away
    assert list(moved["2028-03-26 01:00":"2028-03-26 03:00"] % 10_000) == [100, 300]
    assert list(moved["2028-04-02 01:00":"2028-04-02 03:00"]) == [2025_03_30_0100, 2025_03_30_0100, 2025_03_30_0300]
    assert list(moved.loc["2028-10-29"][2:4]) == [2025_10_26_0200] * 2


def test_its_own_year_is_unchanged_and_attrs_are_kept():
    prices = dated("2024", "2026-03-01") + np.arange(18_960) % 7
    prices.attrs = {"unit": "EUR/MWh", "assumptions": ["One."]}
    moved = wb.move_to_year(prices, 2024)
    pd.testing.assert_series_equal(moved, prices.loc["2024"], check_freq=False)
    assert moved.attrs == prices.attrs


def test_part_of_a_year_and_whole_days():
    moved = wb.move_to_year(dated("2024-12-01", "2025-02-01", "D"), 2026)
    assert moved.index.equals(dated("2026-12-01", "2027-02-01", "D").index)
    assert moved.iloc[0] == 2024_12_03_0000


@pytest.mark.parametrize(
    "series, year, cause",
    [
        (dated("2024", "2024-01-04"), 2025, "3 whole days"),
        (dated("2024", "2025", "MS"), 2025, "step is month"),
        (dated("2024", "2024-02").drop(pd.Timestamp("2024-01-09", tz=ZONE)), 2025, "gaps"),
        (dated("2024", "2024-02"), "next", "not a year"),
        ([1, 2], 2025, "pandas Series"),
    ],
)
def test_refusals(series, year, cause):
    with pytest.raises(wb.WattbookError, match=cause):
        wb.move_to_year(series, year)
