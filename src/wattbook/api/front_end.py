"""The widgets stand above this package. `wattbook/__init__.py`, which stands above both, hands them down."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Protocol


class Widgets(Protocol):
    def dashboard(self, result: Any, baseline: Any) -> Any: ...

    def model_editor(self, model: Any) -> Any: ...

    def site_editor(self) -> Any: ...

    def tariff_editor(self, tariff: Any, inputs: Mapping[str, Any]) -> Any: ...


_load_widgets: Callable[[], Widgets]


def use_widgets(load: Callable[[], Widgets]) -> None:
    """They are loaded on first use, so that a script never waits for Jupyter's libraries."""
    global _load_widgets
    _load_widgets = load


def widgets() -> Widgets:
    return _load_widgets()
