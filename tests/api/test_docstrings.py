"""Every public call names its arguments and has an example, and the example runs."""

import doctest
import inspect
import shutil

import nbformat
import pytest

import wattbook as wb
from small_models import ROOT, hourly, model_of
from sources.gems import studies
from wattbook.report import site_report, write_report

# The battery of docs/results.md, which cuts a peak of 8 to 6.
MATH = """
variables:
  stored: {foreach: [timesteps], bounds: {min: 0, max: size}}
  bought: {foreach: [timesteps], bounds: {min: 0}}
constraints:
  balance:
    foreach: [timesteps]
    equations: [{expression: "bought == load + stored - roll(stored, timesteps=1)"}]
tariffs:
  grid: {use: top3_peaks, inputs: {offtake: bought}, parameters: {peaks: 1, peak_rate: 50}}
"""
FOR_OTHER_PACKAGES = ("Tariff.bill_of", "Tariff.has_other_unit", "Tariff.unit_factor")


def public_calls():
    calls = {name: getattr(wb, name) for name in wb.__all__ if name != "figures"}
    calls = {name: call for name, call in calls.items() if not name.startswith("Wattbook")}
    for name, kind in list(calls.items()):
        methods = inspect.getmembers(kind, inspect.isroutine) if inspect.isclass(kind) else ()
        calls |= {f"{name}.{own}": method for own, method in methods if callable(method) and own[0] != "_"}
    figures = {f"figures.{name}": getattr(wb.figures, name) for name in wb.figures.__all__}
    calls = {name: call for name, call in calls.items() if name not in FOR_OTHER_PACKAGES}
    return calls | figures | {"site_report": site_report, "write_report": write_report}


CALLS = public_calls()


@pytest.mark.parametrize("name", CALLS)
def test_a_public_call_teaches(name, tmp_path, monkeypatch):
    call, text = CALLS[name], inspect.getdoc(CALLS[name])
    if not inspect.isclass(call):
        signature = inspect.signature(call)
        assert [own for own in signature.parameters if own != "self" and f"{own}: " not in text] == []
        assert signature.return_annotation == "None" or "Returns:" in text
    shutil.copytree(ROOT / "notebooks/data", tmp_path, dirs_exist_ok=True)
    studies.write(tmp_path / "study")
    if '.nc").solve()' in text:
        pytest.importorskip("sources.pypsa.networks").town().export_to_netcdf(tmp_path / "network.nc")
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 + 1")]), tmp_path / "notebook.ipynb")
    monkeypatch.chdir(tmp_path)
    load, tariff = hourly(2, 8, 2, 2), wb.Tariff.load("top3_peaks").with_parameters(peaks=1, peak_rate=50)
    model = model_of(MATH, load=load, size=2)
    names = {"wb": wb, "load": load, "tariff": tariff, "model": model, "result": model.solve()}
    example = doctest.DocTestParser().get_doctest(text, names | {"bill": tariff.calculate(offtake=load)}, name, "", 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted and not failed
