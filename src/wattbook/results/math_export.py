"""A model's math, with every edit, as YAML that loads back to the same model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any

import pandas as pd

from wattbook.algebra import Table, spell
from wattbook.base import WattbookError
from wattbook.files import dump_yaml, plain
from wattbook.language import GEMS_KEYS, block_settings, merged, tree
from wattbook.matrix import CompiledModel

_LISTED_VALUES = 200


def solved_documents(compiled: CompiledModel) -> list[Mapping[str, Any]]:
    """All the math that is solved. Tariffs are written in place, so that the text needs no other file."""
    return [document for document in (*compiled.source.documents, _document(compiled)) if document]


def live_equations(compiled: CompiledModel) -> dict[str, Any]:
    """The entries of the components that have members, lowered ones included. Tariffs are not among them."""
    document: dict[str, Any] = {}
    sections = ("objectives", "variables", "constraints", "piecewise_constraints", "global_expressions")
    for component in compiled.math.of(*sections):
        part = compiled.components.get(component.key)
        if any(isinstance(node, tree.Built) for formula in component.formulas() for node in tree.walk(formula.tree)):
            continue  # it has numbers, and no text
        if component.active and part and (part.layout.count or not component.foreach):
            document.setdefault(component.section, {})[str(component.name)] = plain(component.entry)
    return document


def exported_yaml(compiled: CompiledModel) -> str:
    """What the user added to an empty or a loaded model, with its small inputs. Comments say what else is needed."""
    definition = compiled.definition
    document = plain(_document(compiled))
    for (section, name), origins in compiled.math.origins.items():
        is_loaded = origins[0].origin != "lowered" and all(layer in compiled.source.layers for layer in origins)
        if is_loaded and (section != "objectives" or document[section][name].get("active") is not False):
            del document[section][name]
    needs = ["Add this to the model that it was exported from, after wb.load."] if definition.sources else []
    needs += [f"Call set_config({key}={plain(v)!r})." for key, v in definition.config.items() if key != "objective"]
    used = {name: compiled.data.given.get(name, value) for name, value in compiled.data.used.items()}
    given = {**used, **definition.data, **definition.axes}
    # Listed values would share one set of timesteps, so series of different spans must be given again.
    has_spans = bool(compiled.data.given.keys() - compiled.inputs.tables.keys())
    listable = {name for name, table in compiled.data.given.items() if not (has_spans and table.is_series)}
    for name, value in given.items():
        if isinstance(value, pd.Index) and len(value) <= _LISTED_VALUES:
            document.setdefault("dimensions", {}).setdefault(name, {})["values"] = _labels(value)
        elif isinstance(value, Table) and len(value.values) <= _LISTED_VALUES and name in listable:
            entries = document.setdefault("lookups" if name in document.get("lookups", {}) else "parameters", {})
            earlier = {key: item for key, item in (entries.get(name) or {}).items() if key not in ("index", "dims")}
            entries[name] = earlier | _listed(value)
        elif not hasattr(value, "calculate"):
            needs.append(f"Give {name!r} again, as a notebook variable or with set_data.")
    document = {section: entries for section, entries in document.items() if entries}
    written = [layer.source_sections for layer in definition.layers if layer.source_sections.keys() & GEMS_KEYS]
    for text in compiled.source.documents:
        document = {key: section for key, section in text.items() if key not in GEMS_KEYS} | document
    if written:
        together = {key: value for part in written for key, value in part.items()}
        if document or len(together) < sum(map(len, written)):
            raise WattbookError(
                "One file can hold ordinary math, or one GEMS library and system, and this model has more. "
                "Keep it in its cells, or copy the parts from `result.math`."
            )
        document = together
    return "".join(f"# {need}\n" for need in needs) + dump_yaml(document)


def _labels(labels: pd.Index) -> list[Any]:
    return [spell(label) if isinstance(label, pd.Timestamp) else label for label in labels]


def _document(compiled: CompiledModel) -> dict[str, Any]:
    document = compiled.math.document()
    for layer in (layer for layer in compiled.source.layers if layer.origin == "lowered"):
        for section, name in layer.entries:
            patches = [
                item.entries[section, name] for item in compiled.math.origins[section, name] if item.origin == "user"
            ]
            document[section][name] = reduce(merged, patches, None)
            if not patches or "." in name:
                del document[section][name]
    for name, tariff in compiled.tariffs.items():
        document["tariffs"][name] = {"use": tariff.definition, **block_settings(compiled.math.values[name])}
    for name, entry in document.get("tariffs", {}).items():
        if hasattr(entry.get("use"), "definition"):
            document["tariffs"][name] = {**entry, "use": entry["use"].definition}
    if compiled.objective and len(document.get("objectives", {})) > 1 and compiled.config.get("mode") != "spores":
        chosen = compiled.objective.name
        document["objectives"] = {n: {**e, "active": n == chosen} for n, e in document["objectives"].items()}
    return {section: entries for section, entries in document.items() if entries}


def _listed(table: Table) -> dict[str, Any]:
    if not table.dims:
        return {"data": table.item()}
    values = [None if pd.isna(value) else value for value in table.values]
    if table.is_flag:
        values = [None if value is None else bool(value) for value in values]
    columns = [_labels(table.column(dim)) for dim in table.dims]
    return {
        "data": values,
        "index": [list(row) for row in zip(*columns)] if len(columns) > 1 else columns[0],
        "dims": list(table.dims),
    }
