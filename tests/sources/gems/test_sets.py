"""Custom sets, and the other parts of GEMS that came after GemsPy 0.2.0 or before it."""

import pandas as pd
import pytest

import wattbook as wb
from small_models import quietly
from sources.gems.studies import LIBRARY, SYSTEM, expressions, lone, two_plants, write

BURNERS = """\
library:
  id: demo
  sets: [{id: fuel}]
  port-types: [{id: heat, fields: [{id: flow}]}]
  models:
    - id: town
      parameters: [{id: need, indexed-by: fuel}]
      ports: [{id: hub, type: heat}]
      binding-constraints: [{id: balance, expression: sum_connections(hub.flow) = need}]
    - id: burner
      sets: [{id: tier}]
      parameters: [{id: price, indexed-by: [tier, fuel]}, {id: size, indexed-by: tier}]
      variables: [{id: made, indexed-by: [tier, fuel], lower-bound: 0, upper-bound: "size[tier]"}]
      constraints: [{id: ceiling, expression: "sum_over(tier, made[fuel=0]) <= 100"}]
      ports: [{id: plug, type: heat}]
      port-field-definitions: [{port: plug, field: flow, definition: "sum_over(tier, made)"}]
      objective-contributions: [{id: cost, expression: "sum(sum_over(fuel, sum_over(tier, price * made)))"}]
      extra-outputs:
        - {id: next, expression: "price[tier + 1, fuel=1]"}
        - {id: tiers, expression: "sum_over(tier, 1)"}
"""
TOWN = """\
system:
  sets: [{id: fuel, elements: [wood, gas]}]
  components:
    - {id: town, model: demo.town, parameters: [{id: need, time-dependent: true, value: need}]}
    - id: old
      model: demo.burner
      sets: [{id: tier, elements: [low, high]}]
      parameters: [{id: price, value: old_price}, {id: size, value: 2}]
    - id: new
      model: demo.burner
      sets: [{id: tier, elements: 5..7}]
      parameters: [{id: price, indexed-by: tier, value: new_price}, {id: size, value: 1}]
  connections:
    - {component1: old, port1: plug, component2: town, port2: hub}
    - {component1: new, port1: plug, component2: town, port2: hub}
"""
FILES = {
    "parameters.yml": "first-time-step: 0\nlast-time-step: 1\n",
    "input/model-libraries/demo.yml": BURNERS,
    "input/system.yml": TOWN,
    "input/data-series/need.csv": "fuel,time,value\ngas,1,1\ngas,0,4\nwood,0,3\nwood,1,0\n",
    "input/data-series/old_price.csv": "fuel;tier;value\nwood;low;1\nwood;high;6\ngas;low;2,5\ngas;high;9\n",
    "input/data-series/new_price.csv": "tier,value\n7,8\n5,3\n6,4\n",
}
# Wood: 2 at 1 and 1 at 3. Gas: 2 at 2.5, 1 at 3 and 1 at 4, and then 1 at 2.5.
COST = 5 + 12 + 2.5


def study(folder, old="", new=""):
    assert any(old in text for text in FILES.values())
    return wb.load(write(folder, {name: text.replace(old, new) for name, text in FILES.items()}))


def test_shared_and_own_sets(tmp_path):
    result = study(tmp_path).solve()
    assert result.objective == pytest.approx(COST)
    assert not result.warnings
    assert result["new.made"].sel(fuel="gas", timesteps=0).squeeze().to_series().to_dict() == {5: 1, 6: 1, 7: 0}
    assert result["old.next"].to_series().to_dict() == {"low": 9, "high": 2.5}
    assert result["new.next"].values.tolist() == [4, 8, 3]
    assert (result["old.tiers"], result["new.tiers"]) == (2, 3)
    assert result.duals["town.balance"].sel(fuel="gas", timesteps=1).item() == 2.5


