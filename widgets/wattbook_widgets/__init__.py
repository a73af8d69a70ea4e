"""Dashboards and editors for a notebook. `result.dashboard()`, `model.editor()` and `tariff.editor()` call these."""

from __future__ import annotations

from wattbook import Bill, Result
from wattbook_widgets.dashboards import Dashboard

__all__ = ["dashboard"]


def dashboard(result: Result, baseline: Result | Bill | None = None) -> Dashboard:
    return Dashboard(result, baseline)
