"""The dashboards and editors in a real JupyterLab, in Chromium."""

import json
import re

import pytest

from browser.lab import click_tab, enter, first_number
from small_models import BATTERY

expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need the playwright package").expect

DATA = """%load_ext wattbook
import pandas as pd, wattbook as wb
load = pd.Series([2, 8, 2, 2], pd.date_range("2025-01-06", periods=4, freq="h"))
size = 2"""
# A lossless battery cuts the peak of 8 to 8 - size, so the bill is rate * (8 - size).
MATH = "%%math" + BATTERY.rstrip().replace("{rate: 10}", "{rate: {value: 10, min: 0, max: 50}}").replace(
    "discharge: {foreach: [timesteps],", "discharge: {foreach: [timesteps], default: 0,"
)
# A market split problem, which branch and bound cannot finish unless `penalty` is 0.
ENDLESS = '''import numpy as np, xarray as xr, wattbook as wb
weights = xr.DataArray(np.random.default_rng(0).integers(0, 100, (7, 60)), {"rows": range(7), "items": range(60)})
endless = wb.Model()
endless.set_data(weights=weights, half=weights.sum("items") // 2, penalty=0, fee=7)
endless.add_math("""
variables:
  pick: {foreach: [items], domain: binary}
  over: {foreach: [rows], bounds: {min: 0}}
  under: {foreach: [rows], bounds: {min: 0}}
constraints:
  split:
    foreach: [rows]
    equations:
      - expression: sum(weights * pick, over=items) + under - over == half
objectives:
  miss:
    sense: minimise
    equations:
      - expression: fee + penalty * sum(over + under, over=rows)
""")
endless.editor()'''
TARIFF = '''import pandas as pd, wattbook as wb
tariff = wb.Tariff.load("""
currency: EUR
inputs: {offtake: kWh}
components:
  "<img src=x>$a$ day":
    - from: offtake
    - select: {time_of_day: [08:00, 20:00]}
    - multiply: 2 EUR/kWh
""")
tariff.editor(offtake=pd.Series(1.0, pd.date_range("2025-01-06", periods=168, freq="h")))'''
_PLOTLY_JS_BYTES = 1_000_000


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=12)
    page.mouse.up()


def point(locator, across=0.5):
    from playwright.sync_api import Error

    try:
        locator.scroll_into_view_if_needed()
    except Error:  # the panel is drawn anew when the kernel answers an edit
        locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def plotly_arrivals(notebook):
    return sum(size > _PLOTLY_JS_BYTES for size in notebook.frames)


def test_solve_drag_edit_reload_and_reopen(notebook):
    page = notebook.page
    notebook.run(DATA)
    notebook.run(MATH)
    expect(notebook.run("%solve")).to_contain_text("objective 60")
    dashboard = notebook.run("result.dashboard()")
    expect(dashboard.locator(".js-plotly-plot")).to_have_count(2)
    expect(first_number(dashboard)).to_have_text("60.00")
    editor = notebook.run("model.editor()")
    expect(editor.locator(".js-plotly-plot")).to_have_count(2)
    expect(editor.locator(".wbw-still")).to_be_hidden()

    slider = editor.get_by_role("slider", name="rate")
    drag(page, point(slider, 0.2), point(slider, 1.05))
    expect(first_number(editor)).to_have_text("300.00")
    click_tab(editor, "Bill")
    expect(editor.locator(".bartext")).to_have_text("300.00 (+240.00)")

    click_tab(editor, "Where")
    expect(editor.locator(".wbw-where select").first).to_be_visible()
    editor.locator(".wbw-where select").first.press("b")
    expect(page.locator(".jp-Notebook .jp-Cell")).to_have_count(6)
    editor.locator(".wbw-where select").first.select_option(label="Variable 'discharge'")
    expect(editor.locator(".wbw-where")).not_to_contain_text("Equation 0")
    where = editor.locator(".wbw-where textarea")
    where.press_sequentially("load < ")
    expect(editor.locator(".wbw-where .wbw-error")).to_contain_text("line 1, column")
    where.press_sequentially("5")
    expect(editor.locator(".wbw-count")).to_contain_text("3 members, where there are now 4")
    editor.get_by_role("button", name="Apply").click()
    expect(first_number(editor)).to_have_text("400.00")
    click_tab(editor, "Edits")
    edits = 'model.set_tariff("grid", rate=50) model.set_where("discharge", "load < 5")'
    expect(editor.locator(".wbw-root .wbw-code")).to_have_text(edits)
    expect(first_number(dashboard)).to_have_text("60.00")
    assert plotly_arrivals(notebook) == 1

    expect(editor.locator(".wbw-still")).to_contain_text("400.00 EUR")
    saved = notebook.save()
    assert len(json.dumps(saved)) < 300_000
    notebook.reload()
    expect(editor.locator(".bartext")).to_have_text("400.00 (+340.00)")
    expect(dashboard.locator(".js-plotly-plot")).to_have_count(2)
    assert plotly_arrivals(notebook) == 2
    editor.get_by_role("button", name="Undo").click()
    expect(first_number(editor)).to_have_text("300.00")

    notebook.run("size = 3")
    expect(editor.get_by_role("status")).to_contain_text("changed outside this editor")
    editor.get_by_role("button", name="Solve").click()
    expect(first_number(editor)).to_have_text("250.00")
    assert notebook.errors == []

    expect(editor.locator(".wbw-still")).to_contain_text("250.00 EUR")
    notebook.save()
    notebook.shut_down_kernel()
    for cell in (dashboard, editor):
        expect(cell.locator(".wbw-still")).to_be_visible()
        expect(cell.locator(".wbw-root")).to_be_hidden()
    notebook.reload()
    picture = editor.locator('.wbw-still img[alt="Cost breakdown"]')
    expect(picture).to_be_visible()
    expect(picture).to_have_js_property("naturalWidth", 760)
    expect(editor.locator(".wbw-still")).to_contain_text("250.00 EUR")
    expect(editor.locator(".jp-OutputArea-child").first).to_have_css("height", "0px")  # the dead widget's error
    # The widget manager reports the models that went with the kernel.
    notebook.errors[:] = [error for error in notebook.errors if not re.search("model not found|/api/kernels", error)]


