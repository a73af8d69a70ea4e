import pickle
import random

import numpy as np
import pytest
from scipy.sparse import csc_array

import wattbook as wb
from other_solvers import highs_optimum
from small_models import BATTERY, battery, goal, hourly, model_of, quietly, rule, village
from wattbook.api.model import live_model_of

WHERES = ["true", "load > 3", "load < 6", "NOT timesteps == get_val_at_index(timesteps=0)", "false"]


def random_edit(chance):
    load = hourly(*(chance.randint(0, 9) for _ in range(chance.choice([4, 4, 4, 6]))))
    number, where, flag = chance.randint(0, 9), chance.choice(WHERES), chance.random() < 0.7
    cap = {"constraints": {"cap": rule(f"{chance.choice([1, 2])} * grid_import <= {number + 6}", ["timesteps"])}}
    cells = [
        cap,
        {"constraints": {"budget": rule(f"grid {chance.choice(['<=', '>='])} {number * 10}")}},
        {
            "objectives": goal(
                f"sum({number} * charge - discharge, over=timesteps)", chance.choice(["minimise", "maximise"])
            )
        },
        {"variables": {"charge": {"domain": "integer"}}},
        {"variables": {"spare": {"bounds": {"min": 1, "max": 2}}}, "objectives": goal("spare")},
        {},
    ]
    cell, name = chance.choice(cells), chance.choice(["first", "second"])
    return chance.choice(
        [
            lambda model: model.set_data(size=number),
            lambda model: model.set_data(load=load),
            lambda model: model.set_tariff("grid", rate=number - 3),
            lambda model: model.set_where("discharge", where),
            lambda model: model.set_where("level", where),
            lambda model: model.set_active("level", flag),
            lambda model: model.add_math(cell, name=name),
            lambda model: model.add_math(cell, name=name),
        ]
    )


def random_network_edit(chance):
    number, tech = chance.randint(1, 9), chance.choice(["cheap", "dear"])
    where = chance.choice(["carrier_out", "carrier_out AND techs==dear", "carrier_out AND flow_cap_max", "false"])
    cell = chance.choice(
        [
            {"variables": {"flow_cap": {"domain": "integer"}}},
            {"variables": {"flow_out": {"bounds": {"max": number + 3}}}},
            {"constraints": {"budget": rule(f"sum(cost, over=[nodes, techs, costs]) >= {number * 5}")}},
            {"objectives": {"min_cost_optimisation": {"sense": chance.choice(["minimise", "maximise"])}}},
            {},
        ]
    )
    name, flag = chance.choice(["first", "second"]), chance.random() < 0.6
    return chance.choice(
        [
            lambda model: model.set_data(**{f"flow_cap_max[techs={tech}]": number}),
            lambda model: model.set_data(**{f"cost_flow_out[techs={tech}]": number}),
            lambda model: model.set_data(**{f"flow_out_eff[techs={tech}]": number / 10}),
            lambda model: model.set_data(flow_cap_max=None),
            lambda model: model.set_where("flow_out_max", where),
            lambda model: model.set_active("flow_out_max", flag),
            lambda model: model.set_config(ensure_feasibility=flag),
            lambda model: model.add_math(cell, name=name),
            lambda model: model.add_math(cell, name=name),
        ]
    )


def assert_equals_a_fresh_build(live):
    fresh = pickle.loads(pickle.dumps(live))
    warm, cold = quietly(live, mip_rel_gap=0), quietly(fresh, mip_rel_gap=0)
    assert warm.status == cold.status
    assert warm.objective == pytest.approx(cold.objective, abs=1e-6, nan_ok=True)
    assert problem_in_highs(live) == problem_in_highs(fresh)
    assert not any(text.severity == "alarm" for text in warm.warnings)


def problem_in_highs(model):
    """Read back from HiGHS itself, by name, so that a wrong patch shows as well as a wrong block."""
    held = live_model_of(model).hand_over()
    columns, rows = (
        [(block.name, i) for block in blocks for i in range(block.count)] for blocks in (held.columns, held.rows)
    )
    held.highs.ensureColwise()
    lp = held.highs.getLp()
    matrix = csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (len(rows), len(columns)))
    terms = [{columns[j]: factor for j, factor in enumerate(row) if factor} for row in matrix.toarray()]
    whole = [int(kind) for kind in lp.integrality_] or [0] * len(columns)
    return {
        "columns": dict(zip(columns, zip(lp.col_lower_, lp.col_upper_, lp.col_cost_, whole), strict=True)),
        "rows": dict(zip(rows, zip(lp.row_lower_, lp.row_upper_, terms), strict=True)),
        "objective": (lp.sense_, lp.offset_),
    }


@pytest.mark.parametrize("seed", range(24))
def test_any_series_of_edits_equals_a_fresh_build(seed):
    chance, live = random.Random(seed), battery()
    live.add_math({"variables": {"discharge.default": 0}})
    for _ in range(14):
        random_edit(chance)(live)
        if seed % 3 == 0:
            live.build()
        assert_equals_a_fresh_build(live)


@pytest.mark.parametrize("seed", range(8))
def test_any_series_of_edits_to_a_calliope_model_equals_a_fresh_build(seed, tmp_path):
    chance, live = random.Random(seed), wb.load(village(tmp_path, dev=seed % 2 == 1))
    for _ in range(10):
        random_network_edit(chance)(live)
        if seed % 3 == 0:
            live.build()
        assert_equals_a_fresh_build(live)


