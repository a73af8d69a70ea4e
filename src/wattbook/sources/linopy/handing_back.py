"""Writing a solution into the linopy model that a program was read from."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from wattbook.algebra import Floats, Layout
from wattbook.sources.linopy.program import Program

# The numbers under a name, for each member of a layout.
Numbers = Callable[[str, Layout], Floats]


def assign_solution(model: Any, program: Program, objective: float, values: Numbers, duals: Numbers | None) -> None:
    adopted = {variable.written: (name, variable) for name, variable in program.variables.items()}
    for written, target in model.variables.items():
        cells = np.full(target.labels.size, np.nan)
        if written in adopted:
            name, variable = adopted[written]
            cells[variable.cells] = values(name, variable.layout)
        target.solution = _like(target.labels, cells)
    if duals is not None:
        _assign_duals(model, program, duals)
    model.objective.set_value(objective)
    model.status = "ok"


def _assign_duals(model: Any, program: Program, duals: Numbers) -> None:
    cells = {written: np.full(target.labels.size, np.nan) for written, target in model.constraints.items()}
    for name, constraint in program.constraints.items():
        found = duals(name, constraint.rows.layout)
        for written, (places, members) in constraint.places.items():
            cells[written][places] = found[members]
    for written, target in model.constraints.items():
        target.dual = _like(target.labels, cells[written])


def _like(labels: Any, cells: Floats) -> Any:
    return labels.copy(data=cells.reshape(labels.shape)).drop_attrs()
