"""What a site's decision rests on, in words for someone who has not seen the model."""

from __future__ import annotations

import math

from wattbook.results import BaseResult
from wattbook.site.decision import Decision
from wattbook.site.facts import Asset, Setting, Size
from wattbook.site.money.finance import Finance
from wattbook.site.money.terms import MACRS_5, AssetTerms
from wattbook.site.views import projects, reasons
from wattbook.site.views.words import Rows, per_cent, plain_name, rounded, span_words

_CALENDARS = {
    "wrapped": "The readings stand for a year that repeats. A month or a year that their start cuts is completed by "
    "their end, and billed once.",
    "prorated": "A fixed fee or a demand charge for part of a period counts by the share of it that is covered.",
    "invoice": "Part of a period is billed whole, as on an invoice.",
}


def data_rows(result: BaseResult, finance: Finance) -> Rows:
    load = reasons.energy(result, finance.site.load)
    hours = reasons.energy(result, "timestep_resolution")
    start, last = load.index[[0, -1]]
    zone = f" ({start.tz})" if start.tz else ""
    lengths = " to ".join(dict.fromkeys(f"{60 * length:g}" for length in (hours.min(), hours.max())))
    rows = [
        ("Period", f"{start.day} {start:%B %Y} to {last.day} {last:%B %Y}{zone}: {span_words(finance)}"),
        ("Readings", f"{len(load):,}, of {lengths} minutes each"),
        ("Load", f"{rounded(load.sum())} kWh in all, and at most {rounded((load / hours).max())} kW"),
    ]
    limits = [Setting(name, plain_name(name), "kW") for name in ("import_limit", "export_limit")]
    rows += [*_given(result, limits, finance.currency), ("Calendar", _CALENDARS[finance.site.span.rule])]
    return rows + projects.site_rows(finance.site)


def finance_rows(finance: Finance) -> Rows:
    terms = finance.site.terms
    discount = f"{per_cent(terms.discount_rate)} a year, after inflation"
    inflation = "none: all amounts are at today's prices"
    if terms.inflation:
        discount += f", which is {per_cent(terms.nominal_rate)} with it"
        inflation = f"{per_cent(terms.inflation)} a year. Each year's amounts are in that year's money"
    growth = "bills keep pace with inflation"
    if terms.price_growth:
        growth = f"bills, running costs and income change by {per_cent(terms.price_growth)} a year, beyond inflation"
    tax = "not counted"
    if terms.tax_rate:
        tax = f"{per_cent(terms.tax_rate)} of the saving, less costs and depreciation. A loss is refunded in its year"
    loan = "none"
    if terms.loan:
        loan = (
            f"{per_cent(terms.loan.share)} of the investment after grants, at {per_cent(terms.loan.rate)}, repaid in "
            f"level payments over {terms.loan.years} years"
        )
    residual = "equipment with life left is worth its share of the price" if terms.residual_value else "not counted"
    return [
        ("Years counted", str(finance.years)),
        ("Discount rate", discount),
        ("Inflation", inflation),
        ("Energy prices", growth),
        ("Income tax", tax),
        ("Loan", loan),
        ("Residual value", residual),
    ]


def asset_rows(result: BaseResult, finance: Finance, asset: Asset) -> Rows:
    rows = [(f"Size in {size.unit}", _size(finance.sizes[size.name], size)) for size in asset.sizes]
    rows += projects.fleet_rows(asset)
    costs = [
        Setting(f"{asset.name}_cost_per_{size.name.removeprefix(f'{asset.name}_')}", f"Cost per {size.unit}", "money")
        for size in asset.sizes
    ]
    costs.append(Setting(f"{asset.name}_fixed_cost", "Fixed cost", "money"))
    rows += _given(result, [*costs, *asset.settings], finance.currency)
    rows += _term_rows(asset.terms, finance)
    if asset.investment and finance.site.terms.tax_rate:
        rows.append(("Depreciation", _depreciation(asset.terms)))
    if asset.health:
        ageing = asset.terms.ageing
        rows.append(("Degradation", f"loses {per_cent(ageing)} of its capacity a year" if ageing else "none"))
    return rows


