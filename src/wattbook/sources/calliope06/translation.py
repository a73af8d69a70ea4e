"""A whole 0.6 model as a 0.7 definition, its time series, and its extra math."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wattbook.base import WattbookError, as_mapping, listing
from wattbook.language import SIZES
from wattbook.sources.calliope.settings import MATH_OF_06
from wattbook.sources.calliope06 import keys
from wattbook.sources.calliope06.findings import Findings
from wattbook.sources.calliope06.groups import Groups
from wattbook.sources.calliope06.network import OldNetwork, Speller, number
from wattbook.sources.calliope06.series import SeriesFiles, SeriesTimes
from wattbook.sources.calliope06.techs import Tech
from wattbook.sources.calliope06.timesteps import Steps

# By input and dimensions, a frame with a row for each time and a column for each tuple of labels.
Frames = dict[tuple[str, tuple[str, ...]], pd.DataFrame]
_AMOUNTS = ("source_use", "sink_use")
_SLACK = "demand_share_per_timestep_decision_main_constraint"
_SHORTFALL = "sum(sum(unmet_demand - unused_supply, over=[carriers, nodes]) * timestep_weights, over=timesteps) * bigM"


@dataclass
class TranslatedModel:
    definition: dict[str, Any]
    series: Frames
    steps: pd.Index
    library_math: tuple[str, ...]
    own_math: dict[str, Any]
    renamed: Mapping[str, Mapping[str, None]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def translate(
    old: Mapping[str, Any], files: SeriesFiles, spell: Speller = lambda _, name: str(name)
) -> TranslatedModel:
    findings = Findings()
    old = findings.known(old, keys.TOP, "the model")
    model = findings.known(old.get("model"), keys.MODEL, "`model`")
    run = findings.known(old.get("run"), keys.RUN, "`run`")
    time = findings.known(model.get("time"), ("function", "function_options", "masks"), "`model.time`")
    aim = findings.known(run.get("objective_options"), ("cost_class", "sense"), "`run.objective_options`")
    slack = findings.known(run.get("relax_constraint"), [_SLACK], "`run.relax_constraint`").get(_SLACK)
    _refuse_what_cannot_match(run, time, findings)
    config = _config(model, run, findings)
    operates = run.get("mode") == "operate"
    network = OldNetwork(old, spell, findings)
    timeline = SeriesTimes(model, files, findings)
    techs = _techs(network, timeline, bool(run.get("cyclic_storage", True)) and not operates, operates)
    for name, entry in as_mapping(old.get("group_constraints"), "`group_constraints`").items():
        findings.known(entry, keys.GROUP, f"group constraint '{name}'")
    findings.raise_faults()
    if operates:
        _warn_of_whole_levels(techs, findings)

    shared, chosen = timeline.settle()
    with findings.gathering("`model.time`"):
        steps = Steps(shared, chosen, time, techs, findings)
    findings.raise_faults()
    groups = Groups(network, techs, steps, operates)
    _add_groups(groups, old, model, number(slack or 0, _SLACK))
    data = {"bigM": number(run.get("bigM") or 1e9, "run.bigM"), **_objective(aim, groups), **groups.data}
    findings.raise_faults()

    series = _series(techs, groups, steps)
    if steps.rule or not steps.are_merged:
        if timeline.subset:
            config["init"]["subset"] = {"timesteps": [str(pd.Period(str(end))) for end in timeline.subset]}
        if steps.rule:
            config["init"]["resample"] = {"timesteps": steps.rule}
    else:
        series = _merged(series, groups, steps)
        chosen = steps.hours().index
    unused = [f"run.{key}" for key in run if key in keys.SOLVER]
    has_tiers = any(tech.kind == "conversion_plus" for tech in techs)
    return TranslatedModel(
        {"config": config, "data_definitions": data, **_techs_and_nodes(techs, network)},
        series,
        chosen,
        MATH_OF_06 if has_tiers else MATH_OF_06[:1],
        {section: entries for section, entries in groups.math.items() if entries},
        findings.renamed,
        (f"These settings are for other solvers and were not used: {listing(unused)}.",) if unused else (),
        findings.warnings(),
    )


def _refuse_what_cannot_match(run: Mapping[str, Any], time: Mapping[str, Any], findings: Findings) -> None:
    if time.get("function") == "apply_clustering":
        findings.refuse(
            "Time clustering (`apply_clustering`) cannot match Calliope 0.6.10, which makes its own typical days. "
            "Solve all days with `overrides={'model.time.function': None}`, or use `resample`.",
            time["function"],
        )
    if (mode := run.get("mode")) == "spores":
        findings.refuse(
            "SPORES (`run.mode: spores`) cannot match Calliope 0.6.10, which scores alternatives in another way. "
            "Solve for cost with `overrides={'run.mode': 'plan'}`, or convert that and use the SPORES of 0.7.",
            mode,
        )
    elif mode not in (None, "plan", "operate"):
        findings.refuse(f"`run.mode` must be plan or operate, not '{mode}'.", mode)
    if (objective := run.get("objective")) not in (None, "minmax_cost_optimization"):
        findings.refuse(
            f"`run.objective: {objective}` is not supported. Remove it, and add an objective as math.", objective
        )


def _config(model: Mapping[str, Any], run: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    init = {"name": str(model.get("name") or ""), "extra_math": ["milp"], "distance_unit": "m"}
    build: dict[str, Any] = {"ensure_feasibility": bool(run.get("ensure_feasibility"))}
    operation = findings.known(run.get("operation"), ("window", "horizon", "use_cap_results"), "`run.operation`")
    if run.get("mode") == "operate":
        init["mode"] = "operate"
        with findings.gathering("`run.operation`"):
            build["operate"] = {key: f"{number(operation.get(key), key):g}h" for key in ("window", "horizon")}
            if operation.get("use_cap_results"):
                raise WattbookError("`use_cap_results` is not supported. Give the sizes as `energy_cap_equals`.")
    return {"init": init, "build": build}


def _techs(network: OldNetwork, timeline: SeriesTimes, cyclic: bool, operates: bool) -> list[Tech]:
    given = {key for placed in network.placed for key in placed.constraints}
    fixed_by = {size: "equals" if f"{size}_equals" in given else "max" for size in SIZES} if operates else None
    techs = []
    for placed in network.placed:
        with network.findings.gathering(f"Tech '{placed.tech}'", placed.tech):
            techs.append(Tech(placed, timeline, network.spell, network.findings, cyclic, fixed_by))
    return techs


def _warn_of_whole_levels(techs: list[Tech], findings: Findings) -> None:
    """0.6.10 hands levels on in the array of `storage_initial`, which cuts them off if it holds only integers."""
    stores = [tech for tech in techs if tech.has_store]
    if not all(isinstance(tech.given.get("storage_initial"), int) for tech in stores):
        return
    for tech in stores:
        findings.warn(
            "With `storage_initial` as a whole number, Calliope 0.6.10 loses what {} holds before the last windows. "
            "Here it is kept, so results can differ. Write 0.0 or 1.0 to get the same from both.",
            tech.about,
        )


def _add_groups(groups: Groups, old: Mapping[str, Any], model: Mapping[str, Any], slack: float) -> None:
    groups.add_link_totals()
    for name, entry in as_mapping(old.get("group_constraints"), "`group_constraints`").items():
        with groups.findings.gathering(f"Group constraint '{name}'", name):
            groups.add_group(name, entry, slack)
    for techs, entry in as_mapping(model.get("group_share"), "`model.group_share`").items():
        with groups.findings.gathering(f"Group share '{techs}'", techs):
            groups.add_share(techs, entry)
    for carrier, margin in as_mapping(model.get("reserve_margin"), "`model.reserve_margin`").items():
        if margin is not None:
            groups.add_reserve(carrier, margin)


def _objective(aim: Mapping[str, Any], groups: Groups) -> dict[str, Any]:
    """The weights of the cost classes. Unless it is given another, monetary has 1 and any other 0."""
    given = {"monetary": 1, **as_mapping(aim.get("cost_class"), "`run.objective_options.cost_class`")}
    weights = {}
    for name, weight in given.items():
        weights[groups.spell("cost class", name)] = 1 if weight is None else number(weight, name)
    if (sense := aim.get("sense") or "minimize") == "maximize":
        penalty = {"unmet_demand": [{"expression": f"-1 * {_SHORTFALL}"}]}
        groups.math["objectives"]["min_cost_optimisation"] = {"sense": "maximise", "sub_expressions": penalty}
    elif sense != "minimize":
        groups.findings.refuse(f"`run.objective_options.sense` must be minimize or maximize, not '{sense}'.", sense)
    classes = sorted(groups.classes)
    if classes and not any(weights.get(name) for name in classes):
        groups.findings.warn(
            "No cost class has a weight. Name one of {} in `run.objective_options.cost_class`.", listing(classes)
        )
    value = {"data": [weights.get(name, 0) for name in classes], "index": classes, "dims": "costs"}
    return {"objective_cost_weights": value} if classes else {}


def _series(techs: list[Tech], groups: Groups, steps: Steps) -> Frames:
    """Takes all that varies over time out of the techs."""
    columns: dict[tuple[str, tuple[str, ...]], dict[tuple[str, ...], pd.Series]] = defaultdict(dict)
    for tech in techs:
        place = {} if tech.kind == "transmission" else {"nodes": tech.placed.nodes[0]}
        for (name, labels), value in list(tech.values.items()):
            # A constant amount is one for each step of the files, so longer steps add it up.
            if isinstance(value, pd.Series) or (steps.are_merged and name.startswith(_AMOUNTS)):
                at = {**place, "techs": tech.placed.name, **dict(labels)}
                columns[name, tuple(at)][tuple(at.values())] = steps.over_time(tech.values.pop((name, labels)))
    frames = {key: pd.DataFrame(by_labels) for key, by_labels in columns.items()}
    return frames | {(name, ()): series.to_frame(name) for name, series in groups.series.items()}


def _merged(series: Frames, groups: Groups, steps: Steps) -> Frames:
    result = {
        (name, dims): steps.merge(frame, "sum" if name.startswith(_AMOUNTS) or name in groups.series else "mean")
        for (name, dims), frame in series.items()
    }
    hours = steps.hours()
    if not steps.is_even():
        result["timestep_resolution", ()] = hours.to_frame("timestep_resolution")
    if steps.weight != 1:
        result["timestep_weights", ()] = pd.DataFrame({"timestep_weights": steps.weight}, hours.index)
    return result


def _entry(tech: Tech) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for (name, labels), value in tech.values.items():
        if not labels:
            entry[name] = value
            continue
        dims, at = (list(part) if len(labels) > 1 else part[0] for part in zip(*labels))
        indexed = entry.setdefault(name, {"data": [], "index": [], "dims": dims})
        indexed["data"].append(value)
        indexed["index"].append(at)
    for value in entry.values():
        if isinstance(value, dict) and len(value["data"]) == 1 and isinstance(value["dims"], str):
            value |= {"data": value["data"][0], "index": value["index"][0]}
    return entry


def _techs_and_nodes(placed: list[Tech], network: OldNetwork) -> dict[str, Any]:
    """A value that a tech has at all of its nodes stands under the tech, in its commonest form."""
    entries: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for tech in placed:
        entries[tech.placed.name][tech.placed.nodes[0]] = _entry(tech)
    used = {node for tech in placed for node in tech.placed.nodes}
    nodes = {name: {**entry, "techs": {}} for name, entry in network.nodes.items() if name in used}
    techs: dict[str, dict[str, Any]] = {}
    for name, by_node in entries.items():
        shared = techs[name] = {}
        for key in next(iter(by_node.values())):
            if all(key in entry for entry in by_node.values()):
                values = [entry[key] for entry in by_node.values()]
                spelt = list(map(repr, values))
                shared[key] = values[spelt.index(Counter(spelt).most_common(1)[0][0])]
        if shared["base_tech"] == "transmission":
            continue
        for node, entry in by_node.items():
            differences = {key: value for key, value in entry.items() if value != shared.get(key)}
            nodes[node]["techs"][name] = differences or None
    return {"techs": techs, "nodes": nodes}
