name: Access tariff 3.0TD, Spain
description: >-
  Six periods on the mainland, each with a rate for energy, a contracted power, and a charge on excess.
  The rates are made-up examples.
country: ES
where_to_find: >-
  Copy the six potencias contratadas, and the peajes y cargos for energy, power and excess in P1 to P6, from your
  invoice. Divide a yearly price of power by 365.
currency: EUR
taxes: {vat: excluded, energy_tax: excluded}
grid_only: true
timezone: Europe/Madrid
holidays: [01-01, 01-06, 05-01, 08-15, 10-12, 11-01, 12-06, 12-08, 12-25]
inputs:
  offtake: kWh
parameters:
  contracted_p1: {value: 30, unit: kW, min: 0, max: 200}
  contracted_p2: {value: 30, unit: kW, min: 0, max: 200}
  contracted_p3: {value: 30, unit: kW, min: 0, max: 200}
  contracted_p4: {value: 30, unit: kW, min: 0, max: 200}
  contracted_p5: {value: 30, unit: kW, min: 0, max: 200}
  contracted_p6: {value: 30, unit: kW, min: 0, max: 200}
  energy_rate_p1: {value: 0.05, unit: EUR/kWh, min: 0, max: 0.3}
  energy_rate_p2: {value: 0.035, unit: EUR/kWh, min: 0, max: 0.3}
  energy_rate_p3: {value: 0.02, unit: EUR/kWh, min: 0, max: 0.3}
  energy_rate_p4: {value: 0.012, unit: EUR/kWh, min: 0, max: 0.3}
  energy_rate_p5: {value: 0.006, unit: EUR/kWh, min: 0, max: 0.3}
  energy_rate_p6: {value: 0.003, unit: EUR/kWh, min: 0, max: 0.3}
  power_rate_p1: {value: 0.05, unit: EUR/kW, min: 0, max: 0.2, description: A day}
  power_rate_p2: {value: 0.03, unit: EUR/kW, min: 0, max: 0.2, description: A day}
  power_rate_p3: {value: 0.012, unit: EUR/kW, min: 0, max: 0.2, description: A day}
  power_rate_p4: {value: 0.01, unit: EUR/kW, min: 0, max: 0.2, description: A day}
  power_rate_p5: {value: 0.007, unit: EUR/kW, min: 0, max: 0.2, description: A day}
  power_rate_p6: {value: 0.004, unit: EUR/kW, min: 0, max: 0.2, description: A day}
  excess_rate_p1: {value: 0.17, unit: EUR/kW, min: 0, max: 0.5, description: A day}
  excess_rate_p2: {value: 0.09, unit: EUR/kW, min: 0, max: 0.5, description: A day}
  excess_rate_p3: {value: 0.04, unit: EUR/kW, min: 0, max: 0.5, description: A day}
  excess_rate_p4: {value: 0.03, unit: EUR/kW, min: 0, max: 0.5, description: A day}
  excess_rate_p5: {value: 0.01, unit: EUR/kW, min: 0, max: 0.5, description: A day}
  excess_rate_p6: {value: 0.008, unit: EUR/kW, min: 0, max: 0.5, description: A day}
  working_times:
    when: {day_of_week: [mon, tue, wed, thu, fri], time_of_day: ["08:00", "24:00"], exclude_holidays: true}
    description: All other hours are P6
  peak_times:
    when: {any: [{time_of_day: ["09:00", "14:00"]}, {time_of_day: ["18:00", "22:00"]}]}
    description: The dearer of a working day's two periods
