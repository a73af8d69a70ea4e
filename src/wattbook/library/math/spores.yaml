# SPORES: alternatives that cost little more than the optimum and look as different from it as they can.

parameters:
  spores_baseline_cost: {default: .inf, unit: cost, description: "The cost of the first solve. It is filled in for you."}
  spores_slack: {default: 0, description: "How much more an alternative may cost, as a fraction."}
  spores_score: {default: 0, description: "A penalty on capacity that earlier solves have used."}

constraints:
  total_system_cost_max:
    description: An alternative stays within the slack.
    equations:
      - expression: >-
          sum(sum(cost, over=[nodes, techs]) * objective_cost_weights, over=costs) + $unmet_demand
          <= spores_baseline_cost * (1 + spores_slack)
    sub_expressions: &penalty
      unmet_demand:
        - expression: sum(sum(unmet_demand - unused_supply, over=[carriers, nodes]) * timestep_weights, over=timesteps) * bigM

objectives:
  min_spores:
    description: Avoid what earlier solves have built.
    sense: minimise
    equations:
      - expression: sum(flow_cap * spores_score, over=[nodes, techs, carriers]) + $unmet_demand
    sub_expressions: *penalty

postprocessed:
  spores_score_cumulative:
    description: The score that each solve was run with.
    foreach: [nodes, techs, carriers]
    where: flow_cap
    default: 0
    equations:
      - expression: spores_score
  spores_baseline_cost_tracked:
    description: The cost that each solve's slack was measured from.
    default: .inf
    equations:
      - expression: spores_baseline_cost
