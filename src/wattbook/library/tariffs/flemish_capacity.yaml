name: Flemish capacity fee
description: >-
  A yearly rate on the mean of the last twelve monthly quarter-hour peaks, each counted as at least a floor.
  The rates are made-up examples.
country: BE
where_to_find: >-
  Copy the capaciteitstarief and the afnametarief for a digital meter from Fluvius's tarieflijst for your area.
currency: EUR
grid_only: true
timezone: Europe/Brussels
inputs:
  offtake: kWh
parameters:
  yearly_rate: {value: 48, unit: EUR/kW, min: 0, max: 120}
  floor: {value: 2.5, unit: kW, min: 0, max: 10}
  transfer_rate: {value: 0.05, unit: EUR/kWh, min: 0, max: 0.2}
datasets:
  monthly_peak:
    - from: offtake
    - average_power: {over: quarter_hour}
    - aggregate: {per: month, using: max}
    - clip: {minimum: floor}
components:
  capacity_fee:
    prorate: true
    steps:
      - from: monthly_peak
      - rolling: {slots: 12, using: mean}
      - multiply: yearly_rate
      - divide: 12
  transfer_fee:
    - from: offtake
    - multiply: transfer_rate
