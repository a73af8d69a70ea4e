# A stay is a vehicle's time at the site between two trips. Its level only rises then, so one level for each stay will do.
# The site reads the trips, and gives the dimensions vehicles, stays and turns, and the inputs that are not declared here.
asset:
  title: Fleet
  shares: [efficiency, min_level, max_level]
  positive: [kwh, kw, efficiency]
  takes: charge
  takes_at_most: most_charge
  fleet: {level: level, fills: stay_charge, size: kwh, power: kw, efficiency: efficiency, least: min_level, most: max_level}

parameters:
  kwh: {title: Battery of each vehicle, unit: kWh, description: What each vehicle's battery holds.}
  kw: {title: Charger of each vehicle, unit: kW, description: The most that each vehicle takes.}
  efficiency: {title: Charging efficiency, default: 0.9, description: The share of what a vehicle takes that is stored.}
  min_level: {title: Lowest state of charge, default: 0, description: The share of its battery that a vehicle returns with at least.}
  max_level: {title: Highest state of charge, default: 1, description: The share of its battery that may be filled.}

variables:
  stay_charge:
    description: A vehicle that leaves and returns within a slot has a turn for each of its stays there.
    foreach: [vehicles, turns, timesteps]
    where: presence
    unit: kWh
    bounds: {min: 0, max: kw * timestep_resolution * presence}
  level:
    description: What the vehicle holds at the end of the stay.
    foreach: [stays]
    where: counted == true
    unit: kWh
    bounds: {min: needed, max: "max_level * select_from_lookup_arrays(kwh, vehicles=owner)"}

global_expressions:
  charge:
    foreach: [timesteps]
    unit: kWh
    role: flow
    title: Charging
    equations:
      - expression: default_if_empty(sum(stay_charge, over=[vehicles, turns]), 0)
  most_charge:
    foreach: [timesteps]
    unit: kWh
    equations:
      - expression: default_if_empty(sum(kw * timestep_resolution * presence, over=[vehicles, turns]), 0)
  needed:
    description: The least that the vehicle must leave with. A plan that ends within the stay has its own `due`.
    foreach: [stays]
    unit: kWh
    equations:
      - where: NOT due
        expression: trip_after + min_level * select_from_lookup_arrays(kwh, vehicles=owner)
      - where: due
        expression: due

constraints:
  storing:
    foreach: [stays]
    where: counted == true
    equations:
      - expression: level == $arrival + efficiency * default_if_empty(group_sum(stay_charge, stay, stays), 0)
    sub_expressions:
      arrival:
        - where: NOT held
          expression: select_from_lookup_arrays(level, stays=stay_before) - trip_before
        - where: held
          expression: held

postprocessed:
  charge_by_vehicle:
    foreach: [vehicles, timesteps]
    unit: kWh
    title: Charging of each vehicle
    equations:
      - expression: default_if_empty(sum(stay_charge, over=turns), 0)
