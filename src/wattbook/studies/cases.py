"""The one runner of many solves: a copy of a model that is changed for each case, and stays warm between them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from wattbook.language import REPLACE, Definition
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel, ModelData
from wattbook.results import BaseResult, weighted_total
from wattbook.solve import Monitor
from wattbook.studies import modes
from wattbook.studies.batches import Record, check_copy, outcome, run_batch
from wattbook.tariffs import BaseTariff

_EXPLAINING_SECONDS = 3


class CaseEdit(NamedTuple):
    """Edits with the same `key` do the same, so one that a case shares with the case before is not made again."""

    edit: edits.Edit
    arguments: tuple[Any, ...]
    key: Hashable = None


@dataclass(frozen=True)
class Case:
    """`inputs` has, for a tariff block, series to bill in place of its own. `more` are any other edits."""

    data: Mapping[str, Any] = field(default_factory=dict)
    tariffs: Mapping[str, BaseTariff] = field(default_factory=dict)
    inputs: Mapping[str, Mapping[str, pd.Series]] = field(default_factory=dict)
    more: Sequence[CaseEdit] = ()

    def all_edits(self) -> list[CaseEdit]:
        found = [CaseEdit(edits.set_data, (self.data,))] if self.data else []
        found += [CaseEdit(_with_tariff, item) for item in self.tariffs.items()]
        found += [CaseEdit(_with_inputs, item) for item in self.inputs.items()]
        return [*found, *self.more]


def _with_tariff(definition: Definition, resolve: edits.Resolve, block: str, tariff: BaseTariff) -> edits.Edited:
    """One block serves tariffs with and without a spot price, so each takes the inputs that it has."""
    inputs = resolve(definition).math.find(f"tariffs.{block}").entry.get("inputs") or {}
    kept = {key: formula for key, formula in inputs.items() if key in tariff.inputs}
    definition = edits.set_tariff(definition, resolve, block, tariff, {}).definition
    return edits.Edited(definition.with_edit(("tariffs", block), {"inputs": {REPLACE: kept}}))


def _with_inputs(
    definition: Definition, resolve: edits.Resolve, block: str, series: Mapping[str, pd.Series]
) -> edits.Edited:
    names = {key: f"case_{block}_{key}" for key in series}
    definition = edits.set_data(definition, resolve, {names[key]: series[key] for key in names}).definition
    return edits.Edited(definition.with_edit(("tariffs", block), {"inputs": names}))


def explained(result: BaseResult) -> Record:
    """The first paragraph on why a solve failed, if it did."""
    if result.status not in ("infeasible", "unbounded"):
        return {}
    return {"message": str(result.explain(_EXPLAINING_SECONDS)).strip().partition("\n\n")[0]}


def _with_bills(result: BaseResult, compiled: CompiledModel) -> Record:
    record = outcome(result) | explained(result)
    baseline = result.record.baseline() if result.record else None
    for column, billed in (("bill_without", baseline), ("bill_with", result)):
        if billed is not None and billed.values:
            record[column] = weighted_total(compiled, billed.bills)
    record["assumptions"] = " ".join(result.notes)
    return record


class CaseRunner:
    """`describe` turns each result into its record. On a cluster it is pickled with the rest."""

    def __init__(
        self,
        fork: LiveModel,
        options: Mapping[str, Any],
        describe: Callable[[BaseResult, CompiledModel], Record] = _with_bills,
    ) -> None:
        self._fork = fork
        self._base = fork.definition
        self._options = options
        self._describe = describe
        self._made: list[tuple[Hashable, Definition]] = []  # by each edit of the last case
        self._resolved: ModelData | None = None

    def run(self, case: Case, monitor: Monitor | None = None) -> Record:
        compiled = self._fork.change(self._definition_of(case))
        return self._describe(modes.solve(self._fork, self._options, monitor, compiled), compiled)

    def _definition_of(self, case: Case) -> Definition:
        definition = self._base
        for position, (edit, arguments, key) in enumerate(case.all_edits()):
            is_made = key is not None and position < len(self._made) and self._made[position][0] == key
            if not is_made:
                del self._made[position:]
                self._made.append((key, edit(definition, self._resolve, *arguments).definition))
            definition = self._made[position][1]
        return definition

    def _resolve(self, definition: Definition) -> ModelData:
        """Case after case starts from the same definition, and a fork's variables and files stand still."""
        if self._resolved is None or self._resolved.definition is not definition:
            self._resolved = self._fork.resolve(definition)
        return self._resolved

    def run_all(self, cases: Mapping[Any, Case | Record], client: Any, title: str) -> dict[Any, Record]:
        """A case that is a Record already is one that could not be read."""
        ready = {name: case for name, case in cases.items() if isinstance(case, Case)}
        names = list(ready)
        solved = run_batch(self, list(ready.values()), client, title)
        not_run = {"status": "not_run", "message": ""}
        records = {name: not_run if isinstance(case, Case) else case for name, case in cases.items()}
        return records | {names[number]: record for number, record in solved.items()}


def solve_cases(
    live: LiveModel, cases: Mapping[Any, Case | Record], client: Any, title: str, options: Mapping[str, Any]
) -> pd.DataFrame:
    """A row of figures for each case."""
    check_copy(live, options)
    solved = CaseRunner(live.fork(), options).run_all(cases, client, title)
    records = {name: {**record, "message": str(record["message"])} for name, record in solved.items()}
    table = pd.DataFrame(list(records.values()), index=pd.Index(list(records), tupleize_cols=False))
    first = [name for name in ("bill_without", "bill_with") if name in table]
    last = ["objective", "status", "message", "assumptions"]
    table = table.reindex(columns=[*first, *table.columns.difference([*first, *last], sort=False), *last])
    return table.assign(assumptions=table["assumptions"].astype(object).where(table["assumptions"].notna(), ""))
