"""What a file says about its unit away from the column's header."""

import json

import openpyxl
import pytest

import wattbook as wb
from series.meters.exports import ZONE, read

ROWS = [{"time": "2025-01-13 10:00", "value": 800}, {"time": "2025-01-13 10:30", "value": 200}]


@pytest.mark.parametrize(
    ("beside", "values", "unit"),
    [
        ({"meta": {"unit": "W", "count": 2}}, [0.4, 0.1], "kWh"),
        ({"meta": {"units": {"energy": "Wh"}}}, [0.8, 0.2], "kWh"),
        ({"quantity": [{"id": 7, "name": "Price"}]}, [800, 200], ""),
        ({"fuse": {"value": 11, "unit": "kW"}}, [800, 200], "kWh"),
        ({"plant": {"capacityUnit": "kW"}}, [800, 200], "kWh"),
    ],
)
def test_json_states_the_unit_in_an_object_beside_the_list(tmp_path, beside, values, unit):
    found = read(tmp_path, json.dumps(beside | {"rows": ROWS}))
    assert found.tolist() == pytest.approx(values)
    assert found.attrs["unit"] == unit


@pytest.mark.parametrize(
    ("sheet", "header", "values", "unit"),
    [
        ("Spot prices", "North", [800, 200], ""),
        ("Spot prices", "Consumption", [800, 200], "kWh"),
        ("Load (W)", "North", [0.4, 0.1], "kWh"),
        ("Load (W)", "North (Wh)", [0.8, 0.2], "kWh"),
        ("Roof 9 kW", "North", [800, 200], "kWh"),
    ],
)
def test_the_name_of_the_sheet_gives_the_unit_last(tmp_path, sheet, header, values, unit):
    book = openpyxl.Workbook()
    book.active.title = sheet
    for row in [["Time", header], *(list(row.values()) for row in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "meter.xlsx")
    found = wb.read_meter(tmp_path / "meter.xlsx", ZONE, quiet=True)
    assert found.tolist() == pytest.approx(values)
    assert found.attrs["unit"] == unit


def test_a_label_that_speaks_of_power_earns_a_warning(tmp_path):
    text = ["Time,Field,Value", "2025-01-13 10:00,SITE_DEMAND,8", "2025-01-13 10:30,SITE_DEMAND,2"]
    with pytest.warns(wb.WattbookWarning, match="'SITE_DEMAND' has no unit"):
        assert read(tmp_path, text).tolist() == [8, 2]
    assert read(tmp_path, text, unit="kW").tolist() == [4, 1]


@pytest.mark.parametrize(
    ("below", "values"), [("-,Wh,-", [0.8, 0.2]), (",-,", [800, 200]), ("----,---,--", [800, 200])]
)
def test_dashes_below_the_header_name_nothing(tmp_path, below, values):
    text = ["Time,Import,Note", below, "2025-01-13 10:00,800,ok", "2025-01-13 10:30,200,ok"]
    assert read(tmp_path, text, column="Import").tolist() == pytest.approx(values)
