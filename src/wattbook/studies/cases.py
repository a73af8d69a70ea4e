"""One model under other tariffs or with other data, with a row of figures for each case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from wattbook.language.nesting import REPLACE
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.results.billing import weighted_total
from wattbook.solve.solution import Monitor
from wattbook.studies import modes
from wattbook.studies.batches import Record, check_copy, outcome, run_batch
from wattbook.tariffs.tariff import Tariff


@dataclass(frozen=True)
class Case:
    """`inputs` has, for a tariff block, series to bill in place of its own."""

    data: Mapping[str, Any] = field(default_factory=dict)
    tariffs: Mapping[str, Tariff] = field(default_factory=dict)
    inputs: Mapping[str, Mapping[str, pd.Series]] = field(default_factory=dict)


class CaseRunner:
    def __init__(self, fork: LiveModel, options: Mapping[str, Any]) -> None:
        self.fork, self.base, self.options = fork, fork.definition, options

    def run(self, case: Case, monitor: Monitor | None = None) -> Record:
        fork = self.fork
        definition = edits.set_data(self.base, fork.resolve, case.data).definition
        for name, tariff in case.tariffs.items():
            # One block serves tariffs with and without a spot price, so each takes the inputs that it has.
            inputs = fork.resolve(definition).math.find(f"tariffs.{name}").entry.get("inputs") or {}
            change = {"inputs": {REPLACE: {key: own for key, own in inputs.items() if key in tariff.inputs}}}
            definition = edits.set_tariff(definition, fork.resolve, name, tariff, {}).definition
            definition = definition.with_edit(("tariffs", name), change)
        for name, series in case.inputs.items():
            names = {key: f"case_{name}_{key}" for key in series}
            definition = edits.set_data(definition, fork.resolve, {names[key]: series[key] for key in names}).definition
            definition = definition.with_edit(("tariffs", name), {"inputs": names})
        compiled = fork.change(definition)
        result = modes.solve(fork, self.options, monitor, compiled)
        record = outcome(result)
        if result.status in ("infeasible", "unbounded"):
            record["message"] = str(result.explain(3)).strip().partition("\n\n")[0]
        baseline = result.record.baseline() if result.record else None
        for column, billed in (("bill_without", baseline), ("bill_with", result)):
            if billed is not None and billed.values:
                record[column] = weighted_total(compiled, billed.bills)
        record["assumptions"] = " ".join(note for note in result.notes)
        return record


def solve_cases(
    live: LiveModel, cases: Mapping[Any, Case | Record], client: Any, title: str, options: Mapping[str, Any]
) -> pd.DataFrame:
    """A case that is a Record already is one that could not be read."""
    check_copy(live, options)
    ready = {name: case for name, case in cases.items() if isinstance(case, Case)}
    names = list(ready)
    solved = run_batch(CaseRunner(live.fork(), options), list(ready.values()), client, title)
    records = {name: {"status": "not_run", "message": ""} if name in ready else case for name, case in cases.items()}
    records |= {names[number]: {**own, "message": str(own["message"])} for number, own in solved.items()}
    table = pd.DataFrame(list(records.values()), index=pd.Index(list(records), tupleize_cols=False))
    first = [name for name in ("bill_without", "bill_with") if name in table]
    last = ["objective", "status", "message", "assumptions"]
    table = table.reindex(columns=[*first, *table.columns.difference([*first, *last], sort=False), *last])
    return table.assign(assumptions=table["assumptions"].astype(object).where(table["assumptions"].notna(), ""))
