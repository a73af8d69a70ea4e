"""`Tariff` and `Bill` as users hold them: those of `tariffs/`, with their displays and their editor."""

from __future__ import annotations

from typing import Any, TypeVar

from wattbook.api.front_end import widgets
from wattbook.display import bill_html, bill_text, bills_html, tariff_html
from wattbook.results import BaseBills
from wattbook.tariffs import BaseBill, BaseTariff

_Public = TypeVar("_Public")


def recast(value: object, public: type[_Public]) -> _Public:
    """The same data, as the subclass that adds methods alone."""
    made = object.__new__(public)
    vars(made).update(vars(value))
    return made


class Tariff(BaseTariff):
    __doc__ = BaseTariff.__doc__

    def calculate(self, /, **series: Any) -> Bill:
        return public_bill(super().calculate(**series))

    calculate.__doc__ = BaseTariff.calculate.__doc__

    def editor(self, /, **series: Any) -> Any:
        """Edit this tariff beside its bill.

        Args:
            **series: The readings to bill, as for `calculate`.

        Returns:
            A widget. Make it the last line of a cell.

        Example:
            >>> editor = tariff.editor(offtake=load)
        """
        return widgets().tariff_editor(self, series)

    def _repr_html_(self) -> str:
        return tariff_html(self)


class Bill(BaseBill):
    __doc__ = BaseBill.__doc__

    def __str__(self) -> str:
        return bill_text(self)

    def _repr_html_(self) -> str:
        return bill_html(self)


class Bills(BaseBills):
    __doc__ = BaseBills.__doc__

    def _repr_html_(self) -> str:
        return bills_html(self)


def public_tariff(found: BaseTariff) -> Tariff:
    return found if isinstance(found, Tariff) else recast(found, Tariff)


def public_bill(found: BaseBill) -> Bill:
    public = recast(found, Bill)
    public.tariff = public_tariff(found.tariff)
    return public


def public_bills(found: BaseBill | BaseBills) -> Bill | Bills:
    """A tariff block has one bill, or one for each member."""
    if isinstance(found, BaseBills):
        return Bills({label: public_bill(member) for label, member in found.items()})
    return public_bill(found)
