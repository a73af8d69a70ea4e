"""A 0.6 model written out as a folder for Calliope 0.7, with its scenarios."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

import pandas as pd

from wattbook.base import WattbookError, as_mapping
from wattbook.files import dump_yaml
from wattbook.language import REPLACE, library_layer, merged
from wattbook.sources.calliope.document import in_scenario, model_file, read_document
from wattbook.sources.calliope.releases import is_06
from wattbook.sources.calliope.settings import MATH_OF_06
from wattbook.sources.calliope06.series import SeriesFiles
from wattbook.sources.calliope06.translation import TranslatedModel, translate

_MATH = MATH_OF_06[0]
_LAST_WINDOWS = "In operate mode the last windows can differ: 0.7 looks ahead to the end of the data, and 0.6 does not."
_SCENARIOS = "# Each is a whole scenario of the old model, so they cannot be joined by commas.\n"


@dataclass
class Conversion:
    """`files` holds each text by its path within the new folder."""

    files: dict[str, str] = field(default_factory=dict)
    renamed: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    scenarios: list[str] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)
    _names: dict[tuple[str, str], str] = field(default_factory=dict)
    _tables: dict[Any, str] = field(default_factory=dict)

    def spell(self, kind: str, name: str) -> str:
        """0.7 takes only names that start with a letter and go on with letters, digits and underscores."""
        if (kind, name) not in self._names:
            letters = (letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
            new = re.sub(r"\W", "_", "".join(letters))
            if not new[:1].isalpha():
                new = f"{kind.split()[0]}_{new}"
            # Calliope 0.7.0 also refuses a coordinate with one label twice, such as the tech gas with the carrier gas.
            while new in self._names.values():
                new += f"_{kind.split()[0]}"
            self._names[kind, name] = new
            if new != name and kind != "link":
                self.renamed[f"{kind} {name}"][new] = None
        return self._names[kind, name]

    def add(self, path: str, text: str) -> str:
        """Where the text is kept. Scenarios share the files that they do not change."""
        stem, suffix = os.path.splitext(path)
        count = 1
        while self.files.setdefault(path, text) != text:
            count += 1
            path = f"{stem}_{count}{suffix}"
        return path

    def _csv(self, frame: pd.DataFrame, dims: tuple[str, ...]) -> str:
        """Most scenarios leave most series alone, and writing numbers out is slow."""
        key = dims, tuple(frame.columns), pd.util.hash_pandas_object(frame).to_numpy().tobytes()
        if key not in self._tables:
            frame = frame.rename_axis(index="timesteps", columns=list(dims) or None)
            if len(dims) == 1:
                frame = frame.set_axis(frame.columns.get_level_values(0), axis=1)
            self._tables[key] = frame.to_csv(date_format="%Y-%m-%d %H:%M:%S", lineterminator="\n")
        return self._tables[key]

    def definition_of(self, new: TranslatedModel) -> dict[str, Any]:
        for old, names in new.renamed.items():
            self.renamed[old] |= names
        self.warnings |= dict.fromkeys(new.warnings)
        if "operate" in new.definition["config"]["build"]:
            self.warnings[_LAST_WINDOWS] = None
        tables = {}
        for (name, dims), frame in new.series.items():
            title = name
            if dims[:1] == ("techs",):
                title += "_of_links"
            if "carriers" in dims and "costs" in dims:
                title += "_by_carrier"
            path = self.add(f"data_tables/{title}.csv", self._csv(frame, dims))
            columns = {"columns": list(dims), "add_dims": {"inputs": name}} if dims else {"columns": "inputs"}
            tables[title] = {"table": path, "rows": "timesteps", **columns}
            if name.startswith("timestep_"):
                warning = f"Calliope 0.7.0 ignores the table of {name}, so its optimum will differ. Wattbook reads it."
                self.warnings[warning] = None
            if name.startswith("reserve_margin"):
                self.warnings[f"{path} marks the peak of today's span and demand. Move its 1 if those change."] = None
        math = reduce(merged, [*(library_layer(name).document for name in new.library_math), new.own_math])
        extra = {"extra_math": ["milp", _MATH], "math_paths": {_MATH: self.add("math.yaml", dump_yaml(math))}}
        return {**merged(new.definition, {"config": {"init": extra}}), "data_tables": tables}


def convert(path: Path, scenario: str | None) -> Conversion:
    """With a `scenario`, that alone. Without one, the model with each of its scenarios and overrides."""
    path = model_file(path)
    document = read_document(path)
    files = SeriesFiles(path.resolve().parent)
    conversion = Conversion()
    if not is_06(document):
        raise WattbookError(f"{path} is not a model for Calliope 0.6: it has no `locations`. Open it as it is.")

    def translated(name: str | None) -> dict[str, Any]:
        return conversion.definition_of(translate(in_scenario(document, name, None), files, conversion.spell))

    base = translated(scenario)
    overrides = {}
    sections = () if scenario else ("overrides", "scenarios")
    names = (name for key in sections for name in as_mapping(document.get(key), f"`{key}`"))
    for name in dict.fromkeys(names):
        try:
            changed = translated(name)
        except WattbookError as error:
            conversion.warnings[f"Scenario '{name}' was left out. {error.message}"] = None
            continue
        # Calliope refuses to join overrides that set the same key, and these would not add up.
        changed["config"]["init"]["name"] = f"{changed['config']['init']['name']} ({name})".strip()
        overrides[re.sub(r"[.,]", "_", name)] = _changes(base, changed)
    conversion.scenarios = list(overrides)
    parts = {f"{key}.yaml": dump_yaml({key: base.pop(key)}) for key in ("techs", "nodes")}
    if overrides:
        parts["scenarios.yaml"] = _SCENARIOS + dump_yaml({"overrides": overrides})
    conversion.files |= {"model.yaml": dump_yaml({"import": list(parts), **base}), **parts}
    return conversion


def _changes(before: Any, after: Any) -> Any:
    """The override that makes `after` of `before`."""
    if not isinstance(before, Mapping):
        return after
    if not isinstance(after, Mapping) or before.keys() - after.keys():
        return {REPLACE: after or {}}
    changed = [key for key in after if key not in before or before[key] != after[key]]
    return {key: _changes(before.get(key), after[key]) for key in changed}


def write(files: Mapping[str, str], folder: Path) -> None:
    """All of the files or none, and never over one that is there."""
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise WattbookError(f"{folder} already holds {', '.join(taken)}. Nothing was written. Choose a new folder.")
    written: list[Path] = []
    try:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("x", encoding="utf-8", newline="") as file:
                written.append(folder / name)
                file.write(text)
    except OSError as error:
        for path in written:
            path.unlink()
        raise WattbookError(f"{folder} cannot be written: {error.strerror or error}. Choose another folder.") from None
