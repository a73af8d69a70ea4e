"""Running HiGHS: options, the choice of algorithm, progress, cancelling, and duals for a MILP."""

from __future__ import annotations

import atexit
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import highspy
import numpy as np

from wattbook.build.blocks import Program
from wattbook.data.linear import Floats
from wattbook.errors import WattbookError, near_miss
from wattbook.solve.session import Session, starts_of

_Status = highspy.HighsModelStatus
_STATUSES = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "undecided",
    _Status.kTimeLimit: "time_limit",
    _Status.kInterrupt: "interrupted",
    _Status.kIterationLimit: "iteration_limit",
    _Status.kSolutionLimit: "solution_limit",
    _Status.kObjectiveBound: "objective_limit",
    _Status.kObjectiveTarget: "objective_limit",
}
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_INTERIOR_POINT_ROWS = 20_000
_INTERIOR_POINT_ROWS_A_STEP = 100
_TIGHTEN = "Use smaller big-M values or a smaller mip_feasibility_tolerance."
SOLVER = f"HiGHS {highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"


@dataclass
class Watch:
    """Shared with another thread, which may read the gap or ask the solver to stop."""

    cancelled: bool = False
    gap: float | None = None
    started: float = field(default_factory=time.perf_counter)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started


@dataclass(frozen=True)
class Answer:
    """`values` and `reduced_costs` are indexed by column number, and `duals` by the name of a row block."""

    status: str
    objective: float = float("nan")
    values: Floats | None = None
    marginals: Callable[[], tuple[Floats, Mapping[str, Floats]]] | None = None
    gap: float | None = None
    method: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    highs.resetOptions()
    highs.silent()
    for name, value in options.items():
        status, kind = highs.getOptionType(name)
        if status != highspy.HighsStatus.kOk:
            close = near_miss(name, [option for option in dir(highs.getOptions()) if option[0] != "_"], 0.55)
            hint = f" Did you mean '{close}'?" if close else " Common ones are time_limit, mip_rel_gap and solver."
            raise WattbookError(f"HiGHS has no option '{name}'.{hint}")
        value = value.item() if isinstance(value, np.generic) else value
        if kind == highspy.HighsOptionType.kDouble and type(value) is int:
            value = float(value)
        if not isinstance(value, str | int | float) or highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            usual = highs.getOptionValue(name)[1]
            raise WattbookError(f"The HiGHS option {name} cannot be {value!r}. Its default is {usual!r}.")


_RUNNING: dict[threading.Event, Watch] = {}


@atexit.register
def _stop_running() -> None:
    """A thread that is inside HiGHS when Python ends would abort the process."""
    for done, watch in list(_RUNNING.items()):
        watch.cancelled = True
        done.wait(10)


def run_watched(highs: Any, watch: Watch) -> str:
    """HiGHS runs in a thread of its own, so that an interrupt reaches Python and can be passed on."""

    def poll(event: Any) -> None:
        event.interrupt(watch.cancelled)  # also with False: otherwise an earlier cancel sticks

    def poll_mip(event: Any) -> None:
        watch.gap = event.data_out.mip_gap
        poll(event)

    def work() -> None:
        try:
            highs.run()
        finally:
            del _RUNNING[done]
            done.set()

    done = threading.Event()
    _RUNNING[done] = watch
    callbacks = [(highs.cbSimplexInterrupt, poll), (highs.cbIpmInterrupt, poll), (highs.cbMipInterrupt, poll_mip)]
    for callback, function in callbacks:
        callback.subscribe(function)
    threading.Thread(target=work, name="HiGHS", daemon=True).start()
    while not done.is_set():
        try:
            done.wait(0.1)
        except KeyboardInterrupt:
            watch.cancelled = True
    for callback, function in callbacks:
        callback.unsubscribe(function)
    return _STATUSES.get(highs.getModelStatus(), "failed")


def _run(session: Session, options: Mapping[str, Any], watch: Watch) -> tuple[str, str]:
    highs, program = session.highs, session.program
    chosen: dict[str, Any] = {}
    if program.is_mixed_integer:
        method = "branch and bound"
    else:
        if not session.is_warm and _suits_interior_point(program):
            size = program.size()
            # With more rows than columns the dual has the smaller system to factorise: about half the time.
            chosen = {"solver": "ipm", "ipx_dualize_strategy": int(size["rows"] > size["columns"])}
        solver = options.get("solver", chosen.get("solver", "choose"))
        method = solver if solver not in ("choose", "simplex") else "warm simplex" if session.is_warm else "simplex"
    set_options(highs, {**chosen, **options})
    if "time_limit" in options and not program.is_mixed_integer:
        # For an LP, HiGHS counts the time of all earlier runs too.
        highs.setOptionValue("time_limit", highs.getOptionValue("time_limit")[1] + highs.getRunTime())
    if program.is_mixed_integer and session.last_values is not None:
        integers = np.flatnonzero(session.integrality()).astype(np.int32)
        highs.setSolution(len(integers), integers, np.round(session.last_values[integers]))
    status = run_watched(highs, watch)
    if status == "failed" and session.is_warm:
        highs.clearSolver()
        session.is_warm = False
        return _run(session, options, watch)
    session.is_warm = session.is_warm or (status == "optimal" and not program.is_mixed_integer)
    return status, method


