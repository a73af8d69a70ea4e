"""A table of trips, from a DataFrame or from a file as people save it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Table, first_reached
from wattbook.base import Question, WattbookError, check_keys, listing, within
from wattbook.files import StampError, parse_numbers, parse_stamps, read_bytes, sheet_of, unpacked
from wattbook.language import folder_of
from wattbook.series import given_zone

TRIP_DIMS = ("vehicle", "leaves", "returns")
FILE_OPTIONS = ("sheet", "timezone", "dayfirst", "decimal")
# Each column's names, in small letters and without spaces or marks.
_HEADERS = {
    "vehicle": "vehicle|vehicleid|vehiclename",
    "leaves": "leaves|departs|departure|departuretime",
    "returns": "returns|return|returntime|arrives|arrival|arrivaltime",
    "kwh": "kwh|energykwh|consumptionkwh|kwhused",
}
_WANTED = "A table of trips has the columns vehicle, leaves, returns and kwh."


def _columns(headers: Sequence[Any]) -> dict[str, list[int]]:
    """The positions of the columns that it has."""
    words = [re.sub(r"[\W_]", "", str(header)).lower() for header in headers]
    found = {
        name: [at for at, word in enumerate(words) if re.fullmatch(names, word)] for name, names in _HEADERS.items()
    }
    return {name: positions for name, positions in found.items() if positions}


def _positions(headers: Sequence[Any]) -> list[int]:
    found = _columns(headers)
    if absent := [name for name in _HEADERS if name not in found]:
        raise WattbookError(f"it lacks {listing(absent)}, and has {listing(filter(str, headers))}. {_WANTED}")
    if twice := [name for name, positions in found.items() if len(positions) > 1]:
        raise WattbookError(f"it has two columns for '{twice[0]}'. Keep one.")
    return [positions[0] for positions in found.values()]


def looks_like_trips(value: Any) -> bool:
    if not isinstance(value, pd.DataFrame):
        return False
    found = _columns([*value.index.names, *value.columns])
    is_unlabelled = value.index.names == [None] and not isinstance(value.index, pd.DatetimeIndex)
    return len(found) >= (2 if is_unlabelled else len(_HEADERS))


def trips_of_frame(frame: pd.DataFrame) -> Table:
    if any(frame.index.names):
        frame = frame.reset_index()
    with within("The table of trips"):
        frame = frame.iloc[:, _positions(list(frame.columns))].dropna(how="all")
        vehicles, leaves, returns, kwh = (frame.iloc[:, at] for at in range(4))
        names = _texts(vehicles.convert_dtypes())  # so that number 7 is not called 7.0
        times = _ready_times(leaves, returns)
        stamps = [_texts(column) if times is None else column.array for column in (leaves, returns)]
        decimal = "." if pd.api.types.is_numeric_dtype(kwh) else None
        return _table([names, *stamps, _texts(kwh)], frame.index.to_numpy(), {"decimal": decimal}, times)


def _ready_times(leaves: pd.Series, returns: pd.Series) -> pd.DatetimeIndex | None:
    """Each trip's two in turn, as `parse_stamps` gives them. None unless both columns are full of like timestamps."""
    if leaves.dtype != returns.dtype or leaves.dtype.kind != "M" or leaves.hasnans or returns.hasnans:
        return None
    moments = np.column_stack([leaves.to_numpy("datetime64[ns]"), returns.to_numpy("datetime64[ns]")])
    return pd.DatetimeIndex(moments.ravel(), tz="UTC" if leaves.dt.tz else None).round("s")


def _texts(column: pd.Series) -> Any:
    return np.array([str(cell).strip() for cell in column.astype(object).where(column.notna(), "")], dtype=object)


def read_trips_file(entry: Mapping[str, Any]) -> Table:
    """A file is read again once it changes."""
    check_keys(entry, ("file", *FILE_OPTIONS), "it")
    file = entry.get("file")
    if not isinstance(file, str):
        raise WattbookError("give its path as `file`, as in `{file: trips.csv}`.")
    if any(isinstance(option, Mapping | list) for option in entry.values()):
        raise WattbookError("each of its options is one word or number.")
    path = folder_of(file) / file
    version = (path.stat().st_mtime_ns, path.stat().st_size) if os.path.isfile(path) else None
    with within(str(file), file):
        return _read(str(path), version, **{key: entry.get(key) for key in FILE_OPTIONS})


