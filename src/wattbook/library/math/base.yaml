# The energy system math that every loaded Calliope model starts from. Its names and formulas are those of
# Calliope 0.7.0. milp.yaml adds whole units, and dev.yaml holds what differs in the development dialect.

dimensions:
  nodes: {description: "Places where energy is balanced.", dtype: string}
  techs: {description: "Technologies. Each transmission link is one.", dtype: string}
  carriers: {description: "Forms of energy or material that flow between techs.", dtype: string}
  costs: {description: "Kinds of cost, such as money or emissions.", dtype: string}
  timesteps: {description: "The start of each step.", dtype: datetime, ordered: true}
  datesteps: {description: "Every date of a clustered model.", dtype: date, ordered: true}
  clusters: {description: "The representative days of a clustered model.", dtype: integer, ordered: true}

parameters:
  area_use_max: {default: .inf, unit: area, description: "The most land that a tech may cover at a node."}
  area_use_min: {default: 0, unit: area, description: "The least land that a tech must cover at a node."}
  area_use_per_flow_cap: {unit: area/power, description: "Land needed for each unit of capacity."}
  available_area: {default: .inf, resample_method: mean, unit: area, description: "Land that all techs at a node share."}
  bigM: {default: 1e6, description: "A number far above any real cost or flow. It prices unmet demand."}
  cost_area_use: {default: 0, unit: cost/area, description: "Investment for each unit of land."}
  cost_depreciation_rate: {default: 1, description: "The share of an investment paid each year, in place of an annuity."}
  cost_export: {default: 0, resample_method: mean, unit: cost/energy, description: "Cost of exporting; negative for income."}
  cost_flow_cap: {default: 0, unit: cost/power, description: "Investment for each unit of capacity."}
  cost_flow_cap_per_distance: {default: 0, unit: cost/power/distance, description: "A link's investment by capacity and length."}
  cost_flow_in: {default: 0, resample_method: mean, unit: cost/energy, description: "Running cost of what a tech takes in."}
  cost_flow_out: {default: 0, resample_method: mean, unit: cost/energy, description: "Running cost of what a tech gives out."}
  cost_interest_rate: {default: 0, description: "Yearly interest on investments, as a fraction."}
  cost_om_annual: {default: 0, unit: cost/power, description: "Yearly upkeep for each unit of capacity."}
  cost_om_annual_investment_fraction: {default: 0, description: "Yearly upkeep as a share of the investment."}
  cost_source_cap: {default: 0, unit: cost/power, description: "Investment for each unit of intake capacity."}
  cost_source_use: {default: 0, resample_method: mean, unit: cost/energy, description: "What a supply tech pays for its source."}
  cost_storage_cap: {default: 0, unit: cost/energy, description: "Investment for each unit of storage."}
  distance: {default: 1, resample_method: mean, unit: distance, description: "The length of a link."}
  export_max: {default: .inf, unit: energy, description: "The most that may be exported in a step."}
  export_min: {default: 0, unit: energy, description: "The least that must be exported in a step."}
  flow_cap_max: {default: .inf, unit: power, description: "The largest capacity at a node."}
  flow_cap_max_systemwide: {default: .inf, unit: power, description: "The largest capacity over all nodes together."}
  flow_cap_min: {default: 0, unit: power, description: "The smallest capacity at a node."}
  flow_cap_min_systemwide: {default: 0, unit: power, description: "The smallest capacity over all nodes together."}
  flow_cap_per_storage_cap_max: {default: .inf, unit: 1/hour, description: "The highest ratio of power to storage size."}
  flow_cap_per_storage_cap_min: {default: 0, unit: 1/hour, description: "The lowest ratio of power to storage size."}
  flow_in_eff: {default: 1, resample_method: mean, description: "The share of inflow that is not lost on the way in."}
  flow_in_eff_per_distance: {default: 1, resample_method: mean, description: "A link's inflow efficiency over one unit of length."}
  flow_out_eff: {default: 1, resample_method: mean, description: "The share of outflow that is not lost on the way out."}
  flow_out_eff_per_distance: {default: 1, resample_method: mean, description: "A link's outflow efficiency over one unit of length."}
  flow_out_min_relative: {default: 0, resample_method: mean, description: "The lowest output, as a share of capacity."}
  flow_out_parasitic_eff: {default: 1, resample_method: mean, description: "The share of output left after the plant's own use."}
  flow_ramping: {default: 1, description: "The largest change of flow from one step to the next, as a share of capacity."}
  lifetime: {default: .inf, resample_method: mean, unit: years, description: "The years over which an investment is paid off."}
  objective_cost_weights: {default: 1, description: "How much each kind of cost counts in the objective."}
  sink_use_equals: {resample_method: sum, unit: energy, description: "Demand that must be met exactly."}
  sink_use_max: {default: .inf, resample_method: sum, unit: energy, description: "The most that a flexible demand takes."}
  sink_use_min: {default: 0, resample_method: sum, unit: energy, description: "The least that a flexible demand takes."}
  source_cap_max: {default: .inf, resample_method: mean, unit: power, description: "The largest intake capacity."}
  source_cap_min: {default: 0, resample_method: mean, unit: power, description: "The smallest intake capacity."}
  source_eff: {default: 1, resample_method: mean, description: "The share of the source that is captured."}
  source_use_equals: {resample_method: sum, unit: energy, description: "Source that must all be used."}
  source_use_max: {default: .inf, resample_method: sum, unit: energy, description: "Source on offer, which may be left unused."}
  source_use_min: {default: 0, resample_method: sum, unit: energy, description: "The least source that must be used."}
  storage_cap_max: {default: .inf, unit: energy, description: "The largest storage size."}
  storage_cap_min: {default: 0, unit: energy, description: "The smallest storage size."}
  storage_discharge_depth: {default: 0, resample_method: mean, description: "The share of storage that must stay filled."}
  storage_initial: {default: 0, description: "How full storage is at the start, from 0 to 1."}
  storage_loss: {default: 0, resample_method: mean, unit: 1/hour, description: "The share of what is stored that leaks each hour."}
  timestep_resolution: {default: 1, resample_method: sum, unit: hours, description: "The length of a step."}
  timestep_weights: {default: 1, resample_method: mean, description: "How many real steps a step stands for."}

