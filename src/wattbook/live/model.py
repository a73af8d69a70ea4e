"""A live model: its definition, the editors' changes on top, and what it was last compiled to."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wattbook.base import WattbookError, raise_together
from wattbook.language import Definition, Key, TimeWindow
from wattbook.live import edits
from wattbook.live.backend import Backend
from wattbook.live.record import Change, Changes, Record, Target
from wattbook.matrix import CompiledModel, ModelData, Problem, Undefined, keys_of
from wattbook.solve import Monitor, Solution

if TYPE_CHECKING:
    from wattbook.results import BaseResult
    from wattbook.solve import HighsModel

_SETTERS = (edits.set_data, edits.set_tariff, edits.set_where, edits.set_active)


class LiveModel:
    """`namespace` holds the notebook's variables. Magics, widgets and studies work through this class."""

    def __init__(self, definition: Definition | None = None, namespace: Mapping[str, Any] | None = None) -> None:
        self._definition = definition or Definition()
        self.namespace = namespace or {}
        self._record = Record()
        self._next_base: Callable[[edits.Resolve], Definition] | None = None
        self.dropped: Changes = ()
        self._compiled: CompiledModel | None = None
        self._resolved: ModelData | None = None
        self.backend = Backend()
        self._companions: dict[str, LiveModel] = {}
        # Edits come from the main thread while a solve may run in another.
        self._lock = threading.RLock()

    @property
    def definition(self) -> Definition:
        self._catch_up()
        return self._definition

    @definition.setter
    def definition(self, definition: Definition) -> None:
        self._definition = definition

    @property
    def record(self) -> Record:
        self._catch_up()
        return self._record

    @record.setter
    def record(self, record: Record) -> None:
        self._record = record

    @property
    def changes(self) -> Changes:
        """By editors."""
        return self._record.changes

    def follow(self, base: Callable[[edits.Resolve], Definition]) -> None:
        """Take on what the notebook says, which cannot be refused. It is worked out when the model is next used."""
        with self._lock:
            self._next_base = base

    def _catch_up(self) -> None:
        with self._lock:
            make_base = self._next_base
            if make_base is None:
                return
            base = make_base(self.resolve)
            if base is not self._record.beneath(self._definition):
                self._definition, self._record = self._record.replayed(base, self.resolve)
            self._next_base = None  # not before, or an interrupt would leave the model behind for good

    def variables_used(self) -> Collection[str]:
        """The notebook's variables that the last build read."""
        return self._compiled.data.used.keys() if self._compiled else ()

    def refresh(self) -> CompiledModel:
        """The model as it stands now, with the notebook's current variables."""
        with self._lock:
            if self.record.idle:  # what they change may be back, as a notebook variable or a file
                definition, record = self.record.replayed(self.unedited, self.resolve)
                if record.idle != self.record.idle:
                    self.definition = definition
                    self.record = record
            self._compiled = self.preview(self.definition)
            return self._compiled

    def current(self) -> CompiledModel:
        """As `refresh`, but without looking at the notebook's variables again if nothing else has changed."""
        compiled = self._compiled
        return compiled if compiled and compiled.definition is self.definition else self.refresh()

    def resolve(self, definition: Definition) -> ModelData:
        last = self._compiled.data if self._compiled else None
        if last and last.definition is definition:
            return last
        # A cell that runs again asks for the same earlier state each time.
        if self._resolved and self._resolved.definition is definition:
            last = self._resolved
        self._resolved = ModelData(definition, self.namespace, last)
        return self._resolved

    def preview(self, definition: Definition, near: CompiledModel | None = None) -> CompiledModel:
        """What `definition` would come to. Nothing changes."""
        with self._lock:
            near = near or self._compiled
            return CompiledModel(ModelData(definition, self.namespace, near.data if near else None), near)

    @property
    def unedited(self) -> Definition:
        """The definition without the editors' changes."""
        return self.record.beneath(self.definition)

    def apply(self, edit: edits.Edit, *arguments: Any) -> CompiledModel:
        """Make one of the `edits`, beneath the editors' changes."""
        with self._lock:
            return self.take(edit(self.unedited, self.resolve, *arguments), edit, arguments)

    def take(self, edited: edits.Edited, edit: edits.Edit, arguments: tuple[Any, ...]) -> CompiledModel:
        """Take on what an edit made of the unedited model. `dropped` then lists the editors' changes that had to go."""
        with self._lock:
            record = self.record
            resolve = self.resolve
            base, written = edited
            if edit is edits.reset:
                self.backend.forget_linopy()
            if not record.changes or edit is edits.reset:
                compiled = self.change(base, written)
                self.record = Record()
                self.dropped = record.changes
                return compiled
            if edit in _SETTERS:
                wanted = edit(self.definition, resolve, *arguments)
                sets_parameters = edit is edits.set_tariff and arguments[1] is None
                record = record.after_call(self._checked(*wanted).data, sets_parameters)
            else:
                with suppress(WattbookError):  # a model that cannot be read is refused below, or is being mended
                    record = record.after_math(resolve(self.unedited), resolve(base))
            earlier = self.record.changes
            try:
                compiled = self._take_on(record, base, written)
            except WattbookError:
                self._checked(base, written)
                compiled = self._take_on(record.without(self._refused(record.changes, base)), base, written)
            kept = {change.target for change in self.record.changes}
            self.dropped = tuple(change for change in earlier if change.target not in kept)
            return compiled

    def make(self, target: Target, value: Any, gesture: Any = None) -> CompiledModel:
        """An editor's change. All those of one `gesture` are undone together."""
        with self._lock:
            record = self.record
            base = self.unedited
            change = Change(target, value, target.read(self.resolve(self.definition)))
            compiled = self.change(*change.made_on(self.definition, self.resolve))
            changes = record.extended(change, compiled.data, lambda fewer: not self._refused(fewer, base))
            goes_on = gesture is not None and (target, gesture) == record.gesture
            history = record.history if goes_on else (*record.history, record.changes)
            idle = tuple(earlier for earlier in record.idle if earlier in changes)
            self.record = Record(base, changes, idle, history, (target, gesture))
            return compiled

    def return_to(self, changes: Changes, history: tuple[Changes, ...]) -> CompiledModel:
        """For an editor's Undo and Reset."""
        with self._lock:
            return self._take_on(Record(changes=changes, history=history), self.unedited)

    def _take_on(self, record: Record, base: Definition, written: Collection[Key] = ()) -> CompiledModel:
        definition, record = record.replayed(base, self.resolve)
        compiled = self.change(definition, written)
        self.record = record
        return compiled

    def _refused(self, changes: Changes, base: Definition) -> list[Change]:
        """Those that would raise if they were made on `base` one by one, as their code makes them."""
        trial = LiveModel(base, self.namespace)
        trial._compiled = self._compiled
        refused = []
        for change in changes:
            try:
                if change.target.read(trial.resolve(trial.definition)) is not None:
                    trial.change(*change.made_on(trial.definition, trial.resolve))
            except WattbookError:
                refused.append(change)
        return refused

    @contextmanager
    def trial(self, fault: type[BaseException]) -> Iterator[None]:
        """If the block raises such a fault, it has changed nothing."""
        definition = self.definition
        record = self.record
        try:
            yield
        except fault:
            self.definition = definition
            self.record = record
            raise

    def change(self, definition: Definition, written: Collection[Key] = ()) -> CompiledModel:
        """Take `definition` on, unless it brings a fault. One that was there before, outside `written`, may stay."""
        with self._lock:
            compiled = self._checked(definition, written)
            self.definition = definition
            self._compiled = compiled
            return compiled

    def _checked(self, definition: Definition, written: Collection[Key]) -> CompiledModel:
        compiled = self.preview(definition)
        for name in definition.data.keys() - self.definition.data.keys() - compiled.source.consumed:
            if (component := compiled.math.values.get(name)) and component.active:
                raise WattbookError(f"{component.subject} is not data. To fix or limit it, set its bounds.")
        if faults := _faults(compiled):
            excused = set(self._faults_before(compiled)) - {stage for key in written for stage in keys_of(key)}
            # Components that read a faulty one share its fault.
            distinct = {id(fault): fault for key, fault in faults.items() if key not in excused}
            raise_together(list(distinct.values()))
        return compiled

    def _faults_before(self, near: CompiledModel) -> Collection[Key]:
        try:
            return _faults(self.preview(self.definition, near)).keys()
        except WattbookError:
            return ()

    def fork(self, compiled: CompiledModel | None = None) -> LiveModel:
        """A copy with a solver of its own, that needs neither this notebook nor these files."""
        compiled = compiled or self.refresh()
        definition = compiled.definition
        given = compiled.data.given
        used = compiled.data.used
        for name, tariff in compiled.tariffs.items():
            definition = edits.set_tariff(definition, lambda _: compiled.data, name, tariff, {}).definition
        tables = {name: table for name, table in given.items() if name in used}
        definition = replace(definition, data={**tables, **compiled.data.from_files, **definition.data})
        fork = LiveModel(definition, {name: used[name] for name in used.keys() - given.keys()})
        fork._compiled = compiled
        return fork

    def companion(self, purpose: str, compiled: CompiledModel) -> LiveModel:
        """A fork whose solver stays warm from one use to the next, as a baseline's does."""
        fork = self.fork(compiled)
        if last := self._companions.get(purpose):
            fork._compiled = last._compiled
            fork.backend = last.backend
        self._companions[purpose] = fork
        return fork

    def move_to(self, window: TimeWindow) -> CompiledModel:
        self.definition = replace(self.definition, window=window)
        return self.refresh()

    def __reduce__(self) -> tuple[Any, ...]:
        fork = self.fork()
        return LiveModel, (fork.definition, fork.namespace)

    def linopy(self) -> Any:
        return self.backend.linopy(self.refresh())

    def problem(self, compiled: CompiledModel) -> Problem:
        """What a solver gets, with all that was added to the linopy model."""
        return self.backend.problem(compiled)

    def has_additions(self) -> bool:
        """Whether the linopy model was changed by hand."""
        return self.backend.has_linopy and self.backend.has_additions(self.refresh())

    def hand_over(self) -> HighsModel:
        """Bring HiGHS up to date without solving."""
        return self.backend.solver.whole.load(self.problem(self.refresh()), {})

    def solution(
        self, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor, variant: Problem | None = None
    ) -> tuple[Problem, Solution]:
        """Solve in one piece, whatever the model's mode, and stop short of making a Result.

        A `variant` has the same columns as the model's own problem, and is solved in its place.
        """
        return self.backend.solution(compiled, options, monitor, variant)

    def solve(self, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor) -> BaseResult:
        from wattbook.results import make_result

        return make_result(compiled, *self.solution(compiled, options, monitor), monitor.seconds)


def _faults(compiled: CompiledModel) -> dict[Key, WattbookError]:
    """The faults that no later cell can mend by defining a name."""
    faults = {key: part.fault for key, part in compiled.components.items() if part.fault}
    return {key: fault for key, fault in faults.items() if not isinstance(fault, Undefined)}
