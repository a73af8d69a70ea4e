"""Tables one below the other."""

import pytest

from series.meters.exports import read
from wattbook import WattbookError


def section(header, day, values):
    return ["", header, *(f"2025-01-{day} {hour:02}:00,{value}" for hour, value in enumerate(values))]


def test_tables_for_the_same_times_are_chosen_by_their_headers(tmp_path):
    bought, sold = "Time in,Bought (kWh)", "Time out,Sold (Wh)"
    text = section(bought, 13, [2, 1] * 12) + section(sold, 13, [0, 500] * 12)
    text += section(bought, 14, [4, 3]) + section(sold, 14, [250, 0])
    with pytest.raises(WattbookError, match=r"'Bought \(kWh\)', 'Sold \(Wh\)'"):
        read(tmp_path, text)
    assert read(tmp_path, text, column="Bought").tolist() == [2, 1] * 12 + [4, 3]
    assert read(tmp_path, text, column="Sold").tolist() == [0, 0.5] * 12 + [0.25, 0]
    assert read(tmp_path, text, column="*").shape == (26, 2)


def test_tables_may_differ_only_in_the_header_of_their_times(tmp_path):
    text = section("Drawn at,kWh", 13, [2, 1, 3, 1]) + section("Fed at,kWh", 13, [0, 5, 4, 0])
    assert read(tmp_path, text, column="Fed").tolist() == [0, 5, 4, 0]


def test_a_later_table_in_another_unit_is_not_appended(tmp_path):
    text = section("Time,kWh", 13, [2, 1] * 12) + section("Time,Wh", 14, [900, 400, 700, 100])
    with pytest.raises(WattbookError, match="several series"):
        read(tmp_path, text)
    assert read(tmp_path, text, column="Wh").tolist() == pytest.approx([0.9, 0.4, 0.7, 0.1])


def test_a_title_between_tables_may_have_a_date_above_the_readings(tmp_path):
    text = section("Time,kWh", 13, [2, 1] * 12) + ["Until,15.01.2025"] + section("Time,kWh", 14, [4, 3])
    assert read(tmp_path, text).tolist() == [2, 1] * 12 + [4, 3]


def test_one_series_may_go_on_under_other_words(tmp_path):
    text = section("Time,Monday (kWh)", 13, [2, 1] * 12) + section("Time,Tuesday (kWh)", 14, [4, 3])
    assert read(tmp_path, text).tolist() == [2, 1] * 12 + [4, 3]
