"""Which techs stand at which nodes, and what the YAML says about each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from wattbook.algebra import Table, listed_rows, read_labels
from wattbook.base import WattbookError, as_mapping, listing, suggestion, within
from wattbook.language import merged
from wattbook.sources.calliope.settings import Settings

Pieces = list[tuple[str, Table]]
_STRUCTURE = ("base_tech", "link_from", "link_to", "one_way", "active", "distance", "latitude", "longitude")


def _entries(mapping: Any, noun: str) -> dict[str, dict[str, Any]]:
    entries = as_mapping(mapping, f"`{noun.lower()}s`")
    return {name: dict(as_mapping(entry, f"{noun} '{name}'", name)) for name, entry in entries.items()}


class Network:
    """`placed` maps each (node, tech) that exists to what the node sets for the tech."""

    def __init__(self, definition: Mapping[str, Any], tables: Pieces, settings: Settings, warnings: list[str]) -> None:
        self.settings = settings
        self.warnings = warnings
        self.techs = _entries(definition.get("techs"), "Tech")
        self.nodes = _entries(definition.get("nodes"), "Node")
        self._tabled: dict[tuple[str, str, str], Any] = {}
        for name, table in tables:
            if name in _STRUCTURE and table.dims in (("techs",), ("nodes",)):
                dim = table.dims[0]
                for label, value in zip(map(str, table.column(dim)), table.values):
                    (self.techs if dim == "techs" else self.nodes).setdefault(label, {})
                    self._tabled[dim, label, name] = value
        self.placed: dict[tuple[str, str], dict[str, Any]] = {}
        self._place_from_tables(tables)
        self._place_from_nodes()
        self._place_links()
        self.placed = {
            (node, tech): at_node
            for (node, tech), at_node in self.placed.items()
            if self._is_active("nodes", node) and self._is_active("techs", tech) and at_node.get("active", True)
        }

    def fact(self, dim: str, label: str, name: str) -> Any:
        value = (self.techs if dim == "techs" else self.nodes)[label].get(name)
        return self._tabled.get((dim, label, name)) if value is None else value

    def is_link(self, tech: str) -> bool:
        return self.fact("techs", tech, "base_tech") == "transmission"

    def ends(self, tech: str) -> list[str]:
        ends = [self.fact("techs", tech, key) for key in ("link_from", "link_to")]
        if None in ends:
            raise WattbookError(f"Link '{tech}' needs `link_from` and `link_to`, each naming a node.", tech)
        return [f"{end:g}" if isinstance(end, float) else str(end) for end in ends]

    def _is_active(self, dim: str, label: str) -> bool:
        subset = self.settings.subset.get(dim)
        chosen = subset is None or label in map(str, subset if isinstance(subset, list) else [subset])
        return chosen and self.fact(dim, label, "active") not in (False, 0)

    def _place_from_tables(self, tables: Pieces) -> None:
        unknown: dict[str, None] = {}
        for _, table in tables:
            if {"nodes", "techs"} <= set(table.dims):
                pairs = table.points.distinct(("nodes", "techs"), table.sizes)[0].codes
                for node, tech in zip(*(map(str, table.labels[dim][pairs[dim]]) for dim in ("nodes", "techs"))):
                    if tech not in self.techs:
                        unknown[tech] = None
                    elif not self.is_link(tech):
                        self.nodes.setdefault(node, {})
                        self.placed[node, tech] = {}
        for tech in unknown:
            self.warnings.append(f"A table has data for '{tech}', which is not a tech.{suggestion(tech, self.techs)}")

    def _place_from_nodes(self) -> None:
        for node, entry in self.nodes.items():
            with within(f"Node '{node}'", node):
                for tech, at_node in _entries(entry.pop("techs", None), "Tech").items():
                    if tech not in self.techs:
                        raise WattbookError(f"there is no tech '{tech}'.{suggestion(tech, self.techs)}", tech)
                    if self.is_link(tech):
                        raise WattbookError(f"'{tech}' is a link. Place it with `link_from` and `link_to` alone.", tech)
                    if "base_tech" in at_node:
                        raise WattbookError(
                            f"a node cannot change the base_tech of '{tech}'. Make it a new tech.", tech
                        )
                    self.placed[str(node), str(tech)] = at_node

    def _place_links(self) -> None:
        for tech in self.techs:
            if not self.is_link(tech) or not self._is_active("techs", tech):
                continue
            ends = self.ends(tech)
            if absent := [end for end in ends if end not in self.nodes]:
                repair = suggestion(absent[0], self.nodes)
                self.warnings.append(f"Link '{tech}' was dropped, as there is no node '{absent[0]}'.{repair}")
            elif all(self._is_active("nodes", end) for end in ends):
                self.placed |= {(end, str(tech)): {} for end in ends}
                self._measure(tech, ends)
                if ends[0] == ends[1]:
                    self.warnings.append(
                        f"Link '{tech}' starts and ends at '{ends[0]}'. As in Calliope, it takes no energy elsewhere, "
                        "and pays half of its investment. Check its ends."
                    )

    def _measure(self, tech: str, ends: list[str]) -> None:
        corners = [self.fact("nodes", end, name) for end in ends for name in ("latitude", "longitude")]
        if self.fact("techs", tech, "distance") is None and all(isinstance(c, int | float) for c in corners):
            from geographiclib.geodesic import Geodesic

            self.techs[tech]["distance"] = Geodesic.WGS84.Inverse(*corners)["s12"] / self.settings.metres

    def pieces(self, pivots: Mapping[str, str]) -> Pieces:
        """The values under techs and nodes. An input is held by node only if some node sets it."""
        rows = Rows(pivots, self.settings)
        by_node = {name for at_node in self.placed.values() for name in at_node} - {"active"}
        live = {tech for _, tech in self.placed}
        for tech, entry in self.techs.items():
            for name, value in entry.items():
                if tech in live and name not in by_node and name != "active":
                    rows.add(name, value, {"techs": tech})
        for (node, tech), at_node in self.placed.items():
            for name in by_node & {*at_node, *self.techs[tech]}:
                value = self.techs[tech].get(name)
                if name in at_node:
                    value = merged(value, at_node[name])
                rows.add(name, value, {"nodes": node, "techs": tech})
        for node, entry in self.nodes.items():
            for name, value in entry.items():
                if name != "active":
                    rows.add(name, value, {"nodes": node})
        return list(rows.tables())


class Rows:
    """Gathers values from YAML into one table for each input and set of dimensions."""

    def __init__(self, pivots: Mapping[str, str], settings: Settings) -> None:
        self.pivots = pivots
        self.settings = settings
        self.groups: dict[tuple[str, tuple[str, ...]], list[tuple[Any, ...]]] = defaultdict(list)

    def add(self, name: str, value: Any, owner: Mapping[str, str]) -> None:
        if value is None:
            return
        if name in self.pivots and isinstance(value, str | list):
            value = {"data": True, "index": value, "dims": self.pivots[name]}
        elif not isinstance(value, dict):
            value = {"data": value}
        whose = "".join(f" of {dim[:-1]} '{label}'" for dim, label in reversed(list(owner.items())))
        with within(f"'{name}'{whose}", name):
            if extra := [key for key in value if key not in ("data", "index", "dims")]:
                raise WattbookError(f"a value takes `data`, `index` and `dims`, not `{extra[0]}`.", extra[0])
            dims, coordinates, values = listed_rows(value, self.settings.broadcast or name in self.pivots)
            if repeated := set(dims) & set(owner):
                raise WattbookError(f"it already stands under {listing(repeated)}, so `dims` cannot name that again.")
        group = self.groups[name, (*owner, *dims)]
        group += [(item, *owner.values(), *at) for item, at in zip(values, coordinates) if item is not None]

    def tables(self) -> Iterator[tuple[str, Table]]:
        for (name, dims), rows in self.groups.items():
            if rows:
                values, *columns = zip(*rows)
                with within(f"'{name}'", name):
                    labels = {dim: read_labels(dim, column) for dim, column in zip(dims, columns)}
                    yield str(name), Table.of(values, labels)
