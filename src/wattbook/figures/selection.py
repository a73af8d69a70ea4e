"""Finding what to draw in a Result: its time axis, its members, and the names and colours of its techs."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import tzinfo
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import find_labels, spell
from wattbook.base import WattbookError, suggestion
from wattbook.figures.sparse import Sparse, as_sparse, sparse
from wattbook.figures.style import colour
from wattbook.figures.timeline import Timeline, is_unbroken
from wattbook.results import ALTERNATIVES, BaseBills, BaseResult, further_axes

if TYPE_CHECKING:
    import xarray as xr

    Array = Sparse | xr.DataArray

ZERO = 1e-9
_TIME_NAMES = ("timesteps", "time", "t", "hours", "hour", "steps", "snapshots")


def check_solved(result: BaseResult) -> None:
    if not isinstance(result, BaseResult):
        raise WattbookError(f"Expected the result of a solve, but got a {type(result).__name__}.")
    if not len(result.values) and result.status != "optimal":
        raise WattbookError(f"The solve ended as '{result.status}', so it has nothing to draw. See `result.explain()`.")


def time_dim(array: Array) -> str | None:
    named = [name for name in _TIME_NAMES if name in array.dims]
    dated = [str(dim) for dim in array.dims if isinstance(array.indexes.get(str(dim)), pd.DatetimeIndex)]
    return next(iter(named + dated), None)


def local_zone(result: BaseResult) -> tzinfo | None:
    for found in result.bills.values():
        for bill in found.values() if isinstance(found, BaseBills) else [found]:
            if bill.tariff.timezone:
                return bill.span[0].tz
    return None


def per_step(result: BaseResult, name: str, index: pd.Index) -> np.ndarray | None:
    """An input such as `timestep_resolution`, for each step of `index`."""
    given = result.inputs.get(name)
    if given is None or index.name != "timesteps" or set(given.dims) - {"timesteps"}:
        return None
    return np.nan_to_num(np.broadcast_to(given.to_numpy().astype(float), len(index)), nan=1.0)


def timeline_of(result: BaseResult, index: pd.Index, start: Any, end: Any) -> Timeline:
    hours = per_step(result, "timestep_resolution", index)
    weights = per_step(result, "timestep_weights", index)
    are_typical = "timestep_cluster" in result.inputs
    if weights is not None and (weights != 1).any() and isinstance(index, pd.DatetimeIndex):
        are_typical |= not is_unbroken(index, hours)
    return Timeline(index, local_zone(result), start, end, hours, are_typical)


def variable_names(result: BaseResult) -> list[str]:
    return [name for name in result.values if sparse(result.values, name).attrs.get("kind") == "variable"]


def alternatives(result: BaseResult) -> dict[str, pd.Index]:
    """The dimensions of which a figure shows one member at a time, with their labels."""
    if result.network:
        return further_axes(result)
    found: dict[str, pd.Index] = {}
    for name in variable_names(result):
        indexes = sparse(result.values, name).indexes
        found |= {dim: indexes[dim] for dim in ALTERNATIVES if dim in indexes}
    return found


def completed(result: BaseResult, coords: Mapping[str, Any], arrays: Iterable[Array]) -> dict[str, Any]:
    """`coords`, checked against the arrays, with the first label of each alternative that they leave open."""
    firsts = {dim: labels[0] for dim, labels in alternatives(result).items()}
    given = {dim: label for dim, label in coords.items() if label is not None}
    _check_dims({dim: label for dim, label in given.items() if dim not in firsts}, arrays)
    return firsts | given


def _check_dims(coords: Mapping[str, Any], arrays: Iterable[Array]) -> None:
    known = {str(dim) for array in arrays for dim in array.dims if dim != time_dim(array)}
    for dim in coords.keys() - known:
        repair = suggestion(dim, sorted(known)) or " Leave it out."
        raise WattbookError(f"This figure has no dimension '{dim}' to choose from.{repair}")


def narrowed(array: Array, coords: Mapping[str, Any]) -> Sparse:
    """At those of `coords` that it has, and at the first of any alternatives. It remembers the choices."""
    positions = {dim: 0 for dim in ALTERNATIVES if dim in array.dims}
    for dim, label in coords.items():
        if dim in array.dims and label is not None:
            labels = array.indexes[dim]
            positions[dim] = int(find_labels(labels, [label])[0])
            if positions[dim] < 0:
                raise WattbookError(f"'{dim}' has no member '{label}'.{suggestion(label, map(spell, labels[:2000]))}")
    found = as_sparse(array)
    for dim, position in positions.items():
        found = found.at(dim, position)
    told = {dim: at for dim, at in found.chosen.items() if dim not in ALTERNATIVES or array.sizes.get(dim) != 1}
    return replace(found, chosen=told)


def choices(*arrays: Sparse) -> str:
    """A sentence that says where the arrays were narrowed to."""
    fixed = {dim: spell(label) for array in arrays for dim, label in array.chosen.items()}
    if not fixed:
        return ""
    listed = ", ".join(f"{dim} = {label}" for dim, label in fixed.items())
    return f"For {listed}."


def nodes_note(array: Sparse) -> str:
    return "All nodes together." if "nodes" in array.dims else ""


def of_techs(result: BaseResult, name: str, coords: Mapping[str, Any]) -> Sparse:
    """An array at `coords`. If it has no carriers, like a store's level, a carrier picks the techs that give it out."""
    array = sparse(result.values, name)
    carrier = coords.get("carriers")
    if carrier is None or result.network is None or "carriers" in array.dims or "techs" not in array.dims:
        return narrowed(array, completed(result, coords, [array]))
    array = narrowed(array, completed(result, {**coords, "carriers": None}, [array]))
    supplied = narrowed(sparse(result.values, result.network.supply), {"carriers": carrier})
    is_kept = array.indexes["techs"].isin(supplied.totals("techs").index)
    return replace(array.among("techs", is_kept), chosen={**array.chosen, "carriers": carrier})