def test_an_edit_evaluates_only_what_reads_it_and_solves_warm():
    model = battery()
    first = model.solve()
    model.set_data(size=3)
    assert live_model_of(model).current().evaluated[0] == ("variables", "stored")
    assert not any(section == "constraints" for section, _ in live_model_of(model).current().evaluated)
    model.set_tariff("grid", rate=20)
    assert live_model_of(model).current().evaluated == [("tariffs", "grid"), ("formulations", "grid")]
    second = model.solve()
    assert (second.objective, second.info["method"]) == (100, "warm simplex")
    assert (first.objective, first["stored"].max(), first.bills["grid"].total) == (60, 2, 60)


def test_a_failed_edit_changes_nothing():
    model = battery()
    for edit in (
        lambda: model.add_math({"constraints": {"bad": rule("charge * stored <= 1", ["timesteps"])}}),
        lambda: model.set_where("level", "load >"),
        lambda: model.set_data(load=hourly(1, np.nan, 1, 1)),
        lambda: model.set_tariff("grid", rat=1),
    ):
        with pytest.raises(wb.WattbookError):
            edit()
        assert model.solve().objective == 60


@pytest.mark.parametrize("shown", [False, True])
def test_an_edit_is_checked_alike_whether_or_not_the_model_was_shown(shown, tmp_path):
    model = wb.load(village(tmp_path))
    if shown:
        repr(model)
    with pytest.raises(wb.WattbookError, match="'flow_cap' is not data"):
        model.set_data(flow_cap=3)


def test_set_data_takes_a_snapshot():
    load = hourly(2.0, 8.0, 2.0, 2.0)
    model = model_of(BATTERY, load=load, size=2)
    load.iloc[1] = 20
    assert model.solve().objective == 60


def test_what_is_done_to_the_linopy_model_counts_and_outlives_edits():
    model = battery()
    live = model.build()
    live.add_constraints(live.variables["discharge"] <= 1, name="gentle")
    result = model.solve()
    assert (result.objective, result.duals["gentle"].sum()) == (70, -10)
    model.set_tariff("grid", rate=20)
    assert model.solve().objective == 140
    assert model.linopy is live
    live.remove_constraints("gentle")
    live.variables["stored"].update(upper=0.5)
    assert model.solve().objective == 150
    extra = live.add_variables(3, 4, name="extra")
    live.add_objective(live.objective.expression + extra, overwrite=True)
    result = model.solve()
    assert (result.objective, result["extra"]) == (153, 3)


def test_a_hand_added_constraint_whose_variable_changes_is_not_lost_silently():
    model = battery()
    model.linopy.add_constraints(model.linopy.variables["discharge"] <= 1, name="gentle")
    model.add_math({"variables": {"discharge": {"default": 0, "where": "load > 3"}}})
    with pytest.raises(wb.WattbookError, match="'gentle'.*Add it again"):
        model.solve()
    assert model.solve().objective == 60


def test_linopy_can_write_and_solve_the_model_itself(tmp_path):
    live = battery().linopy
    live.to_file(tmp_path / "model.lp")
    live.solve(output_flag=False)
    assert live.objective.value == pytest.approx(60)
    assert "s.t." in (tmp_path / "model.lp").read_text()


def test_solving_through_linopy_adds_nothing_by_hand():
    model = battery()
    for _ in range(2):
        model.linopy.solve(output_flag=False)
    assert wb.sweep(model, {"grid.rate": [20]})["objective"].item() == 120


def test_the_linopy_model_carries_the_constant_of_the_objective(tmp_path):
    math = {"variables": {"x": {"bounds": {"min": 24, "max": 50}}}, "objectives": goal("x + fee")}
    model = model_of(math | {"constraints": {"some": rule("x >= 1")}}, fee=100)
    live = model.linopy
    live.to_file(tmp_path / "model.lp")
    assert highs_optimum(tmp_path / "model.lp") == 124
    model.set_data(fee=200)
    model.linopy.solve(output_flag=False)
    assert live.objective.value == wb.sweep(model, {"fee": [200]})["objective"].item() == 224
    live.add_constraints(live.objective.expression >= 230, name="floor")
    result = model.solve()
    assert (result.objective, list(result)) == (230, ["x"])
    live.add_objective(live.objective.expression + live.variables["x"], overwrite=True)
    model.set_data(fee=0)
    assert model.solve().objective == 60


def test_a_constraint_that_is_softened_in_the_linopy_model_gives_way():
    math = {"variables": {"x": {"bounds": {"min": 0}}}, "objectives": goal("3 * x")}
    model = model_of(math | {"constraints": {"need": rule("x >= 4")}})
    model.linopy.constraints["need"].soften(2)
    assert model.solve().objective == 8


def test_the_objective_can_be_chosen():
    objectives = {"low": goal("x")["goal"], "high": goal("x", "maximise")["goal"]}
    model = model_of({"variables": {"x": {"bounds": {"min": 1, "max": 2}}}, "objectives": objectives})
    with pytest.raises(wb.WattbookError, match="low, high"):
        model.solve()
    model.set_config(objective="high")
    assert model.solve().objective == 2


def test_exported_math_loads_back_to_the_same_model(tmp_path):
    model = battery(tz="Europe/Oslo", start="2025-01-06 08:00")
    model.set_tariff("grid", rate=7)
    model.set_where("level", "load > 0")
    model.export_math(tmp_path / "math.yaml")
    assert model_of(tmp_path / "math.yaml").solve().objective == 42


def test_none_takes_one_slice_back(tmp_path):
    model = wb.load(village(tmp_path))
    model.set_data(**{"flow_cap_max[techs=cheap]": 10, "cost_flow_out[techs=cheap]": 2, "cost_flow_out[techs=dear]": 6})
    assert model.solve().objective == 14 * 2
    model.set_data(**{"flow_cap_max[techs=cheap]": None, "cost_flow_out[techs=cheap]": None})
    assert model.solve().objective == 10 * 1 + 4 * 6
