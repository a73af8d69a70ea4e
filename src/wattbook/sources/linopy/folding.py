"""A program whose days repeat, made smaller: days that are alike share their decisions, and equal rows become one.

Levels keep every step, so a store still carries energy from date to date.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wattbook.algebra import Axes, Bools, Floats, Ints, Layout, Prebuilt, Terms, compact_layout, sizes_of
from wattbook.sources.linopy.handing_back import Numbers
from wattbook.sources.linopy.program import AdoptedConstraint, Program

TYPICAL = "_typical"


@dataclass(frozen=True)
class Sharing:
    """Member i of something is now member `members[i]` of `layout`, and member j there was member `kept[j]`."""

    layout: Layout
    members: Ints
    kept: Ints

    @property
    def shares(self) -> Floats:
        """For each member as it was, its share of the dual that it now has with others."""
        return 1 / np.bincount(self.members)[self.members]


@dataclass(frozen=True)
class Folded:
    """`aliases` give each shared variable at every step, under its old name."""

    program: Program
    aliases: Mapping[str, Prebuilt]
    rows: Mapping[str, Sharing]

    def spread(self, duals: Numbers) -> Numbers:
        """The duals of the rows as they were before."""

        def of_all_rows(name: str, layout: Layout) -> Floats:
            if sharing := self.rows.get(name):
                return duals(name, sharing.layout)[sharing.members] * sharing.shares
            return duals(name, layout)

        return of_all_rows


def folded(program: Program, typical_steps: Ints, levels: Collection[str]) -> Folded:
    """Step i repeats step `typical_steps[i]`."""
    variables = {}
    aliases = {}
    columns: dict[str, Sharing] = {}
    for name, variable in program.variables.items():
        if name in levels or "timesteps" not in variable.layout.dims:
            variables[name] = variable
            continue
        twins = _twins(variable.layout, typical_steps)
        is_alike = (variable.lower == variable.lower[twins]) & (variable.upper == variable.upper[twins])
        sharing = columns[name] = _sharing(variable.layout, twins, is_alike, program.axes)
        kept = sharing.kept
        variables[name + TYPICAL] = replace(
            variable,
            layout=sharing.layout,
            cells=variable.cells[kept],
            lower=variable.lower[kept],
            upper=variable.upper[kept],
        )
        count = variable.layout.count
        terms = Terms(name + TYPICAL, sharing.layout, np.arange(count), sharing.members, np.ones(count))
        aliases[name] = Prebuilt(program.axes, variable.layout, np.zeros(count), (terms,))
    # Rows that come to the same at random values of the columns are the same row.
    random = np.random.default_rng(0)
    probes = {name: random.uniform(1, 2, variable.layout.count) for name, variable in variables.items()}
    constraints = {}
    rows = {}
    for name, constraint in program.constraints.items():
        constraint = replace(constraint, rows=_on_shared_columns(constraint.rows, columns))
        if "timesteps" in constraint.rows.layout.dims:
            rows[name] = _equal_rows(constraint, typical_steps, probes)
            constraint = _kept_rows(constraint, rows[name])
        constraints[name] = constraint
    objective = _on_shared_columns(program.objective, columns)
    return Folded(replace(program, variables=variables, constraints=constraints, objective=objective), aliases, rows)


def _twins(layout: Layout, typical_steps: Ints) -> Ints:
    """For each member, the one at its typical step, or itself if there is none."""
    points = layout.points()
    twins = layout.locate(points.moved({"timesteps": typical_steps[points.codes["timesteps"]]}))
    return np.where(twins >= 0, twins, np.arange(layout.count))


def _sharing(layout: Layout, twins: Ints, is_alike: Bools, axes: Axes) -> Sharing:
    targets = np.where(is_alike, twins, np.arange(layout.count))
    points = layout.points()
    kept = np.unique(targets)
    smaller = compact_layout(points.take(kept), layout.dims, sizes_of(axes))
    kept = kept[np.argsort(smaller.locate(points.take(kept)))]
    return Sharing(smaller, smaller.locate(points.take(targets)), kept)


def _on_shared_columns(built: Prebuilt, columns: Mapping[str, Sharing]) -> Prebuilt:
    moved = []
    for terms in built.terms:
        if sharing := columns.get(terms.name):
            terms = Terms(
                terms.name + TYPICAL, sharing.layout, terms.rows, sharing.members[terms.members], terms.factors
            )
        moved.append(terms)
    return replace(built, terms=tuple(moved))


def _equal_rows(constraint: AdoptedConstraint, typical_steps: Ints, probes: Mapping[str, Floats]) -> Sharing:
    built = constraint.rows
    twins = _twins(built.layout, typical_steps)
    is_alike = (constraint.signs == constraint.signs[twins]) & (built.constant == built.constant[twins])
    for terms in built.terms:
        values = np.bincount(terms.rows, terms.factors * probes[terms.name][terms.members], built.layout.count)
        is_alike &= np.isclose(values, values[twins], rtol=1e-13, atol=0)
    return _sharing(built.layout, twins, is_alike, built.axes)


def _kept_rows(constraint: AdoptedConstraint, sharing: Sharing) -> AdoptedConstraint:
    built = constraint.rows
    kept_terms = []
    for terms in built.terms:
        rows = sharing.members[terms.rows]
        is_kept = sharing.kept[rows] == terms.rows
        kept_terms.append(
            Terms(terms.name, terms.layout, rows[is_kept], terms.members[is_kept], terms.factors[is_kept])
        )
    smaller = Prebuilt(built.axes, sharing.layout, built.constant[sharing.kept], tuple(kept_terms))
    return replace(constraint, rows=smaller, signs=constraint.signs[sharing.kept])
