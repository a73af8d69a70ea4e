"""A notebook's cells, and the view that each has of each model. It knows nothing of Jupyter.

The rule: a solve gives what a restart and Run All would give at that cell, or it says why not.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from wattbook.base import WattbookError
from wattbook.live import edits
from wattbook.live.cell import NotebookCell
from wattbook.live.journal import Journal, JournalStep, replayed
from wattbook.live.model import LiveModel
from wattbook.live.variables import Provenance

OUTSIDE = ""  # in place of a cell's id: a console, or a widget's callback


class Notebook:
    """`models` gives the models that the notebook's variables hold now, by name."""

    def __init__(self, models: Callable[[], Mapping[str, LiveModel]], namespace: Mapping[str, Any]) -> None:
        self._models = models
        self._journals: WeakKeyDictionary[LiveModel, Journal] = WeakKeyDictionary()
        self.provenance = Provenance(namespace)
        self.cells: dict[str, NotebookCell] = {}  # in order; empty unless the front end tells it
        self.last_ran: dict[str, NotebookCell] = {}
        self._places: dict[str, int] = {}
        self._counts: dict[str, int] = {}
        self._run = 0  # goes up as each cell begins, and as it ends
        self.running: NotebookCell | None = None
        self.is_interrupted = False
        for live in models().values():
            self._journals[live] = Journal()

    @property
    def here(self) -> str:
        return self.running.id if self.running else OUTSIDE

    def place(self, cell: str | None) -> float:
        """What came before the first cell is at the top, and what is not in the notebook at the bottom."""
        return -1 if cell is None else self._places.get(cell, len(self._places))

    def title(self, cell: NotebookCell, by_name: bool = True) -> str:
        if cell.name and by_name:
            return f"cell '{cell.name}'"
        if cell.id in self._counts:
            return f"cell [{self._counts[cell.id]}]"
        return f"code cell {self._places[cell.id] + 1} from the top"

    def journal_of(self, live: LiveModel) -> Journal:
        """A model that is new to the notebook was made by the running cell."""
        if live not in self._journals:
            self._journals[live] = Journal(self.here or None, self._run)
        return self._journals[live]

    def adopt(self, live: LiveModel) -> None:
        """A magic made this model since there was none, as any other cell's magic would have."""
        self._journals[live] = Journal()

    def variables_of(self, live: LiveModel) -> set[str]:
        return {name for name, held in self._models().items() if held is live}

    def reorder(self, cells: Sequence[NotebookCell]) -> None:
        """The notebook is now these cells."""
        is_first = not self.cells
        self.cells = {cell.id: cell for cell in cells}
        self._places = {cell.id: place for place, cell in enumerate(cells)}
        for live, journal in list(self._journals.items()):
            if is_first and not self._counts:  # its cells ran before anyone was looking
                journal.ran = {cell.id: cell for cell in cells if cell.has_python}
            self._show(live, self.here)

    def begin(self, cell: NotebookCell, count: int, deleted: Collection[str] = ()) -> None:
        """`cell` is about to run, and takes back what it did last time. Math does so only once it has been accepted."""
        self.provenance.take_stock(NotebookCell(OUTSIDE))
        if cell.id in self.cells:
            self.cells[cell.id] = cell
        elif self.cells:
            cell = NotebookCell(OUTSIDE)  # a console beside the notebook
        self.running = cell
        self.is_interrupted = False
        self._run += 1
        self._counts[cell.id] = count
        for live, journal in list(self._journals.items()):
            journal.changes = live.changes
            # With the order, a deleted cell's steps are only out of sight, so that undoing the deletion is enough.
            gone = set() if self.cells else set(deleted) - {cell.id}
            earlier = journal.ran.get(cell.id)
            if cell.id and not (cell.is_math and earlier and cell.still_stands_for(earlier)):
                gone.add(cell.id)
            journal.withdraw(gone)
            journal.ran = {key: ran for key, ran in journal.ran.items() if key not in gone}
            journal.failed -= gone
            self._show(live, cell.id)

    def end(self, succeeded: bool = True) -> None:
        """Between cells a model has all of its steps, for whatever a widget's callback does with it."""
        if cell := self.running:
            self.provenance.take_stock(cell, succeeded)
            self.last_ran[cell.id] = cell
            if cell.id and not cell.is_math:
                self._note_run(cell, succeeded)
        self.running = None
        self._run += 1
        for live in list(self._journals):
            self._show(live, OUTSIDE)

    def _note_run(self, cell: NotebookCell, succeeded: bool) -> None:
        named = {self.journal_of(live) for name, live in self._models().items() if name in cell.models}
        for journal in list(self._journals.values()):
            if journal in named or journal.made_in == cell.id or journal.steps_of(cell.id):
                journal.ran[cell.id] = cell
                if not succeeded:
                    journal.failed.add(cell.id)

    def steps_seen(self, journal: Journal, here: str) -> list[JournalStep]:
        """In the order in which they apply."""
        if not self.cells:
            return sorted(journal.steps, key=lambda step: step.rank)
        seen = [step for step in journal.steps if self._is_seen(step.cell, journal, here)]
        return sorted(seen, key=lambda step: self.place(step.cell))

    def _is_seen(self, source: str, journal: Journal, here: str) -> bool:
        if source == OUTSIDE:
            return here == OUTSIDE
        cell = self.cells.get(source)
        if cell is None or self.place(source) > self.place(here):
            return False
        return source not in journal.ran or cell.still_stands_for(journal.ran[source])

    def _show(self, live: LiveModel, here: str) -> None:
        journal = self.journal_of(live)
        if journal.start is not None:
            live.follow(partial(replayed, journal.start, self.steps_seen(journal, here)))

    @contextmanager
    def seen_from(self, live: LiveModel, cell: str) -> Iterator[None]:
        """For an editor, which stays in its cell while others run."""
        self._show(live, cell)
        try:
            yield
        finally:
            self._show(live, self.here)

    def apply(self, live: LiveModel, edit: edits.Edit, *arguments: Any) -> JournalStep:
        """Make one of the `edits` as a step of the running cell. If it raises, nothing has changed."""
        journal = self.journal_of(live)
        if journal.made_at == self._run or not any(self._counts):  # nothing will ever take it back
            step = JournalStep(self.here, edit, arguments)
            live.take(step.made_on(live.unedited, live.resolve), edit, arguments)
            return step
        edit, arguments = edits.with_files_read(edit, arguments)
        step = JournalStep(self.here, edit, arguments, self._rank(journal, edit))
        with self.trial(live, BaseException):  # a step that was not accepted would be made again at every cell
            self._add(live, journal, step)
        if edit is edits.reset:
            journal.first_runs.clear()
        step.arguments = edits.with_data_copied(arguments)
        journal.compact(self.here, live.resolve)
        return step

    def _add(self, live: LiveModel, journal: Journal, step: JournalStep) -> None:
        if journal.start is None:
            journal.start = live.unedited
        if self.running and self.running.is_math and self.running.id:
            journal.withdraw([step.cell])
            journal.ran[step.cell] = self.running
        journal.steps += (step,)
        seen = self.steps_seen(journal, self.here)
        position = seen.index(step)
        made = step.made_on(replayed(journal.start, seen[:position], live.resolve), live.resolve)
        definition = replayed(made.definition, seen[position + 1 :], live.resolve)
        live.take(edits.Edited(definition, made.written), step.edit, step.arguments)

    def _rank(self, journal: Journal, edit: edits.Edit) -> int:
        """Without the order, math keeps the place of its cell's first run, and the latest setting wins."""
        if edit in (edits.add_layer, edits.add_math, edits.drop) and self.here:
            return journal.first_runs.setdefault(self.here, self._run)
        return self._run

    @contextmanager
    def trial(self, live: LiveModel, fault: type[BaseException] = WattbookError) -> Iterator[None]:
        """If the block raises such a fault, it has changed nothing."""
        journal = self.journal_of(live)
        steps = journal.steps
        ran = dict(journal.ran)
        try:
            with live.trial(fault):
                yield
        except fault:
            journal.steps = steps
            journal.ran = ran
            raise


# The notebook that this process serves, once the magics are loaded.
current = Notebook(dict, {})
