name: Supplier at the spot price
description: >-
  The energy alone, before taxes: the spot price plus a markup, and exports at the spot price less a fee. Use it
  beside a grid company's tariff. The rates are made-up examples.
currency: EUR
taxes: {vat: excluded, energy_tax: excluded}
inputs:
  offtake: kWh
  injection: {unit: kWh, optional: true}
  spot: EUR/MWh
parameters:
  markup: {value: 0.005, unit: EUR/kWh, min: 0, max: 0.1}
  export_fee: {value: 0, unit: EUR/kWh, min: 0, max: 0.1}
components:
  energy:
    - from: spot
    - add: markup
    - resample: {to: offtake}
    - multiply: offtake
  export_credit:
    - from: spot
    - subtract: export_fee
    - resample: {to: injection}
    - multiply: injection
    - multiply: -1
