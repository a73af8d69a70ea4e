"""An edit and a new solve of a made-up PyPSA network, beside PyPSA's own second `optimize()`. Prints JSON."""

import json
import logging
import statistics
import time

import numpy as np
import pandas as pd
import pypsa

import wattbook as wb

BUSES = 5
HOURS = 168


def ring():
    random = np.random.default_rng(1)
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=HOURS, freq="h"))
    network.snapshot_weightings["objective"] = 8760 / HOURS
    sun = np.maximum(0, -np.cos(np.arange(HOURS) * np.pi / 12))
    buses = [f"bus {number}" for number in range(BUSES)]
    network.add("Bus", buses)
    for bus, neighbour in zip(buses, np.roll(buses, 1)):
        gusts = pd.Series(random.normal(size=HOURS)).ewm(span=24).mean().to_numpy()
        built = {"bus": bus, "p_nom_extendable": True}
        network.add("Load", bus, bus=bus, p_set=random.uniform(350, 1050) * (1 + 0.4 * sun))
        network.add("Generator", f"{bus} gas", capital_cost=55e3, marginal_cost=80, **built)
        network.add("Generator", f"{bus} wind", capital_cost=110e3, p_max_pu=(0.35 + 1.2 * gusts).clip(0, 1), **built)
        network.add("Generator", f"{bus} solar", capital_cost=40e3, p_max_pu=0.6 * sun, **built)
        network.add("StorageUnit", bus, capital_cost=60e3, max_hours=4, cyclic_state_of_charge=True, **built)
        network.add("Line", bus, bus0=bus, bus1=neighbour, x=0.1, s_nom_extendable=True, capital_cost=12e3)
    return network


def optimum(network):
    network.optimize(include_objective_constant=True, log_to_console=False, progress=False)
    return network.objective


def compare(model, network, change):
    """The median of five edits on each side."""
    ours = []
    theirs = []
    for step in range(1, 6):
        data = change(network, 1 + 0.03 * step)
        started = time.perf_counter()
        model.set_data(**data)
        objective = model.solve().objective
        ours.append(time.perf_counter() - started)
        started = time.perf_counter()
        expected = optimum(network)
        theirs.append(time.perf_counter() - started)
    return {"ours": statistics.median(ours), "theirs": statistics.median(theirs), "objectives": [objective, expected]}


def dearer_gas(network, factor):
    network.generators.loc["bus 0 gas", "marginal_cost"] = 80 * factor
    return {'generator_marginal_cost[generators="bus 0 gas"]': 80 * factor}


def more_load(network, factor):
    network.loads_t.p_set *= factor**0.2
    return {"load_p_set": network.loads_t.p_set}


def main():
    pypsa.options.general.allow_network_requests = False
    logging.disable(logging.WARNING)
    network = ring()
    model = wb.load(network)
    model.solve()
    optimum(network)
    print(json.dumps({"cost": compare(model, network, dearer_gas), "load": compare(model, network, more_load)}))


if __name__ == "__main__":
    main()
