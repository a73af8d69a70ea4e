# What other packages may import. Each name is loaded on first use.
from .conflict import Deadline, find_conflict
from .highs_model import HighsModel, as_floats, starts_of
from .integers import with_whole_integers
from .options import SolveOptions, time_limit_of
from .repair import Block, Relaxation, find_relaxation, find_runaway
from .running import thread_count
from .solution import FIXED_INTEGERS, Marginals, Monitor, Solution
from .solver import Solver, check_options

__all__ = [
    "FIXED_INTEGERS",
    "Block",
    "Deadline",
    "HighsModel",
    "Marginals",
    "Monitor",
    "Relaxation",
    "Solution",
    "SolveOptions",
    "Solver",
    "as_floats",
    "check_options",
    "find_conflict",
    "find_relaxation",
    "find_runaway",
    "starts_of",
    "thread_count",
    "time_limit_of",
    "with_whole_integers",
]
