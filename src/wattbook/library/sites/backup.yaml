# The duty to ride through an outage.
given:
  deliverable: What the batteries' backup gives, after their losses.
  ready_power: The power of all batteries and generators.

parameters:
  peak: {unit: kW, description: The highest power of the critical load.}

constraints:
  enough_energy:
    description: At the end of every slot, the batteries hold what the next hours need.
    foreach: [timesteps]
    equations:
      - expression: deliverable == backup_energy_needed
  enough_power:
    equations:
      - expression: ready_power >= peak
