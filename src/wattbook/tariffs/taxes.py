"""What a tariff says about VAT and energy tax, and the components that add them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from wattbook.algebra import MONTHS_IN
from wattbook.base import WattbookError, suggestion, within
from wattbook.tariffs.operands import read_choice, read_options
from wattbook.tariffs.parameters import read_parameter

_SECTIONS = ("inputs", "parameters", "datasets", "components")
_TAXES = {"vat": "VAT", "energy_tax": "energy tax"}


def read_taxes(written: Any) -> dict[str, bool]:
    """Whether the total includes each tax that the tariff speaks of."""
    options = read_options(written, [], list(_TAXES))
    return {key: read_choice(options, key, ("included", "excluded")) == "included" for key in _TAXES if key in options}


def tax_statement(taxes: Mapping[str, bool]) -> str:
    included = [words for key, words in _TAXES.items() if taxes.get(key) is True]
    excluded = [words for key, words in _TAXES.items() if taxes.get(key) is False]
    unknown = [words for key, words in _TAXES.items() if key not in taxes]
    sentences = []
    if included and excluded:
        sentences.append(f"The total includes {included[0]}, but no {excluded[0]}.")
    elif included:
        sentences.append(f"The total includes {' and '.join(included)}.")
    elif excluded:
        sentences.append(f"The total is before taxes: it includes no {' or '.join(excluded)}.")
    if unknown:
        sentences.append(f"The tariff does not say whether its prices include {' or '.join(unknown)}.")
    return " ".join(sentences)


def add_taxes(
    definition: dict[str, Any],
    pipelines: Mapping[str, Any],
    currency: str,
    rates: Mapping[str, Any],
    exempt: Iterable[str],
) -> dict[str, Any]:
    """`definition`, changed to charge `rates`. VAT is due on the energy tax too."""
    taxes = read_taxes(definition.get("taxes"))
    for key in rates:
        if taxes.get(key):
            raise WattbookError(f"it already includes {_TAXES[key]}, which would be charged twice. Leave `{key}` out.")
        if taxes.get("vat"):
            raise WattbookError("VAT is also due on the energy tax. Add both in one call, to the tariff without VAT.")
    resolutions = {name: _resolution(name, pipelines) for name, line in pipelines.items() if line.is_component}

    def put(target: str, name: str, entry: Any) -> str:
        if any(name in (definition.get(section) or ()) for section in _SECTIONS):
            raise WattbookError(f"it already uses the name '{name}'. If that is not this tax, rename it first.")
        definition[target] = {**(definition.get(target) or {}), name: entry}
        return name

    if "energy_tax" in rates:
        if "offtake" not in definition["inputs"]:
            raise WattbookError(
                "an energy tax is due on the input 'offtake', and it has none. Add a component instead."
            )
        rate = put("parameters", "energy_tax_rate", _rate(rates, "energy_tax", f"{currency}/kWh" if currency else None))
        resolutions[put("components", "energy_tax", [{"from": "offtake"}, {"multiply": rate}])] = "month"
    for name in [exempt] if isinstance(exempt, str) else exempt:
        if resolutions.pop(name, None) is None:
            raise WattbookError(f"`exempt` names '{name}', which is no component.{suggestion(name, resolutions)}")
    if "vat" in rates:
        if "vat" in pipelines:
            raise WattbookError("it already has a component 'vat'. Change its rate with `with_parameters`.")
        rate = put("parameters", "vat_rate", _rate(rates, "vat", None))
        for per in (per for per in MONTHS_IN if per in resolutions.values()):
            first, *others = (
                put("datasets", f"{name}_per_{per}", [{"from": name}, {"aggregate": {"per": per, "using": "sum"}}])
                for name in resolutions
                if resolutions[name] == per
            )
            steps = [{"from": first}, *([{"add": others}] if others else []), {"multiply": rate}]
            put("components", "vat" if "vat" not in definition["components"] else f"vat_per_{per}", steps)
    return definition | {"taxes": {**(definition.get("taxes") or {}), **dict.fromkeys(rates, "included")}}


def _rate(rates: Mapping[str, Any], key: str, bare_unit: str | None) -> dict[str, Any]:
    with within(f"`{key}`"):
        given = read_parameter({"value": rates[key]})
        if given.is_decision:
            raise WattbookError("it is a rate, and no range to choose from.")
        values = [entry.value for entry in given.entries(key).values()]
        whole = {None: 1, "%": 100}.get(given.unit, 0)
        if key == "vat" and not all(0 <= value < whole for value in values):
            raise WattbookError('it is a share. Write it like "25 %" or 0.25.')
    unit = given.unit or bare_unit
    return {"value": given.value} | ({"unit": unit} if unit else {})


def _resolution(name: str, pipelines: Mapping[str, Any]) -> str:
    """The month, or the longer period that a pipeline ends in."""
    steps = pipelines[name].steps if name in pipelines else ()
    for step in reversed(steps):
        period = step.output_resolution
        if period:
            return str(period) if period in MONTHS_IN else "month"
    return _resolution(steps[0].operands[0].name, pipelines) if steps else "month"
