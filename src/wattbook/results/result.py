"""What a solve found. A Result is a snapshot: later edits of the model do not change it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook.base import Notice, WattbookError, suggestion
from wattbook.files import dump_yaml
from wattbook.language import NetworkView, renaming
from wattbook.results.explanation import Explanation, Failure
from wattbook.results.members import Members, Pending, Picked
from wattbook.results.source_record import SourceRecord

if TYPE_CHECKING:
    import xarray as xr

_FORM_COLUMNS = ["tariff", "pipeline", "step", "function", "form", "reason", "binaries"]


class NotInResult(WattbookError, KeyError):
    """Also a KeyError, so that `get` works as on any mapping."""


class Named(Mapping[str, Any]):
    """Things by name. `absence` says why there are none."""

    def __init__(self, noun: str, items: Mapping[str, Any], absence: str = "") -> None:
        self._noun = noun
        self._items = items
        self._absence = absence

    def mapped(self, change: Callable[[Any], Any]) -> Named:
        return Named(self._noun, {name: change(item) for name, item in self._items.items()}, self._absence)

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            repair = renaming(name, self) or suggestion(name, self)
            raise NotInResult(self._absence or f"The result has no {self._noun} '{name}'.{repair}")
        return self._items[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return self._absence or f"<{self._noun} by name: {', '.join(self)}>"

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)


class Arrays(Named):
    """Labelled arrays by name, each made from its live members when it is first asked for."""

    @cached_property
    def _made(self) -> dict[str, xr.DataArray]:
        return {}

    def __getitem__(self, name: str) -> xr.DataArray:
        if name not in self or name not in self._made:
            self._made[name] = self._members(name).to_array(name)
        return self._made[name]

    def _members(self, name: str) -> Members:
        item = super().__getitem__(name)
        if isinstance(item, WattbookError):
            raise copy(item)
        return item.members() if isinstance(item, Picked | Pending) else item


def members_of(arrays: Arrays, name: str) -> Members:
    """For code that must not spell out the cells that have no member."""
    return arrays._members(name)


def fitting(view: NetworkView, values: Arrays) -> NetworkView | None:
    """`view`, if the values have its flows."""
    dims = {"nodes", "techs", "carriers", "timesteps"}
    fits = all(name in values and dims <= members_of(values, name).axes.keys() for name in (view.supply, view.use))
    return view if fits else None


@dataclass(frozen=True, eq=False, repr=False)
class BaseResult:
    """A solution as plain data. `api.Result` documents the fields, and adds what shows and saves it.

    `cause` explains a failed solve, and `record` is what the model's source has attached. `network` names the arrays
    from which charts draw a network, if the model is one. `origin` is the source's way back to its own program.
    """

    status: str
    objective: float
    values: Arrays
    duals: Arrays
    reduced_costs: Arrays
    inputs: Arrays
    bills: Named
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    info: Mapping[str, Any] = field(default_factory=dict)
    _math: str | Sequence[Mapping[str, Any]] = ""
    _forms: Sequence[Sequence[Any]] = ()
    cause: Explanation | Failure = Explanation("")
    record: SourceRecord | None = None
    network: NetworkView | None = None
    origin: object | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(Notice(text, "note") for text in self.notes))
        object.__setattr__(self, "warnings", tuple(map(Notice, self.warnings)))

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.values[name]

    def __contains__(self, name: object) -> bool:
        return name in self.values

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self.values)

    @cached_property
    def math(self) -> str:
        """The math that was solved, as YAML."""
        return self._math if isinstance(self._math, str) else "---\n".join(map(dump_yaml, self._math))

    @cached_property
    def forms(self) -> pd.DataFrame:
        """For each step of each tariff: the form that it got, why, and how many binaries it cost."""
        return pd.DataFrame(self._forms, columns=_FORM_COLUMNS)

    def explain(self, time_limit: float | None = None) -> Explanation:
        """Say why the model is infeasible or unbounded.

        Args:
            time_limit: The seconds that the search may take, 10 unless given.

        Returns:
            The explanation, which reads as plain text.

        Example:
            >>> model.set_data(size=-1)
            >>> "at most -1" in str(model.solve().explain())
            True
        """
        if time_limit and isinstance(self.cause, Failure):
            return self.cause.explain(time_limit)
        return self._explained

    @cached_property
    def _explained(self) -> Explanation:
        return self.cause.explain(10) if isinstance(self.cause, Failure) else self.cause
