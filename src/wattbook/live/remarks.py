"""In words: how a model differs from what a restart and Run All would give, and what editors have done to it."""

from __future__ import annotations

from collections.abc import Iterator

from wattbook.base.errors import listing
from wattbook.base.notices import Notice
from wattbook.language.definition import Definition
from wattbook.language.math import Layer
from wattbook.live import order
from wattbook.live.model import LiveModel
from wattbook.live.notebook import Call, Cell, History, Notebook
from wattbook.live.record import Change, Record


class Difference(Notice):
    """A warning that is given at every solve for as long as it holds."""


def differences(book: Notebook, live: LiveModel, here: str) -> list[Difference]:
    """Why a solve in the cell `here` may not give what a run from the top would."""
    found = []
    chosen = live.definition.config.get("objective")
    if chosen and live.resolve(live.definition).config.get("objective") != chosen and here in book.cells:
        found.append(f"The objective '{chosen}' was chosen above, but is no longer defined. Remove that choice.")
    if here in book.cells and (history := book.histories.get(live)):
        found += [*_on_cells(book, history, here), *_on_calls(book, history, here)]
    return [Difference(text) for text in found]


def _on_cells(book: Notebook, history: History, here: str) -> Iterator[str]:
    made = book.place(history.made_in)
    if history.made_in in book.cells and made > book.place(here):
        maker = book.title(book.cells[history.made_in])
        yield f"This model was made further down, in {maker}. Run the notebook from the top."
        made = -1
    found: dict[str, list[str]] = {}
    for cell in (cell for cell in book.cells.values() if book.place(cell.id) < book.place(here)):
        for name in cell.says:
            if (variable := book.variables.get(name)) and variable.history is history:
                ran = history.ran.get(cell.id)
                if ran and cell.is_math and book.place(cell.id) < made:
                    finding = "Above the cell that makes this model, so Run All would leave it out: {}. Move it down."
                elif book.place(cell.id) < book.place(variable.set_in if made >= 0 else None) and not ran:
                    continue
                elif ran is None or ran.is_math != cell.is_math or name not in ran.says:
                    finding = "Not run for this model, so left out: {}. Run it, and solve again."
                elif ran.says[name] != cell.says[name]:
                    finding = "Changed since it last ran, so the earlier text counts: {}. Run it, and solve again."
                elif _was_dropped_later(book, history, cell, here):
                    finding = "Taken out by a `drop` or `reset` that is not above this cell: {}. Run it again."
                else:
                    continue
                found.setdefault(finding, []).append(book.title(cell))
    yield from (finding.format(listing(titles, 20)) for finding, titles in found.items())


def _was_dropped_later(book: Notebook, history: History, cell: Cell, here: str) -> bool:
    _, dropper = history.calls.get(("drop", cell.id), (None, here))
    return dropper not in book.cells or not book.place(cell.id) < book.place(dropper) <= book.place(here)


def _on_calls(book: Notebook, history: History, here: str) -> Iterator[str]:
    found: dict[str, dict[str, None]] = {}
    for call, (_, cell) in history.calls.items():
        if cell and call[0] != "drop" and (cell not in book.cells or book.place(cell) > book.place(here)):
            place = f"{book.title(book.cells[cell])} below" if cell in book.cells else "a deleted cell"
            found.setdefault(place, {})[_described(call)] = None
    for place, calls in found.items():
        yield f"What {place} did in Python still holds, which it would not here after a restart: {listing(calls)}."


def _described(call: Call) -> str:
    kind, subject, *_ = call
    if isinstance(subject, Layer):
        return "the choice of objective" if subject.objective else "add_math"
    return {"math": "add_math of '{}'", "edit": "an edit of '{}'"}.get(kind, f"set_{kind} of '{{}}'").format(
        subject[1] if kind == "edit" else subject
    )


def left_out(book: Notebook, live: LiveModel, here: str) -> Iterator[str]:
    aside = {layer.cell_id for layer in live.definition.set_aside if not layer.objective}
    below = [cell for cell in book.cells.values() if cell.id in aside and book.place(cell.id) > book.place(here)]
    if titles := [book.title(cell) for cell in below if cell.is_math and cell.says]:
        yield f"Math further down is left out: {listing(titles)}."


def owed(book: Notebook, name: str) -> Iterator[str]:
    """What the variable's new model lacks of the old one."""
    variable = book.variables[name]
    if waiting := [book.title(cell) for cell in variable.owed if cell.id not in variable.history.ran]:
        yield f"`{name}` is a new model, so its math must run again: {listing(waiting, 20)}."
    if variable.lost:
        code = Record(changes=variable.lost).code(name)
        yield f"The changes that editors had made stayed with the old `{name}`. This makes them again:\n{code}"


def overrides(book: Notebook, live: LiveModel, cell: str) -> Iterator[str]:
    """The later cells that win over this one."""
    history = book.histories[live]
    layers = list(live.unedited.layers)
    if book.cells:
        present = (own for own in book.cells.values() if own.id in history.ran and own.is_math and own.says)
        layers = [history.layers[own.id] for own in present if own.says.keys() & history.ran[own.id].says.keys()]
    if (layer := history.layers.get(cell)) is None or layer not in layers:
        return
    for later in layers[layers.index(layer) + 1 :]:
        if (ran := history.ran.get(later.cell_id or "")) is None:
            continue
        if layer.name and later.name == layer.name:
            yield f"From there down, {book.title(Cell(ran.id))} takes this cell's place, as it has the same name."
        elif keys := list(order.overridden(layer, later)):
            yield f"Overridden further down by {book.title(ran)}: {listing(keys)}."


def on_record(live: LiveModel) -> Iterator[str]:
    in_force = {change.target: change for change in live.record.in_force}
    if count := len(in_force):
        counted = "1 change from an editor is" if count == 1 else f"{count} changes from editors are"
        yield f"{counted} in force: {listing(map(_brief, in_force.values()), 4)}."
    if live.record.idle:
        yield f"Not in force, as the model here lacks what they change: {listing(map(_brief, live.record.idle), 4)}."


def _brief(change: Change) -> str:
    return f"the steps of tariff '{change.target.name}'" if change.target.kind == "tariff" else str(change)


def on_dropped(live: LiveModel, before: Definition | None = None) -> Iterator[str]:
    """What the last edit cost. With the definition `before` it, also what Python calls had set."""
    for change in live.dropped:
        yield f"This replaces a change that was made in an editor: {change}"
    if before:
        now = live.unedited
        names = [key[1] for key in before.edits if key not in now.edits] + [n for n in before.data if n not in now.data]
        if names:
            yield f"This replaces what Python calls had set for {listing(f'{name!r}' for name in map(str, names))}."
