"""A tariff block's `history`: earlier readings that are put before its inputs, so that one bill covers both.

They are numbers, and a tariff's forms add nothing for a number that no decision can displace.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import HOUR, Floats, Linear, Table, preceded, values_at
from wattbook.base import WattbookError, as_mapping, check_keys, listing, within
from wattbook.language import Name, Node, history_name
from wattbook.matrix import reads
from wattbook.matrix.dimensions import dims_of
from wattbook.matrix.scope import Scope, Undefined
from wattbook.matrix.tariff_inputs import TimedInput
from wattbook.tariffs import BaseTariff


def histories_of(scope: Scope) -> dict[str, Table]:
    """By input. One without readings is left out."""
    block = scope.component
    found = {}
    written = as_mapping(block.entry.get("history"), "`history`")
    check_keys(written, block.arguments, "its `history`")
    for key in written.keys() - block.history.keys():
        raise WattbookError(f"`history` takes names. Write `{key}: past`, and give `past` with `set_data`.", key)
    for key in block.arguments:
        table = scope.read(reads.history, history_name(block.name, key))
        if table is None and (name := block.history.get(key)) and (table := scope.read(reads.history, name)) is None:
            raise Undefined(f"'{name}' is not defined. Give it with `set_data`, or as a notebook variable.", name, name)
        if table is not None and len(table.values):
            found[key] = table
    return found


def with_history(
    inputs: Mapping[str, TimedInput],
    histories: Mapping[str, Table],
    member: Mapping[str, Any],
    tariff: BaseTariff,
    scope: Scope,
) -> dict[str, TimedInput]:
    """`member` has the bill's label along each dimension of `foreach`."""
    joined = dict(inputs)
    for key, table in histories.items():
        times, value = inputs[key]
        with within(f"the history of '{key}'", scope.component.history.get(key)):
            past = _series_of(table, member)
            is_energy = key not in tariff.price_inputs and (tariff.inputs[key] or "h").endswith("h")
            times, earlier, past_step = preceded(past, times, tariff.zone, is_energy)
            if past_step is not None and is_energy and tariff.needs_hourly_readings:
                _check_step(past_step, key, scope)
            joined[key] = times, _after(earlier * tariff.unit_factor(key, past), value)
    first = next(iter(histories))
    times = joined[first][0]
    count = len(times) - len(inputs[first][0])
    for key in (key for key in inputs if key not in histories):
        node = scope.component.arguments[key].tree
        value = inputs[key][1]
        if isinstance(node, Name) and scope.read(reads.is_apart, node.name):
            continue  # it has times of its own, which the tariff checks
        values = _implied_history(node, value, times[:count], key, tariff, member, scope)
        if values is None or len(value) + count != len(times):
            raise WattbookError(
                f"the input '{key}' does not cover the history, which begins at {times[0]:%Y-%m-%d %H:%M}. "
                f"Name a series that covers both, or give '{key}' a history too.",
                node.place,
            )
        joined[key] = times, _after(values, value)
    return joined


def _check_step(step: int, key: str, scope: Scope) -> None:
    """For a history whose readings have another length than the model's steps."""
    if step > HOUR:
        raise WattbookError(
            "its readings are longer than an hour, which hides the peaks and the hours that the tariff prices. "
            "Give readings of an hour or less."
        )
    scope.warn(f"has a history of '{key}' at another step than the model's. It is billed at the model's step.")


def _implied_history(
    node: Node,
    value: Linear,
    times: pd.DatetimeIndex,
    key: str,
    tariff: BaseTariff,
    member: Mapping[str, Any],
    scope: Scope,
) -> Floats | None:
    """What an input without a history of its own was at `times`, if that can be known."""
    if not value.is_constant:
        return np.zeros(len(times))
    if not dims_of(node, scope) - member.keys():
        return np.full(len(times), value.constant[0])
    if isinstance(node, Name) and (whole := scope.read(reads.series, node.name)):
        series = _series_of(whole, member)
        values = values_at(series, times)
        return None if values is None else values * tariff.unit_factor(key, series)
    # A flow that the math rules out, such as exports, has no variables left.
    return None if key in tariff.price_inputs or value.constant.any() else np.zeros(len(times))


def _series_of(table: Table, member: Mapping[str, Any]) -> pd.Series:
    others = [dim for dim in table.dims if dim not in member]
    if len(others) != 1 or not isinstance(table.labels[others[0]], pd.DatetimeIndex):
        found = f"it runs along {listing(table.dims)}" if table.dims else "it is one value"
        raise WattbookError(f"{found}. Give a Series with timestamps as its index.")
    for dim in member.keys() & table.dims:
        table = table.take(table.column(dim) == member[dim])
        if not len(table.values):
            raise WattbookError(f"it has no readings for {dim}={member[dim]}. Add them.")
    series = pd.Series(table.values, table.column(others[0]))
    series.attrs["unit"] = table.unit
    return series


def _after(earlier: Floats, value: Linear) -> Linear:
    return Linear(np.concatenate([earlier, value.constant]), value.rows + len(earlier), value.columns, value.factors)
