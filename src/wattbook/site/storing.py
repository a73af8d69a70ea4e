"""A site's decision as JSON, for a saved result, and back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.results import Attachment, BaseResult
from wattbook.site.decision import Control, Decision, LostDay, WayOfRunning, decision_of
from wattbook.site.facts import (
    Asset,
    Backup,
    Baseline,
    FleetRole,
    Reserve,
    Setting,
    Site,
    Size,
    Span,
    Standby,
    StoreRole,
)
from wattbook.site.lowering.asset_types import asset_type, builtin_types
from wattbook.site.lowering.roles import roles_of
from wattbook.site.money.cash_flow import CashFlowRule, Purchase, period_of
from wattbook.site.money.finance import FIGURES, Finance
from wattbook.site.money.terms import AssetTerms, FinanceTerms, Loan

_BASELINE = "finance.baseline"
_AS_THEY_ARE = (*FIGURES, "currency", "sizes", "running_cost", "investments")
_EARLIER_RULES = (
    "This result was saved by an earlier release, and its figures follow the earlier rules: a fee for a month or a "
    "year that the load cuts was counted whole at both ends. Solve the site again before you act on it."
)


def attachment_of(result: BaseResult) -> Attachment | None:
    decision = decision_of(result)
    if decision is None:
        return None
    finance = decision.finance
    kept = (*_AS_THEY_ARE, "bill_weights", "savings", "contracts", "contract_units")
    stored = {name: getattr(finance, name) for name in kept}
    stored["site"] = asdict(replace(finance.site, limits=()))
    stored["cash_flow"] = finance.cash_flow.to_dict("list")
    details = {
        "finance": stored,
        "equations": decision.equations,
        "counts_grid_fees_alone": decision.counts_grid_fees_alone,
    }
    if decision.control:
        details["control"] = _control_record(decision.control)
    return Attachment(details, {_BASELINE: finance.baseline})


def _control_record(control: Control) -> dict[str, Any]:
    return {
        "outcomes": [way._asdict() for way in control.outcomes],
        "shown": control.shown,
        "lost_days": [day._asdict() for day in control.lost_days],
    }


def with_stored_decision(result: BaseResult, attachment: Attachment) -> BaseResult:
    details = attachment.details
    if "finance" not in details:
        return result
    stored = details["finance"]
    if "equipment" in stored:
        stored = _from_version_2(stored, result)
        result = replace(result, warnings=(_EARLIER_RULES, *result.warnings))
    else:
        table = pd.DataFrame(stored["cash_flow"]).rename_axis("year")
        stored = {**stored, "site": _site(stored["site"]), "cash_flow": table}
    decision = Decision(
        Finance(**stored, baseline=attachment.results[_BASELINE]),
        details.get("equations", {}),
        _control(details["control"]) if "control" in details else None,
        details.get("counts_grid_fees_alone", False),
    )
    return replace(result, record=decision)


def _control(stored: Mapping[str, Any]) -> Control:
    ways = tuple(WayOfRunning(**way) for way in stored["outcomes"])
    days = tuple(LostDay(**day) for day in stored["lost_days"])
    return Control(ways, stored["shown"], days)


def _site(stored: Mapping[str, Any]) -> Site:
    terms = dict(stored["terms"])
    if terms["loan"]:
        terms["loan"] = Loan(**terms["loan"])
    assets = tuple(map(_asset, stored["assets"]))
    parts = {"assets": assets, "terms": FinanceTerms(**terms), "span": Span(**stored["span"]), "limits": ()}
    parts["baseline"] = Baseline(**stored.get("baseline", {}))
    if backup := stored.get("backup"):
        parts["backup"] = replace(Backup(**backup), batteries=tuple(backup["batteries"]))
    reserves = [Reserve(**reserve) for reserve in stored.get("reserves", ())]
    parts["reserves"] = tuple(replace(reserve, rules=tuple(reserve.rules)) for reserve in reserves)
    return Site(**{**stored, **parts})


def _asset(stored: Mapping[str, Any]) -> Asset:
    terms = AssetTerms(**stored["terms"])
    parts = {
        "sizes": tuple(Size(**size) for size in stored["sizes"]),
        "terms": replace(terms, depreciation=tuple(terms.depreciation)),
        "store": StoreRole(**stored["store"]) if stored["store"] else None,
        "standby": Standby(**stored["standby"]) if stored.get("standby") else None,
        "fleet": FleetRole(**stored["fleet"]) if stored.get("fleet") else None,
        "forecasts": tuple(stored["forecasts"]),
        "settings": tuple(Setting(**setting) for setting in stored["settings"]),
    }
    return Asset(**{**stored, **parts})


def _from_version_2(stored: Mapping[str, Any], result: BaseResult) -> dict[str, Any]:
    """The figures stay as they were saved. The cash flow, which that version lacked, is laid out from them."""
    equipment = stored["equipment"]
    assets = tuple(_asset_of_version_2(asset, result) for asset in equipment["assets"])
    site = Site(
        assets, FinanceTerms(equipment["discount_rate"]), Span("invoice", equipment["years"]), equipment["load"]
    )
    rule = CashFlowRule(site.terms, period_of(site.terms, [asset.terms for asset in assets]))
    purchases = [Purchase(asset.terms, stored["investments"].get(asset.name, 0.0)) for asset in assets]
    upkeep = sum(terms.upkeep * investment for terms, investment in purchases)
    savings = np.full(rule.years, stored["yearly_saving"] + upkeep)
    return {name: stored[name] for name in _AS_THEY_ARE} | {
        "site": site,
        "cash_flow": rule.table(rule.streams(savings, purchases)),
        "bill_weights": {name: weights[0] for name, weights in result.info.get("weights", {}).items()},
        "savings": savings.tolist(),
    }


def _asset_of_version_2(stored: Mapping[str, Any], result: BaseResult) -> Asset:
    """That version knew an asset's roles from the name of its type."""
    name = stored["name"]
    sizes = tuple(Size(**size) for size in stored["sizes"])
    terms = AssetTerms(stored["life"], stored["upkeep"])
    asset = Asset(name, stored["title"], sizes, stored["investment"], terms, stored["flows"])
    if stored["kind"] in builtin_types():
        return replace(asset, **roles_of(asset_type(stored["kind"]), name))
    keys = [key.removeprefix(f"{name}_") for key in result.inputs if key.startswith(f"{name}_")]
    return replace(asset, settings=tuple(Setting(f"{name}_{key}", key.replace("_", " ").capitalize()) for key in keys))
