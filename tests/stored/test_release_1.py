"""Files that the first release (commit 66ef924) wrote. They must open for ever, so never write them again."""

from pathlib import Path

import pytest

import wattbook as wb
from small_models import hourly, model_of

FOLDER = Path(__file__).parent / "release_1"


def test_a_result_with_a_bill_opens():
    result = wb.load_result(FOLDER / "battery.nc")
    assert (result.objective, result.bills["grid"].total, result["stored"].max()) == (60, 60, 2)
    assert result.duals["balance"].sum() == 10 and result.inputs["load"].sum() == 14
    assert "grid_import" in result.math and len(result.forms) == 3


def test_a_calliope_result_opens():
    result = wb.load_result(FOLDER / "village.nc")
    assert result.objective == 30
    assert result["flow_out"].sel(techs="dear").sum() == 4
    assert result.inputs["base_tech"].sel(techs="use") == "demand"
    assert {trace.name for trace in wb.figures.dispatch(result).data} == {"cheap", "dear", "use"}


def test_bills_by_label_open_in_their_zone():
    result = wb.load_result(FOLDER / "two_bills.nc")
    assert {site: bill.total for site, bill in result.bills["grid"].items()} == {"a": 8, "b": 8}
    assert str(result["bought"].indexes["timesteps"][0]) == "2025-01-06 00:00:00+01:00"


def test_a_failed_solve_opens_with_its_explanation():
    result = wb.load_result(FOLDER / "infeasible.nc")
    assert result.status == "infeasible" and "at most -1" in str(result.explain())


def test_exported_math_opens():
    assert model_of(FOLDER / "math.yaml").solve().objective == (8 - 2) * 7


def test_a_saved_tariff_opens():
    days = hourly(*[1] * 23, 4, *[1] * 23, 5, *[1] * 23, 9, tz="Europe/Stockholm")
    bill = wb.Tariff.load(FOLDER / "tariff.yaml").calculate(offtake=days)
    assert bill.components["peak_fee"] == pytest.approx((4 + 5 + 9) / 3 * 50)
