# What Calliope 0.7.0.dev4 does differently from dev.yaml. Minimum sizes are bounds, also for a tech that comes in
# units, and there are two kinds of cost: `cost_var`, and a `cost_investment` that is yearly and includes upkeep.

variables:
  flow_cap.bounds.min: flow_cap_min
  storage_cap.bounds.min: storage_cap_min
  area_use.bounds.min: area_use_min
  source_cap.bounds.min: source_cap_min

global_expressions:
  cost_operation_variable.equations:
    - expression: cost_var
  cost_var:
    description: Running costs in a step.
    unit: cost
    foreach: [nodes, techs, costs, timesteps]
    where: cost_export OR cost_flow_in OR cost_flow_out
    default: 0
    equations:
      - expression: timestep_weights * ($cost_export + $cost_flow_out + $cost_flow_in)
    sub_expressions:
      cost_export:
        - expression: sum(cost_export * flow_export, over=carriers)
      cost_flow_out:
        - expression: sum(cost_flow_out * flow_out, over=carriers)
      cost_flow_in:
        - where: base_tech==supply
          expression: cost_flow_in * source_use
        - where: NOT base_tech==supply
          expression: sum(cost_flow_in * flow_in, over=carriers)
  cost_investment:
    equations:
      - expression: >-
          $annualisation_weight
          * (($depreciation_rate + cost_om_annual_investment_fraction) * $outlay + sum(cost_om_annual * flow_cap, over=carriers))
    sub_expressions:
      outlay:
        - expression: >-
            sum(cost_investment_flow_cap, over=carriers) + cost_investment_storage_cap + cost_investment_source_cap
            + cost_investment_area_use + cost_investment_purchase
      annualisation_weight:
        - expression: sum(timestep_resolution * timestep_weights, over=timesteps) / 8760
      depreciation_rate:
        - where: cost_depreciation_rate
          expression: cost_depreciation_rate
        - where: NOT cost_depreciation_rate AND cost_interest_rate==0
          expression: 1 / lifetime
        - where: NOT cost_depreciation_rate AND NOT cost_interest_rate==0
          expression: cost_interest_rate / (1 - (1 + cost_interest_rate) ** (-lifetime))
  cost_investment_annualised.active: false
  cost_operation_fixed.active: false
  cost:
    where: cost_investment OR cost_var
    equations:
      - expression: $cost_investment + $cost_var_sum
    sub_expressions:
      cost_investment:
        - expression: cost_investment
      cost_var_sum:
        - expression: sum(cost_var, over=timesteps)

constraints:
  flow_capacity_units_milp.where: operating_units AND flow_cap_per_unit
  flow_capacity_minimum.active: false
  storage_capacity_minimum.active: false
  area_use_minimum.active: false
  source_capacity_minimum.active: false
  flow_capacity_min_purchase_milp:
    description: Capacity reaches its minimum for each unit bought.
    foreach: [nodes, techs, carriers]
    where: purchased_units AND flow_cap_min
    equations:
      - expression: flow_cap >= flow_cap_min * purchased_units
  storage_capacity_min_purchase_milp:
    description: Storage size reaches its minimum for each unit bought.
    foreach: [nodes, techs]
    where: purchased_units AND storage_cap_min
    equations:
      - expression: storage_cap >= storage_cap_min * purchased_units
