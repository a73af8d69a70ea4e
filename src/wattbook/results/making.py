"""From a compiled model and its solution to a Result, which keeps numbers and labels and nothing of the engine."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wattbook.algebra import Data
from wattbook.base import WattbookError
from wattbook.language import BASE_MATH_NETWORK, Component
from wattbook.matrix import ColumnBlock, CompiledModel, Problem, RowBlock, net_flows
from wattbook.results.advice import notes_on, warnings_on, warnings_on_values
from wattbook.results.billing import bill_again, form_rows
from wattbook.results.explanation import Failure, without_failure
from wattbook.results.math_export import solved_documents
from wattbook.results.members import Members, Pending, Picked
from wattbook.results.one_meter import check_one_way
from wattbook.results.result import Arrays, BaseResult, Named, fitting
from wattbook.results.solved import SolvedModel, marginals_of
from wattbook.results.totals import shortfall
from wattbook.solve import Solution

_Found = dict[str, Any]
_KINDS = {"variables": "variable", "global_expressions": "expression", "tariffs": "bill", "postprocessed": "output"}


def make_result(compiled: CompiledModel, problem: Problem, solution: Solution, seconds: float) -> BaseResult:
    found = _Numbers(solution.objective, [*solution.warnings, *warnings_on(compiled)])
    if solution.values is None:
        found.no_values = f"The solve ended as '{solution.status}', so it has no values. See `result.explain()`."
        found.no_duals = found.no_values
    else:
        _add_numbers(found, compiled, problem, solution)
    failed = solution.status in ("infeasible", "unbounded")
    values = Arrays("variable, expression or output", _public(found.values, compiled, "values"), found.no_values)
    result = BaseResult(
        solution.status,
        found.objective,
        values,
        Arrays("constraint", _public(found.duals, compiled, "duals"), found.no_duals),
        Arrays("variable", _public(found.reduced_costs, compiled, "values"), found.no_duals),
        Arrays("input", _public(dict(_inputs(compiled)), compiled, "inputs")),
        Named("tariff", found.bills, found.no_values),
        (*notes_on(compiled), *solution.notes),
        tuple(found.warnings),
        _info(compiled, problem, solution, seconds),
        solved_documents(compiled),
        form_rows(compiled),
        Failure(solution.status, compiled, problem) if failed else without_failure(solution.status),
        network=fitting(compiled.source.network or BASE_MATH_NETWORK, values),
        origin=compiled.source.origin,
    )
    if unmet := shortfall(result):
        return replace(result, warnings=(unmet, *result.warnings))
    return result


@dataclass
class _Numbers:
    """`no_values` and `no_duals` say why there are none."""

    objective: float
    warnings: list[str]
    values: _Found = field(default_factory=dict)
    duals: _Found = field(default_factory=dict)
    reduced_costs: _Found = field(default_factory=dict)
    bills: _Found = field(default_factory=dict)
    no_values: str = ""
    no_duals: str = ""


def _add_numbers(found: _Numbers, compiled: CompiledModel, problem: Problem, solution: Solution) -> None:
    assert solution.values is not None
    net_flows(compiled, solution.values)
    check_one_way(compiled, solution.values)
    found.bills, alarms = bill_again(compiled, solution.values, solution.status == "optimal")
    if solution.is_joined:
        cost, offset = compiled.stated_cost()
        found.objective = float(cost @ solution.values + offset)
    else:
        found.warnings[:0] = alarms
    found.warnings += warnings_on_values(compiled, solution.values)
    solved = SolvedModel(compiled, solution)
    found.values = _values(solved) | dict(_by_hand(problem, ColumnBlock, solution.values))
    if solved.marginals:
        found.duals = dict(_marginals(compiled, "constraints", solved.marginals))
        found.reduced_costs = dict(_marginals(compiled, "variables", solved.marginals))
        if problem.by_hand:
            of_columns, of_rows = solved.marginals()
            found.duals |= _by_hand(problem, RowBlock, of_rows)
            found.reduced_costs |= _by_hand(problem, ColumnBlock, of_columns)
    else:
        found.no_duals = "This solve gave no duals. " + " ".join((*solution.notes, *solution.warnings))
    if solution.status != "optimal":
        gap = f", with a gap of {solution.gap:.2%}" if solution.gap is not None and solution.gap < np.inf else ""
        state = "is still running" if solution.status == "refining" else f"ended as '{solution.status}'"
        found.warnings.append(f"The solve {state}{gap}: these values are feasible, not proven optimal.")


def _info(compiled: CompiledModel, problem: Problem, solution: Solution, seconds: float) -> dict[str, Any]:
    info = {"solver": solution.solver, "method": solution.method, "seconds": seconds, "gap": solution.gap}
    info |= {"sense": "maximise" if problem.maximise else "minimise", "title": compiled.source.title, **problem.size()}
    if compiled.objective and compiled.objective.by_user and (unit := compiled.objective.entry.get("unit")):
        info["unit"] = str(unit)
    if compiled.tariffs:
        info["weights"] = {str(name): compiled.bill_weights(name).tolist() for name in compiled.tariffs}
    return info


def _members(
    data: Data, dims: Iterable[str], compiled: CompiledModel, kind: str, entry: Mapping[str, Any], fill: float = np.nan
) -> Members:
    axes = {dim: compiled.inputs.axes[dim] for dim in dims if dim in compiled.inputs.axes}
    about = {key: str(entry[key]) for key in ("unit", "description", "title", "role") if entry.get(key)}
    return Members(data.values, data.layout, axes, {"kind": kind, **about}, fill)


def _values(solved: SolvedModel) -> _Found:
    """An output that cannot be computed keeps its fault, and raises it when it is asked for."""
    found: _Found = {}
    for component in _listed(solved.compiled, *_KINDS):
        name = str(component.name)
        kind = _KINDS[component.section]
        try:
            found[name] = _members(solved.symbol(name), component.foreach, solved.compiled, kind, component.entry)
        except WattbookError as fault:
            found[name] = fault.with_traceback(None)
    return found


def _marginals(compiled: CompiledModel, section: str, marginals: Callable[[], Any]) -> Iterator[tuple[str, Any]]:
    kind = section.removesuffix("s")
    for component in _listed(compiled, section):
        part = compiled.components[component.key]
        fill = 0.0 if kind == "constraint" and not component.skips_gaps else np.nan  # the dual of a dropped row
        blank = _members(Data(part.layout, 0.0, np.empty(0)), component.foreach, compiled, kind, component.entry, fill)
        yield str(component.name), Pending(blank, marginals_of(part, marginals)) if part.layout.count else blank


def _listed(compiled: CompiledModel, *sections: str) -> Iterator[Component]:
    """Built-in components that the model has no use for are left out; a user's own stay, as all NaN."""
    for component in compiled.math.of(*sections):
        is_optional = not component.by_user and component.skips_gaps and component.section != "postprocessed"
        if component.active and (not is_optional or compiled.components[component.key].layout.count > 0):
            yield component


