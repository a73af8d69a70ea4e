"""A solve gives what a restart and Run All would give at that cell, or it says why not."""

import gc
import weakref
from unittest.mock import Mock

import pytest

import wattbook as wb
from kernel.front_end import front_end
from small_models import BATTERY, village
from wattbook.api.model import live_model_of
from wattbook.live import notebook

LEAST = """%%math
variables:
  x: {bounds: {min: 1, max: 100}}
objectives:
  least: {equations: [{expression: x}]}"""
AGAIN = "Run it, and solve again."
HIGH = "%%math\nobjectives:\n  high: {sense: maximise, equations: [{expression: x}]}"
DATA = 'import pandas as pd\nload = pd.Series([2, 8, 2, 2], pd.date_range("2025", periods=4, freq="h"))\nsize = 2'


def at_least(value, header="%%math"):
    return f"{header}\nvariables:\n  x.bounds.min: {value}"


def floor(value, header="%%math", name="floor"):
    return f"{header}\nconstraints:\n  {name}: {{equations: [{{expression: x >= {value}}}]}}"


@pytest.fixture
def lab():
    with front_end() as made:
        yield made


@pytest.fixture(params=[True, False], ids=["with order", "with ids only"])
def any_lab(request):
    with front_end(request.param) as made:
        yield made


def test_a_solve_sees_the_math_above_it_and_says_what_it_leaves_out(lab):
    first, solve, later, last = lab.append(LEAST, "%solve", at_least(5, "%%math later"), "%solve")
    assert lab.solved(solve) == (1, "") and "Math further down is left out: cell 'later'." in lab.shown(solve)
    assert lab.solved(last) == (5, "") and "left out" not in lab.shown(last)
    assert "Overridden further down by cell 'later': x.bounds.min." in lab.shown(first)
    assert lab.solved(solve, "result = model.solve()") == (1, "")
    lab.delete(later)
    assert lab.solved(last) == (1, "") and "Overridden" not in lab.shown(first)


def test_between_cells_a_model_has_all_of_its_math(lab):
    first, _ = lab.append(LEAST, at_least(5))
    lab.run(first)
    assert lab.variables["model"].solve().objective == 5


def test_an_inserted_cell_is_layered_at_its_place(lab):
    first, _, solve = lab.append(LEAST, at_least(10), "%solve")
    lab.run(lab.add(at_least(30), after=first))
    assert lab.solved(solve) == (10, "")


def test_a_namesake_takes_a_cells_place_from_there_down(lab):
    _, _, solve, _, last = lab.append(LEAST, floor(9, "%%math a"), "%solve", floor(4, "%%math a", "other"), "%solve")
    assert (lab.solved(solve), lab.solved(last)) == ((9, ""), (4, ""))


@pytest.mark.parametrize("text", ["", "# %%math\n# constraints:", "%%math\n# no", "1", floor(9, "%%math --model m")])
def test_math_leaves_with_its_cells_text(any_lab, text):
    _, cell, solve = any_lab.append(LEAST, floor(9), "%solve")
    any_lab.run(cell, text)
    assert any_lab.solved(solve) == (1, "")


def test_math_leaves_with_its_cell(any_lab):
    _, cell, solve = any_lab.append(LEAST, floor(9), "%solve")
    any_lab.delete(cell)
    assert any_lab.solved(solve) == (1, "")


def test_without_the_order_nothing_is_left_out():
    with front_end(gives_order=False) as lab:
        _, solve, _ = lab.append(LEAST, "%solve", at_least(5))
        assert lab.solved(solve) == (5, "")


def test_a_changed_or_new_cell_is_named_also_in_an_error(lab):
    first, cell, solve = lab.append(LEAST, floor(9, "%%math mine"), "%solve")
    lab.texts[cell] += "\n# a remark"
    assert lab.solved(solve) == (9, "")
    lab.texts[cell] = floor(8, "%%math mine")
    assert "the earlier text counts: cell 'mine'" in lab.solved(solve)[1]
    lab.run(cell, floor("y", "%%math mine"))
    lab.add("%%math\nparameters: {y: 3}", after=first)
    assert str(lab.attempt(solve)).startswith("Not run for this model, so left out: code cell 3 from the top.")


def test_a_new_model_names_the_math_that_must_run_again(any_lab):
    making, math, _, _ = any_lab.append("model = wb.Model()", LEAST, "%solve", "other = 1")
    assert any_lab.shown(making) == ""
    any_lab.run(making)
    assert "`model` is a new model, so the cells that edit it must run again: cell [3]." in any_lab.shown(making)
    any_lab.run(math)
    assert any_lab.shown(making) == ""


