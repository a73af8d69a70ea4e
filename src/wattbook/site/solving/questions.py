"""What must be settled before a site is solved, since any figure would be wrong without it."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import is_place
from wattbook.base import Question, WattbookError
from wattbook.matrix import CompiledModel, Problem
from wattbook.site.facts import GRID_IMPORT, OBJECTIVE, Site
from wattbook.site.physics import series_of

_COUNT_IT = (
    "The saving and the payback must count all that is minimised. Give a cost or an income of your own as the site's "
    "key `running_cost`, as in `running_cost: 0.02 * sum(grid_import, over=timesteps)`."
)


def ask(compiled: CompiledModel, site: Site) -> None:
    """Raise the first question that is open."""
    _about_the_objective(compiled)
    _about_the_readings(compiled, site)
    _about_the_clock(compiled)
    _about_the_meters(compiled, site)
    _about_the_year(site)
    _about_the_energy_price(compiled, site)
    _about_the_lives(site)
    _about_the_baseline(site)


def _about_the_objective(compiled: CompiledModel) -> None:
    if compiled.objective is None or compiled.objective.name != OBJECTIVE:
        raise WattbookError(f"A site minimises `{OBJECTIVE}`, and no other objective. {_COUNT_IT}")
    for layer in compiled.math.origins["objectives", OBJECTIVE]:
        changed = layer.entries["objectives", OBJECTIVE] or {}
        if layer.origin == "user" and set(changed) - {"title", "description", "unit", "active"}:
            raise WattbookError(f"`{OBJECTIVE}` cannot be changed. {_COUNT_IT}", compiled.objective.name)


def about_a_changed_problem(stated: Problem, changed: Problem) -> None:
    """`changed` has what was added to the linopy model, whose columns come last."""
    known = len(stated.cost)
    is_same = np.array_equal(changed.cost[:known], stated.cost) and not changed.cost[known:].any()
    if not is_same or changed.maximise:
        raise WattbookError(f"The objective was changed in the linopy model. {_COUNT_IT}")


def _about_the_readings(compiled: CompiledModel, site: Site) -> None:
    hours = float(np.median(series_of(compiled, "timestep_resolution")))
    if site.assets and hours > 1:
        raise WattbookError(
            f"The load has one reading in {hours:g} hours. Peaks within a reading are not seen, and all sun would seem "
            "to meet the load. Give readings of an hour or less, or make hours from monthly totals with "
            "`wb.load_from_bills`."
        )


def _about_the_clock(compiled: CompiledModel) -> None:
    times = compiled.inputs.axes["timesteps"]
    if not is_place(times.tz):
        return
    for name, tariff in compiled.tariffs.items():
        is_answered = bool(compiled.math.values[name].entry.get("timezone"))
        keeps_standard_time = bool(tariff.country) and not is_place(tariff.zone)  # as Australian plans may
        if is_answered or keeps_standard_time or not tariff.timezone:
            continue
        if not times.tz_convert(tariff.zone).tz_localize(None).equals(times.tz_localize(None)):
            raise Question(
                f"The load is in {times.tz}, but the tariff '{name}' counts its hours and months in {tariff.timezone}. "
                f"Say which clock its hours follow: give its block `timezone: {times.tz}` or "
                f"`timezone: {tariff.timezone}`.",
                "timezone",
                [str(times.tz), tariff.timezone],
            )


def _about_the_meters(compiled: CompiledModel, site: Site) -> None:
    if not any("gives" in asset.flows for asset in site.assets):
        return
    for name, tariff in compiled.tariffs.items():
        inputs = compiled.math.values[name].entry["inputs"]
        if tariff.separate_meters and inputs["offtake"] == GRID_IMPORT:
            raise WattbookError(
                f"The tariff '{name}' bills all consumption and pays for all generation, on a meter each, and the "
                f"site's `{GRID_IMPORT}` is what is left of the two. Say what each meter sees, as in "
                f"`inputs: {{offtake: {site.load}, injection: site_generation}}`."
            )


def _about_the_year(site: Site) -> None:
    span = site.span
    if span.rule == "prorated" and not span.may_extrapolate and any(asset.may_be_bought for asset in site.assets):
        raise Question(
            f"The load covers {span_in_words(span.years)}, and a purchase is judged on whole years: other seasons give "
            "other sizes and savings. Give twelve months of readings, or complete them with `wb.fill_year(load)`, or "
            "add `extrapolate: true` to the site to take the rest of the year to be like this part.",
            "extrapolate",
            [True],
        )


def counts_grid_fees_alone(compiled: CompiledModel, site: Site) -> bool:
    """Whether there is equipment, and nothing gives the energy itself a price."""
    weighted = [name for name in compiled.tariffs if compiled.math.values[name].entry.get("weight") != 0]
    return bool(site.assets) and not any(compiled.tariffs[name].prices_energy for name in weighted)


def _about_the_energy_price(compiled: CompiledModel, site: Site) -> None:
    """Shaving peaks with a battery is a fair question by itself."""
    bought = [asset for asset in site.assets if asset.may_be_bought and not asset.is_battery]
    if bought and counts_grid_fees_alone(compiled, site):
        raise Question(
            f"The site's tariff has the grid company's fees alone, so the energy itself would be free, and "
            f"'{bought[0].name}' would be judged without its price. Add your supplier under `tariffs`: one flat price "
            "as `supplier: {use: flat_rate, parameters: {energy_rate: 0.12}}`, or spot prices as "
            "`supplier: {use: spot_supplier, inputs: {spot: spot}}`.",
            "supplier",
            ["flat_rate", "spot_supplier"],
        )


def _about_the_lives(site: Site) -> None:
    for asset in site.assets:
        life = asset.terms.life
        if life is not None and life != asset.terms.whole_life:
            raise Question(
                f"The `life` of '{asset.name}' is {life:g} years, and the cash flow has a row for each whole year. "
                f"Round it, as in `life: {asset.terms.whole_life}`.",
                "life",
                sorted({max(int(life), 1), int(life) + 1}),
            )


def _about_the_baseline(site: Site) -> None:
    """A size without a cost is there already, so a baseline that runs by a rule must know it."""
    for size in site.sizes if site.baseline.is_simple else ():
        if size.is_open and not size.has_cost and size.name not in site.baseline.sizes:
            raise WattbookError(
                f"{size.name} is open and has no cost, so the simple baseline does not know how large it is. Give it "
                f"a cost, or say what the baseline has, as in `baseline: {{sizes: {{{size.name}: 0}}}}`."
            )


def span_in_words(years: float) -> str:
    if abs(years - round(years)) < 0.01 and round(years):
        return "a year" if round(years) == 1 else f"{round(years)} years"
    hours = round(years * 8766)
    if hours < 47:
        return "1 hour" if hours == 1 else f"{hours} hours"
    return f"{round(years * 365.25)} days"
