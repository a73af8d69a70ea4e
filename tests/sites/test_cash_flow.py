"""The cash flow, beside SAM's and by hand."""

import math
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import wattbook as wb
from small_models import quietly
from small_sites import YEARS, peak_shaving, roof, site, store, tariff
from wattbook.report import site_report

SUN = [0] * 8 + [0.2, 0.4, 0.6, 0.7, 0.7, 0.6, 0.4, 0.2] + [0] * 8
# From PySAM 7.1.1's Utilityrate5 and Cashloan, for 50 kW at 1,200 under a load of 20 kW, with 0.15 for each kWh that
# is bought and 0.04 for each that is sold. SAM adds escalation to inflation, so it was given g * (1 + i).
SAM = {
    "inflation": (
        {"inflation": 0.025},
        {"upkeep": 0.01},
        (7403.95, 7.126),
        "-60000 7795 7989.87 8189.62 8394.36 8604.22 8819.33 9039.81 9265.81 9497.45 9734.89 9978.26 10227.72",
    ),
    "growth and a straight line": (
        {"inflation": 0.02, "price_growth": 0.01, "tax_rate": 0.21},
        {"upkeep": 0.015, "depreciation": 10},
        (3187.48, 7.6523),
        "-60000 7181.05 7367.12 7558.95 7756.72 7960.62 8170.83 8387.54 8610.96 8841.29 9078.74 8063.54 8315.9",
    ),
    "MACRS and a tax credit": (
        {"inflation": 0.025, "tax_rate": 0.21},
        {"depreciation": "macrs5", "tax_credit": 0.3},
        (24389.6, 4.4603),
        "-60000 27152.05 10829.85 9387 8593.51 8772.06 8229.32 7691.14 7883.42 8080.51 8282.52 8489.58 8701.82",
    ),
    "a grant and a loan": (
        {"inflation": 0.025, "tax_rate": 0.25, "loan": {"share": 0.7, "rate": 0.07, "years": 10}},
        {"depreciation": 8, "grant": 0.2},
        (18796.75, 5.8587),
        "-14400 3600.37 3715.21 3831.02 3947.67 4065.04 4183.01 4301.41 4420.08 3038.85 3157.51 8059.73 8261.23",
    ),
    "degradation and all": (
        {"inflation": 0.025, "tax_rate": 0.21, "loan": {"share": 0.6, "rate": 0.06, "years": 12}},
        {"depreciation": "macrs5", "tax_credit": 0.3, "ageing": 0.008, "upkeep": 0.01},
        (24261.01, 4.7665),
        "-24000 22837.68 6443.16 4924.68 4052.11 4147.95 3518.72 2890.11 2987.81 3086 3184.6 3283.51 3382.65",
    ),
}


def panels(finance, **terms):
    sun = pd.Series(SUN, pd.date_range("2025-01-06", periods=24, freq="h", tz="UTC"))
    assets = roof(**{"kw": 50, "cost_per_kw": 1200, "life": 12, **terms})
    return site(assets, tariff(price=0.15, feed_in=0.04), load=[20] * 24, data={"sun": sun}, finance=finance)


@pytest.mark.parametrize("name", SAM)
def test_five_systems_agree_with_sam(name):
    finance, terms, (npv, payback), net = SAM[name]
    found = panels(finance, **terms).solve().finance
    assert found.cash_flow["net"].tolist() == pytest.approx(list(map(float, net.split())), abs=0.02)
    assert found.npv == pytest.approx(npv, abs=0.02)
    assert found.payback == pytest.approx(payback, abs=1e-4)
    discounted = found.cash_flow["net"] / (1 + found.irr) ** np.arange(13)
    assert discounted.sum() == pytest.approx(0, abs=1e-5)


def quote(finance=None, **terms):
    """It saves 4,380 a year."""
    return site(store(**{"fixed_cost": 10_000, "life": 4, **terms}), tariff(peak=1), discount_rate=0, finance=finance)


def test_replacements_and_what_is_left_at_the_end():
    found = quote({"years": 6}, replacement=0.6).solve().finance
    assert found.cash_flow["purchases"].tolist() == [-10_000, 0, 0, 0, -6000, 0, 0]
    assert found.cash_flow["residual_value"].tolist() == [0] * 6 + [pytest.approx(3000)]
    assert found.npv == pytest.approx(6 * 4380 - 13_000)
    assert found.payback == pytest.approx(10_000 / 4380)
    without = quote({"years": 6, "residual_value": False}, replacement=0.6).solve().finance
    assert without.npv == pytest.approx(6 * 4380 - 16_000)


