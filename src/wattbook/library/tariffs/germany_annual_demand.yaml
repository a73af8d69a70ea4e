name: Annual demand charge, Germany
description: >-
  The Jahresleistungspreis for metered load: one pair of rates below 2,500 hours of use a year, and another from there.
  The rates are made-up examples.
country: DE
where_to_find: >-
  Copy the Leistungspreis and the Arbeitspreis for your voltage level, both below and from 2,500 h/a, from the
  Jahresleistungspreissystem in your grid operator's Preisblatt Netzentgelte.
currency: EUR
taxes: {vat: excluded, energy_tax: excluded}
grid_only: true
timezone: Europe/Berlin
inputs:
  offtake: kWh
parameters:
  demand_rate_below: {value: 20, unit: EUR/kW, min: 0, max: 80, description: 'A year, below 2,500 hours of use'}
  energy_rate_below: {value: 6, unit: ct/kWh, min: 0, max: 15, description: 'Below 2,500 hours of use'}
  demand_rate_from: {value: 140, unit: EUR/kW, min: 0, max: 300, description: 'A year, from 2,500 hours of use'}
  energy_rate_from: {value: 1.2, unit: ct/kWh, min: 0, max: 6, description: 'From 2,500 hours of use'}
datasets:
  whole_year:
    - constant: {value: 24 h, per: year, each: day}
  share_of_year:
    - constant: {value: 0.25 h, per: quarter_hour}
    - aggregate: {per: year, using: sum}
    - divide: whole_year
  yearly_energy:
    - from: offtake
    - aggregate: {per: year, using: sum}
  billed_peak:
    description: The year's highest quarter-hour, times the share of the year that is covered.
    steps:
      - from: offtake
      - average_power: {over: quarter_hour}
      - aggregate: {per: year, using: max}
      - add: 1e-12 kW  # so that a year without any load divides by something
      - multiply: share_of_year
  hours_of_use:
    - from: yearly_energy
    - divide: billed_peak
components:
  demand:
    - from: hours_of_use
    - lookup: {boundaries: [2500 h], levels: [demand_rate_below, demand_rate_from]}
    - multiply: billed_peak
  energy:
    - from: hours_of_use
    - lookup: {boundaries: [2500 h], levels: [energy_rate_below, energy_rate_from]}
    - multiply: yearly_energy
