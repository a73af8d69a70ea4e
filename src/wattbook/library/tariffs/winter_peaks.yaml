name: Winter working-day peaks
description: >-
  A fee on the mean of the month's three highest hours, counted by day on working days from November to March.
  The rates are made-up examples.
country: SE
where_to_find: >-
  Copy the effektavgift for höglasttid and the överföringsavgift from your grid company's price list.
currency: SEK
grid_only: true
timezone: Europe/Stockholm
holidays: SE
inputs:
  offtake: kWh
parameters:
  peak_rate: {value: 90, unit: SEK/kW, min: 0, max: 250}
  peaks: {value: 3, min: 1, max: 10}
  transfer_rate: {value: 0.1, unit: SEK/kWh, min: 0, max: 0.5}
datasets:
  high_load_power:
    - from: offtake
    - aggregate: {per: hour, using: sum}
    - divide: 1 h
    - select:
        month: [nov, dec, jan, feb, mar]
        day_of_week: [mon, tue, wed, thu, fri]
        time_of_day: ["07:00", "20:00"]
        exclude_holidays: true
components:
  peak_fee:
    - from: high_load_power
    - select: {highest: peaks, per: month}
    - aggregate: {per: month, using: mean}
    - multiply: peak_rate
  transfer_fee:
    - from: offtake
    - multiply: transfer_rate
