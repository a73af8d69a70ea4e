"""Habits of real portals that a plain reading gets wrong, and the questions that the reader asks."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

from series.meters.exports import AUTUMN, SPRING, ZONE, assert_same, known, lines, read
from series.meters.test_layouts import hourly
from wattbook import WattbookError
from wattbook.base.errors import Question
from wattbook.cli import main

ISO = "%Y-%m-%d %H:%M"


def plain(series, header="Time,kWh"):
    return lines(header, lambda s, e, v: f"{s:{ISO}},{v}", series)


@pytest.mark.parametrize("extra", [0, 60])
def test_tables_side_by_side_have_their_own_times(tmp_path, extra):
    left, right = known()[: 3 + extra], known("2025-05-01")
    beside = [*plain(left, "Time,A kWh"), *[","] * len(right)]
    text = [f"{one},{other}" for one, other in zip(beside, plain(right, "Time,B kWh"))]
    assert_same(read(tmp_path, text, column="A"), left)
    assert_same(read(tmp_path, text, column="B"), right)


@pytest.mark.parametrize("role", ["start", "end"])
def test_a_register_shows_what_the_stamps_mark(tmp_path, role):
    used = known()[3:40]
    totals = 9e6 + 1000 * (used.cumsum() - used * (role == "start"))
    text = lines("Time,Index Wh,kWh", lambda s, e, v: f"{s if role == 'start' else e:{ISO}},{totals[s]:.0f},{v}", used)
    assert_same(read(tmp_path, text), used)


def test_the_whole_file_shows_the_decimal_mark(tmp_path):
    text = "Time;A kWh;B kWh\n2025-01-13 00:00;3.277;{}\n2025-01-13 01:00;1.240;7"
    assert list(read(tmp_path, text.format("1.200,25"), column="A")) == [3277, 1240]
    assert list(read(tmp_path, text.format("0.25"), column="A")) == [3.277, 1.24]


@pytest.mark.parametrize("gaps", [None, "zero", "interpolate"])
def test_no_price_is_made_up_after_the_last(tmp_path, gaps):
    assert list(read(tmp_path, hourly([5, 4, "-", ""], "Time,EUR/MWh"), gaps=gaps)) == [5, 4]


@pytest.mark.parametrize(
    "header, row, total",
    [
        ("From,To,kWh", "{0:%F %R},{1:%F %R},{2}", "{0:%F %R},{1:%F %R},{2}"),
        ("Time,kWh", "{0:%F %R},{2}", "{0:%F},{2}"),
        ("Date,Time,kWh", "{0:%F},{0:%R},{2}", "{0:%F},,{2}"),
    ],
)
def test_day_totals_are_left_out(tmp_path, header, row, total):
    expected, text = known(), [header]
    for day, part in expected.groupby(expected.index.normalize()):
        text += [total.format(day, day + pd.Timedelta(days=1), round(part.sum(), 3)), *lines("", row.format, part)[1:]]
    assert_same(read(tmp_path, text), expected)


def test_jitter(tmp_path):
    expected, late = known(), iter(np.random.default_rng(0).integers(-150, 150, 99))
    text = lines("Time,kWh", lambda s, e, v: f"{s + pd.Timedelta(seconds=next(late)):%F %T},{v}", expected)
    assert_same(read(tmp_path, text), expected)


def test_a_register_that_is_read_at_uneven_times(tmp_path):
    seconds = np.cumsum([0, 431, 97, 612, 203, 777, 58, 341, 529])
    text = [f"{pd.Timestamp('2025-01-13') + pd.Timedelta(seconds=n)},{700 + n / 1000}" for n in seconds]
    assert list(read(tmp_path, ["Time,Index kWh", *text], gaps="interpolate")) == pytest.approx([0.9, 0.9, 0.9])


def test_hours_in_a_table_of_quarters_keep_their_length(tmp_path):
    hours = known()
    assert_same(read(tmp_path, plain(hours.asfreq("15min")), gaps="zero"), hours)


HEADS = {
    "names far above units": [",Roof,Roof", ",Bought,Sold", ",Analog,Analog", "DD.MM.YYYY hh:mm,[Wh],[Wh]"],
    "units that are not all known": ["Time,Bought,Wind", ",Wh,knots"],
    "a word for the time among units": ["Time,Bought,Wind", "local,Wh,knots"],
    "how it was sampled": ["TIMESTAMP,Bought,RECORD", "TS,Wh,RN", ",Tot,"],
    "a note below the header": ["Time,Bought (Wh),Sold (Wh)", "Meter: 12,,"],
}


@pytest.mark.parametrize("head", HEADS)
def test_headers(tmp_path, head):
    text = HEADS[head] + lines("", lambda s, e, v: f"{s:{ISO}},{v * 1000:.0f},0", known())[1:]
    assert_same(read(tmp_path, text, column="Bought"), known())


def test_pvgis_is_utc_and_has_a_legend(tmp_path):
    text = "Latitude:\t50\nLongitude:\t9\nSlope:\t3\ntime,P,T\n20250113:0900,500,3\n20250113:1000,250,4\n\nP: power (W)"
    assert_same(read(tmp_path, text, column="P"), pd.Series([0.5, 0.25], known().index[10:12]))


def test_hour_ranges(tmp_path):
    day = known(AUTUMN)["2025-10-26":"2025-10-26"]
    assert_same(
        read(tmp_path, ["Dia;Hora;kWh", *(f"26/10/2025;{h:02}-{h + 1:02};{v}" for h, v in enumerate(day))]), day
    )
    assert_same(read(tmp_path, lines("Tid,kWh", "{0:%F} Kl. {0:%H}-{1:%H},{2}".format, known())), known())


def test_the_slot_that_ends_as_clocks_jump_may_stand_twice(tmp_path):
    expected = known(SPRING, "15min")
    text = lines("End,kWh", lambda s, e, v: f"{e:{ISO}},{v}", expected)
    text.insert(104, text[104].replace("03:00", "02:00"))
    assert_same(read(tmp_path, text), expected)


def test_nem12_takes_the_latest_update_and_no_null_data(tmp_path):
    day = "300,20250610," + ",".join(["{0}"] * 48) + ",V,,,{1}"
    text = ["200,4100,E1,1,E1,,7,kWh,30,", day.format(2, 20250612), "400,3,4,N,,", day.format(1, 20250611)]
    with pytest.raises(WattbookError, match="2 of 48 slots"):
        read(tmp_path, text)
    assert read(tmp_path, text, gaps="zero").sum() == 92


def nem12(meter, *methods):
    days = [
        f"300,2025011{day},{','.join('12' * 24)},{method},,,20250120090000" for day, method in enumerate(methods, 4)
    ]
    return [f"200,{meter},E1,1,E1,,7,kWh,30,", *days]


def test_nem12_counts_estimates_and_substitutes(tmp_path):
    found = read(tmp_path, [*nem12("6102123456", "A", "E52", "V"), "400,1,45,A,,", "400,46,48,S14,,"])
    assert found.sum() == 3 * 72 and "51 of 144 readings are flagged as estimated" in " ".join(
        found.attrs["assumptions"]
    )


@pytest.mark.parametrize(("meter", "first"), [("8000123456", "01:00"), ("8001123456", "00:00")])
def test_nem12_keeps_market_time_in_tasmania_but_not_in_the_west(tmp_path, meter, first):
    assert f"{read(tmp_path, nem12(meter, 'A'), 'Australia/Hobart').index[0]:%H:%M}" == first


YEAR = known("2025-01-01", days=365)


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, YEAR)),
        "Hour,Load (kW)\n" + "\n".join(f"{n},{value}" for n, value in enumerate(YEAR, 1)),
        json.dumps(list(YEAR)),
    ],
    ids=["bare", "counted", "json"],
)
def test_a_year_without_dates(tmp_path, text):
    assert_same(read(tmp_path, text, start="2025-01-01", unit="kWh"), YEAR)


@pytest.mark.parametrize("text", [hourly([2, 1]), "Year,Month,Day,Hour,kWh\n2024,1,1,0,1\n2024,1,1,1,2"])
def test_start_is_never_ignored(tmp_path, text):
    with pytest.raises(WattbookError, match="dates of its own"):
        read(tmp_path, text, start=2025)


def test_bill_takes_start(tmp_path, capsys):
    (tmp_path / "load.csv").write_text("0.5\n" * 35_040)
    peaks = ["--set", "peaks=1", "--set", "peak_rate=10", "--unit", "kWh", "--json"]
    assert main(["bill", "top3_peaks", str(tmp_path / "load.csv"), "--timezone", ZONE, "--start", "2025", *peaks]) == 0
    assert 12 * 2 * 10 in json.loads(capsys.readouterr().out)["components"].values()


TURNS = [f"2025-01-13 0{h}:00,{way} {'Day' if h % 2 else 'Night'},1" for h in range(4) for way in ("In", "Export")]
IN_UTC = plain(known(AUTUMN).tz_convert("UTC"))
ALL_SUMMER = pd.date_range(SPRING, "2025-10-28 23:00", freq="h")
QUESTIONS = {
    "column": (hourly(["1.5,2", "1,2.5"], "Time,Import,Export"), {"unit": "kWh"}, ("Import", "Export")),
    "column that takes turns": (["Time,Register,kWh", *TURNS], {}, ("In", "Export")),
    "dayfirst": (["Time,kWh", "01/02/2025 00:00,1", "01/02/2025 01:00,2"], {}, (True, False)),
    "decimal": ("Time;kWh\n2025-01-13 00:00;3.277\n2025-01-13 01:00;1.240", {}, (".", ",")),
    "decimal or two columns": ("0,5\n1,25\n" * 4380, {"start": 2025, "unit": "kWh"}, (".", ",")),
    "unit": (hourly([2, 1], "Time,kW or kWh"), {}, ("kW", "kWh")),
    "stamps": (lines("Time,kWh", lambda s, e, v: f"{e:{ISO}},{v}", known()), {}, ("start", "end")),
    "cumulative": (hourly([0, 1, 3, 4, 7, 8, 9, 13, 14, 16]), {}, (True, False)),
    "cumulative and idle": (hourly(["5,1", "5,2", "5,4", "5,8"], "Time,A kWh,B kWh"), {"column": "A"}, (True, False)),
    "gaps": (hourly([2, "", 3]), {}, ("interpolate", "zero")),
    "gaps in prices": (hourly([2, "", 3], "Time,EUR/MWh"), {}, ("interpolate",)),
    "gaps that are long": (plain(known()[:10]) + plain(known()[60:])[1:], {}, ("zero",)),
    "timezone that never changes": (IN_UTC, {}, ("Etc/GMT-1", "UTC")),
    "timezone of panels at night": (
        ["Time,kWh", *(f"{t},{t.hour // 12}" for t in ALL_SUMMER)],
        {},
        ("Etc/GMT-1", "UTC"),
    ),
    "start": ("1\n" * 8760, {"unit": "kWh"}, ()),
    "start for the year": ("Month,Day,Hour,kWh\n1,1,0,2\n1,1,1,3", {}, ()),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_a_question_carries_its_option_and_answers_that_settle_it(tmp_path, case):
    content, options, choices = QUESTIONS[case]
    with pytest.raises(Question) as caught:
        read(tmp_path, content, **options)
    question = pickle.loads(pickle.dumps(caught.value))
    assert (question.option, question.choices) == (case.split()[0], choices)
    assert f"{question.option}=" in str(question)
    assert len(read(tmp_path, content, **options | {question.option: choices[-1] if choices else "2025-01-01"}))


def test_a_missing_spring_hour_points_to_the_zone(tmp_path):
    with pytest.raises(Question) as caught:
        read(tmp_path, plain(known(SPRING)), "UTC")
    assert caught.value.option == "timezone" and ZONE in caught.value.choices
