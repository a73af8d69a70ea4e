"""A Calliope model under several of its scenarios, with what was built, generated and paid side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from wattbook.base import WattbookError
from wattbook.language import Definition
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult, totals
from wattbook.sources import CalliopeSource, check_scenario, read_document, scenario_names
from wattbook.studies.batches import Record, check_copy, failure, outcome
from wattbook.studies.cases import Case, CaseEdit, CaseRunner, explained


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """`summary` has a row for each scenario. The other tables have a column for each one that has a solution."""

    summary: pd.DataFrame
    costs: pd.DataFrame
    capacities: pd.DataFrame
    generation: pd.DataFrame
    results: Mapping[str, BaseResult]

    def __repr__(self) -> str:
        parts = ("summary", "costs", "capacities", "generation")
        return "\n\n".join(f"{name}\n{getattr(self, name)}" for name in parts)


def _with_source(definition: Definition, _: edits.Resolve, source: CalliopeSource) -> edits.Edited:
    return edits.Edited(replace(definition, sources=(source, *definition.sources[1:])))


def _record(result: BaseResult, _: CompiledModel) -> Record:
    return outcome(result) | explained(result) | {"result": result}


def _named(source: CalliopeSource, scenarios: Any) -> dict[str, str | None]:
    """A name that is wrong is refused before the first solve. A scenario that is broken gets a row with its fault."""
    document = read_document(source.path)
    if scenarios is None:
        scenarios = [None, *scenario_names(document)]
        if len(scenarios) == 1:
            raise WattbookError(f"{source.path} has no scenarios or overrides. Add some, or use `wb.sweep`.")
    if isinstance(scenarios, str) or not isinstance(scenarios, Sequence | Mapping) or not scenarios:
        raise WattbookError(
            'Give a list of scenarios, like `[None, "dear_fuel"]`, where None is the model without any.'
        )
    for name in scenarios.values() if isinstance(scenarios, Mapping) else scenarios:
        if name not in scenario_names(document):
            check_scenario(document, name)
    if isinstance(scenarios, Mapping):
        return {str(label): name for label, name in scenarios.items()}
    plain = "no scenario" if "base" in scenarios else "base"
    return {plain if name is None else str(name): name for name in scenarios}


def solve_scenarios(live: LiveModel, scenarios: Any, client: Any, options: Mapping[str, Any]) -> Scenarios:
    source = next(iter(live.definition.sources), None)
    if not isinstance(source, CalliopeSource):
        raise WattbookError("Only a Calliope model that `wb.load` opened has scenarios. For others, use `wb.sweep`.")
    check_copy(live, options)
    named = _named(source, scenarios)
    cases: dict[str, Case | Record] = {}
    for label, name in named.items():
        try:  # here, since workers may not see the files
            cases[label] = Case(more=[CaseEdit(_with_source, (source.in_scenario(name),))])
        except WattbookError as error:
            cases[label] = failure(error)
    records = CaseRunner(live.fork(), options, _record).run_all(cases, client, "Scenarios")
    results = {label: record["result"] for label, record in records.items() if "result" in record}
    summary = pd.DataFrame(
        list(records.values()), pd.Index(list(records), name="scenario"), ["objective", "status", "message"]
    )
    summary["message"] = summary["message"].map(str)
    sums = (totals.costs, totals.capacities, totals.generation)
    costs, capacities, generation = (_side_by_side(results, total) for total in sums)
    return Scenarios(summary, costs, capacities, generation, results)


def _side_by_side(results: Mapping[str, BaseResult], total: Callable[[BaseResult], pd.Series]) -> pd.DataFrame:
    columns = {label: total(result) for label, result in results.items()}
    columns = {label: column for label, column in columns.items() if len(column)}
    if not columns:
        return pd.DataFrame()
    return pd.concat(columns, axis=1, names=["scenario"]).sort_index().fillna(0.0).round(9) + 0.0
