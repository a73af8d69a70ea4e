"""A solve gives what a restart and Run All would give at that cell, or it says why not."""

import gc
import random
import weakref

import pytest

import wattbook as wb
from kernel.front_end import front_end
from small_models import BATTERY

LEAST = """%%math
variables:
  x: {bounds: {min: 1, max: 100}}
objectives:
  least: {equations: [{expression: x}]}"""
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
    assert "`model` is a new model, so its math must run again: cell [3]." in any_lab.shown(making)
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


def test_python_calls_stay_and_are_named_from_below(lab):
    _, math, solve, call, last = lab.append(
        DATA, "%%math" + BATTERY, "%solve", "model.set_tariff('grid', rate=20)", "%solve"
    )
    lab.run(math)
    assert lab.solved(last) == (120, "")
    assert "What cell [5] below did in Python still holds" in lab.solved(solve)[1]
    lab.run(math, lab.texts[math].replace("currency: EUR", "currency: SEK"))
    assert lab.solved(last) == (120, "")
    lab.run(math, lab.texts[math].replace("rate: 10", "rate: 30"))
    assert "replaces what Python calls had set for 'grid'" in lab.shown(math) and lab.solved(last) == (180, "")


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


def test_a_drop_is_named_only_from_below(lab):
    *_, solve, _, last = lab.append(LEAST, floor(9), "%solve", "%math drop floor", "%solve")
    assert lab.solved(last) == (1, "") and "Taken out by a `drop`" in lab.solved(solve)[1]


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


def random_text(rng):
    header = "%%math" + rng.choice(["", "", "", " a", " b", " --model other"]) + " --quiet" * rng.randrange(2)
    return rng.choice(
        [
            at_least(rng.randrange(2, 50), header),
            floor(rng.randrange(2, 50), header, rng.choice("fg")),
            f"{header}\nvariables:\n  x.bounds.max: {rng.randrange(50, 99)}",
            f"{header}\nconstraints:\n  f.active: {rng.choice(['true', 'false'])}",
            f"%solve objective={rng.choice(['least', 'high'])}",
            "%solve",
        ]
    )


def act(lab, rng, fixed):
    """One thing that a user might do, to any cell but the first few."""
    cell, place = rng.choice(lab.order[fixed:]), rng.choice(lab.order[fixed - 1 :])
    match rng.choice(["edit", "insert", "move", "copy", "comment", "delete", "run", "run", "run", "run down"]):
        case "edit":
            lab.texts[cell] = random_text(rng)
        case "insert":
            lab.attempt(lab.add(random_text(rng), after=place))
        case "move" if place != cell:
            lab.order.remove(cell)
            lab.order.insert(lab.order.index(place) + 1, cell)
        case "copy":
            lab.add(lab.texts[cell], after=place)
        case "comment":
            lab.texts[cell] = "\n".join(f"# {line}" for line in lab.texts[cell].split("\n"))
        case "delete" if len(lab.order) > fixed + 2:
            lab.delete(cell)
        case "run":
            lab.attempt(cell)
        case "run down":
            for own in lab.order[lab.order.index(cell) :]:
                lab.attempt(own)


def outcome(lab, cell):
    error = lab.attempt(cell)
    result = lab.variables["result"]
    return ("error", str(error)) if error else (round(result.objective, 6), " ".join(result.warnings))


@pytest.mark.parametrize("seed", range(6))
def test_after_any_actions_a_solve_equals_a_fresh_run_or_names_the_cell_that_differs(seed):
    rng, solves = random.Random(seed), []
    with front_end() as lab:
        lab.append(LEAST, HIGH, "%solve objective=least")
        fixed, attempt, last_run = len(lab.order), lab.attempt, {}

        def noting(cell):
            error = attempt(cell)
            last_run[cell] = None if error else lab.texts[cell]
            return error

        lab.attempt = noting
        for _ in range(5):
            lab.attempt(lab.add(random_text(rng)))
        for _ in range(25):
            act(lab, rng, fixed)
            solve = lab.add("%solve", after=rng.choice(lab.order[fixed - 1 :]))
            above = lab.order[1 : lab.order.index(solve)]
            unrun = [cell for cell in above[fixed - 1 :] if last_run.get(cell) != lab.texts[cell]]
            solves.append(([lab.texts[cell] for cell in above], *outcome(lab, solve), bool(unrun)))
            lab.delete(solve)
    compared = 0
    for texts, answer, words, has_unrun_cells in solves:
        if "Run it, and solve again" in words:
            assert has_unrun_cells
            continue
        with front_end() as fresh:
            for text in texts:
                fresh.attempt(fresh.add(text))
            assert outcome(fresh, fresh.add("%solve"))[0] == answer, texts
        compared += 1
    assert compared >= 5
