"""The one interface of source languages: each is lowered to ordinary math and data."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wattbook.algebra import Axes, Table
from wattbook.language.math import Key, Layer
from wattbook.language.network import NetworkView
from wattbook.language.rules import Rules

LookUp = Callable[[str], Any]


class Alias(NamedTuple):
    """A public name for the sum of the components `names`, at one label of `dim`."""

    names: tuple[str, ...]
    dim: str
    label: Any


class Meter(NamedTuple):
    """Two flows that no slot may have at once. The input `flag` says where both could pay, and so need a binary.

    That binary is the variable `is_buying`. `how_to_bound` is the repair for a flow that has no bound.
    """

    offtake: str
    injection: str
    flag: str
    is_buying: str
    how_to_bound: str


@dataclass(frozen=True, eq=False)
class Lowered:
    layers: tuple[Layer, ...] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    # Dimensions whose labels other data cannot add to.
    axes: Axes = field(default_factory=dict)
    config: Mapping[str, Any] = field(default_factory=dict)
    # How the model's math is read, that of cells included. Without them it means what its typeset form says.
    rules: Rules | None = None
    # Settings that `set_config` cannot change, each with the key for `overrides=`, or "" if it is for a solver.
    load_settings: Mapping[str, str] = field(default_factory=dict)
    title: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Brings a table to the model's timesteps, by the resampling method that the math declares for it.
    retime: Callable[[Table, str | None], Table] | None = None
    # By kind (values, duals or inputs), then by public name. Components that have aliases show under those alone.
    aliases: Mapping[str, Mapping[str, Alias]] = field(default_factory=dict)
    # Components and data that are the reader's own business, and that results show through aliases or not at all.
    internal: frozenset[str] = frozenset()
    # The texts that the layers of origin "lowered" stand for.
    documents: tuple[Mapping[str, Any], ...] = ()
    # Inputs that the source reads by itself. Where it has a table of such a name, that one counts.
    consumed: frozenset[str] = frozenset()
    # Those of them that `set_data` changes member by member, as it does any loaded input that is not consumed.
    by_member: frozenset[str] = frozenset()
    # Inputs that it works out for charts, tariffs and users' math. It is no slip if no math reads them.
    derived: frozenset[str] = frozenset()
    # Inputs that get a slider for each member of a dimension, with that dimension.
    sliders: Mapping[str, str] = field(default_factory=dict)
    # What it read from files, under the names that would give the same through `set_data`.
    from_files: Mapping[str, Table] = field(default_factory=dict)
    meter: Meter | None = None
    # Which of its arrays charts draw as a network, if they are not those of the base math.
    network: NetworkView | None = None
    # What else it knows about its model. Only the study that is registered for this type looks inside.
    facts: object | None = None
    # What a result needs to hand its solution back to the program that the model came from.
    origin: object | None = None

    def aliases_of(self, kind: str) -> Mapping[str, Alias]:
        return self.aliases.get(kind, {})

    def joined(self, later: Lowered) -> Lowered:
        """Collections add up, and a single setting is the first that is given."""
        joined = {name: _joined(getattr(self, name), getattr(later, name)) for name in Lowered.__dataclass_fields__}
        joined["aliases"] = {kind: {**self.aliases_of(kind), **later.aliases_of(kind)} for kind in joined["aliases"]}
        return Lowered(**joined)


def _joined(earlier: Any, later: Any) -> Any:
    if isinstance(earlier, dict | frozenset):
        return earlier | later
    if isinstance(earlier, tuple):
        return earlier + later
    return earlier or later


class ModelSource:
    """A model in another language. `sections` are the top-level keys with which cells write it."""

    sections: tuple[str, ...] = ()

    def lower(
        self, layers: Sequence[Layer], data: Mapping[str, Table], look_up: LookUp, previous: Lowered | None
    ) -> Lowered:
        """Runs on every edit, with all `layers` that users wrote. `look_up` gives a notebook variable or None."""
        raise NotImplementedError

    def on_typical_days(self, count: int) -> ModelSource:
        """A source that reduces time by itself says so with `typical_days` in its lowered `config`."""
        return self

    def written_in_it(self, layers: Sequence[Layer]) -> list[Layer]:
        return [layer for layer in layers if layer.source_sections.keys() & self.sections]

    def written_name(self, name: str) -> str:
        """The name that a lowered component has in this language. Several may have been made of one."""
        return name

    def table_of(self, name: str, value: Any) -> Table | None:
        """The value for `set_data`, if this language has a way of its own to read it."""
        return None


@dataclass(frozen=True, eq=False)
class FixedSource(ModelSource):
    """A model that was lowered once, when its files were read."""

    lowered: Lowered

    def lower(self, *_: Any) -> Lowered:  # type: ignore[override]
        return self.lowered


def lowered_layers(entries: Mapping[Key, Any], old: Lowered, skips_gaps: bool) -> tuple[Layer, ...]:
    """One for each component, and the old one where it stands, so that only those that differ are compiled again."""
    earlier = {key: layer for layer in old.layers for key in layer.entries}
    return tuple(
        earlier[key]
        if key in earlier and earlier[key].entries[key] == entry
        else Layer({key[0]: {key[1]: entry}}, origin="lowered", skips_gaps=skips_gaps)
        for key, entry in entries.items()
    )


def reused(new: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, Any]:
    """`new`, with the old object wherever that is the same."""

    def stands(name: str) -> bool:
        return name in old and (old[name] is new[name] or old[name].same_as(new[name]))

    return {name: old[name] if stands(name) else item for name, item in new.items()}
