"""Piecewise constraints, exact for any shape without SOS2, which HiGHS lacks.

Each segment has a share from 0 to 1, and a binary between two neighbours lets the second start only once the
first is full.
"""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Layout
from wattbook.base import WattbookError, listing
from wattbook.language import PIECEWISE_KEYS, tree
from wattbook.matrix.additions import Additions, Allocate
from wattbook.matrix.components import CompiledComponent, check_finite, values_on
from wattbook.matrix.members import layout_of, live_frame
from wattbook.matrix.scope import Scope
from wattbook.matrix.units import check_units


def piecewise(scope: Scope, allocate: Allocate) -> CompiledComponent:
    component = scope.component
    if absent := [key for key in PIECEWISE_KEYS if key not in component.arguments]:
        raise WattbookError(f"it needs {listing(absent)}.")
    if "breakpoints" in component.foreach:
        raise WattbookError("`foreach` cannot hold breakpoints, as the line runs along them. Remove it.")
    layout = layout_of(live_frame(scope), scope)
    if not layout.count:
        scope.warn("has no members, so it does nothing.")
        return CompiledComponent()
    corners = {axis: _corners(axis, layout, scope) for axis in "xy"}
    given = ~np.isnan(corners["x"])
    is_unpaired = (given != ~np.isnan(corners["y"])).any(axis=1)
    has_hole = (given[:, 1:] > given[:, :-1]).any(axis=1) | ~given[:, 0]
    is_infinite = (np.isinf(corners["x"]) | np.isinf(corners["y"])).any(axis=1)
    broken = is_unpaired | has_hole | is_infinite
    if broken.any():
        raise WattbookError(
            f"its x_values and y_values do not make a line{scope.at(layout.points_at(np.flatnonzero(broken)))}. "
            "Give both as finite numbers from the first breakpoint on; only points at the end may be left out."
        )

    additions = Additions(str(component.name), allocate, scope.additions.block_of)
    members, segments = np.nonzero(given[:, 1:])
    shares = additions.add_variables("share", np.zeros(len(members)), np.ones(len(members)))
    for axis, values in corners.items():
        formula = component.arguments[f"{axis}_expression"]
        target = values_on(formula.tree, layout, scope)
        check_finite(target, layout, scope, formula.tree)
        check_units(tree.Compare(formula.tree, "==", component.arguments[f"{axis}_values"].tree), scope)
        along = (shares * np.diff(values)[members, segments]).sum_by(members, layout.count).filled(0.0)
        additions.add_constraints(axis, target - along - values[:, 0], "==")
    later = np.flatnonzero(segments > 0)
    reached = additions.add_variables("reached", np.zeros(len(later)), np.ones(len(later)), integer=True)
    additions.add_constraints("starts", shares.take(later) - reached, "<=")
    additions.add_constraints("fills", reached - shares.take(later - 1), "<=")
    return CompiledComponent(layout).with_additions(additions)


def _corners(axis: str, layout: Layout, scope: Scope) -> np.ndarray:
    node = scope.component.arguments[f"{axis}_values"].tree
    count = len(scope.axis("breakpoints", node))
    scope.check_order("breakpoints", node)
    values = values_on(node, Layout({**layout.sizes, "breakpoints": count}, layout.core, layout.keys), scope, True)
    if not values.is_constant:
        raise WattbookError(f"{axis}_values must be data over the dimension breakpoints.", node.place)
    return values.constant.reshape(layout.count, count)
