"""Results as tables, for CSV and Excel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wattbook.files.disk import PathLike, check_suffix
from wattbook.files.spreadsheets import write_csv, write_excel
from wattbook.results.result import Result, members_of


def _members(result: Result, name: str) -> pd.DataFrame:
    """A column for each dimension, then the value. `duals.NAME` asks for a constraint's duals."""
    is_dual = name not in result and name.startswith("duals.")
    members = members_of(result.duals, name.removeprefix("duals.")) if is_dual else members_of(result.values, name)
    points, sizes = members.layout.points(), members.layout.sizes
    order = np.argsort(points.keys(sizes, sizes), kind="stable")
    labels = {dim: axis[points.codes.get(dim, order)[order]] for dim, axis in members.axes.items()}
    table = pd.DataFrame({**labels, "value": members.values[order]})
    return table.dropna(subset="value") if labels else table.reindex([0])


def _chosen(result: Result, names: Sequence[str]) -> Sequence[str]:
    return names or list(result.values) or [""]  # without values, asking for any name says why


def to_csv(result: Result, path: PathLike, names: Sequence[str]) -> None:
    check_suffix(path, "CSV")
    tables = {name: _members(result, name) for name in _chosen(result, names)}
    tables = {name: table.astype(dict.fromkeys(table.columns[:-1], object)) for name, table in tables.items()}
    table = pd.concat(tables, names=["name"]).droplevel(1)
    write_csv(table[[*table.columns.drop("value"), "value"]], path)


def to_excel(result: Result, path: PathLike, names: Sequence[str]) -> None:
    check_suffix(path, "Excel")
    facts = [("status", result.status), ("objective", result.objective), ("solver", result.info.get("solver"))]
    facts += [*(("warning", text) for text in result.warnings), *(("note", text) for text in result.notes)]
    sheets = {"summary": pd.DataFrame(facts, columns=["item", "value"]).set_index("item")}
    sheets |= {f"bill {name}": bill.table for name, bill in result.bills.items()}
    for name in _chosen(result, names):
        table = _members(result, name)
        sheets[name if name not in sheets else f"{name} (result)"] = table.set_index(
            list(table.columns[:-1]) or [[name]]
        )
    write_excel(sheets, path)
