"""What a variable's new model lacks of the one that it held before."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from wattbook.base import listing
from wattbook.live.cell import NotebookCell
from wattbook.live.journal import Journal
from wattbook.live.notebook import Notebook
from wattbook.live.record import Changes, Record


@dataclass(frozen=True)
class Succession:
    """`owed` are the cells that ran for the old model, and `lost` the changes that editors had made to it."""

    variable: str
    journal: Journal
    owed: list[NotebookCell]
    lost: Changes

    @classmethod
    def of(cls, book: Notebook, variable: str, old: Journal, new: Journal) -> Succession:
        return cls(variable, new, list(_owed(book, variable, old, new)), old.changes)

    def remarks(self, book: Notebook) -> Iterator[str]:
        name = self.variable
        if waiting := [book.title(cell) for cell in self.owed if cell.id not in self.journal.ran]:
            yield f"`{name}` is a new model, so the cells that edit it must run again: {listing(waiting, 20)}."
        if self.lost:
            code = Record(changes=self.lost).code(name)
            yield f"The changes that editors had made stayed with the old `{name}`. This makes them again:\n{code}"


def _owed(book: Notebook, variable: str, old: Journal, new: Journal) -> Iterator[NotebookCell]:
    """Down to the next cell that gives the variable a model."""
    if not book.cells:
        if old.made_in == new.made_in:
            yield from (cell for cell in old.ran.values() if old.steps_of(cell.id))
        return
    for cell in book.cells.values():
        if book.place(cell.id) <= book.place(new.made_in):
            continue
        if variable in cell.assigns or (cell.has_python and variable in book.provenance.assigned.get(cell.id, ())):
            return
        if variable in cell.models and cell.id in book.last_ran:
            yield cell
