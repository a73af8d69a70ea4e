"""The horizon, the scenarios and the edges of time, as parameters.yml, optim-config.yml or a cell give them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wattbook.base import Text, limits
from wattbook.files import read_yaml
from wattbook.language import folder_of
from wattbook.sources.gems.fields import Entry, FieldReader, key_of, keys

_ENDS = ("first-time-step", "last-time-step")
_PARAMETERS = keys("first-time-step last-time-step solver solver-logs solver-parameters no-output")
_CONFIG = keys("time-scope scenario-scope solver-options resolution models")
_RESOLUTION = keys("mode block-length block-overlap carry-over-length")
_MODES = ("frontal", "benders-decomposition", "parallel-subproblems", "sequential-subproblems")
_MODEL = keys("id out-of-bounds-processing model-decomposition heuristics")


@dataclass(frozen=True)
class StudySettings:
    """`edges` holds a model, one of its constraints, and that constraint's mode: cyclic or drop."""

    steps: range
    scenarios: tuple[int, ...]
    edges: tuple[tuple[Text, Text, str], ...] = ()


def read_settings(reader: FieldReader, parameters_file: Path, config_file: Path) -> StudySettings:
    parameters, config = (
        reader.mapping(read_yaml(file) if file.exists() else None, known, file.name)
        for file, known in ((parameters_file, _PARAMETERS), (config_file, _CONFIG))
    )
    subject = config_file.name
    ends = _ends(reader, parameters, parameters_file.name) | _scope_ends(reader, config, subject)
    if not ends:
        reader.warnings.append("The study gives no `first-time-step` and `last-time-step`, so it has step 0 alone.")
    resolution = reader.mapping(config.get("resolution"), _RESOLUTION, subject, key_of(config, "resolution"))
    if (mode := reader.choice(resolution, "mode", _MODES, subject)).endswith("subproblems"):
        message = f"the resolution mode '{mode}' is not supported. Use `frontal`, which solves the horizon at once."
        reader.fault(subject, message, resolution["mode"])
    steps = _steps(reader, ends, "The horizon", next(iter(ends), None))
    return StudySettings(steps, scenario_scope(reader, config, subject) or (0,), _edges(reader, config, subject))


def time_scope(reader: FieldReader, entry: Entry, subject: str) -> range | None:
    ends = _scope_ends(reader, entry, subject)
    return _steps(reader, ends, subject, key_of(entry, "time-scope")) if ends else None


def _scope_ends(reader: FieldReader, entry: Entry, subject: str) -> dict[str, int]:
    scope = reader.mapping(entry.get("time-scope"), frozenset(_ENDS), subject, key_of(entry, "time-scope"))
    return _ends(reader, scope, subject)


def _ends(reader: FieldReader, entry: Entry, subject: str) -> dict[str, int]:
    found = {}
    for key, value in entry.items():
        if key in _ENDS and value is not None:
            if written := re.fullmatch(r"([0-9]{1,15})(\.0)?", str(value)):
                found[key] = int(written[1])
            else:
                reader.fault(subject, f"`{key}` must be a whole number, counted from 0, not '{value}'.", key)
    return found


def _steps(reader: FieldReader, ends: dict[str, int], subject: str, at: object) -> range:
    first, last = (ends.get(key, 0) for key in _ENDS)
    if last < first:
        reader.fault(subject, f"`last-time-step` ({last}) is before `first-time-step` ({first}). Correct one.", at)
    elif last >= limits.MEMBERS:
        reader.fault(subject, f"`last-time-step` is past the limit of {limits.MEMBERS:,}. Shorten the horizon.", at)
    else:
        return range(first, last + 1)
    return range(1)


def scenario_scope(reader: FieldReader, entry: Entry, subject: str) -> tuple[int, ...] | None:
    at = key_of(entry, "scenario-scope")
    scope = reader.mapping(entry.get("scenario-scope"), keys("include exclude playlist-file nb-scenarios"), subject, at)
    if not scope:
        return None
    included = scope.get("include")
    if (count := scope.get("nb-scenarios")) is not None:
        if scope.keys() & {"include", "playlist-file"}:
            reader.fault(subject, "`scenario-scope` has both `nb-scenarios` and a list of scenarios. Keep one.", at)
        if re.fullmatch(r"[1-9][0-9]{0,14}", str(count)):
            included = [f"0-{int(count) - 1}"]
        else:
            reader.fault(subject, f"`nb-scenarios` must be a whole number from 1, not '{count}'.", at)
    if playlist := reader.word(scope, "playlist-file", subject, required=False):
        if included:
            reader.fault(subject, "`scenario-scope` has both `include` and `playlist-file`. Keep one.", playlist)
        with reader.collecting(subject, playlist):
            included = read_yaml(folder_of(playlist) / playlist)  # JSON is YAML
    chosen = _numbers(reader, [0] if included is None else included, subject, at)
    chosen -= _numbers(reader, scope.get("exclude", []), subject, at)
    if not chosen:
        reader.fault(subject, "`scenario-scope` leaves no scenario. Include one that is not excluded.", at)
    return tuple(sorted(chosen))


def _numbers(reader: FieldReader, items: Any, subject: str, at: object) -> set[int]:
    found: set[int] = set()
    if items is None:
        return found
    for item in items if isinstance(items, list) else [items]:
        written = re.fullmatch(r"\s*([0-9]{1,15})\s*(?:-\s*([0-9]{1,15})\s*)?", str(item))
        span = range(int(written[1]), int(written[2] or written[1]) + 1) if written else range(0)
        if not span:
            reader.fault(subject, f"'{item}' is not a scenario. Write a number from 0, or a range like \"2-5\".", at)
        elif span.stop > limits.SCENARIOS:
            reader.fault(subject, f"'{item}' is past the limit of {limits.SCENARIOS:,} scenarios.", at)
        else:
            found.update(span)
    return found


def _edges(reader: FieldReader, config: Entry, subject: str) -> tuple[tuple[Text, Text, str], ...]:
    edges = []
    for model, item in reader.by_id(config, "models", _MODEL, subject).items():
        of_model = f"{subject}, model '{model}'"
        if item.get("heuristics"):
            message = "`heuristics` are not supported. Remove them, and the integers are solved exactly."
            reader.fault(of_model, message, key_of(item, "heuristics"))
        processing = reader.mapping(item.get("out-of-bounds-processing"), keys("constraints"), of_model, model)
        for constraint, rule in reader.by_id(processing, "constraints", keys("id mode"), of_model).items():
            edges.append((model, constraint, reader.choice(rule, "mode", ("cyclic", "drop"), of_model)))
    return tuple(edges)
