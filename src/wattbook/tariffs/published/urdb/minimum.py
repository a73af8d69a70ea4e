"""Minimum charges, and which export credits they come before. That follows SAM."""

from __future__ import annotations

from wattbook.tariffs.published.draft import MONTHLY_SUM, Steps, sum_of
from wattbook.tariffs.published.urdb import fields
from wattbook.tariffs.published.urdb.draft import BUY_ALL, NET_BILLING_HOURLY, RateDraft

_YEARLY_SUM = {"aggregate": {"per": "year", "using": "sum"}}
_OTHER_CHARGES = {"add": ["flat_demand", "tou_demand", "fixed"]}
_OLDER_FIELDS = {"month": "minmonthlycharge", "year": "annualmincharge"}


def minimum(draft: RateDraft) -> Steps:
    amounts = {period: fields.number(draft.rate.get(field), field) for period, field in _OLDER_FIELDS.items()}
    amounts |= fields.charge_by_period(draft.rate, "mincharge", "minchargeunits")
    floors = {
        period: draft.parameter(f"minimum_per_{period}", amount, "USD") for period, amount in amounts.items() if amount
    }
    if not floors:
        return sum_of([])
    charges = _charges(draft)
    if "day" in floors:
        draft.datasets["minimum_of_days"] = [{"constant": {"value": floors["day"], "per": "day"}}, MONTHLY_SUM]
        floors["day"] = "minimum_of_days"
    steps: Steps = [{"from": charges}]
    steps += [{"clip": {"minimum": floors[period]}} for period in ("day", "month") if period in floors]
    if "year" in floors:
        steps += [_YEARLY_SUM, {"clip": {"minimum": floors["year"]}}]
        charges = draft.dataset("yearly_charges", charges, _YEARLY_SUM)
    return [*steps, {"subtract": charges}]


def _charges(draft: RateDraft) -> str:
    """What counts towards the minimum in each month. Credits beyond it are paid on top."""
    if not draft.credits:
        return draft.dataset("charges", "energy", _OTHER_CHARGES)
    if draft.export_rule == BUY_ALL:
        return draft.dataset("charges", "energy", {"add": draft.credits}, _OTHER_CHARGES)
    if draft.export_rule != NET_BILLING_HOURLY:
        return draft.dataset("charges", "energy", _OTHER_CHARGES, {"clip": {"minimum": 0}})
    # A month's credit is set against the energy of later months, and what is left is paid out after December.
    draft.datasets["credit"] = sum_of(draft.credits)
    earlier = draft.dataset(
        "credit_of_last_month",
        "credit",
        {"rolling": {"slots": 2, "using": "sum"}},
        {"subtract": "credit"},
        {"mask": {"where": {"month": [1]}, "with": 0}},
    )
    carried = {"carry_over": {"within": "year"}}
    return draft.dataset("charges", "energy", {"add": "credit"}, {"subtract": earlier}, carried, _OTHER_CHARGES)
