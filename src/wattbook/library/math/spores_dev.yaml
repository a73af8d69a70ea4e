# In the development dialect, the slack of SPORES is on monetary cost alone.

constraints:
  total_system_cost_max:
    foreach: [costs]
    where: "[monetary] in costs"
    equations:
      - expression: sum(cost, over=[nodes, techs]) <= spores_baseline_cost * (1 + spores_slack)
