import contextlib
import random

import numpy as np
import pytest

from series.meters.exports import AUTUMN, SPRING, known, lines, read
from series.meters.test_layouts import LAYOUTS, hourly
from wattbook import WattbookError

GOOD = hourly([2, 1, 3, 1, 2])
STACKED = ["Time,Register,kWh", *(f"2025-01-13 0{h}:00,{r},{h + 1}" for h in (0, 1) for r in ("In A", "In B", "Out"))]

MISTAKES = {
    "no zone": (GOOD, {"timezone": None}, ["'Time'", "timezone="]),
    "city as zone": (GOOD, {"timezone": "Stockholm"}, ["Europe/Stockholm"]),
    "unknown option": (GOOD, {"gaps": "zeros"}, ["gaps", "'zero'"]),
    "unknown unit": (GOOD, {"unit": "joules"}, ["joules", "kWh"]),
    "unknown column": (hourly([1, 2], "Time,Import"), {"column": "Imprt"}, ["Imprt", "'Import'"]),
    "two columns": (hourly(["1.5,2", "1,2.5"], "Time,Import,Export"), {}, ["'Import'", "'Export'", "column="]),
    "stacked": (STACKED, {}, ["'Register'", "'Out'", "column="]),
    "overlapping labels": (STACKED, {"column": "In"}, ["column='In A'", "'In B'", "added up"]),
    "day or month": (["Time,kWh", "01/02/2025 00:00,1", "01/02/2025 01:00,2"], {}, ["1 February", "dayfirst="]),
    "kW or kWh": (hourly([2, 1], "Time,Power"), {}, ["'Power'", "unit=", "'kW'"]),
    "two units": (hourly([2, 1], "Time,kW or kWh"), {}, ["kW, kWh", "unit="]),
    "gas": (hourly([2, 1], "Time,Volume (m³)"), {}, ["m³", "not electric"]),
    "thousands": (hourly(['"1,234"', '"2,100"']), {}, ["1,234", "decimal="]),
    "gap": (GOOD[:3] + GOOD[4:], {}, ["1 of 5", "2025-01-13 02:00", "gaps="]),
    "empty reading": (hourly([2, "", 3]), {}, ["row 3", "01:00", "gaps="]),
    "text reading": (hourly([2, "1.o", 3]), {}, ["row 3", "1.o"]),
    "overlap": ([*GOOD, "2025-01-13 01:00,7"], {}, ["rows 3 and 7", "overlap"]),
    "off the grid": ([*GOOD, "2025-01-13 05:07,7"], {}, ["row 7", "05:07"]),
    "bad first date": ([GOOD[0], "2025-13-45 00:00,2", *GOOD[2:]], {}, ["row 2", "2025-13-45"]),
    "cut last row": ([*GOOD, "2025-01-1x"], {}, ["row 7"]),
    "skipped hour": (["Time,kWh", *(f"2025-03-30 0{h}:00,1" for h in range(5))], {}, ["row 4", "timezone='UTC'"]),
    "looks like ends": (lines("Time,kWh", lambda s, e, v: f"{e:%Y-%m-%d %H:%M},{v}", known()), {}, ["stamps='end'"]),
    "maybe a register": (hourly([0, 1, 3, 4, 7, 8, 9, 13, 14, 16]), {}, ["cumulative=True"]),
    "register reset": (hourly([900, 901, 2, 3], "Time,Cumulative kWh"), {}, ["row 4", "falls"]),
    "one reading": (hourly([1]), {}, ["one reading"]),
    "a fitting example": (hourly(["3,1.5,2", "3,1,2.5"], "Time,Zone,Export,Usage"), {}, ["such as column='Usage'"]),
    "unknown counter": (
        ["Date,Xq,kWh", *(f"2025-01-13,{n},{n % 5}.5" for n in range(1, 49))],
        {"column": "kWh"},
        ["'Xq'", "'Period'"],
    ),
    "times above the first date": (
        ["Date,Time,kWh", *(f"{'2025-01-13' * (h > 4)},0{h}:00,{h % 3}" for h in range(9))],
        {},
        ["row 2", "no date"],
    ),
    "cells in another file": ('<html><meta name="Excel Workbook Frameset"></html>', {}, ["sheet001.htm"]),
    "header alone": (["Time,kWh"], {}, ["no rows"]),
    "no dates": (["a,b", "1,2"], {}, ["dates"]),
    "empty": ("\n\n", {}, ["empty"]),
    "zero byte": (hourly([2.5, "1\x0075", 3.5]), {}, ["row 3"]),
    "open quote": ([*GOOD[:2], '"' + GOOD[2], *GOOD[3:]], {}, ["row 3", "never closed"]),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_message_names_cause_and_repair(tmp_path, mistake):
    content, options, expected = MISTAKES[mistake]
    with pytest.raises(WattbookError) as caught:
        read(tmp_path, content, **options)
    assert [word for word in expected if word not in str(caught.value)] == [], str(caught.value)


def test_named_options_settle_it(tmp_path):
    assert read(tmp_path, STACKED, column=["In A", "In B"]).tolist() == [2, 4]
    assert read(tmp_path, MISTAKES["day or month"][0], dayfirst=True).index[0].month == 2
    assert read(tmp_path, MISTAKES["kW or kWh"][0], unit="W").tolist() == [0.002, 0.001]
    assert read(tmp_path, MISTAKES["thousands"][0], decimal=".").tolist() == [1234, 2100]
    assert read(tmp_path, MISTAKES["maybe a register"][0], cumulative=True).sum() == 16
    assert read(tmp_path, MISTAKES["maybe a register"][0], cumulative=False).sum() == 75


def mutated(seed):
    chance = random.Random(seed)
    header, row, options = LAYOUTS[chance.choice(list(LAYOUTS))]
    series = known(chance.choice([SPRING, AUTUMN]))[23 : 23 + chance.randint(2, 9)]
    text = "\n".join(lines(header, row, series))
    pieces = [*'0123456789,;:.-+"\n\t/ T²', "", "24:00", "kWh", "1e999", "9999", "PT0M", "Total", "UTC", "٣"]
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(text) + 1)
        text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 1, 3, 20]) :]
    return text, options | chance.choice([{}, {}, {"stamps": "end"}, {"cumulative": True}])


@pytest.mark.filterwarnings("error")
def test_mutated_files_give_a_series_or_a_message(tmp_path):
    results = 0
    for seed in range(500):
        text, options = mutated(seed)
        with contextlib.suppress(WattbookError):
            series = read(tmp_path, text, **options)
            assert np.isfinite(series).all() and series.index.is_monotonic_increasing and series.index.is_unique
            results += 1
    assert 0 < results < 500
