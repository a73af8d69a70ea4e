"""What the site's own math must know of its tariffs, before they are compiled."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import pandas as pd

from wattbook.algebra import is_place
from wattbook.base import WattbookError
from wattbook.language import Component, Key
from wattbook.matrix import tariff_of
from wattbook.site.lowering.values import Values
from wattbook.tariffs import BaseTariff


class TariffTerms:
    """`blocks` are as the user wrote them. One that has a fault is passed over, since it reports that itself."""

    def __init__(self, blocks: Mapping[Key, Mapping[str, Any]], values: Values) -> None:
        self._blocks = {name: entry for (_, name), entry in blocks.items() if entry.get("active") is not False}
        self._values = values
        self._times = values.load.table.labels["timesteps"]

    @cached_property
    def _tariffs(self) -> list[BaseTariff]:
        zone = str(self._times.tz) if is_place(self._times.tz) else None
        found = []
        for name, entry in self._blocks.items():
            with suppress(WattbookError):
                found.append(self._read(name, entry, zone))
        return found

    def _read(self, name: str, entry: Mapping[str, Any], zone: str | None) -> BaseTariff:
        use = entry.get("use")
        if use is None:
            # Its rates and its inputs may still be waiting for data, and do not matter here.
            kept = {key: entry[key] for key in ("timezone", "country") if key in entry}
            flow = "injection" if "injection" in str([entry.get("components"), entry.get("datasets")]) else "offtake"
            return BaseTariff({**kept, "inputs": {flow: None}, "components": {"energy": [{"from": flow}]}})
        variables = {str(use): self._values.look_up(str(use))} if isinstance(use, str) else {}
        unrated = {key: value for key, value in entry.items() if key != "parameters"}
        return tariff_of(Component("tariffs", name, unrated), variables, zone)

    @cached_property
    def local_times(self) -> pd.DatetimeIndex:
        """The slots' starts on the tariff's clock."""
        zones = [tariff.zone for tariff in self._tariffs if tariff.timezone]
        if self._times.tz is None or not zones:
            return self._times
        return self._times.tz_convert(zones[0])

    @property
    def credits_exports_in_the_us(self) -> bool:
        pipelines = [line for tariff in self._tariffs if tariff.country == "US" for line in tariff.pipelines.values()]
        return any("injection" in pipeline.reads for pipeline in pipelines)
