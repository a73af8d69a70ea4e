name: Top-3 peaks
description: >-
  A fee on the mean of each month's three highest hours, as many Swedish grid companies charge it.
  The rates are made-up examples.
country: SE
where_to_find: >-
  Copy the effektavgift, the överföringsavgift and the fast avgift from your grid company's price list.
currency: SEK
grid_only: true
timezone: Europe/Stockholm
inputs:
  offtake: kWh
parameters:
  peak_rate: {value: 60, unit: SEK/kW, min: 0, max: 200}
  peaks: {value: 3, min: 1, max: 10}
  transfer_rate: {value: 0.08, unit: SEK/kWh, min: 0, max: 0.5}
  monthly_fee: {value: 250, unit: SEK, min: 0, max: 1000}
datasets:
  hourly_power:
    - from: offtake
    - aggregate: {per: hour, using: sum}
    - divide: 1 h
components:
  peak_fee:
    - from: hourly_power
    - select: {highest: peaks, per: month}
    - aggregate: {per: month, using: mean}
    - multiply: peak_rate
  transfer_fee:
    - from: offtake
    - multiply: transfer_rate
  fixed_fee:
    prorate: true
    steps:
      - constant: {value: monthly_fee, per: month}
