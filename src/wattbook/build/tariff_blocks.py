"""The `tariffs` section: a column that stands for each bill, and the formulation that gives it its value.

The formulation depends on which way the rest of the model pushes that column, so it is made last.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.build.blocks import ColumnBlock
from wattbook.build.dimensions import dims_of
from wattbook.build.members import layout_of, live_frame
from wattbook.build.parts import Additions, Allocate, Part, check_finite, columns_symbol, values_on
from wattbook.build.scope import Scope, Undefined
from wattbook.data.labels import coordinate
from wattbook.data.linear import Linear
from wattbook.data.points import Layout
from wattbook.errors import WattbookError, as_mapping, check_keys, listing, suggestion, within
from wattbook.language.components import INLINE_TARIFF_KEYS, Component
from wattbook.language.math import folder_of
from wattbook.language.tree import Node

if TYPE_CHECKING:
    from wattbook.tariffs.tariff import Tariff

Series = tuple[pd.DatetimeIndex, Linear]


@dataclass(frozen=True, eq=False)
class Account:
    """One bill of a tariff block. `total` is None where nothing in the model depends on it."""

    label: Any
    inputs: Mapping[str, Series]
    push: str
    total: Linear | None
    forms: list[Any]


@dataclass(frozen=True, eq=False)
class Billing:
    tariff: Tariff
    accounts: list[Account]


@lru_cache(maxsize=64)
def _load(source: str, version: object) -> Tariff:
    from wattbook.tariffs.tariff import Tariff

    return Tariff.load(source)


def used_tariff(component: Component, variables: Mapping[str, Any]) -> Tariff | None:
    """What `use` names, if that is a file, a notebook variable or a built-in. A file is read again once it changes."""
    from wattbook.tariffs.tariff import Tariff

    use = component.entry.get("use")
    if not isinstance(use, str | os.PathLike):
        return None
    path = folder_of(use) / use
    if os.path.isfile(path):
        status = path.stat()
        return _load(str(path), (status.st_mtime_ns, status.st_size))
    if isinstance(variables.get(str(use)), Tariff):
        return variables[str(use)]
    if use in Tariff.builtins():
        return _load(str(use), None)
    if path.suffix:
        return Tariff.load(path)
    raise Undefined(
        f"'{use}' is not a file, a notebook variable or a built-in tariff.{suggestion(use, Tariff.builtins())}",
        use,
        str(use),
    )


def _tariff(scope: Scope) -> Tariff:
    from wattbook.tariffs.tariff import Tariff

    entry = scope.component.entry
    use, parameters = entry.get("use"), as_mapping(entry.get("parameters"), "`parameters`")
    if use is None:
        if "components" not in entry:
            raise WattbookError("it needs `use: FILE`, or its own `components`.")
        inline = {key: value for key, value in entry.items() if key in INLINE_TARIFF_KEYS}
        return Tariff({**inline, "inputs": dict.fromkeys(scope.component.parts), "parameters": parameters})
    if both := [key for key in entry if key in INLINE_TARIFF_KEYS and key != "timezone"]:
        raise WattbookError(f"it has both `use` and {listing(both)}. Keep one, or change the file.", both[0])
    tariff = use if isinstance(use, Tariff) else Tariff(use) if isinstance(use, Mapping) else None
    tariff = tariff or scope.read("tariff", scope.component.name)
    if tariff is None:
        raise WattbookError("`use` must name a file, a built-in tariff or a notebook variable.")
    if entry.get("timezone"):
        tariff = Tariff({**tariff.definition, "timezone": entry["timezone"]})
    return tariff.with_parameters(**parameters) if parameters else tariff


def weight_of(component: Component) -> float:
    weight = component.entry.get("weight", 1)
    if isinstance(weight, bool) or not isinstance(weight, int | float) or not np.isfinite(weight):
        raise WattbookError("`weight` must be a number.", weight)
    return float(weight)


def totals(scope: Scope, allocate: Allocate, earlier: Part | None) -> Part:
    weight_of(scope.component)
    layout = layout_of(live_frame(scope), scope)
    if not layout.count:
        scope.warn("has no members, so nothing is billed.")
    count = layout.sizes.get("scenarios", 1)
    if scope.dialect == "gems" and count > 1 and "weight" not in scope.component.entry:
        scope.warn(f"adds up its {count} bills, while GEMS averages over scenarios. Give it `weight: {1 / count:.6g}`.")
    name = str(scope.component.name)
    symbol = columns_symbol(layout, 0.0, allocate(name, layout.count), earlier)
    unbounded = np.full(layout.count, np.inf)
    block = ColumnBlock(name, symbol.first, -unbounded, unbounded, layout=symbol.layout)
    return Part(symbol.layout, symbol, detail=block)


def formulation(scope: Scope, allocate: Allocate) -> Part:
    from wattbook.tariffs.optimise import formulate

    component = scope.component
    columns: ColumnBlock = scope.read("columns", component.name)
    layout, tariff = columns.layout, _tariff(scope)
    assert layout is not None
    check_keys(component.parts, tariff.inputs, "its `inputs`")
    if absent := [name for name in tariff.inputs if name not in (*component.parts, *tariff.optional_inputs)]:
        raise WattbookError(f"the tariff needs {listing(absent)}. Add `inputs: {{{absent[0]}: an expression}}`.")
    if not layout.count:
        return Part(detail=Billing(tariff, []))
    series = {name: _series(formula.tree, layout, scope) for name, formula in component.parts.items()}
    pushes, in_rows = scope.read("push", component.name)
    axes = {dim: scope.axis(dim) for dim in layout.dims}
    additions, accounts, members = Additions(scope, allocate), [], layout.points()
    for member, push in enumerate(pushes):
        inputs = {
            name: (times, value if layout.count == 1 else value.take(np.arange(len(times)) + member * len(times)))
            for name, (times, value) in series.items()
        }
        labels = tuple(axes[dim][members.codes[dim][member]] for dim in layout.dims)
        where = coordinate(members, member, axes, layout.dims)
        additions.prefix = f"{component.name}[{where}]" if where else str(component.name)
        # A bill that nothing depends on is only calculated, after the solve.
        made = formulate(tariff, inputs, push or "down", additions) if push or in_rows else None
        total, forms = (made.total, made.forms) if made else (None, [])
        accounts.append(Account(labels[0] if len(labels) == 1 else labels, inputs, push, total, forms))
        if made and in_rows:
            own = Linear.of_columns(np.array([columns.first + member]))
            additions.add_constraints("total", own - made.total, "==")
    return additions.added_to(Part(layout, columns=(columns,) if in_rows else (), detail=Billing(tariff, accounts)))


def _series(node: Node, layout: Layout, scope: Scope) -> Series:
    """An input's times, and its value for every member, one member after another."""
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
            zone = _tariff(scope).timezone
            start = start.tz_localize(zone) if start.tz is None and zone else start
            return pd.DatetimeIndex(start + axis * step, name="timesteps")
        except (KeyError, ValueError):
            raise WattbookError(f"give the time of step 0 and the length of a step, like {example}.") from None