def members(array: Array, along: str | None, most: int) -> tuple[list[tuple[dict[str, Any], np.ndarray]], int]:
    """The coordinates and the values `along` a dimension of the largest members, and how many members there are."""
    points, rows = as_sparse(array).rows(along)
    present = np.flatnonzero(~np.isnan(rows).all(axis=1))
    largest = present[np.argsort(-np.nansum(np.abs(rows), axis=1)[present], kind="stable")[:most]]
    dims = [str(dim) for dim in array.dims if dim != along]
    found = [({dim: array.indexes[dim][points.codes[dim][row]] for dim in dims}, rows[row]) for row in largest]
    return found, len(present)


class Techs:
    """One label and one colour for each tech, the same in every figure of a result."""

    def __init__(self, result: BaseResult) -> None:
        view = result.network
        self._names = _by_tech(result, view.label) if view else {}
        self._colours = _by_tech(result, view.colour) if view else {}
        self.roles = _by_tech(result, view.role) if view else {}
        self._uses = Counter(self._names.values())

    def label(self, tech: Any) -> str:
        name = self._names.get(tech)
        return name if name is not None and self._uses[name] == 1 else str(tech)

    def colour(self, tech: Any, techs: pd.Index) -> str:
        given = self._colours.get(tech, "")
        if re.fullmatch("#[0-9a-fA-F]{3}", given):
            return "#" + "".join(digit * 2 for digit in given[1:])
        return given if re.fullmatch("#[0-9a-fA-F]{6}", given) else colour(techs.get_loc(tech))

    def member_label(self, member: Mapping[str, Any], array: Array) -> str:
        varying = {dim: at for dim, at in member.items() if array.sizes[dim] > 1} or member
        return ", ".join(self.label(at) if dim == "techs" else spell(at) for dim, at in varying.items())

    def member_colours(self, found: list[dict[str, Any]], array: Array) -> list[str]:
        """The colours of the techs, if those tell the members apart."""
        techs = [member.get("techs") for member in found]
        if None in techs or len(set(techs)) < len(techs):
            return [colour(position) for position in range(len(found))]
        return [self.colour(tech, array.indexes["techs"]) for tech in techs]


def _by_tech(result: BaseResult, name: str) -> dict[Any, str]:
    array = result.inputs.get(name)
    if array is None or "techs" not in array.dims:
        return {}
    given = array.to_series().dropna()
    return dict(zip(given.index.get_level_values("techs"), map(str, given)))