def test_the_simulation_table_names_sets_and_elements(tmp_path):
    table = study(tmp_path).solve().simulation_table()
    rows = table[(table["component"] + table["output"] == "oldmade") & (table["absolute_time_index"] == 1)]
    assert set(rows["set_id"]) == {"fuel|tier"}
    assert dict(zip(rows["set_index"], rows["value"])) == {"wood|low": 0, "wood|high": 0, "gas|low": 1, "gas|high": 0}
    assert table[table["output"].isin(["tiers", "objective-value"])]["set_id"].isna().all()


def test_python_data_is_matched_by_element(tmp_path):
    model = study(tmp_path)
    model.set_data(**{"town.need": pd.Series([1, 0], pd.Index(["gas", "wood"], name="fuel"))})
    assert model.solve().objective == 5
    need = pd.DataFrame({"gas": [0, 1], "wood": [2, 0]}).rename_axis(index="timesteps", columns="fuel")
    model.set_data(**{"town.need": need})
    assert model.solve().objective == 4.5
    model.set_data(**{"town.need": None}, new_price=pd.Series(0, pd.Index([5, 6, 7], name="tier")))
    assert model.solve().objective == 2.5
    with pytest.raises(wb.WattbookError, match="must be labelled by fuel"):
        model.set_data(**{"town.need": pd.Series({"gas": 1, "wood": 0})})


def test_axes_with_other_names_still_count_by_position():
    model = two_plants()
    load = pd.DataFrame([[12], [4], [8]], pd.Index([9, 3, 5], name="hour"), pd.Index([1990], name="year"))
    for value in (load, load[1990], load.rename_axis(columns=None), load.rename(index=str).rename_axis(None)):
        model.set_data(**{"town.demand": value})
        assert model.solve()["gas.output"].values.ravel().tolist() == [7, 0, 3]


def test_a_constraint_is_switched_off_for_all_components_whatever_their_sets(tmp_path):
    model = study(tmp_path, "<= 100", "<= 0")
    model.set_active("demo.burner.ceiling", False)
    assert model.solve().objective == pytest.approx(COST)


def test_a_set_may_come_from_a_dependency(tmp_path):
    library = BURNERS.replace("  sets: [{id: fuel}]", "  dependencies: [fuels]")
    files = {"input/model-libraries/fuels.yml": "library: {id: fuels, sets: [{id: fuel}]}"}
    files["input/model-libraries/demo.yml"] = library.replace(
        "sum_connections(hub.flow) = need", "'hub.flow = need[fuel]'"
    )
    assert wb.load(write(tmp_path, FILES | files)).solve().objective == pytest.approx(COST)


