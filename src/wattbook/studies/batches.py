"""Many solves, one after another or on a Dask cluster. One that fails is recorded, and the rest go on."""

from __future__ import annotations

import pickle
import threading
import uuid
from collections.abc import Generator, Mapping, Sequence
from typing import Any, Protocol

from wattbook.base import Notice, WattbookError, is_alarm, progress
from wattbook.live import LiveModel
from wattbook.results import BaseResult
from wattbook.solve import check_options

Record = dict[str, Any]
_Answers = Generator[tuple[int, Record], None, None]


class Runner(Protocol):
    """It is pickled once for each worker, and keeps its model warm from task to task."""

    def run(self, task: Any) -> Record: ...


def check_copy(live: LiveModel, options: Mapping[str, Any]) -> None:
    """Before the first solve, what would make all of them wrong."""
    if live.has_additions():
        raise WattbookError("This works on a copy, without what was added to the linopy model. Write that as math.")
    check_options(options)


def outcome(result: BaseResult) -> Record:
    message = Notice(" ".join(result.warnings), "alarm" if any(map(is_alarm, result.warnings)) else "warning")
    record: Record = {"status": result.status, "objective": result.objective, "message": message}
    if result.record is not None:
        record |= result.record.figures()
    return record


def failure(error: Exception) -> Record:
    return {"status": "error", "message": str(error) or type(error).__name__}


def run_batch(runner: Runner, tasks: Sequence[Any], client: Any, title: str) -> dict[int, Record]:
    """A record for each task, by its position. An interrupt returns those that are done."""
    records = {}
    answers = _run_here(runner, tasks) if client is None else _run_on_cluster(runner, tasks, client)
    try:
        for number, record in progress(answers, title, len(tasks)):
            records[number] = record
    except KeyboardInterrupt:
        pass
    finally:
        answers.close()
    return records


def _tried(runner: Runner, task: Any) -> Record:
    try:
        return runner.run(task)
    except Exception as error:  # whatever ails one task, the others are still wanted
        return failure(error)


def _run_here(runner: Runner, tasks: Sequence[Any]) -> _Answers:
    for number, task in enumerate(tasks):
        record = _tried(runner, task)
        yield number, record
        if record["status"] == "interrupted":
            return


_RUNNERS: dict[tuple[str, int], Runner] = {}


def _run_on_worker(token: str, payload: bytes, task: bytes) -> Record:
    key = token, threading.get_ident()
    if key not in _RUNNERS:
        _RUNNERS[key] = pickle.loads(payload)
    return _tried(_RUNNERS[key], pickle.loads(task))


def _forget(token: str) -> None:
    for key in [key for key in _RUNNERS if key[0] == token]:
        del _RUNNERS[key]


def _run_on_cluster(runner: Runner, tasks: Sequence[Any], client: Any) -> _Answers:
    if not hasattr(client, "nthreads"):
        raise WattbookError("`client` must be a dask.distributed Client. Install it with `pip install distributed`.")
    from distributed import as_completed

    token = uuid.uuid4().hex
    workers = sorted(client.nthreads()) or [None]
    # As the result of a task, the model goes to each worker once, and can be made again if its holders die.
    payload = client.submit(bytes, pickle.dumps(runner), key=f"model-{token}")
    futures = {}
    for number, task in enumerate(tasks):
        worker = workers[number * len(workers) // len(tasks)]
        placement: dict[str, Any] = {"workers": [worker], "allow_other_workers": True} if worker else {}
        placement |= {"key": f"point-{token}-{number}", "priority": -number}
        futures[client.submit(_run_on_worker, token, payload, pickle.dumps(task), **placement)] = number
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except Exception as error:
                yield futures[future], {"status": "error", "message": f"{type(error).__name__}: {error}"}
    finally:
        client.cancel(list(futures))
        client.run(_forget, token, on_error="ignore")
