"""Data, settings and math that a user puts on top of a loaded model, and what is computed after its solve."""

import re

import pandas as pd
import pytest

import wattbook as wb
from small_models import by, hourly, money, quietly, rule, village


def test_data_for_some_members_changes_only_those(tmp_path):
    model = wb.load(village(tmp_path))
    model.set_data(cost_flow_out=by("techs", dear=7))
    assert model.solve().objective == 10 + 4 * 7
    model.set_data(cost_flow_out=by("techs", cheap=2, dear=None))
    assert model.solve().objective == 20 + 4 * 7
    model.set_data(**{"cost_flow_out[techs=dear]": 3})
    assert model.solve().objective == 20 + 4 * 3
    model.set_data(**{"cost_flow_out[techs=dear]": None})
    assert model.solve().objective == 20 + 4 * 7
    model.set_data(cost_flow_out=None)
    assert model.solve().objective == 30


def test_data_for_some_members_may_bring_a_dimension_or_lie_over_one_number(tmp_path):
    model = wb.load(village(tmp_path))
    model.set_data(cost_flow_out=pd.DataFrame({"dear": hourly(9, 8)}).rename_axis(columns="techs"))
    assert model.solve().objective == 10 + 4 * 8
    model.set_data(cost_flow_out=3)
    model.set_data(cost_flow_out=by("techs", cheap=1))
    assert model.solve().objective == 10 + 4 * 3


def test_listed_data_in_math_changes_only_its_members_and_exports_whole(tmp_path):
    model = wb.load(village(tmp_path))
    model.add_math("parameters: {cost_flow_out: {data: 7, index: dear, dims: techs}}")
    model.set_data(**{"flow_cap_max[techs=cheap]": float("nan")})
    assert model.solve().objective == 14
    model.export_math(tmp_path / "changes.yaml")
    again = wb.load(tmp_path)
    again.add_math(tmp_path / "changes.yaml")
    assert again.solve().objective == 14


@pytest.mark.parametrize(
    ("data", "words"),
    [({"sink_use_equals": hourly(1)}, "Nothing is padded"), ({"flow_cap_max": by("techs", deer=1)}, "'dear'")],
)
def test_data_that_does_not_fit_the_loaded_model_is_refused(tmp_path, data, words):
    with pytest.raises(wb.WattbookError, match=words):
        wb.load(village(tmp_path)).set_data(**data)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"time_resample": "2h"}, "overrides={'config.init.resample.timesteps': '2h'}"),
        ({"time_cluster": "days"}, "config.init.time_cluster"),
        ({"ensure_feasability": True}, "Did you mean 'ensure_feasibility'"),
        ({"mode": "operate"}, "overrides={'config.init.mode': 'operate'}"),
        ({"solver": "cbc"}, "model.solve"),
        ({"colour": "red"}, "Nothing reads"),
    ],
)
def test_a_setting_that_would_not_apply_is_refused(tmp_path, setting, words):
    model = wb.load(village(tmp_path))
    with pytest.raises(wb.WattbookError, match=re.escape(words)):
        model.set_config(**setting)
        model.solve()


def test_a_table_is_a_file(tmp_path):
    with pytest.raises(wb.WattbookError, match="not a DataFrame"):
        wb.load(village(tmp_path), overrides={"data_tables.use.table": hourly(1, 2).to_frame()})


@pytest.mark.parametrize(
    ("expression", "where", "value", "words"),
    [
        ("-2 ** 2", "true", 4, "sign before"),
        ("2 ** 3 ** 2", "true", 64, "chains"),
        ("1", "false AND false OR true", 1, "mixes AND and OR"),
        ("1", "NOT wieght", 1, "Did you mean 'weight'"),
        ("sum(group_sum(weight, kind, kinds), over=kinds)", "true", 2, "in no group"),
        ("sum(1 * weight, over=techs)", "[cheap] in techs", 2, "leaves terms out"),
        ("sum(sum(price * flow_out, over=[nodes, carriers, timesteps]), over=costs)", "true", 4, "left out whole"),
    ],
)
def test_a_cell_on_a_calliope_model_means_what_calliope_makes_of_it_and_warns(
    tmp_path, expression, where, value, words
):
    model = wb.load(village(tmp_path))
    model.set_data(weight=by("techs", cheap=2, dear=3, use=0), price=hourly(1, None), kind=by("techs", cheap="clean"))
    model.add_math(
        {"global_expressions": {"e": rule(expression, ["techs"], where=f"({where}) AND NOT [use] in techs")}}
    )
    result = quietly(model)
    assert result["e"].sel(techs="cheap") == value
    assert any(words in warning for warning in result.warnings)


