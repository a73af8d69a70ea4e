"""Figures of dispatch, sizes and sweeps, against numbers worked out by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wattbook as wb
from small_models import VILLAGE, battery, goal, hourly, model_of, money, quietly, rule, village
from wattbook import figures


def drawn(figure):
    """The values of each trace. The last one is repeated only to give its slot a width."""
    return {trace.name: list(trace.y[:-1]) for trace in figure.data}


def bars(figure):
    return dict(zip(figure.layout.yaxis.ticktext, figure.data[0].x))


def follower(load):
    math = {
        "variables": {"made": {"foreach": ["timesteps"], "unit": "kWh"}},
        "constraints": {"met": rule("made == wanted", ["timesteps"])},
        "objectives": goal("sum(made, over=timesteps)"),
    }
    return model_of(math, wanted=load).solve()


def two_towns(folder):
    """The demand of 4 and 10 is at `a`, and all plants at `b`. The link loses half."""
    line = {"base_tech": "transmission", "carrier_in": "power", "carrier_out": "power", "flow_out_eff": 0.5}
    line |= {"link_from": "b", "link_to": "a", "one_way": True, "cost_flow_cap": money(1), "cost_depreciation_rate": 1}
    nodes = {"a": {"techs": {"use": None}}, "b": {"techs": {"cheap": None, "dear": None}}}
    return quietly(wb.load(village(folder, techs=VILLAGE["techs"] | {"line": line}, nodes=nodes)))


def test_supply_is_stacked_above_zero_and_use_below(tmp_path):
    figure = figures.dispatch(quietly(wb.load(village(tmp_path))), node="a", carrier="power")
    assert drawn(figure) == {"cheap": [4, 6], "dear": [0, 4], "use": [-4, -10]}
    assert [trace.stackgroup for trace in figure.data] == ["supply", "supply", "use"]
    assert figure.layout.yaxis.title.text == "power"


def test_longer_steps_are_drawn_as_power(tmp_path):
    result = quietly(wb.load(village(tmp_path, demand=(4, 20), freq="2h")))
    assert drawn(figures.dispatch(result)) == {"cheap": [2, 6], "dear": [0, 4], "use": [-2, -10]}


def test_a_link_is_supply_at_one_node_and_a_loss_over_all(tmp_path):
    result = two_towns(tmp_path)
    assert drawn(figures.dispatch(result, "a")) == {"line": [4, 10], "use": [-4, -10]}
    whole = {"cheap": [6, 6], "dear": [2, 14], "use": [-4, -10], "Transmission losses": [-4, -10]}
    assert drawn(figures.dispatch(result)) == whole


def test_a_links_capacity_is_not_counted_at_both_ends(tmp_path):
    result = two_towns(tmp_path)
    assert bars(figures.capacities(result))["line"] == pytest.approx(20)
    assert bars(figures.costs(result)) == pytest.approx({"dear": 16 * 5, "cheap": 12, "line": 20 * 2 / 8760})


def test_many_wide_links_do_not_push_the_plants_off_the_chart(tmp_path):
    line = {
        "base_tech": "transmission",
        "carrier_in": "power",
        "carrier_out": "power",
        "link_from": "b",
        "link_to": "a",
    }
    lines = {f"line_{number}": line | {"flow_cap_min": 1e6, "flow_cap_max": 1e6} for number in range(15)}
    nodes = {"a": {"techs": {"use": None}}, "b": {"techs": {"cheap": None, "dear": None}}}
    figure = figures.capacities(quietly(wb.load(village(tmp_path, techs=VILLAGE["techs"] | lines, nodes=nodes))))
    assert set(bars(figure)) == {"cheap", "dear"}
    assert "Links are left out." in figure.layout.title.subtitle.text


def test_a_tech_has_one_colour_and_its_name_is_inert(tmp_path):
    cheap = VILLAGE["techs"]["cheap"] | {"name": "<b>$5 or $6</b> %{x}", "color": "#0a0"}
    result = quietly(wb.load(village(tmp_path, techs=VILLAGE["techs"] | {"cheap": cheap})))
    label = "&lt;b&gt;&#36;5 or &#36;6&lt;/b&gt; &#37;{x}"
    colours = {trace.name: trace.line.color for trace in figures.dispatch(result).data}
    costs = figures.costs(result)
    assert colours[label] == "#00aa00"
    assert dict(zip(costs.layout.yaxis.ticktext, costs.data[0].marker.color)) == {
        name: colours[name] for name in (label, "dear")
    }


def test_a_model_of_ones_own_gets_a_panel_for_each_variable():
    result = battery(size=4.5).solve()  # the peak is cut to the mean, so there is only one dispatch
    figure = figures.dispatch(result)
    assert drawn(figure)["grid_import"] == pytest.approx([3.5] * 4)
    assert drawn(figure)["load"] == [2, 8, 2, 2]
    axes = {trace.name: trace.yaxis for trace in figure.data}
    assert axes["load"] == axes["grid_import"] != axes["charge"] != axes["discharge"]
    assert drawn(figures.storage(result)) == {"stored": pytest.approx([4.5, 0, 1.5, 3])}


def test_a_slot_before_a_gap_has_its_width_and_the_gap_stays_empty():
    variables = {"x": {"foreach": ["timesteps"], "where": "need > 0", "bounds": {"min": "need"}}}
    math = {"variables": variables, "objectives": goal("sum(x, over=timesteps)")}
    fill, trace = figures.dispatch(model_of(math, need=hourly(3, 0, 5)).solve(), names=["x"]).data
    assert list(pd.DatetimeIndex(trace.x).hour) == [0, 1, 1, 2, 3]
    assert list(trace.y) == pytest.approx([3, 3, np.nan, 5, 5], nan_ok=True)
    assert (trace.fill, fill.fill, list(fill.y), fill.hoverinfo) == (None, "tozeroy", [3, 3, 0, 5, 5], "skip")


def test_a_year_of_quarter_hours_is_drawn_by_day_and_a_window_in_full():
    times = pd.date_range("2025-01-01", periods=35040, freq="15min")
    result = follower(pd.Series(np.tile(np.arange(96.0), 365), times))
    lines = drawn(figures.dispatch(result, names="made"))
    assert lines == {"made, lowest": [0] * 365, "made, highest": [95] * 365, "made": [47.5] * 365}
    window = figures.dispatch(result, names="made", start="2025-03-02 01:00", end="2025-03-02 02:00")
    assert drawn(window) == {"made": [4, 5, 6, 7]}
    assert window.layout.yaxis.title.text == "kWh"


def clock_times(x):
    return list(pd.DatetimeIndex(x).strftime("%H:%M"))


def test_both_passes_through_the_repeated_hour_share_its_place():
    result = follower(hourly(1, 2, 3, 4, start="2025-10-26 01:00", tz="Europe/Stockholm"))
    figure = figures.dispatch(result, names="made")
    (trace,) = figure.data
    assert clock_times(trace.x) == ["01:00", "02:00", "02:30", "03:00", "04:00"] and list(trace.y[:-1]) == [1, 2, 3, 4]
    assert figure.layout.xaxis.labelalias == {
        "Sun 2025-10-26 02:00": "Sun 2025-10-26 02:00 CEST",
        "Sun 2025-10-26 02:30": "Sun 2025-10-26 02:00 CET",
    }
    second = figures.dispatch(result, names="made", start="2025-10-26 03:00+0200", end="2025-10-26 04:00+0200")
    assert drawn(second) == {"made": [3]}


def test_the_missing_hour_is_cut_out_of_an_axis_whose_labels_follow_a_zoom():
    result = follower(hourly(*range(8), start="2025-03-30 01:00", tz="Europe/Stockholm", freq="15min"))
    figure = figures.dispatch(result, names="made")
    assert clock_times(figure.data[0].x[3:5]) == ["01:45", "03:00"]
    assert clock_times(figure.layout.xaxis.rangebreaks[0].bounds) == ["02:00", "03:00"]
    assert figure.layout.xaxis.tickvals is None


def test_days_that_do_not_follow_on_each_other_stand_side_by_side():
    load = pd.concat([hourly(1, 2, 3, 4, start=day, freq="6h") for day in ("2025-04-02", "2025-04-05")])
    figure = figures.dispatch(follower(load), names="made")
    assert list(figure.data[0].x) == list(range(9))
    assert figure.layout.xaxis.ticktext[3:5] == ("18:00", "00:00<br>05 Apr")
    assert figure.layout.xaxis.labelalias["5"] == "Sat 2025-04-05 06:00"


def test_typical_days_are_named_as_such(tmp_path):
    (tmp_path / "days.csv").write_text("datesteps,cluster\n2025-01-06,2025-01-06\n2025-01-07,2025-01-06")
    model = wb.load(village(tmp_path, demand=(1, 2, 3, 4), freq="12h", config={"init": {"time_cluster": "days.csv"}}))
    model.set_data(cyclic_storage=False)
    assert figures.dispatch(quietly(model)).layout.xaxis.title.text == "typical days, side by side"


def test_months_follow_on_each_other():
    figure = figures.dispatch(follower(hourly(1, 2, 3, start="2025-01-01", freq="MS")), names="made")
    assert figure.layout.xaxis.type == "date"


def test_a_peak_in_the_repeated_hour_is_marked_on_its_own_step():
    load = hourly(1, 2, 9, 4, start="2025-10-26 01:00", tz="Europe/Stockholm")
    steps = [{"from": "offtake"}, {"aggregate": {"per": "month", "using": "max"}}]
    line, marks = figures.peaks(
        wb.Tariff({"inputs": ["offtake"], "components": {"a": steps}}).calculate(offtake=load)
    ).data
    assert line.x[2] < marks.x[0] < line.x[3] and marks.y[0] == line.y[2] == 9


def test_the_solvers_noise_is_not_drawn():
    assert drawn(figures.dispatch(follower(hourly(2e-15, -1e-15)), names="made")) == {"made": [0, 0]}


def test_times_in_utc_are_shown_in_the_tariffs_zone():
    model = battery(tz="UTC")
    model.add_math("tariffs.grid.timezone: Asia/Tokyo")
    figure = figures.dispatch(model.solve())
    assert pd.Timestamp(figure.data[0].x[0]) == pd.Timestamp("2025-01-06 09:00")
    assert "Asia/Tokyo" in figure.layout.xaxis.title.text


def test_scenarios_are_chosen_and_never_added_up():
    wanted = xr.DataArray([[1, 2], [10, 20]], {"scenarios": [0, 1], "timesteps": [0, 1]})
    dims = ["timesteps", "scenarios"]
    result = model_of(
        {"variables": {"made": {"foreach": dims}}, "constraints": {"met": rule("made == wanted", dims)}}, wanted=wanted
    ).solve()
    assert drawn(figures.dispatch(result))["made"] == [1, 2]
    second = figures.dispatch(result, scenarios=1)
    assert drawn(second)["made"] == [10, 20]
    assert "scenarios = 1" in second.layout.title.subtitle.text


def test_a_saved_result_draws_the_same(tmp_path):
    quietly(wb.load(village(tmp_path))).save(tmp_path / "run.nc")
    assert drawn(figures.dispatch(wb.load_result(tmp_path / "run.nc")))["dear"] == [0, 4]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"node": "b"}, "'nodes' has no member 'b'"),
        ({"carrier": "powr"}, "Did you mean 'power'"),
        ({"nodez": "a"}, "Did you mean 'nodes'"),
        ({"names": ["flow_ot"]}, "Did you mean 'flow_out'"),
        ({"names": ["flow_cap"]}, "not a series of numbers over time"),
        ({"start": "soon"}, "take a time like"),
        ({"start": "2030-01-01"}, "No step lies in this window"),
    ],
)
def test_a_wrong_choice_is_named(tmp_path, arguments, words):
    with pytest.raises(wb.WattbookError, match=words):
        figures.dispatch(quietly(wb.load(village(tmp_path))), **arguments)


def test_an_infeasible_result_has_nothing_to_draw():
    model = battery()
    model.set_data(load=hourly(2, 80, 2, 2))
    with pytest.raises(wb.WattbookError, match="ended as 'infeasible'"):
        figures.dispatch(model.solve())


def test_a_sweep_is_a_curve_or_a_heat_map():
    table = wb.sweep(battery(), {"size": [2, 0], "grid.rate": [1, 10, 20]})
    heat = figures.sweep(table).data[0]
    assert (list(heat.x), list(heat.y)) == (["0", "2"], ["1", "10", "20"])
    np.testing.assert_allclose(heat.z, [[8, 6], [80, 60], [160, 120]])
    curve = figures.sweep(table, **{"grid.rate": 10}).data[0]
    assert (list(curve.x), list(curve.y)) == ([0, 2], pytest.approx([80, 60]))
    assert "proven" not in figures.sweep(table).layout.title.subtitle.text
    table["status"].loc[{"grid.rate": 10, "size": 0}] = "time_limit"
    assert "1 of the values" in figures.sweep(table, **{"grid.rate": 10}).layout.title.subtitle.text
    with pytest.raises(wb.WattbookError, match="Did you mean 'objective'"):
        figures.sweep(table, "objectiv")
