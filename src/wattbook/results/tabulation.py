"""Results as tables, for CSV and Excel."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wattbook.algebra import TIME_DIMS
from wattbook.files import EXCEL_COLUMNS, PathLike, check_suffix, with_unit, write_csv, write_excel
from wattbook.results.bills import BaseBills, spelt
from wattbook.results.members import Members
from wattbook.results.result import BaseResult, members_of

if TYPE_CHECKING:
    import xarray as xr

    from wattbook.tariffs import BaseBill

# An item, its value and its unit.
SummaryRow = tuple[str, object, str | None]


def _members(result: BaseResult, name: str) -> Members:
    """`duals.NAME` asks for a constraint's duals."""
    is_dual = name not in result and name.startswith("duals.")
    return members_of(result.duals, name.removeprefix("duals.")) if is_dual else members_of(result.values, name)


def _listed(members: Members) -> pd.DataFrame:
    """A column for each dimension, then the value."""
    points = members.layout.points()
    sizes = members.layout.sizes
    order = np.argsort(points.keys(sizes, sizes), kind="stable")
    labels = {dim: axis[points.codes.get(dim, order)[order]] for dim, axis in members.axes.items()}
    table = pd.DataFrame({**labels, "value": members.values[order]})
    return table.dropna(subset="value") if labels else table.reindex([0])


def _chosen(result: BaseResult, names: Sequence[str]) -> Sequence[str]:
    if names:
        return names
    return list(result.values) if result.values else [""]  # without values, asking for any name says why


def to_csv(result: BaseResult, path: PathLike, names: Sequence[str]) -> None:
    check_suffix(path, "CSV")
    tables = {name: _listed(_members(result, name)) for name in _chosen(result, names)}
    tables = {name: table.astype(dict.fromkeys(table.columns[:-1], object)) for name, table in tables.items()}
    table = pd.concat(tables, names=["name"]).droplevel(1)
    write_csv(table[[*table.columns.drop("value"), "value"]], path)


def to_excel(
    result: BaseResult,
    path: PathLike,
    names: Sequence[str],
    first_rows: Sequence[SummaryRow] = (),
    first_sheets: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """A source's rows begin the summary, and its sheets follow that."""
    check_suffix(path, "Excel")
    summary = pd.DataFrame([*first_rows, *_summary(result)], columns=["item", "value", "unit"])
    sheets = {"summary": summary.set_index("item"), **(first_sheets or {})}
    for name, bill in result.bills.items():
        sheets |= _bill_sheets(name, bill, list(_members(result, name).axes) if name in result else [])
    for name in _chosen(result, names):
        members = _members(result, name)
        unit = members.attrs.get("unit")
        if unit and members.attrs.get("kind") == "constraint":
            unit = f"{result.info.get('unit') or 'objective'} per {unit}"
        if name in result.bills:
            unit = unit or result.bills[name].currency
        sheets[name if name not in sheets else f"{name} (result)"] = with_unit(_sheet(name, members), unit)
    write_excel(sheets, path)


def _summary(result: BaseResult) -> Iterator[SummaryRow]:
    yield "status", result.status, None
    yield "objective", result.objective, result.info.get("unit")
    yield "solver", result.info.get("solver"), None
    yield from (("warning", text, None) for text in result.warnings)
    yield from (("note", text, None) for text in result.notes)


def _bill_sheets(name: str, bill: BaseBill | BaseBills, dims: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Bills by member are not added up, as they may be those of different scenarios."""
    if not isinstance(bill, BaseBills):
        return {f"bill {name}": with_unit(bill.table, bill.currency)}
    if not bill:
        return {}
    table = bill.by_member
    months = pd.DataFrame({spelt(label): of_member.table.sum(axis=1) for label, of_member in bill.items()})
    sheets = {f"bill {name}": table.rename_axis(list(dims)) if dims else table, f"bill {name} by month": months}
    return {title: with_unit(sheet, bill.currency) for title, sheet in sheets.items()}


def _sheet(name: str, members: Members) -> pd.DataFrame:
    """Time down the rows and the live members across. Without time, or with too many members, a row for each."""
    table = _listed(members)
    axes = members.axes
    dims = list(axes)
    values = table.iloc[:, -1]
    dated = [dim for dim in dims if isinstance(axes[dim], pd.DatetimeIndex)]
    time = next((dim for dim in (*TIME_DIMS, *dated) if dim in dims), None)
    across = [dim for dim in dims if dim != time]
    if time and across and len(table):
        column, labels = pd.MultiIndex.from_frame(table[across]).factorize()
        if len(labels) < EXCEL_COLUMNS:
            cells = np.full((len(axes[time]), len(labels)), np.nan, dtype=object if values.dtype == object else float)
            cells[axes[time].get_indexer(table[time]), column] = values
            return pd.DataFrame(cells, axes[time].rename(time), [spelt(label) for label in labels])
    return table.set_index(dims).set_axis([name], axis=1) if dims else table.set_axis([name])


def sweep_to_excel(table: xr.Dataset, parameters: Sequence[str], path: PathLike) -> None:
    check_suffix(path, "Excel")
    sheets = {}
    scalars = [name for name, array in table.items() if set(array.dims) <= set(parameters)]
    if scalars:
        # A parameter of which one value was selected is still a column.
        points = table[scalars].expand_dims([name for name in parameters if name not in table.dims])
        frame = points.to_dataframe(list(parameters))
        columns = [with_unit(frame[[scalar]], table[scalar].attrs.get("unit")) for scalar in scalars]
        sheets["sweep"] = pd.concat(columns, axis=1)
    for name, array in ((str(name), array) for name, array in table.items() if name not in scalars):
        named = {dim: [f"{dim}={value}" for value in table[dim].values] for dim in parameters if dim in array.dims}
        is_timed = any(dim in TIME_DIMS for dim in array.dims)
        sheet = _sheet(name, Members.of_array(array.assign_coords(named) if is_timed else array))
        sheets[name if name not in sheets else f"{name} (result)"] = with_unit(sheet, array.attrs.get("unit"))
    write_excel(sheets, path)
