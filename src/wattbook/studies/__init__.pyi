# What other packages may import. Each name is loaded on first use.
from . import modes, pareto, sweeps
from .batches import Record, check_copy, failure, outcome
from .bill_terms import bills_taken_out
from .cases import Case, CaseRunner, solve_cases
from .full_year import solve_with_sizes
from .registry import SourceStudy, register_study
from .rolling import Rolling, RollingWindow, windows_of
from .scenarios import Scenarios, solve_scenarios

__all__ = [
    "Case",
    "CaseRunner",
    "Record",
    "Rolling",
    "RollingWindow",
    "Scenarios",
    "SourceStudy",
    "bills_taken_out",
    "check_copy",
    "failure",
    "modes",
    "outcome",
    "pareto",
    "register_study",
    "solve_cases",
    "solve_scenarios",
    "solve_with_sizes",
    "sweeps",
    "windows_of",
]
