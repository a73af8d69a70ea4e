# The public names. Each is loaded on first use.
from . import figures
from .algebra import move_to_year
from .api import (
    Bill,
    Model,
    Result,
    Tariff,
    backtest,
    compare,
    compare_bills,
    compare_scenarios,
    diff,
    load,
    load_result,
    pareto,
    portfolio,
    site_editor,
    sweep,
)
from .base import WattbookError, WattbookWarning
from .series import fetch_solar, fill_year, load_from_bills, read_meter, read_solar

__all__ = [
    "Bill",
    "Model",
    "Result",
    "Tariff",
    "WattbookError",
    "WattbookWarning",
    "backtest",
    "compare",
    "compare_bills",
    "compare_scenarios",
    "diff",
    "fetch_solar",
    "figures",
    "fill_year",
    "load",
    "load_from_bills",
    "load_result",
    "move_to_year",
    "pareto",
    "portfolio",
    "read_meter",
    "read_solar",
    "site_editor",
    "sweep",
]
__version__: str

def load_ipython_extension(shell: object) -> None: ...
