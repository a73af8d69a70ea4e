"""A linopy model is adopted as it stands, and keeps its dimensions."""

import linopy
import pandas as pd
import pytest
import xarray as xr

import wattbook as wb
from small_models import battery, rule

pytestmark = pytest.mark.filterwarnings("ignore:.*[Ll]egacy")
PLANTS = pd.Index(["old", "new", "gone"], name="plant")


def factory():
    """Seven hours go first to the old plant, 2.5 at 3 each, and then to the new one, in whole hours at 2 each."""
    model = linopy.Model()
    there = xr.DataArray([True, True, False], [PLANTS])
    made = model.add_variables(0, xr.DataArray([2.5, 9, 9], [PLANTS]), name="Made-Hours", mask=there)
    whole = model.add_variables(0, coords=[PLANTS[1:2]], integer=True, name="whole")
    model.add_constraints(made.sum() <= 7, name="time")
    model.add_constraints(made.loc[["new"]] == whole, name="in whole hours")
    model.add_objective((made * xr.DataArray([3, 2, 50], [PLANTS])).sum(), sense="max")
    return model


def test_the_optimum_with_masks_integers_and_math_on_top():
    original = factory()
    model = wb.load(original)
    result = model.solve()
    assert result.objective == pytest.approx(2 * 3 + 5 * 2)
    assert result["made_hours"].to_series().dropna().to_dict() == pytest.approx({"old": 2, "new": 5})
    model.add_math({"constraints": {"less": rule("made_hours[plant=new] <= 3")}})
    assert model.solve().objective == pytest.approx(2.5 * 3 + 3 * 2)
    assert list(original.constraints) == ["time", "in whole hours"] and original.status == "initialized"
    assert "made_hours[plant=old]" in model.show("time")
    assert "<math" in model["time"]._repr_html_()


def test_new_bounds_and_a_where_string_add_no_member():
    model = wb.load(factory())
    model.add_math("variables: {made_hours: {where: 'true', bounds: {min: 0, max: 7}}}")
    assert int(model.solve()["made_hours"].count()) == 2


def test_rows_of_mixed_signs_and_levels_of_an_index():
    model = linopy.Model()
    index = pd.MultiIndex.from_tuples([(1, "a"), (1, "b"), (2, "a")], names=["year", "site"])
    coords = xr.Coordinates.from_pandas_multiindex(index, "case")
    x = model.add_variables(xr.DataArray([0, 0, 0], coords), 9, name="x")
    model.add_constraints(1 * x, xr.DataArray([">=", "=", "<="], coords), xr.DataArray([1, 2, 3], coords), name="c")
    model.add_objective((x * xr.DataArray([1, -1, -1], coords)).sum())
    result = wb.load(model).solve()
    assert result["x"].to_series().dropna().to_dict() == {(1, "a"): 1, (1, "b"): 2, (2, "a"): 3}
    assert float(result.duals["c"].sel(year=2, site="a")) == -1


def test_wattbooks_own_linopy_model_comes_back_with_its_constant():
    model = battery()
    model.add_math({"objectives": {"fixed": {"equations": [{"expression": "7"}]}}})
    adopted = wb.load(model.linopy)
    assert adopted.solve().objective == pytest.approx(67)
    assert wb.load(adopted.linopy).solve().objective == pytest.approx(67)


def test_other_labels_are_refused():
    model = wb.load(factory())
    with pytest.raises(wb.WattbookError, match="other labels of 'plant'"):
        model.set_data(plant=PLANTS[::-1])


def test_what_is_not_linear_is_refused_by_name():
    model = factory()
    model.add_objective((model["whole"] * model["whole"]).sum() + model["Made-Hours"].sum(), overwrite=True)
    with pytest.raises(wb.WattbookError, match="quadratic in 'whole',"):
        wb.load(model)
    model = factory()
    model.add_variables(1, 5, name="batch", semi_continuous=True)
    with pytest.raises(wb.WattbookError, match="'batch' is semi-continuous"):
        wb.load(model)
    model = factory()
    model.add_sos_constraints(model.add_variables(0, 1, coords=[pd.RangeIndex(3, name="k")], name="pick"), 1, "k")
    with pytest.raises(wb.WattbookError, match="'pick' is in a special ordered set"):
        wb.load(model)
