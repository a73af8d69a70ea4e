"""In words: why a solve may not give what a restart and Run All would."""

from __future__ import annotations

from collections.abc import Iterator

from wattbook.base import Notice, listing
from wattbook.live.cell import NotebookCell
from wattbook.live.journal import Journal
from wattbook.live.model import LiveModel
from wattbook.live.notebook import OUTSIDE, Notebook

_ABOVE_MAKER = "Above the cell that makes this model, so Run All would leave it out: {}. Move it down."
_NOT_RUN = "Not run for this model, so left out: {}. Run it, and solve again."
_CHANGED = "Changed since it last ran, so the earlier text counts: {}. Run it, and solve again."
_FAILED = "Stopped by an error, so its changes may be missing: {}. Run it, and solve again."


class Difference(Notice):
    """A warning that is given at every solve for as long as it holds."""


def differences(book: Notebook, live: LiveModel, here: str) -> list[Difference]:
    """Of a solve in the cell `here`, which the model must be seen from."""
    journal = book.journal_of(live)
    found = [*_on_steps(book, live, journal, here)]
    if here in book.cells:
        found += _on_maker(book, live, journal, here)
        found += _on_cells(book, live, journal, here)
        for name in live.variables_used():
            found += _on_variable(book, name, here)
    return [Difference(text) for text in dict.fromkeys(found)]


def _on_steps(book: Notebook, live: LiveModel, journal: Journal, here: str) -> Iterator[str]:
    definition = live.definition  # first, as that replays the steps
    for step in book.steps_seen(journal, here):
        if step.fault and step.cell in journal.ran:
            title = book.title(journal.ran[step.cell])
            yield f"Run All would stop at {title}, so that change is left out. {step.fault}"
    chosen = definition.config.get("objective")
    if chosen and here in book.cells and live.resolve(definition).config.get("objective") != chosen:
        yield f"The objective '{chosen}' was chosen above, but is no longer defined. Remove that choice."


def _on_maker(book: Notebook, live: LiveModel, journal: Journal, here: str) -> Iterator[str]:
    if journal.made_in is None:
        return
    if journal.made_in not in book.cells:
        yield "This model was made in a cell that is now deleted. Run the notebook from the top."
    elif book.place(journal.made_in) > book.place(here):
        maker = book.title(book.cells[journal.made_in])
        yield f"This model was made further down, in {maker}. Run the notebook from the top."


def _on_cells(book: Notebook, live: LiveModel, journal: Journal, here: str) -> Iterator[str]:
    made = book.place(journal.made_in)
    if made > book.place(here):
        made = -1
    # Above the cell that gave a variable this model, the variable means another one.
    held_from = {
        name: -1 if made < 0 else min(map(book.place, book.provenance.givers.get(name, [None])))
        for name in book.variables_of(live)
    }
    titles: dict[str, list[str]] = {}
    for cell in book.cells.values():
        place = book.place(cell.id)
        if place >= book.place(here):
            break
        is_named = any(held_from.get(name, place + 1) <= place for name in cell.models)
        if place < made and journal.steps_of(cell.id):
            finding: str | None = _ABOVE_MAKER
        else:
            finding = _finding(cell, journal, is_named) if place >= made else None
        if finding:
            titles.setdefault(finding, []).append(book.title(cell))
    for finding, cells in titles.items():
        yield finding.format(listing(cells, 20))


def _finding(cell: NotebookCell, journal: Journal, is_named: bool) -> str | None:
    ran = journal.ran.get(cell.id)
    if ran is None or not cell.still_stands_for(ran):
        return _NOT_RUN if is_named else None
    if ran.text != cell.text:
        return _CHANGED
    return _FAILED if cell.id in journal.failed else None


def _on_variable(book: Notebook, name: str, here: str) -> Iterator[str]:
    provenance = book.provenance
    givers = provenance.givers.get(name)
    if not givers:
        return
    if book.running and (provenance.has_moved(name) or name in book.running.assigns):
        return
    setters = [
        cell for cell in book.cells.values() if book.place(cell.id) <= book.place(here) and _sets(book, cell, name)
    ]
    if book.running and setters and setters[-1].id == book.running.id:
        setters.pop()  # it did so last time, perhaps after its solve
    expected = setters[-1] if setters else None
    if expected is None or expected.id not in givers:
        advice = f"Run {book.title(expected)}, and solve again." if expected else "Set it above this cell."
        yield f"`{name}` was last set {_where(book, min(givers), here)}, so Run All may give it another value. {advice}"
    elif book.last_ran[expected.id].text != expected.text:
        yield _CHANGED.format(book.title(expected))
    elif name in provenance.repeated:
        title = book.title(expected)
        yield f"`{name}` changes with each run of {title}, which ran twice. Run the notebook from the top."


def _sets(book: Notebook, cell: NotebookCell, name: str) -> bool:
    """By its text, or as its last run showed."""
    ran = book.last_ran.get(cell.id)
    is_as_it_ran = ran is not None and ran.text == cell.text
    return name in cell.assigns or (is_as_it_ran and name in book.provenance.assigned[cell.id])


def _where(book: Notebook, giver: str, here: str) -> str:
    if giver == OUTSIDE:
        return "outside the notebook's cells"
    if giver not in book.cells:
        return "in a cell that is now deleted"
    title = book.title(book.cells[giver])
    return f"further down, in {title}" if book.place(giver) > book.place(here) else f"in {title}"
