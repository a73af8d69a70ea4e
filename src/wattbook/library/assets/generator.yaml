asset:
  title: Generator
  sizes: [kw]
  gives: output
  gives_at_most: kw_max * timestep_resolution * (1 - backup_only)
  firm_power: kw
  running_cost: sum(fuel_cost * output, over=timesteps)

parameters:
  fuel_cost: {title: Fuel, unit: money/kWh, description: The cost of each kWh that it makes.}
  backup_only: {title: Runs only in an outage, default: false, description: Whether it stands still as long as the grid is there.}

variables:
  output: {foreach: [timesteps], unit: kWh, role: flow, title: Generator output, bounds: {min: 0}}

constraints:
  power:
    foreach: [timesteps]
    equations:
      - {where: NOT backup_only == true, expression: output <= kw * timestep_resolution}
      - {where: backup_only == true, expression: output <= 0}
