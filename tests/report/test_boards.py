"""A dashboard in a report keeps its pickers and its zoom, and fits a phone and paper."""

import json

import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import wattbook as wb
from figures.test_dispatch import follower
from report.pages import A4, PHONE, check_nothing_is_clipped, clipped, opened
from small_models import VILLAGE, goal, hourly, model_of, rule, village
from wattbook.figures import packing
from wattbook.figures.payload import compact
from wattbook.reporting.outputs import FIGURES
from wattbook.reporting.page import render_page
from wattbook_widgets import choices

SLOTS = pd.date_range("2025-03-01", "2025-07-01", freq="15min", tz="Europe/Stockholm", inclusive="left")
ZOOM = "(plot, [from, to]) => Plotly.relayout(plot, {'xaxis.range[0]': from, 'xaxis.range[1]': to}).then(() => null)"
STARTS_ON = "day => document.querySelector('.js-plotly-plot').data[0].x?.[0].startsWith(day)"
FIRST_LINE = "plot => [plot._fullData[0].x.length, plot._fullData[0].x[9], plot._fullData[0].y[9]]"


def towns():
    """What the north makes is the local time in hours, and the south makes 100 more."""
    clock = (SLOTS.hour + SLOTS.minute / 60).to_numpy()
    need = pd.DataFrame({"north": clock, "south": clock + 100}, SLOTS).rename_axis(index="timesteps", columns="towns")
    dims = ["timesteps", "towns"]
    math = {"variables": {"made": {"foreach": dims}}, "constraints": {"enough": rule("made >= need", dims)}}
    return model_of(math | {"objectives": goal("sum(made, over=[timesteps, towns])")}, need=need).solve()


def written(folder, *outputs):
    cells = [new_markdown_cell("$$" + "+".join(f"x_{{{n}}}" for n in range(30)) + "$$")]
    cells += [new_code_cell("x", outputs=[new_output("display_data", output)]) for output in outputs]
    (folder / "report.html").write_text(render_page(new_notebook(cells=cells), "study", folder), encoding="utf-8")
    return folder / "report.html"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return written(tmp_path_factory.mktemp("board"), {FIGURES: {"board": towns().dashboard().board.every_choice()}})


def test_pickers_change_the_charts_and_zoom_reaches_single_steps(report):
    with opened(report) as page:
        view = page.locator(".wbr-view").first
        view.get_by_label("show", exact=True).select_option("made")
        view.get_by_label("towns").select_option("south")
        view.get_by_text("For towns = south. Mean and range of each day").wait_for()
        for _ in range(3):
            view.get_by_label("Zoom in").click()
        view.get_by_text("For towns = south.", exact=True).wait_for()
        count, time, value = view.locator(".js-plotly-plot").evaluate(FIRST_LINE)
        time = pd.Timestamp(time)  # in summer time, though the series began in winter
        assert 180 < count < 190 and value == 100 + time.hour + time.minute / 60
        view.get_by_label("Show all").click()
        view.get_by_text("Mean and range of each day").wait_for()
        check_nothing_is_clipped(page)


def test_a_zoom_across_either_change_of_the_clocks_shows_the_results_hours(tmp_path):
    slots = pd.date_range("2025-03-01", "2025-11-01", freq="h", tz="Europe/Stockholm", inclusive="left")
    result = follower(pd.Series(slots.hour.astype(float), slots))
    board = result.dashboard().board.every_choice()
    expected = {"2025-03-30": [0, 1, *range(3, 10)], "2025-10-26": [0, 1, 2, *range(2, 10)]}
    with opened(written(tmp_path, {FIGURES: {"board": board}})) as page:
        plot = page.locator(".js-plotly-plot").first
        for day, hours in expected.items():
            plot.evaluate(ZOOM, [f"{day} 00:00", f"{day} 09:00"])
            page.wait_for_function(STARTS_ON, arg=day)
            x, y = plot.evaluate("plot => [plot.data[0].x, [...plot.data[0].y]]")
            assert list(pd.DatetimeIndex(x).hour) == y == hours
            ticks = [label[:5] for label in plot.locator(".xtick").all_text_contents()]
            assert "08:00" in ticks and ("02:00" in ticks) == (2 in hours)


def test_every_tab_follows_a_choice(tmp_path):
    need = pd.DataFrame({"dry": [1, 2], "wet": [3, 4]}).rename_axis(index="timesteps", columns="scenarios")
    dims = ["timesteps", "scenarios"]
    math = {"variables": {"made": {"foreach": dims}}, "constraints": {"enough": rule("made >= need", dims)}}
    result = model_of(math | {"objectives": goal("sum(made, over=[timesteps, scenarios])")}, need=need).solve()
    with opened(written(tmp_path, {FIGURES: {"board": result.dashboard().board.every_choice()}})) as page:
        dispatch, duals = page.locator(".wbr-view").all()
        duals.get_by_label("scenarios").select_option("wet")
        dispatch.get_by_text("For scenarios = wet.").wait_for()
        assert dispatch.get_by_label("scenarios").input_value() == "wet"


