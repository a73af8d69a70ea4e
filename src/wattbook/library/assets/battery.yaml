asset:
  title: Battery
  sizes: [kwh, kw]
  shares: [efficiency, min_level, max_level]
  positive: [efficiency]
  takes: charge
  takes_at_most: kw_max * timestep_resolution
  gives: discharge
  gives_at_most: kw_max * timestep_resolution
  store:
    level: level
    fills: charge
    empties: discharge
    size: kwh
    start: start_level
    end: end_level
    least: min_level
    most: max_level
    starts_low: starts_low
    unmanaged: idle
  standby: {power: kw, round_trip: efficiency}
  may_take_from_grid: grid_charging
  health: health
  running_cost: wear_cost * sum(discharge, over=timesteps)

parameters:
  efficiency: {title: Round-trip efficiency, default: 0.9, description: The share of what goes in that comes out again.}
  min_level: {title: Lowest state of charge, default: 0, description: The share of its size that must stay filled.}
  max_level: {title: Highest state of charge, default: 1, description: The share of its size that may be filled.}
  wear_cost: {title: Wear, unit: money/kWh discharged, default: 0, description: The cost of each kWh that is discharged.}
  start_level: {default: null, unit: kWh, description: "What it holds at the start. Without one, it ends as full as it began."}
  end_level: {default: null, unit: kWh, description: The least that it holds at the end.}
  grid_charging: {title: May charge from the grid, default: true, description: "Whether it may charge from the grid, and not from the sun alone."}
  health: {default: 1, description: The share of its first year's capacity that it has.}
  starts_low: {default: false, description: Whether it starts below its min_level.}

variables:
  charge: {foreach: [timesteps], unit: kWh, role: flow, title: Charging, bounds: {min: 0}}
  discharge: {foreach: [timesteps], unit: kWh, role: flow, title: Discharging, bounds: {min: 0}}
  level:
    foreach: [timesteps]
    unit: kWh
    role: level
    title: Stored energy
    bounds: {min: 0}
    carry_over: {into: start_level}

constraints:
  storing:
    foreach: [timesteps]
    equations:
      - expression: level == $previous + efficiency ** 0.5 * charge - discharge / efficiency ** 0.5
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
      - expression: level <= max_level * health * kwh
  reserve:
    description: A battery that starts below its min_level recovers as fast as it can.
    foreach: [timesteps]
    where: min_level > 0
    equations:
      - where: NOT starts_low == true
        expression: level >= min_level * health * kwh
      - where: starts_low == true
        expression: level >= min(min_level * health * kwh_min, start_level + cumsum($refill, over=timesteps))
    sub_expressions:
      refill:
        - expression: efficiency ** 0.5 * min(kw_min * timestep_resolution, site_sure_sun + grid_charging * site_spare_import)
  power:
    foreach: [timesteps]
    equations:
      - expression: charge + discharge <= kw * timestep_resolution
  sun_only:
    foreach: [timesteps]
    where: NOT grid_charging == true
    equations:
      - expression: charge <= site_generation
