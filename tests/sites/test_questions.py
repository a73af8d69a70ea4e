"""Where a site would give a wrong number, it asks, and the answer gives the right one."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import goal, hourly, model_of, quietly
from small_sites import YEARS, roof, site, store, tariff
from wattbook.base.errors import Question


def question_of(model):
    with pytest.raises(Question) as raised:
        model.solve()
    return raised.value


def test_part_of_a_year_needs_leave_to_be_extrapolated():
    model = site(store(fixed_cost=1, life=4), tariff(price=1), extrapolate=None)
    question = question_of(model)
    assert (question.option, question.choices) == ("extrapolate", (True,))
    assert "wb.fill_year" in str(question)
    model.add_math("site: {extrapolate: true}")
    assert "extrapolated" in model.solve().notes[0]
    assert site(store(), tariff(price=1), extrapolate=None).solve().objective == pytest.approx(14)


def test_grid_fees_alone_judge_a_battery_and_nothing_else():
    fees = {"use": "top3_peaks"}
    model = site(roof(fixed_cost=1, life=4), fees)
    assert question_of(model).option == "supplier"
    flat = {"currency": "SEK", "timezone": "UTC", "components": {"energy": [{"from": "offtake"}, {"multiply": 2}]}}
    model.add_math({"tariffs": {"supplier": flat}})
    result = model.solve()
    assert result.finance.baseline.bills["supplier"].total - result.bills["supplier"].total == pytest.approx(12)
    assert "grid fees alone" not in str(result)
    assert "counts grid fees alone" in str(site(store(fixed_cost=1, life=4), fees).solve())


NIGHT = {"night": [{"from": "offtake"}, {"select": {"time_of_day": ["00:00", "02:00"]}}, {"multiply": 1}]}


def at_night(zone, block):
    load = hourly(1, 2, 4, 8, 16, tz=zone)
    return model_of({"site": {"load": "load"}, "tariffs": {"grid": block}}, load=load)


def test_a_tariff_on_another_places_clock_is_asked_about():
    model = at_night(
        "Europe/Helsinki", {"use": {"timezone": "Europe/Oslo", "inputs": ["offtake"], "components": NIGHT}}
    )
    assert question_of(model).choices == ("Europe/Helsinki", "Europe/Oslo")
    for zone, bill in (("Europe/Helsinki", 3), ("Europe/Oslo", 6)):
        model.add_math({"tariffs": {"grid": {"timezone": zone}}})
        assert model.solve().objective == pytest.approx(bill)


def test_a_load_in_utc_takes_the_tariffs_clock():
    block = {"use": {"timezone": "Europe/Oslo", "inputs": ["offtake"], "components": NIGHT}}
    assert at_night("UTC", block).solve().objective == pytest.approx(1)


def test_a_built_in_of_no_country_takes_the_loads_clock():
    bill = at_night("America/Chicago", {"use": "time_of_use"}).solve().bills["grid"]
    assert str(bill.span[0].tz) == "America/Chicago"


def test_a_price_is_no_load_and_watt_hours_are_no_yield():
    price = hourly(1, 2, 3, 4, tz="UTC")
    price.attrs["unit"] = "EUR/MWh"
    with pytest.raises(wb.WattbookError, match="marked as EUR/MWh"):
        site({}, tariff(price=1)).set_data(load=price)
    with pytest.raises(wb.WattbookError, match="which no panel can"):
        site(roof(), tariff(price=1), data={"sun": hourly(0, 500, 500, 0, tz="UTC")})


def test_daily_readings_cannot_judge_equipment():
    days = hourly(24, 24, 24, tz="UTC", freq="D")
    model = site(store(), tariff(price=1))
    model.set_data(load=days)
    with pytest.raises(wb.WattbookError, match="one reading in 24 hours"):
        model.solve()


@pytest.mark.parametrize(
    "math",
    [
        {"objectives": {"site_cost": goal("sum(grid_import, over=timesteps)")["goal"]}},
        {"objectives": goal("sum(grid_import, over=timesteps)") | {"site_cost": {"active": False}}},
    ],
)
def test_another_objective_is_refused(math):
    model = site(store(), tariff(peak=1))
    model.add_math(math)
    with pytest.raises(wb.WattbookError, match="`running_cost`"):
        model.solve()


def test_an_addition_to_the_linopy_model_leaves_no_saving():
    model = site(store(fixed_cost=1, life=4), tariff(peak=1))
    model.linopy.add_constraints(model.linopy.variables["store_level"] <= 1, name="worn")
    result = quietly(model)
    assert float(result["grid_import"].max()) == pytest.approx(7)
    assert np.isnan([result.finance.yearly_saving, result.finance.npv, result.finance.payback]).all()


def test_a_number_in_quotes_is_a_number():
    assert float(site(store(kwh="3"), tariff(peak=1)).solve()["grid_import"].max()) == pytest.approx(5)


def paid_to_buy(prices, **keys):
    grid = {"timezone": "UTC", "components": {"energy": [{"from": "offtake"}, {"multiply": "spot"}]}}
    grid["inputs"] = {"spot": "spot"}
    data = {"spot": hourly(*prices, tz="UTC")}
    return site(store(kwh=2, kw=10, efficiency=0.25), grid, load=[1] * len(prices), data=data, export_limit=0, **keys)


def does_both(result):
    return float(np.minimum(result["store_charge"], result["store_discharge"]).max()) > 1e-7


@pytest.mark.parametrize(
    ("prices", "cost"),
    [
        # It fills with 4 kWh in the hour that pays, and gives 1 back in the dear one.
        ((-1, 3), -5),
        # It gives 1 in the hour that pays least, to take 4 in the other.
        ((-1, -1.1), -5.5),
        # It empties twice, in the dear hour and in the one that pays least, and fills twice.
        ((-2, -1, -2, 3), -20),
    ],
)
def test_no_store_charges_and_discharges_at_once(prices, cost):
    result = paid_to_buy(prices).solve()
    assert not does_both(result)
    assert result.objective == pytest.approx(cost)


def test_with_additions_to_linopy_an_answer_that_is_not_proven_says_so():
    model = paid_to_buy((-2, -1, -2, 3))
    model.linopy.add_variables(0, 1, name="spare")
    with pytest.warns(wb.WattbookWarning):
        result = model.solve()
    assert not does_both(result)
    assert result.status == "suboptimal" and result.objective >= -20 - 1e-6


def test_nor_does_it_in_a_backtest_or_to_curtail():
    assert not does_both(wb.backtest(paid_to_buy((-2, -1, -2, 3)), forecast="perfect"))
    model = site(store(efficiency=0.25) | roof(kw=40), tariff(price=1), export_limit=0)
    model.add_math("constraints: {busy: {equations: [{expression: 'sum(store_charge, over=timesteps) >= 4'}]}}")
    result = model.solve()
    assert not does_both(result)
    assert result.objective == pytest.approx(3)


def test_a_portfolio_says_what_each_row_assumed_and_writes_text_as_text(tmp_path):
    import openpyxl

    model = site(store(fixed_cost=1, life=4), tariff(peak=1))
    with pytest.warns(wb.WattbookWarning, match="no optimum for none"):
        table = wb.portfolio(model, {"=1+1": hourly(2, 8, 2, 2, tz="UTC"), "none": None})
    assert table.at["=1+1", "yearly_saving"] == pytest.approx(2 / YEARS)
    assert "extrapolated" in table.at["=1+1", "assumptions"]
    assert table.at["none", "status"] == "error"
    table.iloc[:1].to_excel(tmp_path / "sites.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "sites.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    table.to_csv(tmp_path / "sites.csv", sep=";")
    assert pd.read_csv(tmp_path / "sites.csv", sep=";")["site"][0] == "'=1+1"
    before = (tmp_path / "sites.csv").read_bytes()
    with pytest.raises(KeyError):
        table.to_csv(tmp_path / "sites.csv", columns=["no such column"])
    assert (tmp_path / "sites.csv").read_bytes() == before