lookups:
  base_tech: {dtype: string, one_of: [demand, supply, conversion, storage, transmission], description: "A tech's role."}
  carrier_in: {dtype: bool, default: false, pivot_values_to_dim: carriers, description: "What a tech takes in."}
  carrier_out: {dtype: bool, default: false, pivot_values_to_dim: carriers, description: "What a tech gives out."}
  carrier_export: {dtype: bool, default: false, pivot_values_to_dim: carriers, description: "Outputs that may leave the system."}
  cluster_first_timestep: {dtype: bool, default: false, description: "Marks the first step of each representative day."}
  cyclic_storage: {dtype: bool, default: true, description: "Whether storage ends at the level that it starts from."}
  include_storage: {dtype: bool, default: false, description: "Gives a supply or conversion tech a store of its own."}
  latitude: {dtype: float, resample_method: mean, unit: degrees, description: "A node's position north of the equator."}
  longitude: {dtype: float, resample_method: mean, unit: degrees, description: "A node's position east of Greenwich."}
  link_from: {dtype: string, description: "The node where a link starts."}
  link_to: {dtype: string, description: "The node where a link ends."}
  lookup_cluster_last_timestep: {dtype: datetime, description: "On a representative day's first step, its last step."}
  one_way: {dtype: bool, default: false, description: "Lets a link carry flow only from its start to its end."}
  sink_unit: {dtype: string, default: absolute, one_of: [absolute, per_area, per_cap], description: "What demand figures are relative to."}
  source_unit: {dtype: string, default: absolute, one_of: [absolute, per_area, per_cap], description: "What source figures are relative to."}
  source_cap_equals_flow_cap: {dtype: bool, default: false, description: "Makes intake and output capacity the same."}

