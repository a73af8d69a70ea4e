import pickle

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import wattbook as wb
from report.pages import check_nothing_is_clipped, opened
from small_models import goal, model_of
from small_sites import peak_shaving, roof, site, store, tariff
from wattbook.report import site_report


def page_of(result):
    return BeautifulSoup(site_report(result), "html.parser")


def test_a_saved_result_gives_the_decision_then_reasons_assumptions_and_math(tmp_path):
    """4.5 kWh cost 45,000 and save 9,855 a year, which over ten years leaves 53,550."""
    pickle.loads(pickle.dumps(peak_shaving().solve())).save(tmp_path / "site.nc")
    page = page_of(wb.load_result(tmp_path / "site.nc"))
    assert [own.text for own in page("h2")] == [
        "The decision",
        "Why",
        "The bills",
        "The cash flow",
        "Assumptions",
        "Appendix: the math",
    ]
    cards = [own.text for own in page.select(".wb-cards b")]
    assert cards[:4] == ["4.5 kWh, 10 kW", "45,000 EUR", "9,860 EUR", "4.6 years"]
    facts = {own.dt.text: own.dd.text for own in page.select(".wbr-facts div")}
    assert facts["Period"] == "6 January 2025 to 6 January 2025 (UTC): 4 hours"
    assert (facts["Size in kWh"], facts["Cost per kWh"]) == ("4.5, chosen from 0 to 20", "10,000 EUR")
    assert facts["Peak"] == "Start from the energy bought, then take the max of each day, then multiply by 1."
    assert "extrapolated from 4 hours" in page.main.text and "include VAT" in page.main.text
    assert "store_level" in page.find("b", string="store_room").find_parent(class_="wb-item").math.text


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (peak_shaving(cost_per_kwh=1e6), "Buy nothing"),
        (peak_shaving(kwh=4, cost_per_kwh=30_000), "does not pay back within 10 years"),
        (site(store(cost_per_kwh=1, life=5), tariff(price=1)), "never pays back"),
        (site(store(cost_per_kwh=1, life=5), tariff(price=1), import_limit=7), "No saving can be given"),
        (site(roof(), tariff(price=1)), "nothing to buy"),
        (site({}, tariff()), "nothing to buy"),
    ],
)
@pytest.mark.filterwarnings("ignore::wattbook.WattbookWarning")
def test_the_verdict(model, words):
    page = page_of(model.solve())
    assert words in page.select_one(".wb-verdict").text
    assert "nan" not in page.main.text.split() and "-0.00" not in page.main.text


def test_a_backtest_stands_beside_the_optimum():
    page = page_of(wb.backtest(peak_shaving(), every="1h", horizon="2h", policy="self_consumption"))
    rows = [[cell.text for cell in row("td")] for row in page.table("tr")[1:]]
    assert rows[0][:4] == ["optimum", "3.5 EUR", "9,860 EUR", "4.6 years"] and rows[1][0] == "simple rule"
    assert "worst day" in page.main.text and "those of the simple rule" in page.main.text


def test_a_year_of_quarter_hours_is_small_and_whole(tmp_path):
    slots = pd.date_range("2025-01-01", periods=35040, freq="15min", tz="Europe/Stockholm")
    load = pd.Series(np.random.default_rng(1).random(len(slots)), slots)
    assets = roof(kw=2, cost_per_kw=9000, life=25)
    math = {"site": {"load": "load", "assets": assets}, "tariffs": {"grid": {"use": "flat_rate"}}}
    result = model_of(math, load=load, sun=load[::-1].set_axis(slots) / 4).solve()
    assert (tmp_path / "site.html").write_bytes(site_report(result).encode()) < 10_000_000
    with opened(tmp_path / "site.html") as page:
        assert page.locator(".js-plotly-plot").count() == 6
        check_nothing_is_clipped(page)


def test_users_text_stays_text():
    name = "<img src=x> & <b>co</b>"
    page = page_of(site(store(), tariff(price=1) | {"name": name, "description": name}, name=name).solve())
    assert page.h1.text == page.title.text == name and page.find("img") is None


def test_other_results_are_refused():
    with pytest.raises(wb.WattbookError, match="no `site`"):
        site_report(model_of({"variables": {"x": {"bounds": {"min": 1}}}, "objectives": goal("x")}).solve())
    with pytest.raises(wb.WattbookError, match="infeasible"):
        site_report(site({}, tariff(), import_limit=1).solve())


def test_a_credit_of_nothing_has_no_sign():
    result = site(roof(), tariff(price=1, feed_in=0.001)).solve()
    assert "credit 0.00 EUR" in repr(result)
