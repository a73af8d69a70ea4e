"""From a compiled model and its solution to a Result, which keeps numbers and labels and nothing of the engine."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from wattbook.algebra.symbols import Data
from wattbook.base.errors import WattbookError
from wattbook.language.components import Component
from wattbook.matrix.blocks import ColumnBlock, Problem, RowBlock
from wattbook.matrix.compiled import CompiledModel
from wattbook.matrix.one_way import net_flows
from wattbook.results.advice import notes_on, warnings_on, warnings_on_values
from wattbook.results.billing import bill_again, form_rows
from wattbook.results.explanation import Failure, without_failure
from wattbook.results.math_export import solved_documents
from wattbook.results.members import Members, Pending, Picked
from wattbook.results.one_meter import check_one_way
from wattbook.results.result import Arrays, Named, Result
from wattbook.results.solved import SolvedModel, marginals_of
from wattbook.solve.solution import Solution

_Found = dict[str, Any]
_KINDS = {"variables": "variable", "global_expressions": "expression", "tariffs": "bill", "postprocessed": "output"}


def make_result(compiled: CompiledModel, problem: Problem, solution: Solution, seconds: float) -> Result:
    warnings = [*solution.warnings, *warnings_on(compiled)]
    values, duals, costs, bills = (dict[str, Any]() for _ in range(4))
    no_values, no_duals, objective = "", "", solution.objective
    if solution.values is None:
        no_values = no_duals = f"The solve ended as '{solution.status}', so it has no values. See `result.explain()`."
    else:
        net_flows(compiled, solution.values)
        check_one_way(compiled, solution.values)
        bills, alarms = bill_again(compiled, solution.values, solution.status == "optimal")
        warnings[:0] = [] if solution.is_joined else alarms
        if solution.is_joined:
            cost, offset = compiled.stated_cost()
            objective = float(cost @ solution.values + offset)
        warnings += warnings_on_values(compiled, solution.values)
        solved = SolvedModel(compiled, solution)
        values = _values(solved) | dict(_by_hand(problem, ColumnBlock, solution.values))
        if solved.marginals:
            duals, costs = (dict(_marginals(compiled, own, solved.marginals)) for own in ("constraints", "variables"))
            if problem.by_hand:
                duals |= _by_hand(problem, RowBlock, solved.marginals()[1])
                costs |= _by_hand(problem, ColumnBlock, solved.marginals()[0])
        else:
            no_duals = "This solve gave no duals. " + " ".join((*solution.notes, *solution.warnings))
        if (status := solution.status) != "optimal":
            gap = f", with a gap of {solution.gap:.2%}" if solution.gap is not None and solution.gap < np.inf else ""
            state = "is still running" if status == "refining" else f"ended as '{status}'"
            warnings.append(f"The solve {state}{gap}: these values are feasible, not proven optimal.")
    info = {"solver": solution.solver, "method": solution.method, "seconds": seconds, "gap": solution.gap}
    info |= {"sense": "maximise" if problem.maximise else "minimise", "title": compiled.source.title, **problem.size()}
    if compiled.objective and compiled.objective.by_user and (unit := compiled.objective.entry.get("unit")):
        info["unit"] = str(unit)
    if weighted := [name for name in compiled.tariffs if compiled.math.values[name].weight]:
        info["weights"] = {str(name): compiled.components["tariffs", name].weights.tolist() for name in weighted}
    failed = solution.status in ("infeasible", "unbounded")
    return Result(
        solution.status,
        objective,
        Arrays("variable, expression or output", _public(values, compiled, "values"), no_values),
        Arrays("constraint", _public(duals, compiled, "duals"), no_duals),
        Arrays("variable", _public(costs, compiled, "values"), no_duals),
        Arrays("input", _public(dict(_inputs(compiled)), compiled, "inputs")),
        Named("tariff", bills, no_values),
        (*notes_on(compiled), *solution.notes),
        tuple(warnings),
        info,
        solved_documents(compiled),
        form_rows(compiled),
        Failure(solution.status, compiled, problem) if failed else without_failure(solution.status),
    )


def _members(
    data: Data, dims: Iterable[str], compiled: CompiledModel, kind: str, entry: Mapping[str, Any], fill: float = np.nan
) -> Members:
    axes = {dim: compiled.inputs.axes[dim] for dim in dims if dim in compiled.inputs.axes}
    about = {key: str(entry[key]) for key in ("unit", "description", "title", "role") if entry.get(key)}
    return Members(data.values, data.layout, axes, {"kind": kind, **about}, fill)


def _values(solved: SolvedModel) -> _Found:
    """An output that cannot be computed keeps its fault, and raises it when it is asked for."""
    found: _Found = {}
    compiled = solved.compiled
    for own in (own for own in compiled.math.of(*_KINDS) if own.active and _is_listed(own, compiled)):
        try:
            found[str(own.name)] = _members(
                solved.symbol(own.name), own.foreach, compiled, _KINDS[own.section], own.entry
            )
        except WattbookError as fault:
            found[str(own.name)] = fault.with_traceback(None)
    return found


def _marginals(compiled: CompiledModel, section: str, marginals: Callable[[], Any]) -> Iterator[tuple[str, Any]]:
    for own in (own for own in compiled.math.of(section) if own.active and _is_listed(own, compiled)):
        part, kind = compiled.components[own.key], section.removesuffix("s")
        fill = 0.0 if kind == "constraint" and not own.skips_gaps else np.nan  # the dual of a dropped row
        blank = _members(Data(part.layout, 0.0, np.empty(0)), own.foreach, compiled, kind, own.entry, fill)
        yield str(own.name), Pending(blank, marginals_of(part, marginals)) if part.layout.count else blank


def _is_listed(component: Component, compiled: CompiledModel) -> bool:
    """Built-in components that the model has no use for are left out; a user's own stay, as all NaN."""
    is_optional = not component.by_user and component.skips_gaps and component.section != "postprocessed"
    return not is_optional or compiled.components[component.key].layout.count > 0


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
            data, entry = compiled.inputs.get(name), compiled.inputs.declarations.get(name, {})
            assert data is not None
            yield str(name), _members(data, table.dims, compiled, "input", entry)
        except WattbookError as fault:
            yield str(name), fault.with_traceback(None)


def _public(found: _Found, compiled: CompiledModel, kind: str) -> _Found:
    """With a source's internal names under their aliases alone."""
    public: _Found = {}
    for name, alias in compiled.source.aliases_of(kind).items():
        if wholes := [found[own] for own in alias.names if own in found]:
            public[name] = wholes[0] if isinstance(wholes[0], WattbookError) else Picked(wholes, alias.dim, alias.label)
    # The input that fixes a size has the name of its result.
    hidden = compiled.source.internal - (compiled.source.consumed if kind != "inputs" else set())
    return public | {name: item for name, item in found.items() if name not in hidden}
