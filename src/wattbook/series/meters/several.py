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

from wattbook.algebra import align, place
from wattbook.base import WattbookError, WattbookWarning, listing, within
from wattbook.series.meters.stacked import SeveralSeries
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
        choices: list[Any] = [choice if isinstance(choice, list) else [choice] for choice in question.choices]
    labels = {choice[-1] for choice in choices}
    try:
        found = {choice[-1]: read(choice, labels - {choice[-1]}) for choice in choices}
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
    first, lead = next(iter(meters.items()))
    unit = lead.attrs["unit"]
    for label, series in meters.items():
        if series.attrs["unit"] != unit:
            raise WattbookError(
                f"'{first}' is in {unit or 'no unit'} and '{label}' in {series.attrs['unit'] or 'no unit'}. "
                "Read them apart."
            )
    assumptions = _shared_assumptions(meters)
    if all(series.index.tz_convert(lead.index.tz).equals(lead.index) for series in meters.values()):
        table = pd.DataFrame({label: series.to_numpy() for label, series in meters.items()}, lead.index)
    else:
        table = _aligned(meters, lead.index, unit == "kWh", assumptions)
    table = table.rename_axis(columns="members")
    table.attrs = {"unit": unit, "assumptions": assumptions}
    return table


def _shared_assumptions(meters: Mapping[Any, pd.Series]) -> list[str]:
    """Each sentence once, after the meters that it is about unless it is about all."""
    subjects: dict[str, list[Any]] = {}
    for label, series in meters.items():
        for note in series.attrs["assumptions"]:
            # Many meters that were read alike share one sentence, which then cannot name a column.
            sentence = note.replace(f"'{series.name}' is", "Each is", 1) if len(meters) > 3 else note
            subjects.setdefault(sentence, []).append(label)
    return [
        note if len(labels) == len(meters) else f"{listing(labels, 3)}: {note}" for note, labels in subjects.items()
    ]


def _aligned(
    meters: Mapping[Any, pd.Series], like: pd.DatetimeIndex, is_energy: bool, notes: list[str]
) -> pd.DataFrame:
    grids = {}
    for label, series in meters.items():
        with within(f"The meter '{label}'"):
            grids[label] = place({"readings": series.index}, like.tz)[1]["readings"].grid
    last_to_start = max(grids, key=lambda label: grids[label].edges[0])
    first_to_end = min(grids, key=lambda label: grids[label].edges[-1])
    longest = max(grids.values(), key=lambda grid: (grid.edges[-1] - grid.edges[0]) / len(grid))
    shared = (longest.edges >= grids[last_to_start].edges[0]) & (longest.edges <= grids[first_to_end].edges[-1])
    edges = longest.edges[shared]
    if len(edges) < 2:
        raise WattbookError(f"'{first_to_end}' and '{last_to_start}' share no whole slot. Read them apart.")
    if moved := [label for label, grid in grids.items() if grid.resolution != longest.resolution]:
        notes.append(f"{listing(moved, 3)}: Moved to the longest step among the meters.")
    if cut := [label for label, grid in grids.items() if grid.edges[0] < edges[0] or grid.edges[-1] > edges[-1]]:
        span = f"from the start of '{last_to_start}' to the end of '{first_to_end}'"
        notes.append(f"{listing(cut, 3)}: Cut to the time that all cover, {span}.")
        warnings.warn(notes[-1], WattbookWarning, stacklevel=4)
    target = replace(longest, edges=edges)
    columns = {label: align(series.to_numpy(), grids[label], target, is_energy) for label, series in meters.items()}
    return pd.DataFrame(columns, target.index.as_unit(like.unit).rename(like.name))
