"""The only imports that point up, from the core to the packages that need Jupyter. Each waits until it is called."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def load_ipython_extension(shell: Any) -> None:
    import wattbook_kernel

    wattbook_kernel.load_ipython_extension(shell)


def dashboard(result: Any, baseline: Any = None) -> Any:
    import wattbook_widgets

    return wattbook_widgets.dashboard(result, baseline)


def model_editor(model: Any) -> Any:
    import wattbook_widgets

    return wattbook_widgets.model_editor(model)


def tariff_editor(tariff: Any, inputs: Mapping[str, Any]) -> Any:
    import wattbook_widgets

    return wattbook_widgets.tariff_editor(tariff, inputs)
