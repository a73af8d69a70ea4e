import pickle

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import hourly, model_of, quietly, rule
from small_sites import YEARS, peak_shaving, roof, site, store, tariff


def utc(*values, **options):
    return hourly(*values, tz="UTC", **options)


def solved(*arguments, **keys):
    return quietly(site(*arguments, **keys))


def test_a_battery_loses_half_of_its_round_trip_each_way():
    result = solved(store(efficiency=0.25, kwh=100), tariff(peak=1), load=(0, 7, 0, 0))
    # 3 p go in and a quarter of that comes out, so p + 0.75 p = 7.
    assert result.objective == pytest.approx(4) and result.info["integers"] == 0


@pytest.mark.parametrize(
    ("more", "peak"), [({}, 6), ({"min_level": "50 %"}, 7), ({"kw": 0.5}, 7.5), ({"grid_charging": False}, 8)]
)
def test_a_batterys_limits(more, peak):
    assert solved(store(**more), tariff(peak=1)).objective == pytest.approx(peak)


def test_wear_counts_against_the_saving():
    assert solved(store(wear_cost=0.25), tariff(peak=1)).objective == pytest.approx(6 + 2 * 0.25)


def test_a_store_with_a_start_ends_at_least_as_full():
    assert solved(store(), tariff(peak=1), load=(8, 2, 2, 2)).objective == pytest.approx(6)
    result = solved(store(start_level=0.5), tariff(peak=1), load=(8, 2, 2, 2))
    assert result.objective == pytest.approx(7.5) and result["store_level"][-1] >= 0.5


def test_panels_are_curtailed_unless_they_may_not_be():
    assert solved(roof(), tariff(price=1, feed_in=-1)).objective == pytest.approx(2 + 4 + 0 + 2)
    assert solved(roof(curtail=False), tariff(price=1, feed_in=-1)).objective == pytest.approx(8 + 2)
    assert solved(roof(), tariff(price=1, feed_in=1), export_limit=0.5).objective == pytest.approx(8 - 0.5)


def test_a_vehicle_charges_while_it_is_plugged_in():
    car = {"type": "vehicle", "kwh": 50, "kw": 10, "plugged": "home", "driving": "trip", "efficiency": 0.5}
    data = {"home": utc(1, 1, 0, 0), "trip": utc(0, 0, 4, 0)}
    assert solved({"car": car}, tariff(peak=1), data=data).objective == pytest.approx((2 + 8 + 8) / 2)
    lossless = {"car": car | {"efficiency": 1, "two_way": True, "driving": 0}}
    assert solved(lossless, tariff(peak=1), data=data).objective == pytest.approx(5)


def test_a_heat_pump_fills_its_tank_ahead():
    pump = {"type": "heat_pump", "kw": 20, "heat": "need", "cop": 2, "kwh": 10, "loss": 0.5}
    result = solved({"pump": pump}, tariff(price=0.01, peak=1), data={"need": utc(0, 4, 0, 0)})
    assert result["pump_use"].values == pytest.approx([4, 0, 0, 0])  # 8 of heat, of which half is lost
    assert result["pump_heat"].sum() == pytest.approx(8)


def test_binaries_appear_only_in_the_slots_where_doing_both_could_pay():
    assert solved(roof(), tariff(price=1, feed_in=1)).info["integers"] == 0
    result = solved(roof(), tariff(price=1, feed_in=2))
    assert result.info["integers"] == 1  # only the third hour has sun to spare
    assert result.objective == pytest.approx(8 - 2 * 2) and not result.warnings


def test_even_a_fractional_binary_cannot_sell_what_the_site_never_made():
    model = site(store(kwh=0, kw={"max": 10}, cost_per_kw=1e6, life=1), tariff(price=1, feed_in=2))
    assert quietly(model, solve_relaxation=True).objective == pytest.approx(14)


def test_no_slot_does_both_when_that_is_free_or_when_other_math_would_gain_by_it():
    result = solved(store(kw=3), tariff(price=1, feed_in=1))
    assert np.minimum(result["grid_import"], result["grid_export"]).max() == 0
    model = site(store(kwh=0, kw=5), tariff(price=1))
    model.add_math({"constraints": {"quota": rule("sum(grid_export, over=timesteps) >= 1")}})
    assert quietly(model).status == "infeasible"


def test_a_fee_on_the_net_flow_needs_no_binaries():
    steps = [{"from": "offtake"}, {"subtract": "injection"}, {"aggregate": {"per": "day", "using": "max"}}]
    result = solved(store() | roof(), {"timezone": "UTC", "components": {"net": steps}})
    assert (result.objective, result.info["integers"]) == (pytest.approx(2), 0)


def test_series_are_cut_to_the_load_and_brought_to_its_step():
    sun = utc(9, 9, 0, 0, 0.25, 0.25, 0, 0.5, 0, 0, 9, np.nan, start="2025-01-05 23:00", freq="30min")
    result = solved(roof(), tariff(price=1), data={"sun": sun})
    assert result.inputs["roof_profile"].values.tolist() == [0, 0.5, 0.5, 0] and result.objective == 14 - 4


