# Operate mode: sizes are given, so only the running of the system is decided and costed.

parameters:
  flow_cap: {default: .inf, unit: power, description: "The given capacity."}
  area_use: {default: .inf, unit: area, description: "The given land."}
  source_cap: {default: .inf, unit: power, description: "The given intake capacity."}
  storage_cap: {default: .inf, unit: energy, description: "The given storage size."}
  purchased_units: {default: .inf, description: "The given number of units."}

variables:
  flow_cap.active: false
  area_use.active: false
  source_cap.active: false
  storage_cap.active: false
  purchased_units.active: false

global_expressions:
  cost_investment.active: false
  cost_investment_annualised.active: false
  cost_investment_flow_cap.active: false
  cost_investment_storage_cap.active: false
  cost_investment_source_cap.active: false
  cost_investment_area_use.active: false
  cost_investment_purchase.active: false
  cost_operation_fixed.active: false
  cost:
    where: cost_operation_variable
    equations:
      - expression: sum(cost_operation_variable, over=timesteps)

constraints:
  flow_capacity_per_storage_capacity_min.active: false
  flow_capacity_per_storage_capacity_max.active: false
  source_capacity_equals_flow_capacity.active: false
  force_zero_area_use.active: false
  area_use_per_flow_capacity.active: false
  area_use_capacity_per_loc.active: false
  flow_capacity_systemwide_max.active: false
  flow_capacity_systemwide_min.active: false
  symmetric_transmission.active: false
  storage_capacity_units_milp.active: false
  flow_capacity_units_milp.active: false
  unit_capacity_max_systemwide_milp.active: false
  unit_capacity_min_systemwide_milp.active: false

checks:
  annuity_needs_lifetime.active: false
  operate_mode_cyclic_storage:
    where: cyclic_storage==true AND (base_tech==storage OR include_storage==true)
    message: Cyclic storage would start each window from its own end, not from the window before. Set cyclic_storage to false.
