# Storage that carries energy between the days of a clustered model. `storage` becomes the change since the
# start of a representative day, and storage_inter_cluster the level at the start of each real date.

lookups:
  timestep_cluster: {dtype: float, description: "The representative day that a step belongs to."}
  lookup_datestep_cluster: {dtype: float, description: "The representative day that stands for a date."}
  lookup_datestep_last_cluster_timestep: {dtype: datetime, description: "The last step of the day that stands for a date."}

variables:
  storage.bounds.min: -.inf
  storage_inter_cluster:
    description: What a store holds at the start of a date.
    unit: energy
    foreach: [nodes, techs, datesteps]
    where: &stores include_storage==true OR base_tech==storage
    default: 0
    bounds: {min: 0, max: .inf}
  storage_intra_cluster_max:
    description: The furthest that a store rises during a representative day.
    unit: energy
    foreach: [nodes, techs, clusters]
    where: *stores
    default: .inf
  storage_intra_cluster_min:
    description: The furthest that a store falls during a representative day.
    unit: energy
    foreach: [nodes, techs, clusters]
    where: *stores
    default: -.inf

constraints:
  storage_max.active: false
  balance_supply_with_storage.sub_expressions: &from_zero_each_day
    storage_previous_step:
      - where: timesteps==get_val_at_index(timesteps=0) AND NOT cyclic_storage==true
        expression: storage_initial * storage_cap
      - where: (cyclic_storage==true OR NOT timesteps==get_val_at_index(timesteps=0)) AND NOT lookup_cluster_last_timestep
        expression: (1 - storage_loss) ** roll(timestep_resolution, timesteps=1) * roll(storage, timesteps=1)
      - where: lookup_cluster_last_timestep AND (cyclic_storage==true OR NOT timesteps==get_val_at_index(timesteps=0))
        expression: "0"
  balance_storage.sub_expressions: *from_zero_each_day
  set_storage_initial:
    equations:
      - expression: storage_inter_cluster[datesteps=$final_step] * (1 - storage_loss) ** 24 == storage_initial * storage_cap
    slices.final_step:
      - expression: get_val_at_index(datesteps=-1)
  storage_intra_max:
    description: Tracks the day's highest point.
    foreach: [nodes, techs, timesteps]
    where: *stores
    equations:
      - expression: storage <= storage_intra_cluster_max[clusters=$cluster]
    slices: &cluster_of_step
      cluster:
        - expression: timestep_cluster
  storage_intra_min:
    description: Tracks the day's lowest point.
    foreach: [nodes, techs, timesteps]
    where: *stores
    equations:
      - expression: storage >= storage_intra_cluster_min[clusters=$cluster]
    slices: *cluster_of_step
  storage_inter_max:
    description: On no date does a store overflow.
    foreach: [nodes, techs, datesteps]
    where: *stores
    equations:
      - expression: storage_inter_cluster + storage_intra_cluster_max[clusters=$cluster] <= storage_cap
    slices: &cluster_of_date
      cluster:
        - expression: lookup_datestep_cluster
  storage_inter_min:
    description: On no date does a store run dry.
    foreach: [nodes, techs, datesteps]
    where: *stores
    equations:
      - expression: storage_inter_cluster * (1 - storage_loss) ** 24 + storage_intra_cluster_min[clusters=$cluster] >= 0
    slices: *cluster_of_date
  balance_storage_inter:
    description: Each date starts where the one before it ended.
    foreach: [nodes, techs, datesteps]
    where: *stores
    equations:
      - expression: storage_inter_cluster == $storage_previous_step + $storage_intra
    sub_expressions:
      storage_previous_step:
        - where: &opening datesteps==get_val_at_index(datesteps=0) AND NOT cyclic_storage==true
          expression: storage_initial
        - where: &following cyclic_storage==true OR NOT datesteps==get_val_at_index(datesteps=0)
          expression: (1 - storage_loss) ** 24 * roll(storage_inter_cluster, datesteps=1)
      storage_intra:
        - where: *opening
          expression: "0"
        - where: *following
          expression: storage[timesteps=$final_step]
    slices:
      final_step:
        - expression: roll(lookup_datestep_last_cluster_timestep, datesteps=1)

checks:
  cyclic_storage_needs_inter_cluster.active: false