variables:
  flow_cap:
    description: How fast a tech can take in or give out a carrier.
    unit: power
    foreach: [nodes, techs, carriers]
    where: carrier_in OR carrier_out
    default: 0
    bounds: {min: flow_cap_min, max: flow_cap_max}
  flow_out:
    description: What a tech delivers to its node in a step.
    unit: energy
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_out AND NOT (one_way==true AND map_dim(nodes, link_from))
    default: 0
    bounds: {min: 0, max: .inf}
  flow_in:
    description: What a tech draws from its node in a step.
    unit: energy
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_in AND NOT (one_way==true AND map_dim(nodes, link_to))
    default: 0
    bounds: {min: 0, max: .inf}
  flow_export:
    description: The part of a tech's output that is sold outside the system.
    unit: energy
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_export
    default: 0
    bounds: {min: export_min, max: export_max}
  area_use:
    description: The land that a tech covers.
    unit: area
    foreach: [nodes, techs]
    where: area_use_min OR area_use_max OR area_use_per_flow_cap OR sink_unit==per_area OR source_unit==per_area
    default: 0
    bounds: {min: area_use_min, max: area_use_max}
  source_use:
    description: The fuel, sun or wind that a supply tech takes from outside in a step.
    unit: energy
    foreach: [nodes, techs, timesteps]
    where: base_tech==supply
    default: 0
    bounds: {min: 0, max: .inf}
  source_cap:
    description: How fast a supply tech can take in its source.
    unit: power
    foreach: [nodes, techs]
    where: base_tech==supply
    default: 0
    bounds: {min: source_cap_min, max: source_cap_max}
  storage_cap:
    description: How much a store can hold.
    unit: energy
    foreach: [nodes, techs]
    where: include_storage==true OR base_tech==storage
    default: 0
    bounds: {min: storage_cap_min, max: storage_cap_max}
  storage:
    description: What a store holds at the end of a step.
    carry_over: {into: storage_initial, share_of: storage_cap}
    unit: energy
    foreach: [nodes, techs, timesteps]
    where: include_storage==true OR base_tech==storage
    default: 0
    bounds: {min: 0, max: .inf}
  unmet_demand:
    description: A shortfall, bought at the price bigM so that the model stays feasible.
    unit: energy
    foreach: [nodes, carriers, timesteps]
    where: config.ensure_feasibility==true AND (any(carrier_in, over=techs) OR any(carrier_out, over=techs))
    default: 0
    bounds: {min: 0, max: .inf}
  unused_supply:
    description: A surplus, counted as negative and dumped at the price bigM.
    unit: energy
    foreach: [nodes, carriers, timesteps]
    where: config.ensure_feasibility==true AND (any(carrier_in, over=techs) OR any(carrier_out, over=techs))
    default: 0
    bounds: {min: -.inf, max: 0}

