# Where a model for Calliope 0.6 needs other math than base.yaml and milp.yaml.

parameters:
  export_max_per_unit: {default: .inf, unit: energy, description: "The most that a running unit may export in a step."}
  flow_ramping.resample_method: mean

lookups:
  conversion_plus: {dtype: bool, default: false, description: "Marks a converter whose carriers come in tiers."}
  flow_cap_carrier: {dtype: bool, default: false, pivot_values_to_dim: carriers, description: "The output that holds a converter's one capacity."}
  coordinate_x: {dtype: float, description: "A node's position from left to right on a flat map."}
  coordinate_y: {dtype: float, description: "A node's position from bottom to top on a flat map."}

variables:
  flow_cap.where: (carrier_in OR carrier_out) AND (flow_cap_carrier OR NOT base_tech==conversion)

global_expressions:
  cost_operation_fixed:
    description: Upkeep over the modelled period. Its share of the investment is of the yearly payment, purchases aside.
    equations:
      - expression: >-
          $annualisation_weight * (sum(cost_om_annual * flow_cap, over=carriers)
          + cost_om_annual_investment_fraction * $depreciation_rate * (cost_investment - cost_investment_purchase))
    sub_expressions:
      depreciation_rate:
        - where: cost_depreciation_rate
          expression: cost_depreciation_rate
        - where: NOT cost_depreciation_rate AND cost_interest_rate==0
          expression: 1 / lifetime
        - where: NOT cost_depreciation_rate AND NOT cost_interest_rate==0
          expression: cost_interest_rate * (1 + cost_interest_rate) ** lifetime / ((1 + cost_interest_rate) ** lifetime - 1)

constraints:
  # A converter's capacity limits its output alone.
  flow_in_max.where: carrier_in AND NOT operating_units AND NOT base_tech==conversion
  flow_in_max_milp.where: flow_in AND operating_units AND NOT base_tech==conversion
  flow_out_max.where: carrier_out AND NOT operating_units AND NOT conversion_plus==true
  flow_out_max_milp.where: flow_out AND operating_units AND NOT conversion_plus==true
  flow_out_min.where: carrier_out AND flow_out_min_relative AND NOT operating_units AND NOT conversion_plus==true
  flow_out_min_milp.where: flow_out AND operating_units AND flow_out_min_relative AND NOT conversion_plus==true
  balance_conversion.where: base_tech==conversion AND NOT conversion_plus==true
  ramping_up.where: &ramps carrier_out AND flow_ramping AND NOT conversion_plus==true AND NOT timesteps==get_val_at_index(timesteps=0)
  ramping_down.where: *ramps

  # Of the minimum sizes, only that of flow_cap waits for a purchase.
  flow_capacity_max_purchase_milp.where: flow_cap AND purchased_units AND flow_cap_max
  flow_capacity_systemwide_min.equations:
    - expression: sum(flow_cap, over=nodes) >= flow_cap_min_systemwide
  storage_capacity_minimum.equations:
    - expression: storage_cap >= storage_cap_min
  area_use_minimum.equations:
    - expression: area_use >= area_use_min
  source_capacity_minimum.equations:
    - expression: source_cap >= source_cap_min
  force_zero_area_use.active: false

  export_max_milp:
    description: Exports stay within the limit of the running units.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_export AND operating_units AND export_max_per_unit
    equations:
      - expression: flow_export <= export_max_per_unit * operating_units
  balance_transmission_one_direction:
    description: What enters a link at one end leaves it at the other, and never turns round on the way.
    foreach: [techs, timesteps]
    where: base_tech==transmission AND NOT one_way==true
    equations:
      - expression: >-
          sum(where(flow_out_inc_eff, map_dim(nodes, link_to)), over=[nodes, carriers])
          == sum(where(flow_in_inc_eff, map_dim(nodes, link_from)), over=[nodes, carriers])
