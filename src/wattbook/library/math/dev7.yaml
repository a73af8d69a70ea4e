# Calliope 0.7.0.dev7 has the math of dev.yaml, but for these, in which it is already like 0.7.0.

parameters:
  bigM.default: 1e6

variables:
  flow_export.bounds: {min: export_min, max: export_max}

constraints:
  flow_export_max.active: false
