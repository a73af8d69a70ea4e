"""A fault that follows from a mistake elsewhere is told as that mistake."""

from __future__ import annotations

from collections.abc import Iterator

from wattbook.base.errors import WattbookError, near_miss
from wattbook.language import tree
from wattbook.language.components import Component
from wattbook.language.old_names import renaming
from wattbook.matrix.model_data import ModelData
from wattbook.matrix.scope import Undefined, obstacle


class FirstCauses:
    """Each cause is made once, so that all the faults that follow from it are reported as one."""

    def __init__(self, data: ModelData) -> None:
        self._data = data
        self._found: dict[str, Undefined | None] = {}

    def of(self, component: Component, fault: WattbookError) -> WattbookError:
        data = self._data
        if not component.by_user:
            if isinstance(fault, Undefined) and component.origin == "lowered" and "Did you mean" not in fault.message:
                fault.message += _did_you_mean(fault.name, [*data.given, *data.on_offer])
            return fault
        if component.section == "tariffs" and not {"use", "components"} & component.entry.keys():
            others = (own.name for own in data.math.of("tariffs") if own is not component)
            if close := near_miss(component.name, others):
                return WattbookError(f"There is no tariff '{component.name}'. Did you mean '{close}'?", component.name)
        missing = {dim for own in data.math.components.values() for dim in own.foreach} - data.inputs.sizes.keys()
        if (dim := next((dim for dim in missing if f"no dimension '{dim}'" in fault.message), None)) is None:
            return fault
        return self._found.setdefault(dim, _cause_of_missing(dim, data)) or fault


def _cause_of_missing(dim: str, data: ModelData) -> Undefined | None:
    """A dimension comes from data, so it is missing when that data has another name, or its index has."""
    users = [own for own in data.math.components.values() if own.by_user and own.active and dim in own.foreach]
    unknown = [(own, node) for own in users for node in _unknown_names(own, data)]
    known = [*data.math.values, *data.given, *data.on_offer]
    repairs = [
        (own, node, obstacle(data.variables.get(node.name)) or _did_you_mean(node.name, known)) for own, node in unknown
    ]
    dated = [own for own, axis in data.inputs.axes.items() if axis.dtype.kind == "M"]
    if dim == "timesteps" and dated and users and not any(repair for *_, repair in repairs):
        name = next((name for name, table in data.given.items() if dated[0] in table.dims), "series")
        message = f"The math is over 'timesteps', but the times of '{name}' are called '{dated[0]}'."
        return Undefined(f"{message} Rename them: `{name} = {name}.rename_axis('timesteps')`.", users[0].name, dim)
    if not repairs:
        return None
    own, node, repair = min(repairs, key=lambda item: (not item[2], item[0].section == "variables"))
    repair = repair or " Define it in math, with `set_data`, or as a notebook variable."
    message = f"{own.subject}: '{node.name}' is not defined, so no data gives the {dim}.{repair}"
    return Undefined(message, node.place, node.name)


def _unknown_names(component: Component, data: ModelData) -> Iterator[tree.Name]:
    def read(node: tree.Node) -> Iterator[tree.Name]:
        """A slice may hold bare labels, and `default_if_empty` a name that is meant to be missing."""
        if isinstance(node, tree.Name):
            yield node
        elif not isinstance(node, tree.Filled):
            for child in [node.operand] if isinstance(node, tree.Sliced) else tree.children(node):
                yield from read(child)

    known = {*data.math.values, *data.math.declarations, *data.given, *data.inputs.sizes, *component.foreach}
    known |= {*data.source.aliases_of("values"), *data.source.aliases_of("inputs"), "timestep_resolution"}
    formulas = (own for own in component.formulas() if own.kind in ("constraint", "expression"))
    return (node for formula in formulas for node in read(formula.tree) if node.name not in known)


def _did_you_mean(name: str, known: list[str]) -> str:
    close = near_miss(name, known)
    return renaming(name, known) or (f" Did you mean '{close}'?" if close and close != name else "")
