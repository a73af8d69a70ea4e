"""Many meters as one table."""

from __future__ import annotations

import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from wattbook.algebra.time_series import align, place
from wattbook.base.errors import WattbookError, WattbookWarning, listing, within
from wattbook.series.meters.choice import SeveralSeries
from wattbook.series.meters.units import units_in

EVERY = "*"


def labelled_paths(paths: Sequence[Any] | Mapping[Any, Any]) -> Mapping[Any, Any]:
    """A file in a list is known by its name, without the suffix."""
    if not paths:
        raise WattbookError("There are no meter files to read. Give at least one path.")
    if isinstance(paths, Mapping):
        return paths
    if wrong := [path for path in paths if not isinstance(path, str | os.PathLike)]:
        raise WattbookError(f"Expected the paths of files, but one is a {type(wrong[0]).__name__}.")
    labels = [Path(path).stem for path in paths]
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise WattbookError(f"Several files are called '{twice[0]}'. Label them, as in `{{'shop': path, ...}}`.")
    return dict(zip(labels, paths))


def every_series(read: Callable[..., pd.Series], shared: list[str], file: str) -> dict[str, pd.Series]:
    """All that a reader would ask the user to choose from, once `shared` is chosen."""
    try:
        only = read(shared)
        return {_without_unit(str(only.name)): only}
    except SeveralSeries as question:
        choices: list[Any] = [own if isinstance(own, list) else [own] for own in question.choices]
    try:
        found = {own[-1]: read(own, {other[-1] for other in choices} - {own[-1]}) for own in choices}
    except SeveralSeries:
        raise WattbookError(
            f"{file}: each meter has several series. Name the one to read as well, as in column={[*choices[0], EVERY]}."
        ) from None
    short = {_without_unit(label): series for label, series in found.items()}
    return short if len(short) == len(found) else found


def _without_unit(header: str) -> str:
    found = re.fullmatch(r"(.*\S)\s*([(\[][^(\[]*[)\]])", header)
    return found[1] if found and units_in(found[2]) else header


def as_table(meters: Mapping[Any, pd.Series]) -> pd.DataFrame:
    """On the longest step among them and the time that all cover, so that no value is made up."""
    (first, lead), notes = next(iter(meters.items())), dict[str, list[Any]]()
    unit, zone, grids = lead.attrs["unit"], lead.index.tz, {}
    for label, series in meters.items():
        if series.attrs["unit"] != unit:
            raise WattbookError(
                f"'{first}' is in {unit or 'no unit'} and '{label}' in {series.attrs['unit'] or 'no unit'}. "
                "Read them apart."
            )
        for note in series.attrs["assumptions"]:
            # Meters that were read alike share one sentence, which then cannot name a column.
            own = note.replace(f"'{series.name}' is", "Each is", 1) if len(meters) > 3 else note
            notes.setdefault(own, []).append(label)
    assumptions = [f"{listing(labels, 3)}: " * (len(labels) < len(meters)) + note for note, labels in notes.items()]
    index, columns = lead.index, {label: series.to_numpy() for label, series in meters.items()}
    if not all(series.index.tz_convert(zone).equals(index) for series in meters.values()):
        for label, series in meters.items():
            with within(f"The meter '{label}'"):
                grids[label] = place({"readings": series.index}, zone)[1]["readings"].grid
        latest, earliest = max(grids, key=lambda own: grids[own].edges[0]), min(grids, key=lambda o: grids[o].edges[-1])
        longest = max(grids.values(), key=lambda grid: (grid.edges[-1] - grid.edges[0]) / len(grid))
        edges = longest.edges[(longest.edges >= grids[latest].edges[0]) & (longest.edges <= grids[earliest].edges[-1])]
        if len(edges) < 2:
            raise WattbookError(f"'{earliest}' and '{latest}' share no whole slot. Read them apart.")
        target = replace(longest, edges=edges)
        columns = {label: align(values, grids[label], target, unit == "kWh") for label, values in columns.items()}
        index = target.index.as_unit(index.unit).rename(index.name)
        if moved := [label for label, grid in grids.items() if grid.resolution != longest.resolution]:
            assumptions.append(f"{listing(moved, 3)}: Moved to the longest step among the meters.")
        if cut := [label for label, grid in grids.items() if grid.edges[0] < edges[0] or grid.edges[-1] > edges[-1]]:
            assumptions.append(
                f"{listing(cut, 3)}: Cut to the time that all cover, from the start of '{latest}' to the end of "
                f"'{earliest}'."
            )
            warnings.warn(assumptions[-1], WattbookWarning, stacklevel=3)
    table = pd.DataFrame(columns, index).rename_axis(columns="members")
    table.attrs = {"unit": unit, "assumptions": assumptions}
    return table
