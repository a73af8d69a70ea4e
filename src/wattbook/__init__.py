"""Energy optimisation in a Jupyter notebook. The names in `__all__` are public; the modules behind them are not.

This file stands above every package, the widgets and the magics included. None of them imports it.
"""

from __future__ import annotations

import sys
from typing import Any

import lazy_loader

from wattbook.api import Widgets, register_sources, use_widgets
from wattbook.base import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def load_ipython_extension(shell: Any) -> None:
    """IPython calls this for `%load_ext wattbook`."""
    import wattbook_kernel

    wattbook_kernel.load_ipython_extension(shell)
    shell.user_ns.setdefault("wb", sys.modules[__name__])


def _widgets() -> Widgets:
    import wattbook_widgets

    return wattbook_widgets


register_sources()
use_widgets(_widgets)
