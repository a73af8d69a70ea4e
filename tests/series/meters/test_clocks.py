"""Stamps that could be put in the wrong slot."""

import pandas as pd
import pytest

from series.meters.exports import ZONE, assert_same, known, lines, read
from wattbook import WattbookError
from wattbook.base.errors import Question


@pytest.mark.parametrize("step", ["15min", "h"])
def test_end_stamps_that_stop_short_of_midnight_are_asked_about(tmp_path, step):
    text = lines("Time,kWh", lambda start, end, value: f"{end:%Y-%m-%d %H:%M},{value}", known(step=step)[:-1])
    with pytest.raises(WattbookError, match="stamps='end'"):
        read(tmp_path, text)
    assert read(tmp_path, text, stamps="start").index[0] == known(step=step).index[1]
    assert read(tmp_path, text, stamps="end").index[0] == pd.Timestamp("2025-01-12 23:00Z")


@pytest.mark.parametrize(
    ("step", "skipped", "written_in", "shown_in"),
    [("h", 9, ZONE, ZONE), ("15min", 0, "UTC", None), ("h", 0, "UTC", "Europe/Helsinki")],
    ids=["from noon to midnight", "quarter-hours in UTC", "hours in UTC"],
)
def test_other_signs_of_end_stamps_are_asked_about(tmp_path, step, skipped, written_in, shown_in):
    expected = known(step=step)[skipped:].tz_localize(None).tz_localize(shown_in or ZONE)
    pattern = "%F %R" if written_in == ZONE else "%F %RZ"
    text = lines("Time,kWh", lambda start, end, value: f"{end.tz_convert(written_in):{pattern}},{value}", expected)
    with pytest.raises(Question, match="stamps='end'"):
        read(tmp_path, text, shown_in)
    assert_same(read(tmp_path, text, shown_in, stamps="end"), expected)


def labelled(*labels):
    return ["Time,kWh", *(f"2025-01-13 {10 + hour}:00 {label},{3 - hour}" for hour, label in enumerate(labels))]


@pytest.mark.parametrize(
    ("label", "zone", "utc_hour"),
    [
        ("CST", "Asia/Shanghai", "02:00"),
        ("CST", "America/Chicago", "16:00"),
        ("CST", "America/Havana", "15:00"),
        ("IST", "Asia/Kolkata", "04:30"),
        ("EST", "Australia/Brisbane", "00:00"),
        ("EST", "Europe/London", "15:00"),
        ("JST", None, "01:00"),
    ],
)
def test_an_abbreviation_is_read_in_the_given_zone(tmp_path, label, zone, utc_hour):
    assert read(tmp_path, labelled(label, label), zone).index[0] == pd.Timestamp(f"2025-01-13 {utc_hour}Z")


@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York"])
def test_an_abbreviation_that_fits_several_zones_asks(tmp_path, zone):
    with pytest.raises(Question) as caught:
        read(tmp_path, labelled("CST", "CST"), zone)
    assert (caught.value.option, caught.value.choices) == ("timezone", ("America/Chicago", "Asia/Shanghai"))


def test_summer_time_beside_it_settles_an_abbreviation(tmp_path):
    text = ["Time,kWh", "2025-11-02 01:00 PDT,2", "2025-11-02 01:00 PST,1"]
    assert list(read(tmp_path, text, None).index.hour) == [8, 9]


def test_an_abbreviation_in_the_header_must_fit_the_given_zone(tmp_path):
    text = ["Time (EST),kWh", "2025-01-13 10:00,2", "2025-01-13 11:00,1"]
    with pytest.raises(Question, match="in EST, which is not a time of UTC"):
        read(tmp_path, text, "UTC")
    assert read(tmp_path, text, "America/New_York").index[0] == pd.Timestamp("2025-01-13 15:00Z")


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
