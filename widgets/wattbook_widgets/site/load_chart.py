"""The meter's readings as a chart, so that a user can see that they were read rightly."""

from __future__ import annotations

import pandas as pd

from wattbook.base import WattbookError
from wattbook.figures import compact, readings
from wattbook_widgets.charts import Charts
from wattbook_widgets.markup import set_visible


class LoadChart:
    def __init__(self) -> None:
        self.widget = Charts()
        self.widget.observe(lambda _: self._draw(), "window")
        self._load: pd.Series | None = None
        self._zone: str | None = None

    def show(self, load: pd.Series | None, zone: str | None, is_visible: bool) -> None:
        set_visible(self.widget, is_visible)
        if load is self._load:
            return
        self._load = load
        self._zone = zone
        if self.widget.window:
            self.widget.window = []
        else:
            self._draw()

    def _draw(self) -> None:
        if self._load is None:
            self.widget.figures = []
            return
        try:
            self.widget.figures = [compact(readings(self._load.tz_convert(self._zone), *self.widget.window))]
        except WattbookError:  # zoomed to where there are no readings
            self.widget.window = []
