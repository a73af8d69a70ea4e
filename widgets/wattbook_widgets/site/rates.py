"""The rates, times and taxes of one tariff, with one unit for all prices of energy on the page."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Iterator
from functools import partial

from wattbook.site import date_in_force, example_rates, is_dated, plain_name
from wattbook.site.editor import GRID, Draft, Field, Slot, energy_price_unit, open_taxes, share, time_windows, today
from wattbook.tariffs import Parameter, Schedule, conversion
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.site.controls import control

_VAT = share("vat", "VAT", 0.99, usual=(0.01, 0.3), hint="Leave it out if you get it back. None is added to exports.")
_ENERGY_TAX = Field("energy_tax", "Energy tax", hint="On each kWh bought. Leave it out if a rate above has it.")
# A tariff that was saved with its taxes has them as these parameters.
_TAX_RATES = {"vat_rate": _VAT, "energy_tax_rate": _ENERGY_TAX}
_CONTRACTED = re.compile(r"(contracted|agreed|subscribed)(_|$)")
_MONTHS = {name[:3].lower(): name for name in calendar.month_name[1:]}
# A value is questioned if it is this many times the top of its range, or this many times below the one it replaces.
_FAR_ABOVE = 3
_FAR_BELOW = 50


class Rates:
    def __init__(self, draft: Draft, slot: Slot) -> None:
        self._draft = draft
        self._slot = slot
        self._contract = draft.contracts[slot]
        self._given = draft.given_tariff(slot)
        self._tariff = self._contract.rated(self._given)
        self._currency = self._given.currency
        self._page_unit = energy_price_unit(draft.given_tariff(GRID))

    def controls(self) -> Iterator[FormNode]:
        parameters = self._tariff.parameters
        for name, parameter in parameters.items():
            yield from self._parameter(name, parameter)
        dated = {name: parameter for name, parameter in parameters.items() if is_dated(parameter)}
        if any(len(parameter.value) > 1 for parameter in dated.values()):
            yield from self._other_dates(dated)
        if example_rates(self._draft.tariff(self._slot)):
            confirm = form.button("These rates are mine", partial(self._contract.confirm_rates, self._given))
            yield form.group("examples", [form.note("about", "Replace the made-up rates with yours."), confirm], "row")
        yield from self._taxes()

    def _parameter(self, name: str, parameter: Parameter) -> Iterator[FormNode]:
        if parameter.is_condition:
            yield self._times(name, parameter)
        elif is_dated(parameter):
            yield self._rate(name, date_in_force(parameter, today()))
        elif isinstance(parameter.value, Schedule):
            months = [self._rate(name, key, _MONTHS[key]) for key in parameter.value]
            yield form.group(name, months, "folded", f"{plain_name(name)}, by month")
        elif parameter.is_decision or (_CONTRACTED.match(name) and parameter.unit in ("kW", "kVA")):
            yield from self._contracted(name, parameter)
        else:
            yield self._rate(name)

    def _rate(self, name: str, key: str = "", label: str = "") -> FormNode:
        entry = f"{name}[{key}]" if key else name
        given = self._given.parameters[entry]
        value = self._tariff.parameters[entry].value
        put = partial(self._contract.set_rate, self._given, entry)
        tax = _TAX_RATES.get(name)
        label = label or (tax.label if tax else plain_name(name))
        if tax is _VAT and not given.unit:
            return form.number(label, value, put, "%", 100, _VAT.usual)
        unit = given.unit or ""
        scale = conversion(unit, self._page_unit, self._currency) if unit else None
        usual = self._usual_energy_tax() if tax is _ENERGY_TAX else _usual(given)
        shown = {"hint": given.description, "signed": given.min is None or given.min < 0}
        return form.number(label, value, put, self._page_unit if scale else unit, scale or 1, usual, **shown)

    def _times(self, name: str, parameter: Parameter) -> FormNode:
        def put(typed: str) -> None:
            self._contract.set_rate(self._given, name, time_windows.read_windows(typed))

        written = time_windows.windows_text(parameter.value)
        hint = f"Such as {time_windows.EXAMPLE}." if written else f"Now {parameter.value.condition}."
        return form.text(plain_name(name), written, put, hint=hint)

    def _contracted(self, name: str, parameter: Parameter) -> Iterator[FormNode]:
        """A capacity that the customer signs for, which the solver can choose."""
        label = plain_name(name)
        given = self._given.parameters[name]

        def choose(is_chosen: bool) -> None:
            if is_chosen:
                self._contract.set_rate(self._given, name, {"min": given.min or 0, "max": self._largest(given)})
            else:
                self._contract.set_rate(self._given, name, (given.max or 0) if given.is_decision else given.value or 0)

        if not parameter.is_decision:
            yield self._rate(name)
        choices = [("is the one above", False), ("Find the best", True)]
        yield form.select(f"{label} to sign", parameter.is_decision, choices, choose)

    def _largest(self, given: Parameter) -> float:
        """Room for the load and for charging at once."""
        load = self._draft.files.load
        if load is None:
            return given.max or 100_000
        hours = load.index.to_series().diff().min().total_seconds() / 3600
        return max(given.max or 0, round(4 * float(load.max()) / hours))

    def _other_dates(self, dated: dict[str, Parameter]) -> Iterator[FormNode]:
        choices = [("the rates of their own dates", None), ("today's rates", self._contract.rates_of or today())]
        put = partial(setattr, self._contract, "rates_of")
        hint = "Today's rates stand above. Older readings met the earlier ones."
        yield form.select("Bill readings at", self._contract.rates_of, choices, put, hint=hint)
        by_date: dict[str, list[FormNode]] = {}
        for name, parameter in dated.items():
            for date in parameter.value:
                if date != date_in_force(parameter, today()):
                    by_date.setdefault(date, []).append(self._rate(name, date))
        groups = [form.group(date, by_date[date], "folded", _since(date)) for date in sorted(by_date, reverse=True)]
        yield form.group("other dates", groups, "folded", "Rates of other dates")

    def _taxes(self) -> Iterator[FormNode]:
        contract = self._contract
        offered = open_taxes(self._given)
        others = [self._draft.tariff(slot) for slot in self._draft.tariff_slots if slot != self._slot]
        is_paid_elsewhere = any(other.included_taxes.get("energy_tax") for other in others)
        if "energy_tax" in offered and ("energy_tax" in contract.taxes or not is_paid_elsewhere):
            scale = conversion(f"{self._currency}/kWh", self._page_unit, self._currency) or 1
            put = partial(contract.set_tax, "energy_tax")
            value = contract.taxes.get("energy_tax")
            usual = self._usual_energy_tax()
            yield form.number(_ENERGY_TAX.label, value, put, self._page_unit, scale, usual, hint=_ENERGY_TAX.hint)
        if "vat" in offered:
            yield control(_VAT, contract.taxes)

    def _usual_energy_tax(self) -> tuple[float, float]:
        """In the currency for each kWh. A tax is of the same order as the tariff's own prices of energy."""
        tops = []
        for parameter in self._draft.given_tariff(GRID).parameters.values():
            factor = conversion(parameter.unit or "1", f"{self._currency}/kWh", self._currency)
            if factor and parameter.max:
                tops.append(factor * parameter.max)
        top = max(tops, default=1.0)
        return top / (4 * _FAR_BELOW), _FAR_ABOVE * top


def _usual(given: Parameter) -> tuple[float, float] | None:
    if not given.max or not isinstance(given.value, int | float) or not given.value:
        return None
    return abs(given.value) / _FAR_BELOW, _FAR_ABOVE * given.max


def _since(date: str) -> str:
    day = dt.date.fromisoformat(date)
    return f"From {day.day} {day:%B %Y}"
