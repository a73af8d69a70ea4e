"""The `tariffs` section: a column that stands for each bill, and the formulation that gives it its value.

The formulation depends on which way the rest of the model pushes that column, so it is made last.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import Linear, coordinate
from wattbook.base import WattbookError, listing
from wattbook.matrix import reads
from wattbook.matrix.additions import Additions, Allocate
from wattbook.matrix.blocks import ColumnBlock
from wattbook.matrix.components import Account, CompiledComponent, columns_symbol
from wattbook.matrix.members import layout_of, live_frame
from wattbook.matrix.scope import Scope
from wattbook.matrix.tariff_weights import by_member, weights_of

if TYPE_CHECKING:
    from wattbook.tariffs import BaseTariff


def totals(scope: Scope, allocate: Allocate, earlier: CompiledComponent | None) -> CompiledComponent:
    layout = layout_of(live_frame(scope), scope)
    if not layout.count:
        scope.warn("has no members, so nothing is billed.")
    name = str(scope.component.name)
    symbol = columns_symbol(layout, 0.0, allocate(name, layout.count), earlier)
    unbounded = np.full(layout.count, np.inf)
    block = ColumnBlock(name, symbol.first, -unbounded, unbounded, layout=symbol.layout)
    return CompiledComponent(symbol.layout, symbol, totals=block, weights=weights_of(layout, scope))


def _check_choices(tariff: BaseTariff, is_needed: bool, scope: Scope) -> None:
    names = [name for name, parameter in tariff.parameters.items() if parameter.is_decision]
    if not names:
        return
    if not is_needed:
        raise WattbookError(
            f"the solver is to choose {listing(names)}, but nothing depends on this bill. Give the block a `weight` "
            "other than 0, or give numbers."
        )
    if scope.read(reads.is_window):
        raise WattbookError(
            f"the solver is to choose {listing(names)}, and each window would choose anew. Solve the whole span "
            "first, and set what its bill lists under `chosen`."
        )


def formulation(scope: Scope, allocate: Allocate) -> CompiledComponent:
    # Most energy system models have no tariff, and never need these imports.
    from wattbook.matrix.tariff_history import histories_of, with_history
    from wattbook.matrix.tariff_inputs import calendar_of, inputs_of
    from wattbook.tariffs import formulate

    block = scope.component
    columns = scope.read(reads.columns, block.name)
    assert columns is not None
    layout = columns.layout
    assert layout is not None
    tariff = scope.read(reads.tariff, block.name)
    # A window is a part of the span, so it cannot stand for a year.
    calendar = calendar_of(block, None if scope.read(reads.is_window) else scope.read(reads.config, "tariff_calendar"))
    series = inputs_of(tariff, layout, scope)
    if not layout.count:
        return CompiledComponent()
    rates = {key: by_member(formula, f"parameter '{key}'", layout, scope) for key, formula in block.by_member.items()}
    histories = {name: table for name, table in histories_of(scope).items() if name in series}
    together = scope.read(reads.meter)
    outlook = scope.read(reads.outlook)
    directions, in_rows = scope.read(reads.direction, block.name)
    axes = {dim: scope.axis(dim) for dim in layout.dims}
    members = layout.points()
    additions = Additions("", allocate, scope.additions.block_of)
    accounts = []
    for member, direction in enumerate(directions):
        inputs = {
            name: (times, value if layout.count == 1 else value.take(np.arange(len(times)) + member * len(times)))
            for name, (times, value) in series.items()
        }
        labels = tuple(axes[dim][members.codes[dim][member]] for dim in layout.dims)
        label = labels[0] if len(labels) == 1 else labels
        priced = tariff
        if rates:
            priced = tariff.with_parameters(**{key: float(values[member]) for key, values in rates.items()})
        if histories:
            inputs = with_history(inputs, histories, dict(zip(layout.dims, labels)), tariff, scope)
        is_needed = bool(direction or in_rows)
        _check_choices(priced, is_needed, scope)
        if not is_needed:
            # A bill that nothing depends on is only calculated, after the solve.
            accounts.append(Account(label, priced, inputs, direction, None, [], calendar))
            continue
        where = coordinate(members, member, axes, layout.dims)
        additions.prefix = f"{block.name}[{where}]" if where else str(block.name)
        made = formulate(priced, inputs, direction or "down", additions, together, outlook, calendar)
        account = Account(label, priced, inputs, direction, made.total, made.forms, calendar)
        accounts.append(
            replace(account, least_slopes=made.least_slopes, choices=made.choices, deferrals=made.deferrals)
        )
        if in_rows:
            bill = Linear.of_columns(np.array([columns.first + member]))
            additions.add_constraints("total", bill - made.total, "==")
    kept = (columns,) if in_rows else ()
    return CompiledComponent(layout, columns=kept, accounts=tuple(accounts)).with_additions(additions)
