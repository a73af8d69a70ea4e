"""A unit comes from the file or from the user, and is never assumed."""

import json

import openpyxl
import pytest

import wattbook as wb
from series.meters.exports import ZONE, read
from wattbook.base.errors import Question

ROWS = [{"time": "2025-01-13 10:00", "value": 800}, {"time": "2025-01-13 10:30", "value": 200}]
IN_KWH = {"kWh": [800, 200], "Wh": [0.8, 0.2], "MWh": [8e5, 2e5], "kW": [400, 100], "W": [0.4, 0.1], "MW": [4e5, 1e5]}


def half_hours(header, beside=""):
    return [header, f"2025-01-13 10:00,800{beside}", f"2025-01-13 10:30,200{beside}"]


def workbook(folder, sheet, header):
    book = openpyxl.Workbook()
    book.active.title = sheet
    for row in [["Time", header], *(list(row.values()) for row in ROWS)]:
        book.active.append(row)
    book.save(folder / "meter.xlsx")
    return (folder / "meter.xlsx").read_bytes()


SPELLINGS = {
    "kWh": [
        *("Verbrauch in Kilowattstunden", "kilowattuur", "Kilowatt Hours", "kilowatt-heures", "kilowattimmar"),
        *(
            "kilowattituntia",
            "kilovatios hora",
            "chilowattora",
            "kW·h",
            "kW-h",
            "kWhr",
            "kWh_el",
            "W_el [kWh]",
            "кВт·ч",
        ),
    ],
    "Wh": ["Wattstunden", "watt-hours", "Wh_ac"],
    "MWh": ["Megawattstunden", "megawatt hour"],
    "kW": ["Kilowatt", "kWac", "kW_dc", "kWh/h", "кВт"],
    "W": ["W_ac", "Wdc", "P_W", "Watts"],
    "MW": ["MWe"],
}


@pytest.mark.parametrize(("unit", "header"), [(unit, text) for unit, texts in SPELLINGS.items() for text in texts])
def test_spellings(tmp_path, unit, header):
    assert read(tmp_path, half_hours(f"Time,{header}")).tolist() == pytest.approx(IN_KWH[unit])


NO_UNIT = {
    "a bare header": half_hours("Time,Consumption"),
    "no header": half_hours(""),
    "a word that only starts as a unit": half_hours("Time,Kilowattxyz"),
    "a label that speaks of power": half_hours("Time,Value,Field", ",SITE_DEMAND"),
    "a street, a plan and a quality mark": half_hours("Main Street W\nTime,Value,Plan,Mark", ",Home 9 kW,W"),
    "a dash for a unit": half_hours("Time,Import\n,-"),
    "an underlined header": half_hours("Time,Import\n----,---"),
    "the size of a fuse": json.dumps({"fuse": {"value": 11, "unit": "kW"}, "rows": ROWS}),
    "the unit of a capacity": json.dumps({"plant": {"capacityUnit": "kW"}, "rows": ROWS}),
}


@pytest.mark.parametrize("case", NO_UNIT)
def test_a_file_that_names_no_unit_asks(tmp_path, case):
    with pytest.raises(Question, match="does not say what unit") as caught:
        read(tmp_path, NO_UNIT[case])
    assert caught.value.option == "unit" and {*IN_KWH, "EUR/MWh", "none"} <= set(caught.value.choices)
    assert read(tmp_path, NO_UNIT[case], unit="W").tolist() == pytest.approx(IN_KWH["W"])


def test_every_answer_settles_it(tmp_path):
    with pytest.raises(Question) as caught:
        read(tmp_path, half_hours("Time,Value"))
    for unit in caught.value.choices:
        assert read(tmp_path, half_hours("Time,Value"), unit=unit).tolist() == pytest.approx(
            IN_KWH.get(unit, [800, 200])
        )


