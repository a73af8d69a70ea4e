"""Dashboards and editors for a notebook. `result.dashboard()`, `model.editor()` and their like call these."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.api import Model
from wattbook.results import BaseResult
from wattbook.tariffs import BaseBill, BaseTariff
from wattbook_widgets.dashboards import Dashboard
from wattbook_widgets.model_editing import ModelEditor
from wattbook_widgets.site.app import work_file_of_cell
from wattbook_widgets.site.editor import SiteEditor
from wattbook_widgets.tariff_editing import TariffEditor

__all__ = ["dashboard", "model_editor", "site_editor", "tariff_editor"]


def dashboard(result: BaseResult, baseline: BaseResult | BaseBill | None = None) -> Dashboard:
    return Dashboard(result, baseline)


def model_editor(model: Model) -> ModelEditor:
    return ModelEditor(model)


def site_editor() -> SiteEditor:
    return SiteEditor(work_file_of_cell())


def tariff_editor(tariff: BaseTariff, inputs: Mapping[str, Any]) -> TariffEditor:
    return TariffEditor(tariff, inputs)
