# The connection must be able to carry the bids when they are called.
given:
  up_bids: All upward bids, in kW.
  down_bids: All downward bids, in kW.

constraints:
  room_up:
    foreach: [timesteps]
    where: export_limit
    equations:
      - expression: up_bids - (grid_import - grid_export) / timestep_resolution <= export_limit
  room_down:
    foreach: [timesteps]
    where: import_limit
    equations:
      - expression: down_bids + (grid_import - grid_export) / timestep_resolution <= import_limit
