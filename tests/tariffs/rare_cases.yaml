# Pipelines that a short run of seeds does not reach.
- direction: down
  sign: 1
  price: [0.5, 2.0, 0.5, 1.0, 0.5, 1.0]
  lower: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  upper: [2.0, 2.0, 0.0, 1.0, 2.0, 1.0]
  energy: null
  tariff:
    inputs: [x, price]
    datasets:
      a:
      - {from: x}
      - add: [-1, 1]
      - add: [3, 1]
      - select:
          highest: 1
          per: day
          not:
            time_of_day: ['23:30', '24:00']
      - rolling: {slots: 2, using: mean}
      b:
      - constant: {value: 2, per: half_hour}
      - {subtract: a}
      - {subtract: -0.5}
    components:
      cost_of_a:
        prorate: false
        steps:
        - {from: a}
        - {multiply: 1}
      cost_of_b:
        prorate: false
        steps:
        - {from: b}
        - {multiply: 1}
      energy:
      - {from: x}
      - {multiply: price}
      - {multiply: 0.3}
- direction: up
  sign: -1
  price: [2.0, -1.0, 0.5, -1.0, 1.0, -1.0]
  lower: [0.0, 0.0, 0.0, -1.0, -1.0, -1.0]
  upper: [1.0, 2.0, 0.0, 0.0, 0.0, 1.0]
  energy: 2.0
  tariff:
    inputs: [x, price]
    datasets:
      a:
      - constant: {value: 2, per: half_hour}
      - {subtract: x}
      - mask:
          where:
            time_of_day: ['23:00', '00:30']
          with: price
      - mask:
          where:
            time_of_day: ['23:00', '00:30']
          with: -0.5
      - {multiply: price}
      b:
      - constant: {value: 2, per: half_hour}
      - {subtract: a}
      - average_power: {over: slot}
      - {multiply: price}
      - {multiply: price}
      - carry_over: {within: hour}
      c:
      - {from: b}
      - select:
          lowest: 3
          per: year
          not:
            time_of_day: ['23:30', '24:00']
      - clip: {minimum: x, maximum: 3}
      - add: [b, 1]
      - aggregate: {per: day, using: mean}
    components:
      cost_of_c:
        prorate: false
        steps:
        - {from: c}
        - {multiply: -1}
      energy:
      - {from: x}
      - {multiply: price}
      - {multiply: 0.3}
- direction: both
  sign: -1
  price: [-1.0, 2.0, 0.5, 1.0, 0.5, 2.0]
  lower: [1.0, 1.0, 1.0, 0.0, 0.0, 0.0]
  upper: [3.0, 2.0, 3.0, 1.0, 1.0, 0.0]
  energy: null
  tariff:
    inputs: [x, price]
    datasets:
      a:
      - {from: x}
      - select: {lowest: 3, per: year}
      - rolling: {slots: 3, using: mean}
      b:
      - {from: a}
      - select:
          highest: 1
          per: year
          any:
          - day_of_week: [thu]
          - time_of_day: ['22:00', '23:00']
      - {subtract: a}
    components:
      cost_of_a:
        prorate: true
        steps:
        - {from: a}
        - {multiply: -2}
      cost_of_b:
        prorate: false
        steps:
        - {from: b}
        - {multiply: 3}
      energy:
      - {from: x}
      - {multiply: price}
      - {multiply: 0}