def test_only_shifts_in_time_are_dropped_at_the_edge(tmp_path):
    rule = '{id: ceiling, expression: "sum_over(fuel, made[t + 1, tier + 1]) <= 0"}'
    library = BURNERS.replace('{id: ceiling, expression: "sum_over(tier, made[fuel=0]) <= 100"}', rule)
    config = "models: [{id: demo.burner, out-of-bounds-processing: {constraints: [{id: ceiling, mode: drop}]}}]"
    model = wb.load(
        write(tmp_path, FILES | {"input/model-libraries/demo.yml": library, "input/optim-config.yml": config})
    )
    # The rule shuts every tier at step 1, and does not wrap round to step 0.
    assert quietly(model).status == "infeasible"
    model.set_data(**{"town.need": pd.DataFrame({"wood": [3, 0], "gas": [4, 0]}).rename_axis(columns="fuel")})
    assert model.solve().objective == pytest.approx(COST - 2.5)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("indexed-by: fuel}", "indexed-by: fuels}", "no set 'fuels'. Did you mean 'fuel'"),
        ("sets: [{id: tier}]", "sets: [{id: tier}, {id: fuel}]", "also has a set 'fuel'"),
        ("sets: [{id: fuel}]", "sets: [{id: fuel, structure: tree}]", "`structure: tree`, which is not supported"),
        ('"size[tier]"', '"size[fuel]"', "not indexed by 'fuel'"),
        ("made, indexed-by: [tier, fuel]", "made, indexed-by: fuel", "bound varies by 'tier'"),
        ('definition: "sum_over(tier, made)"', "definition: made", "only a set of the library can cross a port"),
        ("sum_over(tier, price * made)", "price * made", "still varies by 'tier'"),
        ("sum_over(tier, 1)", "sum_over(tier, tier)", "A set can only stand in square brackets"),
        ("sum_over(tier, 1)", "sum_over(1, tier)", "takes the id of one set"),
        ("sum_over(tier, 1)", "sum_over(timesteps, 1)", "is no set"),
        ("made[fuel=0]", "made[0, 1]", "time is indexed twice"),
        ("made[fuel=0]", "made[fuel=2]", "positions run from 0 to 1"),
        ("  sets: [{id: fuel, elements: [wood, gas]}]\n", "", "no elements for 'fuel'|must be a number"),
        ("      sets: [{id: tier, elements: 5..7}]\n", "", "Component 'new'.*no elements for 'tier'"),
        ("[low, high]", "[low, low]", "'low' twice"),
        ("[low, high]", "[low, 'a|b']", "joins elements"),
        ("5..7", "0..99999999999", "at most 100,000"),
        ("6,4\n", "", "no value for tier=6"),
        ("6,4\n", "6,4\n6,5\n", "two values"),
        ("6,4\n", "6,four\n", "(?s)this row must hold.*line 4"),
        ("wood,1,0\n", "", "fuel=wood.*too few"),
        ("tier,value\n7,8\n5,3\n6,4", "3\n4\n8", "must be labelled by tier"),
        ("time-dependent: true, value: need", "value: need", "varies by time"),
    ],
)
def test_mistakes(tmp_path, old, new, words):
    with pytest.raises(wb.WattbookError, match=words):
        study(tmp_path, old, new).solve()


def test_no_connection_expr_applies_only_where_nothing_is_connected(tmp_path):
    library = LIBRARY.replace(
        "sum_connections(hub.flow) = demand", '"sum_connections(hub.flow, no_connection_expr = 2 * own) = demand"'
    )
    library = library.replace("[{id: demand}]", "[{id: demand}]\n      variables: [{id: own, lower-bound: 0}]")
    island = "    - {id: island, model: demo.node, parameters: [{id: demand, value: 7}]}\n  connections:"
    files = {"input/model-libraries/demo.yml": library, "input/system.yml": SYSTEM.replace("  connections:", island)}
    with pytest.warns(wb.WattbookWarning, match="island"):
        result = wb.load(write(tmp_path, files)).solve()
    assert result.objective == 440
    assert result["island.own"].values.ravel().tolist() == [3.5] * 3


def test_nb_scenarios(tmp_path):
    entry = {"objective-contributions": expressions(cost="sum(p)")}
    values = {"p": [[1, 3, 50]] * 4}
    assert lone(tmp_path, entry, values, config={"scenario-scope": {"nb-scenarios": 2}}).solve().objective == 8
    for scope, words in (({"nb-scenarios": 0}, "from 1"), ({"nb-scenarios": 2, "include": [1]}, "Keep one")):
        with pytest.raises(wb.WattbookError, match=words):
            lone(tmp_path, entry, values, config={"scenario-scope": scope})


@pytest.mark.parametrize("key", ["area-connections", "thermal-capacity-connections"])
def test_a_hybrid_study_is_refused_by_name(tmp_path, key):
    assert wb.load(write(tmp_path, {"input/system.yml": f"{SYSTEM}  {key}: []"})).solve().objective == 440
    with pytest.raises(wb.WattbookError, match=f"`{key}` ties it to a classic Antares study"):
        wb.load(write(tmp_path, {"input/system.yml": f"{SYSTEM}  {key}: [{{component: gas, port: plug}}]"}))


def test_so_is_a_system_that_takes_its_horizon_from_a_classic_study(tmp_path):
    with pytest.raises(wb.WattbookError, match="hybrid study"):
        wb.load(write(tmp_path, {"parameters.yml": None, "input/areas/list.txt": "north\n"}))
    with pytest.warns(wb.WattbookWarning, match="They are left out"):
        wb.load(write(tmp_path)).solve()
