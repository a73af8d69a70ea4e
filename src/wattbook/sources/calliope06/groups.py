"""Group constraints, group shares and reserve margins. Each becomes a constraint, with its members as data."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from wattbook.base import WattbookError, as_mapping
from wattbook.sources.calliope06 import keys
from wattbook.sources.calliope06.network import OldNetwork, PlacedTech, listed, number
from wattbook.sources.calliope06.techs import Tech
from wattbook.sources.calliope06.timesteps import Steps

# A tech, and which of its ends is meant.
Member = tuple[PlacedTech, int]
_SIGNS = {"min": ">=", "max": "<=", "equals": "=="}
_IDLE = "where it covers nothing that the model decides"
_PLACES = ["nodes", "techs"]
_FLOWS = [*_PLACES, "carriers", "timesteps"]
# What each kind of constraint adds up, and over which dimensions.
_SUMS = {
    "carrier_con": ("flow_in", _FLOWS),
    "net_import_share": ("(flow_out - flow_in)", _FLOWS),
    "cost": ("cost", [*_PLACES, "costs"]),
    "cost_var": ("cost_operation_variable", [*_PLACES, "costs", "timesteps"]),
    "cost_investment": ("(cost_investment_annualised + cost_operation_fixed)", [*_PLACES, "costs"]),
    "energy_cap": ("flow_cap", _FLOWS[:3]),
    "energy_cap_share": ("flow_cap", _FLOWS[:3]),
    "storage_cap": ("storage_cap", _PLACES),
    "resource_area": ("area_use", _PLACES),
    "units": ("purchased_units", _PLACES),
}


def _sum(what: str, weights: str, dims: Iterable[str]) -> str:
    return f"sum({what} * {weights}, over=[{', '.join(dims)}])"


def _flowing(members: Iterable[Member], side: str, carrier: str) -> list[Member]:
    return [member for member in members if carrier in member[0].carriers(side)]


class Groups:
    """Fills `math`, the top-level `data` that it reads, and its `series`."""

    def __init__(self, network: OldNetwork, techs: list[Tech], steps: Steps, operates: bool) -> None:
        self.network = network
        self.findings = network.findings
        self.spell = network.spell
        self.techs = techs
        self.steps = steps
        self.operates = operates
        self.members = [(placed, end) for placed in network.placed for end in range(len(set(placed.nodes)))]
        self.classes = {name for tech in techs for _, labels in tech.values for dim, name in labels if dim == "costs"}
        self.math: dict[str, dict[str, Any]] = defaultdict(dict)
        self.data: dict[str, Any] = {}
        self.series: dict[str, pd.Series] = {}

    def _of(self, kinds: Collection[str], locations: Collection[str] | None = None) -> list[Member]:
        return [
            (placed, end)
            for placed, end in self.members
            if placed.kind in kinds and (locations is None or placed.locations[end] in locations)
        ]

    def _name(self, *words: str) -> str:
        name = re.sub(r"\W+", "_", "_".join(words), flags=re.ASCII)
        while name in self.math["constraints"]:
            name += "_"
        return name

    def _input(self, name: str, description: str, value: Any) -> str:
        entry = self.math["parameters"][name] = {"default": 0, "description": description}
        if isinstance(value, pd.Series):
            self.series[name] = value
            entry["resample_method"] = "sum"
        elif value is not None:
            self.data[name] = value
        return name

    def _weights(self, name: str, members: list[Member], halves: bool = False, /, **label: str) -> str:
        index = [[placed.nodes[end], placed.name, *label.values()] for placed, end in members]
        data = [0.5 if halves and placed.kind == "transmission" else 1 for placed, _ in members]
        value = {"data": data, "index": index, "dims": [*_PLACES, *label]} if members else None
        return self._input(name, "How much each tech counts in this sum.", value)

    def _constrain(self, name: str, description: str, expression: str, **more: Any) -> None:
        self.math["constraints"][name] = {"description": description, **more, "equations": [{"expression": expression}]}

    def _limit(self, name: str, key: str, value: Any, members: list[Member], whole: list[Member], **label: str) -> None:
        """A limit on a sum over `members`: an amount, or a share of a sum over `whole`."""
        kind, _, sense = key.rpartition("_")
        limit = -number(value, key) if kind == "carrier_con" else number(value, key)
        if limit == {"max": float("inf"), "min": -float("inf")}.get(sense):
            return
        what, dims = _SUMS.get(kind, ("flow_out", _FLOWS))
        limits_fixed_sizes = self.operates and "timesteps" not in dims and kind != "cost"
        if not (members or whole) or limits_fixed_sizes:
            return self.findings.without_effect(key, f"'{name}'", _IDLE)
        each = {"foreach": ["timesteps"]} if kind.endswith("per_timestep") else {}
        if each:
            dims = dims[:-1]
        left = _sum(what, self._weights(f"{name}_members", members, kind in ("energy_cap", "units"), **label), dims)
        right = self._input(f"{name}_limit", f"The value of {key}.", limit)
        if "share" in kind:
            of = "flow_in" if kind.startswith(("demand", "net_import")) else what
            right += " * " + _sum(of, self._weights(f"{name}_whole", whole, **label), dims)
        self._constrain(name, f"A limit of the kind {key}.", f"{left} {_SIGNS[sense]} {right}", **each)

    def add_group(self, group: str, entry: Any, slack: float) -> None:
        entry = as_mapping(entry, "it")
        rules = {key: value for key, value in entry.items() if key not in ("techs", "locs", "exists")}
        if not entry.get("exists", True) or not rules:
            return
        if rules.keys() - keys.GROUP:
            return self.findings.warn(
                "As in Calliope 0.6.10, a group with an unknown key is left out: {}.", f"'{group}'"
            )
        kinds = frozenset.intersection(*(keys.GROUP_KINDS[key.rpartition("_")[0]] for key in rules))
        locations = listed(entry["locs"]) if entry.get("locs") is not None else list(self.network.locations)
        members = self._of(kinds, locations)
        if entry.get("techs") is not None:
            names = set(listed(entry["techs"]))
            members = [
                (placed, end)
                for placed, end in members
                if names & {placed.tech, f"{placed.tech}:{placed.locations[end - 1]}"}
            ]
            for tech in sorted(names - self.network.techs.keys()):
                if ":" not in tech:
                    self.findings.warn(
                        "Group constraints name techs that are not defined: {}.", f"'{tech}' in '{group}'"
                    )
        for key, value in rules.items():
            if value is None:
                continue
            if key.startswith("cost"):
                for cost, limit in as_mapping(value, f"`{key}`", key).items():
                    if limit is not None:
                        label = self.spell("cost class", cost)
                        payers = members if label in self.classes else []
                        self._limit(self._name("group", group, key, cost), key, limit, payers, [], costs=label)
            elif key.startswith(("energy_cap", "storage_cap", "resource_area")):
                whole = (
                    self._of(keys.PRODUCERS, {placed.locations[end] for placed, end in members})
                    if "share" in key
                    else []
                )
                self._limit(self._name("group", group, key), key, value, members, whole)
            else:
                for carrier, limit in as_mapping(value, f"`{key}`", key).items():
                    name = self._name("group", group, key, carrier)
                    self._add_flows(name, key, limit, members, locations, self.spell("carrier", carrier), slack)

    def _add_flows(
        self, name: str, key: str, limit: Any, members: list[Member], locations: list[str], carrier: str, slack: float
    ) -> None:
        members = _flowing(members, "in" if key.startswith("carrier_con") else "out", carrier)
        if key.startswith("net_import"):
            members = [(placed, end) for placed, end in members if placed.locations[end - 1] not in locations]
        if key.startswith("carrier_prod"):
            whole = _flowing(self._of(keys.PRODUCERS, locations), "out", carrier)
        else:
            whole = _flowing(self._of({"demand"}, locations), "in", carrier)
        if not members or ("share" in key and not whole) or (self.operates and key == keys.SHARE_DECISION):
            self.findings.without_effect(key, f"'{name}'", _IDLE)
        elif key == keys.SHARE_DECISION:
            self._add_decision(name, limit, members, whole, carrier, slack)
        elif limit is not None:
            self._limit(name, key, limit, members, whole, carriers=carrier)

    def _demand(self, members: list[Member], scaled: bool) -> pd.Series:
        chosen = {placed for placed, _ in members}
        total = self.steps.over_time(0)
        for tech in self.techs:
            if tech.placed in chosen and tech.resource is not None:
                total = total - self.steps.over_time(tech.resource) * (tech.scale if scaled else 1)
        return total

    def _add_decision(
        self, name: str, total: Any, members: list[Member], whole: list[Member], carrier: str, slack: float
    ) -> None:
        if any(placed.constraints.get("resource_unit", "energy") != "energy" for placed, _ in whole):
            raise WattbookError(f"`{keys.SHARE_DECISION}` needs demands whose `resource_unit` is energy.")
        weights = self._weights(f"{name}_members", members, carriers=carrier)
        demand = self._input(f"{name}_demand", "The demand that is shared out.", self._demand(whole, scaled=True))
        share = f"{name}_share"
        where = f"carrier_out AND {weights}>0"
        self.math["variables"][share] = {
            "description": "The share of the demand that a tech meets in every step.",
            "foreach": _FLOWS[:3],
            "where": where,
            "default": 0,
            "bounds": {"min": 0, "max": float("inf")},
        }
        factors = {"min": 1 - slack, "max": 1 + slack} if slack else {"equals": 1}
        for sense, factor in factors.items():
            expression = f"flow_out {_SIGNS[sense]} {factor} * {share} * {demand}"
            self._constrain(f"{name}_{sense}", "Output follows its share.", expression, foreach=_FLOWS, where=where)
        if total is not None and (total := number(total, keys.SHARE_DECISION)) != float("inf"):
            limit = self._input(f"{name}_limit", "What the shares add up to.", total)
            self._constrain(name, "The shares add up.", f"sum({share}, over=[nodes, techs, carriers]) == {limit}")

    def add_share(self, techs: str, entry: Any) -> None:
        for key, value in self.findings.known(entry, keys.GROUP_SHARE, f"group share '{techs}'").items():
            rule = re.sub("_(?=[a-z]+$)", "_share_", key)
            by_size = key.startswith("energy_cap")
            shares = {"": value} if by_size else as_mapping(value, f"`{key}`", key)
            for carrier, share in shares.items():
                if by_size:
                    label = {}
                    whole = self._of(keys.SUPPLIES)
                else:
                    label = {"carriers": self.spell("carrier", carrier)}
                    whole = _flowing(self._of(keys.PRODUCERS), "out", label["carriers"])
                members = [member for member in whole if member[0].tech in techs.split(",")]
                if share is not None:
                    self._limit(self._name("share", techs, key, *label.values()), rule, share, members, whole, **label)

    def add_reserve(self, old_carrier: str, margin: Any) -> None:
        carrier = self.spell("carrier", old_carrier)
        name = self._name("reserve_margin", old_carrier)
        demands = _flowing(self._of({"demand"}), "in", carrier)
        if self.operates or not demands:
            return self.findings.without_effect(
                "reserve_margin", f"'{old_carrier}'", "in operate mode or without a demand"
            )
        peak = self.steps.over_time(0)
        peak[self.steps.peak_of(self._demand(demands, scaled=False))] = 1
        members = self._weights(f"{name}_members", _flowing(self._of(keys.PRODUCERS), "out", carrier))
        demand = _sum("flow_in", self._weights(f"{name}_whole", demands, carriers=carrier), _FLOWS[:3])
        at_peak = self._input(f"{name}_peak", "1 in the step of the highest demand.", peak)
        limit = self._input(
            f"{name}_limit", "The spare capacity, as a share of the peak.", number(margin, "reserve_margin")
        )
        self._constrain(
            name,
            "Capacity exceeds the highest demand by a margin.",
            f"{_sum('flow_cap', members, _FLOWS[:3])} >= (1 + {limit}) "
            f"* sum({demand} * {at_peak} / timestep_resolution, over=timesteps)",
        )

    def add_link_totals(self) -> None:
        """Each link is now a tech of its own, so a limit on all links of one tech is a group's."""
        totals: dict[tuple[str, str], Any] = {}
        for tech in (tech for tech in self.techs if tech.kind == "transmission"):
            for cell in [cell for cell in tech.values if cell[0].endswith("_systemwide")]:
                totals[tech.placed.tech, cell[0]] = tech.values.pop(cell)
        for (old, name), value in totals.items():
            size = "energy_cap" if name.startswith("flow_cap") else "units"
            sense = name.split("_")[-2]
            ends = [(placed, end) for placed, end in self.members if placed.tech == old]
            self._limit(self._name("links", old, name), f"{size}_{sense}", value, ends, [])
