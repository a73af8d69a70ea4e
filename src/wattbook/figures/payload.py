"""Figures as small JSON, for the page and for saved notebooks."""

from __future__ import annotations

import base64
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Longer arrays travel as float32, whose seven digits are more than a hover label shows. Bills stay exact.
_SHORT = 64


def compact(figure: Figure) -> dict[str, Any]:
    traces = [trace.to_plotly_json() for trace in figure.data]
    for trace in traces:
        if trace["type"] == "scatter" and isinstance(x := trace.get("x"), np.ndarray) and len(x) > _SHORT:
            steps = np.diff(x)
            if (steps == steps[0]).all():
                is_dated = x.dtype.kind == "M"
                trace["x0"] = _plain(trace.pop("x")[:1])[0]
                trace["dx"] = float(steps[0] / np.timedelta64(1, "ms") if is_dated else steps[0])
    return {"data": _plain(traces), "layout": _plain(figure.layout.to_plotly_json())}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "M":
            return np.datetime_as_string(value, "s").tolist()
        if value.dtype.kind == "f" and value.size > _SHORT:
            packed = {"dtype": "f4", "bdata": base64.b64encode(value.astype("<f4").tobytes()).decode()}
            return packed | ({"shape": ", ".join(map(str, value.shape))} if value.ndim > 1 else {})
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value
