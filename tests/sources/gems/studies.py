"""Small studies for the tests, written as Python and saved as GEMS files."""

import numpy as np
import yaml

import wattbook as wb

LIBRARY = """\
library:
  id: demo
  port-types:
    - {id: power, fields: [{id: flow}, {id: price}]}
  models:
    - id: node
      parameters: [{id: demand}]
      ports: [{id: hub, type: power}]
      port-field-definitions: [{port: hub, field: price, definition: dual(balance)}]
      binding-constraints:
        - {id: balance, expression: sum_connections(hub.flow) = demand}
    - id: plant
      parameters: [{id: cost}, {id: size, time-dependent: false}]
      variables: [{id: output, lower-bound: 0, upper-bound: size}]
      ports: [{id: plug, type: power}]
      port-field-definitions: [{port: plug, field: flow, definition: output}]
      objective-contributions: [{id: cost, expression: sum(cost * output)}]
      extra-outputs:
        - {id: profit, expression: sum((plug.price - cost) * output)}
"""
SYSTEM = """\
system:
  components:
    - id: town
      model: demo.node
      parameters: [{id: demand, time-dependent: true, value: load}]
    - id: coal
      model: demo.plant
      parameters: [{id: cost, value: 10}, {id: size, value: 5}]
    - id: gas
      model: demo.plant
      parameters: [{id: cost, value: 30}, {id: size, value: 20}]
  connections:
    - {component1: coal, port1: plug, component2: town, port2: hub}
    - {component1: town, port1: hub, component2: gas, port2: plug}
"""
# Coal makes 4 + 5 + 5 at 10, and gas 0 + 3 + 7 at 30.
LOAD, COST = [4, 8, 12], 440
FILES = {
    "parameters.yml": "first-time-step: 0\nlast-time-step: 2\n",
    "input/system.yml": SYSTEM,
    "input/model-libraries/demo.yml": LIBRARY,
    "input/data-series/load.csv": "4\n8\n12\n",
}


def write(folder, changes=None):
    """The two-plant study, with some files replaced, added, or left out (None)."""
    for name, content in (FILES | (changes or {})).items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def two_plants(library=LIBRARY, system=SYSTEM):
    model = wb.Model()
    model.set_data(load={"data": LOAD, "index": [0, 1, 2], "dims": "timesteps"})
    model.add_math(library)
    model.add_math(system)
    return model


def lone(folder, entry, *components, steps=(0, 3), config=None):
    """A study of one model, `lab.thing`, whose components a, b, ... have the given numbers or series."""
    listed, files = [], {}
    for name, values in zip("abc", components or [{}]):
        parameters = []
        for key, value in values.items():
            if rank := np.ndim(value):
                rows = np.reshape(value, (len(value), -1))
                files[f"input/data-series/{name}{key}.txt"] = "\n".join(" ".join(map(str, row)) for row in rows)
            flags = {"time-dependent": rank > 0, "scenario-dependent": rank > 1}
            parameters.append({"id": key, "value": name + key if rank else value, **flags})
        listed.append({"id": name, "model": "lab.thing", "parameters": parameters})
    model = {"id": "thing", "parameters": [{"id": key} for key in values], **entry}
    files["input/model-libraries/demo.yml"] = yaml.safe_dump({"library": {"id": "lab", "models": [model]}})
    files["input/system.yml"] = yaml.safe_dump({"system": {"components": listed}})
    files["parameters.yml"] = "first-time-step: {}\nlast-time-step: {}".format(*steps)
    files["input/optim-config.yml"] = yaml.safe_dump(config)
    return wb.load(write(folder, files))


def expressions(**texts):
    return [{"id": name, "expression": text} for name, text in texts.items()]
