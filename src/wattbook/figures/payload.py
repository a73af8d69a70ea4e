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
        x = trace.get("x")
        if trace["type"] != "scatter" or not isinstance(x, np.ndarray) or len(x) <= _SHORT:
            continue
        steps = np.diff(_numbers(x))
        if (steps == steps[0]).all():
            del trace["x"]
            trace |= {"x0": _plain(x[:1])[0], "dx": float(steps[0])}
    return {"data": _plain(traces), "layout": _plain(figure.layout.to_plotly_json())}


def in_runs(figure: Figure) -> dict[str, Any]:
    """A time chart whose traces have `runs` in place of `x`: each is a start, a step and a count."""
    traces = [trace.to_plotly_json() for trace in figure.data]
    for trace in traces:
        x = _numbers(np.asarray(trace.pop("x")))
        steps = np.diff(x, append=x[-1:])
        firsts = np.flatnonzero(np.diff(steps, prepend=np.nan))
        trace["runs"] = np.column_stack([x[firsts], steps[firsts], np.diff(firsts, append=len(x))]).tolist()
    return {"data": _plain(traces), "layout": _plain(figure.layout.to_plotly_json())}


def _numbers(x: np.ndarray) -> np.ndarray:
    """Times become milliseconds."""
    return (x.astype("datetime64[ms]") if x.dtype.kind == "M" else x).astype(float)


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