def test_two_models_in_one_variable_keep_to_their_own_cells(lab):
    making = "model = wb.Model()"
    first, *_, solve, _, _, last = lab.append(making, LEAST, floor(9), "%solve", making, LEAST, "%solve")
    assert lab.solved(last) == (1, "")
    assert "made further down" in lab.solved(solve)[1]
    lab.run_all()
    assert lab.shown(first) == "" and "Warning" not in lab.shown(solve) + lab.shown(last)
    assert "objective 9" in lab.shown(solve)


def test_a_choice_of_objective_belongs_to_its_cell(lab):
    _, _, low, between, high, last = lab.append(
        LEAST, HIGH, "%solve objective=least", "%solve", "%solve objective=high", "%solve"
    )
    assert (lab.solved(between), lab.solved(last)) == ((1, ""), (100, ""))
    lab.texts[high] = "%solve"
    assert lab.solved(last) == (1, "")
    assert lab.solved(last, "result = model.solve(objective='high')") == (100, "")
    lab.delete(low)
    assert "several objectives" in str(lab.attempt(between))


def test_a_choice_leaves_with_its_objective(any_lab):
    _, high, solve = any_lab.append(LEAST, HIGH, "%solve objective=high")
    any_lab.run(high, "%%math\n# gone")
    assert any_lab.solved(any_lab.add("%solve"))[0] == 1
    assert any_lab.solved(solve, "%solve") == (1, "")


def test_a_cell_whose_solve_fails_changes_nothing_and_marks_the_result(lab):
    _, cell, solve = lab.append(LEAST, floor(9, "%%math --solve"), "%solve")
    assert isinstance(lab.attempt(cell, floor("y", "%%math --solve")), wb.WattbookError)
    assert "an earlier solve" in lab.variables["result"].warnings[0] and "earlier solve" in lab.shown(cell)
    objective, warnings = lab.solved(solve)
    assert objective == 9 and "Changed since it last ran" in warnings


def test_a_call_counts_from_its_cell_down_and_wins_over_math_above(lab):
    _, math, solve, _, last = lab.append(
        DATA, "%%math" + BATTERY, "%solve", "model.set_tariff('grid', rate=20)", "%solve"
    )
    assert lab.solved(solve) == (60, "") and "Changes further down are left out: cell [5]" in lab.shown(solve)
    lab.run(math, lab.texts[math].replace("rate: 10", "rate: 30"))
    assert (lab.solved(solve), lab.solved(last)) == ((180, ""), (120, ""))


def test_a_where_call_wins_over_a_changed_where_above_it(any_lab):
    cell = floor(9).replace("{equations", "{where: 'true', equations")
    _, math, _, solve = any_lab.append(LEAST, cell, "model.set_where('floor', 'false')", "%solve")
    any_lab.run(math, cell.replace("'true'", "'NOT false'"))
    assert any_lab.solved(solve)[0] == 1


@pytest.mark.parametrize("edit", ["%math drop floor", "model.drop('floor')", "model.set_active('floor', False)"])
def test_a_command_or_call_has_its_cells_place_and_leaves_with_it(any_lab, edit):
    lab = any_lab
    _, math, cell, solve = lab.append(LEAST, floor(9), edit, "%solve")
    lab.run(math, floor(7))
    assert lab.solved(solve) == (1, "")
    lab.run(cell)
    assert lab.solved(solve) == (1, "")
    lab.run(cell, f"# {edit}")
    assert lab.solved(solve) == (7, "")
    lab.run(cell, edit)
    lab.delete(cell)
    assert lab.solved(solve) == (7, "")


def test_a_reset_hides_the_cells_above_it(lab):
    _, math, reset, _, solve = lab.append(LEAST, floor(9), "%math reset", LEAST, "%solve")
    lab.run(math)
    assert lab.solved(solve) == (1, "")
    lab.delete(reset)
    assert lab.solved(solve) == (9, "")


def test_run_all_with_a_reset_gives_the_same_again(any_lab):
    *_, solve = any_lab.append(LEAST, floor(9), "model.set_data(low=3)", "%math reset", LEAST, "%solve")
    any_lab.run_all()
    assert any_lab.solved(solve) == (1, "")


def test_built_in_math_leaves_with_its_cell(any_lab, tmp_path):
    _, use, listed = any_lab.append(f"model = wb.load({str(village(tmp_path))!r})", "%math use milp", "1")
    any_lab.run(listed, "model['purchased_units']")
    any_lab.delete(use)
    assert "no component 'purchased_units'" in str(any_lab.attempt(listed))


def test_a_call_that_would_now_fail_is_named(lab):
    _, math, _, solve = lab.append(LEAST, floor(9), "model.set_active('floor', False)", "%solve")
    lab.delete(math)
    assert "Run All would stop at cell [4]" in lab.solved(solve)[1]


