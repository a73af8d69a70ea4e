name: Capacity steps
description: >-
  A monthly fee in steps, set by the mean of the highest hour of the month's three highest days, as in Norway.
  Energy costs less at night, at weekends and on holidays. The rates are made-up examples.
country: NO
where_to_find: >-
  Copy the kapasitetsledd of each step, and the energiledd by day and by night, from your grid company's price list.
currency: NOK
grid_only: true
timezone: Europe/Oslo
holidays: NO
inputs:
  offtake: kWh
parameters:
  fee_under_2_kw: {value: 130, unit: NOK, min: 0, max: 400}
  fee_under_5_kw: {value: 210, unit: NOK, min: 0, max: 600}
  fee_under_10_kw: {value: 350, unit: NOK, min: 0, max: 900}
  fee_under_15_kw: {value: 500, unit: NOK, min: 0, max: 1200}
  fee_from_15_kw: {value: 680, unit: NOK, min: 0, max: 1600}
  day_rate: {value: 0.4, unit: NOK/kWh, min: 0, max: 1}
  night_rate: {value: 0.3, unit: NOK/kWh, min: 0, max: 1}
datasets:
  hourly_energy:
    - from: offtake
    - aggregate: {per: hour, using: sum}
  energy_rate:
    - constant: {value: night_rate, per: hour}
    - mask:
        where: {day_of_week: [mon, tue, wed, thu, fri], time_of_day: ["06:00", "22:00"], exclude_holidays: true}
        with: day_rate
components:
  capacity_fee:
    - from: hourly_energy
    - divide: 1 h
    - aggregate: {per: day, using: max}
    - select: {highest: 3, per: month}
    - aggregate: {per: month, using: mean}
    - lookup:
        boundaries: [2 kW, 5 kW, 10 kW, 15 kW]
        levels: [fee_under_2_kw, fee_under_5_kw, fee_under_10_kw, fee_under_15_kw, fee_from_15_kw]
  energy_fee:
    - from: hourly_energy
    - multiply: energy_rate
