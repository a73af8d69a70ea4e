"""Solving a model at every point of a grid of parameters, here or on a Dask cluster."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wattbook.algebra.labels import length_of
from wattbook.base import limits
from wattbook.base.errors import WattbookError, WattbookWarning, suggestion
from wattbook.base.notices import is_alarm
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.results.result import Result
from wattbook.studies import modes
from wattbook.studies.batches import Record, check_copy, outcome, run_batch

Point = tuple[int, ...]


@dataclass(frozen=True)
class _Job:
    model: LiveModel
    grid: Mapping[str, Sequence[Any]]
    tariff_parameters: frozenset[str]
    keep: tuple[str, ...]
    options: Mapping[str, Any]


class _Runner:
    """A copy of the model that stays warm from point to point."""

    def __init__(self, job: _Job) -> None:
        self.job = job
        self.applied: dict[str, int] = {}

    def run(self, point: Point) -> Record:
        job, live = self.job, self.job.model
        definition = live.definition
        for (name, values), position in zip(job.grid.items(), point):
            if self.applied.get(name) == position:
                continue
            if name in job.tariff_parameters:
                block, parameter = name.split(".", 1)
                definition = edits.set_tariff(definition, live.resolve, block, None, {parameter: values[position]})[0]
            else:
                definition = edits.set_data(definition, live.resolve, {name: values[position]})[0]
        compiled = live.change(definition)
        self.applied = dict(zip(job.grid, point))
        return self.record(modes.solve(live, job.options, compiled=compiled))

    def record(self, result: Result) -> Record:
        record = outcome(result)
        figures = result.record.figures() if result.record else {}
        for name, bill in result.bills.items():
            record |= {name: bill.total, **{f"{name}.{line}": cost for line, cost in dict(bill.components).items()}}
        kept = {name: result[name] for name in self.job.keep if result.values and name not in figures}
        return record | {name if name not in record else f"{name}.value": array for name, array in kept.items()}


def _in_a_snake(shape: Sequence[int]) -> list[Point]:
    """Every point, in an order in which each is a neighbour of the one before."""
    points: list[Point] = [()]
    for size in shape:
        points = [(*point, i) for turn, point in enumerate(points) for i in range(size)[:: -1 if turn % 2 else 1]]
    return points


def _job(live: LiveModel, grid: Mapping[str, Sequence[Any]], keep: Iterable[str], options: Mapping[str, Any]) -> _Job:

    compiled = live.refresh()
    check_copy(live, options)
    rates = frozenset(
        f"{name}.{own}"
        for name, tariff in compiled.tariffs.items()
        for key, parameter in tariff.parameters.items()
        for own in (key, *parameter.entries(key))
    )
    read = {
        word for component in compiled.math.components.values() for word in component.words
    } - compiled.math.values.keys()
    read |= {
        name for name, component in compiled.math.values.items() if not component.active and name in compiled.data.given
    }
    known = {*rates, *read, *compiled.source.consumed, *compiled.source.aliases_of("inputs")}
    for name in grid:
        if name.split("[")[0] not in known:
            raise WattbookError(
                f"No math or tariff reads '{name}', so sweeping it would change nothing.{suggestion(name, known)}"
            )
    results = {*compiled.math.values, *compiled.source.aliases_of("values")}
    for name in (keep := (keep,) if isinstance(keep, str) else tuple(keep)):
        if name not in results:
            raise WattbookError(f"`keep` names '{name}', which is not a result.{suggestion(name, results)}")
    return _Job(live.fork(compiled), grid, rates, tuple(keep), options)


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
    grid, labels = {}, {}
    for name, values in parameters.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str)
        own = list(islice(values, limits.SWEEP_POINTS + 1)) if listed else [values]
        _check_points([len(own)])
        own = [label.item() if isinstance(label, np.generic) else label for label in own]
        if not own or not all(map(np.isscalar, own)) or len(set(own)) < len(own):
            raise WattbookError(
                f"'{name}' needs a list of different values. To sweep series, name them: `{{'low': series}}`."
            )
        grid[name], labels[name] = list(values.values()) if isinstance(values, Mapping) else own, own
    shape = [len(values) for values in grid.values()]
    _check_points(shape)
    job, points = _job(live, grid, keep, options), _in_a_snake(shape)
    records = {points[number]: own for number, own in run_batch(_Runner(job), points, client, "Sweep").items()}
    table = _table(records, labels, shape)
    _describe(table, labels, live.current())
    if (short := int((table["status"] != "optimal").sum())) > 0:
        message = f"{short} of {len(points)} points have no optimum. See the table's `status` and `message`."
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
        cells = np.full(
            [*shape, *(() if inner is None else inner.shape)], blank, object if isinstance(blank, str) else float
        )
        for point, value in zip(found, arrays):
            cells[point] = str(value) if isinstance(value, str) else value
        own = {} if inner is None else {dim: inner[dim] for dim in inner.dims}
        table[name if name not in coords else f"{name}.value"] = xr.DataArray(cells, coords | own, [*coords, *own])
    return table


def _describe(table: xr.Dataset, parameters: Iterable[str], compiled: CompiledModel) -> None:
    """Mark the parameters, and give each array the unit that the model states for it."""
    units = {name: own.entry.get("unit") for name, own in compiled.math.values.items()}
    units["objective"] = compiled.objective.entry.get("unit") if compiled.objective else None
    for block, tariff in compiled.tariffs.items():
        units |= dict.fromkeys([block, *(f"{block}.{line}" for line in tariff.pipelines)], tariff.currency)
    for name, array in table.items():
        if unit := units.get(str(name).removesuffix(".value")):
            array.attrs["unit"] = str(unit)
    for name in parameters:
        table[name].attrs["kind"] = "parameter"
