variables:
  charge:
    foreach: [timesteps]
    bounds: {min: 0, max: 5}
  discharge:
    foreach: [timesteps]
    bounds: {min: 0, max: 5}
  stored:
    foreach: [timesteps]
    bounds: {min: 0, max: size}
  grid_import:
    foreach: [timesteps]
    bounds: {min: 0, max: 25}
constraints:
  balance:
    foreach: [timesteps]
    equations:
    - expression: grid_import + discharge == load + charge
  level:
    foreach: [timesteps]
    equations:
    - expression: stored == roll(stored, timesteps=1) + charge - discharge
    where: load > 0
tariffs:
  grid:
    use:
      currency: EUR
      timezone: UTC
      components:
        peak:
        - {from: offtake}
        - aggregate: {per: day, using: max}
        - {multiply: rate}
      inputs: {offtake: null}
      parameters: {rate: 7}
    inputs: {offtake: grid_import}
parameters:
  load:
    data: [2.0, 8.0, 2.0, 2.0]
    index: ['2025-01-06 08:00+01:00', '2025-01-06 09:00+01:00', '2025-01-06 10:00+01:00', '2025-01-06 11:00+01:00']
    dims: [timesteps]
  size: {data: 2.0}
