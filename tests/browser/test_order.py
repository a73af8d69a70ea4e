"""The notebook's order, as the extension tells it in a real JupyterLab."""

import re

import pytest

from browser.lab import enter, first_number
from product.test_demos import DEMOS
from wattbook.cli.lab import copy_demos

expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need the playwright package").expect

LEAST = "%%math\nvariables: {x: {bounds: {min: 1}}}\nobjectives: {least: {equations: [{expression: x / 0.5}]}}"


def test_cells_are_inserted_moved_changed_and_deleted(notebook):
    notebook.run("%load_ext wattbook")
    first = notebook.run(LEAST)
    notebook.run("%%math ten\nvariables.x.bounds.min: 10")
    notebook.run("%solve")
    notebook.select(1)
    notebook.command("notebook:insert-cell-below")
    notebook.write(2, "%%math thirty\nvariables.x.bounds.min: 30")
    expect(notebook.run_again(4)).to_contain_text("Not run for this model, so left out: cell 'thirty'")
    notebook.run_again(2)
    expect(notebook.run_again(4)).to_contain_text("objective 20 ")
    expect(first).to_contain_text("Overridden further down by cell 'ten': x.bounds.min")
    notebook.select(2)
    notebook.command("notebook:move-cell-down")
    expect(notebook.run_again(4)).to_contain_text("objective 60 ")
    notebook.select(3)
    notebook.command("notebook:delete-cell")
    expect(notebook.run_again(3)).to_contain_text("objective 20 ")
    notebook.select(2)
    notebook.command("notebook:change-cell-to-markdown")
    expect(notebook.run_again(3)).to_contain_text("objective 2 ")
    expect(first).not_to_contain_text("Overridden")

    expect(first.locator(".wb-plain").last).to_be_hidden()
    notebook.save()
    (notebook.folder / "received.ipynb").write_text(
        (notebook.folder / notebook.name).read_text(encoding="utf-8").replace("%solve", "%solve "), encoding="utf-8"
    )
    notebook.shut_down_kernel()
    notebook.open("received.ipynb")
    expect(notebook.cell(1).locator(".jp-OutputArea")).to_contain_text("min x / 0.5", use_inner_text=True)
    expect(notebook.cell(1).locator(".wb-line").last).to_be_hidden()
    expect(notebook.cell(3)).to_contain_text("optimal objective 2 ", use_inner_text=True)


DATA = """%load_ext wattbook
import pandas as pd
demand = pd.Series([3, 8, 5, 2], pd.date_range("2025-01-06", periods=4, freq="h"))
price = pd.Series({"hydro": 10, "gas": 60}).rename_axis("plants")
fee = 0"""
DISPATCH = """%%math
variables: {output: {foreach: [plants, timesteps], bounds: {min: 0}}}
constraints.balance: {foreach: [timesteps], equations: [{expression: "sum(output, over=plants) == demand"}]}
objectives.spending.equations: [{expression: "sum(price * output, over=[plants, timesteps]) + fee"}]"""
CAP = '%%math\nconstraints.cap: {foreach: [timesteps], equations: [{expression: "output[plants=hydro] <= 6"}]}'


def test_commands_calls_and_an_open_editor_follow_the_notebook(notebook):
    """All hydro costs 180. With at most 4 of it an hour, 5 come from gas, at 50 more each."""
    for source in (DATA, DISPATCH, CAP, "%math drop cap", "%solve"):
        notebook.run(source)
    notebook.write(2, CAP.replace("6", "4"))
    notebook.run_again(2)
    expect(notebook.run_again(4)).to_contain_text("objective 180 ")
    notebook.write(3, "# %math drop cap")
    notebook.run_again(3)
    expect(notebook.run_again(4)).to_contain_text("objective 430 ")

    notebook.write(3, 'model.set_active("cap", False)')
    notebook.run_again(3)
    expect(notebook.run_again(4)).to_contain_text("objective 180 ")
    notebook.write(3, '# model.set_active("cap", False)')
    notebook.command("notebook:run-all-cells")
    expect(notebook.cell(4)).to_contain_text("objective 430 ")

    editor = notebook.run("model.editor()")
    expect(first_number(editor)).to_contain_text("430")
    notebook.select(2)
    notebook.command("notebook:delete-cell")
    editor = notebook.cell(4)
    expect(editor.get_by_role("status")).to_contain_text("changed outside this editor")
    enter(editor, "fee", 5)
    expect(first_number(editor)).to_contain_text("185")


def numbers(outputs):
    """Those that are printed or shown as text, without counts of cells, progress bars and a solve's effort."""
    assert not [output for output in outputs if output["output_type"] == "error"]
    texts = ("".join(output.get("text") or output.get("data", {}).get("text/plain", "")) for output in outputs)
    text = re.sub(
        r"cell \[\d+\]|\(.*HiGHS.*\)|<(?:Site e|E)ditor.*|\w+: +\d+%\|.*|(?:Math|Changes) further down.*",
        "",
        "\n".join(texts),
    )
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


@pytest.mark.parametrize("name", DEMOS)
def test_a_demo_gives_the_same_numbers_on_a_second_run_all(notebook, name):
    copy_demos(notebook.folder)
    notebook.open(name)
    runs = []
    for _ in range(2):
        notebook.command("notebook:run-all-cells")
        runs.append(numbers(notebook.outputs()))
    assert runs[0] and runs[1] == pytest.approx(runs[0], rel=1e-6)
