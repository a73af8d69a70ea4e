name: Spot price with exports
description: >-
  Energy at the spot price plus a surcharge, a monthly fee, and VAT on both. Exports are paid the spot price less a
  fee. The rates are made-up examples.
currency: EUR
timezone: Europe/Berlin
taxes: {vat: included}
inputs:
  offtake: kWh
  injection: {unit: kWh, optional: true}
  spot: EUR/MWh
parameters:
  surcharge: {value: 0.15, unit: EUR/kWh, min: 0, max: 0.3, description: 'Grid fee, levies and markup'}
  export_fee: {value: 0.005, unit: EUR/kWh, min: 0, max: 0.05}
  monthly_fee: {value: 8, unit: EUR, min: 0, max: 30}
  vat_rate: {value: 19, unit: "%", min: 0, max: 30}
components:
  energy:
    - from: spot
    - add: surcharge
    - resample: {to: offtake}
    - multiply: offtake
  fixed_fee:
    prorate: true
    steps:
      - constant: {value: monthly_fee, per: month}
  vat:
    - from: energy
    - aggregate: {per: month, using: sum}
    - add: fixed_fee
    - multiply: vat_rate
  export_credit:
    - from: spot
    - subtract: export_fee
    - resample: {to: injection}
    - multiply: injection
    - multiply: -1
