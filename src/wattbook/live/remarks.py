"""In words: what a solve leaves out, what one cell does to another's work, and what editors have done to a model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from wattbook.base import listing
from wattbook.language import Key, Layer, equal, leaves
from wattbook.live.journal import JournalStep
from wattbook.live.model import LiveModel
from wattbook.live.notebook import OUTSIDE, Notebook
from wattbook.live.record import Change


def left_out(book: Notebook, live: LiveModel, here: str) -> Iterator[str]:
    if here not in book.cells:
        return
    sources = {step.cell for step in book.steps_seen(book.journal_of(live), OUTSIDE)}
    below = [cell for cell in book.cells.values() if cell.id in sources and book.place(cell.id) > book.place(here)]
    if titles := [book.title(cell) for cell in below if cell.is_math]:
        yield f"Math further down is left out: {listing(titles)}."
    if titles := [book.title(cell) for cell in below if not cell.is_math]:
        yield f"Changes further down are left out: {listing(titles)}."
    if OUTSIDE in sources:
        yield "Changes from a console or a widget's callback are left out."


def overrides(book: Notebook, live: LiveModel, cell: str) -> Iterator[str]:
    """The later math cells that win over this one."""
    journal = book.journal_of(live)
    layer = None
    for step in book.steps_seen(journal, OUTSIDE):
        ran = journal.ran.get(step.cell)
        if step.layer is None or ran is None or not ran.is_math:
            continue
        if step.cell == cell:
            layer = step.layer
        elif layer and layer.name and step.layer.name == layer.name:
            yield f"From there down, {book.title(ran, by_name=False)} takes this cell's place, as it has the same name."
        elif layer and (keys := list(_overridden(layer, step.layer))):
            yield f"Overridden further down by {book.title(ran)}: {listing(keys)}."


def _overridden(earlier: Layer, later: Layer) -> Iterator[str]:
    """The keys of `earlier` to which `later` gives another value."""
    for key in earlier.claims:
        if key not in later.claims:
            continue
        old = _values(earlier, key)
        for path, value in _values(later, key).items():
            overlaps = any(other[: len(path)] == path[: len(other)] for other in old)
            if overlaps and not (path in old and equal(old[path], value)):
                section, name = key
                yield ".".join([name or section, *map(str, path)])


def _values(layer: Layer, key: Key) -> dict[tuple[Any, ...], Any]:
    """A source section that claims a name without an entry is replaced whole."""
    entry = layer.claims[key]
    if entry is None and key not in layer.entries:
        return {(): layer.source_sections[key[0]]}
    return leaves(entry)


def on_record(live: LiveModel) -> Iterator[str]:
    in_force = {change.target: change for change in live.record.in_force}
    if count := len(in_force):
        counted = "1 change from an editor is" if count == 1 else f"{count} changes from editors are"
        yield f"{counted} in force: {listing(map(_brief, in_force.values()), 4)}."
    if live.record.idle:
        yield f"Not in force, as the model here lacks what they change: {listing(map(_brief, live.record.idle), 4)}."


def _brief(change: Change) -> str:
    return f"the steps of tariff '{change.target.name}'" if change.target.kind == "tariff" else str(change)


def on_dropped(live: LiveModel) -> Iterator[str]:
    """The editors' changes that the last edit cost."""
    for change in live.dropped:
        yield f"This replaces a change that was made in an editor: {change}"


def on_replaced_calls(step: JournalStep) -> Iterator[str]:
    """What math has replaced of the Python calls before it."""
    assert step.before is not None and step.after is not None
    now = step.after.definition
    names = [name for section, name in step.before.edits if (section, name) not in now.edits]
    names += [name for name in step.before.data if name not in now.data]
    if names:
        yield f"This replaces what Python calls had set for {listing(repr(str(name)) for name in names)}."
