"""Stamps that could be put in the wrong slot."""

import pandas as pd
import pytest

from series.meters.exports import known, lines, read
from wattbook import WattbookError


@pytest.mark.parametrize("step", ["15min", "h"])
def test_end_stamps_that_stop_short_of_midnight_are_asked_about(tmp_path, step):
    text = lines("Time,kWh", lambda start, end, value: f"{end:%Y-%m-%d %H:%M},{value}", known(step=step)[:-1])
    with pytest.raises(WattbookError, match="stamps='end'"):
        read(tmp_path, text)
    assert read(tmp_path, text, stamps="start").index[0] == known(step=step).index[1]
    assert read(tmp_path, text, stamps="end").index[0] == pd.Timestamp("2025-01-12 23:00Z")


def test_a_day_in_utc_that_is_shown_with_an_offset_has_start_stamps(tmp_path):
    text = lines("Time,kWh", lambda start, end, value: f"{start.isoformat()},{value}", known()[1:])
    assert read(tmp_path, text).index[0] == pd.Timestamp("2025-01-13 00:00Z")


@pytest.mark.parametrize(
    ("day", "ranges", "first", "step"),
    [
        ("2025-10-26", "02:00,02:30 02:30,03:00 03:00,02:30 02:30,03:00 03:00,03:30", "2025-10-26 00:00Z", "30min"),
        ("2025-10-26", "01:00,02:00 02:00,03:00 03:00,03:00 03:00,04:00 04:00,05:00", "2025-10-25 23:00Z", "h"),
        ("2025-03-30", "01:00,01:30 01:30,02:00 02:00,03:30 03:30,04:00 04:00,04:30", "2025-03-30 00:00Z", "30min"),
    ],
)
def test_a_slot_may_start_by_the_old_time_and_end_by_the_new(tmp_path, day, ranges, first, step):
    rows = [f"{day},{times},{value}" for times, value in zip(ranges.split(), [3, 1, 4, 2, 5])]
    found = read(tmp_path, ["Date,From,To,kWh", *rows])
    assert list(found.index) == list(pd.date_range(first, periods=5, freq=step))
    assert found.tolist() == [3, 1, 4, 2, 5]


@pytest.mark.parametrize(("at_night", "doubts_the_zone"), [(7, False), (0, True)])
def test_a_lone_zero_in_the_skipped_hour_shows_that_the_file_follows_the_clock(tmp_path, at_night, doubts_the_zone):
    stamps = pd.date_range("2025-03-29", "2025-10-27", freq="h")
    values = pd.Series([at_night if stamp.hour < 5 else 1 + stamp.hour % 3 for stamp in stamps], stamps)
    values["2025-03-30 02:00"] = 0
    with pytest.raises(WattbookError, match=r"2025-10-26 02:00\+01:00") as caught:
        read(tmp_path, ["Time,kWh", *(f"{stamp},{value}" for stamp, value in values.items())])
    assert ("timezone=" in str(caught.value)) == doubts_the_zone


@pytest.mark.parametrize("counter", ["Saat", "時刻コード"])
def test_slots_are_numbered_in_other_languages(tmp_path, counter):
    found = read(tmp_path, [f"Date,{counter},kWh", *(f"2025-01-13,{n},{n % 2}" for n in range(1, 25))])
    assert found.index[0] == pd.Timestamp("2025-01-12 23:00Z")
    assert found.tolist() == [1, 0] * 12
