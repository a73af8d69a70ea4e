"""The masks of `model.time`, which pick the steps that are neither merged nor dropped."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from wattbook.algebra import duration
from wattbook.base import WattbookError, suggestion
from wattbook.sources.calliope06.findings import Findings
from wattbook.sources.calliope06.network import listed, number
from wattbook.sources.calliope06.techs import Tech

_EXTREME = ("var", "locs", "how", "length", "n", "groupby_length", "padding", "normalize")
_OPTIONS = {
    "zero": ("tech", "var", "locs"),
    "extreme": ("tech", *_EXTREME),
    "extreme_diff": ("tech0", "tech1", *_EXTREME),
}


def masked(masks: Any, techs: list[Tech], steps: pd.DatetimeIndex, findings: Findings) -> list[pd.Timestamp]:
    if not isinstance(masks or [], list):
        raise WattbookError("`masks` must be a list, like `[{function: extreme, options: {tech: demand}}]`.")
    kept: list[pd.Timestamp] = []
    for mask in masks or []:
        mask = findings.known(mask, ("function", "options"), "a mask")
        if (function := str(mask.get("function"))) not in _OPTIONS:
            raise WattbookError(f"there is no mask '{function}'.{suggestion(function, _OPTIONS)}", mask.get("function"))
        options = findings.known(mask.get("options"), _OPTIONS[function], f"the options of the mask {function}")
        if options.get("var", "resource") != "resource":
            raise WattbookError("a mask can look at `var: resource` alone.", options["var"])
        options.setdefault("normalize", function != "zero")
        names = [options.get(key) for key in _OPTIONS[function] if key.startswith("tech")]
        first, *other = (_resource(name, techs, steps, options) for name in names)
        kept += list(steps[first == 0] if function == "zero" else _extremes(first - sum(other), options))
    return kept


def _resource(name: Any, techs: list[Tech], steps: pd.DatetimeIndex, options: Mapping[str, Any]) -> pd.Series:
    """A tech's resource, averaged over its locations."""
    techs = [tech for tech in techs if tech.resource is not None]
    by_location = {tech.placed.locations[0]: tech.resource for tech in techs if tech.placed.tech == name}
    if not by_location:
        known = suggestion(name, {tech.placed.tech for tech in techs})
        raise WattbookError(f"a mask names '{name}', which is not a tech with a resource.{known}", name)
    frame = pd.DataFrame(by_location, steps)
    if options["normalize"]:
        frame = frame.abs() / frame.abs().max(axis=None)
    wanted = listed(options.get("locs")) or by_location
    places = [place for place in wanted if place in by_location]
    if not places:
        raise WattbookError(f"'{name}' is at none of the mask's `locs`.{suggestion('', by_location)}", name)
    return frame[places].mean(axis=1)


def _extremes(series: pd.Series, options: Mapping[str, Any]) -> Iterator[pd.Timestamp]:
    length = duration(options.get("length", "1D"))
    padding = options.get("padding")
    how = options.get("how", "max")
    if how not in ("min", "max"):
        raise WattbookError(f"a mask's `how` must be min or max, not '{how}'.", how)
    parts = [series]
    if every := options.get("groupby_length"):
        period = f"{every[:-1]}MS" if str(every).endswith("M") else duration(every)
        parts = [part for _, part in series.groupby(pd.Grouper(freq=period))]
    day = pd.Timedelta(days=1)
    for part in parts:
        means = part.resample(length).mean().sort_values(ascending=how == "min", kind="stable")
        for start in means.index[: int(number(options.get("n", 1), "n"))]:
            if padding == "calendar_week":
                # 0.6.10 mirrors the week: a Monday gets the six days before it.
                first = start - (6 - start.dayofweek) * day
                last = part[start : start + length].index[:-1].max() + start.dayofweek * day
                yield from series[first:last].index
            else:
                margin = duration(padding) if padding else 0 * day
                yield from part[start - margin : start + length + margin].index[:-1]
