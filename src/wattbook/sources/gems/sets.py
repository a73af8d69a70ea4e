"""Custom sets: where a library declares them, where a system lists their elements, and whether the two fit."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping

from wattbook.base import Text, WattbookError, limits, listing, located, suggestion
from wattbook.language import NAME
from wattbook.sources.gems.fields import FLAGS, Entry, FieldReader, key_of, keys
from wattbook.sources.gems.models import GemsModel, Library

Elements = tuple[str, ...] | tuple[int, ...]
# Positions in expressions, the columns of a series file, and the dimensions of results.
_TAKEN = ("t", "time", "scenario", "value", *FLAGS)


def declared_sets(reader: FieldReader, entry: Entry, subject: str) -> tuple[Text, ...]:
    found = reader.by_id(entry, "sets", keys("id structure"), subject)
    for name, item in found.items():
        if name in _TAKEN or not re.fullmatch(NAME, name):
            reader.fault(subject, f"a set cannot be called '{name}'. Give it another id.", name)
        if item.get("structure") not in (None, "list"):
            message = f"the set '{name}' has `structure: {item['structure']}`, which is not supported. Use a list."
            reader.fault(subject, message, key_of(item, "structure"))
    return tuple(found)


def indexed_by(reader: FieldReader, entry: Entry, subject: str) -> tuple[Text, ...] | None:
    """None if the key is left out."""
    if (value := entry.get("indexed-by")) is None:
        return None
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) and name not in _TAKEN for name in names) or len(set(names)) < len(names):
        reader.fault(
            subject, "`indexed-by` must be a set's id, or a list of different ones.", key_of(entry, "indexed-by")
        )
        return ()
    return tuple(located(name, "indexed-by") for name in names)


def listed_sets(reader: FieldReader, entry: Entry, subject: str) -> dict[str, Elements]:
    found: dict[str, Elements] = {}
    for name, item in reader.by_id(entry, "sets", keys("id elements"), subject).items():
        with reader.collecting(f"{subject}, set '{name}'", name):
            found[name] = _elements(item.get("elements"))
    return found


def _elements(written: object) -> Elements:
    if isinstance(written, str) and (ends := re.fullmatch(r"\s*(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})\s*", written)):
        span = range(int(ends[1]), int(ends[2]) + 1)
        if not 0 < len(span) <= limits.SET_ELEMENTS:
            raise WattbookError(f"'{written}' must run upwards, over at most {limits.SET_ELEMENTS:,} elements.")
        return tuple(span)
    if not isinstance(written, list) or not written or any(isinstance(item, dict | list | None) for item in written):
        raise WattbookError("`elements` must be a list of names, like `[gas, coal]`, or a range, like `0..4`.")
    words = tuple(map(str, written))
    if len(set(words)) < len(words):
        raise WattbookError(f"it lists '{next(word for word in words if words.count(word) > 1)}' twice. Keep one.")
    if piped := [word for word in words if "|" in word]:
        raise WattbookError(f"'{piped[0]}' holds `|`, which joins elements in the simulation table. Rename it.")
    return tuple(written) if all(type(item) is int for item in written) else words


def declaration_faults(model: GemsModel, visible: Collection[str], complete: bool) -> Iterator[WattbookError]:
    """`visible` are the library's sets. Unless that is `complete`, one that it lacks may come from a dependency."""
    for local in model.sets:
        if local in visible:
            yield WattbookError(f"Model '{model.name}': the library also has a set '{local}'. Rename one.", local)
    if not complete:
        return
    for name, at in model.sets_used.items():
        if name not in model.sets and name not in visible:
            repair = suggestion(name, [*model.sets, *visible]) or " Add it to `sets` of the model or the library."
            yield WattbookError(f"Model '{model.name}': there is no set '{name}'.{repair}", at)


def visible_sets(library: Library, libraries: Mapping[str, Library]) -> set[str]:
    """Those of the library and of all that it depends on, which must be there."""
    owners: dict[str, str] = {}
    reached = [str(library.id)]
    for library_id in reached:
        reached += [other for other in libraries[library_id].dependencies if other not in reached]
        for name in libraries[library_id].sets:
            if owners.setdefault(name, library_id) != library_id:
                message = f"The set '{name}' is declared in both '{owners[name]}' and '{library_id}'. Keep one."
                raise WattbookError(message, name)
    return set(owners)


def check_elements(
    reader: FieldReader,
    subject: str,
    listed: Collection[str],
    declared: Collection[str],
    needed: Collection[str],
    at: object,
) -> None:
    for name in listed:
        if name not in declared:
            reader.fault(
                subject, f"it lists the set '{name}', which is not declared for it.{suggestion(name, declared)}", name
            )
    if absent := [name for name in needed if name not in listed]:
        repair = f"Add `sets: [{{id: {absent[0]}, elements: [...]}}]` to it."
        reader.fault(subject, f"it gives no elements for {listing(map(repr, absent))}. {repair}", at)
