# What other packages may import. Each name is loaded on first use.
from . import inspection, tabulation, totals
from .billing import bill_again, weighted_total
from .bills import BaseBills, spelt
from .differences import OUTPUT_TOPICS, ChangedItem, changes
from .explanation import Explanation, Failure
from .gems_table import simulation_table
from .making import make_result
from .math_export import exported_yaml, live_equations
from .members import Members
from .result import Arrays, BaseResult, members_of
from .saving import load, save, to_dataset
from .solved import SolvedModel
from .solver_files import NamedProblem, lp_lines, mps_lines
from .source_record import Attachment, SourceRecord
from .tabulation import SummaryRow, sweep_to_excel
from .tech_statistics import network_of, statistics
from .totals import ALTERNATIVES, further_axes, outflows, shortfall

__all__ = [
    "ALTERNATIVES",
    "Arrays",
    "Attachment",
    "BaseBills",
    "BaseResult",
    "ChangedItem",
    "Explanation",
    "Failure",
    "Members",
    "NamedProblem",
    "OUTPUT_TOPICS",
    "SolvedModel",
    "SourceRecord",
    "SummaryRow",
    "bill_again",
    "changes",
    "exported_yaml",
    "further_axes",
    "inspection",
    "live_equations",
    "load",
    "lp_lines",
    "make_result",
    "members_of",
    "mps_lines",
    "network_of",
    "outflows",
    "save",
    "shortfall",
    "simulation_table",
    "spelt",
    "statistics",
    "sweep_to_excel",
    "tabulation",
    "to_dataset",
    "totals",
    "weighted_total",
]