def _suits_interior_point(program: Program) -> bool:
    """It wins on wide networks whose sizes tie all steps together. Simplex wins on dispatch, and on one site."""
    rows = sum(block.count for block in program.rows)
    steps = [block.layout.sizes.get("timesteps", 0) for block in program.columns if block.layout]
    return 0 in steps and rows >= max(_INTERIOR_POINT_ROWS, _INTERIOR_POINT_ROWS_A_STEP * max(steps))


def solve(session: Session, options: Mapping[str, Any], watch: Watch) -> Answer:
    program, highs = session.program, session.highs
    if not program.columns:
        set_options(highs, options)
        if program.rows:
            return Answer("infeasible")
        return Answer("optimal", program.offset, np.zeros(len(program.cost)), lambda: (program.cost, {}))
    status, method = _run(session, options, watch)
    if status == "undecided":
        feasibility, _ = _run(Session(replace(program, cost=np.zeros_like(program.cost))), options, watch)
        status = "unbounded" if feasibility == "optimal" else feasibility
        return Answer(status, method=method)
    info = highs.getInfo()
    has_incumbent = program.is_mixed_integer and info.primal_solution_status == _FEASIBLE and status != "unbounded"
    if status != "optimal" and not has_incumbent:
        return Answer(status, method=method)
    answer = replace(_read(session), status=status, method=method)
    if not program.is_mixed_integer:
        return answer
    assert answer.values is not None
    session.last_values = answer.values[session.numbers]
    return _with_fixed_integers(program, replace(answer, gap=info.mip_gap, marginals=None), watch)


def _read(session: Session) -> Answer:
    solution, numbers, width = session.highs.getSolution(), session.numbers, len(session.program.cost)
    names, starts = [block.name for block in session.rows], starts_of(session.rows)

    def by_number(values: list[float]) -> Floats:
        spread = np.zeros(width)
        spread[numbers] = np.fromiter(values, float, len(values))
        return spread + 0.0  # no negative zeros

    def marginals() -> tuple[Floats, Mapping[str, Floats]]:
        duals = np.array(solution.row_dual) + 0.0
        return by_number(solution.col_dual), dict(zip(names, np.split(duals, starts[1:-1])))

    objective = session.highs.getObjectiveValue()
    return Answer("optimal", objective, by_number(solution.col_value), marginals if solution.dual_valid else None)


def _with_fixed_integers(program: Program, answer: Answer, watch: Watch) -> Answer:
    """Re-solve as an LP. That gives duals, and values free of the slack that big-M rows allow near-integers."""
    assert answer.values is not None
    columns = []
    for block in program.columns:
        if block.is_integer:
            whole = answer.values[block.span] = np.round(answer.values[block.span]) + 0.0
            block = replace(block, lower=whole, upper=whole, domain="real")
        columns.append(block)
    if watch.cancelled:
        return replace(answer, notes=("The solve was interrupted, so these are the best values found, without duals.",))
    fixed = Session(replace(program, columns=tuple(columns)))
    if _run(fixed, {}, watch)[0] != "optimal":
        note = (
            "With its integers rounded and fixed, this MILP could not be solved again, so there are no duals and the "
            f"values may lean on the solver's tolerance. {_TIGHTEN}"
        )
        return replace(answer, warnings=(note,))
    exact = _read(fixed)
    note = "This is a MILP: duals and reduced costs are those of the LP with its integers fixed at the solution."
    warnings = []
    worsening = (exact.objective - answer.objective) * (-1 if program.maximise else 1)
    if worsening > 1e-4 * max(1.0, abs(answer.objective)):
        warnings.append(
            f"With exactly whole integers the objective is {exact.objective:,.6g}, not the {answer.objective:,.6g} "
            f"that HiGHS found, so a better solution may exist. {_TIGHTEN}"
        )
    return replace(
        exact, status=answer.status, gap=answer.gap, method=answer.method, notes=(note,), warnings=tuple(warnings)
    )
