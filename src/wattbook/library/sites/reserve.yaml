# One product of a reserve market.
parameters:
  price: {unit: money/MW/h, description: The pay for each MW and hour that is held ready.}
  share: {description: The share of the pay that the owner keeps.}
  endurance: {unit: hours, description: How long the bid must be able to run.}
  block: {unit: hours, description: How long a bid stays the same.}
  block_start: {description: Whether a block begins with this slot.}
  bid_at_start: {unit: kW, description: The bid of a block that began before the first slot.}

variables:
  bid: {foreach: [timesteps], unit: kW, title: Bid, bounds: {min: 0}, carry_over: {into: bid_at_start}}

global_expressions:
  income:
    title: Income from reserves
    equations:
      - expression: sum(share * price / 1000 * timestep_resolution * bid, over=timesteps)

constraints:
  same_in_block:
    foreach: [timesteps]
    where: block_start == 0
    equations:
      - where: NOT timesteps == get_val_at_index(timesteps=0)
        expression: bid == roll(bid, timesteps=1)
      - where: bid_at_start AND timesteps == get_val_at_index(timesteps=0)
        expression: bid == bid_at_start
