name: Rising blocks
description: Each month's energy fills three blocks, each dearer than the last. The rates are made-up examples.
currency: USD
timezone: America/Los_Angeles
inputs:
  offtake: kWh
parameters:
  first_limit: {value: 300, unit: kWh, min: 0, max: 600}
  second_limit: {value: 800, unit: kWh, min: 600, max: 2000}
  first_rate: {value: 0.12, unit: USD/kWh, min: 0, max: 0.6}
  second_rate: {value: 0.18, unit: USD/kWh, min: 0, max: 0.6}
  third_rate: {value: 0.27, unit: USD/kWh, min: 0, max: 0.6}
datasets:
  monthly_energy:
    - from: offtake
    - aggregate: {per: month, using: sum}
components:
  first_block:
    - from: monthly_energy
    - clip: {maximum: first_limit}
    - multiply: first_rate
  second_block:
    - from: monthly_energy
    - clip: {minimum: first_limit, maximum: second_limit}
    - subtract: first_limit
    - multiply: second_rate
  third_block:
    - from: monthly_energy
    - clip: {minimum: second_limit}
    - subtract: second_limit
    - multiply: third_rate