@lru_cache(maxsize=8)
def _read(path: str, version: object, **options: Any) -> Table:
    sheet = sheet_of(*unpacked(read_bytes(path), path, options["sheet"]))
    header = int(np.argmax([len(_columns(row)) for row in sheet.cells[:50]]))
    if len(_columns(sheet.cells[header])) < len(_HEADERS) and len(sheet.sheets) > 1:
        raise Question(
            f"the sheet '{sheet.sheets[0]}' has no trips. {_WANTED} Name another, as in `sheet: {sheet.sheets[1]}`.",
            "sheet",
            sheet.sheets[1:],
        )
    positions = _positions(sheet.cells[header])
    body = sheet.cells[header + 1 :]
    rows = sheet.rows[header + 1 :]
    cells = body[:, positions]
    is_header = (cells == sheet.cells[header, positions]).all(axis=1)
    is_total = np.array([bool(re.match(r"(?i)(grand )?(total|sum)", "".join(row))) for row in body], dtype=bool)
    is_remark = (cells[:, 1:] == "").all(axis=1)
    if len(cells) and re.fullmatch(r"(?i)[(\[]?kwh[)\]]?", cells[0, 3]):
        is_header[0] = True  # a row of units
    is_trip = ~is_header & ~is_remark & ~(is_total & (cells[:, 1:3] == "").all(axis=1))
    if (overlong := is_trip & (body[:, np.flatnonzero(sheet.cells[header] != "")[-1] + 1 :] != "").any(axis=1)).any():
        raise WattbookError(
            f"row {rows[overlong][0]} has more cells than the header. Name that column, or, if a decimal comma split "
            "a number, save the file with semicolons."
        )
    return _table(list(cells[is_trip].T), rows[is_trip], options)


def _table(columns: list[Any], rows: Any, options: Mapping[str, Any], times: pd.DatetimeIndex | None = None) -> Table:
    """From four columns of text, unless the `times` are known. `rows` are what messages call the rows."""
    names, departures, arrivals, energies = columns
    if not len(rows):
        raise WattbookError("it has no trips.")
    for row, column in np.argwhere(np.column_stack([cells == "" for cells in columns]))[:1]:
        raise WattbookError(f"row {rows[row]} has no '{list(_HEADERS)[column]}'. Fill it in, or delete the row.")
    numbers = [re.sub(r"(?i)\s*kwh$", "", cell) for cell in energies]
    kwh = parse_numbers(numbers, decimal=options.get("decimal"))
    for row in np.flatnonzero(~np.isfinite(kwh) | (kwh < 0))[:1]:
        raise WattbookError(f"row {rows[row]} has '{energies[row]}' as its kwh. Give a number of 0 or more.")
    try:
        if times is None:
            times = _times(
                [_dated(cell) for trip in zip(departures, arrivals) for cell in trip], options.get("dayfirst")
            )
    except StampError as error:
        raise WattbookError(f"row {rows[error.position // 2]}: {error.message}") from None
    if options.get("timezone") and times.tz is None:
        times = first_reached(times, given_zone(options["timezone"]))
    leaves = times[0::2]
    returns = times[1::2]
    vehicles = pd.Index([" ".join(name.split()) for name in names], dtype=object)
    _check_spellings(vehicles)
    for row in np.flatnonzero(returns <= leaves)[:1]:
        raise WattbookError(
            f"in row {rows[row]}, '{vehicles[row]}' leaves at {departures[row]} and returns at {arrivals[row]}, "
            "which is no later. Give each a date and a time."
        )
    return Table.of(kwh, dict(zip(TRIP_DIMS, (vehicles, leaves, returns))))


def _check_spellings(vehicles: pd.Index) -> None:
    seen: dict[str, str] = {}
    for name in vehicles.unique():
        first = seen.setdefault(name.casefold().replace(" ", ""), name)
        if first != name:
            raise WattbookError(f"'{first}' and '{name}' would be two vehicles. Spell each vehicle in one way.")


def _dated(cell: str) -> str:
    """A spreadsheet's cell that has lost its format counts days from the end of 1899."""
    if not re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell):
        return cell
    days = pd.Timedelta(days=float(cell.replace(",", ".")))
    return str((pd.Timestamp("1899-12-30") + days).round("s"))


def _times(texts: list[str], dayfirst: bool | None) -> pd.DatetimeIndex:
    """Trips keep no regular step, so only the dates themselves can show whether the day comes first."""
    if dayfirst is not None:
        return parse_stamps(texts, dayfirst=bool(dayfirst))
    readings = []
    for order in (True, False):
        with suppress(StampError):
            readings.append(parse_stamps(texts, dayfirst=order))
    if not readings:
        return parse_stamps(texts)
    differs = np.flatnonzero(readings[0] != readings[-1])
    # No country writes the month first with dots.
    if len(differs) and not re.search(r"\d\. ?\d\d?\. ?\d", texts[differs[0]]):
        raise Question(
            f"'{texts[differs[0]]}' may have the day or the month first, and the other dates do not show which. Give "
            "the file `dayfirst: true` or `dayfirst: false`, or write dates like 2025-01-31 13:00.",
            "dayfirst",
            [True, False],
        )
    return readings[0]
