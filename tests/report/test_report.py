import json
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as markdown
from nbformat.v4 import new_notebook, new_output

from report.pages import opened
from wattbook import WattbookError, WattbookWarning
from wattbook.report import write_report
from wattbook.reporting.exporter import ReportExporter
from wattbook.reporting.parameters import set_parameters, typed_parameters

HOSTILE = "</script><script>document.title='ran'</script>"
WIDGET = {"application/vnd.jupyter.widget-view+json": {"model_id": "0"}, "text/plain": "Widget()"}


def save(folder, *cells):
    book = new_notebook(cells=list(cells), metadata={"kernelspec": {"name": "gone", "display_name": "Gone"}})
    nbformat.write(book, folder / "study.ipynb")
    return folder / "study.ipynb"


def parameters(source):
    return code(source, metadata={"tags": ["parameters"]})


def shown(data):
    return code("hidden_call()", outputs=[new_output("display_data", data)])


def exported(*cells, folder=".", from_menu=False, **options):
    resources = {"metadata": {"name": "study", "path": str(folder)}} | ({"config_dir": "."} if from_menu else {})
    page, _ = ReportExporter(**options).from_notebook_node(new_notebook(cells=list(cells)), resources)
    return BeautifulSoup(page, "html.parser")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "rate.txt").write_text("3")
    dashboard = {
        "application/vnd.wattbook.figures+json": {
            "html": "<p>Above the charts</p>",
            # The bytes 1, 2, 3 as a typed array.
            "figures": [{"data": [{"type": "bar", "y": {"dtype": "i1", "bdata": "AQID"}, "name": HOSTILE}]}],
        }
    }
    solve = {"application/vnd.wattbook.solve+json": {"status": "time_limit", "objective": 1234.5, "solver": "HiGHS"}}
    path = save(
        folder,
        markdown("# A made-up battery\nIt holds $E = P t$, and costs from $5 to $10."),
        parameters("size = 1\nlabel = 'a'\ndouble = 2 * size"),
        code("import os, sys\nprint('cost', double * int(open('rate.txt').read()), label)"),
        code("print(os.environ['WATTBOOK_REPORT'], sys.executable)"),
        code("import warnings, tqdm\nfor _ in tqdm.tqdm(range(3)): pass\nwarnings.warn('Mind the gap')"),
        code("import plotly.graph_objects as go\ngo.Figure(go.Scatter(y=[4, 5])).show()"),
        code(f"for data in {[dashboard | WIDGET, WIDGET, solve]!r}: display(data, raw=True)"),
        code("display({'text/html': '<img src=\"data:,\" onerror=\"document.title=1\">'}, raw=True)"),
    )
    write_report(path, folder / "report.html", parameters={"size": 7, "label": HOSTILE})
    return folder / "report.html"


def test_report_shows_results_and_not_code(report):
    text = report.read_text(encoding="utf-8")
    page = BeautifulSoup(text, "html.parser")
    main = page.main.get_text()
    for wanted in [f"cost 42 {HOSTILE}", f"1 {sys.executable}", "from $5 to $10", "Warning: Mind the gap", "Above the"]:
        assert wanted in main
    for unwanted in ["import ", "Widget()", "%|", "warnings.warn"]:
        assert unwanted not in main
    for wanted in ["time limit, objective 1,234.5 (HiGHS)", "size = 7", "highspy"]:
        assert wanted in page.footer.get_text()
    assert sum(len(script.get_text()) > 1_000_000 for script in page.find_all("script")) == 1


def test_page_works_without_a_network(report):
    with opened(report) as page:
        drawn = page.eval_on_selector_all(".js-plotly-plot", "all => all.map(c => [...c._fullData[0].y])")
        assert drawn == [[4, 5], [1, 2, 3]]
        assert page.locator("math").bounding_box()["width"] > 20
        assert page.title() == "A made-up battery"


@pytest.mark.parametrize(
    ("source", "timeout", "words"),
    [
        ("x = 1\nraise ValueError('\\x1b[31mtoo big\\x1b[0m')", None, ["cell 2", "`x = 1`", "ValueError: too big"]),
        ("import time; time.sleep(600)", 1, ["cell 2", "1 s", "timeout"]),
        ("import os; os._exit(1)", None, ["cell 2", "kernel died"]),
    ],
)
def test_failing_cell_leaves_the_old_report(tmp_path, source, timeout, words):
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(WattbookError) as caught:
        write_report(save(tmp_path, markdown("Text"), code(source)), tmp_path / "report.html", timeout=timeout)
    assert all(word in str(caught.value) for word in words), str(caught.value)
    assert (tmp_path / "report.html").read_text() == "old"


@pytest.mark.parametrize(
    ("cell", "output", "given", "message"),
    [
        (parameters("battery_kwh = 1"), "r.html", {"batery_kwh": 2}, "Did you mean 'battery_kwh'"),
        (code("size = 1"), "r.html", {"size": 2}, "tagged 'parameters'"),
        (parameters("size = 1"), "r.html", {"size": object()}, "'size' holds a object"),
        (code(""), "study.ipynb", {}, "report.html"),
        (code(""), "nowhere/r.html", {}, "no folder"),
    ],
)
def test_mistakes(tmp_path, cell, output, given, message):
    with pytest.raises(WattbookError, match=message):
        write_report(save(tmp_path, cell), tmp_path / output, parameters=given)


