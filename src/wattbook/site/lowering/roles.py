"""The roles that a type declares, in the names of one asset."""

from __future__ import annotations

from typing import Any

from wattbook.site.facts import Setting, StoreRole
from wattbook.site.lowering.asset_types import AssetType


def roles_of(kind: AssetType, asset: str) -> dict[str, Any]:
    """As fields of an `Asset`."""

    def named(name: str | None) -> str | None:
        return None if name is None else f"{asset}_{name}"

    settings = [_setting(kind, asset, parameter) for parameter in kind.keys.values()]
    store = None
    if "store" in kind.asset:
        role = kind.asset["store"]
        store = StoreRole(
            level=f"{asset}_{role['level']}",
            fills=f"{asset}_{role['fills']}",
            empties=named(role.get("empties")),
            start=f"{asset}_{role['start']}",
            end=f"{asset}_{role['end']}",
            unmanaged=role["unmanaged"],
            tops_up=named(role.get("tops_up")),
        )
        ends = (("start", "Level at the start"), ("end", "Level at the end"))
        settings += [Setting(f"{asset}_{role[end]}_share", label, is_share=True) for end, label in ends]
    unknown = [name for name in kind.listed("energy") if name not in kind.listed("known")]
    return {
        "store": store,
        "profile": named(kind.asset.get("profile")),
        "health": named(kind.asset.get("health")),
        "firm_power": named(kind.asset.get("firm_power")),
        "forecasts": tuple(f"{asset}_{name}" for name in unknown),
        "settings": tuple(settings),
    }


def _setting(kind: AssetType, asset: str, parameter: str) -> Setting:
    about = kind.parameters[parameter]
    return Setting(
        name=f"{asset}_{parameter}",
        label=str(about.get("title") or parameter.replace("_", " ").capitalize()),
        unit=str(about.get("unit") or ""),
        is_share=parameter in kind.listed("shares"),
        is_flag=isinstance(about.get("default"), bool),
    )
