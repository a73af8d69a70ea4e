"""A PyPSA network gives PyPSA's own optimum, and takes math, data and tariffs."""

import pickle

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import rule

networks = pytest.importorskip("sources.pypsa.networks")
pytestmark = pytest.mark.filterwarnings("ignore:::pypsa")
GAS_BILL = {
    "currency": "EUR",
    "timezone": "UTC",
    "inputs": {"offtake": "generator_p[generators=gas]"},
    "components": {"energy": [{"from": "offtake"}, {"multiply": 0.01}]},
}


@pytest.fixture(scope="module")
def loaded_town():
    return wb.load(networks.town())


@pytest.fixture
def town(loaded_town):
    loaded_town.reset()
    return loaded_town


@pytest.mark.parametrize("make", [networks.coupled, networks.pathway, networks.uncertain])
def test_the_optimum_and_the_statistics_are_pypsas_alone_and_with_a_constraint(make):
    network = make()
    model = wb.load(network)
    assert model.solve().objective == pytest.approx(networks.optimised(network).objective)

    def more(solved, _):
        solved.model.add_constraints(solved.model["Generator-p_nom"].sum() >= 95, name="more")

    expected = networks.optimised(network, extra_functionality=more)
    model.add_math({"constraints": {"more": rule("sum(generator_p_nom, over=generators) >= 95")}})
    result = model.solve()
    solved = result.to_pypsa()
    assert solved.objective == result.objective == pytest.approx(expected.objective)
    ours = solved.statistics()
    theirs = expected.statistics()
    if make is networks.coupled:  # PyPSA gives a model with integers no prices, and its surplus sun can go anywhere
        sure = ["Optimal Capacity", "Capital Expenditure", "Operational Expenditure"]
        ours = ours.loc[["Generator"], sure]
        theirs = theirs.loc[["Generator"], sure]
    pd.testing.assert_frame_equal(ours, theirs, atol=1e-4)
    assert not result.warnings
    assert network._model is None and not network.generators.p_nom_opt.any()


