"""A tariff: one definition that both bills readings and prices decisions."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from types import MappingProxyType
from typing import Any, Self

from wattbook.algebra import Cycle
from wattbook.base import WattbookError, as_mapping, limits, suggestion, within
from wattbook.files import PathLike, dump_yaml, plain, write_text
from wattbook.tariffs.bill import BaseBill
from wattbook.tariffs.calendars import read_calendar
from wattbook.tariffs.dates import Span
from wattbook.tariffs.evaluation import calculate
from wattbook.tariffs.input_units import conversion, input_factor
from wattbook.tariffs.library import builtin_definitions, builtin_names
from wattbook.tariffs.operands import read_flag
from wattbook.tariffs.parameters import Parameter, ParametersByName
from wattbook.tariffs.peaks import charges_energy
from wattbook.tariffs.plan import Pipeline, Plan
from wattbook.tariffs.published.options import LoadOptions
from wattbook.tariffs.published.readers import read_tariff
from wattbook.tariffs.taxes import add_taxes


class BaseTariff:
    """Pipelines that turn readings into a bill. A tariff never changes: `with_parameters` gives a new one.

    Args:
        definition: The tariff as a dict, with the keys of its YAML. To read a file, use `Tariff.load`.

    Example:
        >>> energy = [{"from": "offtake"}, {"multiply": 0.5}]
        >>> wb.Tariff({"inputs": ["offtake"], "components": {"energy": energy}}).calculate(offtake=load).total
        7.0
    """

    def __init__(self, definition: Mapping[str, Any]) -> None:
        self._definition: dict[str, Any] = _copied(as_mapping(definition, "A tariff"))
        with within(self._subject):
            self._plan = Plan(self._definition)
        self._parameters = self._plan.parameters

    @classmethod
    def load(
        cls,
        source: PathLike | Mapping[str, Any] | BaseTariff,
        *,
        label: str | None = None,
        ignore: Iterable[str] = (),
        timezone: str | None = None,
        vat: bool = False,
        exports: str | None = None,
    ) -> Self:
        """Read a tariff: Wattbook's own, or one as Australia, Denmark, Norway, Sweden or the US publish it.

        Args:
            source: A path, an http(s) address, a built-in's name, YAML or JSON text, or a dict.
            label: The rate, product, customer group, codes or feed-in tariff to pick from a file that has several.
            ignore: Parts of a published tariff to go on without.
            timezone: A zone to use in place of the tariff's own.
            vat: Take the prices with VAT, from a file that has both. An Australian plan gets GST.
            exports: How a US rate pays for exports, such as "Net Metering", if its record does not say.

        Returns:
            A `Tariff`.

        Example:
            >>> wb.Tariff.load("top3_peaks").currency
            'SEK'
        """
        options = LoadOptions(
            label=None if label is None else str(label),
            ignore=(ignore,) if isinstance(ignore, str) else tuple(map(str, ignore or ())),
            vat=read_flag(vat, "vat"),
            exports=None if exports is None else str(exports),
            timezone=None if timezone is None else str(timezone),
        )
        return cls(read_tariff(source.definition if isinstance(source, BaseTariff) else source, options))

    @staticmethod
    def builtins() -> list[str]:
        """List the tariffs that come with Wattbook. Their rates are made up.

        Returns:
            The names that `Tariff.load` and `use` take.

        Example:
            >>> "top3_peaks" in wb.Tariff.builtins()
            True
        """
        return builtin_names()

    @property
    def name(self) -> str:
        return str(self._definition.get("name") or "Tariff")

    @property
    def description(self) -> str:
        return str(self._definition.get("description") or "").strip()

    @property
    def currency(self) -> str:
        return self._plan.currency

    @property
    def timezone(self) -> str | None:
        """None means that the clock of the readings is used."""
        return plain(self._definition.get("timezone"))

    @property
    def zone(self) -> tzinfo | None:
        """`timezone` as an object."""
        return self._plan.zone

    @property
    def valid(self) -> list[Span]:
        """The spans of days that it holds for, counted from 1970. It is empty if the tariff has no dates."""
        return list(self._plan.valid)

    @property
    def cycle(self) -> Cycle:
        """The `day` on which its months begin, and the `month` in which its years do."""
        return self._plan.cycle

    @property
    def country(self) -> str | None:
        """The two-letter code of the country that it is for, if it says."""
        return plain(self._definition.get("country"))

    @property
    def where_to_find(self) -> str:
        """For a built-in of one country, which figures to copy from which price sheet."""
        return str(self._definition.get("where_to_find") or "").strip()

    @property
    def is_of_no_country(self) -> bool:
        """Whether it is a built-in that could be anywhere, so that its time zone is only an example."""
        examples = [written for written in builtin_definitions().values() if "country" not in written]
        return any((self.name, self.timezone) == (written["name"], written.get("timezone")) for written in examples)

    @property
    def prices_energy(self) -> bool:
        """Whether it charges for the energy itself, as a supplier does. A grid company's fees alone do not."""
        plan = self._plan
        bought = plan.inputs.keys() - plan.prices - {"injection"}
        components = [name for name, pipeline in plan.pipelines.items() if pipeline.is_component]
        charges_kwh = any(charges_energy(plan, name, bought) for name in components)
        return charges_kwh and not plan.grid_only

    @property
    def separate_meters(self) -> bool:
        """Whether `offtake` is the whole load and `injection` all generation, so that both may flow at once."""
        return self._plan.separate_meters

    @property
    def included_taxes(self) -> Mapping[str, bool]:
        """Whether the total includes `vat` and `energy_tax`, for those of them that the tariff speaks of."""
        return MappingProxyType(self._plan.taxes)

    @property
    def price_inputs(self) -> frozenset[str]:
        """The inputs whose unit is money for each unit of energy."""
        return frozenset(map(str, self._plan.prices))

    @property
    def needs_hourly_readings(self) -> bool:
        """Whether it has peaks or time windows, which longer readings hide."""
        steps = [step for pipeline in self._plan.pipelines.values() for step in pipeline.steps]
        return any(step.finds_peaks for step in steps) or len(self._plan.cut_minutes(self._parameters)) > 1

    def has_other_unit(self, name: str, series: Any) -> bool:
        """Whether a series is marked with another unit than that of the input `name`."""
        marked = series.attrs.get("unit")
        wanted = self._plan.inputs[name]
        return bool(marked and wanted) and conversion(marked, str(wanted), self.currency) != 1

    def unit_factor(self, name: str, series: Any) -> float:
        """What converts a series to the unit of the input `name`. It refuses one whose unit is in doubt."""
        return input_factor(series, self._plan.inputs[name], self.currency, name)

    @property
    def inputs(self) -> Mapping[str, str | None]:
        """The unit of each input, optional ones included."""
        return MappingProxyType(plain(self._plan.inputs))

    @property
    def optional_inputs(self) -> frozenset[str]:
        """The inputs that count as zero when they are left out."""
        return frozenset(map(str, self._plan.optional_inputs))

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return MappingProxyType(ParametersByName({str(name): value for name, value in self._parameters.items()}))

    @property
    def pipelines(self) -> Mapping[str, Pipeline]:
        """The datasets, then the components."""
        return MappingProxyType({str(name): pipeline for name, pipeline in self._plan.pipelines.items()})

    @property
    def definition(self) -> dict[str, Any]:
        """A copy to change and pass to `Tariff(...)`."""
        return plain(self._definition)

    @property
    def _subject(self) -> str:
        return f"Tariff '{self.name}'" if self._definition.get("name") else "Tariff"

    def with_parameters(self, /, **values: Any) -> Self:
        """Give some parameters other values.

        Args:
            **values: By name: a number in the parameter's unit, or text like "90 EUR/MWh", which is converted.
                A dict gives values by date or by month, and a name like "rate[2025-04-15]" sets one of them.
                A dict also gives a time condition, or `min`, `max` and `step` for a solver to choose from.

        Returns:
            A new `Tariff`.

        Example:
            >>> tariff.with_parameters(peak_rate=65).parameters["peak_rate"].value
            65
        """
        changed: dict[str, Parameter] = {}
        with within(self._subject):
            for given, value in values.items():
                name = given
                entry = ""
                if given not in self._parameters:
                    name, _, entry = given.removesuffix("]").partition("[")
                if name not in self._parameters:
                    raise WattbookError(f"it has no parameter '{name}'.{suggestion(name, self._parameters)}", given)
                with within(f"parameter '{given}'", given):
                    parameter = changed.get(name, self._parameters[name])
                    changed[name] = parameter.changed(entry, _copied(value), self.currency)
        return self._with(changed)

    def _with(self, changed: Mapping[str, Parameter]) -> Self:
        """It shares this tariff's plan, so nothing is read again."""
        tariff = object.__new__(type(self))
        tariff._plan = self._plan
        tariff._parameters = self._parameters | dict(changed)
        tariff._definition = self._definition
        with within(self._subject):
            self._plan.check(tariff._parameters)
        if changed:
            written = self._definition["parameters"]
            rewritten = {name: parameter.written_over(written[name]) for name, parameter in changed.items()}
            tariff._definition = self._definition | {"parameters": written | rewritten}
        return tariff

    def with_timezone(self, timezone: str | tzinfo) -> Self:
        """Count hours, days and months on another clock.

        Args:
            timezone: A name such as "America/Chicago" or "UTC", or an offset such as "+10:00".

        Returns:
            A new `Tariff`.

        Example:
            >>> tariff.with_timezone("Europe/Helsinki").timezone
            'Europe/Helsinki'
        """
        return type(self)(self._definition | {"timezone": timezone if isinstance(timezone, str) else str(timezone)})

    def with_taxes(self, *, vat: Any = None, energy_tax: Any = None, exempt: Iterable[str] = ()) -> Self:
        """Add taxes as components, so that the total can meet an invoice. Either rate may be a dict by date.

        Args:
            vat: Like "25 %" or 0.25. It is due on every component, the energy tax included.
            energy_tax: On `offtake`: text like "7.13 øre/kWh", or a number in the currency for each kWh.
            exempt: Components that carry no VAT, such as a credit for exports.

        Returns:
            A new `Tariff`, with the parameters `vat_rate` and `energy_tax_rate`.

        Example:
            >>> tariff.with_taxes(vat="25 %", energy_tax=0.5).calculate(offtake=load).components["energy_tax"]
            7.0
        """
        rates = {key: _copied(rate) for key, rate in (("vat", vat), ("energy_tax", energy_tax)) if rate is not None}
        with within(self._subject):
            definition = add_taxes(self.definition, self.pipelines, self.currency, rates, exempt)
        return type(self)(definition) if rates else self

    def calculate(self, /, *, calendar: str = "invoice", **series: Any) -> BaseBill:
        """Bill some readings.

        Args:
            calendar: How to bill a period that the readings cover in part. "invoice" charges it whole, "prorated" by
                its share, and "wrapped" takes the readings as whole years that repeat.
            **series: One pandas Series for each input. A timestamp marks the start of its slot.

        Returns:
            A `Bill`.

        Example:
            >>> tariff.calculate(offtake=load).components["peak_fee"]
            400.0
        """
        return self.bill_of(series, calendar)

    def bill_of(self, series: Mapping[str, Any], calendar: str = "invoice", as_in_0_1: bool = False) -> BaseBill:
        """As `calculate`, for series in a mapping. `as_in_0_1` repeats a bill that release 0.1 saved."""
        with within(self._subject):
            return BaseBill(self, calculate(self._plan, self._parameters, series, read_calendar(calendar), as_in_0_1))

    def to_yaml(self) -> str:
        """Write out the tariff.

        Returns:
            YAML text that loads back to an equal tariff.

        Example:
            >>> wb.Tariff.load(tariff.to_yaml()) == tariff
            True
        """
        return dump_yaml(self._definition)

    def save(self, path: PathLike) -> None:
        """Write YAML that loads back to an equal tariff. A write that fails leaves the old file whole.

        Args:
            path: The file to write. One that ends in .json gets JSON.

        Example:
            >>> tariff.save("tariff.yaml")
        """
        is_json = str(path).lower().endswith(".json")
        write_text(path, json.dumps(self.definition, indent=2, default=str) if is_json else self.to_yaml())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseTariff):
            return NotImplemented
        return self._parameters == other._parameters and self._rest() == other._rest()

    def _rest(self) -> dict[str, Any]:
        return {key: value for key, value in self._definition.items() if key != "parameters"}

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self._parameters.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.definition,)

    def __deepcopy__(self, memo: object) -> BaseTariff:
        return self

    def __repr__(self) -> str:
        components = [name for name, pipeline in self.pipelines.items() if pipeline.is_component]
        return f"<Tariff {self.name!r}: {', '.join(self.inputs)} -> {', '.join(components)}>"


def _copied(value: Any, depth: int = 0) -> Any:
    """As `plain`, but text keeps its place in the file."""
    if depth > limits.YAML_DEPTH:
        raise WattbookError(f"The tariff is nested deeper than the limit of {limits.YAML_DEPTH}. Flatten it.")
    if isinstance(value, Mapping):
        return {key if isinstance(key, str) else str(key): _copied(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(item, depth + 1) for item in value]
    return value if isinstance(value, str) else plain(value)
