"""Demand charges, on the highest half-hour of each day or month."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.base import WattbookError
from wattbook.tariffs.published.australia.windows import Season, read_window
from wattbook.tariffs.published.draft import (
    MONTHLY_SUM,
    Cost,
    Ignored,
    Steps,
    TariffDraft,
    all_of,
    go_on_without,
    number_in,
    selection,
)

_FIELDS = (
    *("displayName", "description", "amount", "measureUnit", "startTime", "endTime", "days"),
    *("minDemand", "maxDemand", "measurementPeriod", "chargePeriod"),
)
_PERIODS = {("DAY", "DAY"): "day", ("MONTH", "DAY"): "month", ("MONTH", "MONTH"): "month"}


def demand_cost(draft: TariffDraft, charge: Mapping[str, Any], season: Season, ignored: Ignored) -> Cost:
    ignored.check_fields(charge, _FIELDS)
    _check_limits(charge, ignored)
    measured = str(charge.get("measurementPeriod"))
    charged = str(charge.get("chargePeriod"))
    if (measured, charged) not in _PERIODS:
        raise WattbookError(
            f"its `measurementPeriod` is {measured} and its `chargePeriod` {charged}. Known are a DAY that is charged "
            f"by the DAY, and a MONTH by the DAY or the MONTH. {go_on_without('demandCharges')}"
        )
    period = _PERIODS[measured, charged]
    name = draft.new_name("demand", "_rate", "_cost")
    rate = draft.parameter(f"{name}_rate", number_in(charge.get("amount"), "`amount`"), "AUD/kW")
    draft.parameters[rate]["description"] = f"For each {charged.lower()}"
    power = draft.dataset("half_hourly_power", "offtake", {"average_power": {"over": "half_hour"}})
    steps: Steps = [
        {"from": power},
        *selection(all_of(season.condition, read_window(charge, ignored).condition)),
        {"aggregate": {"per": period, "using": "max"}},
        {"multiply": rate},
    ]
    if measured != charged:
        draft.datasets[f"{name}_days"] = _days_of_each_month(season)
        steps.append({"multiply": f"{name}_days"})
    return draft.cost(f"{name}_cost", steps, period)


def _days_of_each_month(season: Season) -> Steps:
    if season.is_whole_months:
        return [{"constant": {"value": 1, "per": "month", "each": "day"}}]
    return [{"constant": {"value": 1, "per": "day"}}, {"select": season.condition}, MONTHLY_SUM]


def _check_limits(charge: Mapping[str, Any], ignored: Ignored) -> None:
    unit = charge.get("measureUnit") or "KW"
    if unit != "KW" and not ignored.covers("measureUnit"):
        raise WattbookError(
            f"its `measureUnit` is {unit}, and readings in kWh show only demand in KW. To read it as kW, load the "
            f'tariff with `ignore=["measureUnit"]`. {go_on_without("demandCharges")}'
        )
    for key in ("minDemand", "maxDemand"):
        if number_in(charge.get(key) or 0, f"`{key}`") > 0 and not ignored.covers(key):
            raise WattbookError(
                f"its `{key}` is {charge[key]}, which may limit the demand that is billed, or who pays this rate. "
                + go_on_without(key)
            )
