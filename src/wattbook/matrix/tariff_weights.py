"""How much each bill counts in the objective."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import Data, Floats, Layout
from wattbook.base import Question, WattbookError, listing
from wattbook.language import Formula, Math
from wattbook.matrix import reads
from wattbook.matrix.components import values_on
from wattbook.matrix.scope import Scope

if TYPE_CHECKING:
    from wattbook.tariffs import BaseTariff


def by_member(formula: Formula, what: str, layout: Layout, scope: Scope) -> Floats:
    value = values_on(formula.tree, layout, scope)
    if not value.is_constant or np.isinf(value.constant).any():
        raise WattbookError(f"{what} must be finite data, and `{formula}` is not.", formula.tree.place)
    return value.constant


def weights_of(layout: Layout, scope: Scope) -> Floats:
    """One for each bill of the block. All else that needs a weight takes it from here, through the compiled model."""
    block = scope.component
    _check_step_weights(scope)
    if block.weight is not None:
        weights = by_member(block.weight, "`weight`", layout, scope)
        if layout.dims == ("scenarios",) and layout.count and abs(weights.sum() - 1) > 1e-3:
            scope.warn(f"has weights that add up to {weights.sum():g} over its scenarios. Probabilities add up to 1.")
        return weights
    if (usual := scope.read(reads.config, "tariff_weight")) and "weight" not in block.entry:
        raise Question(
            f"the objective counts its other costs by `{usual}`. To count the bill likewise, give the block "
            f"`weight: {usual}`, with those dimensions in its `foreach`. To count it once, give it `weight: 1`.",
            "weight",
            (usual, 1),
        )
    scenarios = layout.sizes.get(scope.read(reads.config, "averaged_over"), 1)
    if scenarios > 1 and "weight" not in block.entry:
        raise Question(
            f"it has a bill for each of {scenarios} scenarios, and GEMS takes the mean over those. To do the same, "
            f"give it `weight: {1 / scenarios:.6g}`. To add them up, give it `weight: 1`.",
            "weight",
            (1 / scenarios, 1),
        )
    weight = block.entry.get("weight", 1)
    if isinstance(weight, bool) or not isinstance(weight, int | float) or not np.isfinite(weight):
        raise WattbookError("`weight` must be a number, or data over its `foreach`.", weight)
    return np.full(layout.count, float(weight))


def _check_step_weights(scope: Scope) -> None:
    """A bill covers each step once, while the rest of the objective counts a step as often as its weight says."""
    data = scope.find("timestep_weights")
    if not isinstance(data, Data) or not data.is_numeric:
        return
    given = data.filled[:-1] if data.layout.count else data.filled
    weights = np.nan_to_num(given, nan=1.0)
    if scope.read(reads.config, "tariff_weight") and np.allclose(weights, weights[0]) and not np.isclose(weights[0], 1):
        weight = scope.component.entry.get("weight")
        if weight is None or weight == scope.read(reads.config, "tariff_weight"):
            usual = f"{weights[0]:.10g} * {scope.read(reads.config, 'tariff_weight')}"
            raise Question(
                f"each timestep has the weight {weights[0]:g}, and a bill counts each step once. To count the bill as "
                f"the objective counts its other costs, give it `weight: {usual}`.",
                "weight",
                (usual,),
            )
    if not np.allclose(weights, weights[0]):
        raise WattbookError(
            "the timesteps have different `timestep_weights`, as typical days do, and a bill counts each step once. "
            "Solve on consecutive steps, or write the cost as math with `timestep_weights` in it."
        )
    if not np.isclose(weights[0], 1) and "weight" not in scope.component.entry:
        raise Question(
            f"each timestep has the weight {weights[0]:g}, and a bill counts each step once. To count the bill as "
            f"often, give it `weight: {weights[0]:.10g}`. To count it once, give it `weight: 1`.",
            "weight",
            (float(weights[0]), 1),
        )


def check_currencies(tariffs: Mapping[str, BaseTariff], math: Math) -> None:
    """Bills in different currencies cannot be added up, unless a `weight` is the exchange rate."""
    unweighted = [name for name in tariffs if "weight" not in math.values[name].entry]
    by_currency = {tariffs[name].currency: name for name in unweighted if tariffs[name].currency}
    if len(by_currency) > 1:
        found = listing(f"'{name}' is in {currency}" for currency, name in by_currency.items())
        first, second, *_ = by_currency
        raise Question(
            f"The objective would add up different currencies: {found}. Give the block '{by_currency[second]}' the "
            f"exchange rate as its `weight`: how many {first} one {second} is.",
            "weight",
            at=by_currency[second],
        )