global_expressions:
  flow_out_inc_eff:
    description: Outflow before the losses on the way out.
    unit: energy
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_out
    default: 0
    equations:
      - where: base_tech==transmission
        expression: flow_out / (flow_out_eff * flow_out_parasitic_eff * flow_out_eff_per_distance ** distance)
      - where: NOT base_tech==transmission
        expression: flow_out / (flow_out_eff * flow_out_parasitic_eff)
  flow_in_inc_eff:
    description: Inflow after the losses on the way in.
    unit: energy
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_in
    default: 0
    equations:
      - where: base_tech==transmission
        expression: flow_in * flow_in_eff * flow_in_eff_per_distance ** distance
      - where: NOT base_tech==transmission
        expression: flow_in * flow_in_eff
  cost_operation_variable:
    description: The cost of running in a step, weighted by how many steps it stands for.
    unit: cost
    foreach: [nodes, techs, costs, timesteps]
    where: cost_export OR cost_flow_in OR cost_flow_out OR cost_source_use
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
          expression: cost_source_use * source_use
        - where: NOT base_tech==supply
          expression: sum(cost_flow_in * flow_in, over=carriers)
  cost_investment_flow_cap:
    description: The investment in capacity. Each end of a link pays half.
    unit: cost
    foreach: [nodes, techs, carriers, costs]
    where: flow_cap AND (cost_flow_cap OR cost_flow_cap_per_distance)
    default: 0
    equations:
      - expression: $cost_sum * flow_cap
    sub_expressions:
      cost_sum:
        - where: base_tech==transmission
          expression: (cost_flow_cap + cost_flow_cap_per_distance * distance) * 0.5
        - where: NOT base_tech==transmission
          expression: cost_flow_cap
  cost_investment_storage_cap:
    description: The investment in storage size.
    unit: cost
    foreach: [nodes, techs, costs]
    where: cost_storage_cap AND storage_cap
    default: 0
    equations:
      - expression: cost_storage_cap * storage_cap
  cost_investment_source_cap:
    description: The investment in intake capacity.
    unit: cost
    foreach: [nodes, techs, costs]
    where: cost_source_cap AND source_cap
    default: 0
    equations:
      - expression: cost_source_cap * source_cap
  cost_investment_area_use:
    description: The investment in land.
    unit: cost
    foreach: [nodes, techs, costs]
    where: cost_area_use AND area_use
    default: 0
    equations:
      - expression: cost_area_use * area_use
  cost_investment:
    description: All that it costs to build a tech, paid once.
    unit: cost
    foreach: [nodes, techs, costs]
    where: cost_investment_flow_cap OR cost_investment_storage_cap OR cost_investment_source_cap OR cost_investment_area_use
    default: 0
    equations:
      - expression: >-
          sum(cost_investment_flow_cap, over=carriers) + cost_investment_storage_cap
          + cost_investment_source_cap + cost_investment_area_use
  cost_investment_annualised:
    description: The part of the investment that falls on the modelled period, as an annuity.
    unit: cost
    foreach: [nodes, techs, costs]
    where: cost_investment
    default: 0
    equations:
      - expression: $annualisation_weight * $depreciation_rate * cost_investment
    sub_expressions:
      annualisation_weight: &share_of_a_year
        - expression: sum(timestep_resolution * timestep_weights, over=timesteps) / 8760
      depreciation_rate:
        - where: cost_depreciation_rate
          expression: cost_depreciation_rate
        - where: NOT cost_depreciation_rate AND cost_interest_rate==0
          expression: 1 / lifetime
        - where: NOT cost_depreciation_rate AND NOT cost_interest_rate==0
          expression: cost_interest_rate * (1 + cost_interest_rate) ** lifetime / ((1 + cost_interest_rate) ** lifetime - 1)
  cost_operation_fixed:
    description: Upkeep over the modelled period, paid whether or not the tech runs.
    unit: cost
    foreach: [nodes, techs, costs]
    where: (cost_om_annual AND flow_cap) OR (cost_investment AND cost_om_annual_investment_fraction)
    default: 0
    equations:
      - expression: >-
          $annualisation_weight
          * (sum(cost_om_annual * flow_cap, over=carriers) + cost_investment * cost_om_annual_investment_fraction)
    sub_expressions:
      annualisation_weight: *share_of_a_year
  cost:
    description: A tech's whole cost over the modelled period.
    unit: cost
    foreach: [nodes, techs, costs]
    where: cost_investment_annualised OR cost_operation_variable OR cost_operation_fixed
    default: 0
    equations:
      - expression: cost_investment_annualised + sum(cost_operation_variable, over=timesteps) + cost_operation_fixed

