"""The dashboard, and what it leaves in a cell's output."""

import base64
import json
import re
import tracemalloc
from xml.dom import minidom

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wattbook as wb
import wattbook_widgets.output
from results.test_saving import ring
from small_models import BATTERY, battery, by, hourly, model_of, quietly, village
from small_sites import peak_shaving
from sources.gems import studies
from wattbook_widgets.output import FIGURES
from wattbook_widgets.still import picture


@pytest.fixture
def outputs(monkeypatch):
    shown = []
    monkeypatch.setattr(wattbook_widgets.output, "display", lambda bundle, **_: shown.append(bundle))
    return shown


def titles(figures):
    return [figure["layout"]["title"]["text"] for figure in figures]


def lines(board):
    first = next(figure for figure in board.charts.figures if "meta" in figure["layout"])
    return {trace["name"]: trace["y"][:-1] for trace in first["data"]}


def test_the_tabs_show_dispatch_duals_and_the_bill_against_a_baseline():
    board = battery(size=2).solve().dashboard(battery(size=0).solve()).board
    assert board.tabs.options == ("Dispatch", "Duals", "Bill")
    assert titles(board.charts.figures) == ["Dispatch", "Storage"]
    assert "60.00" in board.headline.value and "-20.00 (-25.0%)" in board.headline.value
    board.tabs.value = "Duals"
    assert lines(board)["balance"] == pytest.approx([0, 10, 0, 0])
    board.tabs.value = "Bill"
    assert board.charts.figures[0]["data"][0]["text"] == ["60.00 (-20.00)"]


def test_zooming_draws_the_window_again(tmp_path):
    board = quietly(wb.load(village(tmp_path, demand=(4, 10, 7, 1)))).dashboard().board
    board.charts.window = ["2025-01-06 01:10:00.5", "2025-01-06 02:30"]
    assert lines(board) == {"cheap": [6, 6], "dear": [4, 1], "use": [-10, -7]}
    board.charts.window = ["2031-01-01", "2032-01-01"]
    assert board.charts.window == [] and lines(board)["use"] == [-4, -10, -7, -1]


def test_a_gems_result_draws_its_outputs_together(tmp_path):
    studies.write(tmp_path)
    board = wb.load(tmp_path).solve().dashboard().board
    assert (lines(board)["coal.output"], lines(board)["gas.output"]) == ([4, 5, 5], [0, 3, 7])


def test_the_bills_of_a_foreach_block_are_shown_together_or_alone():
    math = BATTERY.replace(
        "inputs: {offtake: grid_import}", "foreach: [homes]\n    inputs: {offtake: share * grid_import}"
    )
    board = model_of(math, load=hourly(2, 8, 2, 2), size=2, share=by("homes", a=1, b=2)).solve().dashboard().board
    board.tabs.value = "Bill"
    assert board.charts.figures[0]["data"][0]["x"] == pytest.approx([180])
    board.pickers["bill"].value = "b"
    assert board.charts.figures[0]["data"][0]["x"] == pytest.approx([120])


def test_a_failed_solve_shows_its_explanation_and_is_no_baseline():
    failed = model_of(BATTERY, load=hourly(2, 80, 2, 2), size=2).solve()
    assert "These cannot all hold" in failed.dashboard().snapshot()[0]
    with pytest.raises(wb.WattbookError, match="baseline ended as 'infeasible'"):
        battery().solve().dashboard(failed)


def test_the_output_is_a_widget_and_a_small_still(outputs):
    load = hourly(*np.tile([2, 8, 2, 2], 750), freq="3h")
    model_of(BATTERY, load=load, size=2).solve().dashboard()._ipython_display_()
    live, still = outputs
    assert "application/vnd.jupyter.widget-view+json" in live
    assert {"Dispatch", "Dual of balance", "Cost breakdown", "Bill by month"} <= set(titles(still[FIGURES]["figures"]))
    assert len(json.dumps(outputs, allow_nan=False)) < 300_000
    pictures = [minidom.parseString(base64.b64decode(x)) for x in re.findall('base64,([^"]+)', still["text/html"])]
    labels = {node.firstChild.data for svg in pictures for node in svg.getElementsByTagName("text") if node.firstChild}
    assert "22,500.00" in labels  # 375 days with a peak of 6, at 10 each


