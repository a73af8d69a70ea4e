asset:
  title: Heat pump
  sizes: [kw, kwh]
  keys: {heat: heat_needed}
  energy: [heat_needed]
  shares: [loss]
  positive: [cop]
  takes: use
  takes_at_most: kw_max * timestep_resolution / cop
  store: {level: level, fills: heat, size: kwh, start: start_level, end: end_level, tops_up: other_heat, unmanaged: hold}
  running_cost: other_heat_bill
  shortfall: {constraint: storing, message: "cannot make the heat that is needed. Raise its kw or its tank's kwh, or give it an other_heat_cost"}

parameters:
  kwh: {default: 0, description: The size of its tank.}
  heat_needed: {unit: kWh, description: The heat that is needed in each slot.}
  cop: {title: COP, description: The heat that it makes from each kWh of electricity.}
  loss: {title: Loss an hour, default: 0, description: The share of the tank's heat that is lost in an hour.}
  other_heat_cost: {title: Other heat, default: null, unit: money/kWh, description: What a kWh of heat costs from the boiler or the network that is there.}
  start_level: {default: null, unit: kWh, description: "What it holds at the start. Without one, it ends as full as it began."}
  end_level: {default: null, unit: kWh, description: The least that it holds at the end.}

global_expressions:
  use:
    foreach: [timesteps]
    unit: kWh
    role: flow
    title: Electricity for heat
    equations:
      - expression: heat / cop
  other_heat_bill:
    where: other_heat_cost
    default: 0
    title: Cost of other heat
    equations:
      - expression: sum(other_heat_cost * other_heat, over=timesteps)

variables:
  heat: {foreach: [timesteps], unit: kWh, role: flow, title: Heat made, bounds: {min: 0}}
  other_heat: {foreach: [timesteps], where: other_heat_cost, default: 0, unit: kWh, role: flow, title: Other heat, bounds: {min: 0}}
  level:
    foreach: [timesteps]
    unit: kWh
    role: level
    title: Stored heat
    bounds: {min: 0}
    carry_over: {into: start_level}

constraints:
  storing:
    foreach: [timesteps]
    equations:
      - expression: level == $previous * (1 - loss) ** timestep_resolution + heat + other_heat - heat_needed
    sub_expressions:
      previous:
        - where: start_level AND timesteps == get_val_at_index(timesteps=0)
          expression: start_level
        - where: NOT (start_level AND timesteps == get_val_at_index(timesteps=0))
          expression: roll(level, timesteps=1)
  ending:
    description: A store that has a start ends at least as full, unless it has an end of its own.
    equations:
      - where: end_level
        expression: level[timesteps=get_val_at_index(timesteps=-1)] >= end_level
      - where: start_level AND NOT end_level
        expression: level[timesteps=get_val_at_index(timesteps=-1)] >= start_level
  room:
    foreach: [timesteps]
    equations:
      - expression: level <= kwh
  power:
    foreach: [timesteps]
    equations:
      - expression: heat <= kw * timestep_resolution