constraints:
  system_balance:
    description: At each node, what is delivered equals what is drawn or exported. Its dual is the price there.
    unit: energy
    foreach: [nodes, carriers, timesteps]
    where: any(carrier_in, over=techs) OR any(carrier_out, over=techs)
    equations:
      - expression: >-
          sum(flow_out, over=techs) - sum(flow_in, over=techs) - sum(flow_export, over=techs)
          + unmet_demand + unused_supply == 0
  flow_out_max:
    description: Output stays within capacity, less the plant's own use.
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_out
    equations:
      - expression: flow_out <= flow_cap * timestep_resolution * flow_out_parasitic_eff
  flow_out_min:
    description: Output never falls below its minimum share of capacity.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_cap AND flow_out_min_relative
    equations:
      - expression: flow_out >= flow_cap * timestep_resolution * flow_out_min_relative
  flow_in_max:
    description: Intake stays within capacity.
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_in
    equations:
      - expression: flow_in <= flow_cap * timestep_resolution
  source_max:
    description: Use of the source stays within the intake capacity.
    foreach: [nodes, techs, timesteps]
    where: source_cap
    equations:
      - expression: source_use <= timestep_resolution * source_cap
  storage_max:
    description: A store holds no more than its size.
    foreach: [nodes, techs, timesteps]
    where: storage
    equations:
      - expression: storage <= storage_cap
  storage_discharge_depth_limit:
    description: A store keeps its reserve.
    foreach: [nodes, techs, timesteps]
    where: storage AND storage_discharge_depth
    equations:
      - expression: storage - storage_discharge_depth * storage_cap >= 0
  export_balance:
    description: A tech exports no more than it makes.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_export
    equations:
      - expression: flow_out >= flow_export
  balance_demand:
    description: A demand takes its fixed amount, or at most its maximum.
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_in AND base_tech==demand
    equations:
      - where: sink_use_equals
        expression: flow_in_inc_eff == sink_use_equals * $sink_scaler
      - where: NOT sink_use_equals AND sink_use_max
        expression: flow_in_inc_eff <= sink_use_max * $sink_scaler
    sub_expressions: &sink_scaler
      sink_scaler:
        - where: sink_unit==per_area
          expression: area_use
        - where: sink_unit==per_cap
          expression: sum(where(flow_cap, carrier_in), over=carriers)
        - where: sink_unit==absolute
          expression: "1"
  balance_demand_min_use:
    description: A flexible demand takes at least its minimum.
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_in AND base_tech==demand AND sink_use_min AND NOT sink_use_equals
    equations:
      - expression: flow_in_inc_eff >= sink_use_min * $sink_scaler
    sub_expressions: *sink_scaler
  source_availability_supply:
    description: A supply tech uses all of a fixed source, or at most what is on offer.
    foreach: [nodes, techs, timesteps]
    where: source_use AND (source_use_equals OR source_use_max)
    equations:
      - where: source_use_equals
        expression: source_use == source_use_equals * $source_scaler
      - where: NOT source_use_equals AND source_use_max
        expression: source_use <= source_use_max * $source_scaler
    sub_expressions: &source_scaler
      source_scaler:
        - where: source_unit==per_area
          expression: area_use
        - where: source_unit==per_cap
          expression: sum(where(flow_cap, carrier_out), over=carriers)
        - where: source_unit==absolute
          expression: "1"
  balance_supply_min_use:
    description: A supply tech uses at least its minimum of the source.
    foreach: [nodes, techs, timesteps]
    where: base_tech==supply AND source_use_min AND NOT source_use_equals
    equations:
      - expression: source_use >= source_use_min * $source_scaler
    sub_expressions: *source_scaler
  balance_supply_no_storage:
    description: Without a store, what is captured goes straight out.
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_out AND base_tech==supply AND NOT include_storage==true
    equations:
      - expression: flow_out_inc_eff == source_use * source_eff
  balance_supply_with_storage:
    description: With a store, what is captured and not sent out is kept.
    foreach: [nodes, techs, carriers, timesteps]
    where: carrier_out AND storage AND base_tech==supply
    equations:
      - expression: storage == $storage_previous_step + source_use * source_eff - flow_out_inc_eff
    sub_expressions: &carried_over
      storage_previous_step:
        - where: timesteps==get_val_at_index(timesteps=0) AND NOT cyclic_storage==true
          expression: storage_initial * storage_cap
        - where: (cyclic_storage==true OR NOT timesteps==get_val_at_index(timesteps=0)) AND NOT cluster_first_timestep==true
          expression: (1 - storage_loss) ** roll(timestep_resolution, timesteps=1) * roll(storage, timesteps=1)
        - where: cluster_first_timestep==true AND (cyclic_storage==true OR NOT timesteps==get_val_at_index(timesteps=0))
          expression: >-
            (1 - storage_loss) ** select_from_lookup_arrays(timestep_resolution, timesteps=lookup_cluster_last_timestep)
            * select_from_lookup_arrays(storage, timesteps=lookup_cluster_last_timestep)
  balance_storage:
    description: A store holds what it held before, less leaks and outflow, plus inflow.
    foreach: [nodes, techs, timesteps]
    where: (include_storage==true OR base_tech==storage) AND NOT (base_tech==supply OR base_tech==demand)
    equations:
      - expression: >-
          storage == $storage_previous_step
          - sum(flow_out_inc_eff, over=carriers) + sum(flow_in_inc_eff, over=carriers)
    sub_expressions: *carried_over
  set_storage_initial:
    description: A cyclic store with a given starting level comes back to it.
    foreach: [nodes, techs]
    where: storage AND storage_initial AND cyclic_storage==true
    equations:
      - expression: >-
          storage[timesteps=$final_step] * (1 - storage_loss) ** timestep_resolution[timesteps=$final_step]
          == storage_initial * storage_cap
    slices:
      final_step:
        - expression: get_val_at_index(timesteps=-1)
  balance_conversion:
    description: After losses, a converter gives out what it takes in.
    foreach: [nodes, techs, timesteps]
    where: base_tech==conversion AND NOT include_storage==true
    equations:
      - expression: sum(flow_out_inc_eff, over=carriers) == sum(flow_in_inc_eff, over=carriers)
  balance_transmission:
    description: After losses, what enters a link leaves it.
    foreach: [techs, timesteps]
    where: base_tech==transmission
    equations:
      - expression: sum(flow_out_inc_eff, over=[nodes, carriers]) == sum(flow_in_inc_eff, over=[nodes, carriers])
  symmetric_transmission:
    description: Both ends of a link have the same capacity.
    foreach: [techs, carriers]
    where: any(carrier_out, over=nodes) AND base_tech==transmission
    equations:
      - expression: >-
          sum(where(flow_cap, map_dim(nodes, link_from)), over=nodes)
          == sum(where(flow_cap, map_dim(nodes, link_to)), over=nodes)
  ramping_up:
    description: Flow rises no faster than the ramping limit.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_ramping AND NOT timesteps==get_val_at_index(timesteps=0)
    equations:
      - expression: $flow - roll($flow, timesteps=1) <= flow_ramping * flow_cap
    sub_expressions: &net_power
      flow:
        - where: carrier_out AND NOT carrier_in
          expression: flow_out / timestep_resolution
        - where: carrier_in AND NOT carrier_out
          expression: flow_in / timestep_resolution
        - where: carrier_in AND carrier_out
          expression: (flow_out - flow_in) / timestep_resolution
  ramping_down:
    description: Flow falls no faster than the ramping limit.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_ramping AND NOT timesteps==get_val_at_index(timesteps=0)
    equations:
      - expression: -flow_ramping * flow_cap <= $flow - roll($flow, timesteps=1)
    sub_expressions: *net_power
  flow_capacity_per_storage_capacity_min:
    description: A store has enough power for its size.
    foreach: [nodes, techs, carriers]
    where: flow_cap AND storage_cap AND flow_cap_per_storage_cap_min
    equations:
      - expression: flow_cap >= storage_cap * flow_cap_per_storage_cap_min
  flow_capacity_per_storage_capacity_max:
    description: A store has no more power than its size allows.
    foreach: [nodes, techs, carriers]
    where: flow_cap AND storage_cap AND flow_cap_per_storage_cap_max
    equations:
      - expression: flow_cap <= storage_cap * flow_cap_per_storage_cap_max
  source_capacity_equals_flow_capacity:
    description: Intake and output are sized alike, where that is asked for.
    foreach: [nodes, techs, carriers]
    where: flow_cap AND source_cap AND source_cap_equals_flow_cap==true
    equations:
      - expression: source_cap == flow_cap
  force_zero_area_use:
    description: A tech that may not be built covers no land.
    foreach: [nodes, techs]
    where: area_use AND flow_cap_max==0
    equations:
      - expression: area_use == 0
  area_use_per_flow_capacity:
    description: Land grows in step with capacity.
    foreach: [nodes, techs, carriers]
    where: flow_cap AND area_use AND area_use_per_flow_cap
    equations:
      - expression: area_use == flow_cap * area_use_per_flow_cap
  area_use_capacity_per_loc:
    description: The techs at a node fit on its land.
    foreach: [nodes]
    where: area_use AND available_area
    equations:
      - expression: sum(area_use, over=techs) <= available_area
  flow_capacity_systemwide_max:
    description: A tech's capacity at all nodes together stays under its ceiling.
    foreach: [techs, carriers]
    where: any(flow_cap, over=nodes) AND flow_cap_max_systemwide
    equations:
      - expression: sum(flow_cap, over=nodes) <= flow_cap_max_systemwide
  flow_capacity_systemwide_min:
    description: A tech's capacity at all nodes together reaches its floor.
    foreach: [techs, carriers]
    where: any(flow_cap, over=nodes) AND flow_cap_min_systemwide
    equations:
      - expression: sum(flow_cap, over=nodes) >= flow_cap_min_systemwide

