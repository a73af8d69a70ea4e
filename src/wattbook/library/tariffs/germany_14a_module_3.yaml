name: Section 14a, module 3, Germany
description: >-
  Time-variable grid fees for a controllable device, with the flat reduction of module 1. The rates are made-up examples.
country: DE
where_to_find: >-
  Copy the three Arbeitspreise (ST, HT and NT), their hours and quarters, the Grundpreis and the reduction of Modul 1
  from the pages on § 14a EnWG in your grid operator's Preisblatt Netzentgelte.
currency: EUR
taxes: {vat: excluded, energy_tax: excluded}
grid_only: true
timezone: Europe/Berlin
inputs:
  offtake: kWh
parameters:
  standard_rate: {value: 8, unit: ct/kWh, min: 0, max: 25}
  high_rate: {value: 12, unit: ct/kWh, min: 0, max: 30}
  low_rate: {value: 2, unit: ct/kWh, min: 0, max: 15}
  high_times: {when: {time_of_day: ["17:00", "20:00"]}}
  low_times: {when: {time_of_day: ["00:00", "05:00"]}}
  fixed_fee: {value: 70, unit: EUR, min: 0, max: 200, description: A year}
  module_1: {value: 130, unit: EUR, min: 0, max: 250, description: The reduction for a year}
datasets:
  price:
    - constant: {value: standard_rate, per: day}
    - resample: {to: offtake}
    - mask: {where: low_times, with: low_rate}
    - mask: {where: high_times, with: high_rate}
  mean_monthly_fees:
    - from: energy
    - aggregate: {per: month, using: sum}
    - add: fixed
    - aggregate: {per: year, using: mean}
components:
  energy:
    - from: offtake
    - multiply: price
  fixed:
    - constant: {value: fixed_fee, per: month}
    - divide: 12
  reduction:
    - constant: {value: module_1, per: year}
    - divide: 12
    - clip: {maximum: mean_monthly_fees}
    - resample: {to: month}
    - multiply: -1
