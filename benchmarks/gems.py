"""Load and build a large GEMS study with made-up data: `python gems.py wattbook|gemspy FOLDER`.

Prints one JSON line. The seconds leave out imports and the solve, which runs only to compare objectives.
"""

import gc
import json
import sys
import time
from pathlib import Path

import numpy as np
import yaml

LIBRARY = """\
library:
  id: grid
  port-types:
    - {id: power, fields: [{id: flow}]}
  models:
    - id: area
      parameters:
        - {id: demand, time-dependent: true, scenario-dependent: true}
        - {id: shortage_cost, time-dependent: false, scenario-dependent: false}
      variables:
        - {id: shortage, lower-bound: 0}
        - {id: spillage, lower-bound: 0}
      ports: [{id: hub, type: power}]
      binding-constraints:
        - {id: balance, expression: sum_connections(hub.flow) + shortage - spillage = demand}
      objective-contributions:
        - {id: penalty, expression: expec(sum(shortage_cost * shortage))}
    - id: link
      parameters:
        - {id: capacity, time-dependent: false, scenario-dependent: false}
      variables:
        - {id: flow, lower-bound: -capacity, upper-bound: capacity}
      ports: [{id: start, type: power}, {id: end, type: power}]
      port-field-definitions:
        - {port: start, field: flow, definition: -flow}
        - {port: end, field: flow, definition: flow}
    - id: wind
      parameters:
        - {id: available, time-dependent: true, scenario-dependent: true}
      variables:
        - {id: output, lower-bound: 0, upper-bound: available}
      ports: [{id: plug, type: power}]
      port-field-definitions:
        - {port: plug, field: flow, definition: output}
    - id: thermal
      parameters:
        - {id: capacity, time-dependent: false, scenario-dependent: false}
        - {id: cost, time-dependent: false, scenario-dependent: false}
        - {id: start_cost, time-dependent: false, scenario-dependent: false}
        - {id: up_time, time-dependent: false, scenario-dependent: false}
      variables:
        - {id: output, lower-bound: 0}
        - {id: running, lower-bound: 0, upper-bound: 1}
        - {id: started, lower-bound: 0}
      ports: [{id: plug, type: power}]
      port-field-definitions:
        - {port: plug, field: flow, definition: output}
      constraints:
        - {id: most, expression: output <= capacity * running}
        - {id: least, expression: output >= 0.3 * capacity * running}
        - {id: starting, expression: "started >= running - running[t-1]"}
        - {id: staying_up, expression: "sum(t - up_time + 1 .. t, started) <= running"}
      objective-contributions:
        - {id: operating, expression: expec(sum(cost * output + start_cost * started))}
    - id: storage
      parameters:
        - {id: power, time-dependent: false, scenario-dependent: false}
        - {id: efficiency, time-dependent: false, scenario-dependent: false}
      variables:
        - {id: charge, lower-bound: 0, upper-bound: power}
        - {id: discharge, lower-bound: 0, upper-bound: power}
        - {id: level, lower-bound: 0, upper-bound: 4 * power}
      ports: [{id: plug, type: power}]
      port-field-definitions:
        - {port: plug, field: flow, definition: discharge - charge}
      constraints:
        - {id: carrying, expression: "level[t+1] = level + efficiency * charge - discharge"}
"""


def write_study(folder, areas=64, steps=168):
    """Eight components for each area. The areas are linked in rings of four, which keeps the solve short."""
    inputs, random = Path(folder) / "input", np.random.default_rng(1)
    for name in ("model-libraries", "data-series"):
        (inputs / name).mkdir(parents=True, exist_ok=True)
    components, connections = [], []

    def add(name, model, ports, **values):
        parameters = []
        for key, value in values.items():
            if is_series := isinstance(value, np.ndarray):
                np.savetxt(inputs / "data-series" / f"{name}_{key}.txt", value, fmt="%.2f")
            value = f"{name}_{key}" if is_series else round(float(value), 2)
            parameters.append({"id": key, "time-dependent": is_series, "scenario-dependent": is_series, "value": value})
        components.append({"id": name, "model": f"grid.{model}", "parameters": parameters})
        for port, area in ports.items():
            connections.append({"component1": name, "port1": port, "component2": f"area_{area}", "port2": "hub"})

    day = np.sin(np.arange(steps) * np.pi / 12)
    for area in range(areas):
        plug, neighbour = {"plug": area}, min(area - area % 4 + (area + 1) % 4, areas - 1)
        add(f"area_{area}", "area", {}, demand=700 + 200 * day + random.uniform(0, 80, steps), shortage_cost=3000)
        add(f"link_{area}", "link", {"start": area, "end": neighbour}, capacity=random.uniform(50, 150))
        add(f"wind_{area}", "wind", plug, available=random.uniform(0, 300, steps))
        add(f"store_{area}", "storage", plug, power=random.uniform(30, 90), efficiency=0.9)
        for unit in range(4):
            costs = {"cost": 20 + 20 * unit + random.uniform(0, 10), "start_cost": random.uniform(200, 2000)}
            add(f"unit_{area}_{unit}", "thermal", plug, capacity=random.uniform(200, 300), up_time=5 - unit, **costs)
    system = {"system": {"id": "benchmark", "components": components, "connections": connections}}
    (inputs / "system.yml").write_text(yaml.safe_dump(system, sort_keys=False))
    (inputs / "model-libraries" / "grid.yml").write_text(LIBRARY)
    (inputs.parent / "parameters.yml").write_text(f"first-time-step: 0\nlast-time-step: {steps - 1}\n")


def import_linopy():
    """Its first model makes xarray import more, which is not counted for either side."""
    import linopy

    linopy.Model()


def wattbook(folder):
    import wattbook as wb
    import wattbook.sources.gems

    load = wb.load
    gc.collect()
    start = time.perf_counter()
    model = load(folder)
    model.build()
    seconds = time.perf_counter() - start
    return seconds, model.solve().objective


def gemspy(folder):
    from gems_craft.study.folder import load_study
    from gems_runner.simulation.optimization import build_problem
    from gems_runner.simulation.time_block import TimeBlock

    last = yaml.safe_load((folder / "parameters.yml").read_text())["last-time-step"]
    gc.collect()
    start = time.perf_counter()
    problem = build_problem(load_study(folder), TimeBlock(0, list(range(last + 1))), [0])
    seconds = time.perf_counter() - start
    problem.solve("highs", io_api="direct", output_flag=False)
    return seconds, problem.objective_value


if __name__ == "__main__":
    import_linopy()
    seconds, objective = {"wattbook": wattbook, "gemspy": gemspy}[sys.argv[1]](Path(sys.argv[2]))
    print(json.dumps({"seconds": seconds, "objective": objective}))
