# Techs that come in whole units, on top of base.yaml. Minimum sizes move from bounds to constraints,
# so that they apply only to what is bought.

parameters:
  cost_purchase: {default: 0, unit: cost, description: "Investment for each unit bought."}
  cost_purchase_per_distance: {default: 0, unit: cost/distance, description: "A link's investment by unit and length."}
  flow_cap_per_unit: {default: .inf, unit: power, description: "The capacity of one unit."}
  storage_cap_per_unit: {default: .inf, unit: energy, description: "The storage size of one unit."}
  purchased_units_min: {default: 0, description: "The fewest units at a node."}
  purchased_units_max: {default: .inf, description: "The most units at a node."}
  purchased_units_min_systemwide: {default: 0, description: "The fewest units over all nodes together."}
  purchased_units_max_systemwide: {default: .inf, description: "The most units over all nodes together."}

lookups:
  cap_method: {dtype: string, default: continuous, one_of: [continuous, integer], description: "Whether a tech is bought in whole units."}
  integer_dispatch: {dtype: bool, default: false, description: "Whether units are switched on and off one by one."}
  force_async_flow: {dtype: bool, default: false, description: "Forbids taking in and giving out in the same step."}

variables:
  flow_cap.bounds.min: 0
  area_use.bounds.min: 0
  source_cap.bounds.min: 0
  storage_cap.bounds.min: 0
  purchased_units:
    description: How many units are bought.
    foreach: [nodes, techs]
    where: cap_method==integer
    domain: integer
    default: 0
    bounds: {min: purchased_units_min, max: purchased_units_max}
  operating_units:
    description: How many units run in a step.
    foreach: [nodes, techs, timesteps]
    where: integer_dispatch==true AND cap_method==integer
    domain: integer
    default: 0
    bounds: {min: 0, max: .inf}
  async_flow_switch:
    description: 1 while a tech may give out, and 0 while it may take in.
    foreach: [nodes, techs, timesteps]
    where: force_async_flow==true
    domain: integer
    default: 0
    bounds: {min: 0, max: 1}
  available_flow_cap:
    description: The capacity that is switched on in a step, for a unit whose size is free.
    unit: power
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_cap AND integer_dispatch==true AND flow_cap_max AND NOT flow_cap_per_unit
    default: 0
    bounds: {min: 0, max: .inf}

global_expressions:
  cost_investment_purchase:
    description: The investment in units. Each end of a link pays half.
    unit: cost
    foreach: [nodes, techs, costs]
    where: cost_purchase AND purchased_units
    default: 0
    equations:
      - where: base_tech==transmission
        expression: (cost_purchase + cost_purchase_per_distance * distance) * purchased_units * 0.5
      - where: NOT base_tech==transmission
        expression: cost_purchase * purchased_units
  cost_investment:
    where: >-
      cost_investment_flow_cap OR cost_investment_storage_cap OR cost_investment_source_cap
      OR cost_investment_area_use OR cost_investment_purchase
    equations:
      - expression: >-
          sum(cost_investment_flow_cap, over=carriers) + cost_investment_storage_cap
          + cost_investment_source_cap + cost_investment_area_use + cost_investment_purchase

