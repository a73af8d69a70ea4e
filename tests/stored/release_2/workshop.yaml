site:
  load: load
  discount_rate: 0
  assets:
    roof: {type: solar, profile: sun, kw: 4, cost_per_kw: 5000, life: 4, upkeep: 0.01}
    store: {type: battery, kwh: 2, kw: 10, efficiency: 1, fixed_cost: 1000, life: 2}
    spare: {type: turbine.yaml, kw: 1, fuel_cost: 2}
tariffs:
  grid:
    currency: EUR
    timezone: UTC
    components:
      energy: [{from: offtake}, {multiply: 1}]