def test_a_pdf_that_is_made_at_once_has_every_page(tmp_path):
    board = follower(hourly(1, 2)).dashboard().board.every_choice()
    pages = "".join(f"<p style='break-before: page'>{number}</p>" for number in range(3))
    folded = f"<details><summary>More</summary>{pages}</details>"
    with opened(written(tmp_path, {FIGURES: {"board": board}}, {"text/html": folded})) as page:
        page.reload()
        # Four charts take two pages, and the folded part three.
        assert [page.pdf(format="A4").count(b"/Type /Page\n") for _ in range(2)] == [5, 5]
        assert page.locator("details[open]").count() == 0


def test_on_a_phone_panels_are_stacked_and_a_map_zooms_to_show_its_names(tmp_path):
    nodes = {f"node_{n}": {"latitude": 60, "longitude": 5 + n / 10, "techs": {"dear": None}} for n in range(5)}
    nodes["a"] = VILLAGE["nodes"]["a"] | {"latitude": 60, "longitude": 15}
    overrides = {"less": {"techs.cheap.flow_cap_max": 3}}
    comparison = wb.compare_scenarios(village(tmp_path, nodes=nodes, overrides=overrides))
    shown = [wb.figures.scenarios(comparison), wb.figures.network_map(comparison.results["base"])]
    with opened(written(tmp_path, {FIGURES: {"figures": list(map(compact, shown))}}), PHONE) as page:
        panels, network = page.locator(".js-plotly-plot").all()
        boxes = [area.bounding_box() for area in panels.locator(".nsewdrag").all()]
        assert len({box["x"] for box in boxes}) == 1 and len({box["y"] for box in boxes}) == 3
        names = network.locator(".textpoint text:visible", has_text="node")
        assert names.count() < 5
        network.evaluate(ZOOM, [4.9, 5.5])
        assert names.count() == 5 and network.get_by_role("button", name="Zoom in").count() == 1


def test_a_swipe_on_a_chart_scrolls(report):
    with opened(report, PHONE, has_touch=True, is_mobile=True) as page:
        plot = page.locator(".js-plotly-plot").first
        before, box = plot.evaluate("plot => plot.layout.xaxis.range"), plot.locator(".nsewdrag").first.bounding_box()
        session, x, y = page.context.new_cdp_session(page), box["x"] + 100, box["y"] + box["height"] - 10
        for kind, step in [("touchStart", 0), *(("touchMove", step) for step in range(1, 11)), ("touchEnd", None)]:
            points = [] if step is None else [{"x": x + 4 * step, "y": y - 15 * step}]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.wait_for_function("scrollY > 50", timeout=20_000)
        assert plot.evaluate("plot => plot.layout.xaxis.range") == before


def test_a_wide_table_keeps_every_cell_with_its_label(tmp_path):
    columns = pd.MultiIndex.from_product([["before", "after"], [f"component_{n}" for n in range(8)]])
    rows = pd.MultiIndex.from_product([["grid"], ["May", "June"]])
    table = pd.DataFrame(np.arange(1000, 1032).reshape(2, 16), rows, columns).to_html()
    folded = f"<details><summary>More</summary>{table}</details>"
    with opened(written(tmp_path, {"text/html": folded})) as page:
        assert clipped(page, A4, "print") == []
        june = [row.split() for row in page.locator("tr:visible", has_text="June").all_inner_texts()]
        assert len(june) > 1 and [int(cell) for row in june for cell in row[1:]] == list(range(1016, 1032))
        assert "after" in page.locator("table:visible").last.inner_text()
        check_nothing_is_clipped(page)


def test_every_constraint_is_on_offer(tmp_path):
    result = wb.load(village(tmp_path)).solve()
    duals = result.dashboard().board.every_choice()["views"][1]["tree"]
    assert duals["name"] == "constraint" and {label for label, _ in duals["options"]} == set(result.duals)


def test_choices_that_do_not_fit_are_counted(monkeypatch, tmp_path):
    monkeypatch.setattr(choices, "MOST_FIGURES", 9)
    board = wb.load(village(tmp_path)).solve().dashboard().board.every_choice()
    assert board["views"][1]["tree"]["left_out"] > 0 and len(board["figures"]) < 13


def test_single_steps_that_do_not_fit_are_left_out(monkeypatch):
    monkeypatch.setattr(packing, "MOST_BYTES", 10_000)
    load = pd.Series(np.random.default_rng(1).random(len(SLOTS)), SLOTS)
    pack = packing.Pack()
    pack.add(lambda: wb.figures.peaks(wb.Tariff.load("top3_peaks").calculate(offtake=load)))
    pack.add_details()
    assert len(json.dumps(pack.figures)) < 10_000 and "detail" not in pack.figures[0]
