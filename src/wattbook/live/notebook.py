"""A notebook's cells, and what each has given to each model. It knows nothing of Jupyter.

The rule: a solve gives what a restart and Run All would give at that cell, or it says why not.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import Any
from weakref import WeakKeyDictionary

from wattbook.base.errors import WattbookError
from wattbook.language.definition import Definition
from wattbook.language.math import Layer
from wattbook.language.nesting import equal, leaves
from wattbook.live import edits, order
from wattbook.live.model import LiveModel
from wattbook.live.record import Changes
from wattbook.matrix.compiled import CompiledModel

# The kind of a Python call, and what it set.
Call = tuple[Any, ...]


@dataclass(frozen=True)
class Cell:
    """`says` maps a model's variable to the cell's math for it, or else to the objective that `%solve` chooses."""

    id: str
    says: Mapping[str, str] = field(default_factory=dict)
    is_math: bool = False
    name: str | None = None


@dataclass
class History:
    """Of one model: the cell that made it, each cell as it was when it ran, and the cell of each Python call."""

    made_in: str | None = None
    ran: dict[str, Cell] = field(default_factory=dict)
    layers: dict[str, Layer] = field(default_factory=dict)
    calls: dict[Call, tuple[Any, str | None]] = field(default_factory=dict)
    changes: Changes = ()  # by editors, which must be told of when the model is gone


@dataclass
class Variable:
    """One that holds a model. `makers` are all cells that have set it, and `owed` what must run again since."""

    history: History
    set_in: str | None = None
    makers: set[str | None] = field(default_factory=set)
    owed: list[Cell] = field(default_factory=list)
    lost: Changes = ()


class Notebook:
    """`models` gives the models that the notebook's variables hold now, by name."""

    def __init__(self, models: Callable[[], Mapping[str, LiveModel]]) -> None:
        self._models = models
        self.histories: WeakKeyDictionary[LiveModel, History] = WeakKeyDictionary()
        self.variables: dict[str, Variable] = {}
        self.cells: dict[str, Cell] = {}  # empty unless the front end gives the order
        self._places: dict[str, int] = {}  # a deleted cell keeps its place, since its Python calls stay
        self._counts: dict[str, int] = {}
        self.running: Cell | None = None
        self.is_interrupted = False

    def begin(self, cell: Cell, count: int, cells: Sequence[Cell] = (), deleted: Collection[str] = ()) -> None:
        """`cell` is about to run. `cells` is the whole notebook, if the front end tells it."""
        if cells:
            self._reorder(cells)
        if cell.id in self.cells:
            self.cells[cell.id] = cell
        elif self.cells:
            cell = replace(cell, id="")  # a console beside the notebook
        self.running, self.is_interrupted = cell, False
        self._counts[cell.id] = count
        for live, history in list(self.histories.items()):
            history.changes = live.record.changes
            gone = set() if self.cells else set(deleted) - {cell.id}
            if (ran := history.ran.get(cell.id)) and not (cell.is_math and _is_still(ran, cell)):
                gone.add(cell.id)
            for own in gone & history.ran.keys():
                del history.ran[own], history.layers[own]
            live.rearrange(partial(order.without_cells, cells=gone))
            self._arrange(live, cell.id)

    def end(self) -> None:
        """Between cells a model has all of its math, for whatever a widget's callback does with it."""
        self.take_stock()
        self.running = None
        for live in list(self.histories):
            self._arrange(live, self.here)

    def _reorder(self, cells: Sequence[Cell]) -> None:
        self.cells = {cell.id: cell for cell in cells}
        ids, previous = list(self.cells), None
        for own in self._places:
            if own not in self.cells:
                ids.insert(ids.index(previous) + 1 if previous else 0, own)
            previous = own
        self._places = {own: place for place, own in enumerate(ids)}

    def place(self, cell: str | None) -> float:
        """What ran before the order was known is at the top, and a console is at the bottom."""
        return -1 if cell is None else self._places.get(cell, len(self._places))

    @property
    def here(self) -> str:
        return self.running.id if self.running else ""

    def _arranged(self, definition: Definition, live: LiveModel, here: str) -> Definition:
        history = self.histories.get(live)
        if not self.cells or history is None:
            return definition

        def place_of(layer: Layer) -> float | None:
            if not layer.cell_id:
                return self.place(history.calls.get(_call_of(layer), (None, here))[1])
            cell, ran = self.cells.get(layer.cell_id), history.ran.get(layer.cell_id)
            is_seen = cell and (ran is None or _is_still(ran, cell)) and self.place(cell.id) <= self.place(here)
            return self.place(layer.cell_id) if is_seen else None

        return order.arranged(definition, place_of)

    def _arrange(self, live: LiveModel, here: str) -> None:
        live.rearrange(partial(self._arranged, live=live, here=here))

    @contextmanager
    def seen_from(self, live: LiveModel, cell: str) -> Iterator[None]:
        """For an editor, which stays in its cell while others run."""
        self._arrange(live, cell)
        try:
            yield
        finally:
            self._arrange(live, self.here)

    def adopt(self, name: str, live: LiveModel) -> None:
        """A magic made this model since there was none, as any other cell's magic would have."""
        self.variables[name] = Variable(self.histories.setdefault(live, History()))

    def add(self, live: LiveModel, layer: Layer) -> CompiledModel:
        """Give the model the running cell's math, or its choice of objective."""
        self.take_stock()
        history = self.histories.setdefault(live, History())
        # In a run from the top, the cell would replace what calls above it had set.
        above = {
            call[1]
            for call, (_, cell) in history.calls.items()
            if call[0] in ("edit", "data") and cell in self.cells and self.place(cell) < self.place(self.here)
        }

        def add_in_order(definition: Definition, resolve: edits.Resolve) -> edits.Edited:
            added, written = edits.add_layer(definition, resolve, layer, above)
            return edits.Edited(self._arranged(added, live, self.here), written)

        compiled = live.apply(add_in_order)
        if layer.cell_id and self.running:
            history.ran[layer.cell_id], history.layers[layer.cell_id] = self.running, layer
        return compiled

    @contextmanager
    def trial(self, live: LiveModel) -> Iterator[None]:
        """If the block raises a WattbookError, it has changed nothing."""
        history = self.histories.setdefault(live, History())
        ran, layers = dict(history.ran), dict(history.layers)
        try:
            with live.trial():
                yield
        except WattbookError:
            history.ran, history.layers = ran, layers
            raise

    def take_stock(self) -> None:
        """Whatever is new in the variables and their models is the running cell's doing."""
        here = self.running.id if self.running else None
        for name, live in self._models().items():
            history, variable = self.histories.setdefault(live, History(here)), self.variables.get(name)
            if variable is None or variable.history is not history:
                makers = {*(variable.makers if variable else ()), here}
                self.variables[name] = Variable(history, here, makers)
                if variable and here and history.made_in == here:
                    self.variables[name].owed = self._owed(name, variable, here)
                    self.variables[name].lost = variable.history.changes
        for live, history in list(self.histories.items()):
            known = history.calls
            history.calls = {
                call: known[call] if call in known and equal(known[call][0], value) else (value, here)
                for call, value in _calls(live.unedited, history)
            }

    def _owed(self, name: str, old: Variable, maker: str) -> list[Cell]:
        """The math that ran for a variable's last model, down to the next cell that makes one."""
        if not self.cells:
            return [cell for cell in old.history.ran.values() if cell.is_math] if maker == old.set_in else []
        below = (cell for cell in self.cells.values() if self.place(cell.id) > self.place(maker))
        section = takewhile(lambda cell: cell.id not in old.makers, below)
        return [cell for cell in section if cell.is_math and name in cell.says and cell.id in self._counts]

    def title(self, cell: Cell) -> str:
        if cell.name:
            return f"cell '{cell.name}'"
        if cell.id in self._counts:
            return f"cell [{self._counts[cell.id]}]"
        return f"code cell {list(self.cells).index(cell.id) + 1} from the top"


def _is_still(ran: Cell, cell: Cell) -> bool:
    """Whether the cell still speaks of the same model, even if it says something else."""
    return ran.is_math == cell.is_math and bool(ran.says.keys() & cell.says.keys())


def _call_of(layer: Layer) -> Call:
    return "math", layer.name or layer


def _calls(definition: Definition, history: History) -> Iterator[tuple[Call, Any]]:
    """All that Python calls have left in a definition, each with its value."""
    layers = (*definition.layers, *definition.set_aside)
    yield from ((("drop", cell), layer) for cell, layer in history.layers.items() if layer not in layers)
    for layer in layers:
        if not layer.cell_id and layer.origin == "user":
            yield _call_of(layer), None
    for key, edit in definition.edits.items():
        yield from ((("edit", key, path), value) for path, value in leaves(edit.entries[key]).items())
    yield from ((("data", name), value) for name, value in {**definition.data, **definition.axes}.items())
    yield from ((("config", key), value) for key, value in definition.config.items() if key != "objective")


# The notebook that this process serves, once the magics are loaded.
current = Notebook(dict)
