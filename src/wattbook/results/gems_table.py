"""A result as the simulation table of GEMS: a row for each value of each variable and extra-output."""

from __future__ import annotations

from itertools import product

import numpy as np
import pandas as pd

from wattbook.base import WattbookError
from wattbook.language import SCENARIOS, TIME
from wattbook.results.result import BaseResult


def simulation_table(result: BaseResult) -> pd.DataFrame:
    """Write it with `to_csv(path, index=False)`. An index is empty where the result lacks that dimension."""
    if np.isnan(result.objective):
        raise WattbookError(f"The solve ended as '{result.status}', so it has no table. See `result.explain()`.")
    arrays = {name: result[name] for name in result if "." in name}
    if result.values and not arrays:
        raise WattbookError("Only a GEMS model has a simulation table. Use `result.to_csv(path)` for this one.")
    blocks = []
    sets = []
    for array in arrays.values():
        steps, scenarios = (array.indexes[dim] if dim in array.dims else [np.nan] for dim in (TIME, SCENARIOS))
        # A set whose elements differ by component has a dimension `component.id`.
        ids = dict(sorted((str(dim).rpartition(".")[2], dim) for dim in array.dims if dim not in (TIME, SCENARIOS)))
        elements = ["|".join(map(str, labels)) for labels in product(*(array.indexes[dim] for dim in ids.values()))]
        grids = np.meshgrid(steps, scenarios, np.arange(len(elements)), indexing="ij")
        step, scenario, element = (grid.ravel() for grid in grids)
        values = array.transpose(TIME, SCENARIOS, *ids.values(), missing_dims="ignore").to_numpy().ravel()
        blocks.append(np.array([step, step - steps[0], scenario, values], dtype=float))
        named = [("|".join(ids), label) if ids else (None, None) for label in elements]
        sets.append(np.array(named, dtype=object)[element])
    blocks.append(np.array([[np.nan], [np.nan], [np.nan], [result.objective]]))
    names = np.array([*(name.split(".", 1) for name in arrays), (None, "objective-value")], dtype=object)
    component, output = np.repeat(names, [block.shape[1] for block in blocks], axis=0).T
    step, position, scenario, value = np.concatenate(blocks, axis=1)
    set_id, set_index = np.concatenate([*sets, np.array([(None, None)])]).T
    return pd.DataFrame(
        {
            "block": 0,
            "component": component,
            "output": output,
            "absolute_time_index": pd.array(step, dtype="Int64"),
            "block_time_index": pd.array(position, dtype="Int64"),
            "scenario_index": pd.array(scenario, dtype="Int64"),
            **({"set_id": set_id, "set_index": set_index} if any(set_id) else {}),
            "value": value,
            "basis_status": None,
        }
    )
