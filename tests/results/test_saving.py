import pickle

import openpyxl
import pandas as pd
import pytest
import xarray as xr

import wattbook as wb
from small_models import ROOT, battery, by, model_of, quietly, rule


def test_a_saved_result_opens_whole(tmp_path):
    result = battery(tz="Europe/Oslo", start="2025-01-06 08:00").solve()
    result.save(tmp_path / "run.nc")
    again = wb.load_result(tmp_path / "run.nc")
    assert (again.status, again.objective, again.math, again.info) == ("optimal", 60, result.math, result.info)
    for group in ("values", "duals", "reduced_costs", "inputs"):
        assert list(getattr(again, group)) == list(getattr(result, group))
        for name, array in getattr(result, group).items():
            xr.testing.assert_identical(getattr(again, group)[name], array)
    pd.testing.assert_frame_equal(again.bills["grid"].table, result.bills["grid"].table)
    pd.testing.assert_frame_equal(again.forms, result.forms)
    assert again.dashboard() is not None
    assert xr.load_dataset(tmp_path / "run.nc").attrs["format_version"] == 1


def test_a_result_is_a_plain_record_that_pickles():
    solved, failed = (pickle.loads(pickle.dumps(battery(size).solve())) for size in (2, -1))
    assert (solved["stored"].max(), solved.duals["balance"].sum(), solved.bills["grid"].total) == (2, 10, 60)
    assert "grid_import" in solved.math and "at most -1" in str(failed.explain())


def test_a_loaded_model_keeps_its_labels_and_colours(tmp_path):
    result = wb.load(ROOT / "notebooks/data/island").solve()
    result.save(tmp_path / "run.nc")
    again = wb.load_result(tmp_path / "run.nc")
    xr.testing.assert_identical(again["flow_out"], result["flow_out"])
    assert again.inputs["name"].sel(techs="wind") == "Wind farm"


def test_a_failed_solve_is_saved_with_its_explanation(tmp_path):
    battery(size=-1).solve().save(tmp_path / "run.nc")
    assert "at most -1" in str(wb.load_result(tmp_path / "run.nc").explain())


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def half_written(self, path, **_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "run.nc").write_text("old")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", half_written)
    with pytest.raises(wb.WattbookError, match="No space left"):
        battery().solve().save(tmp_path / "run.nc")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_tables_hold_each_member_and_no_formula(tmp_path):
    math = {"global_expressions": {"twice": rule("2 * size", ["techs"])}}
    result = quietly(model_of(math, size=by("techs", **{"=1+1": 3, "a/b": 4})))
    result.to_csv(tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text(encoding="utf-8-sig").split() == [
        "name,techs,value",
        "twice,'=1+1,6.0",
        "twice,a/b,8.0",
    ]
    result.to_excel(tmp_path / "run.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "run.xlsx")["twice"]["A2"]
    assert "=1+1" in cell.value and cell.data_type != "f"