objectives:
  min_cost_optimisation:
    description: The weighted sum of all costs, with a penalty on any shortfall or surplus.
    sense: minimise
    equations:
      - expression: sum(sum(cost, over=[nodes, techs]) * objective_cost_weights, over=costs) + $unmet_demand
    sub_expressions:
      unmet_demand:
        - expression: sum(sum(unmet_demand - unused_supply, over=[carriers, nodes]) * timestep_weights, over=timesteps) * bigM

postprocessed:
  capacity_factor:
    description: Output in a step, as a share of what the capacity allows.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_out AND flow_cap>0
    default: 0
    equations:
      - expression: flow_out / (flow_cap * timestep_resolution)
  systemwide_capacity_factor:
    description: The same share, over all nodes and steps.
    foreach: [techs, carriers]
    where: flow_out AND flow_cap>0
    default: 0
    equations:
      - expression: >-
          sum(flow_out * timestep_weights, over=[nodes, timesteps])
          / (sum(flow_cap, over=nodes) * sum(timestep_resolution * timestep_weights, over=timesteps))
  total_generation:
    description: Outflow over all nodes and steps, each step counted by its weight. Exports are part of the outflow.
    unit: energy
    foreach: [techs, carriers]
    where: flow_out AND NOT base_tech==demand
    default: 0
    equations:
      - expression: sum(flow_out * timestep_weights, over=[nodes, timesteps])
  systemwide_levelised_cost:
    description: A tech's cost for each unit of its total_generation.
    unit: cost/energy
    foreach: [techs, carriers, costs]
    where: total_generation>0 AND any(cost, over=nodes)
    default: 0
    equations:
      - expression: sum(cost, over=nodes) / total_generation
  total_levelised_cost:
    description: The whole system's cost for each unit of a carrier's total_generation.
    unit: cost/energy
    foreach: [carriers, costs]
    where: sum(total_generation, over=techs)>0
    default: 0
    equations:
      - expression: sum(cost, over=[nodes, techs]) / sum(total_generation, over=techs)
  unmet_sum:
    description: The shortfall, or the surplus where negative.
    unit: energy
    foreach: [nodes, carriers, timesteps]
    where: unmet_demand AND unused_supply
    default: 0
    equations:
      - expression: unmet_demand + unused_supply
  curtailment:
    description: The share of the source on offer that goes unused in a step.
    foreach: [nodes, techs, timesteps]
    where: base_tech==supply AND source_use_max>0 AND NOT source_use_max==inf AND source_cap>0 AND flow_cap>0
    default: 0
    equations:
      - expression: 1 - source_use / (source_use_max * $source_scaler)
    sub_expressions: *source_scaler
  total_curtailment:
    description: The same share, over all steps.
    foreach: [nodes, techs]
    where: base_tech==supply AND source_use_max AND source_cap>0
    default: 0
    equations:
      - expression: >-
          1 - sum(source_use * timestep_weights, over=timesteps)
          / sum(source_use_max * $source_scaler * timestep_weights, over=timesteps)
    sub_expressions: *source_scaler

