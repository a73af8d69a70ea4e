"""Solving a model at every point of a grid of parameters, here or on a Dask cluster."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wattbook.algebra import length_of
from wattbook.base import WattbookError, WattbookWarning, is_alarm, limits, suggestion
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult
from wattbook.studies.batches import Record, check_copy, outcome
from wattbook.studies.cases import Case, CaseEdit, CaseRunner

Point = tuple[int, ...]
_DUALS = "duals."


def _record(keep: Sequence[str], result: BaseResult, _: CompiledModel) -> Record:
    record = outcome(result)
    for name, bill in result.bills.items():
        record[name] = bill.total
        record |= {f"{name}.{line}": cost for line, cost in dict(bill.components).items()}
    figures = result.record.figures() if result.record else {}
    for name in keep:
        if result.values and name not in figures:
            record[f"{name}.value" if name in record else name] = _kept(result, name)
    return record


def _kept(result: BaseResult, name: str) -> xr.DataArray:
    return result.duals[name.removeprefix(_DUALS)] if name.startswith(_DUALS) else result[name]


def _in_a_snake(shape: Sequence[int]) -> list[Point]:
    """Every point, in an order in which each is a neighbour of the one before."""
    points: list[Point] = [()]
    for size in shape:
        points = [(*point, i) for turn, point in enumerate(points) for i in range(size)[:: -1 if turn % 2 else 1]]
    return points


def _rates(compiled: CompiledModel) -> set[str]:
    """Each tariff's parameters, as a sweep names them."""
    return {
        f"{block}.{entry}"
        for block, tariff in compiled.tariffs.items()
        for key, parameter in tariff.parameters.items()
        for entry in (key, *parameter.entries(key))
    }


def _check_names(compiled: CompiledModel, parameters: Iterable[str], keep: Iterable[str]) -> None:
    values = compiled.math.values
    read = {word for component in compiled.math.components.values() for word in component.words} - values.keys()
    read |= {name for name, component in values.items() if not component.active and name in compiled.data.given}
    known = {*_rates(compiled), *read, *compiled.source.consumed, *compiled.source.aliases_of("inputs")}
    for name in parameters:
        if name.split("[")[0] not in known:
            raise WattbookError(
                f"No math or tariff reads '{name}', so sweeping it would change nothing.{suggestion(name, known)}"
            )
    results = {*values, *compiled.source.aliases_of("values")}
    constraints = [component.name for component in compiled.math.of("constraints") if component.active]
    results |= {_DUALS + name for name in (*constraints, *compiled.source.aliases_of("duals"))}
    for name in keep:
        if name not in results:
            raise WattbookError(f"`keep` names '{name}', which is not a result.{suggestion(name, results)}")


def _cases(compiled: CompiledModel, grid: Mapping[str, Sequence[Any]]) -> dict[Point, Case]:
    rates = _rates(compiled)

    def setting(name: str, position: int) -> CaseEdit:
        value = grid[name][position]
        if name in rates:
            block, parameter = name.split(".", 1)
            return CaseEdit(edits.set_tariff, (block, None, {parameter: value}), key=(name, position))
        return CaseEdit(edits.set_data, ({name: value},), key=(name, position))

    axes = [[setting(name, position) for position in range(len(values))] for name, values in grid.items()]
    points = _in_a_snake([len(axis) for axis in axes])
    return {point: Case(more=[axis[position] for axis, position in zip(axes, point)]) for point in points}


def _labels(name: str, values: Any) -> list[Any]:
    is_listed = isinstance(values, Iterable) and not isinstance(values, str)
    labels = list(islice(values, limits.SWEEP_POINTS + 1)) if is_listed else [values]
    _check_points([len(labels)])
    labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
    if not labels or not all(map(np.isscalar, labels)) or len(set(labels)) < len(labels):
        raise WattbookError(
            f"'{name}' needs a list of different values. To sweep series, name them: `{{'low': series}}`."
        )
    return labels


