asset:
  title: Turbine
  sizes: [kw]
  gives: output
  gives_at_most: kw_max * timestep_resolution
  running_cost: fuel_cost * sum(output, over=timesteps)
parameters:
  fuel_cost: {description: The cost of each kWh.}
variables:
  output: {foreach: [timesteps], unit: kWh, bounds: {min: 0}}
constraints:
  power:
    foreach: [timesteps]
    equations: [{expression: output <= kw * timestep_resolution}]
