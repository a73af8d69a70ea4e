"""The model editor, driven through its controls. The battery's bill is rate * (8 - size)."""

import threading

import pytest

import wattbook as wb
from small_models import BATTERY, battery, hourly, model_of, quietly
from small_sites import store
from sources.gems import studies
from wattbook.api.model import live_model_of

PATIENCE = 120


def opened(model):
    editor = model.editor()
    editor.wait(PATIENCE)
    return editor


def objective(editor):
    return pytest.approx(editor.wait(PATIENCE).objective)


def drag(sliders, name, *values):
    return [sliders.request(name=name, value=value, gesture=values) for value in values]


def change_steps(editor, action, position, value=None):
    (flow,) = editor.tariff.pipelines.flows
    request = {"action": action, "pipeline": flow["name"], "seen": flow["seen"], "position": position, "value": value}
    return editor.tariff.pipelines.request(**request)


def pick(editor, component):
    editor.tabs.value = "Where"
    editor.where.component.value = component
    return editor.where


class Gate:
    """Holds each solve until it is opened, and notes the rate that it was asked for."""

    def __init__(self, model, monkeypatch):
        self.entered, self.open, self.rates = threading.Event(), threading.Event(), []
        solve = live_model_of(model).solve

        def held(compiled, options, monitor):
            self.rates.append(compiled.math.find("grid").entry["parameters"]["rate"])
            self.entered.set()
            assert self.open.wait(PATIENCE)
            return solve(compiled, options, monitor)

        monkeypatch.setattr(live_model_of(model), "solve", held)


def test_a_slider_edits_the_model_and_a_drag_is_undone_at_once():
    model = battery()
    editor = opened(model)
    drag(editor.tariff.sliders, "rate", 11, 12, 15)
    drag(editor.parameters, "size", 3)
    assert objective(editor) == 75 == pytest.approx(model.solve().objective)
    assert "+15.00 (+25.0%)" in editor.board.headline.value
    assert editor.code == 'model.set_tariff("grid", rate=15)\nmodel.set_data(size=3)'
    editor.undo.click()
    assert objective(editor) == 90
    editor.undo.click()
    assert objective(editor) == 60 and editor.code == "" and editor.undo.disabled


def test_reset_can_be_undone_and_a_baseline_pinned():
    editor = opened(battery())
    drag(editor.tariff.sliders, "rate", 20)
    editor.wait(PATIENCE)
    editor.pin.click()
    editor.reset.click()
    assert objective(editor) == 60 and "-60.00 (-50.0%)" in editor.board.headline.value
    editor.undo.click()
    assert objective(editor) == 120


def test_only_the_newest_value_is_solved(monkeypatch):
    model = battery()
    editor = opened(model)
    gate = Gate(model, monkeypatch)
    drag(editor.tariff.sliders, "rate", 11)
    assert gate.entered.wait(PATIENCE)
    drag(editor.tariff.sliders, "rate", 12, 13, 14)
    assert editor.is_stale and "Solving" in editor.status.value
    gate.open.set()
    assert objective(editor) == 84 and gate.rates == [11, 14]


def test_cancelling_drops_what_waits_and_the_next_solve_works(monkeypatch):
    model = battery()
    editor = opened(model)
    gate = Gate(model, monkeypatch)
    drag(editor.tariff.sliders, "rate", 11)
    assert gate.entered.wait(PATIENCE)
    drag(editor.tariff.sliders, "rate", 12)
    editor.cancel.click()
    gate.open.set()
    assert editor.wait(PATIENCE) is None and "Cancelled" in editor.status.value and editor.board.is_stale
    editor.solve.click()
    assert objective(editor) == 72 and not editor.board.is_stale


def test_an_infeasible_edit_keeps_the_last_charts_and_explains():
    editor = opened(model_of(BATTERY.replace("max: 25", "max: fuse"), load=hourly(2, 8, 2, 2), size=2, fuse=25))
    figures = editor.board.charts.figures
    drag(editor.parameters, "fuse", 4)
    assert editor.wait(PATIENCE) is None and editor.result.objective == pytest.approx(60)
    assert editor.board.charts.figures == figures and editor.board.is_stale
    assert "Infeasible" in editor.status.value and "These cannot all hold" in editor.alerts.value
    assert "earlier state of the model" in editor.snapshot()[0]
    editor.undo.click()
    assert objective(editor) == 60 and editor.alerts.value == "" and not editor.board.is_stale