def test_a_changed_new_or_failed_cell_of_calls_is_named(lab):
    _, math, cell, solve = lab.append(LEAST, floor(9), "model.set_active('floor', False)", "%solve")
    lab.texts[cell] = "model.set_active('floor', True)"
    assert lab.solved(solve) == (1, "Changed since it last ran, so the earlier text counts: cell [4]. " + AGAIN)
    lab.attempt(cell, "1 / 0\nmodel.set_active('floor', False)")
    assert "Stopped by an error" in lab.solved(solve)[1]
    lab.run(cell, "def later():\n    model.drop('floor')")
    lab.add("for name in ['floor']:\n    model.drop(name)", after=math)
    assert lab.solved(solve) == (9, "Not run for this model, so left out: code cell 4 from the top. " + AGAIN)


def test_a_call_is_made_again_with_the_data_and_the_file_that_it_had(lab, tmp_path):
    (file := tmp_path / "more.yaml").write_text("tariffs.grid.weight: 2")
    calls = f"mine = load.copy()\nmodel.set_data(load=mine)\nmodel.add_math({str(file)!r})\nmine.iloc[1] = 20"
    _, math, _, solve = lab.append(DATA, "%%math" + BATTERY, calls, "%solve")
    file.unlink()
    lab.run(math, lab.texts[math].replace("rate: 10", "rate: 30"))
    assert lab.solved(solve)[0] == 2 * 30 * 6


def test_a_loop_of_calls_keeps_few_of_its_values(lab):
    loop = "for value in range(200):\n    model.set_data(low=value / 10)"
    math, _, solve = lab.append(LEAST.replace("min: 1", "min: low"), loop, "%solve")
    assert len(notebook.current.journal_of(live_model_of(lab.variables["model"])).steps) <= 65
    lab.run(math)
    assert lab.solved(solve) == (19.9, "")


def test_a_call_that_is_interrupted_leaves_no_step(lab, monkeypatch):
    _, math, solve = lab.append(LEAST, floor(9), "%solve")
    cell = lab.add("try:\n    model.drop('floor')\nexcept KeyboardInterrupt:\n    pass", after=math)
    with monkeypatch.context() as patch:
        patch.setattr("wattbook.live.model.LiveModel.change", Mock(side_effect=KeyboardInterrupt))
        lab.run(cell)
    assert lab.solved(solve) == (9, "")


@pytest.mark.parametrize("header", ["%%time", "%%capture", "if True:\n    pass"])
def test_run_all_of_an_ordinary_notebook_warns_of_nothing(lab, header):
    cells = [
        "model, other = wb.Model(), wb.Model()",
        "def prepared(low):\n    model = wb.Model()\n    model.set_data(low=low)\n    return model",
        "low = 1\nmodels = [prepared(low)]",
        LEAST.replace("min: 1", "min: low + fee"),
        f"{header}\nmodel.set_data(fee=2)",
        "for low in (2, 3):\n    result = model.solve()\n    assert not result.warnings",
        "result = model.solve()\nassert not result.warnings\nlow = 5",
        "%solve",
    ]
    *_, solve = lab.append(*cells)
    for _ in range(2):
        assert lab.solved(solve) == (7, "")
        lab.run_all()


def test_an_old_model_keeps_what_the_cell_that_made_it_did(lab):
    (cell,) = lab.append(f"model = wb.Model()\nmodel.add_math({LEAST[7:]!r})")
    old = lab.variables["model"]
    lab.run(cell)
    assert old.solve().objective == 1


def test_a_change_from_outside_the_cells_counts_only_there(lab):
    _, solve = lab.append(LEAST, "%solve")
    lab.variables["model"].add_math("variables.x.bounds.min: 4")
    assert lab.solved(solve) == (1, "") and "a widget's callback are left out" in lab.shown(solve)
    assert lab.variables["model"].solve().objective == 4


@pytest.mark.parametrize("change", ["load = load * 2", "load *= 2", "load.iloc[1] = 14", "load, other = load * 2, 1"])
def test_a_variable_that_was_changed_further_down_is_named(lab, change):
    data, _, solve, below = lab.append(DATA, "%%math" + BATTERY, "%solve", change)
    assert "`load` was last set further down, in cell [5]" in lab.solved(solve)[1]
    lab.delete(below)
    assert "`load` was last set in a cell that is now deleted" in lab.solved(solve)[1]
    lab.run(data)
    assert lab.solved(solve) == (60, "")


