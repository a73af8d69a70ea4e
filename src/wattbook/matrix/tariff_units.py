"""For a model whose variables declare their units, such as MW: what takes them to the units of a tariff's inputs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, step_hours
from wattbook.base import WattbookError, listing
from wattbook.language import Formula, tree
from wattbook.matrix import reads
from wattbook.matrix.scope import Scope
from wattbook.tariffs import conversion

# A smaller number in a product is a share or an efficiency, and cannot be what makes kWh of MW.
_LEAST_CONVERSION = 80


def declared_factors(formula: Formula, wanted: str | None, times: pd.DatetimeIndex, scope: Scope) -> Floats:
    """One for each step. A sum of flows is converted, and a product is the user's own conversion."""
    names = {node.name for node in _amounts(formula.tree)}
    flows = {name for name in names if scope.read(reads.is_decision, name) or scope.read(reads.unit, name)}
    if wanted is None or not flows or _factors("kWh", wanted, np.ones(1)) is None:
        return np.ones(len(times))
    if "*" in formula.text or "/" in formula.text:
        _check_converts(formula, wanted, names - flows, flows, scope)
        return np.ones(len(times))
    units = {scope.read(reads.unit, name) for name in names}
    factors = _factors(units.pop(), wanted, step_hours(times)) if len(units) == 1 else None
    if factors is None:
        raise WattbookError(
            f"the tariff takes {wanted}, and {listing(map(repr, sorted(names)))} must have one declared `unit` of "
            "power or energy to be converted. Make a global expression of this, with `unit: MW` or the like."
        )
    return factors


def _amounts(node: tree.Node) -> list[tree.Name]:
    """The names that give it its size, and not those that only pick members."""
    if isinstance(node, tree.Name):
        return [node]
    if isinstance(node, tree.Sliced | tree.Masked | tree.GroupSum | tree.Roll):
        return _amounts(node.operand)
    return [name for child in tree.children(node) for name in _amounts(child)]


def _factors(unit: str, wanted: str, hours: Floats) -> Floats | None:
    if not unit:
        return None
    if (factor := conversion(unit, wanted, "")) is not None:
        return np.full(len(hours), factor)
    if (factor := conversion(f"{unit}h", wanted, "")) is not None:
        return factor * hours
    if (factor := conversion(unit, f"{wanted}h", "")) is not None:
        return factor / hours
    return None


def _check_converts(formula: Formula, wanted: str, data: set[str], flows: set[str], scope: Scope) -> None:
    in_megawatts = sorted(name for name in flows if scope.read(reads.unit, name) in ("MW", "MWh"))
    numbers = [node.value for node in tree.walk(formula.tree) if isinstance(node, tree.Number)]
    if in_megawatts and not data - {"timestep_resolution"} and max(numbers, default=0) < _LEAST_CONVERSION:
        unit = scope.read(reads.unit, in_megawatts[0])
        raise WattbookError(
            f"'{in_megawatts[0]}' is in {unit} and the tariff takes {wanted}, but a product is not converted for you. "
            "Make a global expression of it with its `unit`, and name that here."
        )
