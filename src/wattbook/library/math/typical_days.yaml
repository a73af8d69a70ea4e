# What `set_config(typical_days=...)` lays over storage_inter_cluster. That file follows Calliope, which repeats a
# store's starting level on every date of the first cluster. Here starting levels and reserves hold as on all days.

constraints:
  balance_supply_with_storage.sub_expressions: &from_zero_each_day
    storage_previous_step:
      - where: NOT lookup_cluster_last_timestep
        expression: (1 - storage_loss) ** roll(timestep_resolution, timesteps=1) * roll(storage, timesteps=1)
      - where: lookup_cluster_last_timestep
        expression: "0"
  balance_storage.sub_expressions: *from_zero_each_day
  balance_storage_inter.sub_expressions.storage_previous_step:
    - where: datesteps==get_val_at_index(datesteps=0) AND NOT cyclic_storage==true
      expression: storage_initial * storage_cap
    - where: cyclic_storage==true OR NOT datesteps==get_val_at_index(datesteps=0)
      expression: (1 - storage_loss) ** 24 * roll(storage_inter_cluster, datesteps=1)
  set_storage_initial:
    equations:
      - expression: storage_inter_cluster[datesteps=$first_date] == storage_initial * storage_cap
    slices.first_date:
      - expression: get_val_at_index(datesteps=0)
  storage_discharge_depth_limit.active: false
  storage_inter_min.equations:
    - expression: >-
        storage_inter_cluster * (1 - storage_loss) ** 24 + storage_intra_cluster_min[clusters=$cluster]
        >= storage_discharge_depth * storage_cap

checks:
  no_storage_discharge_depth_when_clustering.active: false