@pytest.mark.parametrize("text", ["print(1)", "[]", json.dumps({"nbformat": 4, "cells": [{}], "metadata": {}})])
def test_other_files_are_no_notebooks(tmp_path, text):
    (tmp_path / "a.ipynb").write_text(text)
    with pytest.raises(WattbookError, match="not a Jupyter notebook"):
        write_report(tmp_path / "a.ipynb", tmp_path / "r.html")


def test_parameters_are_set_where_they_stand():
    book = new_notebook(cells=[parameters("%load_ext x\nå = 'ö'; a: int = (\n1)  # kW\nb, c = 1, 2")])
    set_parameters(book, {"a": [float("inf"), None], "c": "it's"})
    assert book.cells[0].source == "%load_ext x\nå = 'ö'; a = [float('inf'), None]  # kW\nb, c = 1, 2; c = \"it's\""


def test_exporter_uses_saved_outputs_or_runs():
    saved = exported(shown({"text/html": "<b>saved</b>"}), show_code=True)
    assert saved.b.get_text() == "saved" and "hidden_call()" in saved.main.get_text()
    assert saved.find("script") is None
    assert exported(code("6 * 7")).main.get_text().strip() == "42"


@pytest.mark.parametrize(
    ("source", "repeatable", "words"),
    [
        ("print('fresh')", True, ["fresh"]),
        ("print('fresh')", False, ["saved"]),
        ("1 / 0", True, ["saved outputs, without pickers", "ZeroDivisionError"]),
    ],
)
def test_a_saved_dashboard_is_made_again_unless_it_holds_work_done_by_hand(source, repeatable, words):
    still = {"application/vnd.wattbook.figures+json": {"html": "<p>saved</p>", "repeatable": repeatable}}
    text = exported(code(source, outputs=[new_output("display_data", still)]), from_menu=True).main.get_text()
    assert all(word in text for word in words)


def test_values_on_the_command_line_have_their_types():
    words = ["e=[1,2]", "f=None", "j=a=b", "n=4", "b=true", "t='4'", "c=0,5", "d={'a': None}", "z="]
    expected = {"e": [1, 2], "f": None, "j": "a=b", "n": 4, "b": True, "t": "4", "c": "0,5", "d": {"a": None}, "z": ""}
    assert typed_parameters(words) == expected
    with pytest.raises(WattbookError, match="The value of 'e' cannot be read"):
        typed_parameters(["e=[a,b]"])


def test_exporter_refuses_a_saved_failure():
    with pytest.raises(WattbookError, match="cell 1.*\n.*KeyError: 'x'"):
        exported(code("d['x']", outputs=[new_output("error", ename="KeyError", evalue="'x'", traceback=[])]))


def test_the_menu_gets_a_page_that_says_what_failed():
    failed = code("d['x']", outputs=[new_output("error", ename="KeyError", evalue="'x'", traceback=[])])
    text = exported(failed, from_menu=True).main.get_text()
    assert "not complete.\nEnded in an error: cell 1 (`d['x']`)." in text and "KeyError: 'x'" in text
    page = exported(code("1 / 0"), from_menu=True)
    assert page.h1.text == "No report could be made" and "ZeroDivisionError" in page.main.get_text()


def test_cells_that_were_never_run_are_named():
    cells = shown({"text/plain": "1"}), code("x = 1", execution_count=2), code("print(x)"), code("")
    assert "Never run, so without results: cell 3 (`print(x)`).\n" in exported(*cells).main.get_text()


@pytest.mark.parametrize(
    ("source", "formulas"),
    [
        ("US$ 400 now and US$ 300 later", []),
        ("US$400 now, A$300 later, $5 to $10, $5-$10 or $ 4 and $ 3", []),
        ("400 $ now and 300 $ later, at 0.1 $/kWh or 9 $/kW", []),
        ("$/kWh and $/kW, or 400$ and 300$, for `$a$`", []),
        ("It costs $5, so $c = 5 n$ and $2x$", ["c=5n", "2x"]),
        ("$ a_1 $ and $ x $, or CO$_2$ for US$ 4", ["a1", "x", "2"]),
    ],
)
def test_money_is_not_math(source, formulas):
    page = exported(shown({"text/plain": "1"}), markdown(source))
    assert [own.get_text() for own in page("math")] == formulas
    assert formulas or source.replace("`", "") in page.main.get_text()


def test_text_in_math_stays_text():
    page = exported(shown({"text/latex": r"$$a < \text{<b>flow\_cap</b>}$$"}), markdown(r"$\frac{1}{$"))
    assert page.math.get_text() == "a<<b>flow_cap</b>"
    assert page.main.find("b") is None


def test_aligned_equations_get_a_row_each():
    page = exported(shown({"text/plain": "1"}), markdown(r"$$\begin{aligned} a &= 1 \\ b &= 2 \end{aligned}$$"))
    assert [row.get_text() for row in page.find_all("mtr")] == ["a=1", "b=2"]


def test_images_are_embedded_or_reported(tmp_path):
    (tmp_path / "my logo.png").write_bytes(b"abc")
    with pytest.warns(WattbookWarning, match="lost.png"):
        page = exported(shown({"text/plain": "1"}), markdown("![](my%20logo.png) ![Map](lost.png)"), folder=tmp_path)
    assert [image["src"] for image in page.find_all("img")] == ["data:image/png;base64,YWJj"]
    assert "[image: Map]" in page.main.get_text()
