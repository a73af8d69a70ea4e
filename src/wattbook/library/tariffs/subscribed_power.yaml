name: Subscribed power
description: >-
  A monthly rate on the power that is subscribed to, and a penalty on the energy of each hour above it.
  The rates are made-up examples.
currency: EUR
timezone: Europe/Paris
inputs:
  offtake: kWh
parameters:
  subscribed: {value: 6, unit: kW, min: 0, max: 36}
  subscription_rate: {value: 2, unit: EUR/kW, min: 0, max: 10}
  overrun_rate: {value: 0.9, unit: EUR/kWh, min: 0, max: 5}
  energy_rate: {value: 0.2, unit: EUR/kWh, min: 0, max: 0.5}
components:
  subscription:
    prorate: true
    steps:
      - constant: {value: subscribed, per: month}
      - multiply: subscription_rate
  overrun:
    - from: offtake
    - aggregate: {per: hour, using: sum}
    - divide: 1 h
    - subtract: subscribed
    - clip: {minimum: 0}
    - multiply: 1 h
    - multiply: overrun_rate
  energy:
    - from: offtake
    - multiply: energy_rate
