# The conversion_plus techs of Calliope 0.6, on top of calliope06.yaml. Carriers within a tier stand in for each
# other, and the second and third tiers move in step with the first.

dimensions:
  tiers: {description: "A converter's first, second and third group of carriers.", dtype: string}

parameters:
  carrier_ratio_in: {default: 0, resample_method: mean, description: "The weight of an input within its tier."}
  carrier_ratio_out: {default: 0, resample_method: mean, description: "The weight of an output within its tier."}

global_expressions:
  tier_in:
    description: An input over its ratio.
    foreach: [nodes, techs, carriers, tiers, timesteps]
    where: carrier_in AND carrier_ratio_in>0
    default: 0
    equations:
      - expression: flow_in / carrier_ratio_in
  tier_out:
    description: An output over its ratio.
    foreach: [nodes, techs, carriers, tiers, timesteps]
    where: carrier_out AND carrier_ratio_out>0
    default: 0
    equations:
      - expression: flow_out / carrier_ratio_out

constraints:
  balance_conversion_plus:
    description: After losses, the first tier of outputs equals the first tier of inputs.
    foreach: [nodes, techs, timesteps]
    where: conversion_plus==true
    equations:
      - expression: >-
          sum(tier_out[tiers=first], over=carriers)
          == flow_out_eff * sum(flow_in * carrier_ratio_in[tiers=first], over=carriers)
  balance_tiers_in:
    description: A further tier of inputs follows the first.
    foreach: [nodes, techs, tiers, timesteps]
    where: tier_in AND NOT tiers==first
    equations:
      - expression: sum(tier_in, over=carriers) == sum(tier_in[tiers=first], over=carriers)
  balance_tiers_out:
    description: A further tier of outputs follows the first.
    foreach: [nodes, techs, tiers, timesteps]
    where: tier_out AND NOT tiers==first
    equations:
      - expression: sum(tier_out, over=carriers) == sum(tier_out[tiers=first], over=carriers)
  zero_ratio_in:
    description: An input with a ratio of 0 is shut.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_in AND carrier_ratio_in AND carrier_ratio_in==0
    equations:
      - expression: flow_in == 0
  zero_ratio_out:
    description: An output with a ratio of 0 is shut.
    foreach: [nodes, techs, carriers, timesteps]
    where: flow_out AND carrier_ratio_out AND carrier_ratio_out==0
    equations:
      - expression: flow_out == 0
  flow_out_max_conversion_plus:
    description: The first tier of outputs together stays within capacity.
    foreach: [nodes, techs, timesteps]
    where: conversion_plus==true
    equations:
      - expression: $output <= $running * timestep_resolution
    sub_expressions: &first_tier
      output:
        - expression: sum(tier_out[tiers=first] * carrier_ratio_out[tiers=first], over=carriers)
      running:
        - where: operating_units
          expression: operating_units * flow_cap_per_unit
        - where: NOT operating_units
          expression: sum(where(flow_cap, flow_cap_carrier), over=carriers)
  flow_out_min_conversion_plus:
    description: The first tier of outputs together reaches its minimum share of capacity.
    foreach: [nodes, techs, timesteps]
    where: conversion_plus==true AND flow_out_min_relative
    equations:
      - expression: $output >= $running * timestep_resolution * flow_out_min_relative
    sub_expressions: *first_tier
  ramping_up_conversion_plus:
    description: Each output rises no faster than the ramping limit.
    foreach: [nodes, techs, carriers, timesteps]
    where: &ramps carrier_out AND flow_ramping AND conversion_plus==true AND NOT timesteps==get_val_at_index(timesteps=0)
    equations:
      - expression: $flow - roll($flow, timesteps=1) <= $limit
    sub_expressions: &ramp
      flow:
        - expression: (flow_out - flow_in) / timestep_resolution
      limit:
        - expression: flow_ramping * sum(where(flow_cap, flow_cap_carrier), over=carriers)
  ramping_down_conversion_plus:
    description: Each output falls no faster than the ramping limit.
    foreach: [nodes, techs, carriers, timesteps]
    where: *ramps
    equations:
      - expression: roll($flow, timesteps=1) - $flow <= $limit
    sub_expressions: *ramp
