"""A site beside its baseline: the same model without the equipment that has a cost."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from wattbook.language.equipment import Equipment
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.matrix.tariff_blocks import weight_of
from wattbook.results.finance import finance_of
from wattbook.results.result import Result
from wattbook.solve.solution import Monitor


def with_finance(
    result: Result, live: LiveModel, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor
) -> Result:
    equipment = compiled.source.equipment
    if equipment is None or not result.values or result.status == "interrupted":
        return result
    baseline = None
    if nothing := {size.name: 0.0 for size in equipment.sizes if size.has_cost}:
        fork = live.companion("baseline", compiled)
        baseline = fork.solve(fork.apply(edits.set_data, nothing), options, monitor)
        if baseline.status == "interrupted":
            note = "The sizes were found, but the baseline's solve was interrupted, so there is no `finance`."
            return replace(result, status=baseline.status, notes=(note, *result.notes))
    result = replace(result, info={**result.info, "seconds": monitor.seconds})
    return beside_baseline(result, baseline, live, compiled)


def beside_baseline(result: Result, baseline: Result | None, live: LiveModel, compiled: CompiledModel) -> Result:
    """A site with nothing to buy is its own baseline, which None stands for."""
    equipment = compiled.source.equipment
    assert equipment is not None
    warnings = [*tariff_doubts(compiled), *_sizes_at_their_max(result, equipment)]
    if baseline and baseline.status != "optimal":
        warnings.append(
            f"Without the equipment that has a cost, the site's solve ends as '{baseline.status}', so there is no "
            "saving or payback to give. `result.finance.baseline.explain()` says why."
        )
    elif baseline and live.has_additions():
        warnings.append("The baseline lacks what was added to the linopy model. Write that as math.")
    weights = {name: weight_of(compiled.math.values[name]) for name in result.bills}
    currency = next((own.currency for name, own in compiled.tariffs.items() if own.currency and weights[name] == 1), "")
    return replace(
        result,
        finance=finance_of(result, baseline or result, equipment, weights, currency),
        notes=(*extrapolation(equipment), *result.notes),
        warnings=(*result.warnings, *warnings),
    )


def extrapolation(equipment: Equipment) -> list[str]:
    note = (
        f"The load covers {round(equipment.years * 365.25, 0 if equipment.years > 0.02 else 2):g} days, so the yearly "
        "figures are extrapolated from those. Other seasons may give other sizes and savings."
    )
    return [note] if equipment.years < 0.995 else []


def tariff_doubts(compiled: CompiledModel) -> Iterator[str]:
    has_assets = compiled.source.equipment and compiled.source.equipment.assets
    if has_assets and all(own._plan.grid_only for own in compiled.tariffs.values()):
        yield (
            "The site's tariff has the grid company's fees alone, so the energy itself counts as free, and the saving "
            "leaves out its price. Add your supplier's tariff beside it, such as the built-in 'spot_supplier'."
        )
    start = compiled.inputs.axes["timesteps"][0]
    # A meter may keep UTC or a fixed offset anywhere, so only the zone of a place says where the site is.
    if "/" in (place := str(start.tz)) and not place.startswith("Etc/"):
        for name, tariff in compiled.tariffs.items():
            if tariff.timezone and start.tz_convert(tariff._plan.zone).utcoffset() != start.utcoffset():
                yield (
                    f"The load is in {place}, but the tariff '{name}' counts its hours and months in "
                    f"{tariff.timezone}. If that is a slip, give its block `timezone: {place}`."
                )


def _sizes_at_their_max(result: Result, equipment: Equipment) -> Iterator[str]:
    for size in equipment.sizes:
        if size.has_cost and size.least < size.most and float(result[size.name]) >= size.most * (1 - 1e-6):
            yield f"{size.name} ends on its max of {size.most:g} {size.unit}. A larger one may pay better."
