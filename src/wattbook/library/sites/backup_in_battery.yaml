# One battery's part in the backup.
given:
  level: What it holds.
  lowest: Its lowest level.

parameters:
  backup_at_start: {unit: kWh, default: 0, description: What it keeps for an outage as the first slot begins.}

variables:
  backup:
    foreach: [timesteps]
    unit: kWh
    role: level
    title: Kept for an outage
    bounds: {min: 0}
    carry_over: {into: backup_at_start}

constraints:
  keeping_backup:
    foreach: [timesteps]
    equations:
      - expression: level >= lowest + backup
