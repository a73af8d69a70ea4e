name: Large connection, the Netherlands
description: >-
  Transport on medium voltage, up to 1,500 kW. A peak above the contract raises the contract from that month on.
  The rates are made-up examples.
country: NL
where_to_find: >-
  Copy vastrecht, kW contract, kW max and the kWh rate for MS from your grid operator's tarievenblad grootverbruik.
  The gecontracteerd vermogen is on your invoice.
currency: EUR
taxes: {vat: excluded, energy_tax: excluded}
grid_only: true
timezone: Europe/Amsterdam
inputs:
  offtake: kWh
parameters:
  fixed_fee: {value: 450, unit: EUR, min: 0, max: 3000, description: A year}
  contracted: {value: 200, unit: kW, min: 0, max: 1500}
  contract_rate: {value: 26, unit: EUR/kW, min: 0, max: 80, description: A year}
  peak_rate: {value: 3, unit: EUR/kW, min: 0, max: 10, description: A month}
  energy_rate: {value: 0.02, unit: EUR/kWh, min: 0, max: 0.1}
datasets:
  monthly_peak:
    - from: offtake
    - average_power: {over: quarter_hour}
    - aggregate: {per: month, using: max}
components:
  fixed:
    - constant: {value: fixed_fee, per: month}
    - divide: 12
  contract:
    - from: monthly_peak
    - rolling: {slots: 1200, using: max}
    - clip: {minimum: contracted}
    - multiply: contract_rate
    - divide: 12
  peak:
    - from: monthly_peak
    - multiply: peak_rate
  energy:
    - from: offtake
    - multiply: energy_rate
