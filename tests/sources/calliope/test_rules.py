"""Where Calliope's releases differ from each other, and time series that would be misread."""

import pytest
import yaml

import wattbook as wb
from small_models import money, quietly

USE = "timesteps,homes\n2030-01-01 00:00,4\n2030-01-01 01:00,10\n"
TABLE = {"rows": "timesteps", "columns": "techs"}
TABLES = {
    "0.7": {"data_tables": {"use": {"table": "use.csv", **TABLE, "add_dims": {"inputs": "sink_use_equals"}}}},
    "dev": {"data_tables": {"use": {"data": "use.csv", **TABLE, "add_dims": {"parameters": "sink_use_equals"}}}},
    "dev4": {"data_sources": {"use": {"source": "use.csv", **TABLE, "add_dims": {"parameters": "sink_use_equals"}}}},
}
TABLES["dev7"] = TABLES["dev"] | {"data_definitions": {"objective_cost_weights": 1}}
TECHS = {
    "grid": {"base_tech": "supply", "carrier_out": "power", "cost_flow_out": money(1)},
    "homes": {"base_tech": "demand", "carrier_in": "power"},
    "tank": {"base_tech": "storage", "carrier_in": "heat", "carrier_out": "heat"},
}
NODES = {"a": {"techs": {"grid": None, "homes": None}}, "b": {"techs": {"grid": None, "tank": None}}}
INVESTMENT = {"cost_flow_cap": money(4380), "lifetime": 4, "cost_om_annual_investment_fraction": money(0.5)}


def town(folder, release, use=USE, overrides=None, **more):
    """Its demand costs 14."""
    (folder / "use.csv").write_text(use)
    (folder / "model.yaml").write_text(yaml.safe_dump({"techs": TECHS, "nodes": NODES, **TABLES[release], **more}))
    return wb.load(folder, overrides=overrides)


def probe(model, foreach, where=None, expression="1", **equation):
    entry = {"foreach": foreach, "where": where, "equations": [{"expression": expression, **equation}]}
    model.add_math({"global_expressions": {"probe": entry}})
    result = quietly(model)
    return float(result["probe"].sum()) if "probe" in result else 0


@pytest.mark.parametrize(
    ("foreach", "where", "counts"),
    [
        (["nodes", "carriers"], None, (4, 3, 3)),
        (["nodes", "techs", "carriers"], None, (8, 4, 4)),
        (["techs"], "[heat] in carriers", (3, 1, 1)),
        (["techs"], "cyclic_storage", (3, 3, 0)),
        (["techs"], "source_unit", (3, 3, 0)),
        (["techs"], "include_storage", (0, 0, 0)),
        (["techs"], "flow_out_eff", (0, 0, 0)),
    ],
)
def test_members_in_each_release(tmp_path, foreach, where, counts):
    assert tuple(probe(town(tmp_path, release), foreach, where) for release in ("0.7", "dev7", "dev")) == counts


@pytest.mark.parametrize(("release", "count"), [("0.7", 1), ("dev", 0)])
def test_in_07_an_equation_is_tested_apart_from_the_components_where_string(tmp_path, release, count):
    model = town(tmp_path, release)
    model.add_math(
        {
            "global_expressions": {
                "probe": {
                    "foreach": ["nodes"],
                    "where": "base_tech==demand",
                    "equations": [{"where": "base_tech==supply", "expression": "1"}],
                },
                "total": {"equations": [{"expression": "sum(default_if_empty(probe, 0), over=nodes)"}]},
            }
        }
    )
    assert quietly(model)["total"] == count


def test_arithmetic_is_summed_along_a_dimension_of_the_members(tmp_path):
    model = town(tmp_path, "0.7")
    assert probe(model, ["timesteps"], expression="sum(2 * 3, over=timesteps)") == 2 * 12
    assert any("counted once for each member" in text for text in quietly(model).warnings)


@pytest.mark.parametrize(("release", "value"), [("dev", 12), ("0.7", 0)])
def test_in_dev_a_variable_without_members_is_undefined(tmp_path, release, value):
    assert probe(town(tmp_path, release), [], expression="default_if_empty(area_use, 12)") == value


# 10 kW at 4380, for 2 of 8760 hours, is 10 before depreciation. That is a quarter, and upkeep is half.
@pytest.mark.parametrize(("release", "investment"), [("dev3", 10 * 0.25 * 1.5), ("dev4", 10 * (0.25 + 0.5))])
def test_the_earliest_releases_have_their_own_keys_and_costs(tmp_path, release, investment):
    groups, key = ("tech_groups", "inherit") if release == "dev3" else ("templates", "template")
    line = {"base_tech": "transmission", "carrier_in": "power", "carrier_out": "power", "from": "b", "to": "a"}
    techs = TECHS | {"grid": {key: "plant", **INVESTMENT}, "line": line}
    (tmp_path / "own.yaml").write_text(
        "global_expressions.running.equations: [{expression: 'sum(cost_var, over=[nodes, techs, costs, timesteps])'}]"
    )
    more = {groups: {"plant": TECHS["grid"]}, "config": {"init": {"add_math": ["own.yaml"]}}}
    result = quietly(town(tmp_path, "dev4", techs=techs, nodes=NODES | {"a": {"techs": {"homes": None}}}, **more))
    assert (result.objective, result["running"]) == (pytest.approx(14 + investment), 14)
    assert any(f"0.7.0.{release}" in note for note in result.notes)


