"""Scenarios side by side, and the map, on a model small enough to solve by hand."""

import base64
import re
from xml.dom import minidom

import numpy as np
import pytest

import wattbook as wb
from wattbook_widgets import views

# The town needs 8 and 16 over two steps of two hours. A fifth is lost on the way from the mine.
MODEL = """
config.init.name: Two places
techs:
  coal: {base_tech: supply, carrier_out: power, flow_cap_min: 30, flow_cap_max: 30,
    cost_flow_out: {data: 1, index: monetary, dims: costs}}
  gas: {name: <b>Gas, base_tech: supply, carrier_out: power, flow_cap_min: 10, flow_cap_max: 10,
    cost_flow_out: {data: 2, index: monetary, dims: costs}}
  line: {base_tech: transmission, carrier_in: power, carrier_out: power, link_from: mine, link_to: town,
    flow_out_eff: 0.8, flow_cap_min: 12, flow_cap_max: 12}
  homes:
    base_tech: demand
    carrier_in: power
    sink_use_equals: {data: [8, 16], index: ["2030-01-01 00:00", "2030-01-01 02:00"], dims: timesteps}
nodes:
  mine: {latitude: 60, longitude: 5, techs: {coal: }}
  town: {latitude: 60, longitude: 7, techs: {gas: , homes: }}
overrides:
  dear_coal.techs.coal.cost_flow_out.data: 5
  too_much.techs.homes.sink_use_equals.data: [8, 1000]
  broken.nodes.town.techs.oil: {}
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model.yaml").write_text(MODEL)
    return tmp_path


def test_scenarios_stand_side_by_side_and_failures_are_recorded(folder):
    with pytest.warns(wb.WattbookWarning, match=r"'too_much' \(infeasible\), 'broken' \(error\)"):
        found = wb.compare_scenarios(folder)
    assert found.summary["objective"][:2].to_dict() == pytest.approx({"base": 30, "dear_coal": 48})
    assert "no tech 'oil'" in found.summary.loc["broken", "message"]
    assert found.generation.loc["power"].to_dict("list") == {"base": [30, 0], "dear_coal": [0, 24]}
    assert found.costs.loc["monetary", "gas"].to_dict() == {"base": 0, "dear_coal": 48}
    assert found.capacities.loc["power", "base"].to_dict() == {"coal": 30, "gas": 10, "line": 12}
    bars = {(bar.xaxis, bar.name): list(bar.x) for bar in wb.figures.scenarios(found).data}
    assert (bars["x", "coal"], bars["x2", "links"], bars["x3", "&lt;b&gt;Gas"]) == ([30, 0], [12, 12], [0, 24])


def test_a_scenario_that_names_a_missing_override_gets_a_row(folder):
    (folder / "model.yaml").write_text(MODEL + "scenarios: {dear: [dear_coal], stale: [gone]}")
    with pytest.warns(wb.WattbookWarning, match="'stale'"):
        found = wb.compare_scenarios(folder)
    assert list(found.summary["status"]) == ["optimal", "optimal", "error"]
    assert "'gone'" in found.summary.loc["stale", "message"]
    assert "Without a solution: stale." in wb.figures.scenarios(found).layout.title.subtitle.text


def test_a_models_own_math_and_overrides_hold_in_every_scenario_also_on_a_cluster(folder):
    from distributed import Client, LocalCluster

    model = wb.load(folder, "dear_coal", {"techs.gas.cost_flow_out.data": 3})
    gas = "sum(flow_out[techs=gas], over=[nodes, carriers, timesteps])"
    model.add_math({"constraints.some_gas.equations": [{"expression": f"{gas} >= 4"}]})
    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster, Client(cluster) as client:
        found = wb.compare_scenarios(model, {"today": None, "later": "dear_coal"}, client)
    assert found.summary["objective"].to_dict() == pytest.approx({"today": 4 * 3 + 25, "later": 72})
    assert found.results["today"]["flow_out"].sel(techs="gas").sum() == pytest.approx(4)
    assert model.solve().objective == pytest.approx(72)


def test_wrong_requests_are_refused_before_any_solve(folder):
    with pytest.raises(wb.WattbookError, match="Did you mean 'dear_coal'"):
        wb.compare_scenarios(folder, [None, "dear_cole"])
    with pytest.raises(wb.WattbookError, match="list of scenarios"):
        wb.compare_scenarios(folder, "dear_coal")
    with pytest.raises(wb.WattbookError, match="Only a Calliope model"):
        wb.compare_scenarios(wb.Model())


def test_the_map_shows_capacity_as_area_and_flow_within_its_link(folder):
    result = wb.load(folder).solve()
    traces = {trace.name: trace for trace in wb.figures.network_map(result).data}
    coal, gas = (np.nanmax(traces[name].y) - 60 for name in ("coal", "&lt;b&gt;Gas"))
    assert (coal / gas) ** 2 == pytest.approx(3)
    assert traces["flow"].line.width / traces["capacity"].line.width == 6 / 12
    assert "mine to town: 6 on average" in traces["links"].hovertext[0]
    assert list(traces["links"].marker.angle) == [90]  # east
    assert "Map" in views.of_result(result)
    with pytest.raises(wb.WattbookError, match="No tech gives out 'heat'"):
        wb.figures.network_map(result, "heat")


def test_a_model_without_coordinates_has_no_map(folder):
    nowhere = {f"nodes.{node}.{key}": None for node in ("mine", "town") for key in ("latitude", "longitude")}
    result = wb.load(folder, overrides=nowhere).solve()
    assert "Map" not in views.of_result(result)
    with pytest.raises(wb.WattbookError, match="needs.*`latitude`"):
        wb.figures.network_map(result)


def test_the_map_has_a_still_picture(folder):
    """The mine lies due west of the town, and the arrow points east."""
    page = wb.load(folder).solve().dashboard()._still()["text/html"]
    svg = minidom.parseString(base64.b64decode(re.search('alt="Map of power" src="[^,]+,([^"]+)', page)[1]))
    across = {own.firstChild.data: int(own.getAttribute("x")) for own in svg.getElementsByTagName("text")}
    assert across["mine"] < across["town"] and "<b>Gas" in across and "rotate(90)" in svg.toxml()
