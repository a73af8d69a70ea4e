# A made-up island, in Calliope 0.7's format: a town, and a windy cape at the end of a cable.
# Power is in kW, energy in kWh, money in EUR and emissions in kg. make_data.py writes series.csv.
config:
  init: {name: Island}

data_definitions:
  cost_interest_rate: {data: 0.06, index: monetary, dims: costs}
  objective_cost_weights: {data: [1, 0], index: [monetary, co2], dims: costs}

data_tables:
  series: {table: series.csv, rows: timesteps, columns: [nodes, techs, inputs]}

techs:
  demand: {name: Demand, color: "#5b6573", base_tech: demand, carrier_in: power}
  diesel:
    name: Diesel engines
    color: "#a8623a"
    base_tech: supply
    carrier_out: power
    lifetime: 20
    cost_flow_cap: {data: 600, index: monetary, dims: costs}
    cost_flow_out: {data: [0.17, 0.7], index: [monetary, co2], dims: costs}
  solar:
    name: Solar park
    color: "#f0b429"
    base_tech: supply
    carrier_out: power
    source_unit: per_cap
    lifetime: 25
    cost_flow_cap: {data: 1100, index: monetary, dims: costs}
  wind:
    name: Wind farm
    color: "#3b82c4"
    base_tech: supply
    carrier_out: power
    source_unit: per_cap
    lifetime: 25
    cost_flow_cap: {data: 2100, index: monetary, dims: costs}
  battery:
    name: Battery
    color: "#2a9d78"
    base_tech: storage
    carrier_in: power
    carrier_out: power
    flow_in_eff: 0.95
    flow_out_eff: 0.95
    lifetime: 15
    cost_flow_cap: {data: 150, index: monetary, dims: costs}
    cost_storage_cap: {data: 280, index: monetary, dims: costs}
  cable:
    name: Cable
    color: "#8e7cc3"
    base_tech: transmission
    link_from: cape
    link_to: town
    carrier_in: power
    carrier_out: power
    flow_out_eff: 0.97
    lifetime: 40
    cost_flow_cap: {data: 450, index: monetary, dims: costs}

nodes:
  town: {techs: {demand: null, diesel: null, solar: null, battery: null}}
  cape: {techs: {demand: null, wind: null}}

overrides:
  dear_fuel:
    techs.diesel.cost_flow_out.data: [0.3, 0.7]
