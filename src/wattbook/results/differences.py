"""What differs between two results: first what went in, and then what came out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wattbook.algebra import spell
from wattbook.base import Source
from wattbook.files import dump_yaml, parse_yaml, plain
from wattbook.results import totals
from wattbook.results.result import Arrays, BaseResult, members_of
from wattbook.results.tech_statistics import cases, statistics, weighted_prices

OUTPUT_TOPICS = ("sizes", "costs", "prices")
_MOST_MEMBERS = 10
_TOLERANCE = 1e-6
_ONLY_WORDS = ("description", "title")


class ChangedItem(NamedTuple):
    """`first` and `second` are numbers or text, and None where that result lacks the item."""

    topic: str
    item: str
    first: Any
    second: Any


def changes(first: BaseResult, second: BaseResult) -> list[ChangedItem]:
    found = [*_changed("math", _math(first), _math(second)), *_data(first, second)]
    found += _changed("outcome", _outcome(first), _outcome(second))
    if len(first.values) and len(second.values):
        figures = [_figures(result) for result in (first, second)]
        for topic in OUTPUT_TOPICS:
            found += _changed(topic, figures[0][topic], figures[1][topic], _TOLERANCE)
    return found


def _changed(
    topic: str, first: Mapping[str, Any], second: Mapping[str, Any], tolerance: float = 1e-9
) -> Iterator[ChangedItem]:
    for item in {**first, **second}:
        before = first.get(item)
        after = second.get(item)
        if topic in ("sizes", "costs"):  # what is not there is not built, and costs nothing
            is_same = np.isclose(before or 0.0, after or 0.0, tolerance, tolerance)
        elif isinstance(before, float) and isinstance(after, float):
            is_same = np.isclose(before, after, tolerance, tolerance, equal_nan=True)
        else:
            is_same = before == after
        if not is_same:
            yield ChangedItem(topic, item, before, after)


def _outcome(result: BaseResult) -> dict[str, Any]:
    return {"status": result.status, "objective": float(result.objective)}


def _math(result: BaseResult) -> dict[str, str]:
    """Each key of each component, as one line of text."""
    found: dict[str, str] = {}
    for text in result.math.split("\n---\n"):
        _add_leaves(plain(parse_yaml(Source("the solved math", text)) or {}), (), found)
    return found


def _add_leaves(value: Any, path: tuple[str, ...], found: dict[str, str]) -> None:
    if isinstance(value, Mapping) and (value or len(path) < 2):
        # The data of a declaration is compared as data.
        skipped = (
            (*_ONLY_WORDS, "data", "index", "dims") if path[:1] in (("parameters",), ("lookups",)) else _ONLY_WORDS
        )
        for key, item in value.items():
            if len(path) < 2 or key not in skipped:
                _add_leaves(item, (*path, str(key)), found)
    elif isinstance(value, list) and value and all(isinstance(item, Mapping) and "id" in item for item in value):
        _add_leaves({item["id"]: item for item in value}, path, found)
    elif value != [] and value is not None:
        found[".".join(path)] = _one_line(value)


def _one_line(value: Any) -> str:
    if isinstance(value, list):
        separator = "; " if isinstance(value[0], Mapping) else ", "
        return separator.join(map(_one_line, value))
    if isinstance(value, Mapping) and "expression" in value:
        condition = f" if {value['where']}" if value.get("where") else ""
        return " ".join(f"{value['expression']}{condition}".split())
    return " ".join((dump_yaml(value) if isinstance(value, Mapping) else str(value)).split())


def _members(arrays: Arrays, name: str) -> pd.Series:
    """The values that are there, under a level for each dimension and one that even a single value has."""
    if name not in arrays:
        return pd.Series([], pd.MultiIndex.from_arrays([[]], names=[""]), dtype=float)
    members = members_of(arrays, name)
    points = members.layout.points()
    dims = sorted(points.codes)
    levels = [[0], *(members.axes[dim] for dim in dims)]
    codes = [np.zeros(points.count, dtype=int), *(points.codes[dim] for dim in dims)]
    return pd.Series(members.values, pd.MultiIndex(levels, codes, names=["", *dims])).dropna()


def _item(name: str, dims: Any, labels: Any) -> str:
    where = ", ".join(f"{dim}={spell(label)}" for dim, label in zip(dims, labels) if dim)
    return f"{name}[{where}]" if where else name


def _items(name: str, values: pd.Series) -> dict[str, Any]:
    rows = values.index.to_frame().itertuples(index=False, name=None)
    return {_item(name, values.index.names, labels): value for labels, value in zip(rows, values.tolist())}


def _data(first: BaseResult, second: BaseResult) -> Iterator[ChangedItem]:
    for name in dict.fromkeys([*first.inputs, *second.inputs]):
        before = _members(first.inputs, name)
        after = _members(second.inputs, name)
        if before.index.names == after.index.names:
            before, after = before.align(after)
            differs = (before != after).to_numpy()
            if not differs.any():
                continue
            if differs.sum() > _MOST_MEMBERS and "timesteps" in before.index.names:
                differs = _over_time(pd.Series(differs, before.index)).transform("any").to_numpy()
            before = before[differs].dropna()
            after = after[differs].dropna()
        if max(len(before), len(after)) <= _MOST_MEMBERS:
            yield from _changed("data", _items(name, before), _items(name, after), 0.0)
        else:
            yield from _summarised(name, before, after)


def _over_time(values: pd.Series) -> Any:
    return values.groupby([dim for dim in values.index.names if dim != "timesteps"])


def _summarised(name: str, before: pd.Series, after: pd.Series) -> Iterator[ChangedItem]:
    """Many values that differ. They are listed even if their mean is the same."""
    if object in (before.dtype, after.dtype):
        yield ChangedItem("data", name, f"{len(before):,} values", f"{len(after):,} other values")
        return
    means = [_items(f"mean of {name}", _over_time(values).mean()) for values in (before, after)]
    if max(map(len, means)) > _MOST_MEMBERS:
        item = f"mean of {max(len(before), len(after)):,} values of {name}"
        means = [{item: float(values.mean())} if len(values) else {} for values in (before, after)]
    for item in {**means[0], **means[1]}:
        yield ChangedItem("data", item, means[0].get(item), means[1].get(item))


def _figures(result: BaseResult) -> dict[str, dict[str, float]]:
    figures = _of_network(result) if result.network else _of_any_model(result)
    figures["costs"] |= {f"bill {name}": float(bill.total) for name, bill in result.bills.items()}
    return figures


def _named(values: pd.Series, suffix: str = "") -> dict[str, float]:
    labels = (label if isinstance(label, tuple) else (label,) for label in values.dropna().index)
    return {", ".join(map(spell, label)) + suffix: float(value) for label, value in zip(labels, values.dropna())}


def _of_network(result: BaseResult) -> dict[str, dict[str, float]]:
    view = result.network
    assert view is not None
    table = statistics(result)
    sizes = _named(table["capacity"]) | _named(table["storage_capacity"], " (storage)")
    return {"sizes": sizes, "costs": _named(table["cost"]), "prices": _mean_prices(result)}


def _mean_prices(result: BaseResult) -> dict[str, float]:
    """Over time, at each node and for each carrier."""
    prices = weighted_prices(result)
    if prices is None or result.network is None:
        return {}
    axes = members_of(result.values, result.network.supply).axes
    points = prices.layout.points()
    hours = totals.per_step(result, "timestep_resolution").at(points).constant
    rows = pd.DataFrame({dim: axes[dim][codes] for dim, codes in points.codes.items() if dim != "timesteps"})
    sums = pd.Series(prices.values * hours).groupby([rows[dim] for dim in rows]).sum(min_count=1)
    found: dict[str, float] = {}
    for at in cases(result):
        is_here = np.ones(len(sums), dtype=bool)
        for dim, label in at.items():
            is_here &= sums.index.get_level_values(dim) == label
        found |= _named(sums[is_here] / totals.hours(result, at))
    return found


def _of_any_model(result: BaseResult) -> dict[str, dict[str, float]]:
    """Variables without time are its sizes, and its prices are each constraint's mean dual over time."""
    figures: dict[str, dict[str, float]] = {topic: {} for topic in OUTPUT_TOPICS}
    for name in result.values:
        members = members_of(result.values, name)
        is_timed = any(dim == "timesteps" or axis.dtype.kind == "M" for dim, axis in members.axes.items())
        if members.attrs.get("kind") == "variable" and not is_timed:
            figures["sizes"] |= _items(name, _members(result.values, name))
    for name in result.duals:
        figures["prices"] |= _items(name, _over_time(_members(result.duals, name)).mean())
    return figures
