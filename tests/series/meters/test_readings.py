"""Readings that are flagged, that take turns between columns, or that start again from zero."""

import numpy as np
import pandas as pd
import pytest

from series.meters.exports import read
from series.meters.test_layouts import hourly
from wattbook import WattbookError
from wattbook.base.errors import Question


def said(series):
    return " ".join(series.attrs["assumptions"])


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Status", "OK", "Missing"),
        ("Tila", "Mitattu", "Tietoja puuttuu"),
        ("Remark", "", "no data"),
        ("Quality", "A", "N"),
        ("Missing", "0", "1"),
        ("Valid", "true", "false"),
    ],
)
def test_a_zero_that_is_flagged_as_missing_is_a_gap(tmp_path, header, good, bad):
    text = hourly([f"2,{good}", f"0,{bad}", f"4,{good}", f"0,{good}"], f"Time,kWh,{header}")
    with pytest.raises(Question, match="1 of 4 slots have no reading"):
        read(tmp_path, text)
    assert read(tmp_path, text, gaps="interpolate").tolist() == [2, 3, 4, 0]


@pytest.mark.parametrize(("header", "text"), [("DST flag", "N"), ("Outdoors", "no data")])
def test_other_columns_leave_a_zero_alone(tmp_path, header, text):
    assert read(tmp_path, hourly([f"{kwh},{text}" for kwh in (2, 0, 4)], f"Time,kWh,{header}")).tolist() == [2, 0, 4]


def test_each_series_has_its_own_flags(tmp_path):
    text = hourly(["2,OK,1,OK", "0,OK,0,Missing", "4,OK,3,OK"], "Time,Bought (kWh),Status,Sold (kWh),Status")
    assert read(tmp_path, text, column="Bought").tolist() == [2, 0, 4]
    assert read(tmp_path, text, column="Sold", gaps="interpolate").tolist() == [1, 2, 3]


@pytest.mark.parametrize(("header", "good", "guessed"), [("Type", "Actual", "Estimated"), ("Metodo", "R", "E")])
def test_estimates_are_kept_and_counted(tmp_path, header, good, guessed):
    found = read(tmp_path, hourly([f"2,{good}", f"0,{guessed}", f"1,{guessed}"], f"Time,kWh,{header}"))
    assert found.tolist() == [2, 0, 1] and "2 of 3 readings are flagged as estimated" in said(found)


@pytest.mark.parametrize("word", ["unavailable", "unknown", "No data"])
def test_a_word_for_no_reading_is_a_gap(tmp_path, word):
    with pytest.raises(Question, match="gaps="):
        read(tmp_path, hourly([2, word, 4]))
    assert read(tmp_path, hourly([2, word, 4]), gaps="interpolate").tolist() == [2, 3, 4]


IN_TURN = ["2,", "1,", ",4", ",3"]


@pytest.mark.parametrize(
    ("header", "rows", "column"),
    [
        ("Day (kWh),Night (kWh)", IN_TURN, None),
        ("HT kWh,NT kWh", ["2,0", "1,0", "0,4", "0,3"], None),
        ("Usage A (kWh),Usage B (kWh)", IN_TURN, None),
        ("A (kWh),B (Wh)", ["2,", "1,", ",4000", ",3000"], ["A", "B"]),
        ("Import T1 kWh,Import T2 kWh,Export T1 kWh", [f"{row},7" for row in IN_TURN], "Import"),
    ],
)
def test_columns_that_take_turns_add_up(tmp_path, header, rows, column):
    assert read(tmp_path, hourly(rows, f"Time,{header}"), column=column).tolist() == [2, 1, 4, 3]


def test_a_slot_that_neither_column_has_is_a_gap(tmp_path):
    with pytest.raises(Question, match="1 of 3 slots"):
        read(tmp_path, hourly(["2,", ",", ",4"], "Time,Day (kWh),Night (kWh)"))


@pytest.mark.parametrize("header", ["Import (kWh),Export (kWh)", "Import day kWh,Export day kWh", "Xa kWh,Xb kWh"])
def test_columns_that_may_be_two_directions_are_not_added_unasked(tmp_path, header):
    with pytest.raises(Question, match="several series"):
        read(tmp_path, hourly(IN_TURN, f"Time,{header}"))


def test_labels_for_two_directions_are_not_joined(tmp_path):
    with pytest.raises(Question, match="'In', 'Out'"):
        read(tmp_path, hourly(["2,In", "1,In", "4,Out", "3,Out"], "Time,kWh,Direction"))


def test_a_name_is_found_without_its_unit(tmp_path):
    assert read(tmp_path, hourly(["2,5", "1,4"], "Time,Grid (kWh),Grid 2 (kWh)"), column="Grid").tolist() == [2, 1]


def test_a_multiplier_that_may_not_be_applied_is_asked_about(tmp_path):
    text = hourly(["2,40", "1,40"], "Time,kWh,Multiplier")
    with pytest.raises(Question, match="'Multiplier' is 40"):
        read(tmp_path, text, column="kWh")
    assert read(tmp_path, text, column="kWh", unit="kWh").tolist() == [2, 1]


def test_a_reading_of_more_than_an_hour_is_split_only_on_request(tmp_path):
    text = ["From,To,kWh", "2025-01-13 00:00,2025-01-13 03:00,6", "2025-01-13 03:00,2025-01-13 04:00,5"]
    with pytest.raises(Question, match="row 2 covers 3 h, but other rows cover 1 h"):
        read(tmp_path, text)
    assert read(tmp_path, text, gaps="interpolate").tolist() == [2, 2, 2, 5]


HOURS = pd.date_range("2025-01-13", periods=72, freq="h")
USED = pd.Series(np.tile([1.0, 3.0, 2.0], 24), HOURS)


def totals(series):
    return ["Time,Today (kWh)", *(f"{time},{value}" for time, value in series.items())]


def test_a_total_for_the_day_that_is_read_before_it_starts_again(tmp_path):
    text = totals(USED.groupby(HOURS.date).cumsum().shift(1, "h"))
    with pytest.raises(Question, match="starts again from zero"):
        read(tmp_path, text)
    assert read(tmp_path, text, cumulative=True).tolist() == USED[1:].tolist()


@pytest.mark.parametrize(("gaps", "last_hour"), [(None, 0), ("interpolate", 2)])
def test_a_total_for_the_day_that_is_zero_at_midnight_hides_its_last_slot(tmp_path, gaps, last_hour):
    found = read(tmp_path, totals(USED.groupby(HOURS.date).cumsum() - USED), cumulative=True, gaps=gaps)
    assert found.tolist() == USED.mask(HOURS.hour == 23, last_hour)[:-1].tolist()
    assert ("counts as nothing" in said(found)) == (gaps is None)


def test_a_total_that_drops_out_at_midnight_has_not_started_again(tmp_path):
    with pytest.raises(WattbookError, match="falls from 8048 to 0"):
        read(tmp_path, totals((8000 + USED.cumsum()).mask(HOURS == "2025-01-14", 0)), cumulative=True)


@pytest.mark.parametrize("steps", [[5.1, 10.2, 0.2, 15.3, 5.1, 6.2], [10, 9, 10, 11, 10, 10]])
def test_power_from_a_logger_is_refused_for_its_uneven_times(tmp_path, steps):
    times = pd.Timestamp("2025-01-13") + pd.to_timedelta(np.cumsum(steps * 8), "s")
    with pytest.raises(WattbookError, match="uneven times"):
        read(tmp_path, ["Time,W", *(f"{time.round('ms')},{150 + count % 7}" for count, time in enumerate(times))])
