import pandas as pd
import pytest

from small_models import model_of, quietly
from small_sites import peak_shaving, roof, site, store, tariff
from wattbook.figures.style import NothingToDraw
from wattbook.site.views import charts


def drawn(figure, along="y"):
    return {trace.name: list(trace[along]) for trace in figure.data}


def note(figure):
    return figure.layout.title.subtitle.text.replace("<br>", " ")


def test_a_battery_of_4_5_kwh_takes_the_peak_from_8_to_3_5():
    result = peak_shaving().solve()
    assert drawn(charts.bills(result), "x") == {"before": [8], "after": [3.5]}
    assert drawn(charts.monthly_peaks(result)) == {"before": [8], "after": [3.5]}
    day = charts.peak_day(result)
    assert "Monday 6 January 2025 at 01:00, the import before reaches 8 kW" in note(day)
    assert drawn(day)["Battery 'store'"][:4] == [-1.5, 4.5, -1.5, -1.5]
    with pytest.raises(NothingToDraw):
        charts.sun(result)


def test_cash_pays_for_a_renewal():
    """The panels save 4 + 2 kWh at 1 EUR in four hours, which is 13,140 a year."""
    assets = roof(cost_per_kw=5000, life=4) | store(kwh=0, kw=1, cost_per_kw=1000, life=2)
    figure = charts.cash(site(assets, tariff(price=1)).solve())
    below, above, discounted = drawn(figure).values()
    assert discounted[1] == pytest.approx(-21_000 + 13_140 / 1.05)
    assert below[:2] == pytest.approx([-21_000, -7_860]) and above[2:] == pytest.approx([4_280, 17_420, 30_560])
    assert "Battery 'store': bought again in year 2." in note(figure)


def test_the_sun_is_used_exported_or_curtailed():
    result = site(roof(), tariff(price=2, feed_in=1), export_limit=1.5).solve()
    assert drawn(charts.sun(result)) == {"used or stored on site": [6], "exported": [1.5], "curtailed": [0.5]}
    assert drawn(charts.bills(result), "x") == {"the site": [16, -1.5]}


def test_a_yearly_demand_charge_still_shows_every_month():
    load = pd.Series([2.0, 8, 5, 2], pd.date_range("2025-06-30 22:00", periods=4, freq="h", tz="UTC"))
    steps = [{"from": "offtake"}, {"aggregate": {"per": "year", "using": "max"}}, {"multiply": 1}]
    grid = {"timezone": "UTC", "inputs": ["offtake"], "components": {"peak": steps}}
    result = model_of({"site": {"load": "load"}, "tariffs": {"grid": {"use": grid}}}, load=load).solve()
    figure = charts.monthly_peaks(result)
    assert (drawn(figure, "x"), drawn(figure)) == ({"the site": ["Jun", "Jul"]}, {"the site": [8, 5]})


def test_only_slots_that_count_towards_the_fee_are_peaks():
    grid = tariff(peak=1)
    grid["components"]["peak"].insert(1, {"select": {"time_of_day": ["02:00", "04:00"]}})
    result = quietly(site(store(cost_per_kwh=1, life=10), grid, load=(2, 8, 5, 5)))
    assert drawn(charts.monthly_peaks(result)) == {"before": [5], "after": [4]}
    assert "at 02:00" in note(charts.peak_day(result))
