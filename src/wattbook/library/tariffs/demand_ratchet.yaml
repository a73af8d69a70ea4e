name: Demand ratchet
description: >-
  Billed demand is the month's highest quarter-hour, but at least a share of the highest of the last twelve months,
  and at least the contract's minimum. The rates are made-up examples.
currency: USD
timezone: America/Chicago
inputs:
  offtake: kWh
parameters:
  demand_rate: {value: 14, unit: USD/kW, min: 0, max: 40}
  ratchet: {value: 80, unit: "%", min: 0, max: 100}
  contract_minimum: {value: 0, unit: kW, min: 0, max: 500}
  energy_rate: {value: 0.07, unit: USD/kWh, min: 0, max: 0.3}
datasets:
  monthly_peak:
    - from: offtake
    - average_power: {over: quarter_hour}
    - aggregate: {per: month, using: max}
  ratchet_floor:
    - from: monthly_peak
    - rolling: {slots: 12, using: max}
    - multiply: ratchet
components:
  demand:
    - from: monthly_peak
    - clip: {minimum: ratchet_floor}
    - clip: {minimum: contract_minimum}
    - multiply: demand_rate
  energy:
    - from: offtake
    - multiply: energy_rate
