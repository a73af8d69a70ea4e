"""GEMS in cells, edits of a live model, and ordinary math beside it."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from sources.gems.studies import COST, LIBRARY, LOAD, SYSTEM, two_plants, write
from wattbook.api.model import live_model_of
from wattbook.base.places import located
from wattbook.language.gems_grammar import parse_expression
from wattbook.language.notation import PlainText, Typesetter


def in_notebook(*cells, **variables):
    model = wb.Model()
    live_model_of(model).namespace = variables
    for cell in cells:
        model.add_math(cell)
    return model, variables


def rebuilt(model):
    return [name for _, name in live_model_of(model).current().evaluated]


def test_a_warm_edit_equals_a_fresh_build_and_touches_only_what_reads_it(tmp_path):
    model = wb.load(write(tmp_path / "first"))
    model.solve()
    model.set_data(**{"gas.cost": 60})
    assert rebuilt(model) == ["demo.plant.cost:contribution", "system_cost"]
    model.set_data(**{"town.demand": pd.Series([6, 6, 6]), "coal.cost": [10, 20, 10]})
    changes = {
        "input/system.yml": SYSTEM.replace("30", "60").replace("value: 10", "time-dependent: true, value: price"),
        "input/data-series/load.csv": "6\n6\n6",
        "input/data-series/price.csv": "10\n20\n10",
    }
    warm, fresh = model.solve(), wb.load(write(tmp_path / "second", changes)).solve()
    assert warm.objective == fresh.objective == pytest.approx(200 + 180)
    assert all(warm[name].equals(fresh[name]) for name in fresh)
    model.set_data(**dict.fromkeys(["gas.cost", "town.demand", "coal.cost"]))
    assert model.solve().objective == pytest.approx(COST)


def test_running_a_cell_again_builds_only_what_changed_and_wins_over_set_data():
    model = two_plants()
    model.add_math(LIBRARY.replace("= demand", "= demand / 4"))
    assert rebuilt(model) == ["demo.node.balance"]
    model.set_data(**{"coal.cost": 1})
    model.add_math(SYSTEM.replace("value: 10", "value: 20"))
    assert model.solve().objective == pytest.approx(20 * 6)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("gas.cots", 1, "Did you mean 'gas.cost'"),
        ("gass.cost", 1, "Did you mean 'gas'"),
        ("gas.output", 1, "It is a variable"),
        ("gas.size", [1, 2, 3], "varies by time"),
        ("gas.size", -1, r"lower bound \(0\) is above its upper bound \(-1\) at \[demo.plant=gas"),
        ("gas.cost", [1, 2], "2 rows, too few"),
        ("gas.cost", [1, np.nan, 2], "no number at step 1"),
        ("gas.cost", "dear", "cannot be read as numbers"),
    ],
)
def test_bad_data_is_refused_and_changes_nothing(name, value, words):
    model = two_plants()
    with pytest.raises(wb.WattbookError, match=words):
        model.set_data(**{name: value})
    assert model.solve().objective == pytest.approx(COST)


@pytest.mark.parametrize(("first", "second", "words"), [(LIBRARY, SYSTEM, "no system"), (SYSTEM, LIBRARY, "'demo'")])
def test_cells_come_in_any_order(first, second, words):
    model, variables = in_notebook(first)
    with pytest.raises(wb.WattbookError, match=words):
        model.solve()
    model.add_math(second)
    with pytest.raises(wb.WattbookError, match="nothing defines 'load'"):
        model.solve()
    variables["load"] = np.array(LOAD)
    assert model.solve().objective == pytest.approx(COST)
    variables["load"][0] = 5
    assert model.solve().objective == pytest.approx(COST + 10)


def test_a_model_can_be_renamed_one_cell_at_a_time():
    model = two_plants()
    model.add_math(LIBRARY.replace("id: plant", "id: unit"))
    with pytest.raises(wb.WattbookError, match="no model 'demo.plant'"):
        model.solve()
    model.add_math(SYSTEM.replace("demo.plant", "demo.unit"))
    assert model.solve().objective == pytest.approx(COST)


def test_notebook_series_give_the_horizon_and_the_scenarios():
    system = SYSTEM.replace("value: load", "scenario-dependent: true, value: load").replace("30", "gas_price")
    load = pd.DataFrame({"mild": [4, 4], "cold": [4, 7]})
    result = in_notebook(LIBRARY, system, load=load, gas_price=50)[0].solve()
    assert result.objective == pytest.approx((80 + 190) / 2)
    assert "steps 0 to 1" in result.notes[0] and "scenarios are 0 to 1" in result.notes[1]
    scoped = system + "  time-scope: {first-time-step: 1, last-time-step: 1}\n  scenario-scope: {include: [1]}"
    assert in_notebook(LIBRARY, scoped, load=load, gas_price=50)[0].solve().objective == pytest.approx(150)


@pytest.mark.parametrize(
    ("price", "words"),
    [
        (pd.Series([1, 2]), "differ in their rows"),
        (pd.Series([1, 2, 3], pd.date_range("2025-01-02", periods=3, freq="h")), "Step 0 is 2025-01-02"),
        (np.ones((3, 2)), "scenario-dependent: true"),
        (print, "cannot be read as numbers"),
    ],
)
def test_notebook_series_that_do_not_fit_are_reported(price, words):
    load = pd.Series(LOAD, pd.date_range("2025-01-01", periods=3, freq="h"))
    with pytest.raises(wb.WattbookError, match=words):
        in_notebook(LIBRARY, SYSTEM.replace("value: 30", "time-dependent: true, value: price"), load=load, price=price)


def test_a_cell_finds_series_files_and_keeps_the_horizon_of_a_loaded_study(tmp_path, monkeypatch):
    write(tmp_path, {"parameters.yml": "last-time-step: 1"})
    model = wb.load(tmp_path)
    model.add_math(SYSTEM.replace("30", "40"))
    assert model.solve().objective == pytest.approx(90 + 120)
    monkeypatch.chdir(tmp_path / "input")
    assert in_notebook(LIBRARY, SYSTEM)[0].solve().objective == pytest.approx(COST)


def test_a_pickled_study_needs_no_files(tmp_path):
    model = wb.load(write(tmp_path / "study"))
    model.set_data(**{"gas.cost": 40})
    frozen = pickle.dumps(model)
    shutil.rmtree(tmp_path / "study")
    assert pickle.loads(frozen).solve().objective == pytest.approx(COST + 100)


def test_ordinary_math_names_variables_parameters_and_outputs():
    model = two_plants(system=SYSTEM.replace("gas", "my-gas"))
    model.add_math("""
    constraints:
      quota: {foreach: [scenarios], equations: [{expression: "sum(coal.output, over=timesteps) <= 2 * coal.size"}]}
    postprocessed:
      fuel: {equations: [{expression: "sum(`my-gas.output`, over=[timesteps, scenarios])"}]}
      gain: {foreach: [scenarios], equations: [{expression: coal.profit + 1}]}
    """)
    result = model.solve()
    assert (result.objective, result["fuel"].item(), result["gain"].item()) == pytest.approx((520, 14, 201))
    model.set_data(**{"my-gas.cost": 31})
    assert "quota" not in rebuilt(model)
    model.add_math("constraints: {odd: {equations: [{expression: coal.outptu <= 1}]}}")
    with pytest.raises(wb.WattbookError, match="Did you mean 'coal.output'"):
        model.solve()


def test_a_tariff_bills_a_gems_variable():
    model = two_plants()
    model.add_math("""
    tariffs:
      grid:
        use: flat_rate
        foreach: [scenarios]
        inputs: {offtake: coal.output}
        parameters: {energy_rate: 5, monthly_fee: 0}
        calendar: {start: 2025-01-01 00:00, step: 1h}
    """)
    result = model.solve()
    assert (result.bills["grid"].total, result.objective) == pytest.approx((5 * 14, COST + 70))
    model.set_tariff("grid", energy_rate=25)
    assert model.solve().objective == pytest.approx(30 * 24)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("x[t - d + 1] - x[0]", "x[t - d + 1] - x[0]"),
        ("x[t-1] + x[t+1]", "x[t - 1] + x[t + 1]"),
        ("expec(sum(t-2 .. t, x))", "E [sum(x, over=[t - 2, t])]"),
    ],
)
def test_typesetting_keeps_the_written_form(text, shown):
    assert Typesetter(PlainText(), letters={"timesteps": "t"}).show(parse_expression(located(text))) == shown


def test_the_system_that_ran_last_counts():
    model = two_plants()
    for name, cost in (("dear", 40), ("dearer", 50), ("dear", 40)):
        model.add_math(SYSTEM.replace("30", str(cost)), name=name)
    assert model.solve().objective == pytest.approx(COST + 100)


def test_a_constraint_that_is_switched_off_has_a_dual_of_zero():
    model = two_plants()
    model.set_data(**{"coal.cost": -1})
    model.set_active("demo.node.balance", False)
    assert model.solve()["coal.profit"].item() == pytest.approx(15)


def test_a_library_is_shown_in_its_own_words():
    view = in_notebook(LIBRARY)[0]["demo.node.hub.price"]
    assert repr(view).startswith("Port definition") and "read through connections" in repr(view)
    assert ">hub.price<" in view._repr_html_() and ">dual(balance)<" in view._repr_html_()


@pytest.mark.filterwarnings("error")
def test_a_tariff_that_would_add_up_scenarios_asks_for_their_weight():
    model = two_plants(system=SYSTEM + "  scenario-scope: {include: [0, 1]}")
    block = {"use": "flat_rate", "foreach": "scenarios", "inputs": {"offtake": "gas.output"}}
    with pytest.raises(wb.WattbookError, match="weight: 0.5"):
        model.add_math({"tariffs": {"grid": block | {"calendar": {"start": "2025-01-01"}}}})


def test_a_library_without_a_system_says_so_once_in_plain_words():
    model, _ = in_notebook(LIBRARY)
    with pytest.raises(wb.WattbookError, match="^The model is not complete: the library has no system yet"):
        model.solve()
