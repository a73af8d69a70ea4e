"""All that cells have done to one model: math, `%math` commands and Python calls alike.

The model at a cell is the journal's start, with the steps that the cell sees made on it in order.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wattbook.base import WattbookError
from wattbook.language import Definition, Layer
from wattbook.live import edits
from wattbook.live.cell import NotebookCell
from wattbook.live.record import Changes

_STEPS_BEFORE_COMPACTING = 64


@dataclass(eq=False)
class JournalStep:
    """One of the `edits`. It remembers what it last made, so replaying costs nothing until something above changes.

    `rank` orders it where the notebook's order is unknown. `fault` says why it could not be made the last time.
    """

    cell: str
    edit: edits.Edit
    arguments: tuple[Any, ...]
    rank: int = 0
    before: Definition | None = None
    after: edits.Edited | None = None
    fault: str = ""

    @property
    def layer(self) -> Layer | None:
        return self.arguments[0] if self.edit is edits.add_layer else None

    def made_on(self, definition: Definition, resolve: edits.Resolve) -> edits.Edited:
        if self.after is None or self.before is not definition:
            self.after = self.edit(definition, resolve, *self.arguments)
            self.before = definition
        self.fault = ""
        return self.after

    @property
    def subject(self) -> tuple[Any, ...]:
        """What it sets, whatever the value."""
        if layer := self.layer:
            return self.edit, layer.name, *layer.entries
        first = self.arguments[0] if self.arguments else None
        keys = [key for argument in self.arguments if isinstance(argument, Mapping) for key in argument]
        return self.edit, first if isinstance(first, str) else None, *keys


def replayed(definition: Definition, steps: Iterable[JournalStep], resolve: edits.Resolve) -> Definition:
    """A step that cannot be made is left out, and keeps its fault."""
    for step in steps:
        try:
            definition = step.made_on(definition, resolve).definition
        except WattbookError as error:
            step.fault = error.message
    return definition


@dataclass(eq=False)
class Journal:
    """`made_in` is the cell that made the model, and `made_at` the number of that run. `ran` has cells as they ran.

    `start` is None until the first step, as what a cell does to a model that it has just made is never taken back.
    """

    made_in: str | None = None
    made_at: int = -1
    start: Definition | None = None
    steps: tuple[JournalStep, ...] = ()
    ran: dict[str, NotebookCell] = field(default_factory=dict)
    failed: set[str] = field(default_factory=set)
    first_runs: dict[str, int] = field(default_factory=dict)
    dropped: set[str] = field(default_factory=set)  # by `%math drop`
    changes: Changes = ()  # by editors, which must be told of when the model is gone
    _compacting_at: int = _STEPS_BEFORE_COMPACTING

    def steps_of(self, cell: str) -> list[JournalStep]:
        return [step for step in self.steps if step.cell == cell]

    def withdraw(self, cells: Collection[str]) -> None:
        self.steps = tuple(step for step in self.steps if step.cell not in cells)

    def compact(self, cell: str, resolve: edits.Resolve) -> None:
        """A loop of calls would keep every value that it tried. Keep the last of each, if that comes to the same."""
        steps = self.steps_of(cell)
        if len(steps) < self._compacting_at:
            return
        start = steps[0].before
        end = steps[-1].after
        latest = set({step.subject: step for step in steps}.values())
        fewer = [JournalStep(cell, step.edit, step.arguments, step.rank) for step in steps if step in latest]
        if start and end and replayed(start, fewer, resolve).says_the_same(end.definition):
            self.withdraw([cell])
            self.steps += tuple(fewer)
        self._compacting_at = max(_STEPS_BEFORE_COMPACTING, 2 * len(self.steps_of(cell)))
