"""Calliope model folders, in the 0.7 and the development dialect."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattbook.data.bundle import Bundle
from wattbook.formats.calliope.assembly import assemble
from wattbook.formats.calliope.data_tables import read_tables
from wattbook.formats.calliope.document import read_definition
from wattbook.formats.calliope.settings import Settings
from wattbook.formats.calliope.timeline import retimed
from wattbook.language.math import Math


def read_model(path: Path, scenario: str | None, overrides: Mapping[str, Any] | None, dialect: str | None) -> Bundle:
    definition = read_definition(path, scenario, overrides)
    settings = Settings(definition, path.resolve().parent, dialect)
    layers = settings.math_layers()
    declared = {name: component.entry for name, component in Math(layers).declarations.items()}
    warnings: list[str] = []
    tables, axes = assemble(definition, read_tables(definition, settings), declared, settings, warnings)
    tables, axes, retime = retimed(tables, axes, settings)
    config, notes = settings.config(), tuple(settings.notes())
    return Bundle(layers, tables, axes, config, settings.dialect, settings.title, notes, tuple(warnings), retime)