def test_payback_is_the_last_time_that_the_total_turns_positive():
    found = quote({"years": 8}, fixed_cost=12_000).solve().finance
    assert found.payback == pytest.approx(24_000 / 4380)
    assert quote({"years": 5}, fixed_cost=12_000).solve().finance.payback == math.inf


def test_a_loan_and_a_write_off_that_outlast_the_period_are_settled_in_its_last_year():
    terms = {"years": 2, "tax_rate": 0.5, "residual_value": False, "loan": {"share": 0.5, "rate": 0, "years": 5}}
    flows = quote(terms).solve().finance.cash_flow
    assert flows["loan"].tolist() == pytest.approx([5000, -1000, -4000])
    assert flows["tax"].tolist() == pytest.approx([0, -(4380 - 2500) / 2, -(4380 - 7500) / 2])


def test_an_asset_that_is_not_bought_does_not_lengthen_the_period():
    dear = roof(kw={"max": 5}, cost_per_kw=1e9, life=30)
    model = site(store(fixed_cost=10_000, life=4) | dear, tariff(peak=1), discount_rate=0)
    found = model.solve().finance
    assert len(found.cash_flow) == 5
    assert found.npv == pytest.approx(4 * 4380 - 10_000)


def test_the_size_stops_where_the_grant_does():
    """A kWh saves 21,900 in its life. It costs 30,000, or 15,000 while the grant lasts."""
    found = peak_shaving(cost_per_kwh=30_000, grant=0.5, grant_max=45_000).solve().finance
    assert found.sizes["store_kwh"] == pytest.approx(3)
    assert found.cash_flow.at[0, "grants"] == pytest.approx(45_000)
    assert found.npv == pytest.approx(3 * 21_900 - 45_000)


@pytest.mark.parametrize("seed", range(4))
def test_no_other_size_has_a_higher_net_present_value(seed):
    chance = np.random.default_rng(seed)
    finance = {"inflation": 0.03, "price_growth": chance.uniform(-0.02, 0.03), "tax_rate": chance.uniform(0, 0.4)}
    finance |= {"years": int(chance.integers(8, 30)), "loan": {"share": 0.6, "rate": 0.04, "years": 10}}
    terms = {
        "upkeep": 0.02,
        "replacement": 0.7,
        "grant": 0.2,
        "grant_max": 9000,
        "cost_per_kw": chance.uniform(900, 1600),
    }
    model = panels(finance, kw={"max": 150}, **terms)
    best = quietly(model).finance
    others = wb.sweep(model, {"roof_kw": [1, 20 / 0.7, 20 / 0.6, 50, 100, 150]})
    assert best.npv >= float(others["npv"].max()) - 1e-6


def test_a_running_cost_of_the_users_is_minimised_and_counted():
    """Each kWh that the panels replace also saves 0.5, and that is what makes them pay."""
    assets = roof(kw={"max": 2}, cost_per_kw=20_000, life=10)
    carbon = "0.5 * sum(grid_import, over=timesteps)"
    assert site(assets, tariff(price=0.1), discount_rate=0).solve().finance.investment == 0
    found = quietly(site(assets, tariff(price=0.1), discount_rate=0, running_cost=carbon)).finance
    assert found.yearly_saving == pytest.approx(4 * 0.6 / YEARS)


def test_each_year_is_run_with_the_capacity_that_it_has():
    """Each kWh of capacity cuts the peak by 1, and the battery is new again in year 5."""
    result = quote({"years": 6}, ageing=0.1).solve()
    healths = np.array([1, 0.9, 0.81, 0.729, 1, 0.9])
    assert result.finance.cash_flow["saving"][1:].tolist() == pytest.approx(4380 * healths)
    assert float(result["grid_import"].max()) == pytest.approx(6)


def test_interpolating_between_years_moves_the_value_by_less_than_a_thousandth_of_the_investment():
    """The peak falls by the capacity, and by at most 4.5, so the saving has a kink."""
    found = quote(kwh=6, life=20, ageing=0.04).solve().finance
    exact = 2190 * np.minimum(6 * 0.96 ** np.arange(20), 4.5)
    assert found.npv == pytest.approx(exact.sum() - 10_000, abs=10)


def test_sizes_are_chosen_on_the_mean_capacity():
    mean_health = np.mean(0.95 ** np.arange(10))
    assert peak_shaving(ageing=0.05).solve().finance.sizes["store_kwh"] == pytest.approx(4.5 / mean_health)


