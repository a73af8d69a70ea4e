"""A result against the parameters that were swept."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import spell
from wattbook.base import WattbookError, listing, number, suggestion
from wattbook.figures import selection
from wattbook.figures.style import PALETTE, RISING, Trace, axis, framed, inert

if TYPE_CHECKING:
    import xarray as xr
    from plotly.graph_objects import Figure

_MOST_LABELLED_CELLS = 100


def sweep(table: xr.Dataset, name: str = "objective", **coords: Any) -> Figure:
    """Draw a curve over one parameter, or a heat map over two.

    Args:
        table: What `wb.sweep` returned.
        name: The column to draw.
        **coords: A value for each further parameter.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.sweep(wb.sweep(model, {"size": [0, 1, 2]}))
    """
    if not hasattr(table, "data_vars"):
        raise WattbookError(f"Expected the table that `wb.sweep` returns, but got a {type(table).__name__}.")
    if name not in table.data_vars:
        raise WattbookError(f"The sweep has no '{name}'.{suggestion(name, table.data_vars)}")
    if table[name].dtype.kind not in "fiub":
        raise WattbookError(f"'{name}' does not hold numbers. Look at it with `table[{name!r}]`.")
    for dim in coords.keys() - set(table[name].dims):
        raise WattbookError(f"'{name}' has no dimension '{dim}'.{suggestion(dim, table[name].dims)}")
    narrowed = selection.narrowed(table[name], coords)
    array = table[name].sel(narrowed.chosen).astype(float)
    array = array.squeeze([dim for dim in array.dims if dim not in narrowed.dims])
    if array.ndim > 1:
        array = array.squeeze([dim for dim in array.dims if array.sizes[dim] == 1][: array.ndim - 1])
    if array.ndim not in (1, 2):
        repair = f"Fix some of {listing(array.dims)} by keyword." if array.ndim else "Leave one free."
        raise WattbookError(f"A figure shows one or two dimensions, and '{name}' has {array.ndim}. {repair}")
    array = array.sortby([dim for dim in array.dims if pd.api.types.is_numeric_dtype(array.indexes[dim])])
    notes = [selection.choices(narrowed)]
    if gaps := int(array.isnull().sum()):
        notes.append(f"{gaps} of {array.size} runs gave no value.")
    if "status" in table.data_vars and set(table["status"].dims) <= set(table[name].dims):
        status = table["status"].sel({dim: at for dim, at in narrowed.chosen.items() if dim in table["status"].dims})
        if unproven := int(((status != "optimal") & array.notnull()).sum()):
            notes.append(f"{unproven} of the values are not proven optimal.")
    title = f"{name} by {' and '.join(map(str, array.dims))}"
    unit = array.attrs.get("unit")
    measure = f"{name} ({unit})" if unit else name
    labels = [[inert(spell(label)) for label in array.indexes[dim]] for dim in array.dims]
    if array.ndim == 1:
        is_numeric = pd.api.types.is_numeric_dtype(index := array.indexes[array.dims[0]])
        curve: Trace = {"type": "scatter", "mode": "lines+markers" if is_numeric else "markers", "marker": {"size": 8}}
        curve |= {"x": list(index) if is_numeric else labels[0], "y": array.to_numpy(), "line": {"color": PALETTE[0]}}
        layout = {"xaxis": axis(array.dims[0], type="linear" if is_numeric else "category"), "yaxis": axis(measure)}
        return framed([curve], title, notes, 320, layout)
    cells = array.to_numpy().T
    trace = {"type": "heatmap", "x": labels[0], "y": labels[1], "z": cells, "colorscale": RISING, "xgap": 2, "ygap": 2}
    trace["colorbar"] = {"title": {"text": inert(measure), "side": "right"}, "thickness": 12, "outlinewidth": 0}
    if cells.size <= _MOST_LABELLED_CELLS:
        trace |= {"text": [["" if np.isnan(z) else number(z) for z in row] for row in cells], "texttemplate": "%{text}"}
    axes = {f"{side}axis": axis(dim, type="category", showgrid=False) for side, dim in zip("xy", array.dims)}
    return framed([trace], title, notes, 340, axes)
