"""A list of numbers, each with a slider and a field.

ipywidgets' own slider rounds a value to its step and sends that back, which would edit a model that was only shown.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import traitlets

from wattbook.base import WattbookError
from wattbook.tariffs import Parameter, entries_of
from wattbook_widgets.request_widget import RequestWidget, view_script
from wattbook_widgets.typed_numbers import read_typed


class Sliders(RequestWidget):
    """`change(name, value, gesture)` makes an edit. All the values of one drag have the same gesture."""

    _esm = view_script("sliders.js")

    rows: Any = traitlets.List().tag(sync=True)

    def __init__(self, change: Callable[[str, float, Any], None]) -> None:
        super().__init__()
        self._change = change
        self._guessed: dict[str, tuple[float, float]] = {}

    def answer(self, request: dict[str, Any], buffers: Sequence[Any]) -> None:
        value = read_typed(request["value"])
        if value is None:
            raise WattbookError(f"'{request['name']}' must be a number. Write it like 12.5.")
        self._change(request["name"], value, request.get("gesture"))

    def show(self, parameters: Mapping[str, Parameter], counts: Collection[str] = ()) -> None:
        """`counts` are those that must be whole numbers from 1 up."""
        self.rows = [self._row(name, parameter, name in counts) for name, parameter in entries_of(parameters).items()]

    def _row(self, name: str, parameter: Parameter, is_count: bool) -> dict[str, Any]:
        value = (parameter.min or 0) if parameter.value is None else parameter.value
        # A range that followed the value would run away under the user's hand.
        low, high = self._guessed.get(name, (math.inf, -math.inf))
        if not low <= value <= high:
            low, high = _range_round(name, value)
            self._guessed[name] = low, high
        if parameter.min is not None:
            low = parameter.min
        elif is_count:
            low = 1
        if parameter.max is not None:
            high = parameter.max
        low = min(value, low)
        high = max(value, high)
        step = 1 if is_count else 10.0 ** math.floor(math.log10((high - low or 1) / 50))
        about = {"unit": parameter.unit or "", "description": parameter.description}
        return {"name": name, "value": parameter.value, "min": low, "max": high, "step": step, **about}


def _range_round(name: str, value: float) -> tuple[float, float]:
    if value == 0 or (0 < value <= 1 and "eff" in name):
        return 0, 1
    power = 10.0 ** math.floor(math.log10(2 * abs(value)))
    reach = float(f"{math.ceil(2 * abs(value) / power - 1e-9) * power:.1g}")
    return (0, reach) if value > 0 else (-reach, reach)
