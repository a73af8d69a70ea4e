"""A site's charts for a buyer: without duals, and without the names that things have in the math."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from wattbook import figures
from wattbook.results import BaseResult
from wattbook.site import GRID_EXPORT, GRID_IMPORT, asset_labels, finance_of, in_plain_words, plain_name
from wattbook_widgets import views
from wattbook_widgets.dashboards import Board

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_WORDS = {"offtake": "bought", "injection": "sold", GRID_IMPORT: "bought", GRID_EXPORT: "sold"}
_NAME = re.compile(r"\b(?:offtake|injection|[a-z][a-z0-9]*(?:_[a-z0-9]+)+)\b")


class BuyersBoard(Board):
    def _views(self) -> dict[str, Any]:
        offered = super()._views()
        if not offered:
            return {}
        return {"Decision": views.decision, "Dispatch": _dispatch, "Bill": _bills}

    def _notes(self, tab: str, is_still: bool = False) -> list[str]:
        return [in_plain_words(note) for note in super()._notes(tab, is_still)]


def _dispatch(result: BaseResult, baseline: Any, choose: Any, window: dict[str, Any]) -> Iterator[views.Maker]:
    finance = finance_of(result)
    assert finance is not None
    site = finance.site
    labels = asset_labels(finance)
    owners = {reserve.bid: plain_name(reserve.name) for reserve in site.reserves}
    for asset in site.assets:
        owners |= {name: labels[asset.name] for name in asset.flows.values() if name in result}
    flows = [GRID_IMPORT, site.load, GRID_EXPORT, *owners]
    levels = {asset.store.level: labels[asset.name] for asset in site.assets if asset.store}
    for names, title in ((flows, "Dispatch"), (list(levels), "State of charge")):
        in_use = [name for name in names if name not in result or abs(result[name]).max() > 1e-6]
        if in_use:
            draw = partial(figures.dispatch, result, names=in_use, **window)
            yield partial(_worded, draw, owners | levels, title)


def _bills(result: BaseResult, baseline: Any, choose: Any, window: dict[str, Any]) -> Iterator[views.Maker]:
    for draw in views.bills(result, baseline, choose, window):
        yield partial(_worded, draw, {})


def _worded(draw: Callable[[], Figure], owners: dict[str, str], title: str = "") -> Figure:
    """`owners` has the label of what each name belongs to."""

    def in_words(name: re.Match[str]) -> str:
        return owners.get(name[0]) or _WORDS.get(name[0]) or plain_name(name[0], is_first=False)

    def worded(text: Any) -> Any:
        return _NAME.sub(in_words, text) if isinstance(text, str) else text

    figure = draw()
    layout = figure.layout
    for trace in figure.data:
        trace.name = worded(trace.name)
    for caption in layout.annotations:
        caption.text = worded(re.sub(rf" (?:{GRID_IMPORT}|{GRID_EXPORT})$", "", caption.text))
    if layout.yaxis.ticktext:
        layout.yaxis.ticktext = list(map(worded, layout.yaxis.ticktext))
    layout.title.text = title or worded(layout.title.text)
    layout.title.subtitle.text = worded(layout.title.subtitle.text)
    return figure