def test_a_duty_is_met_in_the_weakest_year():
    """The battery must take 2 kWh off the peak, also in year 3."""
    assets = store(kwh={"max": 20}, cost_per_kwh=1000, life=3, ageing=0.2)
    result = quietly(site(assets, tariff(price=1), import_limit=6))
    assert result.finance.sizes["store_kwh"] == pytest.approx(2 / 0.64)
    too_small = quietly(site(store(kwh=3, fixed_cost=1, life=3, ageing=0.2), tariff(price=1), import_limit=6))
    assert too_small.status == "infeasible"
    assert "year 3" in too_small.warnings[0]


def test_equipment_that_is_there_degrades_in_the_baseline_too():
    """Together they cut the peak by 4.5 in each year. The old one alone cuts it by 4, then by 2."""
    old = {"old": {"type": "battery", "kwh": 4, "kw": 10, "efficiency": 1, "ageing": 0.5}}
    model = site(old | store(kwh=3, fixed_cost=1000, life=2), tariff(peak=1))
    assert model.solve().finance.cash_flow["saving"][1:].tolist() == pytest.approx([0.5 * 2190, 2.5 * 2190])


def test_the_terms_can_be_swept():
    table = wb.sweep(quote(), {"finance_tax_rate": [0, 0.5], "store_grant": [0, 0.2]})
    before_tax = 4 * 4380 - np.array([10_000, 8000])
    assert table["npv"].values == pytest.approx(np.array([before_tax, before_tax / 2]))


@pytest.mark.parametrize(
    ("finance", "terms", "words"),
    [
        ({"inflation": 2}, {}, "write 0.02"),
        ({"years": 7.5}, {}, "whole number"),
        ({"loan": {"share": 0.5}}, {}, "needs rate, years"),
        ({"tax": 0.2}, {}, "tax_rate"),
        ({}, {"depreciation": [0.5, 0.4]}, "add up to 0.9"),
        ({}, {"grant_max": 100}, "grant: 1"),
        ({}, {"replacement": 60}, "write 0.6"),
        ({}, {"life": 12.5}, "life: 12"),
        ({}, {"upkeep": "0,01"}, "comma"),
    ],
)
def test_a_mistake_in_the_terms_is_named(finance, terms, words):
    with pytest.raises(wb.WattbookError, match=words):
        quote(finance, **terms).solve()


def test_the_cash_flow_is_saved_and_reported(tmp_path):
    finance, terms, (npv, _), _ = SAM["a grant and a loan"]
    result = panels(finance, **terms).solve()
    result.save(tmp_path / "site.nc")
    loaded = wb.load_result(tmp_path / "site.nc")
    pd.testing.assert_frame_equal(loaded.finance.cash_flow, result.finance.cash_flow)
    assert loaded.finance.npv == pytest.approx(npv, abs=0.02)
    page = site_report(loaded)
    for words in (
        "The cash flow",
        "-14,400",
        "70% of the investment after grants, at 7%",
        "straight line over 8 years",
    ):
        assert words in page


def figures_in(path, **options):
    sheet = openpyxl.load_workbook(path, **options)["cash flow"]
    return {row[0].value: row[8].value for row in sheet.iter_rows()}


def test_the_workbook_has_formulas_with_their_values(tmp_path):
    finance, terms, (npv, _), _ = SAM["a grant and a loan"]
    panels(finance, **terms).solve().to_excel(tmp_path / "site.xlsx")
    formulas = figures_in(tmp_path / "site.xlsx")
    assert formulas[12] == "=SUM(B14:H14)"
    assert formulas["NPV"] == "=I2+NPV(I18,I3:I14)"
    assert formulas["nominal discount rate"] == "=(1+I16)*(1+I17)-1"
    assert formulas["IRR"].startswith("=IRR(I2:I14,")
    assert figures_in(tmp_path / "site.xlsx", data_only=True)["NPV"] == pytest.approx(npv, abs=0.02)


@pytest.mark.skipif(not shutil.which("ssconvert"), reason="needs Gnumeric")
def test_a_spreadsheet_works_out_the_same_figures(tmp_path):
    finance, terms, (npv, _), _ = SAM["a grant and a loan"]
    result = panels(finance, **terms).solve()
    result.to_excel(tmp_path / "site.xlsx", "grid_import")
    subprocess.run(["ssconvert", "--recalc", "site.xlsx", "again.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    figures = figures_in(tmp_path / "again.xlsx", data_only=True)
    assert figures["NPV"] == pytest.approx(npv, abs=0.02)
    assert figures["IRR"] == pytest.approx(result.finance.irr)
