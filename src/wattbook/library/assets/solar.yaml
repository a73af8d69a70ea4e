asset:
  title: Solar panels
  sizes: [kw]
  energy: [profile]
  gives: output
  gives_at_most: kw_max * profile
  generates: output
  profile: profile
  health: health

parameters:
  profile: {title: Yield, unit: kWh/kW, description: What each kW of panels can make in a slot.}
  curtail: {title: May be curtailed, default: true, description: Whether output may be turned down.}
  health: {default: 1, description: The share of its first year's capacity that it has.}

variables:
  output: {foreach: [timesteps], unit: kWh, role: flow, title: Solar output, bounds: {min: 0}}

constraints:
  sunshine:
    foreach: [timesteps]
    equations:
      - {where: curtail == true, expression: output <= health * kw * profile}
      - {where: NOT curtail == true, expression: output == health * kw * profile}
