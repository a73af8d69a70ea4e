"""All that a component can ask about its model. It is reused for as long as the answers that it got stand."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook.algebra import Columns, Expression, Layout, Symbol, Table
from wattbook.language import Component, Key
from wattbook.matrix.bill_directions import bill_directions
from wattbook.matrix.blocks import ColumnBlock
from wattbook.matrix.one_way import flows_of

if TYPE_CHECKING:
    from wattbook.matrix.compiled import CompiledModel
    from wattbook.tariffs import BaseTariff


def symbol(model: CompiledModel, name: str) -> Symbol | None:
    return model.symbol(name)


def columns(model: CompiledModel, name: str) -> ColumnBlock | None:
    return model.columns_of(name)


def bounded_columns(model: CompiledModel, name: str) -> ColumnBlock | None:
    """As `columns`, with the bounds that an adopted model states as rows."""
    component = model.math.values.get(name)
    if component and component.adopted_members and name in model.adopted_bounds:
        return model.adopted_bounds[name]
    return model.columns_of(name)


def series(model: CompiledModel, name: str) -> Table | None:
    """An input as it was given, also if it covers other times than the model."""
    return model.data.given.get(name)


def history(model: CompiledModel, name: str) -> Table | None:
    window = model.definition.window
    return window.data[name] if window and name in window.data else model.data.given.get(name)


def is_apart(model: CompiledModel, name: str) -> bool:
    """Whether it is an input that does not line up with the model's dimensions."""
    return name in model.data.given and name not in model.inputs.tables


def size(model: CompiledModel, dim: str) -> int | None:
    return model.inputs.sizes.get(dim)


def axis(model: CompiledModel, dim: str) -> pd.Index | None:
    return model.inputs.axes.get(dim)


def order_doubt(model: CompiledModel, dim: str) -> str | None:
    return model.data.order_doubts.get(dim)


def triples(model: CompiledModel, _: str) -> Layout | None:
    return model.placement.triples


def pairs(model: CompiledModel, _: str) -> Layout | None:
    return model.placement.pairs


def config(model: CompiledModel, key: str) -> Any:
    return model.config.get(key)


def components(model: CompiledModel, _: str) -> tuple[Key, ...]:
    return tuple(model.math.components)


def _written(model: CompiledModel, name: str) -> Component | None:
    """The component that defines or declares a name."""
    component = model.math.values.get(name)
    return component if component and component.active else model.math.declarations.get(name)


def unit(model: CompiledModel, name: str) -> str:
    component = _written(model, name)
    return str(component.entry.get("unit") or "") if component else ""


def section(model: CompiledModel, name: str) -> str:
    """Where a name is declared, or would be."""
    component = _written(model, name)
    return component.section if component else "parameters"


def choices(model: CompiledModel, name: str) -> tuple[Any, ...]:
    return tuple(model.inputs.declarations.get(name, {}).get("one_of") or ())


def is_decision(model: CompiledModel, name: str) -> bool:
    component = model.math.values.get(name)
    if component and not component.active:
        return name not in model.inputs.tables
    if component and component.section == "postprocessed":
        return True
    found = model.symbol(name)
    if isinstance(found, Expression):
        return not found.linear.is_constant or not found.layout.count
    return isinstance(found, Columns)


def is_declared_dim(model: CompiledModel, name: str) -> bool:
    return ("dimensions", name) in model.math.components


def is_declared_lookup(model: CompiledModel, name: str) -> bool:
    return ("lookups", name) in model.math.components


def is_component(model: CompiledModel, name: str) -> bool:
    return name in model.math.values or name in model.aliases


def is_input(model: CompiledModel, name: str) -> bool:
    return name in model.inputs.tables or name in model.inputs.declarations or name in model.data.on_offer


def is_lookup(model: CompiledModel, name: str) -> bool:
    return name in model.inputs.tables and model.inputs.tables[name].values.dtype == object


def obstacle(model: CompiledModel, name: str) -> str:
    return model.data.obstacle(name)


def tariff(model: CompiledModel, name: str) -> BaseTariff:
    if name not in model.tariffs:
        raise copy(model.data.tariff_faults[name])
    return model.tariffs[name]


def is_window(model: CompiledModel, _: str) -> bool:
    return model.definition.window is not None


def outlook(model: CompiledModel, _: str) -> tuple[int, int] | None:
    window = model.definition.window
    return window.outlook if window else None


def meter(model: CompiledModel, _: str) -> tuple[range, range] | None:
    """The columns of the two flows that no slot may have at once."""
    if not (flows := flows_of(model)):
        return None
    bought, sold = (range(flow.first, flow.span.stop) for flow in flows)
    return bought, sold


def direction(model: CompiledModel, name: str) -> Any:
    """Which way the rest of the model pushes each bill of a tariff block."""
    cost, _ = model.stated_cost()
    parts = (part for key, part in model.components.items() if key[0] != "formulations")
    rows = (block for part in parts for block in part.rows)
    return bill_directions(model.sound(("tariffs", name)).totals, -cost if model.maximise else cost, rows, model.math)
