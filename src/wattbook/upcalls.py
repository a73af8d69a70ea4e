"""The only way up through the layers: methods of `Result`, `Tariff` and `Bill` that need a higher package, and
the calls that open a widget.

Each name is imported when it is first called, so these classes stay plain and Jupyter stays optional.
"""

from importlib import import_module
from typing import Any

_NAMES = {
    "wattbook.results.saving": ("save", "to_dataset"),
    "wattbook.results.simulation_table": ("simulation_table",),
    "wattbook.results.tabulation": ("to_csv", "to_excel"),
    "wattbook.display.result": ("result_bundle", "result_text"),
    "wattbook.display.tariff": ("bill_html", "bill_text", "bills_html", "tariff_html"),
    "wattbook_widgets": ("dashboard", "model_editor", "site_editor", "tariff_editor"),
    "wattbook_kernel": ("load_ipython_extension",),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(name)
