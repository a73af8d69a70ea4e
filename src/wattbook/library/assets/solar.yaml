asset:
  title: Solar panels
  sizes: [kw]
  energy: [profile]
  gives: output
  gives_at_most: kw_max * profile
  generates: output

parameters:
  profile: {unit: kWh/kW, description: What each kW of panels can make in a slot.}
  curtail: {default: true, description: Whether output may be turned down.}

variables:
  output: {foreach: [timesteps], unit: kWh, role: flow, title: Solar output, bounds: {min: 0}}

constraints:
  sunshine:
    foreach: [timesteps]
    equations:
      - {where: curtail == true, expression: output <= kw * profile}
      - {where: NOT curtail == true, expression: output == kw * profile}
