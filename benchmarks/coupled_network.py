"""A made-up PyPSA network with meshed lines, hydrogen, heat, a reservoir and a cap on emissions."""

import numpy as np
import pandas as pd
import pypsa


def coupled_network(regions, hours):
    random = np.random.default_rng(11)
    network = pypsa.Network()
    times = pd.date_range("2030-02-15", periods=hours, freq="h")
    network.set_snapshots(times)
    network.snapshot_weightings[["objective", "generators"]] = 8760 / hours
    network.add("Carrier", "gas", co2_emissions=0.2)

    def drifting(span):
        noise = pd.Series(random.normal(size=hours)).ewm(span=span).mean().to_numpy()
        return noise * span**0.5

    daylight = np.maximum(0, -np.cos(times.hour.to_numpy() * np.pi / 12))
    cold = 1 + 0.7 * np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365)
    storms = drifting(72)
    names = [f"region {number}" for number in range(regions)]
    for name in names:
        hydrogen = f"{name} hydrogen"
        heat = f"{name} heat"
        network.add("Bus", [name, hydrogen, heat])
        scale = random.uniform(400, 3000)
        network.add("Load", name, bus=name, p_set=scale * (1 + 0.3 * daylight + 0.05 * drifting(6)))
        network.add("Load", heat, bus=heat, p_set=scale * cold * (1 + 0.1 * drifting(48)))
        plants = {
            "wind": {"capital_cost": 105e3, "p_max_pu": (0.3 + 0.15 * storms + 0.15 * drifting(12)).clip(0, 1)},
            "solar": {"capital_cost": 38e3, "p_max_pu": daylight * (0.55 + 0.15 * drifting(24)).clip(0.1, 0.9)},
            "gas": {"capital_cost": 48e3, "marginal_cost": 75, "efficiency": 0.42, "carrier": "gas"},
            "shedding": {"marginal_cost": 1e4},
        }
        for kind, plant in plants.items():
            network.add("Generator", f"{name} {kind}", bus=name, p_nom_extendable=True, **plant)
        for kind, start, end, efficiency, cost in (
            ("electrolysis", name, hydrogen, 0.68, 60e3),
            ("fuel cell", hydrogen, name, 0.5, 40e3),
            ("heat pump", name, heat, 3.6 - 0.6 * cold, 210e3),
            ("heater", name, heat, 0.98, 9e3),
        ):
            link = {"bus0": start, "bus1": end, "efficiency": efficiency, "capital_cost": cost}
            network.add("Link", f"{name} {kind}", p_nom_extendable=True, **link)
        tank = {"e_nom_extendable": True, "e_cyclic": True}
        network.add("Store", hydrogen, bus=hydrogen, capital_cost=200, **tank)
        network.add("Store", heat, bus=heat, capital_cost=1500, standing_loss=0.01, **tank)
    reservoir = {"p_nom": 800, "max_hours": 300, "p_min_pu": 0, "inflow": 250 * (2 - cold)}
    network.add("StorageUnit", "reservoir", bus=names[0], cyclic_state_of_charge=True, **reservoir)
    for start, end in [*zip(names, np.roll(names, 1)), (names[0], names[regions // 2])]:
        line = {"x": random.uniform(0.05, 0.2), "s_nom_min": 300, "capital_cost": 14e3}
        network.add("Line", f"{start} to {end}", bus0=start, bus1=end, s_nom_extendable=True, **line)
    network.add("GlobalConstraint", "emissions", carrier_attribute="co2_emissions", sense="<=", constant=4e5 * regions)
    return network
