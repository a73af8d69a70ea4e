"""From the pieces that tables and YAML give to one table for each input, on the labels that the model defines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import (
    Layout,
    Points,
    Table,
    find_labels,
    first_coordinates,
    pivoted,
    positions,
    read_labels,
    spell,
)
from wattbook.base import WattbookError, as_mapping, listing, within
from wattbook.language import TRIPLE
from wattbook.sources.calliope.network import Network, Pieces, Rows
from wattbook.sources.calliope.settings import Settings
from wattbook.sources.calliope.timeline import subset_of

_CARRIERS = {"carrier_in": 1, "carrier_out": 0}  # and the end of a one-way link that lacks it


def assemble(
    definition: Mapping[str, Any], tables: Pieces, declared: Mapping[str, Any], settings: Settings, warnings: list[str]
) -> tuple[dict[str, Table], dict[str, pd.Index]]:
    pivots = dict.fromkeys((*_CARRIERS, "carrier_export"), "carriers")
    pivots |= {name: dim for name, entry in declared.items() if (dim := entry.get("pivot_values_to_dim"))}
    tables = [(name, pivoted(table, pivots[name]) if name in pivots else table) for name, table in tables]
    network = Network(definition, tables, settings, warnings)
    top_level = Rows(pivots, settings)
    for key in ("parameters", "data_definitions"):
        for name, value in as_mapping(definition.get(key), f"`{key}`").items():
            top_level.add(name, value, {})
    local = network.pieces(pivots)
    overall = list(top_level.tables())
    for name, table in overall:
        if name in dict(local) and not {"techs", "nodes"} & set(table.dims):
            warnings.append(f"'{name}' is set at the top level, which wins over the values under techs and nodes.")
    pieces: dict[str, list[Table]] = defaultdict(list)
    for name, table in [*tables, *local, *overall]:
        pieces[name].append(table)
    pieces.pop("active", None)

    grid = _Labels(network, pieces, settings)
    flags = grid.define_triples({name: pieces.pop(name, []) for name in _CARRIERS})
    aligned = {name: [grid.align(table) for table in parts] for name, parts in pieces.items()}
    grid.drop_unused_labels(aligned)
    combined = flags | {name: grid.combine(parts) for name, parts in aligned.items()}
    warnings += _time_gaps(tables, combined, grid)
    for name in pivots.keys() & combined.keys():
        combined[name] = replace(combined[name].take(combined[name].values != 0), is_flag=True)
    for name, entry in declared.items():
        if settings.dialect != "dev" and entry.get("default") is True and name in combined and combined[name].dims:
            combined[name] = _false_in_gaps(name, combined, grid, warnings)
    return {name: table for name, table in combined.items() if len(table.values)}, grid.axes


def _time_gaps(given: Pieces, combined: Mapping[str, Table], grid: _Labels) -> list[str]:
    """Where a demand has no value nothing needs to meet it, and where a limit has none there is no limit."""
    found: dict[str, str] = {}
    for name, table in given:
        if "timesteps" not in table.dims or name in found or name not in combined or not len(table.values):
            continue
        steps = grid.axes["timesteps"]
        if len(absent := steps[positions(table.labels["timesteps"], steps) < 0]):
            cause = f"lacks {len(absent):,} of the model's {len(steps):,} timesteps, first {spell(absent[0])}"
            repair = "Add those rows, or set a time subset."
        else:
            cause = "has empty cells"
            repair = "Fill them in, with 0 if that is meant."
        is_sparse = table.is_flag or table.values.dtype == object
        if (len(absent) or not is_sparse) and (gaps := _gaps(table, combined[name], grid, len(absent) > 0)).count:
            found[name] = (
                f"The table that gives '{name}' {cause}, so it has no value{first_coordinates(gaps, grid.axes)}. "
                f"A demand or a limit does not apply there, and any other input takes its default. {repair}"
            )
    return list(found.values())


def _gaps(table: Table, whole: Table, grid: _Labels, lacks_rows: bool) -> Points:
    """The timesteps at which a series of `table` has no value, even with all other data."""
    dims = [dim for dim in table.dims if dim != "timesteps"]
    keys = table.points.keys(dims, table.sizes)
    firsts = np.flatnonzero(~pd.Index(keys).duplicated())
    if not lacks_rows and len(firsts) * table.sizes["timesteps"] == len(keys):
        return Points({}, 0)
    series = Table(np.ones(len(firsts)), table.points.take(firsts).only(dims), {dim: table.labels[dim] for dim in dims})
    wanted = grid.align(series).points.crossed(["timesteps"], grid.sizes)
    return wanted.take(Layout.of(whole.points, table.dims, grid.sizes).locate(wanted) < 0)


def _false_in_gaps(name: str, tables: Mapping[str, Table], grid: _Labels, warnings: list[str]) -> Table:
    """Calliope 0.7.0 drops a default of true as soon as one tech sets the flag. Its results are matched, aloud."""
    given = tables[name]
    filled = grid.combine([Table.of([False]), given])
    gaps = filled.take(Layout.of(given.points, given.dims, grid.sizes).locate(filled.points) < 0)
    if "techs" not in gaps.dims:
        affected = ["the rest"] if len(gaps.values) else []
    elif name == "cyclic_storage":
        stores = _stores(tables)
        affected = [tech for tech in gaps.column("techs").unique() if tech in stores]
    else:
        affected = list(gaps.column("techs").unique())
    if affected:
        warnings.append(
            f"'{name}' is set for some techs only. As in Calliope 0.7.0, it is then false for {listing(affected)}, "
            "although its default is true. Set it for each of them to say what you mean."
        )
    return filled


def _stores(tables: Mapping[str, Table]) -> set[str]:
    found = set()
    for name in ("base_tech", "include_storage"):
        if name in tables and "techs" in tables[name].dims:
            kinds = zip(tables[name].column("techs"), tables[name].values)
            found |= {tech for tech, kind in kinds if kind in ("storage", 1)}
    return found


class _Labels:
    def __init__(self, network: Network, pieces: Mapping[str, list[Table]], settings: Settings) -> None:
        self.network = network
        found: dict[str, list[pd.Index]] = defaultdict(list)
        for table in (table for parts in pieces.values() for table in parts):
            for dim, labels in table.labels.items():
                found[dim].append(labels)
        self.axes = {dim: _union(dim, indexes) for dim, indexes in found.items()}
        pairs = {dim: [pair[i] for pair in network.placed] for i, dim in enumerate(("nodes", "techs"))}
        if not network.placed and (network.techs or network.nodes):
            raise WattbookError(
                "No tech stands at any node. List techs under a node, like `nodes: {a: {techs: {pv: }}}`."
            )
        if network.placed:
            self.axes |= {dim: read_labels(dim, sorted(set(labels))) for dim, labels in pairs.items()}
            self.axes.setdefault("carriers", pd.Index([], dtype=object, name="carriers"))
        for dim in settings.subset.keys() & self.axes.keys() - {"nodes", "techs"}:
            with within(f"The subset of {dim}"):
                self.axes[dim] = subset_of(self.axes[dim], settings.subset[dim])
        codes = {dim: find_labels(self.axes[dim], labels) for dim, labels in pairs.items() if labels}
        self.live = Points(codes, len(network.placed))

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(axis) for dim, axis in self.axes.items()}

    def align(self, table: Table) -> Table:
        """On the model's labels, without the values at coordinates that it does not define."""
        kept = table.present
        codes = {}
        for dim in table.dims:
            codes[dim] = positions(self.axes[dim], table.labels[dim])[table.points.codes[dim]]
            kept &= codes[dim] >= 0
        table = replace(table, points=Points(codes, len(kept)), labels={dim: self.axes[dim] for dim in table.dims})
        table = table if kept.all() else table.take(kept)
        shared = [dim for dim in table.dims if dim in self.live.codes]
        if len(shared) > 1 and not (kept := Layout.of(self.live, shared, self.sizes).locate(table.points) >= 0).all():
            return table.take(kept)
        return table

    def combine(self, parts: list[Table], dims: tuple[str, ...] = ()) -> Table:
        """Later parts win, cell by cell. A part is repeated along the dimensions that only others have."""
        parts = [part for part in parts if len(part.values)] or parts[:1]
        dims = tuple(dict.fromkeys([*dims, *(dim for part in parts for dim in part.dims)]))
        spread = [self._spread(part, dims) for part in parts]
        if len(spread) == 1:
            return spread[0]
        codes = {dim: np.concatenate([part.points.codes[dim] for part in spread]) for dim in dims}
        values = np.concatenate([part.values for part in spread])
        table = Table(values, Points(codes, len(values)), spread[0].labels, all(part.is_flag for part in parts))
        return table.take(~pd.Index(table.points.keys(dims, self.sizes)).duplicated(keep="last"))

    def _spread(self, table: Table, dims: tuple[str, ...]) -> Table:
        wanted = [dim for dim in dims if dim in self.live.codes]
        if set(wanted) - set(table.dims):
            live = self.live.distinct(wanted, self.sizes)[0]
            rows, matches = table.points.joined(live, [dim for dim in wanted if dim in table.dims], self.sizes)
            table = table.take(rows)
            table = replace(table, points=table.points.moved(live.take(matches).codes))
        points = table.points.crossed(dims, self.sizes)
        values = np.repeat(table.values, points.count // max(len(table.values), 1))
        return replace(table, values=values, points=points, labels={dim: self.axes[dim] for dim in dims})

    def define_triples(self, carriers: Mapping[str, list[Table]]) -> dict[str, Table]:
        """Narrow the live coordinates from (node, tech) to (node, tech, carrier), and return the carrier flags."""
        network = self.network
        flags = {}
        if not network.placed:
            return {}
        one_way = [tech for tech in {tech for _, tech in network.placed} if network.fact("techs", tech, "one_way")]
        # 0.7 keeps both carriers at both ends, and its where strings shut them.
        one_way = [tech for tech in one_way if network.is_link(tech) and network.settings.dialect != "0.7"]
        for name, parts in carriers.items():
            if any(set(part.dims) - set(TRIPLE) or "carriers" not in part.dims for part in parts):
                raise WattbookError(f"'{name}' must name carriers, for a tech or for a tech at a node.")
            if parts:
                table = self.combine([self.align(part) for part in parts], TRIPLE)
                # A link from a node to itself has only its receiving end.
                links = [tech for tech in one_way if name == "carrier_in" or len(set(network.ends(tech))) > 1]
                shut = {"techs": links, "nodes": [network.ends(tech)[_CARRIERS[name]] for tech in links]}
                ends = Points({dim: find_labels(self.axes[dim], labels) for dim, labels in shut.items()}, len(links))
                is_open = Layout.of(ends, shut, self.sizes).locate(table.points) < 0
                flags[name] = replace(table.take((table.values != 0) & is_open), is_flag=True)
        flagged = [flag.points.codes for flag in flags.values()]
        codes = {dim: np.concatenate([[], *(part[dim] for part in flagged)]).astype(int) for dim in TRIPLE}
        bare = self.axes["techs"].delete(np.unique(codes["techs"]))
        if len(bare) and "carriers" not in network.settings.subset:
            first = next(tech for tech in network.techs if tech == str(bare[0]))
            raise WattbookError(f"These techs have no carrier: {listing(bare)}. Set carrier_in or carrier_out.", first)
        for dim in TRIPLE:
            used, codes[dim] = np.unique(codes[dim], return_inverse=True)
            self.axes[dim] = self.axes[dim][used]
        self.live = Points(codes, len(codes["techs"]))
        return {name: self.align(table) for name, table in flags.items()}

    def drop_unused_labels(self, aligned: dict[str, list[Table]]) -> None:
        for dim in self.axes.keys() - {*self.live.codes, "timesteps"}:
            users = [(parts, i) for parts in aligned.values() for i, part in enumerate(parts) if dim in part.dims]
            used = np.unique(np.concatenate([[], *(parts[i].points.codes[dim] for parts, i in users)])).astype(int)
            if len(used) < len(self.axes[dim]):
                self.axes[dim] = self.axes[dim][used]
                for parts, i in users:
                    parts[i] = self.align(parts[i])


def _union(dim: str, indexes: list[pd.Index]) -> pd.Index:
    kinds = {(isinstance(index, pd.DatetimeIndex), getattr(index, "tz", None) is None) for index in indexes}
    if len(kinds) > 1:
        raise WattbookError(
            f"The labels of '{dim}' mix times, times with a zone, or other labels. Write them all alike."
        )
    if len({pd.api.types.is_numeric_dtype(index) for index in indexes}) > 1:
        indexes = [pd.Index([str(label) for label in index], dtype=object) for index in indexes]
    return indexes[0].append(indexes[1:]).unique().sort_values().rename(dim)
