"""A store's first and last level, which are written in kWh or as a share of its size."""

from __future__ import annotations

from typing import Any

from wattbook.algebra import Floats
from wattbook.base import WattbookError
from wattbook.language import Key
from wattbook.site.facts import AS_BASELINE, Size
from wattbook.site.lowering.asset_types import AssetType
from wattbook.site.lowering.entries import at_key, equation
from wattbook.site.lowering.ranges import SHARE
from wattbook.site.lowering.values import Values

_NOISE = 1e-9


class StoreLevels:
    """The asset's other values have been read, and its health is set. Its `entries` are added to."""

    def __init__(self, asset: str, kind: AssetType, size: Size, values: Values, entries: dict[Key, Any]) -> None:
        self._asset = asset
        self._type = kind
        self._role = kind.store
        self._size = size
        self._values = values
        self._entries = entries
        self._least = self._input(self._role.get("least"), 0.0)
        self._most = self._input(self._role.get("most"), 1.0)
        self._health = float(self._input(kind.asset.get("health"), 1.0)[0])

    def _input(self, parameter: str | None, default: float) -> Floats:
        return self._values.numbers(f"{self._asset}_{parameter}", default)

    def read(self, entry: Any) -> bool:
        """Returns whether the store starts below its lowest level."""
        if (self._least > self._most + _NOISE).any():
            raise WattbookError(f"its `{self._role['least']}` is above its `{self._role['most']}`. Swap them.")
        keys = {parameter: key for key, parameter in self._type.keys.items()}
        with at_key(entry, keys[self._role["end"]]) as written:
            self._read_level(self._role["end"], written, self._most[-1], is_start=False)
        with at_key(entry, keys[self._role["start"]]) as written:
            share = self._read_level(self._role["start"], written, self._most[0], is_start=True)
            starts_low = share is not None and share < self._least[0] - _NOISE
            if starts_low and self._size.is_open:
                raise WattbookError(
                    f"it is below `{self._role['least']}`, and how fast the store recovers depends on a size that is "
                    "still open. Raise it, or fix the size."
                )
        if "starts_low" in self._role:
            name = f"{self._asset}_{self._role['starts_low']}"
            self._entries["parameters", name] = dict(self._type.parameters[self._role["starts_low"]])
            self._values.derived(name, starts_low)
        return starts_low

    def _read_level(self, parameter: str, written: Any, most: float, is_start: bool) -> float | None:
        """Returns it as a share of the capacity. None if it is not given, or the store has no capacity."""
        name = f"{self._asset}_{parameter}"
        if written is None:
            written = self._type.parameters[parameter].get("default")
        is_share = isinstance(written, str) and written.strip().endswith("%")
        if is_share and not self._values.given(name):
            return self._read_share(name, written, most)
        table = self._values.read(name, written)
        if table is None:
            return None
        level = float(table.values.max())
        size = self._size
        if size.most == 0:  # a store that is not bought holds nothing
            self._values.derived(name, 0.0, may_be_given=True)
            return None
        if self._values.given(AS_BASELINE) and level > most * size.most:  # a smaller store starts or ends full
            level = most * size.most
            self._values.derived(name, level, may_be_given=True)
        forces_a_size = level > (0 if is_start else most * size.least)
        if size.is_open and forces_a_size:
            raise WattbookError(
                f"it is {level:g} kWh, which would force the purchase of a store that holds it. While the size is "
                'open, give a share of it, as in "50 %".'
            )
        if level > most * size.most * (1 + _NOISE):
            limit = f" at its `{self._role['most']}`" if most < 1 else ""
            raise WattbookError(
                f"it is {level:g} kWh, and the store holds at most {most * size.most:g}{limit}. Lower it."
            )
        return level / (self._health * size.most)

    def _read_share(self, name: str, written: str, most: float) -> float | None:
        about = "That level, as a share of the store's capacity."
        self._entries["parameters", f"{name}_share"] = {"description": about}
        share = self._values.number(f"{name}_share", written, SHARE)
        assert share is not None
        if share > most + _NOISE:
            raise WattbookError(f"it is above `{self._role['most']}`. Lower it.")
        if self._size.is_open:
            health = self._type.asset.get("health")
            capacity = f"{self._asset}_{health} * {self._size.name}" if health else self._size.name
            del self._entries["parameters", name]
            self._entries["global_expressions", name] = equation(f"{name}_share * {capacity}", unit="kWh")
        else:
            self._values.derived(name, share * self._health * self._size.most)
        return share if self._size.most else None