datasets:
  power_used:
    - from: offtake
    - average_power: {over: quarter_hour}
  days:
    - constant: {value: 1, per: month, each: day}
  energy_cost_p1:
    - from: offtake
    - select: {month: [jan, feb, jul, dec], all: [working_times, peak_times]}
    - multiply: energy_rate_p1
  power_cost_p1:
    - constant: {value: contracted_p1, per: day}
    - multiply: power_rate_p1
  excess_p1:
    - from: power_used
    - select: {month: [jan, feb, jul, dec], all: [working_times, peak_times]}
    - aggregate: {per: month, using: max}
    - subtract: contracted_p1
    - clip: {minimum: 0}
  excess_cost_p1:
    - from: excess_p1
    - multiply: excess_rate_p1
  energy_cost_p2:
    - from: offtake
    - select:
        any:
          - {month: [mar, nov], all: [working_times, peak_times]}
          - {month: [jan, feb, jul, dec], all: [working_times], not: peak_times}
    - multiply: energy_rate_p2
  power_cost_p2:
    - constant: {value: contracted_p2, per: day}
    - multiply: power_rate_p2
  excess_p2:
    - from: power_used
    - select:
        any:
          - {month: [mar, nov], all: [working_times, peak_times]}
          - {month: [jan, feb, jul, dec], all: [working_times], not: peak_times}
    - aggregate: {per: month, using: max}
    - subtract: contracted_p2
    - clip: {minimum: 0}
  excess_cost_p2:
    - from: excess_p2
    - multiply: excess_rate_p2
  energy_cost_p3:
    - from: offtake
    - select:
        any:
          - {month: [jun, aug, sep], all: [working_times, peak_times]}
          - {month: [mar, nov], all: [working_times], not: peak_times}
    - multiply: energy_rate_p3
  power_cost_p3:
    - constant: {value: contracted_p3, per: day}
    - multiply: power_rate_p3
  excess_p3:
    - from: power_used
    - select:
        any:
          - {month: [jun, aug, sep], all: [working_times, peak_times]}
          - {month: [mar, nov], all: [working_times], not: peak_times}
    - aggregate: {per: month, using: max}
    - subtract: contracted_p3
    - clip: {minimum: 0}
  excess_cost_p3:
    - from: excess_p3
    - multiply: excess_rate_p3
  energy_cost_p4:
    - from: offtake
    - select:
        any:
          - {month: [apr, may, oct], all: [working_times, peak_times]}
          - {month: [jun, aug, sep], all: [working_times], not: peak_times}
    - multiply: energy_rate_p4
  power_cost_p4:
    - constant: {value: contracted_p4, per: day}
    - multiply: power_rate_p4
  excess_p4:
    - from: power_used
    - select:
        any:
          - {month: [apr, may, oct], all: [working_times, peak_times]}
          - {month: [jun, aug, sep], all: [working_times], not: peak_times}
    - aggregate: {per: month, using: max}
    - subtract: contracted_p4
    - clip: {minimum: 0}
  excess_cost_p4:
    - from: excess_p4
    - multiply: excess_rate_p4
  energy_cost_p5:
    - from: offtake
    - select: {month: [apr, may, oct], all: [working_times], not: peak_times}
    - multiply: energy_rate_p5
  power_cost_p5:
    - constant: {value: contracted_p5, per: day}
    - multiply: power_rate_p5
  excess_p5:
    - from: power_used
    - select: {month: [apr, may, oct], all: [working_times], not: peak_times}
    - aggregate: {per: month, using: max}
    - subtract: contracted_p5
    - clip: {minimum: 0}
  excess_cost_p5:
    - from: excess_p5
    - multiply: excess_rate_p5
  energy_cost_p6:
    - from: offtake
    - select: {not: working_times}
    - multiply: energy_rate_p6
  power_cost_p6:
    - constant: {value: contracted_p6, per: day}
    - multiply: power_rate_p6
  excess_p6:
    - from: power_used
    - select: {not: working_times}
    - aggregate: {per: month, using: max}
    - subtract: contracted_p6
    - clip: {minimum: 0}
  excess_cost_p6:
    - from: excess_p6
    - multiply: excess_rate_p6
  drop_at_p2:
    refuse_above_zero: contracted_p2 is below contracted_p1, and no period's contract may be below the one before it.
    steps:
      - constant: {value: contracted_p1, per: year}
      - subtract: contracted_p2
  drop_at_p3:
    refuse_above_zero: contracted_p3 is below contracted_p2, and no period's contract may be below the one before it.
    steps:
      - constant: {value: contracted_p2, per: year}
      - subtract: contracted_p3
  drop_at_p4:
    refuse_above_zero: contracted_p4 is below contracted_p3, and no period's contract may be below the one before it.
    steps:
      - constant: {value: contracted_p3, per: year}
      - subtract: contracted_p4
  drop_at_p5:
    refuse_above_zero: contracted_p5 is below contracted_p4, and no period's contract may be below the one before it.
    steps:
      - constant: {value: contracted_p4, per: year}
      - subtract: contracted_p5
  drop_at_p6:
    refuse_above_zero: contracted_p6 is below contracted_p5, and no period's contract may be below the one before it.
    steps:
      - constant: {value: contracted_p5, per: year}
      - subtract: contracted_p6
  is_above_50_kw:
    - constant: {value: contracted_p6, per: year}
    - lookup: {boundaries: [50 kW], levels: [0, 1], on_boundary: lower}
    - resample: {to: month}
  excess_above_50_kw:
    refuse_above_zero: >-
      The load exceeds a contract, and above 50 kW contracted, excess follows another rule, which this tariff lacks.
      Raise the contracts to the peaks.
    steps:
      - from: excess_p1
      - add: [excess_p2, excess_p3, excess_p4, excess_p5, excess_p6]
      - multiply: is_above_50_kw
components:
  energy:
    - from: energy_cost_p1
    - add: [energy_cost_p2, energy_cost_p3, energy_cost_p4, energy_cost_p5, energy_cost_p6]
  power:
    - from: power_cost_p1
    - add: [power_cost_p2, power_cost_p3, power_cost_p4, power_cost_p5, power_cost_p6]
  excess:
    - from: excess_cost_p1
    - add: [excess_cost_p2, excess_cost_p3, excess_cost_p4, excess_cost_p5, excess_cost_p6]
    - multiply: days
