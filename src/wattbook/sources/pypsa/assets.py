"""Each asset of a network as a tech at a node, for charts and statistics."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Axes, Ints
from wattbook.language import DEMAND, STORAGE, TRANSMISSION
from wattbook.sources.linopy.naming import snake_case
from wattbook.sources.pypsa.dimensions import components_of

# For each kind: its role, the attribute that sizes it, and the variable that runs it.
_KINDS = {
    "Generator": ("supply", "p_nom", "p"),
    "Load": (DEMAND, "", ""),
    "StorageUnit": (STORAGE, "p_nom", "p_dispatch"),
    "Store": (STORAGE, "e_nom", ""),
    "Link": ("conversion", "p_nom", "p"),
    "Process": ("conversion", "p_nom", "p"),
    "Line": (TRANSMISSION, "s_nom", "s"),
    "Transformer": (TRANSMISSION, "s_nom", "s"),
}


@dataclass(frozen=True)
class Fleet:
    """The assets of one kind. Each has a tech, and pays half of its costs at each of two `homes`, often the same."""

    kind: str
    dim: str
    size: str
    dispatch: str
    techs: Ints
    homes: tuple[Ints, Ints]

    def name_of(self, attribute: str) -> str:
        return f"{snake_case(self.kind)}_{attribute}"


@dataclass(frozen=True)
class Assets:
    """`axes` are the nodes, techs and carriers, and `bus_carriers` has each bus's position among those carriers."""

    fleets: Mapping[str, Fleet]
    axes: Axes
    bus_carriers: Ints
    roles: list[str]
    carrier_names: list[str]


def first_scenario(component: Any) -> pd.DataFrame:
    static = component.static
    names = static.index.get_level_values(static.index.nlevels - 1)
    return static.set_axis(names.astype(str))[~names.duplicated()]


def read_assets(network: Any, axes: Axes) -> Assets:
    """Assets with the same carrier are one tech, as in PyPSA's statistics. Each line is a tech of its own."""
    bus_carriers = first_scenario(network.c.buses)["carrier"].astype(str).replace("", "unnamed")
    carriers = axes.get("carriers", pd.Index([], dtype=object))
    carriers = pd.Index([*carriers, *bus_carriers], dtype=object, name="carriers").unique()
    techs: dict[tuple[str, str, str], int] = {}
    carrier_names = []
    fleets = {}
    for component in components_of(network):
        if component.name not in _KINDS:
            continue
        static = first_scenario(component)
        usual_role, size, dispatch = _KINDS[component.name]
        roles = np.where(_is_transmission(component.name, static, bus_carriers), TRANSMISSION, usual_role)
        codes = []
        for name, carrier, role in zip(static.index, static.get("carrier", [""] * len(static)), roles):
            label = name if role == TRANSMISSION else (carrier or snake_case(component.name))
            key = label, component.name, str(role)
            if key not in techs:
                techs[key] = len(techs)
                carrier_names.append(carrier)
            codes.append(techs[key])
        homes = _homes(static, roles == TRANSMISSION, axes["buses"])
        fleets[component.list_name] = Fleet(component.name, component.list_name, size, dispatch, np.array(codes), homes)
    found = {"nodes": axes["buses"].rename("nodes"), "techs": _tech_labels(list(techs)), "carriers": carriers}
    return Assets(fleets, found, carriers.get_indexer(bus_carriers), [role for _, _, role in techs], carrier_names)


def _is_transmission(kind: str, static: pd.DataFrame, bus_carriers: pd.Series) -> Any:
    """A link is, if it only joins two buses of one carrier."""
    if kind != "Link":
        return np.full(len(static), _KINDS[kind][0] == TRANSMISSION)
    ports = (static.filter(regex=r"^bus\d+$").fillna("") != "").sum(axis=1)
    return ((ports == 2) & (static["bus0"].map(bus_carriers) == static["bus1"].map(bus_carriers))).to_numpy()


def _homes(static: pd.DataFrame, is_transmission: Any, buses: pd.Index) -> tuple[Ints, Ints]:
    if "bus" in static:
        return buses.get_indexer(static["bus"]), buses.get_indexer(static["bus"])
    ends = buses.get_indexer(static["bus1"])
    return np.where(is_transmission, buses.get_indexer(static["bus0"]), ends), ends


def _tech_labels(techs: list[tuple[str, str, str]]) -> pd.Index:
    """A label that several would have stays with the first. The others add their kind."""
    labels: dict[str, None] = {}
    for label, kind, _ in techs:
        while label in labels:
            label = f"{label} ({kind})"
        labels[label] = None
    return pd.Index(list(labels), dtype=object, name="techs")
