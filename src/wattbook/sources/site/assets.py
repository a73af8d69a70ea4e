"""One asset of a site as components: its type's math, its sizes, and what it costs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from wattbook.base.errors import WattbookError, as_mapping, check_keys, within
from wattbook.language.components import Formula
from wattbook.language.equipment import Asset, Limit, Size, annuity
from wattbook.language.grammar import NAME
from wattbook.language.math import Key
from wattbook.sources.site.asset_types import asset_type
from wattbook.sources.site.values import Values

_UNITS = {"kw": "kW", "kwh": "kWh"}


def equation(text: str | Formula, **more: Any) -> dict[str, Any]:
    return {"equations": [{"expression": text}], **more}


@contextmanager
def at_key(entry: Mapping[str, Any], key: str) -> Iterator[Any]:
    """Gives the key's value, and blames the key for any fault."""
    with within(f"`{key}`", next((own for own in entry if own == key), None)):
        yield entry.get(key)


class AssetMath:
    def __init__(self, name: str, written: Any, values: Values, rate: float) -> None:
        if not re.fullmatch(NAME, name):
            raise WattbookError("expressions could not use this name. Use letters, digits and underscores.")
        self.name, self.entry, self.values = str(name), as_mapping(written, "it"), values
        self.type = asset_type(self.entry.get("type"))
        check_keys(self.entry, self.type.all_keys, "it")
        self.entries: dict[Key, Any] = {}
        self.title = str(self.type.asset.get("title") or self.type.name)
        sizes = self.type.listed("sizes")
        costs = {
            size: self._money(f"cost_per_{size}", f"The price of each {_UNITS.get(size, size)}.") for size in sizes
        }
        fixed_cost = self._money("fixed_cost", "What it costs to have any of it.")
        # A fixed cost alone is the price of the whole, as in a quote.
        self.sizes = {
            size: self._size(size, bool(costs[size] or (fixed_cost and not any(costs.values())))) for size in sizes
        }
        self._read_parameters()
        self.entries |= self.type.components(self.name)
        life, upkeep = (
            self._money("life", "The years that it lasts.", "positive"),
            self._money("upkeep", "Its yearly upkeep, as a share of the investment.", "share"),
        )
        terms = [f"{name}_cost_per_{size} * {name}_{size}" for size, cost in costs.items() if cost is not None]
        terms += [f"{name}_fixed_cost * {self._bought()}"] if fixed_cost else []
        self.yearly_cost = None
        if terms and life is None:
            raise WattbookError("it has a cost, so it needs a `life` in years, as in `life: 15`.")
        if terms and life:
            self.entries["global_expressions", f"{name}_investment"] = equation(
                " + ".join(terms), title=f"Investment in {name}"
            )
            values.derived(f"{name}_annuity", annuity(rate, life))
            share = f"{name}_annuity" if upkeep is None else f"({name}_annuity + {name}_upkeep)"
            self.yearly_cost = f"{share} * {name}_investment"
        flows = {key: own for key in ("takes", "gives", "generates") if (own := self.formula(key))}
        investment = f"{name}_investment" if terms else None
        self.facts = Asset(
            self.name, self.type.name, self.title, tuple(self.sizes.values()), investment, life, upkeep or 0, flows
        )

    def formula(self, key: str) -> str | None:
        """One of the type's own, in this asset's names."""
        return self.type.named(self.name, self.type.asset[key]) if key in self.type.asset else None

    def limits(self) -> list[Limit]:
        if not (shortfall := self.type.asset.get("shortfall")):
            return []
        message = re.sub(r"[{}]", "", str(shortfall.get("message") or "falls short"))
        return [Limit((f"{self.name}_{shortfall['constraint']}",), f"On {{when}}, '{self.name}' {message}.")]

    def _declare(self, key: str, **about: Any) -> str:
        self.entries["parameters", f"{self.name}_{key}"] = {own: text for own, text in about.items() if text}
        return f"{self.name}_{key}"

    def _money(self, key: str, description: str, kind: str = "amount") -> float | None:
        with at_key(self.entry, key) as written:
            value = self.values.number(self._declare(key, description=description), written, kind)
            if value == math.inf:
                raise WattbookError("it must be a finite number.")
            return value

    def _read_parameters(self) -> None:
        for key, own in self.type.keys.items():
            about = self.type.parameters[own]
            kind = " ".join(
                word
                for word, group in (("share", "shares"), ("positive", "positive"))
                if own in self.type.listed(group)
            )
            kind = "flag" if isinstance(about.get("default"), bool) else kind or "amount"
            name = self._declare(own, unit=about.get("unit"), description=about.get("description"))
            with at_key(self.entry, key) as written:
                written = about.get("default") if written is None else written
                is_energy = own in self.type.listed("energy")
                table = self.values.read(name, written, kind, is_energy, own == "profile")
                if table is None and "default" not in about:
                    raise WattbookError(
                        f"it is missing. {about.get('description') or ''} Give a number or the name of a series."
                    )
                if own in ("start_level", "end_level") and table and (size := self.sizes.get("kwh")):
                    self._check_start(name, table.values.max(), size)

    def _check_start(self, name: str, level: float, size: Size) -> None:
        if size.most == 0:  # a store that is not bought holds nothing
            self.values.derived(name, 0.0, may_be_given=True)
        elif level > size.most * (1 + 1e-9):
            raise WattbookError(f"it is {level:g} kWh, and the store holds at most {size.most:g}. Lower it.")

    def _size(self, key: str, has_cost: bool) -> Size:
        name, unit = f"{self.name}_{key}", _UNITS.get(key, key)
        with at_key(self.entry, key) as written:
            written = self.type.parameters.get(key, {}).get("default") if written is None else written
            step = None
            if isinstance(written, Mapping) and self.values.given(name) is None:
                check_keys(written, ("min", "max", "step"), "it")
                least, most, step = (self._end(key, written, end, unit) for end in ("min", "max", "step"))
                least, most = least or 0.0, math.inf if most is None else most
                if least > most:
                    raise WattbookError(f"its min of {least:g} is above its max of {most:g}. Swap or correct them.")
            elif (fixed := self.values.number(name, None if isinstance(written, Mapping) else written)) is None:
                raise WattbookError("it is missing. Give a number, or let the solver choose, as in `{max: 100}`.")
            else:
                least = most = fixed
            if least == math.inf:
                raise WattbookError("it must be a finite number.")
        for end, value in (("min", least), ("max", most)):
            if f"{name}_{end}" not in self.values.tables:
                self.values.derived(f"{name}_{end}", value, may_be_given=isinstance(written, Mapping))
        bounds = {"min": f"{name}_min", "max": f"{name}_max"}
        self.entries["variables", name] = {
            "unit": unit,
            "role": "size",
            "title": f"{self.title} '{self.name}'",
            "bounds": bounds,
        }
        if step:
            self.entries["variables", f"{name}_modules"] = {
                "domain": "integer",
                "bounds": {"min": 0, "max": f"{name}_max / {name}_step + 1"},
            }
            self.entries["constraints", f"{name}_in_modules"] = equation(f"{name} == {name}_step * {name}_modules")
        self.values.consumed.add(name)
        return Size(name, unit, least, most, has_cost)

    def _end(self, key: str, written: Mapping[str, Any], end: str, unit: str) -> float | None:
        with at_key(written, end) as value:
            return self.values.number(
                self._declare(f"{key}_{end}", unit=unit), value, "positive" if end == "step" else "amount"
            )

    def _bought(self) -> str:
        """1 if any size that has a cost is above zero. That needs a binary only while it is open."""
        name, sizes = f"{self.name}_bought", [size for size in self.sizes.values() if size.has_cost]
        is_sure = not sizes or any(size.least > 0 for size in sizes)
        if is_sure or not any(size.most > 0 for size in sizes):
            self.values.derived(name, float(is_sure))
            return name
        self.entries["variables", name] = {"domain": "binary", "description": "Whether its fixed cost is due."}
        for size in sizes:
            if size.most == math.inf:
                raise WattbookError(f"a `fixed_cost` needs a `max` for {size.name}. Give it one.")
            self.entries["constraints", f"{size.name}_if_bought"] = equation(f"{size.name} <= {size.name}_max * {name}")
        return name
