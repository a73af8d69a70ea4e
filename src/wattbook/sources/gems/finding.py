"""Finding the series that a system names, and the horizon that they imply where none is given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from wattbook.algebra import Table
from wattbook.base import Text, WattbookError, listing, within
from wattbook.language import SCENARIOS, TIME, folder_of
from wattbook.sources.gems.series import Builder, SeriesValues, read_builder, read_series, series_files, values_of
from wattbook.sources.gems.settings import StudySettings
from wattbook.sources.gems.study import StudyFolder
from wattbook.sources.gems.system import System


def series_ids(system: System) -> list[Text]:
    sources = (value.source for instance in system.instances.values() for value in instance.values.values())
    return list(dict.fromkeys(source for source in sources if isinstance(source, Text)))


def folders_of(system: System, study: StudyFolder | None) -> list[Path]:
    """Where a system that is not part of a study looks for files."""
    home = folder_of(next(iter(system.instances)))
    return [*([study.series_folder] if study else []), home / "data-series", home]


def find_series(
    names: Iterable[Text], data: Mapping[str, Table], look_up: Callable[[str], Any], folders: list[Path], sets: set[str]
) -> dict[str, SeriesValues]:
    """From `set_data`, else the notebook, else a file. Those that are nowhere yet are left out."""
    found: dict[str, SeriesValues] = {}
    files = None
    for name in names:
        with within(f"The series '{name}'", name):
            value = data[name] if name in data else look_up(str(name))
            if value is not None:
                origin = "the value from set_data" if name in data else "the notebook variable"
                found[name] = values_of(value, origin, sets)
                continue
            if files is None:
                files = {
                    series_id: paths
                    for folder in reversed(folders)
                    for series_id, paths in series_files(folder).items()
                }
            if name in files:
                found[name] = _read_once(tuple((file, _version(file)) for file in files[name]))
    return found


def _version(file: Path) -> object:
    return (file.stat().st_mtime_ns, file.stat().st_size) if file.is_file() else None


@lru_cache(maxsize=2048)
def _read_once(versions: tuple[tuple[Path, object], ...]) -> SeriesValues:
    return read_series([file for file, _ in versions])


def find_builder(folders: list[Path]) -> Builder | None:
    return next((builder for folder in folders if (builder := read_builder(folder)) is not None), None)


def check_dates(series: Mapping[str, SeriesValues]) -> None:
    """Rows count by position, so series that have dates must agree on them."""
    dated = [(name, grid.dates) for name, grid in series.items() if grid.dates is not None]
    dated.sort(key=lambda item: -len(item[1]))
    for name, dates in dated[1:]:
        other, longest = dated[0]
        theirs = longest[: len(dates)]
        differ = [0] if (dates.tz is None) != (theirs.tz is None) else (dates != theirs).nonzero()[0]
        if len(dates) and len(differ):
            raise WattbookError(
                f"Step {differ[0]} is {dates[differ[0]]} in '{name}', but {theirs[differ[0]]} in '{other}'. "
                "Cut or resample them to the same times."
            )


def settings_of(
    system: System, study: StudyFolder | None, series: Mapping[str, SeriesValues]
) -> tuple[StudySettings, list[str]]:
    """What the system says, else what the loaded study does, else what the series cover; and notes on the last."""
    steps = system.steps
    scenarios = system.scenarios
    if study:
        loaded = study.settings
        return StudySettings(steps or loaded.steps, scenarios or loaded.scenarios, loaded.edges), []
    notes = []
    values = (value for instance in system.instances.values() for value in instance.values.values())
    uses = [(value.source, value.dims) for value in values if value.dims]
    grids = [(str(name), series[name], dims) for name, dims in uses if isinstance(name, str)]
    if steps is None:
        rows = {name: len(grid.values) for name, grid, dims in grids if TIME in dims and grid.dims != frozenset()}
        steps = range(_common(rows, "rows", "time-scope: {first-time-step: 0, last-time-step: ...}"))
        why = "as long as the series" if rows else "as no series varies in time"
        notes.append(f"The horizon is steps 0 to {steps[-1]}, {why}. Set it with `time-scope`.")
    if scenarios is None:
        columns = {
            name: grid.values.size if dims == {SCENARIOS} and grid.dims == {TIME} else grid.values.shape[1]
            for name, grid, dims in grids
            if SCENARIOS in dims and grid.dims
        }
        scenarios = tuple(range(_common(columns, "columns", "scenario-scope: {include: [...]}")))
        if any(SCENARIOS in dims for _, _, dims in grids):
            which = f"The scenarios are 0 to {scenarios[-1]}, one for each column of the series"
            notes.append(f"{which if scenarios[-1] else 'There is one scenario'}. Choose with `scenario-scope`.")
    return StudySettings(steps, scenarios), notes


def _common(sizes: Mapping[str, int], noun: str, setting: str) -> int:
    examples = {size: name for name, size in sizes.items()}
    if len(examples) > 1:
        found = listing(f"'{name}' has {size:,}" for size, name in examples.items())
        raise WattbookError(f"The series differ in their {noun}: {found}. Match them, or give the system `{setting}`.")
    return max(1, *examples, 0)
