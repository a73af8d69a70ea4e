"""Reserve markets: each product's bid, and what the batteries and the connection must keep free for all of them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, as_mapping, check_keys, listing, suggestion, within
from wattbook.language import NAME, Key
from wattbook.site.facts import Direction, Reserve
from wattbook.site.lowering.assets import AssetMath
from wattbook.site.lowering.backup import standing_by
from wattbook.site.lowering.entries import TIMED, at_key, equation, one_of, total
from wattbook.site.lowering.library import site_math
from wattbook.site.lowering.ranges import POSITIVE, SHARE, Range
from wattbook.site.lowering.values import Values

RESERVE_KEYS = ("price", "direction", "endurance", "block", "share", "assets")
_PRICE = Range(may_be_negative=True)


class ReserveMarkets:
    """`times` are the slots on the local clock. The values are always read, and there are bids after `take_part`."""

    def __init__(self, written: Any, assets: Sequence[AssetMath], values: Values, times: pd.DatetimeIndex) -> None:
        self._values = values
        self._times = times
        self._assets = {asset.name: asset for asset in assets}
        self.entries: dict[Key, Any] = {}
        self._products = []
        for name, entry in as_mapping(written, "it").items():
            with within(f"'{name}'", name):
                self._products.append(self._read(name, as_mapping(entry, "it")))

    def _read(self, name: str, entry: Mapping[str, Any]) -> Reserve:
        if not re.fullmatch(NAME, str(name)):
            raise WattbookError("expressions could not use this name. Use letters, digits and underscores.")
        check_keys(entry, RESERVE_KEYS, "it")
        if absent := [key for key in RESERVE_KEYS[:3] if entry.get(key) is None]:
            raise WattbookError(f"it needs {listing(absent)}, as in `{{price: 15, direction: up, endurance: 20 min}}`.")
        values = self._values
        with at_key(entry, "price") as written:
            values.read(f"{name}_price", written, _PRICE)
            unit = values.units.get(f"{name}_price", "")
            if re.search(r"kWh?\b", unit):
                raise WattbookError(
                    f"it is marked as {unit}, and reserves are paid for each MW and hour. Give that price, or, if "
                    'these numbers are it, clear the mark with `series.attrs.pop("unit")`.'
                )
        with at_key(entry, "share") as written:
            share = values.number(f"{name}_share", 1 if written is None else written, SHARE)
        with at_key(entry, "endurance") as written:
            endurance = self._length(f"{name}_endurance", written)
        with at_key(entry, "block") as written:
            block = self._length(f"{name}_block", written)
            values.derived_series(f"{name}_block_start", self._block_starts(block))
        with at_key(entry, "assets") as written:
            batteries = self._batteries(written)
        direction = one_of(entry, "direction", get_args(Direction))
        assert direction is not None and endurance is not None and share is not None
        parts = {battery: f"{name}_{battery}_bid" if len(batteries) > 1 else f"{name}_bid" for battery in batteries}
        return Reserve(str(name), direction, endurance, block, share, parts, ())

    def _length(self, name: str, written: Any) -> float | None:
        if isinstance(written, int | float) and written > 4:
            raise WattbookError(f"{written:g} may be minutes or hours. Write `{written:g} min` or `{written:g} h`.")
        return self._values.hours(name, written, POSITIVE)

    def _block_starts(self, block: float | None) -> Any:
        lengths = self._values.load.hours
        if block is None or block <= lengths.min() + 1e-9:
            return np.ones(1)
        if block > 24:
            raise WattbookError("blocks are counted from each midnight, so it can be at most 24 h.")
        wall = self._times.tz_localize(None)
        days = wall.normalize()
        since_midnight = ((wall - days) / pd.Timedelta(hours=1)).to_numpy()
        number = np.floor(since_midnight / block + 1e-9)
        into_block = since_midnight - number * block
        if (into_block + lengths > block + 1e-6).any():
            raise WattbookError(
                f"blocks of {block:g} h from midnight cut through the load's slots. Make it a whole number of slots."
            )
        # The hour that the clocks skip may be a block's first, and the one that they repeat may start a block twice.
        is_new = np.append(True, (np.diff(number) != 0) | (days[1:] != days[:-1]))
        return is_new | (into_block < 1e-6)

    def _batteries(self, written: Any) -> list[str]:
        if written is None:
            names = [asset.name for asset in standing_by(list(self._assets.values()))]
        else:
            names = list(dict.fromkeys(map(str, written if isinstance(written, list) else [written])))
        for name in names:
            if name not in self._assets:
                raise WattbookError(f"the site has no asset '{name}'.{suggestion(name, self._assets)}")
            if not standing_by([self._assets[name]]):
                raise WattbookError(f"'{name}' is no battery, and only batteries bid. Leave it out.")
        if not names:
            raise WattbookError("no battery could hold the bid. Add one to the site.")
        return names

    def take_part(self, has_backup: bool) -> tuple[Reserve, ...]:
        rules = {product.name: self._add_bid(product) for product in self._products}
        bids = {}
        for way in ("up", "down"):
            products = [product for product in self._products if product.direction in (way, "both")]
            bids[f"{way}_bids"] = total(product.bid for product in products)
            for battery in dict.fromkeys(battery for product in products for battery in product.parts):
                held = [product for product in products if battery in product.parts]
                added = self._add_battery(battery, way, held, has_backup)
                for product in held:
                    rules[product.name] += added
        at_connection = site_math("reserve_at_connection", "reserves", bids)
        for way in ("up", "down"):
            key = "constraints", f"reserves_room_{way}"
            for product in self._products:
                if product.direction in (way, "both"):
                    self.entries[key] = at_connection[key]
                    rules[product.name].append(key[1])
        return tuple(replace(product, rules=tuple(rules[product.name])) for product in self._products)

    def _add_bid(self, product: Reserve) -> list[str]:
        """Returns the names of the rules that it must keep."""
        self.entries |= site_math("reserve", product.name)
        if len(product.parts) > 1:
            for battery, part in product.parts.items():
                about = f"The part of the bid that '{battery}' holds."
                self.entries["variables", part] = {**TIMED, "unit": "kW", "description": about, "bounds": {"min": 0}}
            pooled = equation(f"{product.bid} == {total(product.parts.values())}", **TIMED)
            self.entries["constraints", f"{product.name}_pooling"] = pooled
        return [f"{product.name}_same_in_block"]

    def _add_battery(self, battery: str, way: str, products: Sequence[Reserve], has_backup: bool) -> list[str]:
        """Returns the names of its rules."""
        formulas = self._assets[battery].standby_formulas()
        formulas["bids"] = total(product.parts[battery] for product in products)
        lasting = (f"{product.name}_endurance * {product.parts[battery]}" for product in products)
        formulas["bids_for_their_endurance"] = total(lasting)
        for name in ("backup", "backup_at_start"):
            formulas[name] = f"{battery}_{name}" if has_backup else "0"
        entries = site_math(f"reserve_{way}_in_battery", battery, formulas)
        self.entries |= entries
        return [name for section, name in entries if section == "constraints"]
