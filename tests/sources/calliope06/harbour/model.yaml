# A made-up system with one of each kind of tech. Each override tries a rule of Calliope 0.6.
model:
  name: Harbour
  timeseries_data_path: .
  subset_time: ["2030-01-01", "2030-01-02"]
run: {solver: cbc, bigM: 1000}
tech_groups:
  supply.constraints.lifetime: 20
  financed:
    essentials: {parent: supply, carrier: power}
    costs.monetary.interest_rate: 0.05
techs:
  diesel:
    essentials: {name: Diesel, parent: financed}
    constraints: {energy_eff: 0.4, energy_cap_max: 80}
    costs: {monetary: {energy_cap: 300, om_con: 0.08, om_annual_investment_fraction: 0.2}, co2.om_prod: 0.7}
  panels:
    essentials: {name: Panels, color: "#e0b020", parent: financed}
    constraints: {resource: "file=hours.csv:sun", resource_unit: energy_per_cap, energy_cap_max: 30}
    costs.monetary: {energy_cap: 700, om_annual: 9}
  gas:
    essentials: {parent: supply, carrier: gas}
    costs.monetary.om_prod: file=hours.csv:price
  dam:
    essentials: {parent: supply_plus, carrier: power}
    constraints: {resource: 12, resource_eff: 0.9, parasitic_eff: 0.95, storage_cap_max: 40, energy_cap_max: 9, lifetime: 50}
    costs.monetary: {interest_rate: 0, storage_cap: 10, resource_cap: 50, om_con: 0.01}
  battery:
    essentials: {parent: storage, carrier: power}
    constraints: {energy_eff: 0.9, storage_loss: 0.01, charge_rate: 0.25, lifetime: 10}
    costs.monetary: {interest_rate: 0.05, storage_cap: 90, energy_cap: 20}
  pump:
    essentials: {parent: conversion, carrier_in: power, carrier_out: heat}
    constraints: {energy_eff: "file=hours.csv:cop", lifetime: 15}
    costs.monetary: {interest_rate: 0.05, energy_cap: 400, om_con: 0.01}
  engine:
    essentials: {parent: conversion_plus, carrier_in: gas, carrier_out: power, carrier_out_2: heat, primary_carrier_out: power}
    constraints: {energy_eff: 0.7, carrier_ratios.carrier_out_2.heat: 1.3, lifetime: 15}
    costs.monetary: {interest_rate: 0.05, energy_cap: 200, om_prod: 0.01, om_con: 0.002}
  cable:
    essentials: {parent: transmission, carrier: power}
    constraints: {energy_eff_per_distance: 0.99999, lifetime: 40}
    costs.monetary: {interest_rate: 0.05, energy_cap_per_distance: 0.02, om_annual: 2, om_prod: 0.001}
  homes:
    essentials: {parent: demand, carrier: power}
    constraints.resource: file=hours.csv
  radiators:
    essentials: {parent: demand, carrier: heat}
    constraints.resource: file=hours.csv:heat
locations:
  quay,hill-top.techs: {homes: , panels: }
  quay:
    coordinates: {lat: 60.0, lon: 5.0}
    techs: {diesel: , gas: , battery: , pump: , engine: , radiators: }
  hill-top:
    coordinates: {lat: 60.05, lon: 5.1}
    techs: {dam: , panels.costs.monetary.energy_cap: 500}
links:
  quay,hill-top.techs.cable:
scenarios:
  clean_and_safe: [carbon_cap, reserve]
overrides:
  carbon_cap.group_constraints.carbon.cost_max.co2: 660
  reserve.model.reserve_margin.power: 3
  no_dam.techs.dam.exists: false
  one_way.links:
    quay,hill-top.techs.cable.constraints.one_way: true
  all_cables.techs.cable.constraints.energy_cap_equals_systemwide: 50
  scaled.techs.panels.constraints: {energy_cap_equals: 10, energy_cap_scale: 1.5, resource_scale: 0.8}
  outage.techs: {diesel.constraints: {resource: 900, energy_eff: "file=hours.csv:duty"}}
  changing_ratio.techs.engine.constraints.carrier_ratios.carrier_out_2.heat: file=hours.csv:duty
  stiff.techs:
    engine.constraints: {energy_ramping: 0.1, energy_cap_min_use: 0.3}
    pump.constraints.energy_ramping: 0.3
    battery.constraints: {energy_ramping: 0.5, storage_initial: 0}
  units.techs:
    engine:
      constraints: {units_max: 3, energy_cap_per_unit: 4, energy_cap_min_use: 0.6, export_carrier: power, export_cap: 2}
      costs.monetary: {purchase: 300, export: -0.5}
  purchase.techs:
    diesel: {constraints.energy_cap_min: 60, costs.monetary.purchase: 2000}
    cable: {constraints.energy_cap_max: 100, costs.monetary.purchase_per_distance: 0.5}
  flexible.techs.radiators: {constraints.force_resource: false, costs.monetary.om_con: -0.09}
  land:
    locations.hill-top.available_area: 50
    techs.panels.constraints.resource_area_per_energy_cap: 7
    group_constraints.land: {techs: [panels], resource_area_max: 120}
  sizes.group_constraints:
    built: {techs: [pump, cable, battery], energy_cap_equals: 90}
    stored: {storage_cap_min: 300}
    mix: {techs: [diesel], energy_cap_share_min: 0.5}
  flows.group_constraints:
    burnt: {techs: [engine], carrier_con_min.gas: -500}
    sunny: {techs: [panels], carrier_prod_share_max.power: 0.1}
    firm: {techs: [diesel], carrier_prod_share_per_timestep_min.power: 0.2}
  imports.group_constraints.away: {locs: [hill-top], net_import_share_min.power: 0.3}
  budgets.group_constraints:
    building: {cost_investment_max.monetary: 30}
    running: {techs: [diesel], cost_var_min.monetary: 150}
  steady_heat.group_constraints.steady: {techs: [pump, engine], demand_share_per_timestep_decision.heat: 1}
  old_shares.model.group_share: {diesel.energy_cap_min: 0.3, "dam,panels.carrier_prod_max.power": 0.2}
  dirtiest.run.objective_options: {sense: maximize, cost_class: {monetary: -1, co2: 0.1}}
  shortfall: {run.ensure_feasibility: true, techs.diesel.constraints.energy_cap_max: 1, techs.gas.exists: false, techs.battery.exists: false}
  half_days.model.time: {function: resample, function_options.resolution: 12H}
  uneven.model.time: {function: resample, function_options.resolution: 15H}
  peak_day.model:
    subset_time: ["2030-01-01", "2030-01-03"]
    time:
      masks: [{function: extreme, options: {tech: homes}}]
      function: resample
      function_options.resolution: 6H
  dark_day.model:
    subset_time: ["2030-01-01", "2030-01-03"]
    time:
      masks: [{function: extreme_diff, options: {tech0: homes, tech1: panels, padding: 6h}}]
      function: drop
  rolling:
    model.subset_time: ["2030-01-01", "2030-01-03"]
    run: {mode: operate, operation: {window: 12, horizon: 36}}
    techs:
      diesel.constraints.energy_cap_equals: 60
      panels.constraints.energy_cap_equals: 25
      engine.constraints.energy_cap_equals: 6
      dam.constraints: {energy_cap_equals: 5, storage_cap_equals: 40}
      battery.constraints: {energy_cap_equals: 10, storage_cap_equals: 200}
