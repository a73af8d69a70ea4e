"""Calliope model folders, for 0.7 and for its development releases."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattbook.language import TRIPLE, Layer, Lowered, Math, library_layer
from wattbook.sources.calliope.assembly import assemble
from wattbook.sources.calliope.data_tables import read_tables
from wattbook.sources.calliope.document import resolved
from wattbook.sources.calliope.network import Pieces
from wattbook.sources.calliope.releases import RULES
from wattbook.sources.calliope.settings import Settings
from wattbook.sources.calliope.timeline import retimed


def read_model(definition: Mapping[str, Any], folder: Path, dialect: str | None) -> Lowered:
    definition, release = resolved(definition, dialect)
    settings = Settings(definition, folder, release)
    return lower(definition, settings, settings.math_layers(), read_tables(definition, settings))


def lower(definition: Mapping[str, Any], settings: Settings, layers: tuple[Layer, ...], pieces: Pieces) -> Lowered:
    math = Math(layers)
    declared = {name: component.entry for name, component in math.declarations.items()}
    storage = math.components.get(("variables", "storage"))
    if settings.mode == "operate" and storage and "carry_over" not in storage.entry:
        # Calliope hands `storage` on by name, also in a model that brings all of its own math.
        carried = library_layer("base").entries[storage.key]["carry_over"]
        layers += (Layer({"variables": {"storage": {"carry_over": carried}}}, origin="library"),)
    if settings.release in ("dev3", "dev4"):
        layers += _running_costs_alike(math)
    warnings: list[str] = []
    tables, axes = assemble(definition, pieces, declared, settings, warnings)
    tables, axes, retime = retimed(tables, axes, settings)
    axes = {dim: axis for dim, axis in axes.items() if dim in (*TRIPLE, "timesteps", "datesteps", "clusters")}
    return Lowered(
        layers,
        tables,
        axes,
        settings.config(),
        rules=RULES[settings.dialect],
        load_settings=settings.load_settings(),
        title=settings.title,
        notes=tuple(settings.notes()),
        warnings=tuple(warnings),
        retime=retime,
    )


def _running_costs_alike(math: Math) -> tuple[Layer, ...]:
    """A model for dev3 or dev4 knows only `cost_var`. If it changes its dimensions, the later name must follow."""
    old, new = (math.components.get(("global_expressions", name)) for name in ("cost_var", "cost_operation_variable"))
    if not old or not new or (dims := old.entry.get("foreach")) == new.entry.get("foreach"):
        return ()
    return (Layer({"global_expressions": {"cost_operation_variable": {"foreach": dims}}}, origin="library"),)
