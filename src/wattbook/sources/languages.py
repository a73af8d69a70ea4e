"""Which source language a folder or a cell is written in."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wattbook.base import WattbookError
from wattbook.language import FixedSource, ModelSource, nested


def is_gems_study(path: Path) -> bool:
    return os.path.isfile(path / "input" / "system.yml") or os.path.isfile(path / "input" / "system.yaml")


def is_pypsa_network(path: Path) -> bool:
    if os.path.isdir(path):
        return os.path.isfile(path / "buses.csv") and not any(path.glob("model.y*ml"))
    return path.suffix in (".nc", ".h5")


def _is_instance(value: Any, module: str, name: str) -> bool:
    """Whoever holds such an object has imported its module, so it need not be imported here."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def read_source(
    given: Any, scenario: str | None, overrides: Mapping[str, Any] | None, dialect: str | None
) -> ModelSource:
    if _is_instance(given, "linopy", "Model"):
        from wattbook.sources.linopy import read_linopy

        if scenario or overrides or dialect:
            raise WattbookError("A linopy model has no scenario=, overrides= or dialect=. Leave them out.")
        return read_linopy(given)
    if _is_instance(given, "pypsa", "Network"):
        return _read_pypsa(given, scenario, overrides, dialect)
    if not isinstance(given, str | os.PathLike):
        raise WattbookError(
            f"Expected the path of a model, a PyPSA network or a linopy model, but got a {type(given).__name__}."
        )
    path = Path(given)
    if is_pypsa_network(path):
        return _read_pypsa(path, scenario, overrides, dialect)
    if is_gems_study(path):
        from wattbook.sources.gems import GemsSource, read_study

        if scenario or overrides or dialect:
            raise WattbookError("A GEMS study has no scenario=, overrides= or dialect=. Change it with `set_data`.")
        return GemsSource(read_study(path))
    return _read_calliope(path, scenario, overrides, dialect)


def _read_pypsa(
    given: Any, scenario: str | None, overrides: Mapping[str, Any] | None, dialect: str | None
) -> ModelSource:
    from wattbook.sources.pypsa import PypsaSource
    from wattbook.sources.pypsa.library import read_network

    if scenario or dialect:
        raise WattbookError("A PyPSA network has no scenario= or dialect=. Change it with `set_data`.")
    return PypsaSource(read_network(given) if isinstance(given, Path) else given, overrides)


@dataclass(frozen=True, eq=False)
class CalliopeSource(FixedSource):
    """It remembers how it was opened, so that it can be read again in another scenario."""

    path: Path
    overrides: Mapping[str, Any]
    dialect: str | None

    def in_scenario(self, scenario: str | None) -> CalliopeSource:
        return _read_calliope(self.path, scenario, self.overrides, self.dialect)


def _read_calliope(
    path: Path, scenario: str | None, overrides: Mapping[str, Any] | None, dialect: str | None
) -> CalliopeSource:
    from wattbook.sources import calliope, calliope06
    from wattbook.sources.calliope.document import in_scenario, model_file, read_document
    from wattbook.sources.calliope.releases import is_06

    path = model_file(path)
    definition, folder = in_scenario(read_document(path), scenario, overrides), path.resolve().parent
    if str(dialect) == "0.6" or (dialect is None and is_06(definition)):
        lowered = calliope06.read_model(definition, folder)
    else:
        lowered = calliope.read_model(definition, folder, dialect)
    return CalliopeSource(lowered, path.absolute(), nested(overrides or {}), dialect)
