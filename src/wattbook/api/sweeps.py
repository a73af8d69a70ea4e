"""`wb.sweep`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from wattbook.api.model import Model, live_model_of
from wattbook.api.solving import before_study
from wattbook.studies import sweeps


def sweep(
    model: Model, parameters: Mapping[str, Any], client: Any = None, *, keep: Iterable[str] = (), **options: Any
) -> xr.Dataset:
    """Solve a copy of the model, warm, at every combination of some parameters.

    Args:
        model: It is left as it is.
        parameters: Inputs, slices of them or `TARIFF.PARAMETER`, each with a list of values. To sweep series, give
            a mapping from labels to them.
        client: A dask.distributed Client, to solve on a cluster.
        keep: The results to keep for each point.
        **options: HiGHS's options.

    Returns:
        An xarray Dataset with `objective`, `status`, `message`, each bill with its components, and `keep`.

    Example:
        >>> table = wb.sweep(model, {"size": [0, 2], "grid.peak_rate": [30, 60]})
        >>> float(table["grid.peak_fee"].sel({"size": 2, "grid.peak_rate": 60}))
        360.0
    """
    return sweeps.sweep(before_study(live_model_of(model)), parameters, client, keep, options)
