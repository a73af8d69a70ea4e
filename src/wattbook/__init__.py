"""Energy optimisation in a Jupyter notebook. The names in `__all__` are public; the modules behind them are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wattbook.base.errors import WattbookError, WattbookWarning
from wattbook.base.version import __version__ as __version__

if TYPE_CHECKING:
    from wattbook import figures
    from wattbook.algebra.years import move_to_year
    from wattbook.api.backtests import backtest
    from wattbook.api.comparison import compare_bills
    from wattbook.api.model import Model, load
    from wattbook.api.pareto import pareto
    from wattbook.api.scenarios import compare_scenarios
    from wattbook.api.sites import compare, portfolio, site_editor
    from wattbook.api.sweeps import sweep
    from wattbook.results.result import Result
    from wattbook.results.saving import load_result
    from wattbook.series.meters import read_meter
    from wattbook.series.solar import fetch_solar, read_solar
    from wattbook.tariffs.bill import Bill
    from wattbook.tariffs.tariff import Tariff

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
    "fetch_solar",
    "figures",
    "load",
    "load_result",
    "move_to_year",
    "pareto",
    "portfolio",
    "read_meter",
    "read_solar",
    "site_editor",
    "sweep",
]

# Imported on first use, so that `%load_ext wattbook` does not wait for libraries that a notebook may never need.
_HOMES = {
    "Bill": "tariffs.bill",
    "Tariff": "tariffs.tariff",
    "Model": "api.model",
    "Result": "results.result",
    "compare_bills": "api.comparison",
    "backtest": "api.backtests",
    "compare_scenarios": "api.scenarios",
    "compare": "api.sites",
    "pareto": "api.pareto",
    "portfolio": "api.sites",
    "fetch_solar": "series.solar",
    "load": "api.model",
    "load_ipython_extension": "upcalls",
    "load_result": "results.saving",
    "move_to_year": "algebra.years",
    "read_meter": "series.meters",
    "read_solar": "series.solar",
    "site_editor": "api.sites",
    "sweep": "api.sweeps",
}


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module("wattbook.figures")
    if name not in _HOMES:
        raise AttributeError(f"module 'wattbook' has no attribute {name!r}")
    return getattr(import_module(f"wattbook.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
