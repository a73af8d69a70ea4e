asset:
  title: Vehicle
  sizes: [kwh, kw]
  energy: [driving]
  known: [driving]
  shares: [efficiency, min_level, max_level, plugged]
  positive: [efficiency]
  takes: charge
  takes_at_most: kw_max * timestep_resolution * plugged
  gives: discharge
  gives_at_most: kw_max * timestep_resolution * plugged * two_way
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
    unmanaged: fill
  running_cost: wear_cost * sum(discharge, over=timesteps)
  shortfall: {constraint: storing, message: "cannot hold enough for its driving. Raise its kw or kwh, or plug it in for longer"}

parameters:
  plugged: {description: The share of each slot for which it is plugged in.}
  driving: {unit: kWh, description: What driving takes from its battery in each slot.}
  efficiency: {default: 0.9, description: "The share that is kept, each way."}
  min_level: {title: Lowest state of charge, default: 0, description: The share of its size that must stay filled.}
  max_level: {title: Highest state of charge, default: 1, description: The share of its size that may be filled.}
  wear_cost: {title: Wear, unit: money/kWh discharged, default: 0, description: The cost of each kWh that is discharged.}
  start_level: {default: null, unit: kWh, description: "What it holds at the start. Without one, it ends as full as it began."}
  end_level: {default: null, unit: kWh, description: The least that it holds at the end.}
  two_way: {default: false, description: Whether it can feed the site.}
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
      - expression: level == $previous + efficiency * charge - discharge / efficiency - driving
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
      - expression: level <= max_level * kwh
  reserve:
    description: A vehicle that starts below its min_level recovers as fast as it can.
    foreach: [timesteps]
    where: min_level > 0
    equations:
      - where: NOT starts_low == true
        expression: level >= min_level * kwh
      - where: starts_low == true
        expression: level >= min(min_level * kwh_min, start_level + cumsum($refill, over=timesteps))
    sub_expressions:
      refill:
        - expression: efficiency * plugged * min(kw_min * timestep_resolution, site_sure_sun + site_spare_import)
  leaving:
    description: In a slot in which it leaves, it charges first and drives afterwards.
    foreach: [timesteps]
    where: plugged > 0 AND plugged < 1 AND driving > 0 AND roll(plugged, timesteps=1) > roll(plugged, timesteps=-1)
    equations:
      - expression: level + driving <= max_level * kwh
  returning:
    description: In a slot in which it returns, it drives on what it held before, and charges afterwards.
    foreach: [timesteps]
    where: >-
      roll(plugged, timesteps=-1) > 0 AND roll(plugged, timesteps=-1) < 1 AND roll(driving, timesteps=-1) > 0
      AND plugged < roll(plugged, timesteps=-2)
      AND NOT (start_level AND timesteps == get_val_at_index(timesteps=-1))
    equations:
      - expression: level - roll(driving, timesteps=-1) >= min_level * kwh
  range:
    description: A trip within one slot takes no more than the battery holds.
    foreach: [timesteps]
    where: plugged > 0 AND driving > (max_level - min_level) * kwh_min AND plugged < 1
    equations:
      - expression: driving <= (max_level - min_level) * kwh
  power:
    foreach: [timesteps]
    equations:
      - expression: charge + discharge <= kw * timestep_resolution * plugged
  one_way:
    foreach: [timesteps]
    where: NOT two_way == true
    equations:
      - expression: discharge <= 0
