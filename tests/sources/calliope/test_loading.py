import openpyxl
import pytest

import wattbook as wb
from small_models import goal, hourly, money, quietly, village

STORE = {"base_tech": "storage", "carrier_in": "power", "carrier_out": "power", "storage_cap_max": 1}
LINE = {"base_tech": "transmission", "carrier_in": "power", "carrier_out": "power", "link_from": "b", "link_to": "a"}
FAR = {"techs.line": LINE, "nodes.b.techs.cheap": None}


def cost(folder, scenario=None, **overrides):
    return quietly(wb.load(folder, scenario, overrides)).objective


@pytest.mark.parametrize("dev", [False, True])
def test_both_dialects_give_the_cost_and_the_prices(tmp_path, dev):
    result = wb.load(village(tmp_path, dev=dev)).solve()
    assert result.objective == 30
    assert result.duals["system_balance"].to_numpy().ravel().tolist() == [1, 5]
    assert result["total_generation"].sel(techs="cheap").item() == 10
    assert ("link_flow_cap" in result.math) == dev


@pytest.mark.parametrize(("dev", "total"), [(True, 34), (False, 30)])
def test_only_in_dev_does_a_supply_pay_cost_flow_in(tmp_path, dev, total):
    result = quietly(wb.load(village(tmp_path, dev=dev), overrides={"techs.dear.cost_flow_in": money(1)}))
    assert result.objective == total
    assert any("never paid" in text for text in result.warnings) != dev


def test_an_investment_is_an_annuity_for_the_modelled_share_of_a_year(tmp_path):
    settings = {"techs.dear.cost_flow_cap": money(4380), "data_definitions": {"lifetime": 2, "cost_interest_rate": 0.5}}
    # 4 kW at 4380, times 0.5 * 1.5^2 / (1.5^2 - 1) = 0.9, for 2 of 8760 hours.
    assert cost(village(tmp_path), **settings) == pytest.approx(30 + 3.6)


def test_scenarios_overrides_templates_and_imports(tmp_path):
    (tmp_path / "more.yaml").write_text("templates: {big: {template: base, flow_cap_max: 8}, base: {flow_cap_max: 1}}")
    overrides = {
        "big": {"techs.cheap": {"template": "big", "flow_cap_max": {"_REPLACE_": 9}}},
        "price": {"techs.dear.cost_flow_out.data": 2},
    }
    village(tmp_path, overrides=overrides, scenarios={"both": ["big", "price"]}, **{"import": ["more.yaml"]})
    assert cost(tmp_path, "both") == cost(tmp_path, "big,price") == 13 + 2
    assert cost(tmp_path, "price", **{"techs.dear.cost_flow_out.data": 3}) == 10 + 12
    assert cost(tmp_path, **{"techs.dear.template": "big", "techs.cheap.flow_cap_max": 2}) == 4 + 50


def test_a_node_overrides_its_tech_and_can_switch_it_off(tmp_path):
    assert cost(village(tmp_path), **{"nodes.a.techs.cheap.flow_cap_max": 10}) == 14
    assert cost(tmp_path, **{"nodes.a.techs.cheap.active": False}) == 70


def test_links(tmp_path):
    village(tmp_path)
    assert cost(tmp_path, **FAR, **{"techs.line.flow_out_eff": 0.5}) == 10 + 6 + 5
    backwards = {**LINE, "link_from": "a", "link_to": "b", "one_way": True}
    assert cost(tmp_path, **FAR | {"techs.line": backwards}) == 30
    places = {"nodes.a.latitude": 0, "nodes.a.longitude": 0, "nodes.b.latitude": 0, "nodes.b.longitude": 1}
    distance = quietly(wb.load(tmp_path, overrides=FAR | places)).inputs["distance"].sel(techs="line")
    assert distance == pytest.approx(6378.137 * 3.14159265359 / 180)


def test_a_subset_includes_all_of_its_last_date_and_resampling_sums_demand(tmp_path):
    village(tmp_path, demand=(1, 2, 3, 4, 5, 6), freq="12h")
    assert cost(tmp_path, **{"config.init.subset.timesteps": ["2025-01-07", "2025-01-07"]}) == 7
    result = wb.load(tmp_path, overrides={"config.init.resample.timesteps": "1D"}).solve()
    assert result["flow_in"].sum(["nodes", "techs", "carriers"]).to_numpy().tolist() == [3, 7, 11]
    assert result.inputs["timestep_resolution"].to_numpy().tolist() == [24, 24, 24]


