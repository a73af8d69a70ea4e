"""The `data_tables` of a model: files whose index columns and header rows are dimensions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Points, Table, check_size, find_labels, read_labels, typed
from wattbook.base import WattbookError, as_mapping, check_keys, listing, suggestion, within
from wattbook.files import parse_numbers, read_cells
from wattbook.sources.calliope.releases import LINK_ENDS
from wattbook.sources.calliope.settings import Settings

_KEYS = ("table", "data", "rows", "columns", "rename_dims", "select", "drop", "add_dims", "sheet", "decimal")
_NAME_DIMS = ("inputs", "parameters")
_WORDS = {"true": True, "false": False} | dict.fromkeys(("nan", "n/a", "#n/a", "null"))


@dataclass
class _TableSide:
    """The rows of a table, or its columns: which of them are kept, and their labels along each dimension."""

    kept: np.ndarray
    labels: dict[str, np.ndarray]

    def keep(self, chosen: np.ndarray) -> None:
        self.kept = self.kept[chosen]
        self.labels = {dim: labels[chosen] for dim, labels in self.labels.items()}


def read_tables(definition: Mapping[str, Any], settings: Settings) -> list[tuple[str, Table]]:
    """Each input that each table gives, in the order of the tables."""
    found: list[tuple[str, Table]] = []
    for name, entry in as_mapping(definition.get("data_tables"), "`data_tables`").items():
        with within(f"Table '{name}'", name):
            found += _read(as_mapping(entry, "it"), settings)
    return found


def _listed(value: Any) -> list[str]:
    if value is None:
        return []
    return [str(item) for item in value] if isinstance(value, list) else [str(value)]


def _read(entry: Mapping[str, Any], settings: Settings) -> Iterator[tuple[str, Table]]:
    check_keys(entry, _KEYS, "it")
    file = entry.get("data") if entry.get("table") is None else entry["table"]
    if file is None:
        raise WattbookError("it names no file. Add `table: FILE`.")
    if isinstance(file, pd.DataFrame | pd.Series):
        raise WattbookError(
            f"it takes the path of a file, not a {type(file).__name__}. Save that with `to_csv`, "
            "or load the model and give the values to `model.set_data`."
        )
    rename = as_mapping(entry.get("rename_dims"), "`rename_dims`")
    row_dims = [str(rename.get(dim, dim)) for dim in _listed(entry.get("rows"))]
    column_dims = [str(rename.get(dim, dim)) for dim in _listed(entry.get("columns"))]
    with within("its file", file):
        cells = read_cells(settings.path(file), entry.get("sheet"))
    rows, columns, body = _split(cells, row_dims, column_dims, rename)
    _select_and_drop(entry, rows, columns)
    body = body[np.ix_(rows.kept, columns.kept)]
    sides = [rows.labels, columns.labels]
    for dim, labels in as_mapping(entry.get("add_dims"), "`add_dims`").items():
        if any(dim in side for side in sides):
            raise WattbookError(f"`add_dims` adds '{dim}', which it already has. Drop it first.", dim)
        sides.append({str(dim): np.array(_listed(labels), dtype=object)})
    shape = [*body.shape, *(len(labels) for side in sides[2:] for labels in side.values())]
    yield from _by_name(sides, shape, body, parse_numbers(body, decimal=entry.get("decimal")), settings)


def _split(
    cells: np.ndarray, row_dims: list[str], column_dims: list[str], rename: Mapping[str, Any]
) -> tuple[_TableSide, _TableSide, np.ndarray]:
    dims = [*row_dims, *column_dims]
    if len(set(dims)) < len(dims):
        raise WattbookError(f"`rows` and `columns` name a dimension twice: {listing(dims)}.")
    while len(cells) > 1 and cells.shape[1] > 1 and not any(cells[0, 1:]) and cells[0, 0] not in dims:
        cells = cells[1:]  # a title
    if not cells.size:
        raise WattbookError("its file is empty.")
    left = len(row_dims) or int(cells.shape[1] > 1 and cells[0, 0] in ("", *column_dims))
    top = len(column_dims) or int(not _is_data_row(cells[0], left, [*row_dims, *rename]))
    if len(cells) <= top or cells.shape[1] <= left:
        raise WattbookError(
            f"its file has {len(cells)} rows and {cells.shape[1]} columns, which leaves no values after "
            f"{top} header rows and {left} index columns. Check `rows` and `columns`."
        )
    if left and top > 1:
        _check_order(cells[:top, 0], column_dims, rename)
    first_row = top
    if top > 1 and left > 0 and not any(cells[top, left:]) and len(cells) > top + 1:
        _check_order(cells[top, :left], row_dims, rename)  # a row that only names the index columns
        first_row += 1
    elif top == 1 and left > 1:
        _check_order(cells[0, :left], row_dims, rename)
    body = cells[first_row:, left:]
    rows = _TableSide(np.arange(len(body)), dict(zip(row_dims, cells[first_row:, :left].T)))
    columns = _TableSide(np.arange(body.shape[1]), dict(zip(column_dims, cells[:top, left:])))
    return rows, columns, body


def _check_order(written: np.ndarray, declared: list[str], rename: Mapping[str, Any]) -> None:
    names = [rename.get(name, name) for name in written]
    if any(name in declared and name != dim for name, dim in zip(names, declared)):
        raise WattbookError(f"its file has the order {listing(names)}, not {listing(declared)}. Make them agree.")


def _is_data_row(row: np.ndarray, left: int, dims: list[str]) -> bool:
    labelled = all(cell and cell not in dims for cell in row[:left])
    return left > 0 and labelled and not np.isnan(parse_numbers(row[left:], decimal=".")).any()


def _select_and_drop(entry: Mapping[str, Any], rows: _TableSide, columns: _TableSide) -> None:
    def side_with(dim: str, key: str) -> _TableSide:
        if dim not in rows.labels and dim not in columns.labels:
            known = suggestion(dim, [*rows.labels, *columns.labels])
            raise WattbookError(f"`{key}` names '{dim}', which is not among its rows and columns.{known}", dim)
        return rows if dim in rows.labels else columns

    for dim, wanted in as_mapping(entry.get("select"), "`select`").items():
        side = side_with(dim, "select")
        labels = read_labels(dim, list(side.labels[dim]))
        different = labels.unique()
        found = find_labels(different, _listed(wanted))
        if (found < 0).any():
            absent = _listed(wanted)[found.argmin()]
            raise WattbookError(f"`select` asks for '{absent}' along '{dim}'.{suggestion(absent, different)}", dim)
        side.keep(labels.isin(different[found]))
    for dim in _listed(entry.get("drop")):
        del side_with(dim, "drop").labels[dim]


def _by_name(
    sides: list[dict[str, np.ndarray]], shape: list[int], body: np.ndarray, numbers: np.ndarray, settings: Settings
) -> Iterator[tuple[str, Table]]:
    names_dim = next((dim for side in sides for dim in side if dim in _NAME_DIMS), None)
    if names_dim is None:
        word = "inputs" if settings.dialect == "0.7" else "parameters"
        raise WattbookError(f"nothing says which inputs it holds. Put `{word}` in `rows`, `columns` or `add_dims`.")
    check_size(np.prod(shape, dtype=float), "values")
    factors = {}
    for number, side in enumerate(sides):
        for dim, labels in side.items():
            if (labels == "").any():
                raise WattbookError(f"a label along '{dim}' is empty. Fill it in, or check `rows` and `columns`.")
            codes, words = pd.factorize(labels)
            with within(f"along '{dim}'"):
                more, index = read_labels(dim, list(words), settings.time_format(dim)).factorize()
            factors[dim] = number, more[codes], index.rename(dim)
    names_side, name_codes, names = factors.pop(names_dim)
    for code, name in enumerate(names):
        along = [np.flatnonzero(name_codes == code) if i == names_side else np.arange(n) for i, n in enumerate(shape)]
        grid = [positions.ravel() for positions in np.meshgrid(*along, indexing="ij")]
        values, is_flag = _values(numbers[grid[0], grid[1]], body, grid)
        points = Points({dim: codes[grid[side]] for dim, (side, codes, _) in factors.items()}, len(values))
        table = Table(values, points, {dim: index for dim, (_, _, index) in factors.items()}, is_flag)
        table = table if table.present.all() else table.take(table.present)
        with within(f"'{name}'"):
            table.check_unique()
        spellings = LINK_ENDS if settings.dialect == "dev" else {}
        yield spellings.get(str(name), str(name)), table


def _values(numbers: np.ndarray, body: np.ndarray, grid: list[np.ndarray]) -> tuple[np.ndarray, bool]:
    gaps = np.flatnonzero(np.isnan(numbers))
    words = body[grid[0][gaps], grid[1][gaps]]
    if not (written := words != "").any():
        return numbers, False
    values = numbers.astype(object)
    values[gaps[written]] = [_WORDS.get(word.lower(), word) for word in words[written]]
    return typed(values)