checks:
  must_have_base:
    where: (carrier_in OR carrier_out) AND NOT base_tech
    message: A tech has no base_tech. Set it to supply, demand, conversion, storage or transmission.
  distance_only_for_transmission:
    where: NOT base_tech==transmission AND (distance OR flow_in_eff_per_distance OR flow_out_eff_per_distance OR cost_flow_cap_per_distance)
    message: Only links have a distance. Remove distance and the per-distance figures from this tech.
  unbounded_flow_cap_cost:
    where: cost_flow_cap<0 AND NOT flow_cap_max
    message: A negative cost_flow_cap rewards endless capacity. Set flow_cap_max.
  unbounded_storage_cap_cost:
    where: cost_storage_cap<0 AND NOT storage_cap_max
    message: A negative cost_storage_cap rewards endless storage. Set storage_cap_max.
  unbounded_area_use_cost:
    where: cost_area_use<0 AND NOT area_use_max
    message: A negative cost_area_use rewards endless land. Set area_use_max.
  unbounded_source_use_cost:
    where: cost_source_cap<0 AND NOT source_cap_max
    message: A negative cost_source_cap rewards endless intake capacity. Set source_cap_max.
  finite_source_use:
    where: source_use_equals==inf OR sink_use_equals==inf
    message: An infinite amount cannot be met exactly. Use source_use_max or sink_use_max for no limit.
  all_or_nothing_lat_lon:
    where: (any(latitude, over=nodes) OR any(longitude, over=nodes)) AND NOT (latitude OR longitude)
    message: Some nodes have a position and this one has none. Give latitude and longitude to all nodes or to none.
  export_only_for_outflows:
    where: carrier_export AND NOT any(carrier_out, over=nodes)
    message: A tech can export only what it makes. Add the carrier to carrier_out, or correct carrier_export.
  storage_initial_max:
    where: storage_initial<0 OR storage_initial>1
    message: storage_initial is a share of the storage size. Give a value from 0 to 1.
  flow_in_for_supply_tech:
    where: base_tech==supply AND cost_flow_in
    errors: warn
    message: A supply tech has no inflow, so its cost_flow_in is never paid. Use cost_source_use.
  flow_out_for_demand_tech:
    where: base_tech==demand AND cost_flow_out
    errors: warn
    message: A demand has no outflow, so its cost_flow_out is never paid. Use cost_flow_in.
  no_storage_discharge_depth_when_clustering:
    where: storage_discharge_depth AND lookup_cluster_last_timestep
    errors: warn
    message: With clustering, storage_discharge_depth limits the level within a day, not the level between days.
  cyclic_storage_needs_inter_cluster:
    where: cyclic_storage AND lookup_cluster_last_timestep
    message: Cyclic storage over clustered days needs the storage_inter_cluster math. Add it, or set cyclic_storage to false.
  annuity_needs_lifetime:
    where: (cost_flow_cap OR cost_storage_cap OR cost_source_cap OR cost_area_use) AND NOT (lifetime OR cost_depreciation_rate)
    errors: warn
    message: This tech has an investment cost and no lifetime to spread it over. Set lifetime or cost_depreciation_rate.
