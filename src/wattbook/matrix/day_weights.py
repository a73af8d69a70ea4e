"""A model with the base math on typical days: its storage math, and its data cut to those days and weighted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattbook.algebra import SETTING, Table, choose_days, clustered, cut_to, note_on
from wattbook.base import WattbookError
from wattbook.language import Component, Layer, Math, library_layer, tree
from wattbook.matrix.scope import Unsettled

_WEIGHTS = "timestep_weights"
_DEMANDS = ("sink_use_equals", "sink_use_min")


@dataclass(frozen=True)
class OnTypicalDays:
    tables: dict[str, Table]
    axes: dict[str, pd.Index]
    note: str


def with_storage_between_days(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    """After the built-in math, and before the user's."""
    if not any(layer is library_layer("base") for layer in layers):
        raise WattbookError(
            f"`{SETTING}` needs a model with the base math, or a PyPSA network: other math does not say how a day is "
            "weighted, or what is stored between days."
        )
    added = [library_layer("storage_inter_cluster"), library_layer("typical_days")]
    others = [layer for layer in layers if layer not in added]
    end = max(position for position, layer in enumerate(others, 1) if (layer.name or "").startswith("built-in"))
    return (*others[:end], *added, *others[end:])


def on_typical_days(tables: Mapping[str, Table], axes: Mapping[str, pd.Index], count: int) -> OnTypicalDays:
    if "timestep_cluster" in tables:
        raise WattbookError(f"This model is clustered already. Load it without `time_cluster` to use `{SETTING}`.")
    steps = axes.get("timesteps")
    days = choose_days(steps, tables.values(), [tables[name] for name in _DEMANDS if name in tables], count)
    assert isinstance(steps, pd.DatetimeIndex)
    is_kept, weights, lookups = clustered(steps, days)
    if _WEIGHTS in tables:
        given = tables[_WEIGHTS].values
        if not np.allclose(given, given[0]):
            raise WattbookError(f"The steps have different `{_WEIGHTS}` already, so days cannot stand for each other.")
        weights = weights * given[0]
    steps = steps[is_kept]
    cut = {name: cut_to(table, steps) for name, table in tables.items()}
    made = {"timesteps": steps, "datesteps": days.index, "clusters": pd.RangeIndex(days.nunique(), name="clusters")}
    weighted = {_WEIGHTS: Table.of(weights, {"timesteps": steps})}
    return OnTypicalDays(cut | lookups | weighted, {**axes, **made}, note_on(days))


def unweighted_sums(math: Math) -> Iterator[Unsettled]:
    """A user's total over time would count each typical day once, and so cover a fraction of the year."""
    for component in math.components.values():
        if not (component.active and component.by_user):
            continue
        for node in (node for formula in component.formulas() for node in tree.walk(formula.tree)):
            if _is_total_over_time(node) and not _reads_weights({name.name for name in tree.names_in(node)}, math):
                yield _unweighted(component, node)


def _is_total_over_time(node: tree.Node) -> bool:
    if isinstance(node, tree.Sum | tree.Mean):
        return "timesteps" in node.over
    if isinstance(node, tree.DateSum):
        return node.over == "timesteps" and node.dim != "date"
    return isinstance(node, tree.RunningTotal) and node.dim == "timesteps"


def _reads_weights(names: set[str], math: Math) -> bool:
    """Also by way of expressions over time, such as `cost_operation_variable`."""
    while True:
        expressions = (math.values[name] for name in names & math.values.keys())
        timed = [item for item in expressions if item.section != "variables" and "timesteps" in item.foreach]
        more = {name for item in timed for name in item.names} - names
        if not more:
            return _WEIGHTS in names
        names = names | more


def _unweighted(component: Component, node: tree.Node) -> Unsettled:
    return Unsettled(
        f"{component.subject} adds up timesteps without their weights, so it would count each typical day once. "
        f"Multiply inside the sum by `{_WEIGHTS}`, or solve on all days with `set_config({SETTING}=None)`.",
        node.place,
        _WEIGHTS,
    )
