"""Made-up PyPSA networks, and PyPSA as the judge of what they come to."""

import numpy as np
import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = True


def empty(steps=4, freq="h"):
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-07", periods=steps, freq=freq))
    return network


def town(freq="h"):
    """Wind gives 40, 20, 0 and 60 of a load of 50, 100, 80 and 50, so gas needs 80 MW and makes 170 MWh in hours."""
    network = empty(freq=freq)
    network.add("Carrier", ["AC", "gas", "wind"], color=["grey", "red", "#0000ff"])
    network.add("Bus", ["town", "coast"], x=[10, 11], y=[60, 60.5], carrier="AC")
    network.add("Load", "homes", bus="town", p_set=[50, 100, 80, 50])
    network.add("Generator", "gas", bus="town", carrier="gas", p_nom_extendable=True, capital_cost=10, marginal_cost=50)
    network.add("Generator", "sea wind", bus="coast", carrier="wind", p_nom=100, p_max_pu=[0.4, 0.2, 0, 0.6])
    network.add("Line", "cable", bus0="coast", bus1="town", s_nom=200, x=0.1)
    return network


def coupled():
    """A meshed grid with a committed plant, storage, and heat from a heat pump and a plant with two outputs."""
    network = empty(6)
    network.snapshot_weightings.loc[:, ["objective", "generators"]] = np.array([[2, 3, 2, 4, 2, 3]] * 2).T
    network.add("Carrier", ["AC", "heat", "gas", "coal"], co2_emissions=[0, 0, 0.2, 0.4])
    network.add("Bus", ["a", "b", "c", "warm", "fuel"], carrier=["AC", "AC", "AC", "heat", "gas"])
    network.add("Line", ["ab", "bc", "ca"], bus0=["a", "b", "c"], bus1=["b", "c", "a"], x=[0.1, 0.2, 0.3], s_nom=45)
    network.add("Load", "power", bus="b", p_set=[30, 95, 60, 20, 110, 70])
    network.add("Load", "heat", bus="warm", p_set=[20, 25, 30, 35, 20, 10])
    committed = {"committable": True, "p_min_pu": 0.4, "min_up_time": 2, "start_up_cost": 90, "stand_by_cost": 7}
    network.add("Generator", "coal", bus="a", carrier="coal", p_nom=70, marginal_cost=21, up_time_before=0, **committed)
    network.add("Generator", "well", bus="fuel", carrier="gas", p_nom=500, marginal_cost=23)
    sunny = [0.1, 0.5, 0.9, 0.8, 0.3, 0]
    grows = {"p_nom_extendable": True}
    network.add("Generator", "sun", bus="c", carrier="solar", capital_cost=150, p_max_pu=sunny, p_nom=5, **grows)
    ports = {"bus0": "fuel", "bus1": "b", "bus2": "warm", "efficiency": 0.4, "efficiency2": 0.3}
    network.add("Link", "chp", carrier="chp", capital_cost=31, marginal_cost=1.5, **ports, **grows)
    network.add("Link", "pump", bus0="c", bus1="warm", carrier="pump", efficiency=3, capital_cost=43, **grows)
    network.add("Store", "tank", bus="warm", carrier="tank", e_nom=30, e_cyclic=True, standing_loss=0.03)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.93, "marginal_cost": 0.7}
    network.add("StorageUnit", "battery", bus="b", carrier="battery", p_nom=12, max_hours=2, **losses)
    network.add("GlobalConstraint", "CO2Limit", carrier_attribute="co2_emissions", sense="<=", constant=330)
    return network


def pathway():
    """Two periods with dates and weights of their own. The old plant is gone in the second."""
    network = pypsa.Network()
    steps = [(year, step) for year in (2030, 2040) for step in pd.date_range(f"{year}-01-01", periods=3, freq="h")]
    network.snapshots = pd.MultiIndex.from_tuples(steps)
    network.investment_periods = [2030, 2040]
    network.investment_period_weightings["objective"] = [10.0, 6.0]
    network.snapshot_weightings.loc[2040, :] = 2.0
    network.add("Bus", "a")
    network.add("Load", "homes", bus="a", p_set=pd.Series([10, 20, 15, 20, 40, 25], network.snapshots))
    network.add("Generator", "old", bus="a", carrier="coal", p_nom=12, marginal_cost=3, build_year=2010, lifetime=25)
    for year, cost in ((2030, 20), (2040, 12)):
        sized = {"p_nom_extendable": True, "capital_cost": cost, "build_year": year, "lifetime": 30}
        network.add("Generator", f"gas {year}", bus="a", carrier="gas", marginal_cost=cost / 2, **sized)
    return network


def uncertain():
    network = town()
    network.set_scenarios({"cheap": 0.75, "dear": 0.25})
    network.generators.loc[("dear", "gas"), "marginal_cost"] = 90
    return network


def optimised(network, **options):
    solved = network.copy()
    status, _ = solved.optimize(
        multi_investment_periods=network.has_periods, include_objective_constant=True, log_to_console=False, **options
    )
    assert status == "ok"
    return solved
