name: Flat rate
description: One price for all energy, a fixed price for exports, and a monthly fee. The rates are made-up examples.
currency: EUR
inputs:
  offtake: kWh
  injection: {unit: kWh, optional: true}
parameters:
  energy_rate: {value: 0.3, unit: EUR/kWh, min: 0, max: 0.8}
  export_rate: {value: 0.08, unit: EUR/kWh, min: 0, max: 0.4}
  monthly_fee: {value: 10, unit: EUR, min: 0, max: 40}
components:
  energy:
    - from: offtake
    - multiply: energy_rate
  export_credit:
    - from: injection
    - multiply: export_rate
    - multiply: -1
  fixed_fee:
    prorate: true
    steps:
      - constant: {value: monthly_fee, per: month}
