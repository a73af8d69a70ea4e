"""Series that a site can be solved with, but that are probably not what the user meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from wattbook.algebra.labels import spell
from wattbook.algebra.linear import Floats
from wattbook.algebra.tables import Table

# Bright cloud edges and panels that are larger than their inverter stay below this, in kW for each kW.
_MOST_YIELD = 1.5


def about_load(marked: str | None, hours: Floats) -> Iterator[str]:
    if marked and marked != "kWh":
        yield (
            f"The load is marked as {marked}, but its numbers are taken as kWh in each slot. Check that it is the "
            'right series, convert it, and set `series.attrs["unit"] = "kWh"`.'
        )
    if (step := float(np.median(hours))) > 1:
        yield (
            f"The load has one reading in {step:g} hours. Within a reading, peaks are not seen and all sun can meet "
            "the load, so the sizes and the saving may be far off. Use readings of an hour or less."
        )


def about_sun(name: str, profile: Table, hours: Floats) -> Iterator[str]:
    if (power := profile.values / hours).max() > _MOST_YIELD:
        when = f" at {spell(profile.column('timesteps')[power.argmax()])}" if profile.dims else ""
        yield (
            f"'{name}' gives {power.max():.3g} kW for each kW of panels{when}, which no panel can, so the saving is "
            "too high. It must be kWh for each kW installed: divide a plant's output by its size, and Wh by 1,000."
        )
