"""Each vehicle of a fleet ties the months together, so with many of them a split by month is slow or declined."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from wattbook.matrix import CompiledModel
from wattbook.site.physics import site_of
from wattbook.site.solving.clock import local_times

_FEWEST_VEHICLES = 10
_FEWEST_MONTHS = 3


def with_head_start(compiled: CompiledModel, options: Mapping[str, Any]) -> Mapping[str, Any]:
    """The solver's options. One who has chosen a method keeps it."""
    site = site_of(compiled)
    vehicles = sum(asset.fleet.vehicles for asset in site.assets if asset.fleet) if site else 0
    if vehicles < _FEWEST_VEHICLES or options.get("split") is not None or "solver" in options:
        return options
    times = local_times(compiled)
    periods, months = pd.factorize(12 * times.year + times.month)
    return options if len(months) < _FEWEST_MONTHS else {**options, "head_start_periods": periods}