def test_finance_by_hand():
    result = peak_shaving(upkeep=0.019).solve()
    finance = result.finance
    assert finance.sizes == pytest.approx({"store_kwh": 4.5, "store_kw": 10})
    assert result.objective == pytest.approx(3.5 + YEARS * 45_000 * 0.119)
    assert (finance.investment, finance.yearly_saving) == pytest.approx((45_000, 4.5 * 2_000))
    assert (finance.payback, finance.npv) == pytest.approx((5, 45_000))
    assert finance.irr == pytest.approx(0.150984, abs=1e-6)  # from a table of annuities: 0.2 a year over 10 years
    assert finance.baseline.objective == pytest.approx(8) and "extrapolated" in result.notes[0]
    assert str(result).startswith("Battery 'store': 4.5 kWh, 10 kW\nInvestment: 45,000 EUR\nYearly saving: 9,000 EUR")


def test_a_workbook_begins_with_the_decision(tmp_path):
    peak_shaving().solve().to_excel(tmp_path / "site.xlsx")
    summary = pd.read_excel(tmp_path / "site.xlsx", index_col=0)
    assert summary.iloc[0].tolist() == [pytest.approx(4.5), "kWh"]
    assert summary.loc["investment"].tolist() == [pytest.approx(45_000), "EUR"]
    assert summary.loc["payback"].tolist() == [pytest.approx(10_000 / 2190), "years"]
    quietly(site(store(), tariff(peak=1))).to_excel(tmp_path / "site.xlsx")
    assert pd.read_excel(tmp_path / "site.xlsx", index_col=0).loc["payback"].isna()["value"]


def test_nothing_is_bought_where_nothing_pays():
    finance = peak_shaving(cost_per_kwh=30_000).solve().finance
    assert (finance.investment, finance.yearly_saving) == (0, 0) and np.isnan([finance.payback, finance.irr]).all()


def test_modules_and_a_fixed_cost():
    assert peak_shaving(kwh={"max": 20, "step": 2}).solve().finance.sizes["store_kwh"] == pytest.approx(4)
    assert peak_shaving(fixed_cost=50_000).solve().finance.investment == pytest.approx(95_000)
    assert peak_shaving(fixed_cost=55_000).solve().finance.investment == 0  # the gain is 4.5 * 11,900 = 53,550


def test_a_fixed_cost_alone_is_a_quote_for_the_whole():
    finance = quietly(site(store(fixed_cost=8760, life=10), tariff(peak=1))).finance
    assert (finance.investment, finance.payback) == pytest.approx((8760, 2))


def test_a_size_on_its_max_and_an_infeasible_baseline_are_said():
    assert "store_kwh ends on its max of 3 kWh" in quietly(peak_shaving(kwh={"max": 3})).warnings[0]
    model = peak_shaving()
    model.set_data(import_limit=6)
    result = quietly(model)
    assert "infeasible" in result.warnings[0] and np.isnan(result.finance.payback)
    assert result.finance.investment == pytest.approx(45_000)


def test_values_are_edited_swept_and_extended_like_any_math():
    model = peak_shaving()
    model.set_data(store_kwh=1)
    assert quietly(model).finance.investment == 10_000
    model.set_data(store_kwh=None)
    model.add_math("site: {assets.store.kwh.max: 4}")
    model.add_math({"constraints": {"small": rule("store_kwh <= 3")}})
    assert quietly(model).finance.sizes["store_kwh"] == pytest.approx(3)
    table = wb.sweep(model, {"store_cost_per_kwh": [10_950, 30_000]})
    assert table["store_kwh"].values == pytest.approx([3, 0]) and table["payback"][0] == pytest.approx(5)


def test_a_number_may_be_the_name_of_data():
    model = site(store(kwh="size"), tariff(peak=1), data={"size": 1})
    assert quietly(model).objective == 7
    model.set_data(size=3)
    assert quietly(model).objective == 5


def test_bounds_that_the_site_derives_give_way_to_a_changed_balance():
    model = site({}, tariff(price=1))
    model.add_math({"constraints": {"site_balance": rule("grid_import - grid_export == load + 1", ["timesteps"])}})
    assert quietly(model).objective == 18


def test_finance_survives_saving_pickling_and_export(tmp_path):
    model = peak_shaving()
    model.set_data(store_life=20)
    model.add_math({"constraints": {"store_room.equations": [{"expression": "store_level <= store_kwh / 1.5"}]}})
    result = quietly(model)
    result.save(tmp_path / "run.nc")
    model.export_math(tmp_path / "site.yaml")
    exported = quietly(model_of(tmp_path / "site.yaml"))
    for again in (wb.load_result(tmp_path / "run.nc"), pickle.loads(pickle.dumps(result)), exported):
        assert (again.finance.investment, again.finance.npv) == pytest.approx((67_500, 20 * 4.5 * 2190 - 67_500))
        assert again.finance.baseline.bills["grid"].total == 8 and again.finance.baseline["grid_import"].max() == 8


GENERATOR = """
asset:
  sizes: [kw]
  gives: output
  gives_at_most: kw_max * timestep_resolution
  running_cost: fuel * sum(output, over=timesteps)
parameters: {fuel: {description: The cost of each kWh.}}
variables: {output: {foreach: [timesteps], bounds: {min: 0}}}
constraints: {power: {foreach: [timesteps], equations: [{expression: output <= kw * timestep_resolution}]}}
"""


def test_a_users_own_file_is_a_type(tmp_path):
    (tmp_path / "generator.yaml").write_text(GENERATOR)
    result = solved({"diesel": {"type": str(tmp_path / "generator.yaml"), "kw": 3, "fuel": 0.5}}, tariff(peak=1))
    assert result.objective == pytest.approx(5 + 3 * 0.5) and result["diesel_output"].sum() == 3