def test_a_button_explains_the_editors_own_solve_for_longer_with_the_repair_first(monkeypatch):
    monkeypatch.setattr("wattbook_widgets.background._EXPLAINING_SECONDS", 1e-9)
    editor = opened(model_of(BATTERY.replace("max: 25", "max: 4"), load=hourly(2, 8, 2, 2), size=2))
    assert editor.explain.layout.display is None and "result.explain" not in editor.alerts.value
    editor.explain.click()
    editor.wait(PATIENCE)
    repair, terms = editor.alerts.value.split("These cannot all hold")
    assert "2 in all" in repair and "balance" in terms and editor.explain.layout.display == "none"


def test_a_where_string_is_previewed_and_changes_nothing_until_applied():
    model = battery()
    model.add_math("variables.discharge.default: 0")
    editor = opened(model)
    panel = pick(editor, "discharge")
    panel.where.value = "load < 5 AND AND"
    assert "line 1, column 14" in panel.verdict.value and panel.apply.disabled
    panel.where.value = "lod < 5"
    assert "Did you mean &#x27;load&#x27;" in panel.verdict.value
    panel.where.value = "load < 5"
    assert "<strong>3</strong> members, where there are now 4" in panel.verdict.value
    assert [panel.verdict.value.count(f'<rect class="wbw-{kind}"') for kind in ("kept", "lost")] == [3, 1]
    assert model.solve().objective == pytest.approx(60)
    panel.apply.click()
    assert objective(editor) == 80


def test_a_where_string_that_breaks_another_component_cannot_be_applied():
    panel = pick(opened(battery()), "discharge")
    panel.where.value = "load < 5"
    assert "Constraint &#x27;balance&#x27;" in panel.verdict.value and panel.apply.disabled


def test_an_equation_has_its_own_count():
    model = battery()
    equations = [
        {"where": f"load {sign} 5", "expression": f"grid_import <= {most}"} for sign, most in ((">", 9), ("<", 4))
    ]
    model.add_math({"constraints": {"caps": {"foreach": ["timesteps"], "equations": equations}}})
    panel = pick(opened(model), "caps")
    panel.part.index = 2
    assert panel.where.value == "load < 5" and "<strong>3</strong> of the 4" in panel.verdict.value
    panel.where.value = "load < 9"
    assert "two equations claim the same member" in panel.verdict.value


def test_the_code_repeats_every_kind_of_edit_on_a_fresh_model():
    editor = opened(battery())
    drag(editor.tariff.sliders, "rate", 15)
    assert change_steps(editor, "add", 2, "multiply: 2") == ""
    drag(editor.tariff.sliders, "rate", 20)
    pick(editor, "level").active.value = False  # energy now comes from nowhere, 5 at a time
    panel = pick(editor, "balance")
    panel.part.index, panel.where.value = 1, "load > 0"
    panel.apply.click()
    assert objective(editor) == 3 * 20 * 2
    fresh = battery()
    exec(editor.code, {"wb": wb, "model": fresh})
    assert quietly(fresh).objective == pytest.approx(120)


def test_steps_show_their_form_and_a_refused_edit_changes_nothing():
    editor = opened(battery())
    steps = editor.tariff.pipelines.flows[0]["steps"]
    assert steps[1]["form"].startswith("inequalities") and steps[2]["summary"].startswith("1 slot · 60")
    assert "Did you mean 'rate'" in change_steps(editor, "edit", 2, "multiply: rat")
    assert "must be a number" in editor.parameters.request(name="size", value=None)
    assert objective(editor) == 60 and editor.undo.disabled


def test_a_change_from_a_cell_is_reported_and_never_reverted():
    model = battery()
    editor = opened(model)
    drag(editor.tariff.sliders, "rate", 20)
    drag(editor.parameters, "size", 1)
    editor.wait(PATIENCE)
    with pytest.warns(wb.WattbookWarning, match=r"made in an editor: set_data\(size=1\)"):
        model.set_data(size=4)
    assert editor.wait(PATIENCE) is None and "changed outside this editor" in editor.status.value
    assert editor.parameters.rows[0]["value"] == 4 and editor.code == 'model.set_tariff("grid", rate=20)'
    editor.reset.click()
    assert objective(editor) == 40


def test_undo_does_not_revert_a_change_that_it_has_not_yet_seen():
    model = battery()
    editor = opened(model)
    drag(editor.tariff.sliders, "rate", 20)
    model.set_data(size=4)
    editor.undo.click()
    assert objective(editor) == 40


def test_a_changed_notebook_variable_or_another_editor_makes_it_stale():
    model, variables = wb.Model(), {"load": hourly(2, 8, 2, 2), "size": 2, "other": 1}
    live_model_of(model).namespace = variables
    model.add_math(BATTERY)
    editor = opened(model)
    variables["other"] = 2
    assert objective(editor) == 60
    variables["load"].iloc[1] = 7
    assert editor.wait(PATIENCE) is None
    editor.solve.click()
    assert objective(editor) == 50
    second = opened(model)
    drag(second.parameters, "size", 1)
    assert editor.is_stale and objective(second) == 60
    assert "hides the notebook variable" in second.alerts.value


