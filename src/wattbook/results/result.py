"""What a solve found. A Result is a snapshot: later edits of the model do not change it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook import upcalls
from wattbook.base.errors import WattbookError, suggestion
from wattbook.base.notices import Notice
from wattbook.files.disk import PathLike
from wattbook.files.yaml_io import dump_yaml
from wattbook.language.old_names import renaming
from wattbook.results.bills import Bills as Bills
from wattbook.results.control import Control
from wattbook.results.explanation import Explanation, Failure
from wattbook.results.finance import Finance
from wattbook.results.members import Members, Pending, Picked

if TYPE_CHECKING:
    import xarray as xr

_FORM_COLUMNS = ["tariff", "pipeline", "step", "function", "form", "reason", "binaries"]


class NotInResult(WattbookError, KeyError):
    """Also a KeyError, so that `get` works as on any mapping."""


class Named(Mapping[str, Any]):
    """Things by name. `absence` says why there are none."""

    def __init__(self, noun: str, items: Mapping[str, Any], absence: str = "") -> None:
        self._noun, self._items, self._absence = noun, items, absence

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


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `Model.solve` found. Later edits of the model do not change it, and it can be pickled.

    `result[name]` is a variable, expression or output. Every array is an xarray DataArray, NaN where there is no
    member, with the attributes `kind`, `unit` and `description`.

    Attributes:
        status: "optimal", "infeasible", "unbounded", "interrupted", or a limit such as "time_limit".
        objective: Its value, or NaN if there is no solution.
        values: The arrays that `result[name]` gives, by name.
        duals: For each constraint, the change of the objective for one more unit on its right-hand side.
        reduced_costs: The same for each variable's bound.
        inputs: The data that was used.
        bills: Each tariff block's `Bill`.
        notes: How the result came about.
        warnings: What may be wrong with it. Each is text with a `severity`, "warning" or "alarm".
        finance: For a site: its `investment`, `yearly_saving`, `payback`, `npv`, `irr`, `sizes` and `baseline`.
        info: The solver, method, seconds, gap and sizes.

    Example:
        >>> result = model.solve()
        >>> result.status, float(result["bought"].max()), result.bills["grid"].components["peak_fee"]
        ('optimal', 6.0, 300.0)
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
    _cause: Explanation | Failure = Explanation("")
    finance: Finance | None = None
    _control: Control | None = None
    # A site's components as they were lowered, which `math` does not spell out.
    _equations: Mapping[str, Any] = field(default_factory=dict)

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

    @property
    def share_of_optimum(self) -> float | None:
        """For a backtest: its saving over doing nothing, divided by the optimum's. NaN if that saves nothing."""
        control = self._control
        return next(own.share_of_optimum for own in control.outcomes if own.name == control.shown) if control else None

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
        return self._cause.explain(time_limit) if time_limit and isinstance(self._cause, Failure) else self._explained

    @cached_property
    def _explained(self) -> Explanation:
        return self._cause.explain(10) if isinstance(self._cause, Failure) else self._cause

    def dashboard(self, baseline: Result | None = None) -> Any:
        """Show dispatch, duals and bills in a notebook.

        Args:
            baseline: Another result. Bills then also show the change from it.

        Returns:
            A widget. Make it the last line of a cell.

        Example:
            >>> dashboard = result.dashboard()
        """
        return upcalls.dashboard(self, baseline)

    def to_dataset(self) -> xr.Dataset:
        """Gather every array, with duals under `duals.NAME` and inputs under `inputs.NAME`.

        Returns:
            One xarray Dataset.

        Example:
            >>> float(result.to_dataset()["inputs.load"].sum())
            14.0
        """
        return upcalls.to_dataset(self)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file that `wb.load_result` opens. A write that fails leaves the old file whole.

        Args:
            path: The file to write.

        Example:
            >>> result.save("run.nc")
        """
        upcalls.save(self, path)

    def simulation_table(self) -> pd.DataFrame:
        """Lay out a GEMS model's results as GemsPy does.

        Returns:
            A DataFrame with a row for each value of each variable and extra-output.

        Example:
            >>> table = wb.load("study").solve().simulation_table()
            >>> table.to_csv("simulation_table.csv", index=False)
        """
        return upcalls.simulation_table(self)

    def to_csv(self, path: PathLike, *names: str) -> None:
        """Write one row for each member of some results.

        Args:
            path: The file to write.
            *names: The results, or none for all. `duals.NAME` gives a constraint's duals.

        Example:
            >>> result.to_csv("run.csv", "bought", "duals.balance")
        """
        upcalls.to_csv(self, path, names)

    def to_excel(self, path: PathLike, *names: str) -> None:
        """Write a workbook with a summary, the bills, and a sheet for each result: time down the rows, members across.

        Args:
            path: The .xlsx file to write.
            *names: The results, or none for all. `duals.NAME` gives a constraint's duals.

        Example:
            >>> result.to_excel("run.xlsx")
        """
        upcalls.to_excel(self, path, names)

    def __repr__(self) -> str:
        return upcalls.result_text(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return upcalls.result_bundle(self)
