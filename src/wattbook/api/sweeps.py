"""`wb.sweep`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from wattbook.api.model import Model, live_model_of
from wattbook.api.solving import before_study
from wattbook.files import PathLike
from wattbook.results import sweep_to_excel
from wattbook.studies import sweeps


class Sweep(xr.Dataset):
    """A Dataset that can be written as a workbook."""

    __slots__ = ()

    def to_excel(self, path: PathLike) -> None:
        """Write a workbook with a row for each point, and a sheet for each kept result that has dimensions.

        Args:
            path: The .xlsx file to write.

        Example:
            >>> wb.sweep(model, {"size": [0, 2]}, keep=["stored"]).to_excel("sweep.xlsx")
        """
        swept = [str(name) for name, labels in self.coords.items() if labels.attrs.get("kind") == "parameter"]
        sweep_to_excel(self, swept, path)


def sweep(
    model: Model, parameters: Mapping[str, Any], client: Any = None, *, keep: Iterable[str] = (), **options: Any
) -> Sweep:
    """Solve a copy of the model, warm, at every combination of some parameters.

    Args:
        model: It is left as it is.
        parameters: Inputs, slices of them or `TARIFF.PARAMETER`, each with a list of values. To sweep series, give
            a mapping from labels to them.
        client: A dask.distributed Client, to solve on a cluster.
        keep: The results to keep for each point. `duals.NAME` keeps a constraint's duals.
        **options: HiGHS's options.

    Returns:
        An xarray Dataset with `objective`, `status`, `message`, each bill with its components, and `keep`.
        Its `to_excel(path)` writes a workbook.

    Example:
        >>> table = wb.sweep(model, {"size": [0, 2], "grid.peak_rate": [30, 60]})
        >>> float(table["grid.peak_fee"].sel({"size": 2, "grid.peak_rate": 60}))
        360.0
    """
    table = sweeps.sweep(before_study(live_model_of(model)), parameters, client, keep, options)
    return Sweep(table.data_vars, table.coords, table.attrs)
