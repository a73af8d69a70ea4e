name: Time of use
description: Cheap nights, a dear weekday evening, and a standing charge. The rates are made-up examples.
currency: GBP
timezone: Europe/London
inputs:
  offtake: kWh
parameters:
  night_rate: {value: 0.1, unit: GBP/kWh, min: 0, max: 0.6}
  day_rate: {value: 0.25, unit: GBP/kWh, min: 0, max: 0.6}
  peak_rate: {value: 0.4, unit: GBP/kWh, min: 0, max: 1}
  daily_fee: {value: 0.5, unit: GBP, min: 0, max: 2}
datasets:
  price:
    - constant: {value: day_rate, per: hour}
    - mask: {where: {time_of_day: ["23:00", "06:00"]}, with: night_rate}
    - mask: {where: {day_of_week: [mon, tue, wed, thu, fri], time_of_day: ["16:00", "19:00"]}, with: peak_rate}
components:
  energy:
    - from: price
    - resample: {to: offtake}
    - multiply: offtake
  standing_charge:
    - constant: {value: daily_fee, per: day}
