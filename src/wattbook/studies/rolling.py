"""One warm model that moves through time. Operate mode and backtests stand on it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, Ints, Layout, Points, Table, duration, first_coordinates
from wattbook.base import WattbookError, as_mapping, check_keys
from wattbook.language import Component, Name, TimeWindow, history_name
from wattbook.live import LiveModel
from wattbook.matrix import Account, ColumnBlock, CompiledModel, reads
from wattbook.results import SolvedModel
from wattbook.solve import Solution

# Further back than a month that began in an earlier week, no reading counts under a tariff that has no longer memory.
_MEMORY = pd.Timedelta(days=40)


class RollingWindow(NamedTuple):
    """Positions among the timesteps. It is solved up to `reach`, and kept up to `end`."""

    start: int
    end: int
    reach: int


class Break(NamedTuple):
    """A constraint that the joined values do not hold, and where."""

    component: Component
    where: str
    is_equation: bool
    hands_on: bool


def windows_of(steps: pd.DatetimeIndex, every: Any, horizon: Any) -> list[RollingWindow]:
    length = duration(every)
    ahead = duration(horizon)
    if steps[0] + ahead < steps[0] + length:
        raise WattbookError(f"The horizon of {horizon} is shorter than the {every} that are kept of it. Lengthen it.")
    ends = steps.searchsorted(steps + length).tolist()
    reaches = steps.searchsorted(steps + ahead).tolist()
    found = []
    start = 0
    while start < len(steps):
        found.append(RollingWindow(start, ends[start], reaches[start]))
        start = ends[start]
    return found


class Rolling:
    """`values` are those of the `whole` model, filled in window by window. They are the past of each next one."""

    def __init__(self, whole: CompiledModel, fork: LiveModel) -> None:
        self.whole = whole
        self.fork = fork
        self.values = np.zeros(whole.width)
        self._carried = list(self._carried_variables())
        for part in whole.components.values():
            if part.columns and part.component and part.component.equations:
                raise WattbookError(
                    f"{part.component.subject} has a `cumsum`, a `mean` or a product of decisions, which cannot be "
                    "carried from one window to the next. Give it a variable of its own, with `carry_over`."
                )

    def _carried_variables(self) -> Iterator[tuple[Component, Mapping[str, Any], Points]]:
        for component in self.whole.math.of("variables"):
            carry = as_mapping(component.entry.get("carry_over"), f"`carry_over` of {component.name}")
            check_keys(carry, ("into", "share_of"), f"`carry_over` of {component.name}")
            if carry.get("into") and component.active and (layout := self.whole.components[component.key].layout).count:
                dims = [dim for dim in layout.dims if dim != "timesteps"]
                yield component, carry, layout.points().distinct(dims, self.whole.inputs.sizes)[0]

    def move_to(
        self, window: RollingWindow, data: Mapping[str, Table] | None = None, outlook: tuple[int, int] | None = None
    ) -> CompiledModel:
        past = dict([*self._state(window.start), *self._histories(window.start)]) if window.start else {}
        return self.fork.move_to(TimeWindow(window.start, window.reach, {**past, **(data or {})}, outlook))

    def _state(self, start: int) -> Iterator[tuple[str, Table]]:
        solved = SolvedModel(self.whole, Solution("optimal", values=self.values))
        for component, carry, members in self._carried:
            at = members.moved({"timesteps": np.full(members.count, start - 1)})
            state = solved.symbol(component.name)
            level = state.values[state.layout.locate(at)]
            if capacity_name := carry.get("share_of"):
                capacity = solved.symbol(capacity_name)
                size = capacity.at(at).constant if capacity else np.zeros(len(level))
                level = np.divide(level, size, out=np.zeros(len(level)), where=size > 0).clip(0, 1)
            yield carry["into"], Table(level, members, {dim: self.whole.inputs.axes[dim] for dim in members.codes})

    def _histories(self, start: int) -> Iterator[tuple[str, Table]]:
        ahead = self.whole.inputs.sizes["timesteps"] - start
        for totals, accounts in self.whole.accounts():
            if not accounts:
                continue
            block = self.whole.math.values[totals.name]
            forgets = _forgets(self.whole.tariffs[totals.name])
            for key, (times, _) in accounts[0].inputs.items():
                node = block.arguments[key].tree
                if not (isinstance(node, Name) and reads.is_apart(self.whole, node.name)):
                    stop = len(times) - ahead
                    first = min(int(times.searchsorted(times[stop] - _MEMORY)), stop - 1) if forgets else 0
                    yield history_name(block.name, key), self._readings(totals, accounts, key, slice(first, stop))

    def _readings(self, totals: ColumnBlock, accounts: tuple[Account, ...], key: str, span: slice) -> Table:
        assert totals.layout is not None
        times = accounts[0].inputs[key][0][span]
        axes = self.whole.inputs.axes
        points = totals.layout.points().crossed(["timesteps"], {"timesteps": len(times)})
        values = np.concatenate([account.inputs[key][1].value(self.values)[span] for account in accounts])
        return Table(values, points, {dim: axes[dim] for dim in totals.layout.dims} | {"timesteps": times})

    def kept(self, compiled: CompiledModel, window: RollingWindow, section: str) -> Iterator[tuple[str, Ints, Ints]]:
        """For each component: the window's members that are kept, and their positions among those of the whole."""
        for key, part in compiled.components.items():
            if key[0] != section or not part.layout.count:
                continue
            whole = self.whole.components[key].layout
            if whole.count:
                yield key[1], *_kept(part.layout, whole, window.start, window.end)

    def keep(
        self, compiled: CompiledModel, window: RollingWindow, source: Floats, target: Floats | None = None
    ) -> None:
        """Lay a window's numbers for its variables into those of the whole, which are `values` unless given."""
        if target is None:
            target = self.values
        for name, members, places in self.kept(compiled, window, "variables"):
            first_in_window = compiled.components["variables", name].columns[0].first
            first_in_whole = self.whole.components["variables", name].columns[0].first
            target[first_in_whole + places] = source[first_in_window + members]

    def breaks(self, whole: CompiledModel, values: Floats) -> Iterator[Break]:
        """Each window holds its own constraints. Those that reach across windows are checked here."""
        carried = [whole.components[component.key].columns[0].span for component, _, _ in self._carried]
        for part in whole.components.values():
            if part.component is None or part.component.section != "constraints":
                continue
            for block in part.rows:
                assert block.layout is not None
                if len(broken := block.broken_by(values)):
                    where = first_coordinates(block.layout.points_at(block.members[broken]), whole.inputs.axes)
                    hands_on = any(block.uses(span).any() for span in carried)
                    yield Break(part.component, where, bool((block.senses[broken] == 0).any()), hands_on)


def _forgets(tariff: Any) -> bool:
    steps = (step for pipeline in tariff.pipelines.values() for step in pipeline.steps)
    words = {word for step in steps for word in (step.function, step.period, str(getattr(step, "target", "")))}
    return not words & {"rolling", "carry_over", "quarter", "year"}


def _kept(window: Layout, whole: Layout, start: int, end: int) -> tuple[Ints, Ints]:
    """A window's members that are kept, and their positions among the members over all timesteps."""
    points: Points = window.points()
    members = np.arange(points.count)
    if "timesteps" in window.dims:
        members = np.flatnonzero(points.codes["timesteps"] < end - start)
        points = points.take(members)
        points = points.moved({"timesteps": points.codes["timesteps"] + start})
    targets = whole.locate(points)
    return members[targets >= 0], targets[targets >= 0]