def test_representative_days_are_weighted(tmp_path):
    village(tmp_path, demand=(1, 2, 3, 4, 5, 6), freq="12h", dev=True)
    (tmp_path / "days.csv").write_text("date,day\n2025-01-06,2025-01-06\n2025-01-07,2025-01-08\n2025-01-08,2025-01-08")
    assert cost(tmp_path, **{"config.init.time_cluster": "days.csv"}) == 3 + 2 * 11


def test_storage_carries_energy_between_clustered_days(tmp_path):
    village(tmp_path, demand=(0, 0, 100, 100), freq="12h", dev=True)
    (tmp_path / "days.csv").write_text("date,day\n2025-01-06,2025-01-06\n2025-01-07,2025-01-07")
    settings = {
        "config.init.time_cluster": "days.csv",
        "techs.store": STORE | {"storage_cap_max": 50},
        "nodes.a.techs.store": None,
    }
    assert cost(tmp_path, **settings) == 144 + 56 * 5
    assert cost(tmp_path, **settings, **{"config.build.add_math": ["storage_inter_cluster"]}) == 194 + 6 * 5


def test_whole_units(tmp_path):
    units = {"cap_method": "integer", "flow_cap_per_unit": 3, "cost_purchase": money(4380)}
    result = quietly(wb.load(village(tmp_path), overrides={"techs.dear": units, "config.init.extra_math": ["milp"]}))
    assert (result["purchased_units"].sum(), result.objective) == (2, pytest.approx(32))
    assert any(
        "built-in math 'milp'" in text for text in quietly(wb.load(tmp_path, overrides={"techs.dear": units})).warnings
    )


def test_as_in_calliope_one_acyclic_store_makes_the_others_so_and_it_is_said(tmp_path):
    stores = {
        "techs": {"one": STORE | {"cyclic_storage": False}, "two": STORE},
        "nodes.a.techs": {"one": None, "two": None},
    }
    with pytest.warns(wb.WattbookWarning, match="false for two"):
        assert wb.load(village(tmp_path, demand=(10, 4)), overrides=stores).solve().objective == 30


def test_operate_mode_hands_storage_on_and_totals_the_kept_steps(tmp_path):
    settings = {
        "config": {"init.mode": "operate", "build.operate": {"window": "1h", "horizon": "2h"}},
        "techs": {"cheap.flow_cap": 6, "store": STORE | {"storage_cap": 4, "cyclic_storage": False}},
        "nodes.a.techs.store": None,
    }
    model = wb.load(village(tmp_path, demand=(4, 4, 10)), overrides=settings)
    result = quietly(model)
    # The peak comes into view one step ahead, in time to store 2 of the 4 that it lacks.
    assert result["storage"].sel(techs="store").to_numpy().ravel().tolist() == [0, 2, 0]
    assert result.objective == result["cost"].sum() == 16 + 2 * 5


@pytest.mark.parametrize("dev", [False, True])
@pytest.mark.parametrize("algorithm", ["integer", "relative_deployment", "evolving_average"])
def test_spores_spend_the_slack_on_being_different(tmp_path, dev, algorithm):
    settings = {
        "config.build.mode" if dev else "config.init.mode": "spores",
        "config.solve.spores": {"number": 1, "scoring_algorithm": algorithm, "tracking_parameter": "tracked"},
        "parameters.spores_slack" if dev else "data_definitions.spores_slack": 1,
        "techs.cheap": {"tracked": True, "cost_flow_cap": money(1e-3)},
    }
    result = quietly(wb.load(village(tmp_path, demand=(4, 4), dev=dev), overrides=settings))
    # Twice the cost of 8 lets the dear tech make 1 in each step.
    assert result["flow_cap"].sel(techs="cheap").to_numpy().ravel() == pytest.approx([4, 3])


def test_the_base_math_on_an_empty_model():
    model = wb.Model()
    model.add_math("""
    parameters:
      base_tech: {data: [supply, demand], index: [plant, use], dims: techs}
      carrier_out: {data: true, index: [[a, plant, power]], dims: [nodes, techs, carriers]}
      carrier_in: {data: true, index: [[a, use, power]], dims: [nodes, techs, carriers]}
      cost_flow_out: {data: 2, index: monetary, dims: costs}
    """)
    model.add_math("base")
    model.set_data(sink_use_equals=hourly(3, 4))
    assert quietly(model).objective == 14


TABLE = "nodes,a\ntechs,use\ninputs,sink_use_equals\n2025-01-06 00:00,4.5\n2025-01-06 01:00,10\n"


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        ("Förbrukning\n\n" + TABLE).encode("cp1252"),
        TABLE.replace(",", ";").replace("4.5", "4,5").replace("\n", "\r\n").encode(),
        TABLE.replace(",", " , ").replace("\n", "\n\n").replace("2025-01-06", "6 Jan 2025").encode(),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    (village(tmp_path) / "use.csv").write_bytes(content)
    assert cost(tmp_path) == 30.5


