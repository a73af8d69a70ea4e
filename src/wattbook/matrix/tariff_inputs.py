"""A tariff block's inputs as series of expressions, on dated steps and in the tariff's units."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Layout, Linear, split_series
from wattbook.base import WattbookError, check_keys, listing, within
from wattbook.language import Component, Formula, Name, Node, names_in, tree
from wattbook.matrix import reads
from wattbook.matrix.components import check_finite, values_on
from wattbook.matrix.dimensions import dims_of
from wattbook.matrix.scope import Scope
from wattbook.matrix.tariff_units import declared_factors
from wattbook.tariffs import BaseTariff, BillingCalendar, conversion, input_factor, read_calendar, unit_refusal

# How a user says that a series is in the right unit already.
_TIMES_ONE = re.compile(r"\*\s*1(?![\w.])")

TimedInput = tuple[pd.DatetimeIndex, Linear]
_NUMBERED_STEPS = "`calendar: {start: 2025-01-01 00:00, step: 1h}`"


def calendar_of(block: Component, usual: str | None) -> BillingCalendar:
    """`calendar` is the rule's name. For numbered steps it is a mapping, with the name under `rule`.

    `usual` is the source's rule, for a block that names none.
    """
    written = block.entry.get("calendar")
    rule = written.get("rule") if isinstance(written, Mapping) else written
    rule = usual if rule is None else rule
    return BillingCalendar.INVOICE if rule is None else read_calendar(rule)


def inputs_of(tariff: BaseTariff, layout: Layout, scope: Scope) -> dict[str, TimedInput]:
    """Each input's times, and its value for every member, one member after another."""
    # A source may offer inputs to every tariff, also to one that has no use for them.
    offered = scope.read(reads.config, "tariff_inputs") or ()
    formulas = {
        name: formula
        for name, formula in scope.component.arguments.items()
        if name in tariff.inputs or formula.text not in offered
    }
    check_keys(formulas, tariff.inputs, "its `inputs`")
    if absent := [name for name in tariff.inputs if name not in (*formulas, *tariff.optional_inputs)]:
        raise WattbookError(f"the tariff needs {listing(absent)}. Add `inputs: {{{absent[0]}: an expression}}`.")
    found = {}
    for name, formula in formulas.items() if layout.count else ():
        _check_is_not_the_block(formula, scope.component)
        times, value = _series(formula.tree, layout, scope)
        with within(f"input '{name}'", formula.tree.place):
            value = value * _unit_factor(formula, tariff.inputs[name], tariff.currency, scope)
            if scope.read(reads.config, "tariff_reads_units"):
                wanted = tariff.inputs[name] or ("kWh" if name in ("offtake", "injection") else None)
                value = value * np.tile(declared_factors(formula, wanted, times, scope), layout.count)
            found[name] = times, value
    return found


def _check_is_not_the_block(formula: Formula, block: Component) -> None:
    for node in names_in(formula.tree):
        if node.name == block.name:
            raise WattbookError(
                f"the block is called '{block.name}', and so is a series in its `inputs`. In math, a block's name "
                f"stands for its bill, which hides the series. Rename one of them, such as the block to "
                f"'{block.name}_bill'.",
                node.place,
            )


def _unit_factor(formula: Formula, wanted: str | None, currency: str, scope: Scope) -> float:
    """A series that stands alone is converted. In any other expression, the conversion is left to the user."""
    if wanted is None:
        return 1.0
    for node in names_in(formula.tree):
        table = scope.read(reads.series, node.name)
        if table is None or not table.unit:
            continue
        if node is formula.tree and (series := table.to_series()) is not None:
            return input_factor(series, wanted, currency, node.name, in_math=True)
        factor = conversion(table.unit, wanted, currency)
        if factor != 1 and not _may_convert(formula, node.name, factor, scope):
            raise unit_refusal(table.unit, wanted, factor, node.name, in_math=True)
    return 1.0


def _may_convert(formula: Formula, name: str, factor: float | None, scope: Scope) -> bool:
    """Whether a product can hold that factor for the series `name`. A share or a tax rate alone cannot."""
    if "*" not in formula.text and "/" not in formula.text:
        return False
    if factor is None or _TIMES_ONE.search(formula.text):
        return True
    others = {node.name for node in names_in(formula.tree)} - {name}
    if not all(scope.read(reads.is_decision, other) for other in others):
        return True
    numbers = [abs(node.value) for node in tree.walk(formula.tree) if isinstance(node, tree.Number) and node.value]
    return any(abs(np.log(number)) > abs(np.log(factor)) / 2 for number in numbers)


def _series(node: Node, layout: Layout, scope: Scope) -> TimedInput:
    if isinstance(node, Name) and scope.read(reads.is_apart, node.name):
        table = scope.read(reads.series, node.name)
        if table is None or (series := table.to_series()) is None:
            raise WattbookError(f"'{node.name}' covers other times than the model. Cut it to the same.", node.place)
        return series.index, Linear(np.tile(split_series(series)[1], layout.count))
    dims = dims_of(node, scope) - set(layout.dims)
    timed = sorted(dim for dim in dims if isinstance(scope.axis(dim), pd.DatetimeIndex))
    dim = "timesteps" if "timesteps" in dims or not timed else timed[0]
    count = len(scope.axis(dim, node))
    timed_layout = Layout({**layout.sizes, dim: count}, layout.core, layout.keys)
    value = values_on(node, timed_layout, scope)
    check_finite(value, timed_layout, scope, node)
    return _times(scope.axis(dim), scope), value


def _times(axis: pd.Index, scope: Scope) -> pd.DatetimeIndex:
    if isinstance(axis, pd.DatetimeIndex):
        return axis
    calendar: Any = scope.component.entry.get("calendar")
    if not isinstance(calendar, Mapping) or not calendar or not pd.api.types.is_integer_dtype(axis):
        raise WattbookError(
            f"a tariff needs dates. Use times as timesteps, or date numbered steps with {_NUMBERED_STEPS}."
        )
    check_keys(calendar, ("start", "step", "rule"), "`calendar`")
    with within("`calendar`"):
        try:
            start = pd.Timestamp(str(calendar["start"]))
            step = pd.Timedelta(str(calendar.get("step", "1h")))
            # Steps are elapsed time, so a clock change must not skip or repeat one.
            zone = scope.read(reads.tariff, scope.component.name).zone
            if start.tz is None and zone is not None:
                start = start.tz_localize(zone)
            return pd.DatetimeIndex(start + axis * step, name="timesteps")
        except (KeyError, ValueError):
            raise WattbookError(f"give the time of step 0 and the length of a step, like {_NUMBERED_STEPS}.") from None