def test_levelised_costs_count_each_typical_day_by_its_weight(tmp_path):
    village(tmp_path, demand=(4, 5, 4, 5, 4, 5), freq="12h")
    (tmp_path / "days.csv").write_text("date,day\n" + "".join(f"2025-01-0{day},2025-01-06\n" for day in (6, 7, 8)))
    result = wb.load(
        tmp_path, overrides={"config.init.time_cluster": "days.csv", "data_definitions.cyclic_storage": False}
    ).solve()
    assert result["total_generation"].sel(techs="cheap").item() == 3 * 9
    assert result["systemwide_levelised_cost"].sel(techs="cheap").item() == pytest.approx(1)


def test_a_summary_leads_with_the_demand_that_is_not_met(tmp_path):
    model = wb.load(village(tmp_path))
    model.set_config(ensure_feasibility=True)
    assert repr(model.solve()).startswith("optimal")
    model.set_data(flow_cap_max=by("techs", dear=1), timestep_weights=2)
    with pytest.warns(wb.WattbookWarning, match="Unmet demand"):
        model.solve().save(tmp_path / "short.nc")
    result = wb.load_result(tmp_path / "short.nc")
    assert repr(result).startswith("Unmet demand: 6 of power, at a.") and repr(result).count("Unmet") == 1
    page = result._repr_mimebundle_()["text/html"]
    assert page.index("Unmet demand: 6") < page.index("optimal")


def test_what_is_exported_is_generated_once(tmp_path):
    selling = {"techs.cheap": {"carrier_export": "power", "cost_export": money(-2)}}
    result = wb.load(village(tmp_path), overrides=selling).solve()
    assert (result["flow_export"].sum(), result["total_generation"].sel(techs="cheap").item()) == (2, 12)


def test_a_tech_that_is_not_built_has_no_ratios_after_a_warm_solve(tmp_path):
    store = {"base_tech": "storage", "carrier_in": "power", "carrier_out": "power", "cost_storage_cap": money(100)}
    store |= {"flow_in_eff": 0.95, "flow_out_eff": 0.9, "storage_loss": 0.01, "flow_cap_per_storage_cap_max": 0.7}
    gas = {"_REPLACE_": {"base_tech": "supply", "carrier_out": "power", "cost_flow_cap": money(750)}}
    changes = {"techs.store": store, "techs.dear": gas, "techs.cheap.active": False, "nodes.a.techs.store": None}
    model = wb.load(village(tmp_path, demand=(82, 17, 25, 31, 26, 81)), overrides=changes)
    assert model.solve()["flow_cap"].sel(techs="store").sum() > 1
    model.set_data(**{"cost_storage_cap[techs=store]": 5000})
    result = model.solve()
    for name in ("capacity_factor", "systemwide_capacity_factor", "systemwide_levelised_cost"):
        assert result[name].sel(techs="store").isnull().all()


def test_demand_that_only_a_later_scenario_leaves_unmet_is_named(tmp_path):
    model = wb.load(village(tmp_path))
    model.set_data(missing=by("scenarios", mild=0, cold=3))
    unmet = {"foreach": ["nodes", "carriers", "timesteps", "scenarios"], "where": "True"}
    unmet["bounds"] = {"min": "missing", "max": "missing"}
    model.set_active("system_balance", False)
    least = {"sense": "minimise", "equations": [{"expression": "sum(cost, over=[nodes, techs, costs])"}]}
    model.add_math({"variables": {"unmet_demand": unmet}, "objectives": {"min_cost_optimisation": least}})
    with pytest.warns(wb.WattbookWarning, match="^Unmet demand in scenario 'cold': 6 of power, at a"):
        model.solve()
