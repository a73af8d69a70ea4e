"""Solving a model at every point of a grid of parameters, here or on a Dask cluster."""

from __future__ import annotations

import math
import pickle
import threading
import uuid
import warnings
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wattbook.base import limits
from wattbook.base.errors import WattbookError, WattbookWarning, suggestion
from wattbook.base.notices import Notice, is_alarm
from wattbook.base.progress import progress
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.results.finance import FIGURES
from wattbook.results.result import Result
from wattbook.studies import modes

Point = tuple[int, ...]
Record = dict[str, Any]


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
        try:
            definition = live.definition
            for (name, values), position in zip(job.grid.items(), point):
                if self.applied.get(name) == position:
                    continue
                if name in job.tariff_parameters:
                    block, parameter = name.split(".", 1)
                    definition = edits.set_tariff(definition, live.resolve, block, None, {parameter: values[position]})[
                        0
                    ]
                else:
                    definition = edits.set_data(definition, live.resolve, {name: values[position]})[0]
            compiled = live.change(definition)
            self.applied = dict(zip(job.grid, point))
            return self.record(modes.solve(live, job.options, compiled=compiled))
        except Exception as error:  # whatever ails one point, the others are still wanted
            return {"status": "error", "message": str(error) or type(error).__name__}

    def record(self, result: Result) -> Record:
        message = Notice(" ".join(result.warnings), "alarm" if any(map(is_alarm, result.warnings)) else "warning")
        record: Record = {"status": result.status, "objective": result.objective, "message": message}
        for name, bill in result.bills.items():
            record |= {name: bill.total, **{f"{name}.{line}": cost for line, cost in dict(bill.components).items()}}
        if finance := result.finance:
            record |= {**finance.sizes, **{name: getattr(finance, name) for name in FIGURES}}
        kept = {
            name: result[name] for name in self.job.keep if result.values and not (finance and name in finance.sizes)
        }
        return record | {name if name not in record else f"{name}.value": array for name, array in kept.items()}


def _in_a_snake(shape: Sequence[int]) -> list[Point]:
    """Every point, in an order in which each is a neighbour of the one before."""
    points: list[Point] = [()]
    for size in shape:
        points = [(*point, i) for turn, point in enumerate(points) for i in range(size)[:: -1 if turn % 2 else 1]]
    return points


def _job(live: LiveModel, grid: Mapping[str, Sequence[Any]], keep: Iterable[str], options: Mapping[str, Any]) -> _Job:
    import highspy

    from wattbook.solve.running import set_options

    compiled = live.refresh()
    if live.has_additions():
        raise WattbookError("A sweep works on a copy, without what was added to the linopy model. Write that as math.")
    set_options(highspy.Highs(), options)
    rates = frozenset(f"{name}.{own}" for name, tariff in compiled.tariffs.items() for own in tariff.parameters)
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


def sweep(
    live: LiveModel, parameters: Mapping[str, Any], client: Any, keep: Iterable[str], options: Mapping[str, Any]
) -> xr.Dataset:
    if not isinstance(parameters, Mapping) or not parameters:
        raise WattbookError('A sweep needs parameters and their values, like `{"battery_kwh": [5, 10, 20]}`.')
    grid, labels = {}, {}
    for name, values in parameters.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str)
        own = list(values) if listed else [values]
        own = [label.item() if isinstance(label, np.generic) else label for label in own]
        if not own or not all(map(np.isscalar, own)) or len(set(own)) < len(own):
            raise WattbookError(
                f"'{name}' needs a list of different values. To sweep series, name them: `{{'low': series}}`."
            )
        grid[name], labels[name] = list(values.values()) if isinstance(values, Mapping) else own, own
    shape = [len(values) for values in grid.values()]
    if math.prod(shape) > limits.SWEEP_POINTS:
        raise WattbookError(
            f"This sweep has {math.prod(shape):,} points, and the limit is {limits.SWEEP_POINTS:,}. Use fewer values."
        )
    job, points = _job(live, grid, keep, options), _in_a_snake(shape)
    records: dict[Point, Record] = {}
    answers = _run_here(job, points) if client is None else _run_on_cluster(job, points, client)
    try:
        for point, record in progress(answers, "Sweep", len(points)):
            records[point] = record
    except KeyboardInterrupt:
        pass
    finally:
        answers.close()
    table = _table(records, labels, shape)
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


def _run_here(job: _Job, points: list[Point]) -> Generator[tuple[Point, Record], None, None]:
    runner = _Runner(job)
    for point in points:
        record = runner.run(point)
        yield point, record
        if record["status"] == "interrupted":
            return


_RUNNERS: dict[tuple[str, int], _Runner] = {}


def _run_on_worker(token: str, payload: bytes, point: Point) -> Record:
    key = token, threading.get_ident()
    if key not in _RUNNERS:
        _RUNNERS[key] = _Runner(pickle.loads(payload))
    return _RUNNERS[key].run(point)


def _forget(token: str) -> None:
    for key in [key for key in _RUNNERS if key[0] == token]:
        del _RUNNERS[key]


def _run_on_cluster(job: _Job, points: list[Point], client: Any) -> Generator[tuple[Point, Record], None, None]:
    if not hasattr(client, "nthreads"):
        raise WattbookError("`client` must be a dask.distributed Client. Install it with `pip install distributed`.")
    from distributed import as_completed

    token, workers = uuid.uuid4().hex, sorted(client.nthreads()) or [None]
    # As the result of a task, the model goes to each worker once, and can be made again if its holders die.
    payload = client.submit(bytes, pickle.dumps(job), key=f"model-{token}")
    futures = {}
    for number, point in enumerate(points):
        worker = workers[number * len(workers) // len(points)]
        placement = {"workers": [worker], "allow_other_workers": True} if worker else {}
        key = f"point-{token}-{number}"
        futures[client.submit(_run_on_worker, token, payload, point, key=key, priority=-number, **placement)] = point
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except Exception as error:
                yield futures[future], {"status": "error", "message": f"{type(error).__name__}: {error}"}
    finally:
        client.cancel(list(futures))
        client.run(_forget, token, on_error="ignore")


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