# Half of 4 kW at 4380 is 2 for these two hours. In each, 4 kWh go in and 2 come out, which costs 2 and earns 6.
@pytest.mark.parametrize(
    ("release", "one_way", "running"),
    [("0.7", False, -8), ("dev", False, -8), ("dev4", False, -8), ("dev", True, 0), ("dev4", True, 0)],
)
def test_a_link_from_a_node_to_itself_has_one_end(tmp_path, release, one_way, running):
    line = {"base_tech": "transmission", "carrier_in": "power", "carrier_out": "power", "one_way": one_way}
    line |= {"link_from": "a", "link_to": "a", "flow_cap_min": 4, "flow_cap_max": 4, "flow_out_eff": 0.5}
    line |= {"cost_flow_out": money(-3), "cost_flow_cap": money(4380), "lifetime": 1}
    result = quietly(town(tmp_path, release, techs=TECHS | {"line": line}))
    assert result.objective == pytest.approx(14 + 2 + running)
    assert any("starts and ends at 'a'" in text for text in result.warnings)


def test_dev4_math_may_give_running_costs_another_dimension(tmp_path):
    (tmp_path / "own.yaml").write_text("""
global_expressions:
  cost_var:
    foreach: [nodes, techs, costs, timesteps, eras]
    equations: [{expression: "dearness * sum(cost_flow_out * flow_out, over=carriers)"}]
  cost.sub_expressions.cost_var_sum: [{expression: "sum(cost_var, over=[timesteps, eras])"}]
""")
    dearness = {"data": [1, 2], "index": ["now", "later"], "dims": "eras"}
    model = town(tmp_path, "dev4", config={"init": {"add_math": ["own.yaml"]}}, parameters={"dearness": dearness})
    assert quietly(model).objective == pytest.approx(14 * (1 + 2))


def test_node_groups_and_operate_keys_of_dev3(tmp_path):
    groups = {"node_groups": {"same": NODES["a"]}, "tech_groups": {"same": {"flow_cap": 20}}}
    config = {"build": {"mode": "operate", "operate_window": "1h", "operate_horizon": "1h"}}
    techs = {name: TECHS[name] | {"inherit": "same"} for name in ("grid", "homes")}
    model = town(tmp_path, "dev4", nodes={"a": {"inherit": "same"}}, techs=techs, config=config, **groups)
    assert quietly(model).objective == 14


def test_dev7_is_spelt_like_07_and_charges_like_dev(tmp_path):
    assert quietly(town(tmp_path, "dev7", overrides={"techs.grid.cost_flow_in": money(2)})).objective == 14 * 3


def test_groups_of_06_are_still_told_from_those_of_dev3(tmp_path):
    with pytest.raises(wb.WattbookError, match=r"Calliope 0\.6"):
        town(tmp_path, "dev4", tech_groups={"plant": {"essentials": {"parent": "supply"}}})


def test_an_empty_cell_in_a_series_is_named(tmp_path):
    use = USE + "2030-01-01 02:00,\n"
    with pytest.warns(wb.WattbookWarning, match="'sink_use_equals' has empty cells.*techs=homes.*2030-01-01 02:00"):
        assert town(tmp_path, "0.7", use).solve().objective == 14
    subset = {"config.init.subset.timesteps": ["2030-01-01 00:00", "2030-01-01 01:00"]}
    filled = {"techs.homes.sink_use_equals": {"data": 1, "index": "2030-01-01 02:00", "dims": "timesteps"}}
    for overrides in (subset, filled):
        assert not town(tmp_path, "0.7", use, overrides).solve().warnings


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (45691.0, 45691.0104166667, "date numbers: 45691.0 is on 2025-02-03"),
        (45691, 45692, "date numbers"),
        (1738540800, 1738541700, "do not count steps"),
        (0, 0.25, "do not count steps"),
    ],
)
def test_numbers_that_stand_for_times_are_refused(tmp_path, first, second, words):
    use = f"timesteps,homes\n{first},4\n{second},10\n"
    with pytest.raises(wb.WattbookError, match=words):
        town(tmp_path, "0.7", use)
    costly = {
        "data_definitions.timestep_resolution": 0.25,
        "techs.grid.cost_flow_cap": money(1),
        "techs.grid.lifetime": 1,
    }
    assert quietly(town(tmp_path, "0.7", use, costly))["flow_cap"].sel(techs="grid").sum() == pytest.approx(40)


def test_counted_steps_open_but_cannot_be_resampled(tmp_path):
    use = "timesteps,homes\n0,4\n1,10\n"
    assert quietly(town(tmp_path, "0.7", use)).objective == 14
    with pytest.raises(wb.WattbookError, match="cannot be resampled"):
        town(tmp_path, "0.7", use, {"config.init.resample.timesteps": "2h"})
