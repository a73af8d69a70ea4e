"""What a solve found. A Result is a snapshot: later edits of the model do not change it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook.data.files import PathLike
from wattbook.errors import WattbookError, suggestion

if TYPE_CHECKING:
    import xarray as xr

    from wattbook.solve.explanation import Explanation
    from wattbook.tariffs.bill import Bill


class NotInResult(WattbookError, KeyError):
    """Also a KeyError, so that `get` works as on any mapping."""


class Named(Mapping[str, Any]):
    """Things by name, each made when it is first asked for. `absence` says why there are none."""

    def __init__(self, noun: str, makers: Mapping[str, Callable[[], Any]] | None = None, absence: str = "") -> None:
        self._noun, self._makers, self._absence = noun, makers or {}, absence
        self._made: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise NotInResult(self._absence or f"The result has no {self._noun} '{name}'.{suggestion(name, self)}")
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return self._absence or f"<{self._noun} by name: {', '.join(self)}>"

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)


class Bills(dict[Any, "Bill"]):
    """The bills of a tariff block that has `foreach`, by label, and their sums."""

    @property
    def total(self) -> float:
        return sum(bill.total for bill in self.values())

    @property
    def components(self) -> dict[str, float]:
        return pd.DataFrame([dict(bill.components) for bill in self.values()]).sum().to_dict()

    @property
    def table(self) -> pd.DataFrame:
        return sum(bill.table for bill in self.values())


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Arrays are xarray DataArrays, NaN where there is no member, with the attributes `kind`, `unit` and `description`.

    `notes` say how the result came about. `warnings` say what may be wrong with it.
    """

    status: str
    objective: float
    values: Named
    duals: Named
    reduced_costs: Named
    inputs: Named
    bills: Named
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # solver, method, seconds, gap, sense, title, columns, integers, rows, nonzeros
    info: Mapping[str, Any] = field(default_factory=dict)
    # The results that are made on request: "math", "forms" and "explanation".
    _extras: Named = field(default_factory=lambda: Named("extra"))
    _explain: Callable[[float], Explanation] | None = None

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.values[name]

    def __contains__(self, name: object) -> bool:
        return name in self.values

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self.values)

    @property
    def math(self) -> str:
        """The math that was solved, as YAML."""
        return self._extras["math"]

    @property
    def forms(self) -> pd.DataFrame:
        """For each step of each tariff: the form that it got, why, and how many binaries it cost."""
        return self._extras["forms"]

    def explain(self, time_limit: float | None = None) -> Explanation:
        """Why the model is infeasible or unbounded, as far as `time_limit` seconds (10 unless given) can tell."""
        return self._explain(time_limit) if time_limit and self._explain else self._extras["explanation"]

    def dashboard(self, baseline: Result | None = None) -> Any:
        """Dispatch, duals and bills. With a `baseline`, bills also show the change from it."""
        from wattbook import notebook_hooks

        return notebook_hooks.dashboard(self, baseline)

    def to_dataset(self) -> xr.Dataset:
        from wattbook.solve.saving import to_dataset

        return to_dataset(self)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file that `wb.load_result` opens."""
        from wattbook.solve.saving import save

        save(self, path)

    def simulation_table(self) -> pd.DataFrame:
        """A GEMS model's results, in the layout that GemsPy writes."""
        from wattbook.formats.gems import simulation_table

        return simulation_table(self)

    def to_csv(self, path: PathLike, *names: str) -> None:
        """One row for each member of the named results, or of all."""
        from wattbook.solve.tabulation import to_csv

        to_csv(self, path, names)

    def to_excel(self, path: PathLike, *names: str) -> None:
        """A summary, the bills, and a sheet for each of the named results, or for all."""
        from wattbook.solve.tabulation import to_excel

        to_excel(self, path, names)

    def __repr__(self) -> str:
        from wattbook.display.result import result_text

        return result_text(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        from wattbook.display.result import result_bundle

        return result_bundle(self)
