"""One product as a tariff's definition, with its fixed, energy and power charges."""

from __future__ import annotations

from typing import Any

from wattbook.algebra import MONTHS_IN
from wattbook.base import WattbookError, as_mapping, listing, suggestion, within
from wattbook.tariffs.dates import Span, joined, span_text
from wattbook.tariffs.operands import read_number
from wattbook.tariffs.published.draft import (
    Cost,
    Ignored,
    Steps,
    TariffDraft,
    all_of,
    any_of,
    during,
    go_on_without,
    selection,
    summed_per,
    written_valid,
)
from wattbook.tariffs.published.eltariff.peak_function import peak_steps, takes_means
from wattbook.tariffs.published.eltariff.peak_rule import is_whole_periods, read_peak_rule
from wattbook.tariffs.published.eltariff.periods import CalendarPatterns, resolution_of
from wattbook.tariffs.published.eltariff.products import PARTS, Charge, Record, charges_of, pick_entries, span_of
from wattbook.tariffs.published.options import LoadOptions

_TYPES = {"energy": ("fixed", "spot", "dynamic"), "power": ("peak", "dynamic")}
_UNITS = {
    "energy": {"kwh": "kWh", "mwh": "MWh", "kvarh": "kVArh"},
    "power": {"kw": "kW", "mw": "MW", "kvar": "kVAr", "kwh": "kWh"},
}
_RULES = ("name", "type", "pricedPeriod", "recurringPeriods", "spotPriceSettings", "peakIdentificationSettings")


def translate(written: Record, options: LoadOptions) -> dict[str, Any]:
    entries = pick_entries(written, options.label)
    ignored = Ignored(options.ignore)
    vat = options.vat
    valid = joined([span_of(entry) for entry in entries])
    name = ", ".join(str(entries[-1][key]) for key in ("companyName", "name") if entries[-1].get(key)) or "Eltariff"
    with within(f"Tariff '{name}'"):
        charges = [charge for entry in entries for charge in charges_of(entry, ignored)]
        prices = [as_mapping(charge.fields.get("price"), "`price`") for charge in charges]
        prices += [as_mapping(charge.fields.get("spotPriceSettings"), "`spotPriceSettings`") for charge in charges]
        draft = _ProductDraft(written, valid, vat, _shared(prices, "currency", "SEK"))
        draft.meter(_shared(entries, "direction", "consumption"))
        components = {kind: draft.component(kind, [x for x in charges if x.kind == kind]) for kind in PARTS}
        notes = list(dict.fromkeys([*draft.notes, *ignored.remarks()]))
        zone = _shared(entries, "timeZone", "Europe/Stockholm")
    has_tax = any(x.kind == "energy" and (x.fields.get("reference") == "tax" or _is_tax(x.name)) for x in charges)
    return {
        "name": name,
        "description": f"From the Eltariff API. {entries[-1].get('description') or ''}".strip(),
        **({"notes": notes} if notes else {}),
        "currency": draft.currency,
        "taxes": {key: "included" if is_in else "excluded" for key, is_in in (("vat", vat), ("energy_tax", has_tax))},
        "grid_only": True,
        "timezone": zone,
        **({"holidays": draft.calendar.holidays} if draft.calendar.holidays else {}),
        "valid": written_valid(valid),
        **draft.sections(),
        "components": components,
    }


def _is_tax(name: str) -> bool:
    return "skatt" in name.lower() or "tax" in name.lower().split()


def _shared(records: list[Record], key: str, default: str) -> str:
    values = list(dict.fromkeys(str(record[key]) for record in records if record.get(key)))
    if values[1:]:
        raise WattbookError(f"its `{key}` differs from part to part: {listing(values)}. Keep those with one of them.")
    return values[0] if values else default


