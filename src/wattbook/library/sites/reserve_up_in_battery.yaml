# One battery's readiness to give more.
given:
  bids: Its upward bids together, in kW.
  bids_for_their_endurance: The same, each times its endurance, in kWh.
  power: Its size in kW.
  fills: What it takes.
  empties: What it gives.
  level: What it holds.
  start: What it holds at the start, if that is given.
  round_trip: Its round-trip efficiency.
  lowest: Its lowest level.
  backup: What it keeps for an outage.
  backup_at_start: The same, as the first slot begins.

global_expressions:
  ready_up:
    foreach: [timesteps]
    unit: kW
    equations:
      - expression: bids
  kept_up:
    description: The energy that the bids could draw.
    foreach: [timesteps]
    unit: kWh
    equations:
      - expression: bids_for_their_endurance / round_trip ** 0.5

constraints:
  power_up:
    foreach: [timesteps]
    equations:
      - expression: ready_up <= power - (empties - fills) / timestep_resolution
  up_after_slot:
    foreach: [timesteps]
    equations:
      - expression: level - backup >= lowest + kept_up
  up_before_slot:
    foreach: [timesteps]
    equations:
      - where: start AND timesteps == get_val_at_index(timesteps=0)
        expression: start - backup_at_start >= lowest + kept_up
      - where: NOT (start AND timesteps == get_val_at_index(timesteps=0))
        expression: roll(level - backup, timesteps=1) >= lowest + kept_up
