"""The clock on the site's wall."""

from __future__ import annotations

import pandas as pd

from wattbook.algebra import is_place
from wattbook.matrix import CompiledModel


def local_times(compiled: CompiledModel) -> pd.DatetimeIndex:
    """The timesteps in the load's zone if that is a place's, and otherwise on the tariff's clock."""
    times = compiled.inputs.axes["timesteps"]
    zones = [tariff.zone for tariff in compiled.tariffs.values() if tariff.timezone]
    if times.tz is None or is_place(times.tz) or not zones:
        return times
    return times.tz_convert(zones[0])
