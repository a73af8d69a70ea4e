"""Differences between results, Sankey diagrams, duals in math and sweeps, new members, and labels that compare."""

import pandas as pd
import pytest

import wattbook as wb
from small_models import battery, goal, model_of, rule, village


def test_a_diff_goes_from_math_and_data_to_sizes_costs_and_prices(tmp_path):
    model = wb.load(village(tmp_path))
    first = model.solve()
    assert "the same" in str(wb.diff(first, first))
    model.set_data(**{"cost_flow_out[techs=dear]": 7})
    model.add_math({"constraints": {"less": rule("sum(flow_cap[techs=cheap], over=[nodes, carriers]) <= 5")}})
    found = wb.diff(first, model.solve())
    table = found.table
    assert list(table.index.unique("topic")) == ["math", "data", "outcome", "sizes", "costs", "prices"]
    assert table.loc["data", "change"].tolist() == [2]
    assert table.loc[("outcome", "objective"), "change"] == pytest.approx(4 + 5 + 5 * 7 - 30)
    assert table.loc["costs", "change"].to_dict() == pytest.approx({"cheap": -1, "dear": 15})
    assert table.loc["prices", "change"].tolist() == pytest.approx([1])
    assert "constraints.less.equations: none → sum(flow_cap" in str(found)
    assert [trace.name for trace in found.figure().data] == ["sizes", "costs", "prices"]


def test_a_diff_of_own_math_and_of_a_failed_solve():
    model = battery()
    first = model.solve()
    model.set_data(size=3)
    assert wb.diff(first, model.solve()).table.loc[("costs", "bill grid"), "change"] == pytest.approx(-10)
    model.set_data(size=-1)
    assert "status: optimal → infeasible" in str(wb.diff(first, model.solve()))
    with pytest.raises(wb.WattbookError, match="techs at nodes"):
        first.statistics()


def test_a_sankey_diagram_counts_weights(tmp_path):
    model = wb.load(village(tmp_path))
    model.set_data(timestep_weights=3)
    trace = wb.figures.sankey(model.solve()).data[0]
    names = trace.node.label
    bands = {(names[a], names[b]): value for a, b, value in zip(trace.link.source, trace.link.target, trace.link.value)}
    assert bands == pytest.approx({("cheap", "power"): 30, ("dear", "power"): 12, ("power", "use"): 42})


def test_duals_in_math_and_in_sweeps(tmp_path):
    model = wb.load(village(tmp_path))
    paid = rule("sum(dual(system_balance[nodes=a]) * flow_in[techs=use], over=[nodes, carriers, timesteps])")
    model.add_math({"postprocessed": {"paid": paid}})
    assert float(model.solve()["paid"]) == pytest.approx(4 * 1 + 10 * 5)
    table = wb.sweep(model, {"cost_flow_out[techs=dear]": [5, 8]}, keep=["duals.system_balance"])
    assert table["duals.system_balance"].to_numpy().ravel() == pytest.approx([1, 5, 1, 8])
    model.add_math({"postprocessed": {"paid": rule("dual(system_balanse)")}})
    with pytest.raises(wb.WattbookError, match="Did you mean 'system_balance'"):
        model.solve()
    model.drop("paid")
    model.add_math({"constraints": {"early": rule("dual(system_balance) >= 0")}})
    with pytest.raises(wb.WattbookError, match="only after the solve"):
        model.solve()


def test_a_slice_adds_a_cost_class(tmp_path):
    model = wb.load(village(tmp_path))
    model.set_data(**{"cost_flow_out[techs=dear, costs=co2]": 0.5, "objective_cost_weights[costs=co2]": 0})
    result = model.solve()
    assert result.objective == pytest.approx(30)
    assert result.statistics(cost="co2")["cost"].to_dict() == pytest.approx({"cheap": 0, "dear": 2, "use": 0})
    for slip in ("cost_flow_out[costs=monetery]", "cost_flow_out[techs=nuclear]"):
        with pytest.raises(wb.WattbookError, match="has no member"):
            model.set_data(**{slip: 1})


@pytest.mark.parametrize(
    ("where", "count"),
    [("years >= vintages", 6), ("years == vintages", 3), ("years >= vintages AND years < vintages + life", 5)]
    + [("vintages + life <= years", 1), ("years > start", 6), ("start == vintages", 3)],
)
def test_labels_that_are_numbers_compare(where, count):
    math = {
        "variables": {"x": {"foreach": ["years", "vintages"], "where": where, "bounds": {"min": 1}}},
        "objectives": goal("sum(x * price, over=[years, vintages])"),
    }
    years = pd.Index([2030, 2040, 2050])
    data = {name: value for name, value in {"life": 20, "start": 2030}.items() if name in where}
    assert model_of(math, years=years, vintages=years, price=1, **data).solve().objective == count