def _term_rows(terms: AssetTerms, finance: Finance) -> Rows:
    rows = []
    if terms.life:
        rows.append(("Life", f"{terms.life:g} years"))
        if terms.life < finance.years:
            rows.append(("Replacement", f"{per_cent(terms.replacement)} of the investment, at the end of each life"))
    if terms.upkeep:
        rows.append(("O&M", f"{per_cent(terms.upkeep)} of the investment a year"))
    if terms.grant:
        most = "" if terms.grant_max is None else f", and at most {rounded(terms.grant_max, 8)} {finance.currency}"
        rows.append(("Grant", f"{per_cent(terms.grant)} of the investment{most}"))
    if terms.tax_credit:
        rows.append(("Tax credit", f"{per_cent(terms.tax_credit)} of the investment, in year 1"))
    return rows


def _depreciation(terms: AssetTerms) -> str:
    shares = terms.depreciation
    if shares == MACRS_5:
        schedule = "by five-year MACRS"
    elif len(set(shares)) > 1:
        schedule = f"by {', '.join(map(per_cent, shares))} a year"
    else:
        schedule = f"in a straight line over {len(shares) or terms.whole_life} years"
    return f"{per_cent(terms.depreciable)} of the investment after grants, {schedule}"


def _size(value: float, size: Size) -> str:
    if not size.is_open:
        return f"{size.most:,.6g}, given" if size.has_cost else f"{size.most:,.6g}, given, and there already"
    most = f"to {size.most:,.6g}" if math.isfinite(size.most) else "upwards"
    return f"{rounded(value)}, chosen from {size.least:,.6g} {most}"


def _given(result: BaseResult, settings: list[Setting], currency: str) -> Rows:
    found = [
        (setting.label, _value(result, setting, currency)) for setting in settings if setting.name in result.inputs
    ]
    return [(label, value) for label, value in found if value]


def _value(result: BaseResult, setting: Setting, currency: str) -> str:
    array = result.inputs[setting.name]
    if setting.is_flag and not array.dims:
        return "yes" if array else "no"
    if array.dtype.kind not in "fiub" or not array.count():
        return ""
    unit = setting.unit.replace("money", currency)

    def spelt(value: float) -> str:
        return per_cent(value) if setting.is_share else rounded(value, 3 if array.dims else 8)

    low = float(array.min())
    high = float(array.max())
    if low == high:
        return f"{spelt(low)} {unit}".strip()
    if "timesteps" not in array.dims:
        return f"from {spelt(low)} to {spelt(high)} {unit}".strip()
    if unit.startswith("kWh"):
        return f"a series of {rounded(float(array.sum()))} {unit} in all"
    return f"a series from {spelt(low)} to {spelt(high)} {unit}".strip()


def limits_of_the_method(decision: Decision) -> list[str]:
    foresight = (
        "The optimum knows the load, the sun and the prices in advance. A real controller does not, so it will save "
        "less, above all under a demand charge."
    )
    if decision.control:
        foresight = (
            f"The figures are those of the {decision.control.shown}, simulated on the readings. The optimum knows the "
            "future, so its saving is an upper limit. A real installation may be run in another way."
        )
    return [
        foresight,
        f"Every year is taken to be like the {span_words(decision.finance).removeprefix('a ')} of the readings, with "
        "the same load, weather and tariff.",
        "The yearly saving is the first year's fall in bills and running costs from the same site without the "
        "equipment, or from the baseline that is named above, less O&M and before tax.",
        "Payback is when the running total of the cash flow turns positive for the last time, without any loan or "
        "residual value. The net present value and the internal rate of return count the whole cash flow.",
        "Where equipment degrades, its size is chosen at its mean capacity. Bills and charts are the first year's.",
        "Peaks that are shorter than a reading are not seen.",
        *projects.limits(decision.finance.site),
    ]
