name: Spot price and top-3 peaks
description: >-
  Energy at the spot price plus a surcharge, exports paid at the spot price, and a fee on the mean of each month's
  three highest hours. The rates are made-up examples.
country: SE
where_to_find: >-
  Copy the effektavgift from your grid company's price list. The surcharge is the överföringsavgift, the energiskatt
  and your supplier's påslag together.
currency: SEK
timezone: Europe/Stockholm
inputs:
  offtake: kWh
  injection: {unit: kWh, optional: true}
  spot: SEK/MWh
parameters:
  peak_rate: {value: 60, unit: SEK/kW, min: 0, max: 200}
  peaks: {value: 3, min: 1, max: 10}
  surcharge: {value: 0.55, unit: SEK/kWh, min: 0, max: 1.5, description: 'Transfer fee, energy tax and markup'}
datasets:
  hourly_power:
    - from: offtake
    - aggregate: {per: hour, using: sum}
    - divide: 1 h
components:
  energy:
    - from: spot
    - add: surcharge
    - resample: {to: offtake}
    - multiply: offtake
  export_credit:
    - from: spot
    - resample: {to: injection}
    - multiply: injection
    - multiply: -1
  peak_fee:
    - from: hourly_power
    - select: {highest: peaks, per: month}
    - aggregate: {per: month, using: mean}
    - multiply: peak_rate
