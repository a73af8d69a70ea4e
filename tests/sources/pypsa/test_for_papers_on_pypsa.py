"""Statistics and typical days on a PyPSA network."""

import pytest

import wattbook as wb

networks = pytest.importorskip("sources.pypsa.networks")
pytestmark = pytest.mark.filterwarnings("ignore:::pypsa")


def test_statistics_by_hand():
    table = wb.load(networks.town()).solve().statistics()
    assert table.loc["gas", ["capacity", "generation", "capital_cost", "revenue"]].tolist() == pytest.approx(
        [80, 170, 800, 9300]
    )
    assert table.loc["wind", ["curtailment", "capacity_factor"]].tolist() == pytest.approx([10, 110 / 400])
    assert table.loc["cable", "capacity"] == 200


def test_revenue_is_weighted_as_costs_are():
    network = networks.town()
    network.snapshot_weightings["objective"] *= 3
    gas = wb.load(network).solve().statistics().loc["gas"]
    # It breaks even, on 170 MWh at 50 that count three times, and 800 for its size.
    assert gas[["generation", "revenue"]].tolist() == pytest.approx([170, 3 * 170 * 50 + 800])
    assert gas["market_value"] == pytest.approx(50 + 800 / 3 / 170)


def test_statistics_of_periods_are_pypsas():
    result = wb.load(networks.pathway()).solve()
    theirs = result.to_pypsa().statistics().loc["Generator", "gas"]
    ours = result.statistics().xs("gas", level="techs")
    names = {"capacity": "Optimal Capacity", "generation": "Supply", "revenue": "Revenue"}
    names |= {"capital_cost": "Capital Expenditure", "operating_cost": "Operational Expenditure"}
    for column, name in names.items():
        weights = [10, 6] if column in ("capital_cost", "operating_cost") else 1  # PyPSA's costs are for a period
        assert (ours[column] * weights).tolist() == pytest.approx(theirs[name].tolist()), column


def test_typical_days_carry_storage_between_days():
    """Days that are alike lose nothing. The store takes sun from the first days to the last, which have none."""
    pytest.importorskip("tsam")
    network = networks.empty(12, "12h")
    network.snapshot_weightings.loc[:, :] = 12.0
    network.add("Bus", "a")
    network.add("Load", "homes", bus="a", p_set=[2, 4] * 5 + [3, 9])
    sized = {"bus": "a", "p_nom_extendable": True}
    network.add("Generator", "sun", capital_cost=100, p_max_pu=[1] * 6 + [0] * 6, **sized)
    network.add("Generator", "gas", capital_cost=50, marginal_cost=30, **sized)
    network.add("Store", "tank", bus="a", e_nom_extendable=True, capital_cost=1, e_cyclic=True)
    model = wb.load(network)
    whole = model.solve()
    model.set_config(typical_days=3)
    result = model.solve()
    assert result.objective == pytest.approx(7 * 100 + 24 * 12) == whole.objective
    assert result.info["columns"] == 3 + 3 * 6 + 12
    prices = result.to_pypsa().buses_t.marginal_price["a"]
    assert 12 * prices @ network.loads_t.p_set["homes"] == pytest.approx(result.objective)
    assert result.statistics().loc["load", "revenue"] == pytest.approx(-result.objective)
    tested = model.solve(sizes=result)
    assert tested.objective == pytest.approx(whole.objective) and tested.info["columns"] == whole.info["columns"]