def test_a_solve_can_be_cancelled_and_gives_way_to_a_cell(notebook):
    editor = notebook.run(ENDLESS)
    status = editor.get_by_role("status")
    expect(first_number(editor)).to_have_text("7.00")
    enter(editor, "penalty", 1)
    expect(status).to_have_text(re.compile(r"Solving… \d+ s, gap"))
    editor.get_by_role("button", name="Cancel").click()
    expect(status).to_contain_text("Cancelled")
    expect(editor.locator(".wbw-message.wbw-warning")).to_contain_text("not proven optimal")
    enter(editor, "penalty", 0)
    enter(editor, "fee", 9)
    expect(first_number(editor)).to_have_text("9.00")
    expect(status).to_contain_text("Optimal")

    enter(editor, "penalty", 1)
    expect(status).to_have_text(re.compile(r"Solving… \d+ s, gap"))
    cell = notebook.run("endless.set_data(penalty=0, fee=11)\nendless.solve().objective")
    expect(cell.locator(".jp-OutputArea")).to_contain_text("11.0")


def test_a_tariff_is_edited_by_grid_and_by_step(notebook):
    page = notebook.page
    editor = notebook.run(TARIFF)
    expect(first_number(editor)).to_have_text("168.00")  # 7 days of 12 hours, at 2 each
    expect(editor.locator(".annotation-text").first).to_have_text("<img src=x>$a$ day")
    expect(editor.locator(".wbw-root img")).to_have_count(0)
    corners = (editor.get_by_title(title, exact=True) for title in ("Sat 8:00 to 9:00", "Sun 19:00 to 20:00"))
    drag(page, *map(point, corners))
    expect(first_number(editor)).to_have_text("120.00")

    first = editor.get_by_title("Sun 1:00 to 2:00", exact=True)
    x, y = point(first)
    step = point(editor.get_by_title("Sun 3:00 to 4:00", exact=True))[0] - x
    for total in ("128.00", "120.00"):  # four hours on, and off again
        for count in range(4):
            page.mouse.click(x + count * step, y)
        expect(first_number(editor)).to_have_text(total)
        assert point(first) == (x, y)

    editor.get_by_text("multiply by").click()
    editor.get_by_role("textbox", name="Step").fill("multiply: rate")
    editor.get_by_role("button", name="Apply").click()
    expect(editor.locator(".wbw-step .wbw-error")).to_contain_text("'rate' is not a parameter")
    editor.get_by_role("button", name="Add the parameter rate").click()
    page.keyboard.insert_text("3 EUR/kWh")
    editor.get_by_role("button", name="Apply").click()
    expect(first_number(editor)).to_have_text("180.00")

    load = editor.locator(".wbw-card", has_text="Load and peaks")
    drag(page, *(point(load.locator(".nsewdrag"), across) for across in (0.3, 0.4)))
    load.get_by_role("button", name="Show all").click()
    expect(load.get_by_role("button")).to_have_text("Drag to zoom")

    notebook.command("apputils:change-theme", {"theme": "JupyterLab Dark"})
    expect(load.locator(".xtick text").first).to_have_css("fill", "rgb(255, 255, 255)")


def test_edits_outlast_their_editor_and_their_code_outlasts_the_kernel(notebook):
    notebook.run(DATA)
    notebook.run(MATH)
    editor = notebook.run("model.editor()")
    enter(editor, "rate", 20)
    expect(first_number(editor)).to_have_text("120.00")
    notebook.run_again(1)
    notebook.run_again(2)
    click_tab(editor, "Parameters")
    enter(editor, "size", 3)
    expect(first_number(editor)).to_have_text("100.00")
    click_tab(editor, "Edits")
    code = editor.locator(".wbw-root .wbw-code").inner_text()
    expect(editor.locator(".wbw-still")).to_contain_text("100.00 EUR")

    notebook.restart_kernel()
    expect(editor.locator(".wbw-still")).to_be_visible()
    expect(editor.locator(".wbw-root")).to_be_hidden()
    notebook.run_again(0)
    notebook.run_again(1)
    expect(notebook.run(f"{code}\n%solve")).to_contain_text("objective 100")


NUMBERED = """steps = wb.Model()
steps.set_data(need=pd.Series([11, 22, 33, 44]).rename_axis("timesteps"))
steps.add_math("variables: {x: {foreach: [timesteps], bounds: {min: need, max: need}}}")
steps.solve().dashboard()"""


def test_the_right_half_of_a_step_is_that_step(notebook):
    notebook.run(DATA)
    notebook.run(MATH)
    for source, label in (("model.solve().dashboard()", "01:00"), (NUMBERED, "22")):
        chart = notebook.run(source).locator(".js-plotly-plot").first
        notebook.page.mouse.move(*point(chart.locator(".nsewdrag").first, 0.45), steps=3)
        expect(chart.locator(".hoverlayer")).to_contain_text(label)