def test_prices_are_pypsas_whatever_the_weights():
    network = networks.pathway()
    result = wb.load(network).solve()
    expected = networks.optimised(network).buses_t.marginal_price["a"].to_numpy()
    assert result["bus_marginal_price"].dims == ("periods", "buses", "timesteps")
    assert result["bus_marginal_price"].to_series().dropna().to_numpy() == pytest.approx(expected)
    assert result.to_pypsa().buses_t.marginal_price["a"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("name", ["network.nc", "folder"])
def test_files_open(name, tmp_path):
    network = networks.town()
    export = network.export_to_netcdf if name.endswith(".nc") else network.export_to_csv_folder
    export(tmp_path / name)
    assert wb.load(tmp_path / name).solve().objective == pytest.approx(80 * 10 + 170 * 50)


def test_tables_are_data_and_the_solver_stays_warm(town):
    result = town.solve()
    assert result.inputs["generator_bus"].sel(generators="sea wind") == "coast"
    assert result.inputs["generator_p_nom_given"].sel(generators="sea wind") == 100
    town.set_data(**{"generator_marginal_cost[generators=gas]": 60})
    result = town.solve()
    assert result.objective == pytest.approx(800 + 170 * 60) and "warm" in result.info["method"]
    town.set_data(generator_p_nom_given=pd.Series({"sea wind": 200}))
    town.set_data(generator_p_nom_given=pd.Series({"gas": 30}).rename_axis("name"))
    result = town.solve()
    assert result.objective == pytest.approx((80 - 30) * 10 + (60 + 80) * 60)
    assert result.to_pypsa().generators.p_nom.to_dict() == {"gas": 30, "sea wind": 200}
    town.add_math("parameters: {load_p_set: 10}")
    assert town.solve().objective == pytest.approx((10 - 30) * 10 + 10 * 60)


@pytest.mark.parametrize("make", [networks.coupled, networks.pathway, networks.uncertain])
def test_new_costs_give_what_a_new_build_does(make):
    network = make()
    model = wb.load(network)
    for attribute in ("marginal_cost", "capital_cost"):
        network.generators[attribute] *= 1.7
        model.set_data(**{f"generator_{attribute}": network.generators[attribute]})
    assert model.solve().objective == pytest.approx(networks.optimised(network).objective)


def test_a_cost_that_was_zero_can_be_swept(town):
    table = wb.sweep(town, {'generator_marginal_cost[generators="sea wind"]': [0, 1, 2]})
    assert table["objective"].to_numpy() == pytest.approx(9300 + 110 * np.arange(3))


def test_a_limit_can_be_narrowed_and_switched_off(town):
    town.set_where("generator_fix_p_upper", "timesteps > '2030-01-07 01:00'")
    assert town.solve().objective == pytest.approx(80 * 10 + 80 * 50)
    town.set_active("generator_fix_p_upper", False)
    assert town.solve().objective == pytest.approx(0)


def test_an_infeasible_network_is_explained(town):
    town.set_data(**{"generator_p_nom_max[generators=gas]": 70})
    result = town.solve()
    assert "generator_ext_p_nom_upper" in str(result.explain()) and "bus_nodal_balance" in str(result.explain())
    with pytest.raises(wb.WattbookError, match="infeasible"):
        result.to_pypsa()


def test_a_tariff_gets_kilowatt_hours_from_megawatts():
    network = networks.town("2h")
    network.snapshot_weightings.loc[:, :] = 2.0
    model = wb.load(network)
    model.add_math({"tariffs": {"fee": GAS_BILL}})
    result = model.solve()
    assert result.bills["fee"].total == pytest.approx(340_000 * 0.01)
    assert result.objective == pytest.approx(800 + 340 * 50 + 3400)
    assert float(result["bus_marginal_price"].sel(buses="town")[0]) == pytest.approx(60)
    with pytest.raises(wb.WattbookError, match="is in MW"):
        model.add_math({"tariffs": {"fee": {"inputs": {"offtake": "0.5 * generator_p[generators=gas]"}}}})


def test_a_tariff_asks_for_the_weight_of_scenarios():
    model = wb.load(networks.uncertain())
    with pytest.raises(wb.WattbookError, match="weight: scenario_weight"):
        model.add_math({"tariffs": {"fee": GAS_BILL | {"foreach": ["scenarios"]}}})
    model.add_math({"tariffs": {"fee": GAS_BILL | {"foreach": ["scenarios"], "weight": "scenario_weight"}}})
    assert model.solve().objective == pytest.approx(800 + 170 * (0.75 * 50 + 0.25 * 90) + 1700)


def test_a_product_finds_bounds_that_are_rows(town):
    town.set_data(**{"generator_p_nom_max[generators=gas]": 90})
    town.add_math(
        {
            "variables": {"on": {"foreach": ["timesteps"], "domain": "binary"}},
            "constraints": {"runs": rule("generator_p[generators=gas] * (1 - on) == 0", ["timesteps"])},
            "objectives": {"objective": {"equations": [{"expression": "objective_value + sum(on, over=timesteps)"}]}},
        }
    )
    assert town.solve().objective == pytest.approx(9303)


def test_charts_saving_and_pickling(town, tmp_path):
    result = town.solve()
    stack = {(trace.name, trace.stackgroup): trace.y[:4] for trace in wb.figures.dispatch(result).data}
    assert stack["gas", "supply"] == pytest.approx([10, 80, 80, 0])
    assert stack["load", "use"] == pytest.approx([-50, -100, -80, -50])
    assert "#ff0000" in [trace.fillcolor for trace in wb.figures.network_map(result).data]
    assert pickle.loads(pickle.dumps(town)).solve().objective == pytest.approx(9300)
    assert pickle.loads(pickle.dumps(result)).to_pypsa().objective == pytest.approx(9300)
    result.save(tmp_path / "run.nc")
    saved = wb.load_result(tmp_path / "run.nc")
    assert wb.figures.network_map(saved).layout.title.text == "Map of AC"
    with pytest.raises(wb.WattbookError, match="saved result"):
        saved.to_pypsa()
    with pytest.raises(wb.WattbookError, match="no PyPSA network|cannot read"):
        wb.load(tmp_path / "run.nc")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"generator_marginal_cost_quadratic[generators=gas]": 1}, "'gas' has a `marginal_cost_quadratic`"),
        ({"generator_p_nom": 5}, "generator_p_nom_given"),
        ({"generator_capital_cost": pd.Series({"gaz": 1})}, "no member 'gaz'"),
        ({"generator_capital_cost": "high"}, "must hold numbers"),
        ({"generator_capital_cost[timesteps='2030-01-07 01:00']": 1}, "can vary only along generators"),
        ({"generator_bus[generators=gas]": "nowhere"}, "PyPSA cannot build"),
        ({"timestep_weights": 2}, "worked out from the network"),
    ],
)
def test_bad_data_is_refused_and_changes_nothing(town, data, words):
    with pytest.raises(wb.WattbookError, match=words):
        town.set_data(**data)
    assert town.solve().objective == pytest.approx(9300)


def test_additions_to_the_networks_own_model_are_not_lost():
    network = networks.town()
    built = network.optimize.create_model(include_objective_constant=True)
    built.add_constraints(built["Generator-p_nom"].sum() >= 95, name="reserve")
    with pytest.raises(wb.WattbookError, match="'reserve'"):
        wb.load(network)
    assert wb.load(network.model).solve().objective == pytest.approx(950 + 8500)