def _by_hand(problem: Problem, kind: type, numbers: Any) -> Iterator[tuple[str, Members]]:
    """What was added to the linopy model. `numbers` are by column number, or by the name of a row block."""
    for block, labels in ((block, labels) for block, labels in problem.by_hand.items() if isinstance(block, kind)):
        cells = np.full(labels.shape, np.nan)
        if isinstance(block, RowBlock):
            cells[np.isin(labels, block.members)] = numbers[block.name]
        else:
            cells[labels.to_numpy() >= 0] = numbers[block.span]
        attrs = {"kind": "constraint" if kind is RowBlock else "variable"}
        yield block.name, Members.of_array(labels.copy(data=cells).drop_attrs().assign_attrs(attrs))


def _inputs(compiled: CompiledModel) -> Iterator[tuple[str, Members | WattbookError]]:
    for name, table in compiled.inputs.tables.items():
        try:
            data = compiled.inputs.get(name)
            entry = compiled.inputs.declarations.get(name, {})
            assert data is not None
            yield str(name), _members(data, table.dims, compiled, "input", entry)
        except WattbookError as fault:
            yield str(name), fault.with_traceback(None)


def _public(found: _Found, compiled: CompiledModel, kind: str) -> _Found:
    """With a source's internal names under their aliases alone."""
    public: _Found = {}
    for name, alias in compiled.source.aliases_of(kind).items():
        if wholes := [found[inner] for inner in alias.names if inner in found]:
            public[name] = wholes[0] if isinstance(wholes[0], WattbookError) else Picked(wholes, alias.dim, alias.label)
    # The input that fixes a size has the name of its result.
    hidden = compiled.source.internal - (compiled.source.consumed if kind != "inputs" else set())
    return public | {name: item for name, item in found.items() if name not in hidden}
