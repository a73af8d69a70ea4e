"""Energy optimisation in a Jupyter notebook. The names in `__all__` are public; the modules behind them are not.

This file stands above every package, the widgets and the magics included. None of them imports it.
"""

from __future__ import annotations

import sys
from typing import Any

from wattbook import figures
from wattbook.algebra.years import move_to_year
from wattbook.api.backtests import backtest
from wattbook.api.comparison import compare_bills
from wattbook.api.differences import diff
from wattbook.api.front_end import Widgets, use_widgets
from wattbook.api.model import Model, load
from wattbook.api.pareto import pareto
from wattbook.api.result import Result, load_result
from wattbook.api.scenarios import compare_scenarios
from wattbook.api.sites import compare, portfolio, site_editor
from wattbook.api.sweeps import sweep
from wattbook.api.tariff import Bill, Tariff
from wattbook.base.errors import WattbookError, WattbookWarning
from wattbook.base.version import __version__ as __version__
from wattbook.series.made_up import fill_year, load_from_bills
from wattbook.series.meters import read_meter
from wattbook.series.solar import fetch_solar, read_solar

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


def load_ipython_extension(shell: Any) -> None:
    """IPython calls this for `%load_ext wattbook`."""
    import wattbook_kernel

    wattbook_kernel.load_ipython_extension(shell)
    shell.user_ns.setdefault("wb", sys.modules[__name__])


def _widgets() -> Widgets:
    import wattbook_widgets

    return wattbook_widgets


use_widgets(_widgets)


def __dir__() -> list[str]:
    return __all__
