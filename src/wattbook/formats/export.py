"""A model's math, with every edit, as YAML that loads back to the same model."""

from __future__ import annotations

from typing import Any

import pandas as pd

from wattbook.data.labels import spell
from wattbook.data.tables import Table
from wattbook.data.yaml_io import dump_yaml, plain
from wattbook.errors import WattbookError
from wattbook.language.components import INLINE_TARIFF_KEYS
from wattbook.state import State
from wattbook.workspace import tariffs_of

_LISTED_VALUES = 200


def math_yaml(state: State, with_data: bool = False) -> str:
    """Tariffs are written in place, so that the text needs no other file. With `with_data`, so are small inputs."""
    document = _document(state)
    if study := [layer.document for layer in state.definition.layers if layer.is_gems]:
        if with_data:
            raise WattbookError("A GEMS model is kept in its library and system files, and cannot be exported as math.")
        kept = [{key: value for key, value in part.items() if key in ("library", "system")} for part in study]
        return "---\n".join(dump_yaml(part) for part in (*kept, document) if part)
    left_out = []
    for name, table in state.given.items() if with_data else ():
        if name in state.definition.data or name in state.used:
            if len(table.values) > _LISTED_VALUES:
                left_out.append(name)
                continue
            section = "lookups" if name in document.get("lookups", {}) else "parameters"
            earlier = document.setdefault(section, {}).get(name) or {}
            document[section][name] = {k: v for k, v in earlier.items() if k not in ("index", "dims")} | _listed(table)
    header = "".join(f"# Give the series {name!r} as a notebook variable or with set_data.\n" for name in left_out)
    return header + dump_yaml(document)


def _document(state: State) -> dict[str, Any]:
    document = state.math.document()
    for layer in state.study.layers:
        for section, name in layer.entries:
            document[section].pop(name)
    for name, tariff in tariffs_of(state).items():
        entry = document["tariffs"][name]
        kept = {key: value for key, value in entry.items() if key not in (*INLINE_TARIFF_KEYS, "parameters", "use")}
        document["tariffs"][name] = {"use": tariff.definition, **kept}
    for name, entry in document.get("tariffs", {}).items():
        if hasattr(entry.get("use"), "definition"):
            document["tariffs"][name] = {**entry, "use": entry["use"].definition}
    if state.build.objective and len(document.get("objectives", {})) > 1 and state.config.get("mode") != "spores":
        chosen = state.build.objective.name
        document["objectives"] = {n: {**e, "active": n == chosen} for n, e in document["objectives"].items()}
    return plain({section: entries for section, entries in document.items() if entries})


def _listed(table: Table) -> dict[str, Any]:
    if not table.dims:
        return {"data": table.item()}
    values = [None if pd.isna(value) else bool(value) if table.is_flag else value for value in table.values]
    columns = [
        [spell(label) if isinstance(label, pd.Timestamp) else label for label in table.column(dim)]
        for dim in table.dims
    ]
    return {
        "data": values,
        "index": [list(row) for row in zip(*columns)] if len(columns) > 1 else columns[0],
        "dims": list(table.dims),
    }
