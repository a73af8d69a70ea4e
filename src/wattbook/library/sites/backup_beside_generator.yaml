# What the batteries must hold while a generator's size is open. Otherwise that is data.
given:
  firm_power: The power of all generators.

parameters:
  slots: {description: "The slots that an outage lasts, rounded up."}
  last_share: {description: The share of the last of those slots that the outage covers.}
  first_outage: {description: The share of each slot that an outage after the first slot covers.}

variables:
  uncovered: {foreach: [timesteps], unit: kWh, description: The critical load that the generators leave., bounds: {min: 0}}
  energy_needed: {foreach: [timesteps], unit: kWh, description: What they leave in an outage after this slot., bounds: {min: 0}}

constraints:
  generating:
    foreach: [timesteps]
    equations:
      - expression: uncovered >= backup_critical - firm_power * timestep_resolution
  looking_ahead:
    description: An outage that starts one slot later lacks this slot, and gains one at its end.
    foreach: [timesteps]
    equations:
      - where: timesteps == get_val_at_index(timesteps=0)
        expression: energy_needed == sum(first_outage * uncovered, over=timesteps)
      - where: NOT timesteps == get_val_at_index(timesteps=0)
        expression: >-
          energy_needed == roll(energy_needed, timesteps=1) - uncovered
          + (1 - last_share) * roll(uncovered, timesteps=1 - slots) + last_share * roll(uncovered, timesteps=-slots)
