"""What expressions and studies mean. Every expected value is worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wattbook as wb
from sources.gems.studies import COST, LIBRARY, SYSTEM, expressions, lone, two_plants, write
from wattbook.results.gems_table import simulation_table

P = [1, 2, 4, 8]
TWO_SCENARIOS = {"scenario-scope": {"include": ["0-1"]}}
LINEAR = {
    "X[t-1]": [8, 1, 2, 4],
    "X[t + 5]": [2, 4, 8, 1],
    "X[t - d + 1]": [8, 1, 2, 4],
    "X[t - max(d, 1)]": [4, 8, 1, 2],
    "(p * X)[t+1]": [4, 16, 64, 1],
    "X[t-1][0]": 8,
    "X[0][t-1]": 1,
    "X[-1] + X[d] + X[5]": 14,
    "sum(X + 1)": 19,
    "sum(d) + sum(t .. t + 2, d)": 14,
    "sum(t-1 .. t, X)": [9, 3, 6, 12],
    "sum(1..2, X)": 6,
    "sum(0 .. t, X)": [1, 3, 7, 15],
    "sum(t .. 1, X)": [3, 2, 0, 0],
    "sum(0 .. t, d)": [2, 4, 6, 8],
    "sum(t+1 .. t, X)": [0, 0, 0, 0],
    "sum(t .. t+4, X)": [16, 17, 19, 23],
    "sum(sum(0 .. t, X))": 26,
    "sum(t-1 .. t, X[t-1])": [12, 9, 3, 6],
    "X - sum(X) / 3": [-4, -3, -1, 3],
    "2^3^2 - 2^2 + 4^-1 + -2^2": 504.25,
    "8 / 4 / 2 - 1 - 1e0": -1,
    "floor(-1.75) + ceil(0.2) + abs(-3) + round(2.5) + min(3, d, 7)": 6,
}


@pytest.mark.parametrize("text", LINEAR)
def test_an_expression_means_the_same_in_a_constraint_and_in_an_output(tmp_path, text):
    entry = {
        "variables": [{"id": "x", "lower-bound": "p", "upper-bound": "p"}, {"id": "y"}],
        "constraints": expressions(rule="y = " + text.replace("X", "x")),
        "extra-outputs": expressions(out=text.replace("X", "p")),
    }
    result = lone(tmp_path, entry, {"p": P, "d": 2}).solve()
    assert result["a.out"].dims == ("timesteps",) * np.ndim(LINEAR[text])
    assert_allclose(result["a.out"], LINEAR[text])
    assert_allclose(result["a.y"].squeeze(), LINEAR[text], atol=1e-9)


def test_positions_count_from_the_horizon_and_differ_by_component(tmp_path):
    entry = {"extra-outputs": expressions(picked="p[d]", back="p[t-d]")}
    result = lone(tmp_path, entry, {"p": [99, *P, 99], "d": 0}, {"p": [99, *P], "d": 1}, steps=(1, 4)).solve()
    assert (result["a.picked"], result["b.picked"]) == (1, 2)
    assert result["b.back"].to_series().to_dict() == {1: 8, 2: 1, 3: 2, 4: 4}


def test_outputs_compare_strictly_and_never_skip_a_nan(tmp_path):
    outputs = expressions(count="sum((p > d))", same="p = d", ratio="sum((p - 2) / (p - d))", steep="d / 0")
    result = lone(tmp_path, {"extra-outputs": outputs}, {"p": P, "d": 2}).solve()
    assert result["a.count"] == 2
    assert_allclose(result["a.same"], [0, 1, 0, 0])
    assert np.isnan(result["a.ratio"]) and result["a.steep"] == np.inf


def test_scenarios_are_averaged_and_constants_count(tmp_path):
    entry = {
        "variables": [{"id": "size", "time-dependent": False, "scenario-dependent": False}, {"id": "x"}],
        "constraints": expressions(need="x >= p", room="x < size"),
        "objective-contributions": expressions(running="sum(2 * x)", building="10 * size + 7"),
        "extra-outputs": expressions(mean="expec(x)"),
    }
    data = {"p": [[1, 3], [2, 6]]}
    result = lone(tmp_path, entry, data, data, steps=(0, 1), config=TWO_SCENARIOS).solve()
    assert result.objective == pytest.approx(2 * (12 + 67))
    assert_allclose(result["a.mean"], [2, 4])
    assert_allclose(result.duals["b.need"], [[1, 1], [1, 11]])


@pytest.mark.parametrize(
    ("rule", "dual"),
    [
        ({"expression": "x >= 3"}, 2),
        ({"expression": "3 = x"}, -2),
        ({"expression": "4 * x >= 12"}, 0.5),
        ({"expression": "x", "lower-bound": 3, "upper-bound": 9}, 2),
        ({"expression": "-x", "lower-bound": -9, "upper_bound": "-3"}, -2),
    ],
)
def test_duals_follow_the_right_side(tmp_path, rule, dual):
    entry = {
        "variables": [{"id": "x"}, {"id": "idle", "lower-bound": 1}],
        "constraints": [{"id": "rule", **rule}],
        "objective": "sum(2 * x + 5 * idle)",
        "extra-outputs": expressions(rule="dual(rule)", saving="reduced_cost(idle) + lower_bound(idle)"),
    }
    result = lone(tmp_path, entry, steps=(0, 0)).solve()
    assert (result.duals["a.rule"].item(), result["a.rule"].item(), result["a.saving"].item()) == (dual, dual, 6)


@pytest.mark.parametrize(
    ("left", "first", "second"),
    [
        ("x + 0 * x[t-d]", [0, 1, 1, 1], [0, 0, 0, 0]),
        ("x + 0 * x[t+1][t+1]", [1, 1, 0, 0], [1, 1, 0, 0]),
        ("x + 0 * sum(t+2 .. t+d, x)", [1, 1, 1, 1], [0, 0, 0, 0]),
        ("x + 0 * sum(x[t-1])", [1, 1, 1, 1], [1, 1, 1, 1]),
    ],
)
def test_drop_leaves_out_the_rows_that_reach_outside(tmp_path, left, first, second):
    entry = {"variables": [{"id": "x", "lower-bound": 0}], "constraints": expressions(rule=f"{left} >= 1")}
    edges = {"id": "lab.thing", "out-of-bounds-processing": {"constraints": [{"id": "rule", "mode": "drop"}]}}
    result = lone(tmp_path, entry | {"objective": "sum(x)"}, {"d": 1}, {"d": 4}, config={"models": [edges]}).solve()
    assert_allclose(result["a.x"].squeeze(), first)
    assert_allclose(result.duals["b.rule"].squeeze(), second)


def test_prices_travel_through_ports_and_results_have_public_names_alone(tmp_path):
    result = wb.load(write(tmp_path)).solve()
    assert result.objective == pytest.approx(COST)
    assert_allclose(result.duals["town.balance"].squeeze(), [10, 30, 30])
    assert result["coal.profit"].item() == pytest.approx(200)
    assert set(result) == {"coal.output", "gas.output", "coal.profit", "gas.profit"}
    assert set(result.duals) == {"town.balance"}
    assert set(result.inputs) == {"town.demand", "coal.cost", "coal.size", "gas.cost", "gas.size"}


def test_a_connection_listed_twice_counts_twice():
    twice = SYSTEM + "    - {component1: coal, port1: plug, component2: town, port2: hub}\n"
    assert two_plants(system=twice).solve().objective == pytest.approx(10 * (2 + 4 + 5) + 30 * 2)


def test_each_component_has_the_dimensions_that_its_own_senders_give_it():
    island = "    - {id: island, model: demo.node, parameters: [{id: demand, value: 0}]}\n  connections:"
    library = LIBRARY.replace(
        "    - id: plant", "      extra-outputs: [{id: more, expression: hub.flow + 1}]\n    - id: plant"
    )
    model = two_plants(library, SYSTEM.replace("  connections:", island))
    with pytest.warns(wb.WattbookWarning, match="No port of 'island' is connected"):
        result = model.solve()
    assert (result["island.more"].dims, result["island.more"].item()) == ((), 1)
    assert_allclose(result["town.more"].squeeze(), [5, 9, 13])
    model.set_data(**{"island.demand": 1})
    assert model.solve().status == "infeasible"


def test_components_of_one_model_send_their_own_values_to_each_other():
    model = wb.Model()
    model.add_math("""
    library:
      id: chain
      port-types: [{id: note, fields: [{id: n}]}]
      models:
        - id: cell
          parameters: [{id: own}]
          ports: [{id: left, type: note}, {id: right, type: note}]
          port-field-definitions: [{port: right, field: n, definition: own ^ 2}]
          extra-outputs: [{id: got, expression: left.n + right.n}]
    system:
      components:
        - {id: a, model: chain.cell, parameters: [{id: own, value: 2}]}
        - {id: b, model: chain.cell, parameters: [{id: own, value: 3}]}
      connections: [{component1: a, port1: right, component2: b, port2: left}]
    """)
    result = model.solve()
    assert (result["a.got"], result["b.got"]) == (4, 13)


def test_a_relaxed_component_is_continuous_beside_an_exact_one():
    model = wb.Model()
    model.add_math("""
    library:
      id: lab
      models:
        - id: switch
          variables: [{id: on, variable-type: boolean}, {id: full, variable-type: binary, upper-bound: 7}]
          constraints: [{id: some, expression: on >= 0.25}]
          objective: sum(on - full)
    system:
      components: [{id: a, model: lab.switch}, {id: b, model: lab.switch, integer-strategy: {id: relaxed}}]
    """)
    result = model.solve()
    assert [result[name].item() for name in ("a.on", "b.on", "a.full", "b.full")] == [1, 0.25, 1, 1]


def test_the_scenario_builder_picks_columns_for_the_chosen_scenarios(tmp_path):
    system = SYSTEM.replace("value: load", "scenario-dependent: true, scenario-group: weather, value: load")
    files = {
        "input/system.yml": system,
        "input/data-series/load.csv": "1 2 3\n1 2 3\n1 2 3",
        "input/data-series/modeler-scenariobuilder.dat": "# a note\n\nweather, 0 = 3\nweather,2=1\n",
        "input/optim-config.yml": "scenario-scope: {playlist-file: list.json, exclude: [1]}",
        "input/list.json": "[2, 1, 0]",
    }
    result = wb.load(write(tmp_path, files)).solve()
    assert result["coal.output"].sel(timesteps=0).to_series().to_dict() == {0: 3, 2: 1}
    assert result.objective == pytest.approx(60)


def test_the_simulation_table(tmp_path):
    entry = {"variables": [{"id": "x", "lower-bound": "p"}], "objective": "sum(x)"}
    result = lone(tmp_path, entry | {"extra-outputs": expressions(two="2")}, {"p": P}, steps=(2, 3)).solve()
    assert simulation_table(result).to_csv(index=False).splitlines() == [
        "block,component,output,absolute_time_index,block_time_index,scenario_index,value,basis_status",
        "0,a,x,2,0,0,4.0,",
        "0,a,x,3,1,0,8.0,",
        "0,a,two,,,,2.0,",
        "0,,objective-value,,,,12.0,",
    ]