def test_a_variable_that_was_set_out_of_turn_is_named(lab):
    data, double, _, solve, _ = lab.append(DATA, "load = load * 2", "%%math" + BATTERY, "%solve", "size = 2")
    assert lab.solved(solve) == (140, "")
    lab.run(double)
    assert "`load` changes with each run of cell [8]" in lab.solved(solve)[1]
    lab.run(data)
    assert "Run cell [8], and solve again" in lab.solved(solve)[1]
    lab.run(double)
    lab.texts[data] = DATA.replace("size = 2", "size = 3")
    assert "Changed since it last ran" in lab.solved(solve)[1]
    assert lab.solved(solve, "for size in [4]:\n    result = model.solve()") == (120, "")


def test_a_cell_below_a_call_wins_on_every_run(lab):
    cells = DATA, "%%math" + BATTERY, "model.set_tariff('grid', rate=20)", "%%math\ntariffs.grid.weight: 2", "%solve"
    *_, solve = lab.append(*cells)
    assert lab.solved(solve) == (120, "")
    lab.run_all()
    assert lab.solved(solve) == (120, "")


def test_math_from_python_keeps_its_place(lab):
    first, _, solve = lab.append(LEAST, "model.add_math('variables.x.bounds.min: 7')", "%solve")
    lab.run(lab.add(at_least(3), after=first))
    assert lab.solved(solve) == (7, "")


def test_an_option_without_its_dashes_is_pointed_out(lab):
    for word in ("solve", "-solve"):
        assert "write --solve" in lab.shown(*lab.append(LEAST.replace("%%math", f"%%math {word}")))


def edit(lab, rate):
    editor = lab.variables["editor"]
    editor.tariff.sliders.request(name="rate", value=rate)
    return editor.wait(120).objective


def test_an_editors_changes_outlast_a_cell_until_it_says_otherwise(any_lab):
    lab = any_lab
    _, math, _, solve = lab.append(DATA, "%%math" + BATTERY, "editor = model.editor()", "%solve")
    edit(lab, 20)
    lab.run_all()
    assert lab.solved(solve)[0] == 120 and "1 change from an editor is in force" in lab.shown(solve)
    lab.run(math, lab.texts[math].replace("max: size", "max: size + 1"))
    assert lab.solved(solve)[0] == 100
    lab.run(math, lab.texts[math].replace("rate: 10", "rate: 30"))
    assert 'made in an editor: set_tariff("grid", rate=20)' in lab.shown(math) and lab.solved(solve)[0] == 150


def test_a_new_model_names_the_editors_changes_that_went_with_the_old(any_lab):
    _, making, *_ = any_lab.append(DATA, "model = wb.Model()", "%%math" + BATTERY, "editor = model.editor()")
    edit(any_lab, 20)
    any_lab.run_all()
    assert 'model.set_tariff("grid", rate=20)' in any_lab.shown(making)


def test_an_editor_sees_the_math_above_its_own_cell(lab):
    *_, solve = lab.append(
        DATA, "%%math" + BATTERY, "editor = model.editor()", "%%math\ntariffs.grid.weight: 2", "%solve"
    )
    assert edit(lab, 20) == pytest.approx(120)
    assert lab.solved(solve)[0] == 240 and not lab.variables["editor"].is_stale


def test_an_editor_closes_with_its_output_and_frees_its_model(any_lab):
    lab = any_lab
    making = f"model = wb.Model(); model.set_data(load=load, size=2); model.add_math('''{BATTERY}''')\n"
    _, cell = lab.append(DATA, making + "editor = model.editor(); editor.wait(); editor")
    model = weakref.ref(lab.variables["model"])
    for _ in range(4):  # IPython itself keeps the last three results
        lab.run(cell)
    gc.collect()
    assert model() is None
    (again,) = lab.append("editor")
    lab.run(again)
    lab.run(cell, "pass")
    assert edit(lab, 20) == pytest.approx(120) and not lab.variables["editor"].is_closed
    lab.delete(again)
    lab.run(cell)
    assert lab.variables["editor"].is_closed


def test_an_update_of_a_still_is_not_captured(lab):
    *_, cell = lab.append(DATA, "%%math" + BATTERY, "editor = model.editor(); display(editor)")
    edit(lab, 20)
    lab.append("%%capture caught\neditor._renew_stills()")
    assert lab.variables["caught"].outputs == [] and "rate=20" in lab.outputs[cell][-1]["text/html"]


def test_an_editor_follows_a_deletion_before_any_cell_runs(lab):
    _, _, weight, _ = lab.append(DATA, "%%math" + BATTERY, "%%math\ntariffs.grid.weight: 2", "editor = model.editor()")
    editor = lab.variables["editor"]
    assert editor.wait(120).objective == pytest.approx(120)
    lab.delete(weight)
    lab.tell_order()
    assert editor.is_stale and editor.board.is_stale
    assert edit(lab, 15) == pytest.approx(90)
