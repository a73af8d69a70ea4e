# What the development dialect (Calliope 0.7.0.dev6) does differently from base.yaml and milp.yaml.
# Its extra sub-expressions are there because math written for that dialect uses them.

parameters:
  bigM.default: 1e9

variables:
  flow_export.bounds: {min: 0, max: .inf}
  link_flow_cap:
    description: The capacity that both ends of a link share.
    unit: power
    foreach: [techs]
    where: base_tech==transmission
    default: 0
    bounds: {min: 0, max: .inf}

global_expressions:
  cost_operation_variable:
    where: cost_export OR cost_flow_in OR cost_flow_out
    sub_expressions.cost_flow_in:
      - where: base_tech==supply
        expression: cost_flow_in * source_use
      - where: NOT base_tech==supply
        expression: sum(cost_flow_in * flow_in, over=carriers)
  cost_operation_fixed.where: cost_investment AND (cost_om_annual OR cost_om_annual_investment_fraction)
  cost:
    equations:
      - expression: cost_investment_annualised + $cost_operation_sum + cost_operation_fixed
    sub_expressions.cost_operation_sum:
      - expression: sum(cost_operation_variable, over=timesteps)

constraints:
  system_balance:
    equations:
      - expression: sum(flow_out, over=techs) - sum(flow_in, over=techs) - $flow_export + $unmet_demand_and_unused_supply == 0
    sub_expressions:
      flow_export:
        - expression: sum(flow_export, over=techs)
      unmet_demand_and_unused_supply:
        - expression: unmet_demand + unused_supply
  symmetric_transmission:
    foreach: [nodes, techs]
    where: base_tech==transmission
    equations:
      - expression: sum(flow_cap, over=carriers) == link_flow_cap
  flow_capacity_systemwide_min.equations:
    - expression: sum(flow_cap, over=nodes) >= flow_cap_min_systemwide
  flow_export_max:
    description: Exports stay within their limit, for each running unit if the tech comes in units.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_export AND export_max
    equations:
      - where: operating_units
        expression: flow_export <= export_max * operating_units
      - where: NOT operating_units
        expression: flow_export <= export_max

checks:
  flow_in_for_supply_tech:
    where: cost_source_use
    message: This version of the math never charges cost_source_use. Use cost_flow_in.
  cyclic_storage_needs_inter_cluster.active: false
  operate_mode_cyclic_storage.errors: warn
