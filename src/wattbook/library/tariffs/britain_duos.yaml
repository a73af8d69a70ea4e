name: Distribution charges (DUoS), Britain
description: >-
  Red, amber and green unit rates, an agreed capacity with a charge on excess, and a charge on reactive energy, for a
  half-hourly meter. The rates are made-up examples.
country: GB
where_to_find: >-
  Copy the time bands, and the row for your line loss factor class, from Annex 1 of your network operator's schedule
  of charges. The agreed capacity is on your invoice.
currency: GBP
taxes: {vat: excluded, energy_tax: excluded}
grid_only: true
timezone: Europe/London
inputs:
  offtake: kWh
  reactive: {unit: kVArh, optional: true}
parameters:
  red_rate: {value: 9, unit: p/kWh, min: 0, max: 30}
  amber_rate: {value: 1, unit: p/kWh, min: 0, max: 5}
  green_rate: {value: 0.1, unit: p/kWh, min: 0, max: 1}
  red_times: {when: {day_of_week: [mon, tue, wed, thu, fri], time_of_day: ["16:00", "19:00"]}}
  amber_times: {when: {day_of_week: [mon, tue, wed, thu, fri], time_of_day: ["07:00", "23:00"]}}
  fixed_fee: {value: 500, unit: p, min: 0, max: 5000, description: A day}
  agreed_capacity: {value: 100, unit: kVA, min: 0, max: 1000}
  capacity_rate: {value: 5, unit: p/kVA, min: 0, max: 20, description: A day}
  excess_rate: {value: 8, unit: p/kVA, min: 0, max: 30, description: A day}
  reactive_rate: {value: 0.15, unit: p/kVArh, min: 0, max: 1}
  reactive_share: {value: 0.33, unit: kVArh/kWh, min: 0, max: 1, description: Reactive energy that is free}
datasets:
  excess_rate_for_the_month:
    - constant: {value: excess_rate, per: month, each: day}
  free_reactive_power:
    - from: offtake
    - average_power: {over: half_hour}
    - multiply: reactive_share
components:
  red:
    - from: offtake
    - select: red_times
    - multiply: red_rate
  amber:
    - from: offtake
    - select: amber_times
    - select: {not: red_times}
    - multiply: amber_rate
  green:
    - from: offtake
    - select: {not: {any: [red_times, amber_times]}}
    - multiply: green_rate
  fixed:
    - constant: {value: fixed_fee, per: day}
  capacity:
    - constant: {value: agreed_capacity, per: day}
    - multiply: capacity_rate
  excess:
    - from: offtake
    - apparent_power: {over: half_hour, reactive: reactive}
    - aggregate: {per: month, using: max}
    - subtract: agreed_capacity
    - clip: {minimum: 0}
    - multiply: excess_rate_for_the_month
  reactive_fee:
    - from: reactive
    - average_power: {over: half_hour}
    - subtract: free_reactive_power
    - clip: {minimum: 0}
    - resample: {to: quarter_hour}
    - multiply: 0.25 h
    - multiply: reactive_rate
