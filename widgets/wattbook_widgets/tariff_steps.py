"""Edits of a tariff's pipelines. Each gives a new Tariff, which has been checked as a whole."""

from __future__ import annotations

import math
from typing import Any

import yaml

from wattbook.base import Source, WattbookError, as_mapping, check_keys
from wattbook.files import dump_yaml, parse_yaml
from wattbook.tariffs import BaseTariff, from_week_grid
from wattbook_widgets.typed_numbers import with_decimal_points

_DATES = {"valid": [None, None], "billing_day": 1, "year_starts": "jan", "holidays": None}  # with their defaults


def written_steps(definition: dict[str, Any], pipeline: str) -> list[Any]:
    """The list inside `definition`, to read or to change."""
    entry = _section(definition, pipeline)[pipeline]
    return entry if isinstance(entry, list) else entry["steps"]


def _section(definition: dict[str, Any], pipeline: str) -> dict[str, Any]:
    for section in ("datasets", "components"):
        if pipeline in (definition.get(section) or {}):
            return definition[section]
    raise WattbookError(f"The tariff no longer has a pipeline '{pipeline}'.")


def step_text(step: dict[str, Any]) -> str:
    """On one line, as a user would write it after the dash."""
    # Going through the node tree keeps the quotes that our own dumper chose.
    node: Any = yaml.compose(dump_yaml(step))
    node.flow_style = False
    for _, argument in node.value:
        argument.flow_style = True
    return yaml.serialize(node, width=math.inf, allow_unicode=True).strip()


def steps_text(steps: list[Any]) -> str:
    return "\n".join(f"- {step_text(step)}" for step in steps)


def _holder_of_condition(definition: dict[str, Any], step: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The mapping and the key that a step's condition stands under. For a name, those are in its parameter."""
    holder, key = (step["mask"], "where") if "mask" in step else (step, "select")
    if isinstance(holder.get(key), str):
        return definition["parameters"][holder[key]], "when"
    return holder, key


def condition_of(definition: dict[str, Any], step: dict[str, Any]) -> dict[str, Any] | None:
    holder, key = _holder_of_condition(definition, step)
    return holder.get(key)


def counts_in(tariff: BaseTariff) -> set[str]:
    """The parameters that stand for a number of slots."""
    arguments = [step.argument for pipeline in tariff.pipelines.values() for step in pipeline.steps]
    keys = ("highest", "lowest", "slots")
    settings = [argument for argument in arguments if isinstance(argument, dict)]
    return {str(setting[key]) for setting in settings for key in keys if key in setting}


def dates_text(tariff: BaseTariff) -> str:
    """What goes by the calendar, as YAML. Any parameter can be given values by date here, and conditions are here."""
    definition = tariff.definition
    settings = [step_text({key: definition.get(key, default)}) for key, default in _DATES.items()]
    values = [f"  {step_text({name: parameter.value})}" for name, parameter in tariff.parameters.items()]
    return "\n".join([*settings, *(["parameters:", *values] if values else [])])


def _with_dates(tariff: BaseTariff, text: str) -> BaseTariff:
    written = as_mapping(parse_yaml(Source("the dates", with_decimal_points(text))), "The dates")
    check_keys(written, [*_DATES, "parameters"], "the dates")
    dates = {key: written[key] for key, default in _DATES.items() if written.get(key) not in (None, default)}
    definition = {key: value for key, value in tariff.definition.items() if key not in _DATES or key in dates}
    return BaseTariff(definition | dates).with_parameters(**as_mapping(written.get("parameters"), "`parameters`"))


def _parsed(text: str) -> list[Any]:
    written = parse_yaml(Source("the step", with_decimal_points(text)))
    if not written:
        raise WattbookError("There is no step here. Write one, such as `multiply: 1.25`.")
    return written if isinstance(written, list) else [written]


def edited(
    tariff: BaseTariff,
    action: str,
    pipeline: str,
    seen: str = "",
    position: int = 0,
    value: Any = None,
    parameters: dict[str, str] | None = None,
) -> BaseTariff:
    """`seen` is the pipeline as the user saw it. If it has changed since, `position` may mean another step.

    `parameters` are new ones that the step uses, each as text like "0.5 EUR/kWh".
    """
    if action == "dates":
        if dates_text(tariff) != seen:
            raise WattbookError("The tariff has changed meanwhile, so this edit was not made. Check it and try again.")
        return _with_dates(tariff, value)
    definition = tariff.definition
    if action == "create":
        if pipeline in tariff.pipelines or not pipeline:
            raise WattbookError("Give the new component a name that the tariff does not use yet.")
        definition["components"][pipeline] = [{"constant": {"value": 0, "per": "month"}}]
        return BaseTariff(definition)
    if parameters:
        typed = {name: with_decimal_points(text) for name, text in parameters.items()}
        new = {name: parse_yaml(Source(f"the value of {name}", text)) for name, text in typed.items()}
        definition["parameters"] = {**(definition.get("parameters") or {}), **new}
    steps = written_steps(definition, pipeline)
    if steps_text(steps) != seen:
        raise WattbookError(f"'{pipeline}' has changed meanwhile, so this edit was not made. Check it and try again.")
    match action:
        case "delete":
            del _section(definition, pipeline)[pipeline]
        case "rewrite":
            steps[:] = _parsed(value)
        case "edit":
            steps[position : position + 1] = _parsed(value)
        case "add":
            steps[position + 1 : position + 1] = _parsed(value)
        case "remove":
            del steps[position]
        case "move":
            steps.insert(max(position + value, 0), steps.pop(position))
        case "paint":
            holder, key = _holder_of_condition(definition, steps[position])
            holder[key] = from_week_grid(value, holder[key])
        case _:
            raise ValueError(action)
    return BaseTariff(definition)
