"""The values of parameters: one table for each parameter of a group, cut to the horizon and the scenarios."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattbook.algebra import ORIGIN, Floats, Table, check_size
from wattbook.base import WattbookError, listing, raise_together, suggestion, within
from wattbook.language import SCENARIOS, TIME
from wattbook.sources.gems.fields import FLAGS, Dims, FieldReader, varying
from wattbook.sources.gems.models import GemsModel
from wattbook.sources.gems.series import Builder, SeriesValues
from wattbook.sources.gems.sets import Elements
from wattbook.sources.gems.settings import StudySettings
from wattbook.sources.gems.system import Value
from wattbook.sources.gems.wiring import Group, Wiring


class Pick(NamedTuple):
    """The part of a series that one component reads."""

    grid: SeriesValues
    dims: Dims
    columns: tuple[int, ...]


class Spread(NamedTuple):
    """What one component reads for each combination of the elements of `sets`, in their order."""

    sets: tuple[str, ...]
    picks: tuple[float | Pick, ...]


Recipe = tuple[Spread, ...]


def check_overrides(wiring: Wiring, overrides: Mapping[str, SeriesValues]) -> None:
    for name, grid in overrides.items():
        component, _, parameter = name.partition(".")
        model = wiring.models.get(component)
        with within(f"The data '{name}'"):
            if model is None:
                hint = suggestion(component, wiring.models)
                raise WattbookError(f"there is no component '{component}'.{hint} Setting it to None takes it back.")
            if parameter not in model.parameters:
                if parameter in model.variables:
                    hint = " It is a variable: limit it with a constraint."
                else:
                    hint = suggestion(name, [f"{component}.{known}" for known in model.parameters])
                raise WattbookError(f"model '{model.name}' has no parameter '{parameter}'.{hint}")
            if extra := frozenset(dim for dim in grid.dims or () if model.parameters[parameter].get(dim) is False):
                raise WattbookError(
                    f"it varies by {varying(extra)}, and model '{model.name}' declares that '{parameter}' does not. "
                    "Give a number, a Series by step, or a Series whose index is named 'scenarios', as declared."
                )


def given_dims(wiring: Wiring, overrides: Mapping[str, SeriesValues]) -> dict[GemsModel, dict[str, Dims]]:
    """For each model in use, the ways in which its components' data varies."""
    given: dict[GemsModel, dict[str, Dims]] = {}
    for name, instance in wiring.system.instances.items():
        of_model = given.setdefault(wiring.models[name], {})
        for parameter, value in instance.values.items():
            grid = overrides.get(f"{name}.{parameter}") if overrides else None
            # An override never takes a dimension away, so that a number in place of a series is a small edit.
            dims = value.dims.union(grid.dims) if grid and grid.dims else value.dims
            if dims:
                of_model[parameter] = dims.union(of_model.get(parameter, ()))
    return given


