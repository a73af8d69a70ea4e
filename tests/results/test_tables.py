"""Tables in, and workbooks out."""

import pickle
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import wattbook as wb
from small_models import battery, goal, hourly, model_of, quietly, rule

USE = pd.DataFrame({"=flat": hourly(1, 2), "<b>shop": hourly(5, 3)}).rename_axis(columns="members")
FIRST, SECOND = datetime(2025, 1, 6, 0), datetime(2025, 1, 6, 1)


def sheets(path):
    book = openpyxl.load_workbook(path)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def community():
    block = {"foreach": ["members"], "use": "top3_peaks", "inputs": {"offtake": "bought"}}
    math = {
        "variables": {"bought": {"foreach": ["members", "timesteps"], "unit": "kWh", "bounds": {"min": "use * share"}}},
        "global_expressions": {"in_all": rule("sum(bought, over=timesteps)", ["members"], unit="kWh")},
        "tariffs": {
            "grid": block | {"parameters": {"peaks": 1, "peak_rate": 50, "transfer_rate": 2, "monthly_fee": 0}}
        },
    }
    return model_of(math, use=USE, share=1)


def test_the_columns_of_a_table_are_inputs():
    model = model_of({"objectives": goal("sum(load * price, over=timesteps) + fee")})
    model.set_data(pd.DataFrame({"load": hourly(1, 2), "price": hourly(10, 100)}), fee=5)
    assert quietly(model).objective == 215
    model = model_of({"objectives": goal("sum(load * price, over=[members, timesteps]) + table")})
    model.set_data(pd.concat({"load": USE, "price": USE * 0 + 2}, axis=1), table=1)
    assert quietly(model).objective == 23


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (hourly(1, 2), "must be a DataFrame"),
        (hourly(1, 2).to_frame("Load [kW]"), "cannot name the column"),
        (pd.concat([hourly(1, 2).rename("load")] * 2, axis=1), "twice"),
        (hourly(1, 2).rename("load").rename_axis("time").reset_index(), r"set_index\('time'\)"),
    ],
)
def test_a_table_that_cannot_be_data_changes_nothing(table, message):
    model = battery()
    with pytest.raises(wb.WattbookError, match=message):
        model.set_data(table, size=0)
    assert model.solve().objective == 60


def test_a_workbook_has_time_down_members_across_and_units(tmp_path):
    quietly(community()).to_excel(tmp_path / "run.xlsx")
    book = sheets(tmp_path / "run.xlsx")
    assert book["bought"] == [("timesteps", "=flat (kWh)", "<b>shop (kWh)"), (FIRST, 1, 5), (SECOND, 2, 3)]
    assert book["in_all"] == [("members", "in_all (kWh)"), ("=flat", 3), ("<b>shop", 8)]
    assert [(row[0], row[-1]) for row in book["bill grid"]] == [
        ("members", "total (SEK)"),
        ("=flat", 2 * 50 + 3 * 2),
        ("<b>shop", 5 * 50 + 8 * 2),
    ]
    assert book["bill grid by month"][1] == ("2025-01", 106, 266)


def test_each_member_has_a_row_a_bar_and_a_sheet(tmp_path):
    bills = quietly(community()).bills["grid"]
    assert bills.by_member["peak_fee"].to_dict() == {"=flat": 100, "<b>shop": 250}
    assert "&lt;b&gt;shop" in bills._repr_html_() and "266.00" in bills._repr_html_()
    assert next(trace.x for trace in wb.figures.ranking(bills).data if trace.name == "peak_fee") == (100, 250)
    bills.to_excel(tmp_path / "bills.xlsx")
    book = sheets(tmp_path / "bills.xlsx")
    assert [row[-1] for row in book["bills"]] == ["total (SEK)", 106, 266]
    assert book["bill <b>shop"][-1][-1] == 266 and [row[-1] for row in book["peaks"][1:]] == [2, 5]


def test_a_sweep_is_written_as_a_workbook(tmp_path):
    table = wb.sweep(community(), {"share": [1, 2], "grid.peak_rate": [10]}, keep=["bought", "in_all"])
    pickle.loads(pickle.dumps(table)).to_excel(tmp_path / "sweep.xlsx")
    book = sheets(tmp_path / "sweep.xlsx")
    points = [dict(zip(book["sweep"][0], row)) for row in book["sweep"][1:]]
    assert [(own["share"], own["grid.peak_fee (SEK)"]) for own in points] == [(1, 70), (2, 140)]
    assert book["bought"][0][-1] == "share=2, grid.peak_rate=10, <b>shop (kWh)" and book["bought"][1][-1] == 10
    assert book["in_all"][-1] == (2, 10, "<b>shop", 16)
    table.sel(share=2).to_excel(tmp_path / "sweep.xlsx")
    assert sheets(tmp_path / "sweep.xlsx")["sweep"][1][:3] == (2, 10, 140 + 22 * 2)