constraints:
  flow_out_max.where: carrier_out AND NOT operating_units
  flow_out_min.where: flow_cap AND flow_out_min_relative AND NOT operating_units
  flow_in_max.where: carrier_in AND NOT operating_units
  flow_capacity_systemwide_min.equations:
    - where: any(purchased_units, over=nodes)
      expression: sum(flow_cap, over=nodes) >= flow_cap_min_systemwide * sum(purchased_units, over=nodes)
    - where: NOT any(purchased_units, over=nodes)
      expression: sum(flow_cap, over=nodes) >= flow_cap_min_systemwide
  unit_commitment_milp:
    description: Only units that were bought can run.
    foreach: [nodes, techs, timesteps]
    where: operating_units AND purchased_units
    equations:
      - expression: operating_units <= purchased_units
  flow_out_max_milp:
    description: Output stays within the capacity of the running units.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_out AND operating_units AND flow_cap_per_unit
    equations:
      - expression: flow_out <= operating_units * timestep_resolution * flow_cap_per_unit * flow_out_parasitic_eff
  flow_in_max_milp:
    description: Intake stays within the capacity of the running units.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_in AND operating_units AND flow_cap_per_unit
    equations:
      - expression: flow_in <= operating_units * timestep_resolution * flow_cap_per_unit
  flow_out_min_milp:
    description: A running unit gives at least its minimum load.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_out AND operating_units AND flow_out_min_relative
    equations:
      - where: flow_cap_per_unit
        expression: flow_out >= operating_units * timestep_resolution * flow_cap_per_unit * flow_out_min_relative
      - where: available_flow_cap
        expression: flow_out >= available_flow_cap * timestep_resolution * flow_out_min_relative
  storage_capacity_units_milp:
    description: Storage size is the number of units times the size of one.
    foreach: [nodes, techs]
    where: storage AND purchased_units AND storage_cap_per_unit
    equations:
      - expression: storage_cap == purchased_units * storage_cap_per_unit
  flow_capacity_units_milp:
    description: Capacity is the number of units times the capacity of one.
    foreach: [nodes, techs, carriers]
    where: flow_cap AND purchased_units AND flow_cap_per_unit
    equations:
      - expression: flow_cap == purchased_units * flow_cap_per_unit
  flow_capacity_max_purchase_milp:
    description: There is no capacity without a purchase.
    foreach: [nodes, techs, carriers]
    where: flow_cap AND purchased_units
    equations:
      - where: flow_cap_max
        expression: flow_cap <= flow_cap_max * purchased_units
      - where: NOT flow_cap_max
        expression: flow_cap <= bigM * purchased_units
  storage_capacity_max_purchase_milp:
    description: There is no storage without a purchase.
    foreach: [nodes, techs]
    where: purchased_units AND storage_cap_max
    equations:
      - expression: storage_cap <= storage_cap_max * purchased_units
  unit_capacity_max_systemwide_milp:
    description: Units at all nodes together stay under their ceiling.
    foreach: [techs]
    where: purchased_units AND purchased_units_max_systemwide
    equations:
      - expression: sum(purchased_units, over=nodes) <= purchased_units_max_systemwide
  unit_capacity_min_systemwide_milp:
    description: Units at all nodes together reach their floor. As in Calliope, it applies only beside a ceiling.
    foreach: [techs]
    where: purchased_units AND purchased_units_max_systemwide
    equations:
      - expression: sum(purchased_units, over=nodes) >= purchased_units_min_systemwide
  async_flow_in_milp:
    description: Nothing is taken in while the switch is 1.
    foreach: [nodes, techs, timesteps]
    where: async_flow_switch
    equations:
      - expression: sum(flow_in, over=carriers) <= (1 - async_flow_switch) * bigM
  async_flow_out_milp:
    description: Nothing is given out while the switch is 0.
    foreach: [nodes, techs, timesteps]
    where: async_flow_switch
    equations:
      - expression: sum(flow_out, over=carriers) <= async_flow_switch * bigM
  available_flow_cap_continuous:
    description: No more is switched on than was built.
    foreach: [nodes, techs, carriers, timesteps]
    where: available_flow_cap
    equations:
      - expression: available_flow_cap <= flow_cap
  available_flow_cap_binary:
    description: Nothing is switched on while no unit runs.
    foreach: [nodes, techs, carriers, timesteps]
    where: available_flow_cap
    equations:
      - expression: available_flow_cap <= flow_cap_max * operating_units
  available_flow_cap_max_binary_continuous_switch:
    description: All of it is switched on while every unit runs.
    foreach: [nodes, techs, carriers, timesteps]
    where: available_flow_cap
    equations:
      - expression: available_flow_cap >= flow_cap + (operating_units - purchased_units) * flow_cap_max
  flow_capacity_minimum:
    description: Capacity reaches its minimum, for each unit bought if the tech comes in units.
    foreach: [nodes, techs, carriers]
    where: flow_cap AND flow_cap_min
    equations:
      - where: NOT purchased_units
        expression: flow_cap >= flow_cap_min
      - where: purchased_units
        expression: flow_cap >= flow_cap_min * purchased_units
  storage_capacity_minimum:
    description: Storage size reaches its minimum, for each unit bought if the tech comes in units.
    foreach: [nodes, techs]
    where: storage_cap_min
    equations:
      - where: NOT purchased_units
        expression: storage_cap >= storage_cap_min
      - where: purchased_units
        expression: storage_cap >= storage_cap_min * purchased_units
  area_use_minimum:
    description: Land reaches its minimum, for each unit bought if the tech comes in units.
    foreach: [nodes, techs]
    where: area_use_min
    equations:
      - where: NOT purchased_units
        expression: area_use >= area_use_min
      - where: purchased_units
        expression: area_use >= area_use_min * purchased_units
  source_capacity_minimum:
    description: Intake capacity reaches its minimum, for each unit bought if the tech comes in units.
    foreach: [nodes, techs]
    where: base_tech==supply AND source_cap_min
    equations:
      - where: NOT purchased_units
        expression: source_cap >= source_cap_min
      - where: purchased_units
        expression: source_cap >= source_cap_min * purchased_units

checks:
  distance_only_for_transmission_milp:
    where: NOT base_tech==transmission AND cost_purchase_per_distance
    message: Only links have a distance. Use cost_purchase for this tech.
  conflicting_flow_caps:
    where: (flow_cap_max OR flow_cap_min) AND flow_cap_per_unit
    message: With flow_cap_per_unit, capacity follows from the units. Limit purchased_units in place of flow_cap.
  conflicting_storage_caps:
    where: (storage_cap_max OR storage_cap_min) AND storage_cap_per_unit
    message: With storage_cap_per_unit, size follows from the units. Limit purchased_units in place of storage_cap.
  unit_commitment_only_for_units:
    where: integer_dispatch==true AND NOT cap_method==integer
    message: Only whole units can be switched on and off. Set cap_method to integer.
  unit_floor_needs_ceiling:
    where: purchased_units_min_systemwide>0 AND NOT purchased_units_max_systemwide
    errors: warn
    message: purchased_units_min_systemwide has no effect alone. Set purchased_units_max_systemwide as well.
