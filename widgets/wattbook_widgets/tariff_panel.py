"""The controls of one tariff: its parameters, its pipelines, and saving it to a file."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import pandas as pd

from wattbook.base import WattbookError
from wattbook.tariffs import BaseBill, BaseTariff
from wattbook_widgets import markup
from wattbook_widgets.markup import message, set_visible, styled, text
from wattbook_widgets.pipelines import Pipelines
from wattbook_widgets.sliders import Sliders
from wattbook_widgets.tariff_steps import counts_in


class TariffPanel:
    def __init__(
        self,
        set_parameter: Callable[[str, float, Any], None],
        change_steps: Callable[[Callable[[BaseTariff], BaseTariff]], None],
    ) -> None:
        self.sliders = Sliders(set_parameter)
        self.pipelines = Pipelines(change_steps)
        self.path = widgets.Text("tariff.yaml", layout={"flex": "1", "width": "auto"})
        self.save = markup.button("Save", self._save, "Write the tariff to this file")
        # A button of its own, in another place, so that a double click on Save cannot answer the question.
        self.replace = markup.button("Replace", lambda: self._save(replaces=True), "Write over this file")
        self.saved = widgets.HTML()
        self._title = widgets.HTML()
        self._tariff: BaseTariff | None = None
        self.path.observe(self._forget_saving, "value")
        flows = styled(widgets.VBox([self.pipelines]), "scroll")
        saving = styled(widgets.HBox([self.path, self.save]), "row")
        self.widget = styled(
            widgets.VBox([self._title, self.sliders, flows, saving, self.saved, self.replace]), "panel"
        )
        self._forget_saving()

    def show(self, tariff: BaseTariff, bill: BaseBill | None, forms: pd.DataFrame | None = None) -> None:
        if tariff != self._tariff:
            self._forget_saving()
        self._tariff = tariff
        facts = " · ".join(filter(None, (tariff.currency, tariff.timezone)))
        self._title.value = f'<strong>{text(tariff.name)}</strong><div class="wbw-caption">{text(facts)}</div>'
        self.sliders.show(tariff.parameters, counts_in(tariff))
        self.pipelines.show(tariff, bill, forms)

    def _forget_saving(self, _: Any = None) -> None:
        self.saved.value = ""
        set_visible(self.replace, False)

    def _save(self, replaces: bool = False) -> None:
        path = os.path.expanduser(self.path.value.strip())
        if self._tariff is None or not path or os.path.isdir(path):
            self.saved.value = message("Give the name of a file, such as tariff.yaml.", "error")
        elif os.path.exists(path) and not replaces:
            set_visible(self.replace, True)
            self.saved.value = message(f"{path} exists. Replace it, or give another name.", "warning")
        else:
            self._forget_saving()
            try:
                self._tariff.save(path)
                self.saved.value = message(f"Saved to {os.path.abspath(path)}.")
            except WattbookError as error:
                self.saved.value = message(error, "error")