class ParameterTables:
    """A table whose recipe is the same as in `previous` stays the same object."""

    def __init__(
        self,
        wiring: Wiring,
        groups: Sequence[Group],
        settings: StudySettings,
        axes: Mapping[str, pd.Index],
        grids: Mapping[str, SeriesValues],
        builder: Builder | None,
        previous: ParameterTables | None,
    ) -> None:
        """`grids` holds the series by id, and the overrides by `component.parameter`."""
        self.settings = settings
        self.grids = grids
        self.builder = builder
        self.tables: dict[str, Table] = {}
        self.recipes: dict[str, tuple[object, ...]] = {}
        self._reader = FieldReader()
        self._picks: dict[object, Spread] = {}
        for group in groups:
            instances = [wiring.system.instances[member] for member in group.members]
            if not instances:
                continue
            for parameter in group.model.parameters:
                recipe = tuple(
                    self._source(instance.id, group, parameter, instance.values[parameter]) for instance in instances
                )
                name = f"{group.name}.{parameter}"
                self.recipes[name] = recipe, group.members, group.sets, settings
                if previous and previous.recipes.get(name) == self.recipes[name]:
                    self.tables[name] = previous.tables[name]
                else:
                    self.tables[name] = self._table(recipe, group, axes)
        raise_together(self._reader.faults)
        self.warnings = tuple(dict.fromkeys(self._reader.warnings))

    def _source(self, component: str, group: Group, parameter: str, value: Value) -> Spread:
        sets = {str(name): group.sets[name].elements for name in sorted(group.model.indexed_by[parameter])}
        if (name := f"{component}.{parameter}") in self.grids:
            with within(f"The data '{name}'"):
                grid = self.grids[name]
                return self._spread(grid, Value(0.0, grid.dims or frozenset(), None), sets)
        if isinstance(value.source, float):
            return Spread((), (value.source,))
        if (key := (value, *sets.items())) not in self._picks:
            self._picks[key] = Spread((), (0.0,))
            subject = f"Component '{component}' of model '{group.model.name}', parameter '{parameter}'"
            with self._reader.collecting(f"{subject}, series '{value.source}'", value.source):
                self._picks[key] = self._spread(self.grids[value.source], value, sets)
        return self._picks[key]

    def _spread(self, grid: SeriesValues, value: Value, sets: Mapping[str, Elements]) -> Spread:
        """`sets` are those of the parameter. Its data may vary by fewer, and is then repeated."""
        _check_sets(grid, value, sets)
        if not grid.sets:
            return Spread((), (self._pick(grid, value.dims, value.group),))
        order = sorted(grid.sets)
        picks = []
        for elements in itertools.product(*(sets[name] for name in order)):
            at = dict(zip(order, map(str, elements)))
            if (part := grid.parts.get(tuple(at[name] for name in grid.sets))) is None:
                raise WattbookError(f"{grid.origin} has no value for {listing(map('='.join, at.items()))}. Add it.")
            picks.append(self._pick(part, value.dims, value.group))
        return Spread(tuple(order), tuple(picks))

    def _pick(self, grid: SeriesValues, dims: Dims, group: str | None) -> float | Pick:
        steps = self.settings.steps
        if grid.dims == frozenset():
            if np.isnan(grid.values).any():
                raise WattbookError(f"{grid.origin} is not a number. Give it a value.")
            return float(grid.values[0, 0])
        pick = Pick(grid, dims, self._columns(group) if SCENARIOS in dims else (0,))
        rows, columns = _oriented(pick).shape
        # A file may have spare rows and columns, but a Python object that varies is meant to.
        spare = frozenset(dim for dim, size in ((TIME, rows), (SCENARIOS, columns)) if size > 1) - dims
        if grid.dims is not None and spare:
            flags = " and ".join(f"`{flag}: true`" for dim, flag in FLAGS.items() if dim in spare)
            raise WattbookError(f"{grid.origin} varies by {varying(spare)}. Add {flags} beside `value`.")
        if rows < (steps.stop if TIME in dims else 1):
            raise WattbookError(
                f"{grid.origin} has {rows:,} rows, too few for the horizon, which ends at step {steps[-1]:,} and so "
                f"needs {steps.stop:,}. Add rows, or shorten the horizon."
            )
        if columns <= max(pick.columns):
            scenario = self.settings.scenarios[pick.columns.index(max(pick.columns))]
            noun = "column" if columns == 1 else "columns"
            raise WattbookError(
                f"{grid.origin} has {columns:,} {noun}, and scenario {scenario} reads column "
                f"{max(pick.columns) + 1}. Add columns, or choose fewer scenarios."
            )
        if np.isnan(values := self._values(pick)).any():
            row, column = np.argwhere(np.isnan(values))[0]
            step = f"step {steps[row]}, " if TIME in dims else ""
            raise WattbookError(
                f"{grid.origin} has no number at {step}column {pick.columns[column] + 1}. Fill the gap."
            )
        self._warn_of_layout(pick, spare)
        return pick

    def _warn_of_layout(self, pick: Pick, spare: Dims) -> None:
        grid = pick.grid
        warn = self._reader.warnings.append
        if grid.has_odd_commas and (grid.values.shape[1] > 2 or not max(pick.columns)):
            warn(f"The commas in {grid.origin} are read as separating columns. If they mark decimals, use points.")
        if TIME in spare:
            warn(f"Only the first row of {grid.origin} is read, as the system does not call it `time-dependent`.")

    def _columns(self, group: str | None) -> tuple[int, ...]:
        scenarios = self.settings.scenarios
        if group is None or self.builder is None:
            return scenarios
        lines = self.builder.get(group, {})
        if absent := [scenario for scenario in scenarios if scenario not in lines]:
            hint = "" if lines else suggestion(group, self.builder)
            raise WattbookError(
                f"the scenario builder has no line for the group '{group}' and scenario {absent[0]}. "
                f"Add `{group}, {absent[0]} = COLUMN` to modeler-scenariobuilder.dat.{hint}",
                group,
            )
        return tuple(lines[scenario] for scenario in scenarios)

    def _values(self, pick: Pick) -> Floats:
        steps = self.settings.steps if TIME in pick.dims else range(1)
        return _oriented(pick)[steps.start : steps.stop, list(pick.columns)]

    def _table(self, recipe: Recipe, group: Group, axes: Mapping[str, pd.Index]) -> Table:
        """It has only the dimensions that some component's data has."""
        picks = (pick for source in recipe for pick in source.picks if isinstance(pick, Pick))
        varied = {dim for pick in picks for dim in pick.dims}
        sets = sorted({name for source in recipe for name in source.sets})
        sizes = {name: len(group.sets[name].elements) for name in sets}
        grid = [len(axes[dim]) if dim in varied else 1 for dim in FLAGS]
        shape = [len(recipe), *sizes.values(), *grid]
        check_size(math.prod(shape), "values")
        values = np.empty(shape)
        for member, source in enumerate(recipe):
            by_element = np.empty([len(source.picks), *grid])
            for position, pick in enumerate(source.picks):
                by_element[position] = self._values(pick) if isinstance(pick, Pick) else pick
            values[member] = by_element.reshape([*(sizes[name] if name in source.sets else 1 for name in sets), *grid])
        dims = [group.name, *map(group.dim, sets), *(dim for dim in FLAGS if dim in varied)]
        points = ORIGIN.crossed(dims, {dim: len(axes[dim]) for dim in dims})
        return Table(values.ravel(), points, {dim: axes[dim] for dim in dims})


def _check_sets(grid: SeriesValues, value: Value, sets: Mapping[str, Elements]) -> None:
    if strays := [name for name in grid.sets if name not in sets]:
        hint = suggestion(strays[0], sets) or " Add that set to the parameter's `indexed-by`, or drop it here."
        raise WattbookError(f"{grid.origin} varies by '{strays[0]}', and the parameter does not.{hint}")
    # Rows without labels would pass for steps, or the first of them for all.
    looks_indexed = sets and not grid.sets and (grid.has_labels or (not value.dims and grid.values.size > 1))
    if looks_indexed or (value.sets is not None and set(value.sets) != set(grid.sets)):
        wanted = listing(sets if value.sets is None else value.sets)
        raise WattbookError(
            f"{grid.origin} must be labelled by {wanted or 'no set'}, and is by {listing(grid.sets) or 'none'}. "
            "Give a file a header such as `fuel,time,value`, and name the index of a Series after its set."
        )


def _oriented(pick: Pick) -> Floats:
    """A flat Python sequence is a column, unless the system says that it runs over scenarios alone."""
    is_row = pick.dims == {SCENARIOS} and pick.grid.dims == {TIME}
    return pick.grid.values.T if is_row else pick.grid.values
