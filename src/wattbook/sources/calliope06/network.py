"""Which techs stand at which locations and on which links, each with all that it inherits."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from wattbook.base import WattbookError, as_mapping, limits, suggestion
from wattbook.language import joined, merged
from wattbook.sources.calliope06 import keys
from wattbook.sources.calliope06.findings import Findings

# From what a name names, and the name, to its spelling in the translation.
Speller = Callable[[str, str], str]
_SYSTEMS = ({"lat": "latitude", "lon": "longitude"}, {"x": "coordinate_x", "y": "coordinate_y"})


@dataclass(eq=False)
class PlacedTech:
    """A tech at a location, or on a link. `tech` and `locations` are old names, and `name` and `nodes` new ones."""

    tech: str
    locations: tuple[str, ...]
    name: str
    nodes: tuple[str, ...]
    kind: str
    essentials: dict[str, Any]
    constraints: dict[str, Any]
    costs: dict[str, dict[str, Any]]
    tiers: dict[str, list[str]]
    distance: Any = None

    def carriers(self, side: str) -> list[str]:
        tiers = (tier for key, tier in self.tiers.items() if f"_{side}" in key)
        return list(dict.fromkeys(carrier for tier in tiers for carrier in tier))


def number(value: Any, name: str) -> float:
    try:
        if not math.isnan(result := float(value)):
            return value if type(value) is int else result
    except (TypeError, ValueError, OverflowError):
        pass
    raise WattbookError(f"`{name}` must be a number, but it is {value!r}.", value)


def listed(value: Any) -> list[str]:
    if value is None:
        return []
    return [str(item) for item in value] if isinstance(value, list) else [str(value)]


def _named_together(key: str) -> Iterator[str]:
    for part in key.split(","):
        first, dashes, last = part.strip().partition("--")
        if dashes and not (first.isdecimal() and last.isdecimal() and int(last) - int(first) < limits.YAML_VALUES):
            raise WattbookError(f"'{part}' must be a range of numbered locations, like 1--4.", key)
        yield from map(str, range(int(first), int(last) + 1)) if dashes else [first]


class OldNetwork:
    def __init__(self, old: Mapping[str, Any], spell: Speller, findings: Findings) -> None:
        self.spell = spell
        self.findings = findings
        self.groups = as_mapping(old.get("tech_groups"), "`tech_groups`")
        self.techs = as_mapping(old.get("techs"), "`techs`")
        self._taken = set(self.techs)
        self._orphans: set[str] = set()
        self._linked: dict[tuple[str, ...], str] = {}
        everywhere: dict[str, Any] = {}
        for key, entry in as_mapping(old.get("locations"), "`locations`").items():
            entry = findings.known(
                entry, ("techs", "coordinates", "available_area", "exists", "transmission_node"), f"location '{key}'"
            )
            for name in _named_together(key):
                everywhere[name] = joined(everywhere.get(name), entry, "is set twice", f"locations.{name}")
        self.locations = {name: entry for name, entry in everywhere.items() if entry.get("exists", True)}
        self.placed: list[PlacedTech] = []
        self.nodes: dict[str, dict[str, Any]] = {}
        for name, entry in self.locations.items():
            with findings.gathering(f"Location '{name}'"):
                self.nodes[spell("location", name)] = self._node(entry)
                self._place(entry, (name,))
        for key, entry in as_mapping(old.get("links"), "`links`").items():
            with findings.gathering(f"Link '{key}'", key):
                ends = tuple(end.strip() for end in key.split(","))
                if len(ends) != 2:
                    raise WattbookError("it must name two locations, like `north,south`.")
                entry = findings.known(entry, ("techs", "exists"), f"link '{key}'")
                if entry.get("exists", True) and not everywhere.keys() >= set(ends):
                    findings.warn("Links to a location that is not defined were left out: {}.", f"'{key}'")
                elif entry.get("exists", True) and self.locations.keys() >= set(ends):
                    self._check_written_once(entry, key, ends)
                    self._place(entry, ends)
        self._check_stray("Tech", self.techs, ())
        self._check_stray("Tech group", self.groups, keys.CONSTRAINTS)
        for name, entry in (*everywhere.items(), *as_mapping(old.get("links"), "`links`").items()):
            if entry == {"exists": False}:
                findings.without_effect("exists: false", f"'{name}'", "on a location or link that is not defined")

    def _check_stray(self, noun: str, entries: Mapping[str, Any], built_in: Collection[str]) -> None:
        """An override that misspells a name makes a new entry without essentials, and would change nothing."""
        whole = [*built_in]
        whole += [name for name, entry in entries.items() if isinstance(entry, dict) and "essentials" in entry]
        for name in entries:
            if name not in whole and name not in self._orphans:
                self.findings.refuse(
                    f"{noun} '{name}' has no `essentials`. Add them, or correct its name.{suggestion(name, whole)}",
                    name,
                )

    def _check_written_once(self, entry: Mapping[str, Any], key: str, ends: tuple[str, ...]) -> None:
        """An override that spells the ends another way would add a second link, and leave the first as it was."""
        for tech in as_mapping(entry.get("techs"), "`techs`"):
            if (first := self._linked.setdefault((tech, *sorted(ends)), key)) != key:
                raise WattbookError(
                    f"'{tech}' is also on the link '{first}'. Write the two ends in one way everywhere,"
                    " or give the second link a tech of its own."
                )

    def _node(self, entry: Mapping[str, Any]) -> dict[str, Any]:
        given = as_mapping(entry.get("coordinates"), "`coordinates`")
        # An override in the other system replaces the coordinates, so the last key decides.
        system = next((names for names in _SYSTEMS if given and [*given][-1] in names), {})
        if given and not (system and given.keys() >= system.keys() and given.keys() <= {"lat", "lon", "x", "y"}):
            raise WattbookError("`coordinates` must hold `lat` and `lon`, or `x` and `y`.", next(iter(given)))
        node = {new: number(given[old], old) for old, new in system.items()}
        if entry.get("available_area") is not None:
            node["available_area"] = number(entry["available_area"], "available_area")
        return node

    def _inherited(self, tech: str) -> tuple[str, dict[str, Any]]:
        """The built-in group at the root of a tech's parents, and the tech with all that they give it."""
        if tech not in self.techs:
            raise WattbookError(f"it is not among `techs`.{suggestion(tech, self.techs)}", tech)
        name = tech
        chain = [self.findings.known(self.techs[tech], keys.TECH, f"tech '{tech}'")]
        seen = []
        while chain[0].get("exists", True):
            parent = as_mapping(chain[-1].get("essentials"), f"`essentials` of '{name}'", name).get("parent")
            if not isinstance(parent, str) or parent in seen or parent not in {*self.groups, *keys.CONSTRAINTS}:
                self._orphans.add(name)
                choices = suggestion(
                    parent, [*keys.CONSTRAINTS, *(group for group in self.groups if group not in seen)]
                )
                raise WattbookError(f"'{name}' needs a tech group as its `essentials.parent`.{choices}", parent or name)
            name = parent
            seen.append(name)
            chain.append(self.findings.known(self.groups.get(name), keys.TECH, f"tech group '{name}'"))
            if name in keys.CONSTRAINTS:
                break
        return name, reduce(merged, reversed(chain), {})

    def _place(self, entry: Mapping[str, Any], locations: tuple[str, ...]) -> None:
        for tech, here in as_mapping(entry.get("techs"), "`techs`").items():
            with self.findings.gathering(f"Tech '{tech}'", tech):
                allowed = (*keys.TECH, "distance") if len(locations) == 2 else keys.TECH
                here = self.findings.known(here, allowed, f"'{tech}' at '{','.join(locations)}'")
                kind, inherited = self._inherited(tech)
                if kind in keys.CONSTRAINTS and merged(inherited, here).get("exists", True):
                    self._add(tech, locations, kind, inherited, here)

    def _add(self, tech: str, locations: tuple[str, ...], kind: str, inherited: Any, here: dict[str, Any]) -> None:
        known = self.findings.known
        subject = f"the {kind} tech '{tech}'"
        if (kind == "transmission") != (len(locations) == 2):
            if kind != "transmission":
                raise WattbookError("only a transmission tech can stand on a link. Move it to a location.")
            return self.findings.without_effect(tech, f"'{locations[0]}'", "under a location, as it is for links")
        local = dict(as_mapping(here.get("constraints"), "`constraints`"))
        for key in [*local.keys() & keys.SYSTEMWIDE, *here.keys() & {"essentials"}]:
            self.findings.without_effect(key, f"'{tech}'", "under a location or a link")
            local.pop(key, None)
        whole = merged(inherited, {**here, "constraints": local, "essentials": None})
        essentials = known(whole["essentials"], keys.ESSENTIALS, f"the essentials of '{tech}'", keys.SETTINGS)
        constraints = known(whole["constraints"], keys.CONSTRAINTS[kind], f"the constraints of {subject}")
        costs = {
            self.spell("cost class", name): known(entry, keys.COSTS[kind], f"the {name} costs of {subject}")
            for name, entry in as_mapping(whole.get("costs"), "`costs`").items()
        }
        nodes = tuple(self.spell("location", name) for name in locations)
        tiers = self._tiers(kind, essentials)
        name = self.spell("tech", tech) if len(nodes) == 1 else self._link_name(tech, locations)
        placed = PlacedTech(tech, locations, name, nodes, kind, essentials, constraints, costs, tiers)
        placed.distance = whole.get("distance")
        needs_distance = any("per_distance" in key for part in (constraints, *costs.values()) for key in part)
        if placed.distance is None and needs_distance:
            placed.distance = self._measured(nodes)
        self.placed.append(placed)

    def _link_name(self, tech: str, ends: tuple[str, ...]) -> str:
        name = f"{tech}_{ends[0]}_to_{ends[1]}"
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        new = self.spell("link", name)
        self.findings.renamed[f"{tech} on {','.join(ends)}"][new] = None
        return new

    def _tiers(self, kind: str, essentials: Mapping[str, Any]) -> dict[str, list[str]]:
        sides = {"supply": ["out"], "supply_plus": ["out"], "demand": ["in"]}.get(kind, ["in", "out"])
        tiers = {key: listed(essentials.get(key)) for key in keys.TIER_KEYS if key.split("_")[1] in sides}
        for key in (f"carrier_{side}" for side in sides):
            if not tiers[key] and kind not in keys.CONVERTERS:
                tiers[key] = listed(essentials.get("carrier"))
            if not tiers[key]:
                raise WattbookError(f"it needs `essentials.{key}`.")
        carriers = {carrier for tier in tiers.values() for carrier in tier}
        count = sum(map(len, tiers.values()))
        if kind != "conversion_plus" and (count > len(sides) or (kind != "conversion" and len(carriers) > 1)):
            raise WattbookError(f"it has too many carriers for a {kind} tech. Make its parent conversion_plus.")
        if not carriers.issuperset(listed(essentials.get("carrier"))):
            raise WattbookError("its `carrier` is neither its `carrier_in` nor its `carrier_out`. Remove it.")
        return {key: [self.spell("carrier", carrier) for carrier in tier] for key, tier in tiers.items() if tier}

    def _measured(self, nodes: tuple[str, ...]) -> float:
        first, second = (self.nodes.get(node, {}) for node in nodes)
        if "latitude" in first and "latitude" in second:
            from geographiclib.geodesic import Geodesic

            corners = [end[key] for end in (first, second) for key in _SYSTEMS[0].values()]
            return float(round(Geodesic.WGS84.Inverse(*corners)["s12"]))
        if "coordinate_x" in first and "coordinate_x" in second:
            return math.hypot(*(first[key] - second[key] for key in _SYSTEMS[1].values()))
        raise WattbookError("its figures per distance need a `distance`, or `coordinates` at both ends.")