def _check_points(shape: Iterable[int]) -> None:
    if (count := math.prod(shape)) > limits.SWEEP_POINTS:
        raise WattbookError(
            f"This sweep has at least {count:,} points, and the limit is {limits.SWEEP_POINTS:,}. Use fewer values."
        )


def sweep(
    live: LiveModel, parameters: Mapping[str, Any], client: Any, keep: Iterable[str], options: Mapping[str, Any]
) -> xr.Dataset:
    if not isinstance(parameters, Mapping) or not parameters:
        raise WattbookError('A sweep needs parameters and their values, like `{"battery_kwh": [5, 10, 20]}`.')
    _check_points(length_of(values) for values in parameters.values() if isinstance(values, range | list | tuple))
    labels = {name: _labels(name, values) for name, values in parameters.items()}
    shape = [len(values) for values in labels.values()]
    _check_points(shape)
    grid = {
        name: list(values.values()) if isinstance(values, Mapping) else labels[name]
        for name, values in parameters.items()
    }
    keep = (keep,) if isinstance(keep, str) else tuple(keep)
    compiled = live.refresh()
    check_copy(live, options)
    _check_names(compiled, grid, keep)
    runner = CaseRunner(live.fork(compiled), options, partial(_record, keep))
    records = runner.run_all(_cases(compiled, grid), client, "Sweep")
    table = _table(records, labels, shape)
    _describe(table, labels, compiled)
    if (short := int((table["status"] != "optimal").sum())) > 0:
        message = f"{short} of {len(records)} points have no optimum. See the table's `status` and `message`."
        warnings.warn(message, WattbookWarning, stacklevel=3)
    if any(is_alarm(record["message"]) for record in records.values()):
        warnings.warn(
            "At some points the solver's cost is not the bill. See the table's `message`.",
            WattbookWarning,
            stacklevel=3,
        )
    return table


def _table(records: Mapping[Point, Record], labels: Mapping[str, list[Any]], shape: list[int]) -> xr.Dataset:
    coords = {name: pd.Index(values, name=name) for name, values in labels.items()}
    table = xr.Dataset(coords=coords)
    blanks = {"objective": np.nan, "status": "not_run", "message": ""}
    for name in dict.fromkeys([*blanks, *(name for point in sorted(records) for name in records[point])]):
        found = {point: record[name] for point, record in sorted(records.items()) if name in record}
        arrays = list(found.values())
        inner = arrays[0] if arrays and isinstance(arrays[0], xr.DataArray) else None
        if inner is not None:
            arrays = list(xr.align(*arrays, join="outer"))
            inner = arrays[0]
        blank = blanks.get(name, np.nan)
        inner_coords = {} if inner is None else {dim: inner[dim] for dim in inner.dims}
        sizes = [*shape, *map(len, inner_coords.values())]
        cells = np.full(sizes, blank, object if isinstance(blank, str) else float)
        for point, value in zip(found, arrays):
            cells[point] = str(value) if isinstance(value, str) else value
        column = f"{name}.value" if name in coords else name
        table[column] = xr.DataArray(cells, coords | inner_coords, [*coords, *inner_coords])
    return table


def _describe(table: xr.Dataset, parameters: Iterable[str], compiled: CompiledModel) -> None:
    """Mark the parameters, and give each array the unit that the model states for it."""
    units = {name: component.entry.get("unit") for name, component in compiled.math.values.items()}
    units["objective"] = compiled.objective.entry.get("unit") if compiled.objective else None
    for block, tariff in compiled.tariffs.items():
        units |= dict.fromkeys([block, *(f"{block}.{line}" for line in tariff.pipelines)], tariff.currency)
    for name, array in table.items():
        if unit := units.get(str(name).removesuffix(".value")):
            array.attrs["unit"] = str(unit)
    for name in parameters:
        table[name].attrs["kind"] = "parameter"
