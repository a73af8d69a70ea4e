"""Bills against hand calculation."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tariffs.small_problem import readings, tariff_of
from wattbook import Tariff, WattbookError
from wattbook.files.spreadsheets import write_csv, write_excel
from wattbook.tariffs.week_grid import from_week_grid, to_week_grid

NAN = np.nan
STOCKHOLM = "Europe/Stockholm"
MIDDLE = {"select": {"time_of_day": ["01:00", "03:00"]}}
LATE = {"late": [{"from": "x"}, {"select": {"time_of_day": ["02:00", "00:00"]}}]}


def per(period, using):
    return {"aggregate": {"per": period, "using": using}}


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([MIDDLE], [NAN, 1, 4, NAN]),
        ([MIDDLE, {"add": 10}], [NAN, 11, 14, NAN]),
        ([MIDDLE, {"add": ["late", 10]}], [NAN, 11, 18, 14]),
        ([MIDDLE, {"subtract": "late"}], [NAN, 1, 0, -4]),
        ([MIDDLE, {"multiply": "late"}], [NAN, NAN, 16, NAN]),
        ([{"divide": "late"}], [NAN, NAN, 1, 1]),
        ([MIDDLE, per("day", "mean")], [2.5]),
        ([{"select": {"month": "jul"}}, per("day", "sum")], [NAN]),
        ([per("hour", "max")], [2, 1, 4, 4]),
        ([MIDDLE, {"rolling": {"slots": 2, "using": "mean"}}], [NAN, 1, 2.5, 4]),
        ([{"rolling": {"slots": 3, "using": "min"}}], [2, 1, 1, 1]),
        ([per("day", "sum"), {"resample": {"to": "x"}}], [11, 11, 11, 11]),
        ([{"select": {"highest": 1, "per": "day"}}], [NAN, NAN, 4, NAN]),
        ([{"select": {"lowest": 3, "per": "day"}}], [2, 1, 4, NAN]),
        ([{"select": {"highest": 3, "per": "day", **MIDDLE["select"]}}], [NAN, 1, 4, NAN]),
        ([MIDDLE, {"mask": {"where": {"time_of_day": ["02:00", "24:00"]}, "with": 9}}], [NAN, 1, 9, 9]),
        ([{"add": 5}, {"clip": {"minimum": 6.5, "maximum": "late"}}], [7, 6.5, 4, 4]),
        ([MIDDLE, {"lookup": {"boundaries": [2, 4], "levels": [10, 20, 30]}}], [NAN, 10, 30, NAN]),
        ([{"multiply": -1}, {"add": 2}, {"multiply": -1}, {"carry_over": {"within": "day"}}], [0, 0, 1, 2]),
        ([{"average_power": {"over": "day"}}], [11 / 24]),
    ],
)
def test_each_function(steps, expected):
    bill = tariff_of(*steps, datasets=LATE).calculate(x=readings([2, 1, 4, 4]))
    np.testing.assert_allclose(bill.datasets["fee"], expected)
    assert bill.total == pytest.approx(np.nansum(expected))


def test_rounding_noise_neither_breaks_a_tie_nor_misses_a_boundary():
    top = tariff_of({"select": {"highest": 1, "per": "day"}}).calculate(x=readings([0.3, 0.1 + 0.2]))
    assert top.datasets["fee"].notna().tolist() == [True, False]
    tiers = tariff_of({"lookup": {"boundaries": [0.8], "levels": [1, 10]}})
    assert tiers.calculate(x=readings([0.7 + 0.1, 0.79999])).total == 11


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize("stamps", ["zoned", "utc", "local"])
def test_days_follow_the_local_clock(day, hours, stamps):
    x = readings([0.25] * 4 * (hours + 24), day, "15min", STOCKHOLM)
    x = {"zoned": x, "utc": x.tz_convert("UTC"), "local": x.tz_localize(None)}[stamps]
    steps = tariff_of(per("hour", "sum"), per("day", "sum"), timezone=STOCKHOLM).calculate(x=x).steps("fee")
    assert steps[1].tolist() == [1] * (hours + 24)
    assert steps[2].tolist() == [hours, 24]


def test_a_touched_period_is_charged_whole_unless_prorated():
    steps = [{"constant": {"value": 743, "per": "month"}}]
    components = {"whole": steps, "part": {"prorate": True, "steps": steps}}
    tariff = Tariff({"timezone": STOCKHOLM, "inputs": ["x"], "components": components})
    bill = tariff.calculate(x=readings([1] * 10, "2024-03-05"))
    assert bill.components == pytest.approx({"whole": 743, "part": 10})  # this March has 743 hours
    assert bill.notes == ["The readings cover only part of 2024-03. Not prorated, so charged as if whole: whole."]


def test_weeks_start_on_monday_and_count_in_the_month_that_they_start_in():
    bill = tariff_of(per("week", "sum")).calculate(x=readings([1] * 10, "2024-01-28", "D"))
    assert bill.datasets["fee"].tolist() == [1, 7, 2]
    assert bill.table["fee"].tolist() == [8, 2]


def test_a_coarser_input_may_stick_out_of_the_window():
    tariff = tariff_of({"resample": {"to": "use"}}, {"multiply": "use"}, inputs=["x", "use"])
    use = readings([1, 2, 3], "2024-01-31 22:00")
    assert tariff.calculate(x=readings([10, 100], step="MS"), use=use).total == 330
    assert tariff.calculate(x=pd.Series([10], pd.to_datetime(["2024-01-31"])), use=use[:2]).total == 30


def test_rows_may_come_in_any_order():
    assert tariff_of(MIDDLE).calculate(x=readings([2, 1, 4, 8])[::-1]).total == 5


@pytest.mark.parametrize(("holidays", "working"), [("SE", 7), ("DE-BY", 8), (["2024-03-25"], 9), ([], 10)])
def test_an_ordinary_sunday_is_no_holiday(holidays, working):
    # From Saturday 23 March to Easter Monday. Bavaria's law does not list Easter Sunday.
    tariff = tariff_of({"select": {"exclude_holidays": True}}, holidays=holidays)
    assert tariff.calculate(x=readings([1] * 10, "2024-03-23", "D")).total == working


@pytest.mark.parametrize(
    ("unit", "steps", "total"),
    [
        ("kWh", [{"multiply": "50 EUR/MWh"}, {"multiply": 1.25}], 0.25),
        ("kWh", [{"multiply": "50 EUR/MWh"}, {"add": 1}], 2.2),
        ("MWh", [{"multiply": 20}], 80),
        ("MWh", [{"divide": "1 h"}, {"subtract": "500 kW"}, {"multiply": "2 EUR/kW"}], 6000),
        ("MWh", [{"multiply": 4}, {"multiply": "1 EUR/kW"}], 16000),
        ("kWh", [{"divide": "15 min"}, {"clip": {"maximum": 5}}, {"multiply": 1}], 9),
        ("kWh", [{"multiply": "30 ct/kWh"}, {"multiply": "50 %"}], 0.6),
        ("kWh", [{"multiply": 2}, {"add": "50 ct"}], 9),
        ("MWh", [{"lookup": {"boundaries": ["2000 kWh"], "levels": ["1 €", "300 ct"]}}], 4),
        (None, [{"multiply": "2 EUR/kWh"}], 8),
        ("m3", [{"multiply": "0.002 EUR/liter"}], 8),
        ("MMBtu", [{"multiply": "1 EUR/therm"}], 40),
    ],
)
def test_units(unit, steps, total):
    assert tariff_of(*steps, inputs={"x": unit}).calculate(x=readings([1, 3])).total == pytest.approx(total, rel=1e-6)


def test_a_series_that_is_marked_with_another_unit_is_not_billed_silently():
    x = readings([1, 3])
    x.attrs["unit"] = "kWh"
    assert not tariff_of({"multiply": 1}, inputs={"x": "kW*h"}).calculate(x=x).notes
    with pytest.raises(WattbookError, match="marked as kWh, but is needed in MWh"):
        tariff_of({"multiply": 1}, inputs={"x": "MWh"}).calculate(x=x)


# 2 kWh in each hour of Monday 15 January, but 8 kWh at 17:00: 54 kWh. A day is 1/31 of the month.
@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("top3_peaks", 60 * 4 + 0.08 * 54 + 250 / 31),
        ("spot_and_top3", 60 * 4 + 0.65 * 54),
        ("winter_peaks", 90 * 4 + 0.1 * 54),
        ("capacity_steps", 350 + 0.4 * 38 + 0.3 * 16),
        ("flemish_capacity", 8 * 4 / 31 + 0.05 * 54),
        ("time_of_use", 0.1 * 14 + 0.4 * 12 + 0.25 * 28 + 0.5),
        ("spot_with_export", (0.25 * 54 + 8 / 31) * 1.19),
        ("rising_blocks", 0.12 * 54),
        ("demand_ratchet", 14 * 8 + 0.07 * 54),
        ("subscribed_power", 12 / 31 + 0.9 * 2 + 0.2 * 54),
        ("flat_rate", 0.3 * 54 + 10 / 31),
    ],
)
def test_builtin_tariffs(name, total):
    tariff = Tariff.load(name)
    offtake = readings(np.repeat([2] * 17 + [8] + [2] * 6, 4) / 4, "2024-01-15", "15min")
    spot = {"spot": readings([100] * 24, "2024-01-15")} if "spot" in tariff.inputs else {}
    assert tariff.calculate(offtake=offtake, **spot).total == pytest.approx(total)


@pytest.mark.parametrize("name", Tariff.builtins())
def test_builtin_tariffs_are_marked_as_examples_and_survive_saving(name, tmp_path):
    tariff = Tariff.load(name)
    assert "examples" in tariff.description
    numbers = {key: x for key, x in tariff.parameters.items() if not x.is_condition}
    assert all(x.min <= x.value <= x.max for x in numbers.values())
    changed = tariff.with_parameters(**{key: x.value + 1 for key, x in numbers.items()})
    changed.save(tmp_path / "t.yaml")
    assert Tariff.load(tmp_path / "t.yaml") == changed == pickle.loads(pickle.dumps(changed)) != tariff
    assert Tariff(tariff.definition) == tariff == Tariff.load(name)


def test_a_parameter_with_a_unit_is_converted():
    tariff = Tariff.load("flat_rate").with_parameters(energy_rate="250 EUR/MWh")
    assert tariff.parameters["energy_rate"].value == pytest.approx(0.25)


def test_a_tariff_and_its_bill_do_not_share_what_they_were_given():
    definition, x = tariff_of({"add": [1]}).definition, readings([1, 2])
    tariff = Tariff(definition)
    bill = tariff.calculate(x=x)
    definition["components"]["fee"][1]["add"].append(5)
    tariff.pipelines["fee"].steps[1].argument.append(5)
    x.iloc[0] = 100
    assert tariff == tariff_of({"add": [1]})
    assert pickle.loads(pickle.dumps(bill)).inputs["x"].tolist() == [1, 2]


def test_peaks_are_traced_through_daily_maxima():
    offtake = readings([1] * 24 * 5, "2024-01-08")
    offtake.iloc[[5, 6, 30, 60, 100]] = [9, 8, 7, 2, 6]
    peaks = Tariff.load("capacity_steps").calculate(offtake=offtake).peaks
    assert peaks.start.dt.strftime("%d %H").tolist() == ["08 05", "09 06", "12 04"]
    assert peaks.value.tolist() == [9, 7, 6]
    assert set(peaks.end - peaks.start) == {pd.Timedelta("1h")}


def test_a_ratchet_is_traced_to_the_earlier_month():
    offtake = readings([1, 5, 2, 1], "2024-01-31 22:00")
    bill = Tariff.load("demand_ratchet").calculate(offtake=offtake)
    assert any("real peaks may be higher" in note for note in bill.notes)
    assert bill.components["demand"] == 14 * (5 + 4)
    assert bill.peaks[["period", "value"]].values.tolist() == [["2024-01", 5], ["2024-02", 5]]


def test_text_stays_text(tmp_path):
    name = "=<script>$x$"
    tariff = Tariff({"name": name, "description": name, "inputs": ["x"], "components": {name: [{"from": "x"}]}})
    bill = tariff.calculate(x=readings([-1, -2]))
    for page in (tariff._repr_html_(), bill._repr_html_()):
        assert "&lt;script&gt;" in page and "<script>" not in page and "$x$" not in page
    assert "-3.00\n" in str(bill)
    bill.to_csv(tmp_path / "b.csv")
    assert (tmp_path / "b.csv").read_text().splitlines()[:2] == [f"month,'{name},total", "2024-01,-3.0,-3.0"]
    bill.to_excel(tmp_path / "b.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "b.xlsx")["bill"]["B1"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_spreadsheets_keep_the_repeated_hour_apart(tmp_path):
    frame = readings([1, NAN, np.inf], "2024-10-27 01:00", zone=STOCKHOLM).rename_axis("time").to_frame("kWh")
    write_excel({"a/b": frame, "A_B": frame}, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["a_b", "A_B_2"]
    assert list(book["a_b"].values)[2:] == [("2024-10-27 02:00:00+02:00", None), ("2024-10-27 02:00:00+01:00", "inf")]
    write_csv(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines()[2] == "2024-10-27 02:00:00+02:00,"


def test_week_grids():
    nights = {"month": [1], "day_of_week": ["sat"], "time_of_day": ["22:00", "02:00"]}
    grid = to_week_grid(nights)
    assert np.argwhere(grid).tolist() == [[5, 0], [5, 1], [5, 22], [5, 23]]
    assert from_week_grid(grid, nights) == nights
    assert to_week_grid({"time_of_day": ["06:30", "22:00"]}) is None
    for share in (0, 0.2, 0.8, 1):
        grid = np.random.default_rng(1).random((7, 24)) < share
        assert (to_week_grid(from_week_grid(grid)) == grid).all()
