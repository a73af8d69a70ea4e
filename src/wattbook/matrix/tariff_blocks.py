"""The `tariffs` section: a column that stands for each bill, and the formulation that gives it its value.

The formulation depends on which way the rest of the model pushes that column, so it is made last.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wattbook.algebra.labels import coordinate
from wattbook.algebra.linear import Floats, Linear
from wattbook.algebra.points import Layout
from wattbook.algebra.time_series import split_series
from wattbook.base.errors import WattbookError, as_mapping, check_keys, listing, within
from wattbook.language.components import Component, Formula
from wattbook.language.tree import Name, Node
from wattbook.matrix.additions import Additions, Allocate
from wattbook.matrix.blocks import ColumnBlock
from wattbook.matrix.components import (
    Account,
    CompiledComponent,
    check_finite,
    columns_symbol,
    values_on,
)
from wattbook.matrix.dimensions import dims_of
from wattbook.matrix.members import layout_of, live_frame
from wattbook.matrix.scope import Scope


def weight_of(component: Component) -> float:
    """For what can take only one weight for all of a block's bills."""
    weight = component.entry.get("weight", 1)
    if component.weight:
        raise WattbookError(f"{component.subject}: a site's finance needs one number as `weight`, not data.", weight)
    if isinstance(weight, bool) or not isinstance(weight, int | float) or not np.isfinite(weight):
        raise WattbookError("`weight` must be a number, or data over its `foreach`.", weight)
    return float(weight)


def _by_member(formula: Formula, what: str, layout: Layout, scope: Scope) -> Floats:
    value = values_on(formula.tree, layout, scope)
    if not value.is_constant or np.isinf(value.constant).any():
        raise WattbookError(f"{what} must be finite data, and `{formula}` is not.", formula.tree.place)
    return value.constant


def _weights(layout: Layout, scope: Scope) -> Floats:
    if (formula := scope.component.weight) is None:
        return np.full(layout.count, weight_of(scope.component))
    weights = _by_member(formula, "`weight`", layout, scope)
    if layout.dims == ("scenarios",) and layout.count and abs(weights.sum() - 1) > 1e-3:
        scope.warn(f"has weights that add up to {weights.sum():g} over its scenarios. Probabilities add up to 1.")
    return weights


def totals(scope: Scope, allocate: Allocate, earlier: CompiledComponent | None) -> CompiledComponent:
    layout = layout_of(live_frame(scope), scope)
    if not layout.count:
        scope.warn("has no members, so nothing is billed.")
    count = layout.sizes.get(scope.read("config", "averaged_over"), 1)
    if count > 1 and "weight" not in scope.component.entry:
        scope.warn(f"adds up its {count} bills, while GEMS averages over scenarios. Give it `weight: {1 / count:.6g}`.")
    name = str(scope.component.name)
    symbol = columns_symbol(layout, 0.0, allocate(name, layout.count), earlier)
    unbounded = np.full(layout.count, np.inf)
    block = ColumnBlock(name, symbol.first, -unbounded, unbounded, layout=symbol.layout)
    return CompiledComponent(symbol.layout, symbol, totals=block, weights=_weights(layout, scope))


def formulation(scope: Scope, allocate: Allocate) -> CompiledComponent:
    from wattbook.matrix.tariff_history import histories_of, with_history
    from wattbook.tariffs.evaluation import unit_doubt
    from wattbook.tariffs.optimise import formulate

    component = scope.component
    columns: ColumnBlock = scope.read("columns", component.name)
    layout, tariff = columns.layout, scope.read("tariff", component.name)
    assert layout is not None
    # A site offers its flows to every tariff, also to one that has no use for them.
    offered = scope.read("config", "tariff_inputs") or ()
    arguments = {k: own for k, own in component.arguments.items() if k in tariff.inputs or own.text not in offered}
    check_keys(arguments, tariff.inputs, "its `inputs`")
    if absent := [name for name in tariff.inputs if name not in (*arguments, *tariff.optional_inputs)]:
        raise WattbookError(f"the tariff needs {listing(absent)}. Add `inputs: {{{absent[0]}: an expression}}`.")
    if not layout.count:
        return CompiledComponent()
    series = {name: _series(formula.tree, layout, scope) for name, formula in arguments.items()}
    for name, formula in arguments.items():
        table = scope.read("series", formula.tree.name) if isinstance(formula.tree, Name) else None
        if table and table.unit and (doubt := unit_doubt(tariff._plan, name, table.to_series())):
            scope.notes.append(f"{component.subject}: {doubt}")
    rates = {key: _by_member(own, f"parameter '{key}'", layout, scope) for key, own in component.by_member.items()}
    together, outlook = scope.read("meter"), scope.read("outlook")
    histories = {name: table for name, table in histories_of(scope).items() if name in arguments}
    directions, in_rows = scope.read("direction", component.name)
    axes = {dim: scope.axis(dim) for dim in layout.dims}
    additions, accounts, members = Additions("", allocate, scope.additions.block_of), [], layout.points()
    for member, direction in enumerate(directions):
        inputs: Mapping[str, tuple[pd.DatetimeIndex, Linear]] = {
            name: (times, value if layout.count == 1 else value.take(np.arange(len(times)) + member * len(times)))
            for name, (times, value) in series.items()
        }
        labels = tuple(axes[dim][members.codes[dim][member]] for dim in layout.dims)
        own = tariff.with_parameters(**{key: float(each[member]) for key, each in rates.items()}) if rates else tariff
        if histories:
            inputs = with_history(inputs, histories, dict(zip(layout.dims, labels)), tariff._plan, scope)
        where = coordinate(members, member, axes, layout.dims)
        additions.prefix = f"{component.name}[{where}]" if where else str(component.name)
        # A bill that nothing depends on is only calculated, after the solve.
        is_needed = direction or in_rows
        made = formulate(own, inputs, direction or "down", additions, together, outlook) if is_needed else None
        total, forms = (made.total, made.forms) if made else (None, [])
        label = labels[0] if len(labels) == 1 else labels
        accounts.append(Account(label, own, inputs, direction, total, forms, made and made.least_slopes))
        if made and in_rows:
            bill = Linear.of_columns(np.array([columns.first + member]))
            additions.add_constraints("total", bill - made.total, "==")
    return CompiledComponent(layout, columns=(columns,) * in_rows, accounts=tuple(accounts)).with_additions(additions)


def _series(node: Node, layout: Layout, scope: Scope) -> tuple[pd.DatetimeIndex, Linear]:
    """An input's times, and its value for every member, one member after another."""
    if isinstance(node, Name) and scope.read("is_apart", node.name):
        if (series := scope.read("series", node.name).to_series()) is None:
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
    example = "`calendar: {start: 2025-01-01 00:00, step: 1h}`"
    calendar = as_mapping(scope.component.entry.get("calendar"), "`calendar`")
    if not calendar or not pd.api.types.is_integer_dtype(axis):
        raise WattbookError(f"a tariff needs dates. Use times as timesteps, or date numbered steps with {example}.")
    check_keys(calendar, ("start", "step"), "`calendar`")
    with within("`calendar`"):
        try:
            start, step = pd.Timestamp(str(calendar["start"])), pd.Timedelta(str(calendar.get("step", "1h")))
            # Steps are elapsed time, so a clock change must not skip or repeat one.
            zone = scope.read("tariff", scope.component.name).timezone
            start = start.tz_localize(zone) if start.tz is None and zone else start
            return pd.DatetimeIndex(start + axis * step, name="timesteps")
        except (KeyError, ValueError):
            raise WattbookError(f"give the time of step 0 and the length of a step, like {example}.") from None
