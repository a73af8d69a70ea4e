# What other packages may import. Each name is loaded on first use.
from .backtests import backtest
from .comparison import compare_bills
from .differences import diff
from .exporting import SUFFIXES
from .front_end import Widgets, use_widgets
from .model import Model, live_model_of, load
from .pareto_fronts import pareto
from .registration import register_sources
from .result import Result, load_result, public_result
from .scenarios import compare_scenarios
from .sites import compare, portfolio, site_editor
from .solving import Interrupted, solve_in_cell
from .sweeps import sweep
from .tariff import Bill, Tariff, public_bill, public_tariff

__all__ = [
    "Bill",
    "Interrupted",
    "Model",
    "Result",
    "SUFFIXES",
    "Tariff",
    "Widgets",
    "backtest",
    "compare",
    "compare_bills",
    "compare_scenarios",
    "diff",
    "live_model_of",
    "load",
    "load_result",
    "pareto",
    "portfolio",
    "public_bill",
    "public_result",
    "public_tariff",
    "register_sources",
    "site_editor",
    "solve_in_cell",
    "sweep",
    "use_widgets",
]
