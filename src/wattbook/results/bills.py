"""The bills of one tariff block, one for each member or scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook.base import WattbookError
from wattbook.files import PathLike, check_suffix, with_unit, write_excel

if TYPE_CHECKING:
    from wattbook.tariffs import BaseBill


class BaseBills(dict[Any, "BaseBill"]):
    """The bills of a tariff block that has `foreach`, by label.

    Attributes:
        by_member: A DataFrame with a row for each bill: its components, and their `total`.
        total: The sum of all the bills, in `currency`. `components` and `table` are sums too.
    """

    @property
    def total(self) -> float:
        return sum(bill.total for bill in self.values())

    @property
    def currency(self) -> str:
        return next((bill.currency for bill in self.values()), "")

    @property
    def components(self) -> dict[str, float]:
        return pd.DataFrame([dict(bill.components) for bill in self.values()]).sum().to_dict()

    @property
    def table(self) -> pd.DataFrame:
        return sum(bill.table for bill in self.values())

    @property
    def by_member(self) -> pd.DataFrame:
        table = pd.DataFrame([bill.components for bill in self.values()], pd.Index(list(self)))
        table.insert(len(table.columns), "total", [bill.total for bill in self.values()], allow_duplicates=True)
        table.attrs["currency"] = self.currency
        return table

    def to_excel(self, path: PathLike) -> None:
        """Write a workbook with a row for each bill, their peaks and parameters, and a sheet for each by month.

        Args:
            path: The .xlsx file to write.

        Example:
            >>> block = {"foreach": ["members"]}
            >>> model.set_data(members=range(2))
            >>> model.add_math({"tariffs": {"grid": block}})
            >>> model.solve().bills["grid"].to_excel("bills.xlsx")
        """
        check_suffix(path, "Excel")
        if not self:
            raise WattbookError("This tariff has no members, so there are no bills to write. See `model.why(name)`.")
        members = {spelt(label): bill.sheets for label, bill in self.items()}
        currency = self.currency
        sheets = {"bills": with_unit(self.by_member.set_axis(pd.Index(members, name="member")), currency)}
        for name in ("peaks", "about"):
            tables = {label: each[name] for label, each in members.items()}
            sheets[name] = pd.concat(tables, names=["member"]).droplevel(1)
        sheets |= {f"bill {label}": with_unit(each["bill"], currency) for label, each in members.items()}
        write_excel(sheets, path)


def spelt(label: Any) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
