"""Which clock a bill keeps when its tariff names no time zone."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import tzinfo

import pandas as pd

from wattbook.algebra import is_place
from wattbook.base import Question, listing
from wattbook.tariffs.functions.base import ClockUse
from wattbook.tariffs.parameters import Parameter
from wattbook.tariffs.plan import Plan

_ANSWER = (
    'Give the tariff its zone, which may be "UTC": `tariff.with_timezone("America/Chicago")` in Python, '
    "`timezone: America/Chicago` in its block, or `--tariff-timezone America/Chicago` on the command line."
)


def billing_zone(
    plan: Plan, parameters: Mapping[str, Parameter], indexes: Mapping[str, pd.DatetimeIndex]
) -> tzinfo | None:
    """The tariff's zone, or else the readings'. Prices may come from another zone, so theirs says nothing."""
    if plan.zone is not None:
        return plan.zone
    zones = {name: index.tz for name, index in indexes.items()}
    if all(zone is None for zone in zones.values()):
        return None
    readings = [zone for name, zone in zones.items() if name not in plan.prices] or list(zones.values())
    places = {str(zone): zone for zone in readings if is_place(zone)}
    is_mixed = any(zone is None for zone in zones.values())
    if len(places) == 1 and not is_mixed:
        return next(iter(places.values()))
    if is_mixed or (places and depends_on_clock(plan, parameters)):
        found = listing(f"'{name}' has {zone or 'none'}" for name, zone in zones.items())
        raise Question(f"the tariff names no time zone, and its inputs differ: {found}. {_ANSWER}", "timezone")
    if depends_on_clock(plan, parameters):
        raise Question(
            f"its bill depends on the local time, but it names no time zone, and the readings are in {readings[0]}, "
            f"which does not say where they are from. {_ANSWER}",
            "timezone",
        )
    return readings[0]


def depends_on_clock(plan: Plan, parameters: Mapping[str, Parameter]) -> bool:
    """False only if every component is sure to cost the same in every zone."""
    if plan.valid:
        return True
    uses = dict.fromkeys(plan.inputs, ClockUse.NONE)
    for name, parameter in parameters.items():
        uses[name] = ClockUse.of_number(parameter.value)
    for name in plan.order:
        use = ClockUse.NONE
        for step in plan.pipelines[name].steps:
            operands = [ClockUse.of_number(x.number) if x.name is None else uses[x.name] for x in step.operands]
            use = step.clock_use(use, operands, plan.inputs)
        if plan.pipelines[name].is_component:
            is_scaled = plan.pipelines[name].prorate and use is ClockUse.GROUPS_ONLY
            if use in (ClockUse.DEPENDS, ClockUse.UNIFORM) or is_scaled:
                return True
        uses[name] = use
    return False