def test_a_table_in_a_workbook_and_yaml_in_utf_16(tmp_path):
    book = openpyxl.Workbook()
    for row in [("nodes", "a"), ("techs", "use"), ("inputs", "sink_use_equals"), *hourly(4.5, 10).items()]:
        book.active.append(row)
    book.save(village(tmp_path) / "use.xlsx")
    (tmp_path / "model.yaml").write_text((tmp_path / "model.yaml").read_text(), encoding="utf-16", newline="\r\n")
    assert cost(tmp_path, **{"data_tables.use.table": "use.xlsx"}) == 30.5


def test_select_drop_and_add_dims(tmp_path):
    (village(tmp_path) / "costs.csv").write_text("tech,year,price\ncheap,2020,9\ncheap,2030,2\n")
    table = {"table": "costs.csv", "rows": ["tech", "year"], "rename_dims": {"tech": "techs"}, "select": {"year": 2030}}
    table |= {"drop": "year", "add_dims": {"inputs": "cost_source_use", "costs": "monetary"}}
    assert cost(tmp_path, **{"data_tables.costs": table}) == 30 + 10 * 2


@pytest.mark.parametrize(
    ("scenario", "overrides", "words"),
    [
        ("pric", {}, "Did you mean 'price'"),
        ("price,also", {}, "techs.dear.cost_flow_out.data` is set by both"),
        (None, {"nodes.a.techs.chep": None}, "Node 'a'.*Did you mean 'cheap'"),
        (None, {"techs.dear.base_tech": "suply"}, "Did you mean 'supply'"),
        (None, {"techs.dear.template": "none"}, "no template 'none'"),
        (None, {"techs.dear.carrier_out": None}, "no carrier: dear"),
        (None, {"techs.dear.cost_flow_out.index": ["a", "b"]}, "1 values for 2 index items"),
        (None, {"config.init.time_subset": ["2025", "2025"]}, "mixes Calliope's dialects"),
        (None, {"config.init.subset.timesteps": ["2030", "2031"]}, "leaves nothing"),
        (None, {"config.build.ensure_feasability": True}, "Did you mean 'ensure_feasibility'"),
        (None, {"data_tables.use.columns": ["techs", "nodes", "inputs"]}, "order nodes, techs, inputs"),
        (None, {"data_tables.use.table": "us.csv"}, "Did you mean 'use.csv'"),
        (None, {"techs.dear.storage_initial": 2}, "storage_initial.*techs=dear"),
    ],
)
def test_mistakes(tmp_path, scenario, overrides, words):
    price = {"techs.dear.cost_flow_out.data": 2}
    village(tmp_path, overrides={"price": price, "also": dict(price)})
    with pytest.raises(wb.WattbookError, match=words):
        cost(tmp_path, scenario, **overrides)


def test_a_model_that_mixes_in_calliope_0_6_is_refused_by_name(tmp_path):
    with pytest.raises(wb.WattbookError, match=r"(?s)Calliope 0.6.*`nodes`"):
        wb.load(village(tmp_path, locations={}))


def test_tables_over_different_times_are_reported(tmp_path):
    (village(tmp_path) / "sun.csv").write_text("time,cheap\n2025-01-06 00:00,1\n")
    table = {"table": "sun.csv", "rows": "timesteps", "columns": "techs", "add_dims": {"inputs": "source_use_max"}}
    with pytest.warns(wb.WattbookWarning, match="'source_use_max' lacks 1 of.*01:00"):
        assert wb.load(tmp_path, overrides={"data_tables.sun": table}).solve().objective == 16 + 26


def test_a_label_that_looks_like_a_number_keeps_its_data(tmp_path):
    far = {"techs.line": LINE | {"link_from": "01"}, "nodes.01.techs.cheap.flow_cap_max": 1}
    assert cost(village(tmp_path), **far) == 11 + 3 * 5


def test_an_export_holds_what_was_added_to_the_loaded_model(tmp_path):
    model, again = wb.load(village(tmp_path)), wb.load(tmp_path)
    model.add_math({"objectives": goal("3 * sum(flow_out[techs=dear], over=[nodes, carriers, timesteps])")})
    model.set_config(objective="goal")
    model.set_data(**{"flow_cap_max[techs=cheap]": 8})
    model.export_math(tmp_path / "mine.yaml")
    again.add_math(tmp_path / "mine.yaml")
    result = again.solve()
    assert (result.objective, result.warnings) == (6, ())
    assert "system_balance" not in (tmp_path / "mine.yaml").read_text()