def test_a_slider_keeps_the_unit_of_an_inline_parameter():
    math = BATTERY.replace("rate: 10", "rate: 10 EUR/MWh").replace(
        "{from: offtake}", "{from: offtake}, {multiply: 1 kWh}"
    )
    editor = opened(model_of(math, load=hourly(2, 8, 2, 2), size=2))
    drag(editor.tariff.sliders, "rate", 20)
    assert objective(editor) == 6 * 20 / 1000


def test_a_gems_parameter_has_a_slider(tmp_path):
    studies.write(tmp_path)
    editor = opened(wb.load(tmp_path))
    drag(editor.parameters, "gas.cost", 40)
    assert objective(editor) == 14 * 10 + 10 * 40
    assert editor.code == 'model.set_data(**{"gas.cost": 40})'


def test_an_unfinished_model_opens_and_says_what_it_lacks():
    editor = opened(model_of(BATTERY, load=hourly(2, 8)))
    assert editor.result is None and "&#x27;size&#x27;" in editor.alerts.value and "Not solved" in editor.status.value


def replayed(code, model):
    exec(code, {"wb": wb, "model": model})
    return quietly(model).objective


def test_every_editor_shows_and_undoes_the_whole_record():
    model = battery()
    first = opened(model)
    drag(first.tariff.sliders, "rate", 20)
    second = opened(model)
    drag(second.parameters, "size", 3)
    assert first.code == second.code and "size=3" in first.listing.value
    assert objective(second) == 100 == replayed(second.code, battery())
    assert "2 changes from editors are in force" in " ".join(model.solve().notes)
    first.undo.click()
    first.undo.click()
    assert objective(first) == 60 and second.code == ""


def test_code_keeps_a_step_that_a_later_one_needs():
    editor = opened(battery())
    for name in ("balance", "level"):
        pick(editor, name).active.value = False
    panel = pick(editor, "discharge")
    panel.where.value = "load > 5"
    panel.apply.click()
    for name in ("balance", "level"):
        panel = pick(editor, name)
        panel.where.value = "load > 5"
        panel.apply.click()
        panel.active.value = True
    # The battery fills from nowhere in the other hours, by its size.
    assert objective(editor) == 60 == replayed(editor.code, battery())


def test_a_call_that_sets_a_rate_keeps_the_edited_steps():
    model = battery()
    editor = opened(model)
    change_steps(editor, "add", 2, "multiply: 2")
    model.set_tariff("grid", rate=20)
    editor.solve.click()
    assert objective(editor) == 240 == replayed(editor.code, battery())


def test_reset_says_so_when_the_tariffs_file_was_saved_over(tmp_path):
    wb.Tariff.load("flat_rate").save(file := tmp_path / "mine.yaml")
    model = battery()
    model.add_math({"tariffs": {"grid": {"_REPLACE_": {"use": str(file), "inputs": {"offtake": "grid_import"}}}}})
    editor = opened(model)
    drag(editor.tariff.sliders, editor.tariff.sliders.rows[0]["name"], 0.123)
    editor.tariff.path.value = str(file)
    editor.tariff.replace.click()
    editor.reset.click()
    assert "&#x27;grid&#x27; is not as it was before them" in editor.alerts.value


def test_a_waiting_solve_does_not_write_into_the_linopy_model(monkeypatch):
    model = battery()
    live = model.linopy
    editor = opened(model)
    gate = Gate(model, monkeypatch)
    drag(editor.parameters, "size", 1)
    assert gate.entered.wait(PATIENCE)
    with pytest.warns(wb.WattbookWarning):
        model.set_data(size=3)
    model.build()
    gate.open.set()
    editor.wait(PATIENCE)
    assert float(live.variables["stored"].upper.max()) == 3


def test_a_site_with_a_longer_price_series_stays_up_to_date_and_its_decision_follows():
    grid = {"use": "spot_and_top3", "inputs": {"spot": "spot"}}
    model = wb.Model()
    live_model_of(model).namespace = {"load": hourly(2, 8, 2, 2, tz="UTC"), "spot": hourly(*[100] * 6, tz="UTC")}
    site = {"load": "load", "extrapolate": True, "assets": store(cost_per_kwh=500, life=10)}
    model.add_math({"site": site, "tariffs": {"grid": grid}})
    editor = model.editor()
    assert editor.wait() is not None and "1,000 SEK" in editor.board.decision.value
    model.set_data(store_cost_per_kwh=600)
    editor.solve.click()
    assert editor.wait() is not None and "1,200 SEK" in editor.board.decision.value
    assert "Investment 1,000 SEK" in editor.board.decision.value  # the pinned baseline
