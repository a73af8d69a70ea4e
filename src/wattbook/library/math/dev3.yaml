# In Calliope 0.7.0.dev3, upkeep is a share of the yearly payment, where dev4.yaml takes it of the whole investment.

global_expressions:
  cost_investment.equations:
    - expression: >-
        $annualisation_weight
        * ($depreciation_rate * (1 + cost_om_annual_investment_fraction) * $outlay + sum(cost_om_annual * flow_cap, over=carriers))
