"""A site's baseline, backup, reserves, fleets and made-up data, in words."""

from __future__ import annotations

from collections.abc import Iterator

from wattbook.results import BaseResult
from wattbook.site.facts import Asset, Reserve, Site
from wattbook.site.money.finance import Finance
from wattbook.site.views.words import Rows, amount, asset_label, asset_labels, per_cent, rounded

_EXPORTS = {
    "any": "any energy may be exported, also from a battery",
    "generation": "only what the site generates in the same slot is exported",
}
_DIRECTIONS = {"up": "upward", "down": "downward", "both": "upward and downward"}
_SIMPLE = "batteries stay idle, vehicles charge as soon as they are plugged in, and heat is made when it is needed"


def income_rows(result: BaseResult, finance: Finance) -> Rows:
    """For the first year."""
    site = finance.site
    if not site.reserves:
        return []
    rows: Rows = []
    for label, earner in (("Yearly income from reserves", result), ("The same in the baseline", finance.baseline)):
        total = sum(float(earner[reserve.income]) for reserve in site.reserves if reserve.income in earner)
        if not rows or (total > 1e-6 and site.has_baseline):
            rows.append((label, amount(total / site.span.years, finance.currency)))
    return rows


def remarks(site: Site) -> Iterator[str]:
    """What must be read together with the figures."""
    if site.made_up:
        yield f"{_made_up(site).capitalize()} of the load is made up, and not measured."
    if site.baseline.sizes or site.baseline.is_simple:
        yield f"The figures are the difference from a baseline {_baseline(site)}."
    if site.baseline.is_simple and any(asset.may_be_bought for asset in site.assets):
        yield "So they include what a controller would save without any purchase."
    if site.backup:
        yield (
            f"The site rides through an outage of {_duration(site.backup.hours)}, and its baseline does not. So the "
            "figures include what backup costs, but not what it is worth."
        )
    if site.reserves:
        yield "The income from reserves is part of the saving. It is for standing ready: activation is not modelled."


def _made_up(site: Site) -> str:
    return f"{site.made_up:.0%}" if site.made_up >= 0.01 else "less than 1%"


def _duration(hours: float) -> str:
    if hours < 1:
        return f"{60 * hours:.3g} minutes"
    return "1 hour" if hours == 1 else f"{hours:.4g} hours"


def _baseline(site: Site) -> str:
    parts = []
    for asset in site.assets:
        given = [size for size in asset.sizes if size.name in site.baseline.sizes]
        if given:
            amounts = " and ".join(f"{site.baseline.sizes[size.name]:,.6g} {size.unit}" for size in given)
            parts.append(f"with {amounts} of {asset_label(asset.title, asset.name)}")
    if site.baseline.is_simple:
        parts.append(f"without a controller: {_SIMPLE}")
    return ", ".join(parts)


def site_rows(site: Site) -> Rows:
    rows = []
    if site.made_up:
        rows.append(("Made up", f"{_made_up(site)} of the readings"))
    if any("gives" in asset.flows for asset in site.assets):
        rows.append(("Exports", _EXPORTS[site.export]))
    if site.baseline.sizes or site.baseline.is_simple:
        rows.append(("Baseline", f"the same site {_baseline(site)}"))
    if site.backup:
        share = site.backup.load_share
        load = "a critical load of its own" if share is None else f"{per_cent(share)} of the load"
        rows.append(("Backup", f"{_duration(site.backup.hours)} of {load}, from any moment and without sun"))
    return rows


def reserve_rows(result: BaseResult, finance: Finance, reserve: Reserve) -> Rows:
    bid = result[reserve.bid]
    rows = [
        ("Direction", _DIRECTIONS[reserve.direction]),
        ("Endurance", _duration(reserve.endurance)),
        ("Block", _duration(reserve.block) if reserve.block else "one slot"),
        ("Held by", ", ".join(asset_labels(finance)[battery] for battery in reserve.parts)),
        ("The owner keeps", per_cent(reserve.share)),
        ("Bid", f"{rounded(float(bid.mean()))} kW on average, and at most {rounded(float(bid.max()))} kW"),
        ("Yearly income", amount(float(result[reserve.income]) / finance.site.span.years, finance.currency)),
    ]
    if (name := f"{reserve.name}_price") in result.inputs:
        price = result.inputs[name]
        mean = " on average" if price.dims else ""
        rows.insert(0, ("Price", f"{amount(float(price.mean()), finance.currency)} for each MW and hour{mean}"))
    return rows


def fleet_rows(asset: Asset) -> Rows:
    if asset.fleet is None:
        return []
    repeated = ", repeated week by week" if asset.fleet.repeats_weekly else ""
    trips = f"{asset.fleet.trips:,}, which take {rounded(asset.fleet.kwh)} kWh in all{repeated}"
    return [("Vehicles", f"{asset.fleet.vehicles:,}"), ("Trips", trips)]


def limits(site: Site) -> Iterator[str]:
    if site.made_up:
        yield (
            "Made-up readings cannot show a peak or a season that was not measured. Trust a battery's size and saving "
            "less than those of panels, and measure a whole year before you buy."
        )
    if any(asset.fleet for asset in site.assets):
        yield (
            "Every trip is known in advance. Each vehicle has its own charger, is plugged in whenever it is not on a "
            "trip, and charges at any power up to its limit, however full it is."
        )
    if site.backup:
        yield (
            "Backup counts on full power at once, and on fuel that never runs out. The equipment that lets the site "
            "run apart from the grid counts only if it is in the costs."
        )
    if site.reserves:
        yield (
            "Reserves earn their price for standing ready, and every bid is taken to be accepted. Activation is not "
            "modelled: neither its energy nor its wear or its effect on peaks. Nor are a market's smallest bid and "
            "its rules for qualifying. Reserve prices can fall fast as more batteries bid."
        )
