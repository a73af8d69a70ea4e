"""A fault that follows from a mistake elsewhere is told as that mistake."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from wattbook.base import WattbookError, listing, near_miss
from wattbook.language import Component, likely_meant, tree
from wattbook.matrix.model_data import ModelData
from wattbook.matrix.scope import DEFINE_IT, Undefined


class FirstCauses:
    """Each cause is made once, so that all the faults that follow from it are reported as one."""

    def __init__(self, data: ModelData) -> None:
        self._data = data
        self._of_missing_dims: dict[str, Undefined] = {}

    def of(self, component: Component, fault: WattbookError) -> WattbookError:
        data = self._data
        if data.twin_labels and "has no value" in fault.message:
            return data.twin_labels[0]
        if not component.by_user:
            if isinstance(fault, Undefined) and component.origin == "lowered" and "Did you mean" not in fault.message:
                fault.message += likely_meant(fault.name, [*data.given, *data.on_offer])
            return fault
        if component.section == "tariffs" and not {"use", "components"} & component.entry.keys():
            others = (block.name for block in data.math.of("tariffs") if block is not component)
            if close := near_miss(component.name, others):
                return WattbookError(f"There is no tariff '{component.name}'. Did you mean '{close}'?", component.name)
        if type(fault) is not Undefined:
            return fault
        if f"no dimension '{fault.name}'" not in fault.message:
            fault.message += _also_missing(_unknown_names(component, data), fault.name)
            return fault
        if fault.name not in self._of_missing_dims:
            self._of_missing_dims[fault.name] = _cause_of_missing(fault.name, data) or fault
        return self._of_missing_dims[fault.name]


def _cause_of_missing(dim: str, data: ModelData) -> Undefined | None:
    """A dimension comes from data, so it is missing when that data has another name, or its index has."""
    written = [component for component in data.math.components.values() if component.by_user and component.active]
    users = [component for component in written if dim in component.foreach or dim in component.words]
    unknown = [(component, node) for component in users for node in _unknown_names(component, data)]
    known = [*data.math.values, *data.given, *data.on_offer]
    hints = {node.name: data.obstacle(node.name) or likely_meant(node.name, known) for _, node in unknown}
    dated = [name for name, axis in data.inputs.axes.items() if axis.dtype.kind == "M"]
    if dim == "timesteps" and dated and users and not any(hints.values()):
        name = next((name for name, table in data.given.items() if dated[0] in table.dims), "series")
        message = f"The math is over 'timesteps', but the times of '{name}' are called '{dated[0]}'."
        return Undefined(f"{message} Rename them: `{name} = {name}.rename_axis('timesteps')`.", users[0].name, dim)
    if not unknown or near_miss(dim, data.inputs.sizes):
        return None
    component, node = min(unknown, key=lambda pair: (not hints[pair[1].name], pair[0].section == "variables"))
    message = f"{component.subject}: '{node.name}' is not defined, so no data gives the {dim}."
    message += hints[node.name] or DEFINE_IT
    return Undefined(message + _also_missing((other for _, other in unknown), node.name), node.place, node.name)


def _also_missing(nodes: Iterable[tree.Name], named: str) -> str:
    others = dict.fromkeys(f"'{node.name}'" for node in nodes if node.name != named)
    return f" Also still missing: {listing(others)}." if others else ""


def _unknown_names(component: Component, data: ModelData) -> Iterator[tree.Name]:
    def read(node: tree.Node) -> Iterator[tree.Name]:
        """A slice may hold bare labels, and `default_if_empty` a name that is meant to be missing."""
        if isinstance(node, tree.Name):
            yield node
        elif isinstance(node, tree.Sliced):
            yield from read(node.operand)
        elif not isinstance(node, tree.Filled):
            for child in tree.children(node):
                yield from read(child)

    known = {*data.math.values, *data.math.declarations, *data.given, *data.inputs.sizes, *component.foreach}
    known |= {*data.source.aliases_of("values"), *data.source.aliases_of("inputs"), "timestep_resolution"}
    formulas = (formula for formula in component.formulas() if formula.kind in ("constraint", "expression"))
    return (node for formula in formulas for node in read(formula.tree) if node.name not in known)
