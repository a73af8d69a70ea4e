# One battery's readiness to take more.
given:
  bids: Its downward bids together, in kW.
  bids_for_their_endurance: The same, each times its endurance, in kWh.
  power: Its size in kW.
  fills: What it takes.
  empties: What it gives.
  level: What it holds.
  start: What it holds at the start, if that is given.
  round_trip: Its round-trip efficiency.
  highest: Its highest level.

global_expressions:
  ready_down:
    foreach: [timesteps]
    unit: kW
    equations:
      - expression: bids
  kept_down:
    description: The room that the bids could fill.
    foreach: [timesteps]
    unit: kWh
    equations:
      - expression: bids_for_their_endurance * round_trip ** 0.5

constraints:
  power_down:
    foreach: [timesteps]
    equations:
      - expression: ready_down <= power + (empties - fills) / timestep_resolution
  down_after_slot:
    foreach: [timesteps]
    equations:
      - expression: level <= highest - kept_down
  down_before_slot:
    foreach: [timesteps]
    equations:
      - where: start AND timesteps == get_val_at_index(timesteps=0)
        expression: start <= highest - kept_down
      - where: NOT (start AND timesteps == get_val_at_index(timesteps=0))
        expression: roll(level, timesteps=1) <= highest - kept_down
