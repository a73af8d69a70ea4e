import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import wattbook as wb
from small_models import ROOT, battery, by, goal, hourly, model_of, quietly, rule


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
    def half_written(path, _):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "run.nc").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", half_written)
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


def ring(count):
    """Each of `count` places takes 1 from its neighbour alone, in each of 30 hours."""
    link = xr.DataArray(np.where(np.roll(np.eye(count), 1, 1) > 0, 5, np.nan), {"a": range(count), "b": range(count)})
    flow = {"foreach": ["a", "b", "timesteps"], "where": "link", "default": 0, "bounds": {"min": 0, "max": "link"}}
    math = {
        "variables": {"flow": flow},
        "constraints": {"serve": rule("sum(flow, over=a) >= need", ["b", "timesteps"])},
    }
    return model_of(math | {"objectives": goal("sum(flow, over=[a, b, timesteps])")}, link=link, need=hourly(*[1] * 30))


def test_a_sparse_result_is_saved_by_its_members(tmp_path):
    result = ring(50).solve()
    result.save(tmp_path / "run.nc")
    stored = xr.load_dataset(tmp_path / "run.nc")
    assert (stored.attrs["format_version"], stored["flow"].shape) == (2, (50, 30))
    again = wb.load_result(tmp_path / "run.nc")
    xr.testing.assert_identical(again["flow"], result["flow"])
    assert again["flow"].sel(a=3, b=4).sum() == 30 and again["flow"].count() == 50 * 30
    result.to_csv(tmp_path / "flow.csv", "flow")
    assert pd.read_csv(tmp_path / "flow.csv").iloc[30].tolist() == ["flow", 1, 2, "2025-01-06 00:00:00", 1]


def test_a_fixed_offset_keeps_its_minutes(tmp_path):
    battery(start="2025-01-06 10:00+09:30").solve().save(tmp_path / "run.nc")
    assert str(wb.load_result(tmp_path / "run.nc")["stored"].indexes["timesteps"][0]) == "2025-01-06 10:00:00+09:30"


def test_bills_with_numbers_as_labels_are_saved(tmp_path):
    variables = {"bought": {"foreach": ["sites", "timesteps"], "bounds": {"min": "load"}}}
    tariffs = {"grid": {"use": "flat_rate", "foreach": ["sites"], "inputs": {"offtake": "bought"}}}
    result = model_of({"variables": variables, "tariffs": tariffs}, sites=range(2), load=hourly(1, 1)).solve()
    result.save(tmp_path / "run.nc")
    again = wb.load_result(tmp_path / "run.nc")
    assert list(again.bills["grid"]) == [0, 1] and set(again.forms["tariff"]) == {"grid[0]", "grid[1]"}


def test_a_suffix_of_another_format_is_refused_and_a_free_one_is_not(tmp_path):
    model = battery()
    result = model.solve()
    for write, name in ((result.save, "a.mps"), (result.to_csv, "a.xlsx"), (model.export_math, "a.tex")):
        with pytest.raises(wb.WattbookError, match="has the suffix of"):
            write(tmp_path / name)
    model.export_math(tmp_path / "a.txt")
    assert [file.name for file in tmp_path.iterdir()] == ["a.txt"]
