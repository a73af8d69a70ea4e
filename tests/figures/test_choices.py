"""Choosing among years, carriers and kinds of cost, in figures and in a dashboard."""

import pandas as pd
import pytest
import yaml

import wattbook as wb
from figures.test_dispatch import bars, drawn
from small_models import VILLAGE, money, quietly, village
from wattbook import figures
from wattbook.results import totals


def notes(board):
    return {
        shown["layout"]["title"]["text"]: shown["layout"]["title"]["subtitle"]["text"] for shown in board.charts.figures
    }


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """The village in two years. The demand is 4 and 10 in the first, and 1 and 2 in the second."""
    nodes = {"a": VILLAGE["nodes"]["a"] | {"latitude": 60, "longitude": 5}}
    cheap = VILLAGE["techs"]["cheap"] | {"flow_cap_min": 6}
    model = wb.load(village(tmp_path_factory.mktemp("years"), nodes=nodes, techs=VILLAGE["techs"] | {"cheap": cheap}))
    first = quietly(model)
    math = yaml.safe_load(first.math)
    patch = {
        section: {name: {"foreach": [*part.get("foreach", []), "years"]} for name, part in math[section].items()}
        for section in ("variables", "global_expressions", "constraints", "postprocessed")
    }
    total = {"equations": [{"expression": "sum(cost, over=[nodes, techs, costs, years])"}]}
    model.set_data(years=pd.Index([2030, 2040], name="years"))
    model.add_math(patch | {"objectives": {"min_cost_optimisation": total}})
    shares = pd.DataFrame({2030: [1, 1], 2040: [0.25, 0.2]}, first["flow_out"].indexes["timesteps"])
    model.set_data(
        sink_use_equals=first.inputs["sink_use_equals"] * shares.rename_axis(columns="years").stack().to_xarray()
    )
    return quietly(model)


def test_years_are_chosen_and_never_added_up(years):
    assert drawn(figures.dispatch(years))["use"] == [-4, -10]
    assert "years = 2030" in figures.dispatch(years).layout.title.subtitle.text
    assert drawn(figures.dispatch(years, years=2040)) == {"cheap": [1, 2], "use": [-1, -2]}
    assert bars(figures.costs(years, years=2040)) == {"cheap": 3}
    assert totals.generation(years)["power", "cheap"].to_dict() == {2030: 10, 2040: 3}


def test_every_tab_follows_the_picker_of_years(years):
    board = years.dashboard().board
    board.pickers["years"].value = "2040"
    for tab in ("Dispatch", "Map", "Duals"):
        board.tabs.value = tab
        assert notes(board) and all("years = 2040" in note for note in notes(board).values())


def test_the_pickers_of_carriers_and_costs_filter_and_are_named(tmp_path):
    def store(carrier, size):
        sizes = {"storage_cap_min": size, "storage_cap_max": size}
        return {"base_tech": "storage", "carrier_in": carrier, "carrier_out": carrier, **sizes}

    costs = {"data": [5, 2], "index": ["monetary", "co2"], "dims": "costs"}
    techs = VILLAGE["techs"] | {"battery": store("power", 1), "tank": store("heat", 7)}
    techs["dear"] = techs["dear"] | {"cost_flow_out": costs}
    techs["boiler"] = {"base_tech": "supply", "carrier_out": "heat", "cost_flow_out": money(1)}
    weights = {"objective_cost_weights": {"data": [1, 0], "index": ["monetary", "co2"], "dims": "costs"}}
    nodes = {"a": {"techs": dict.fromkeys(techs)}}
    result = quietly(wb.load(village(tmp_path, techs=techs, nodes=nodes, data_definitions={"lifetime": 1} | weights)))
    assert bars(figures.capacities(result, carrier="heat", name="storage_cap")) == {"tank": 7}
    assert list(drawn(figures.storage(result, carrier="heat"))) == ["tank"]
    board = result.dashboard().board
    board.pickers["carriers"].value = "heat"
    board.pickers["costs"].value = "co2"
    assert "carriers = heat" in notes(board)["Storage"] and "costs = co2" in notes(board)["Costs"]
    assert board.charts.figures[-1]["data"][0]["x"] == pytest.approx([2 * 3])  # the battery moves 1 of the dear 4
    board.tabs.value = "Duals"
    assert all("carriers = heat" in note for note in notes(board).values())


def test_names_on_a_crowded_map_take_turns_round_their_nodes(tmp_path):
    nodes = {f"node_{n}": {"latitude": 60, "longitude": 5 + n / 1000, "techs": {"dear": None}} for n in range(6)}
    nodes["a"] = VILLAGE["nodes"]["a"] | {"latitude": 60, "longitude": 9}
    labels = figures.network_map(quietly(wb.load(village(tmp_path, nodes=nodes)))).data[-1]
    sides = [side for side, name in zip(labels.textposition, labels.text) if name.startswith("node")]
    assert 2 <= len(sides) == len(set(sides)) and set(labels.customdata) == set(nodes)
