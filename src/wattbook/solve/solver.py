"""A model's solver: it keeps HiGHS warm from one solve to the next, and turns each answer into a Result."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from wattbook.build.blocks import Program
from wattbook.build.build import Build
from wattbook.diagnosis.advice import notes_on, warnings_on
from wattbook.errors import WattbookError
from wattbook.formats.export import math_yaml
from wattbook.solve import run
from wattbook.solve.arrays import Makers, Solution, aliased, input_arrays, solution_arrays
from wattbook.solve.billing import bill_again, forms_table
from wattbook.solve.explanation import explain
from wattbook.solve.result import Named, Result
from wattbook.solve.run import Answer, Watch
from wattbook.solve.session import Session
from wattbook.state import State

_WIDEST_SPREAD = 1e10
_SMALLEST_FACTOR = 1e-9  # HiGHS takes anything up to this as zero


class Solver:
    def __init__(self) -> None:
        self.session: Session | None = None
        self._lock = threading.Lock()

    def load(self, program: Program) -> Session:
        """Bring HiGHS up to date. A patch that stops half way leaves no session, so the next one starts afresh."""
        session, self.session = self.session, None
        if session and session.can_become(program):
            session.update(program)
        else:
            session = Session(program)
        self.session = session
        return session

    def answer(self, program: Program, options: Mapping[str, Any], watch: Watch) -> Answer:
        return run.solve(self.load(program), options, watch)

    def solve(
        self, state: State, program: Program, options: Mapping[str, Any], watch: Watch, warnings: Sequence[str] = ()
    ) -> Result:
        mode = state.config.get("mode")
        if mode in ("operate", "spores") and program.by_hand:
            raise WattbookError(f"In {mode} mode, additions to the linopy model cannot count. Write them as math.")
        if any(form.binaries for _, billing in state.build.billings() for a in billing.accounts for form in a.forms):
            # A tariff's tiers are kept apart by a hair, which big-M times the default tolerance would swallow.
            # Below 1e-8, presolve starts to call feasible problems infeasible.
            options = {"mip_feasibility_tolerance": 1e-8, **options}
        with self._lock:
            if mode in ("operate", "spores"):
                from wattbook.solve import operate, spores

                drive = operate.solve_in_windows if mode == "operate" else spores.find_alternatives
                result = drive(state, lambda own: self.answer(own, options, watch), partial(make_result, state, watch))
            else:
                result = make_result(state, watch, state.build, program, self.answer(program, options, watch))
        return replace(result, warnings=(*result.warnings, *warnings))


def make_result(state: State, watch: Watch, build: Build, program: Program, answer: Answer) -> Result:
    warnings = [*answer.warnings, *warnings_on(state), *_scaling_warnings(program)]
    values: Makers = {}
    duals: Makers = {}
    costs: Makers = {}
    bills: dict[str, Any] = {}
    no_values = no_duals = ""
    if answer.values is None:
        no_values = no_duals = f"The solve ended as '{answer.status}', so it has no values. See `result.explain()`."
    else:
        bills, mismatches = bill_again(build, answer.values, answer.status == "optimal")
        warnings = [*mismatches, *warnings]
        values, duals, costs = solution_arrays(Solution(build, answer), program)
        no_duals = (
            "" if answer.marginals else "This solve gave no duals. " + " ".join((*answer.notes, *answer.warnings))
        )
    if answer.status != "optimal" and answer.values is not None:
        gap = f", with a gap of {answer.gap:.2%}" if answer.gap is not None and answer.gap < float("inf") else ""
        warnings.append(f"The solve ended as '{answer.status}'{gap}: these values are feasible, not proven optimal.")
    info = {
        "solver": run.SOLVER,
        "method": answer.method,
        "seconds": watch.seconds,
        "gap": answer.gap,
        "sense": "maximise" if program.maximise else "minimise",
        "title": state.definition.loaded.title or state.study.title,
        **program.size(),
    }
    explained = partial(explain, state, build, program, answer.status)
    extras = {"math": partial(math_yaml, state), "forms": partial(forms_table, build), "explanation": explained}

    def public(makers: Makers, kind: str) -> Makers:
        return aliased(makers, state.aliases(kind), state.study.internal)

    return Result(
        answer.status,
        answer.objective,
        Named("variable, expression or output", public(values, "values"), no_values),
        Named("constraint", public(duals, "duals"), no_duals),
        Named("variable", public(costs, "values"), no_duals),
        Named("input", public(input_arrays(build), "inputs")),
        Named("tariff", {name: partial(bills.get, name) for name in bills}, no_values),
        (*notes_on(state), *answer.notes),
        tuple(warnings),
        info,
        Named("extra", extras),
        explained,
    )


def _scaling_warnings(program: Program) -> Iterator[str]:
    if not program.rows:
        return
    small, large = min(program.rows, key=lambda b: b.magnitudes[0]), max(program.rows, key=lambda b: b.magnitudes[1])
    least, most = small.magnitudes[0], large.magnitudes[1]
    if least <= _SMALLEST_FACTOR:
        yield f"'{small.name}' has a factor of {least:.2g}, which HiGHS takes as zero. Use smaller units, or make it 0."
    elif most > _WIDEST_SPREAD * least:
        yield (
            f"Factors run from {least:.2g} in '{small.name}' to {most:.2g} in '{large.name}', too wide a spread for "
            "the solver to be reliable. Change units, or use a smaller big-M."
        )