def test_a_report_gets_figures_and_no_widget(outputs, monkeypatch):
    monkeypatch.setenv("WATTBOOK_REPORT", "1")
    battery().editor()._ipython_display_()
    (bundle,) = outputs
    assert bundle.keys() == {FIGURES, "text/plain"}
    assert "60.00 EUR" in bundle[FIGURES]["html"] and "Load and peaks" in titles(bundle[FIGURES]["figures"])


def test_a_report_gets_the_charts_of_every_tariff():
    model = battery(size=2)
    model.add_math({"tariffs": {"rent": {"use": "flat_rate", "inputs": {"offtake": "grid_import"}, "weight": 0}}})
    shown = [figure.layout.title.text for figure in model.solve().dashboard().snapshot()[1]]
    assert {"Cost breakdown: grid", "Load and peaks: grid", "Cost breakdown: rent"} <= set(shown)


def test_names_stay_text(outputs):
    result = model_of(BATTERY.replace("peak:", '"<script>$a$</script>":'), load=hourly(2, 8), size=2).solve()
    dashboard = result.dashboard()
    dashboard._ipython_display_()
    pictures = [base64.b64decode(x).decode() for x in re.findall('base64,([^"]+)', outputs[1]["text/html"])]
    assert any("&lt;script&gt;$a$" in picture for picture in pictures)
    assert not any("<script" in markup for markup in (json.dumps(outputs), dashboard.board.headline.value, *pictures))


def test_bills_over_scenarios_are_averaged_and_follow_the_chosen_one():
    load = xr.concat(
        [xr.DataArray(hourly(2, top), dims="timesteps") for top in (4, 8)], pd.Index([0, 1], name="scenarios")
    )
    math = BATTERY.replace("[timesteps]", "[scenarios, timesteps]") + "    foreach: [scenarios]\n    weight: 0.5"
    result = model_of(math, load=load, size=0).solve()
    board = result.dashboard().board
    assert "Expected bill: grid" in board.headline.value and "120.00" not in board.headline.value
    assert "grid: expected total 60.00 EUR" in repr(result)
    board.pickers["scenarios"].value = "1"
    board.tabs.value = "Bill"
    assert board.charts.figures[0]["data"][0]["x"] == pytest.approx([80])
    board.pickers["bill"].value = "expected"
    assert board.charts.figures[0]["data"][0]["x"] == pytest.approx([60])


def test_a_baseline_of_another_length_gives_no_change():
    longer = model_of(BATTERY, load=hourly(*[2, 8] * 36), size=2).solve()
    tiles = battery().solve().dashboard(longer).board.headline.value
    assert "%" not in tiles and tiles.count("covers another period") == 2


def test_a_sparse_result_is_shown_and_saved_without_spelling_it_out(tmp_path):
    result = ring(400).solve()  # as a dense array, the flows would take 400 * 400 * 30 * 8 bytes: 38 MB
    ring(3).solve().dashboard()._ipython_display_()  # so that imports are not counted
    tracemalloc.start()
    result.dashboard()._ipython_display_()
    result.save(tmp_path / "run.nc")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25e6


def test_a_site_opens_with_its_decision():
    board = peak_shaving().solve().dashboard().board
    assert board.tabs.value == "Decision" and board.headline.value == ""
    assert "4.5 kWh" in board.decision.value and "45,000 EUR" in board.decision.value
    assert board.charts.figures[0]["layout"]["title"]["text"] == "The bill before and after"
    assert all("<img" in picture(figure) for figure in board.snapshot()[1][:4])
    board.tabs.value = "Bill"
    assert "from the baseline of 8.00" in board.charts.figures[0]["layout"]["title"]["subtitle"]["text"]


def test_other_models_lead_with_their_sizes_under_their_titles():
    size = {"title": "Boiler", "unit": "kW", "bounds": {"min": 3}}
    math = {
        "variables": {"size": size},
        "objectives": {"goal": {"unit": "NOK", "equations": [{"expression": "2 * size"}]}},
    }
    board = model_of(math).solve().dashboard().board
    assert re.sub("<[^>]*>", "", board.headline.value) == "Boiler3.00 kWObjective6.00 NOK"
    assert board.charts.figures[0]["layout"]["yaxis"]["ticktext"] == ["Boiler"]
