"""What differs between solvers: how to get them, their words for options, and their words for how a solve ended.

linopy's own reading of an ending is wrong or missing in places, so a solver's word comes first.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

UNDECIDED = "undecided"  # infeasible or unbounded


@dataclass(frozen=True)
class SolverDialect:
    """`endings` go by the solver's whole status or code, and `phrases` by a part of it, in order.

    The phrases are also looked for in the log, where there is no status or, with `log_option`, too little of one.
    `best_values` gets them by linopy's label from the solver's own model, at a limit where linopy reads none.
    """

    install: str = ""
    time_limit: str | None = None
    relative_gap: str | None = None
    integer_tolerance: str | None = None
    takes_whole_seconds: bool = False
    # linopy never empties this solver's pipe if it is given the log's path, so that goes in as an option.
    log_option: str | None = None
    endings: Mapping[str, str] = field(default_factory=dict)
    phrases: Mapping[str, str] = field(default_factory=dict)
    best_values: Callable[[Any], Mapping[int, float]] = lambda _: {}


def _best_of_gurobi(model: Any) -> Mapping[int, float]:
    if not model.SolCount:
        return {}
    return {int(column.VarName.removeprefix("x")): column.X for column in model.getVars()}


DIALECTS = {
    "cbc": SolverDialect(
        "`apt install coinor-cbc`, `brew install cbc` or `conda install coincbc`",
        time_limit="sec",
        relative_gap="ratioGap",
        integer_tolerance="integerTolerance",
        phrases={
            "stopped on time": "time_limit",
            "stopped on ctrl-c": "interrupted",
            "stopped on difficulties": "failed",
            "stopped on": "limit",  # it says "iterations" for nodes and solutions too, and for an LP's time
            "integer infeasible -": "infeasible",
            "unbounded -": UNDECIDED,
        },
    ),
    "glpk": SolverDialect(
        "`apt install glpk-utils`, `brew install glpk` or `conda install glpk`",
        time_limit="tmlim",
        relative_gap="mipgap",
        takes_whole_seconds=True,
        log_option="log",
        endings={"integer empty": "infeasible", "infeasible (final)": "infeasible"},
        phrases={
            "time limit exceeded": "time_limit",
            "relative mip gap tolerance reached": "optimal",
            "has no primal feasible solution": "infeasible",
            "integer non-optimal": "suboptimal",
        },
    ),
    "gurobi": SolverDialect(
        "`pip install gurobipy`",
        time_limit="TimeLimit",
        relative_gap="MIPGap",
        integer_tolerance="IntFeasTol",
        endings={
            "6": "objective_limit",
            "8": "node_limit",
            "10": "solution_limit",
            "12": "failed",
            "15": "objective_limit",
            "16": "work_limit",
            "17": "memory_limit",
        },
        phrases={
            "time limit reached": "time_limit",
            "node limit reached": "node_limit",
            "iteration limit reached": "iteration_limit",
            "solve interrupted": "interrupted",
        },
        best_values=_best_of_gurobi,
    ),
    "cplex": SolverDialect(
        "`pip install cplex`",
        time_limit="timelimit",
        relative_gap="mip.tolerances.mipgap",
        integer_tolerance="mip.tolerances.integrality",
        endings={"unbounded or infeasible": UNDECIDED, "infeasible or unbounded": UNDECIDED},
        phrases={
            "deterministic time limit exceeded": "work_limit",
            "time limit exceeded": "time_limit",
            "node limit exceeded": "node_limit",
            "solution limit exceeded": "solution_limit",
            "iteration limit exceeded": "iteration_limit",
            "memory limit exceeded": "memory_limit",
            "aborted, no integer solution": "interrupted",
        },
    ),
    "scip": SolverDialect(
        "`pip install pyscipopt`",
        time_limit="limits/time",
        relative_gap="limits/gap",
        endings={
            "nodelimit": "node_limit",
            "totalnodelimit": "node_limit",
            "stallnodelimit": "node_limit",
            "memlimit": "memory_limit",
            "sollimit": "solution_limit",
            "bestsollimit": "solution_limit",
            "primallimit": "objective_limit",
            "duallimit": "objective_limit",
        },
        phrases={"[time limit reached]": "time_limit", "node limit reached]": "node_limit", "limit reached]": "limit"},
    ),
    "xpress": SolverDialect("`pip install xpress`", time_limit="timelimit", relative_gap="miprelstop"),
    "copt": SolverDialect(
        "`pip install coptpy`",
        time_limit="TimeLimit",
        relative_gap="RelGap",
        integer_tolerance="IntTol",
        endings={"6": "node_limit", "10": "interrupted"},
    ),
    "mosek": SolverDialect("`pip install mosek`"),
    "knitro": SolverDialect("`pip install knitro`"),
}

_LINOPY_ENDINGS = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": UNDECIDED,  # some solvers say so before they know a feasible point
    "infeasible_or_unbounded": UNDECIDED,
    "user_interrupt": "interrupted",
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "terminated_by_limit": "limit",
    "suboptimal": "suboptimal",
    "imprecise": "suboptimal",
}


def status_of(dialect: SolverDialect, by_linopy: str, by_solver: str, log: str) -> str | None:
    """None for an ending that nobody can read."""
    by_solver = by_solver.strip().lower()
    if by_solver in dialect.endings:
        return dialect.endings[by_solver]
    if by_linopy != "optimal":
        said = f"{by_solver}\n{log.lower()}" if dialect.log_option or not by_solver else by_solver
        for phrase, status in dialect.phrases.items():
            if phrase in said:
                return status
    return _LINOPY_ENDINGS.get(by_linopy)
