"""From weather to the output of one kW of panels, with the models and defaults of PVWatts as pvlib has them."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from wattbook.base import Question, WattbookError, WattbookWarning
from wattbook.series.solar.sunshine import Sunshine, timed_by_the_sun

_LOSSES = 0.14
_PER_DEGREE = -0.0037  # change of output with the cells' temperature
_INVERTER = 0.96
_DC_PER_AC = 1.2
_MOST_YIELD = 1.5  # kW for each kW; bright cloud edges stay below it
_THROUGH_THE_GLASS = 0.97  # over a year, where the angle of the light is not known
_PLAUSIBLE = {"output": (-np.inf, np.inf), "temp_air": (-90, 70), "wind_speed": (0, 120)}


@dataclass(frozen=True)
class PanelOptions:
    """What the user said. None leaves it to the file, or to a default."""

    tilt: float | None
    azimuth: float | None
    losses: float | None
    kw: float | None = None

    def __post_init__(self) -> None:
        check_number("tilt", self.tilt, 0, 90, "degrees from flat")
        check_number("azimuth", self.azimuth, 0, 360, "a compass bearing: 90 is east, 180 south and 270 west")
        check_number("losses", self.losses, 0, 0.9, "a share: 0.14 is 14%")
        check_number("kw", self.kw, 0.001, 1e9, "the size of the array")


def check_number(name: str, value: object, least: float, most: float, meaning: str) -> None:
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise WattbookError(f"{name}={value!r} must be a number from {least:g} to {most:g}. It is {meaning}.")


def output_per_kw(sunshine: Sunshine, panels: PanelOptions, notes: list[str]) -> pd.Series:
    """Mean kW after the inverter, for each row."""
    _check_values(sunshine.hours)
    hours = sunshine.hours
    if "output" in hours:
        usable = ["kw"]
    elif "poa_global" in hours:
        usable = ["losses"]
    else:
        usable = ["tilt", "azimuth", "losses"]
    for name, value in vars(panels).items():
        if value is not None and name not in usable:
            raise WattbookError(
                f"it holds {sunshine.name}, which {name}= cannot change. Leave that out. "
                "Other angles need a weather year, or a new download."
            )
    if "output" in hours:
        return _scaled(sunshine, panels.kw, notes)
    if "poa_global" in hours:
        light = hours["poa_global"]
        absorbed = light * _THROUGH_THE_GLASS
    else:
        sunshine = timed_by_the_sun(sunshine, notes)
        hours = sunshine.hours
        light, absorbed = _on_the_panels(sunshine, panels, notes)
    losses = _LOSSES if panels.losses is None else panels.losses
    notes.append(f"Losses are {losses:.0%}, besides heat and the inverter.")
    return _electricity(hours, light, absorbed, losses)


def _check_values(hours: pd.DataFrame) -> None:
    """Weather files write 9999 or -9900 for what was not measured."""
    for name, values in hours.items():
        odd = values[~values.between(*_PLAUSIBLE.get(name, (-50, 2000)))]
        if len(odd):
            raise WattbookError(
                f"'{name}' is missing or impossible in {len(odd):,} hours, first {odd.iloc[0]:g} at "
                f"{odd.index[0]:%d %B %H:%M} UTC. Correct those, or use another file."
            )


def _scaled(sunshine: Sunshine, kw: float | None, notes: list[str]) -> pd.Series:
    kw = kw or sunshine.kw
    if not kw:
        raise Question("it does not say how large the array is. Set kw= to the size that was simulated.", "kw")
    output = sunshine.hours["output"].clip(lower=0) / kw
    if output.max() > _MOST_YIELD:
        raise Question(
            f"it reaches {output.max() * kw:g} kW, which an array of {kw:g} kW cannot. Set kw= to its size.", "kw"
        )
    notes.append(f"The output is divided by the array's {kw:g} kW.")
    return output


def _on_the_panels(sunshine: Sunshine, panels: PanelOptions, notes: list[str]) -> tuple[pd.Series, pd.Series]:
    """The light that reaches the panels, and the part of it that the glass does not reflect."""
    import pvlib

    if panels.tilt is None:
        raise Question(f"it holds {sunshine.name}. Set tilt= to the panels' angle from flat, such as tilt=30.", "tilt")
    hours = sunshine.hours.clip(lower=0)
    tilt = panels.tilt
    azimuth = _bearing(panels.azimuth, tilt, sunshine.latitude)
    notes.append(f"The panels tilt {tilt:g}° and face {azimuth:g}° by the compass.")
    sun = pvlib.solarposition.ephemeris(hours.index, sunshine.latitude, sunshine.longitude)
    angles = tilt, azimuth, sun["apparent_zenith"], sun["azimuth"]
    light = pvlib.irradiance.get_total_irradiance(
        *angles,
        *(hours[name] for name in ("dni", "ghi", "dhi")),
        dni_extra=pvlib.irradiance.get_extra_radiation(hours.index),
        albedo=0.2,
        model="perez",
    ).fillna(0)
    reflected = light["poa_direct"] * (1 - pvlib.iam.physical(pvlib.irradiance.aoi(*angles)))
    return light["poa_global"], (light["poa_global"] - reflected).clip(lower=0)


def _bearing(azimuth: float | None, tilt: float, latitude: float) -> float:
    equator = 180 if latitude >= 0 else 0
    if azimuth is None:
        return equator
    faces_away = abs((azimuth - equator + 180) % 360 - 180) > 130 and tilt > 5 and abs(latitude) > 15
    if faces_away and azimuth == 0:
        raise Question(
            "azimuth=0 is south on the pages of PVGIS and PVsyst, but north by the compass, which counts here. "
            "Set azimuth=180 for south, or azimuth=360 for north.",
            "azimuth",
            [180, 360],
        )
    if faces_away and azimuth != 360:
        message = f"azimuth={azimuth:g} faces away from the sun. It is a compass bearing: 0 is north and 180 is south."
        warnings.warn(message, WattbookWarning, stacklevel=6)
    return azimuth


def _electricity(hours: pd.DataFrame, light: pd.Series, absorbed: pd.Series, losses: float) -> pd.Series:
    import pvlib

    mounting = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    cells = pvlib.temperature.sapm_cell(light, hours["temp_air"], hours["wind_speed"], **mounting)
    direct = pvlib.pvsystem.pvwatts_dc(absorbed, cells, 1, _PER_DEGREE) * (1 - losses)
    return pvlib.inverter.pvwatts(direct, 1 / _DC_PER_AC / _INVERTER, _INVERTER)
