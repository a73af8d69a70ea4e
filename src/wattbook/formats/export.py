"""A model's math, with every edit, as YAML that loads back to the same model."""

from __future__ import annotations

from typing import Any

import pandas as pd

from wattbook.data.labels import spell
from wattbook.data.tables import Table
from wattbook.data.yaml_io import dump_yaml, plain
from wattbook.errors import WattbookError
from wattbook.language.components import INLINE_TARIFF_KEYS
from wattbook.language.math import GEMS_KEYS, Layer
from wattbook.state import State
from wattbook.workspace import tariffs_of

_LISTED_VALUES = 200


def math_yaml(state: State) -> str:
    """All the math that is solved. Tariffs are written in place, so that the text needs no other file."""
    parts = [*(_gems_part(layer) for layer in state.definition.layers if layer.is_gems), _document(state)]
    return "---\n".join(dump_yaml(part) for part in parts if part)


def exported_yaml(state: State) -> str:
    """What the user added to an empty or a loaded model, with its small inputs. Comments say what else is needed."""
    definition, document = state.definition, _document(state)
    for (section, name), origins in state.math.origins.items():
        is_loaded = all(layer in definition.loaded.layers for layer in origins)
        if is_loaded and (section != "objectives" or document[section][name].get("active") is not False):
            del document[section][name]
    needs = ["Add this to the model that it was exported from, after wb.load."] * bool(definition.loaded.layers)
    needs += [f"Call set_config({key}={plain(v)!r})." for key, v in definition.config.items() if key != "objective"]
    given = {**state.used, **definition.data, **definition.axes}
    for name, value in given.items():
        if isinstance(value, pd.Index) and len(value) <= _LISTED_VALUES:
            document.setdefault("dimensions", {}).setdefault(name, {})["values"] = _labels(value)
        elif isinstance(value, Table) and len(value.values) <= _LISTED_VALUES and name in state.given:
            entries = document.setdefault("lookups" if name in document.get("lookups", {}) else "parameters", {})
            earlier = {key: item for key, item in (entries.get(name) or {}).items() if key not in ("index", "dims")}
            entries[name] = earlier | _listed(value)
        elif not hasattr(value, "calculate"):
            needs.append(f"Give {name!r} again, as a notebook variable or with set_data.")
    document = {section: entries for section, entries in document.items() if entries}
    written = [_gems_part(layer) for layer in definition.layers if layer.is_gems and not layer.builtin]
    if written:
        together = {key: value for part in written for key, value in part.items()}
        if document or len(together) < sum(map(len, written)):
            raise WattbookError(
                "One file can hold ordinary math, or one GEMS library and system, and this model has more. "
                "Keep it in its cells, or copy the parts from `result.math`."
            )
        document = together
    return "".join(f"# {need}\n" for need in needs) + dump_yaml(document)


def _gems_part(layer: Layer) -> dict[str, Any]:
    return {key: value for key, value in layer.document.items() if key in GEMS_KEYS}


def _labels(labels: pd.Index) -> list[Any]:
    return [spell(label) if isinstance(label, pd.Timestamp) else label for label in labels]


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
    columns = [_labels(table.column(dim)) for dim in table.dims]
    return {
        "data": values,
        "index": [list(row) for row in zip(*columns)] if len(columns) > 1 else columns[0],
        "dims": list(table.dims),
    }
