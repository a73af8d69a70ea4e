"""Which release of Calliope a model was written for, and the keys of the earliest ones in later spelling."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wattbook.base import WattbookError, as_mapping, suggestion
from wattbook.language import Rules, joined

# For each release whose math differs, the dialect of the language that it speaks. "dev" is 0.7.0.dev5 and dev6.
DIALECTS = {"dev3": "dev", "dev4": "dev", "dev": "dev", "dev7": "dev7", "0.7": "0.7"}
_ALL_RELEASES = Rules(
    tolerates_slips=True, tolerates_gaps=True, sums_see_only_members=True, sums_repeat_along_members=True
)
RULES = {
    "dev": replace(
        _ALL_RELEASES,
        slices_see_only_members=True,
        false_counts_as_given=True,
        sparse_lookups_mask=True,
        empty_components_are_undefined=True,
        spores_scores_add_up_by_ones=True,
        spores_limit_monetary_cost=True,
    ),
    "dev7": replace(_ALL_RELEASES, lookups_hold_by_default=True),
    "0.7": replace(
        _ALL_RELEASES, lookups_hold_by_default=True, members_have_every_carrier=True, where_strings_hold_apart=True
    ),
}
DEV_INIT_KEYS = ("time_subset", "time_resample", "time_format", "broadcast_param_data")
LATER_INIT_KEYS = (
    *("subset", "resample", "mode", "extra_math", "math_paths", "broadcast_input_data"),
    *("datetime_format", "date_format", "pre_validate_math_strings", "retain_inactive"),
)
DEV_BUILD_KEYS = ("mode", "add_math", "ignore_mode_math")
LINK_ENDS = {"from": "link_from", "to": "link_to"}
_OPERATE_KEYS = ("operate_window", "operate_horizon", "operate_use_cap_results")
_GROUPS = ("tech_groups", "node_groups")


def _section(mapping: Mapping[str, Any], *path: str) -> Mapping[str, Any]:
    for depth, key in enumerate(path, 1):
        mapping = as_mapping(mapping.get(key), f"`{'.'.join(path[:depth])}`")
    return mapping


def _keys_of_entries(definition: Mapping[str, Any], *sections: str) -> list[str]:
    entries = (entry for section in sections for entry in _section(definition, section).values())
    return [key for entry in entries if isinstance(entry, dict) for key in entry]


def is_06(definition: Mapping[str, Any]) -> bool:
    has_section = any(key in definition for key in ("locations", "run", "links"))
    return has_section or "essentials" in _keys_of_entries(definition, "techs", "tech_groups")


def release_of(definition: Mapping[str, Any], asked: str | None) -> str:
    if asked is not None:
        if str(asked) not in DIALECTS:
            raise WattbookError(f"There is no dialect '{asked}'.{suggestion(asked, [*DIALECTS, '0.6'])}")
        return str(asked)
    init, build = (_section(definition, "config", key) for key in ("init", "build"))
    tables = _keys_of_entries(definition, "data_tables", "data_sources")
    dev3 = [key for key in (*definition, *tables) if key in (*_GROUPS, "add_dimensions")]
    dev4 = [key for key in (*definition, *init) if key in ("data_sources", "add_math")]
    dev4 += [key for key in build if key in _OPERATE_KEYS]
    dev = [key for key in (*init, *definition) if key in (*DEV_INIT_KEYS, "parameters")] + dev3 + dev4
    dev += [key for key in build if key in DEV_BUILD_KEYS]
    later = [key for key in (*init, *definition) if key in (*LATER_INIT_KEYS, "data_definitions")]
    older_files, final = ([key for key in tables if key == word] for word in ("data", "table"))
    for early, late in ((dev, later + final), (older_files, final)):
        if early and late:
            raise WattbookError(
                f"The model mixes Calliope's dialects, whose math differs: `{early[0]}` belongs to the "
                f"development releases and `{late[0]}` to 0.7. "
                "Rename one, or choose with `dialect='dev'` or `dialect='0.7'`.",
                min(early, late, key=len)[0],
            )
    stated = "".join(re.findall(r"dev\d+$", str(init.get("calliope_version"))))
    if dev3 or dev4:
        is_dev3 = dev3 or (stated == "dev3" and "templates" not in definition)
        return "dev3" if is_dev3 else "dev4"
    if not dev and not final and (stated == "dev7" or (later and older_files)):
        return "dev7"
    return "dev" if dev or older_files else "0.7"


def respelt(definition: Mapping[str, Any]) -> dict[str, Any]:
    """With the keys of dev3 and dev4 as dev6 has them."""
    result = _renamed(definition, {"data_sources": "data_tables"})
    tables = _section(result, "data_tables")
    result["data_tables"] = {
        name: _renamed(entry, {"source": "data", "add_dimensions": "add_dims"}) for name, entry in tables.items()
    }
    init, build = (dict(_section(definition, "config", key)) for key in ("init", "build"))
    moved = {"add_math": init.pop("add_math")} if "add_math" in init else {}
    if operate := {key.removeprefix("operate_"): build.pop(key) for key in _OPERATE_KEYS if key in build}:
        moved["operate"] = operate
    build = joined(build, moved, "is given in two spellings")
    result["config"] = {**_section(definition, "config"), "init": init, "build": build}
    return _with_templates(result) if result.keys() & _GROUPS else result


def _with_templates(definition: dict[str, Any]) -> dict[str, Any]:
    tech_groups, node_groups = (_section(definition, key) for key in _GROUPS)
    # The two kinds of group may share a name, and templates may not.
    apart = {name: f"{name} (nodes)" for name in node_groups if name in tech_groups}

    def techs(entries: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _renamed(entry, {"inherit": "template"}) for name, entry in entries.items()}

    def node(entry: Any) -> Any:
        entry = _renamed(entry, {"inherit": "template"})
        if isinstance(entry, dict) and isinstance(group := entry.get("template"), str):
            entry["template"] = apart.get(group, group)
        if isinstance(entry, dict) and isinstance(entry.get("techs"), dict):
            entry["techs"] = techs(entry["techs"])
        return entry

    templates = techs(tech_groups) | {apart.get(name, name): node(entry) for name, entry in node_groups.items()}
    return {key: value for key, value in definition.items() if key not in _GROUPS} | {
        "templates": joined(dict(_section(definition, "templates")), templates, "is both a template and a group"),
        "techs": techs(_section(definition, "techs")),
        "nodes": {name: node(entry) for name, entry in _section(definition, "nodes").items()},
    }


def with_link_ends(definition: Mapping[str, Any]) -> dict[str, Any]:
    """Up to dev5, the ends of a link are `from` and `to`."""
    techs = {
        name: _renamed(entry, LINK_ENDS) if isinstance(entry, dict) and "link_from" not in entry else entry
        for name, entry in _section(definition, "techs").items()
    }
    return {**definition, "techs": techs}


def _renamed(entry: Any, names: Mapping[str, str]) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    for old, new in names.items():
        if old in entry and new in entry:
            at = next(key for key in entry if key == old)
            raise WattbookError(f"`{old}` is an earlier spelling of `{new}`, and both are given. Keep one.", at)
    return {names.get(key, key): value for key, value in entry.items()}