@pytest.mark.parametrize(
    ("header", "first"),
    [("Price", "EUR/MWh"), ("Price (SEK)", "SEK/MWh"), ("Price per kWh", "EUR/kWh"), ("Price/MWh", "EUR/MWh")],
)
def test_a_price_needs_its_currency_and_its_unit_of_energy(tmp_path, header, first):
    with pytest.raises(Question, match="seems to be a price") as caught:
        read(tmp_path, half_hours(f"Time,{header}"))
    assert caught.value.choices[0] == first
    prices = read(tmp_path, half_hours(f"Time,{header}"), unit="öre/kWh")
    assert (prices.tolist(), prices.attrs["unit"]) == ([800, 200], "öre/kWh")


@pytest.mark.parametrize(
    "header", ["PRICE (EUR/MWH)", "spot_eur/mwh", "Price\uff08EUR per MWh\uff09", "Price (EUR/MWh)\n,€"]
)
def test_a_price_has_one_spelling(tmp_path, header):
    assert read(tmp_path, half_hours(f"Time,{header}")).attrs["unit"] == "EUR/MWh"


def test_a_title_completes_a_price(tmp_path):
    assert read(tmp_path, half_hours("All in SEK/MWh\nTime,Price (SEK)")).attrs["unit"] == "SEK/MWh"


def test_a_small_m_may_be_milli_or_mega(tmp_path):
    with pytest.raises(Question) as caught:
        read(tmp_path, half_hours("Time,Energy (mWh)"))
    assert caught.value.choices == ("MWh", "mWh")
    assert read(tmp_path, half_hours("Time,Energy (mWh)"), unit="mWh").tolist() == pytest.approx([8e-4, 2e-4])


def test_plain_numbers_are_held_over_a_longer_slot(tmp_path):
    rows = [
        f"2025-01-13 {start},2025-01-13 {end},{cop}"
        for start, end, cop in [("10:00", "11:00", 3), ("11:00", "11:30", 4)]
    ]
    cop = read(tmp_path, ["From,To,COP", *rows], unit="none")
    assert (cop.tolist(), cop.attrs["unit"]) == ([3, 3, 4], "")


def test_another_quantity_is_read_only_as_plain_numbers(tmp_path):
    with pytest.raises(Question, match="unit='none'"):
        read(tmp_path, half_hours("Time,Outdoors (°C)"))
    assert read(tmp_path, half_hours("Time,Outdoors (°C)"), unit="none").tolist() == [800, 200]


@pytest.mark.parametrize(("meta", "unit"), [({"unit": "W", "count": 2}, "W"), ({"units": {"energy": "Wh"}}, "Wh")])
def test_json_states_the_unit_in_an_object_beside_the_list(tmp_path, meta, unit):
    assert read(tmp_path, json.dumps({"meta": meta, "rows": ROWS})).tolist() == pytest.approx(IN_KWH[unit])


@pytest.mark.parametrize(("header", "unit"), [("North", "W"), ("North (Wh)", "Wh")])
def test_the_name_of_the_sheet_gives_the_unit_last(tmp_path, header, unit):
    assert read(tmp_path, workbook(tmp_path, "Load (W)", header)).tolist() == pytest.approx(IN_KWH[unit])


@pytest.mark.parametrize(
    ("sheet", "header", "cause"),
    [("Spot prices", "North", "a price"), ("Spot prices", "Consumption", "what unit"), ("Roof 9 kW", "A", "what unit")],
)
def test_the_name_of_the_sheet_may_leave_the_unit_open(tmp_path, sheet, header, cause):
    workbook(tmp_path, sheet, header)
    with pytest.raises(Question, match=cause):
        wb.read_meter(tmp_path / "meter.xlsx", ZONE)


def test_a_row_of_units_may_have_dashes(tmp_path):
    assert read(tmp_path, half_hours("Time,Import,Note\n-,Wh,-", ",ok")).tolist() == pytest.approx(IN_KWH["Wh"])
