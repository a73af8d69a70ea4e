"""Energy optimisation in a Jupyter notebook. The names in `__all__` are public; the modules behind them are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wattbook.base.errors import WattbookError, WattbookWarning
from wattbook.base.version import __version__ as __version__

if TYPE_CHECKING:
    from wattbook import figures
    from wattbook.api.comparison import compare_bills
    from wattbook.api.model import Model, load
    from wattbook.api.sites import compare, portfolio
    from wattbook.api.sweeps import sweep
    from wattbook.formats.meters import read_meter
    from wattbook.results.result import Result
    from wattbook.results.saving import load_result
    from wattbook.tariffs.bill import Bill
    from wattbook.tariffs.tariff import Tariff

__all__ = [
    "Bill",
    "Model",
    "Result",
    "Tariff",
    "WattbookError",
    "WattbookWarning",
    "compare",
    "compare_bills",
    "figures",
    "load",
    "load_result",
    "portfolio",
    "read_meter",
    "sweep",
]

# Imported on first use, so that `%load_ext wattbook` does not wait for libraries that a notebook may never need.
_HOMES = {
    "Bill": "tariffs.bill",
    "Tariff": "tariffs.tariff",
    "Model": "api.model",
    "Result": "results.result",
    "compare_bills": "api.comparison",
    "compare": "api.sites",
    "portfolio": "api.sites",
    "load": "api.model",
    "load_ipython_extension": "upcalls",
    "load_result": "results.saving",
    "read_meter": "formats.meters",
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
