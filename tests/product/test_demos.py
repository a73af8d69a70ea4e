"""The demo notebooks, run in a real kernel, and their reports, opened in a browser that has no network."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from other_solvers import cbc_optimum, highs_optimum
from report.pages import check_nothing_is_clipped, opened
from small_models import ROOT
from wattbook.cli.lab import copy_demos
from wattbook.reporting.page import render_page

DEMOS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
# What each demo concludes, so that its prose stays true.
CLAIMS = {
    "00": "assert min(result.finance.sizes.values()) > 0 < result.finance.npv and not result.warnings\n"
    "assert ranking.loc['half the peak fee', 'store_kwh'] < ranking.loc['today', 'store_kwh']",
    "01": "assert cheapest['cost'].sel(costs='co2').sum() > 0 and extra > 0 and result.objective < before.total",
    "02": "assert abs(invoiced - single_peak.total) < 1 < invoiced - bill.total",
    "03": "assert result.info['integers'] == 0 < result['size'] and result.objective < today.total",
    "04": "assert spot_only.bills['supplier'].total < both.bills['supplier'].total\n"
    "assert sum(bill.total for bill in spot_only.bills.values()) > both.objective",
    "05": "slopes = (table['objective'].diff('co2_tonnes') / table['co2_tonnes'].diff('co2_tonnes')).values\n"
    "assert list(slopes) == sorted(slopes) and result.duals['carbon_cap'] < 0",
    "06": "assert result.status == 'optimal'",
    "07": "assert result['size'] > battery_kwh",
    "08": "assert smart.finance.investment == 0 < smart.finance.yearly_saving < result.finance.yearly_saving\n"
    "assert battery.finance.investment < result.finance.investment and battery.finance.npv < result.finance.npv\n"
    "assert 0 < tested.finance.yearly_saving < result.finance.yearly_saving and not tested.warnings",
    "09": "assert capped.duals['gas_share'] < 0 < (prices['works'] - prices['city']).max() and not result.warnings\n"
    "assert capped['storage_unit_p_nom'].sum() < result['storage_unit_p_nom'].sum()",
}
EXPORT = """
import json, pathlib, warnings
optima = {}
with warnings.catch_warnings(action="ignore"):
    for name, own in list(globals().items()):
        if isinstance(own, wb.Model) and not name.startswith("_"):
            solved = own.solve()
            optima[name] = solved.objective
            if solved.finance:  # with a year's sizes left free, each file would take a quarter of a minute
                own.set_data(**solved.finance.sizes)
            editor = own.editor()
            assert editor.wait().status == "optimal"
            for output in (solved.dashboard(), editor):
                assert "<img" in output._still()["text/html"]
                output.close()
            own.export(f"{name}.lp")
            own.export(f"{name}.mps")
pathlib.Path("optima.json").write_text(json.dumps(optima));
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    copy_demos(tmp_path)
    return tmp_path


def checked_report(name, folder):
    """The run that makes the report also checks the demo's claims, its memory and the size of its outputs."""
    notebook = nbformat.read(folder / name, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Demos are stored without outputs."
    peak = (
        "import resource, sys\nassert resource.getrusage(0).ru_maxrss < 2 ** (31 if sys.platform == 'darwin' else 21)"
    )
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in (CLAIMS[name[:2]], peak, EXPORT)]
    NotebookClient(notebook, timeout=300, store_widget_state=False, resources={"metadata": {"path": folder}}).execute()
    saved = json.dumps(notebook)
    assert len(saved) < 2_000_000
    assert "DO NOT RELY" not in saved
    page = render_page(notebook, name, folder, from_saved=True)
    (folder / "report.html").write_text(page, encoding="utf-8")


def check_exports(name, folder):
    optima = json.loads((folder / "optima.json").read_text())
    assert optima or name.startswith("02"), "Only the invoice's demo has no model."
    for model, objective in optima.items():
        for optimum in [highs_optimum, cbc_optimum] if shutil.which("cbc") else [highs_optimum]:
            for suffix in ("lp", "mps"):
                assert optimum(folder / f"{model}.{suffix}") == pytest.approx(objective, rel=1e-7)


@pytest.mark.parametrize("name", DEMOS)
def test_a_demo_runs_and_its_report_is_whole_on_a_phone_and_on_paper(name, folder):
    checked_report(name, folder)
    check_exports(name, folder)
    with opened(folder / "report.html") as page:
        assert page.locator(".js-plotly-plot").count() and "not complete" not in page.inner_text("main")
        if page.locator(".wb-line").count():
            assert page.locator("math:has(mi)").first.bounding_box()["width"] > 20
        check_nothing_is_clipped(page)


def test_the_data_is_what_the_seeded_script_makes(tmp_path):
    subprocess.run([sys.executable, ROOT / "notebooks/make_data.py", tmp_path], check=True)
    made = sorted(tmp_path.rglob("*.csv"))
    assert len(made) == len(list((ROOT / "notebooks/data").rglob("*.csv")))
    for file in made:
        assert file.read_text() == (ROOT / "notebooks/data" / file.relative_to(tmp_path)).read_text()