class _ProductDraft(TariffDraft):
    def __init__(self, written: Record, valid: list[Span], vat: bool, currency: str) -> None:
        super().__init__()
        self.valid = valid
        self.vat = vat
        self.currency = currency
        self.calendar = CalendarPatterns(written.get("calendarPatterns"), valid[-1][1], self.notes)

    def meter(self, direction: str) -> None:
        if direction not in ("consumption", "production"):
            raise WattbookError(f"its `direction` is '{direction}', which is neither consumption nor production.")
        self.inputs = {"offtake" if direction == "consumption" else "injection": "kWh"}

    def component(self, kind: str, charges: list[Charge]) -> Steps:
        costs = []
        cost_of = {"fixed": self._fixed, "energy": self._energy, "power": self._power}[kind]
        for series in _in_series(charges):
            name = self.new_name(f"{kind} {series[0].name}", "_rate", "_cost")
            stated = series[0].fields.get("type")
            try:
                if kind in _TYPES and stated and stated not in _TYPES[kind]:
                    raise WattbookError(f"its type is '{stated}', and only {listing(_TYPES[kind])} are known.")
                costs.append(cost_of(name, series))
            except WattbookError as fault:
                message = f"component '{series[0].name}': {fault.message} {go_on_without(series[0].name)}"
                raise WattbookError(message) from None
        if charges and kind != "power" and (spans := joined([charge.span for charge in charges])) != self.valid:
            dates = " and ".join(map(span_text, spans))
            self.notes.append(f"The file has {kind} prices only {dates}, so none are charged on other days.")
        if len(costs) == 1:
            return self.datasets.pop(costs[0].name)
        return self.total(costs, self.currency)

    def _rate(self, name: str, series: list[Charge], unit: str, needs_zeros: bool = False) -> str:
        """With `needs_zeros`, the rate is 0 where no component holds. Otherwise a condition leaves those days out."""
        key = "priceIncVat" if self.vat else "priceExVat"
        values = {}
        if needs_zeros:
            gaps = [self.valid[0][0], *(charge.span[1] for charge in series if charge.span[1] < self.valid[-1][1])]
            values = dict.fromkeys(gaps, 0.0)
        for position, charge in enumerate(series):
            price = as_mapping(charge.fields.get("price"), "`price`")
            is_spot_alone = not price and charge.fields.get("type") == "spot"
            start = charge.span[0] if position or needs_zeros else self.valid[0][0]
            if self.vat and price and price.get(key) is None:
                raise WattbookError(f'it has no `{key}`. Load it without `vat`, and add `with_taxes(vat="25 %")`.')
            values[start] = 0 if is_spot_alone else read_number(price.get(key), f"`{key}`")
        return self.parameter(f"{name}_rate", values, unit)

    def _fixed(self, name: str, series: list[Charge]) -> Cost:
        period = resolution_of(series[0].fields.get("pricedPeriod"), "pricedPeriod")
        rate = self._rate(name, series, self.currency, needs_zeros=True)
        self.parameters[rate]["description"] = f"For each {period}"
        if period not in ("quarter", "year"):
            return self.cost(f"{name}_cost", [{"constant": {"value": rate, "per": period}}], period)
        monthly: Steps = [{"constant": {"value": rate, "per": "month"}}, {"divide": MONTHS_IN[period]}]
        return self.cost(f"{name}_cost", monthly, "month")

    def _source(self, charge: Charge) -> tuple[str, str]:
        """The input that a charge is on, and the unit of its rate."""
        units = _UNITS[charge.kind]
        if charge.unit.lower() not in units:
            raise WattbookError(f"its unit is {charge.unit}, and only {listing(units.values())} are known.")
        if charge.is_reactive:
            self.inputs["reactive"] = "kVArh"
        source = "reactive" if charge.is_reactive else next(iter(self.inputs))
        return source, f"{self.currency}/{units[charge.unit.lower()]}"

    def _select(self, series: list[Charge], reference: str | None = None) -> Steps:
        """The step that keeps the slots of one recurring period, or of all, within the components' dates."""
        periods = self.calendar.periods(series[0].fields)
        if periods and reference not in (None, series[0].fields.get("reference"), *periods):
            raise WattbookError(f"there is no recurring period '{reference}'.{suggestion(reference, periods)}")
        hours = periods[reference] if reference in periods else any_of(list(periods.values()) or [{}])
        return selection(all_of(during([charge.span for charge in series], self.valid), hours))

    def _price_input(self, name: str, unit: str, charge: Charge, to: str) -> Steps:
        if self.inputs.setdefault(name, unit) != unit:
            raise WattbookError(f"it needs a second series '{name}', in another unit.")
        where = f" The grid company gives it at {charge.fields['url']}." if charge.fields.get("url") else ""
        self.notes.append(f"The input '{name}' is read in {unit}, {'with' if self.vat else 'without'} VAT.{where}")
        return [{"from": name}, {"resample": {"to": to}}]

    def _energy(self, name: str, series: list[Charge]) -> Cost:
        charge = series[0]
        source, unit = self._source(charge)
        if charge.fields.get("type") == "dynamic":
            price = f"{name}_price"
            self.datasets[price] = self._price_input("dynamic_energy_price", unit, charge, source)
        else:
            price = self._rate(name, series, unit)
        if charge.fields.get("type") == "spot":
            settings = as_mapping(charge.fields.get("spotPriceSettings"), "`spotPriceSettings`")
            share = self.parameter(f"{name}_multiplier", read_number(settings.get("multiplier"), "`multiplier`"), None)
            spot = self._price_input("spot", f"{self.currency}/MWh", charge, source)
            self.datasets[f"{name}_price"] = [*spot, {"multiply": share}, {"add": price}]
            price = f"{name}_price"
        return self.cost(f"{name}_cost", [{"from": source}, *self._select(series), {"multiply": price}], "slot")

    def _power(self, name: str, series: list[Charge]) -> Cost:
        charge = series[0]
        source, unit = self._source(charge)
        if charge.fields.get("type") == "dynamic":
            self.datasets[f"{name}_price"] = self._price_input("dynamic_power_price", unit, charge, "hour")
            power = [{"from": source}, _mean_power("hour", unit), *self._select(series)]
            return self.cost(f"{name}_cost", [*power, {"multiply": f"{name}_price"}], "hour")
        rule = read_peak_rule(charge)

        def peaks_of(using: str, reference: str) -> Steps:
            steps: Steps = [{"from": source}, _mean_power(rule.duration, unit)]
            if takes_means(rule.function):  # every interval counts, also within a longer reading
                steps.append({"resample": {"to": rule.duration}})
            steps += self._select(series, reference or None)
            if rule.selection != rule.duration:
                steps.append({"aggregate": {"per": rule.selection, "using": using}})
            return steps

        with within(f"its peakFunction is {rule.function}"):
            steps = list(peak_steps(rule.function, peaks_of, self, name))
        if rule.count == 1:
            steps.append({"aggregate": {"per": rule.reset, "using": "max"}})
        else:
            steps.append({"select": {"highest": rule.count, "per": rule.reset}})
            steps.append({"aggregate": {"per": rule.reset, "using": "mean"}})
        if rule.reset in MONTHS_IN and not is_whole_periods(charge):
            self.notes.append(
                f"'{charge.name}' holds {span_text(charge.span)}, and is charged in full for a part of a {rule.reset}."
            )
        return self.cost(f"{name}_cost", [*steps, {"multiply": self._rate(name, series, unit)}], rule.reset)


def _mean_power(duration: str, unit: str) -> dict[str, Any]:
    """A price for power may be given for the energy of the same interval."""
    return summed_per(duration) if unit.endswith("h") else {"average_power": {"over": duration}}


def _in_series(charges: list[Charge]) -> list[list[Charge]]:
    """Components that follow each other under the same rules share one pipeline, with a price by date.

    Peaks that change their price within a billing period do not: each is found among its own days.
    """

    def rules(charge: Charge) -> list[Any]:
        return [charge.unit, charge.entry.get("billingPeriod"), *(charge.fields.get(key) or None for key in _RULES)]

    found: list[list[Charge]] = []
    for charge in sorted(charges, key=lambda charge: charge.span[0]):
        for series in found:
            can_follow = charge.kind != "power" or (is_whole_periods(charge) and is_whole_periods(series[-1]))
            if can_follow and series[-1].span[1] <= charge.span[0] and rules(series[-1]) == rules(charge):
                series.append(charge)
                break
        else:
            found.append([charge])
    return found
