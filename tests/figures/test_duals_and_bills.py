"""Figures of duals and bills, against numbers worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import battery, goal, hourly, model_of, quietly, rule, village
from wattbook import figures

PEAKS = wb.Tariff.load("top3_peaks").with_parameters(peak_rate=10, transfer_rate=1, monthly_fee=0)


def bought(price):
    """One unit is bought in each step, so the dual is the price."""
    math = {
        "variables": {"buy": {"foreach": ["timesteps"]}},
        "constraints": {"need": rule("buy == 1", ["timesteps"])},
        "objectives": goal("sum(price * buy, over=timesteps)"),
    }
    return model_of(math, price=price).solve()


def readings(scale=1):
    """Quarter-hours of 1 kW through two months, but for hours of 5, 4 and 3 kW in January."""
    times = pd.date_range("2025-01-01", "2025-03-01", freq="15min", tz="Europe/Stockholm", inclusive="left")
    load = pd.Series(0.25, times)
    load["2025-01-10 08:00"], load["2025-01-15 18:30"], load["2025-01-20 07:45"] = 4.25, 3.25, 2.25
    return load * scale


def test_the_dual_of_a_balance_is_the_cost_of_the_last_plant(tmp_path):
    figure = figures.duals(quietly(wb.load(village(tmp_path))), "system_balance", nodes="a")
    assert list(figure.data[0].y[:-1]) == [1, 5]
    assert "right-hand side costs this much" in figure.layout.title.subtitle.text


def test_a_duration_curve_falls_over_the_share_of_time():
    (trace,) = figures.duals(bought(hourly(2, 7, -1, 4)), "need", "duration").data
    assert list(zip(trace.x, trace.y)) == [(0, 7), (25, 4), (50, 2), (75, -1), (100, -1)]


def test_a_long_duration_curve_keeps_its_spike():
    (trace,) = figures.duals(bought(hourly(*[1] * 4000, 900, *[1] * 999)), "need", "duration").data
    assert len(trace.x) <= 800
    assert list(zip(trace.x, trace.y))[:2] == [(0, 900), (pytest.approx(100 / 5000), 1)]


def test_a_heat_map_has_local_hours_and_days():
    (trace,) = figures.duals(bought(hourly(*range(48), tz="Europe/Stockholm")), "need", "heatmap").data
    assert list(trace.x) == ["2025-01-06", "2025-01-07"]
    np.testing.assert_allclose(trace.z, [[hour, 24 + hour] for hour in range(24)])


def test_binding_ranks_constraints_and_bounds():
    math = {
        "variables": {"x": {"bounds": {"min": 0, "max": 2}}, "y": {"bounds": {"min": 0}}, "z": {"bounds": {"min": 0}}},
        "constraints": {"room": rule("x + y + z <= 5"), "loose": rule("y <= 100")},
        "objectives": goal("10 * x + 3 * y + z", "maximise"),
    }
    result = model_of(math).solve()
    figure = figures.binding(result)
    assert list(zip(figure.layout.yaxis.ticktext, figure.data[0].x)) == [("max of x", 7), ("room", 3)]
    assert "gains this much" in figures.duals(result, "room").layout.title.subtitle.text


@pytest.mark.parametrize(("name", "view", "words"), [("balanse", "series", "'balance'"), ("balance", "map", "heatmap")])
def test_an_unknown_constraint_or_view_is_named(name, view, words):
    with pytest.raises(wb.WattbookError, match=words):
        figures.duals(battery().solve(), name, view)


def test_a_bill_is_stacked_by_month_with_its_baseline():
    figure = figures.bill(PEAKS.calculate(offtake=readings()), PEAKS.calculate(offtake=readings(2)))
    assert list(figure.data[0].x) == ["Jan 2025", "Feb 2025"]
    assert {trace.name: list(trace.y) for trace in figure.data} == {
        "peak_fee": [40, 10],
        "transfer_fee": [744 + 9, 672],
        "fixed_fee": [0, 0],
        "baseline total": [2 * 793, 2 * 682],
    }
    assert "Total 1,475.00 SEK, -1,475.00 from the baseline of 2,950.00" in figure.layout.title.subtitle.text


def test_a_breakdown_gives_the_change_of_each_component():
    dearer = PEAKS.with_parameters(peak_rate=12).calculate(offtake=readings())
    figure = figures.breakdown(dearer, PEAKS.calculate(offtake=readings()))
    assert list(figure.data[0].text) == ["60.00 (+10.00)", "1,425.00", "0.00"]
    assert list(figure.data[1].x) == [50, 1425, 0]


def test_a_baseline_in_another_currency_is_refused_and_another_period_is_told():
    bill = PEAKS.calculate(offtake=readings())
    with pytest.raises(wb.WattbookError, match="SEK and its baseline in GBP"):
        figures.bill(bill, wb.Tariff.load("time_of_use").calculate(offtake=readings()))
    january = PEAKS.calculate(offtake=readings()[:"2025-01-31"])
    assert "another period" in figures.breakdown(bill, january).layout.title.subtitle.text


def test_peaks_are_marked_on_the_load_as_hourly_power():
    figure = figures.peaks(PEAKS.calculate(offtake=readings()), end="2025-01-25")
    load, marks = figure.data
    assert list(pd.DatetimeIndex(marks.x).strftime("%d %H:%M")) == ["10 08:30", "15 18:30", "20 07:30"]
    assert list(marks.y) == [5, 4, 3]
    assert sorted(set(load.y)) == [1, 3, 4, 5]
    assert figure.layout.yaxis.title.text == "kW"


def test_duals_are_in_the_currency_of_the_bill():
    assert figures.duals(battery().solve(), "balance").layout.yaxis.title.text == "EUR per unit"
    assert figures.duals(bought(hourly(1, 2)), "need").layout.yaxis.title.text == "objective per unit"


def test_duals_say_that_they_hold_a_scenarios_weight():
    area = {
        "id": "area",
        "parameters": [{"id": "demand"}],
        "variables": [{"id": "made"}],
        "constraints": [{"id": "balance", "expression": "made = demand"}],
        "objective-contributions": [{"id": "cost", "expression": "expec(sum(10 * made))"}],
    }
    demand = {"id": "demand", "time-dependent": True, "scenario-dependent": True, "value": "demand"}
    system = {"components": [{"id": "town", "model": "own.area", "parameters": [demand]}]}
    math = {"library": {"id": "own", "models": [area]}, "system": system}
    table = pd.DataFrame([[1, 2], [3, 4]]).rename_axis(index="timesteps", columns="scenarios")
    figure = figures.duals(model_of(math, demand=table).solve(), "town.balance")
    assert figure.data[0].y[0] == 5 and "weight of 1/2: multiply by 2" in figure.layout.title.subtitle.text
