"""Files of format version 2. They must open for ever, so never write them again."""

from pathlib import Path

import pytest

import wattbook as wb
from small_models import hourly
from wattbook.report import site_report
from wattbook.site.views import charts

FOLDER = Path(__file__).parent / "release_2"


def test_an_array_that_is_stored_by_its_members_opens():
    result = wb.load_result(FOLDER / "ring.nc")
    assert result.objective == result["flow"].count() == 50 * 30
    assert result["flow"].sel(a=3, b=4).sum() == 30


def test_a_site_opens_with_its_finance():
    """4.5 kWh at 10,000 each, and each saves 2,190 a year."""
    finance = wb.load_result(FOLDER / "site.nc").finance
    assert finance.sizes["store_kwh"] == pytest.approx(4.5)
    assert (finance.investment, finance.yearly_saving) == pytest.approx((45_000, 4.5 * 2190))
    assert finance.baseline.bills["grid"].total == 8


def test_a_sites_figures_stay_and_it_says_that_they_follow_the_earlier_rules(tmp_path):
    """The panels and the battery save 8 kWh at 1 EUR in four hours. Upkeep is 200, and the battery is bought twice."""
    result = wb.load_result(FOLDER / "backtest.nc")
    result.save(tmp_path / "again.nc")
    for opened in (result, wb.load_result(tmp_path / "again.nc")):
        finance = opened.finance
        assert (finance.investment, finance.yearly_saving) == pytest.approx((21_000, 8 * 2190 - 200))
        assert finance.npv == pytest.approx(4 * 17_320 - 22_000) == finance.cash_flow["net"].sum()
        assert opened.share_of_optimum == pytest.approx(1)
        assert ["Solve the site again" in warning for warning in opened.warnings] == [True]
        assert "Fuel cost" in site_report(opened)
        assert sum(charts.sun(opened).data[0].y) == pytest.approx(8)


def test_a_site_file_with_a_type_of_its_own_opens_and_asks():
    model = wb.Model()
    model.set_data(load=hourly(2, 8, 2, 2, tz="UTC"), sun=hourly(0, 1, 1, 0, tz="UTC"))
    model.add_math(FOLDER / "workshop.yaml")
    with pytest.raises(wb.WattbookError, match="extrapolate: true"):
        model.solve()
    model.add_math("site: {extrapolate: true}")
    assert model.solve().finance.npv == pytest.approx(4 * 17_320 - 22_000)
