"""`result.explain()`: a conflict, a relaxation or a runaway direction, in the user's own names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from wattbook.algebra import Floats, Ints, spell
from wattbook.base import Text, listing
from wattbook.matrix import ColumnBlock, CompiledModel, Problem, RowBlock
from wattbook.results.naming import Names, exactly
from wattbook.solve import Deadline, find_conflict, find_relaxation, find_runaway, starts_of

_LINES_SHOWN = 25
_TAKE_LONGER = "`result.explain(time_limit=120)` looks for longer."
Block = ColumnBlock | RowBlock


@dataclass(frozen=True)
class Explanation:
    """`if_cut_short` is the advice that ends the text if time ran out. An editor offers a button in its place."""

    findings: str
    if_cut_short: str = ""

    @property
    def text(self) -> str:
        return f"{self.findings} {self.if_cut_short}" if self.if_cut_short else self.findings

    def __str__(self) -> str:
        return self.text

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self.text)}</pre>'


def without_failure(status: str) -> Explanation:
    if status == "optimal":
        return Explanation("The model solved to optimality, so there is nothing to explain.")
    return Explanation(f"The solve ended as '{status}', before HiGHS had proved anything. Solve again, with more time.")


class Failure:
    """An infeasible or unbounded problem, with the names that an explanation needs."""

    def __init__(self, status: str, compiled: CompiledModel, problem: Problem) -> None:
        self.status = status
        self.problem = problem
        self.names = Names(compiled, problem.columns, problem.by_hand)
        self.tariffs = set(compiled.tariffs)
        self.origins = {
            (type(block), block.name): _origin(part.component.name)
            for part in compiled.components.values()
            for blocks in (part.columns, part.rows)
            for block in blocks
            if part.component
        }

    def explain(self, time_limit: float) -> Explanation:
        if self.status == "unbounded":
            deadline = Deadline(time_limit)
            findings = "\n".join(self.runaway(deadline))
        else:
            deadline = Deadline(time_limit * 0.6)
            findings = "\n".join(self.conflict(deadline))
        advice = "" if deadline.left else _TAKE_LONGER
        if self.status == "infeasible":
            repair = "\n".join(self.relaxation(Deadline(time_limit * 0.4)))
            findings = "The model is infeasible. " + "\n\n".join(filter(None, [repair, findings]))
        return Explanation(findings, advice)

    def conflict(self, deadline: Deadline) -> Iterator[str]:
        conflict = find_conflict(self.problem, deadline)
        if conflict is None:
            yield "No conflict was found" + _why_not(deadline)
            return
        whole = ", given that some variables must be whole numbers" if conflict.needs_integers else ""
        yield f"These cannot all hold{whole}:"
        columns = self.problem.columns
        yield from _capped(
            *self.folded(self.problem.rows, conflict.rows, self.first_row),
            *self.folded(columns, conflict.lower_bounds, lambda block, at: f"at least {_span(block.lower[at])}"),
            *self.folded(columns, conflict.upper_bounds, lambda block, at: f"at most {_span(block.upper[at])}"),
        )
        if not conflict.is_minimal:
            yield "Time ran out, so some of these may be innocent."

    def first_row(self, block: RowBlock, rows: Ints) -> str:
        return ("the first is " if len(rows) > 1 else "") + self.names.row(block, rows[0])

    def is_written(self, block: Block) -> bool:
        """What a tariff or a piecewise line adds is its own arithmetic, which nobody can edit."""
        return (block.layout is not None and block.name not in self.tariffs) or block in self.problem.by_hand

    def relaxation(self, deadline: Deadline) -> Iterator[str]:
        relaxation = find_relaxation(self.problem, self.is_written, deadline)
        if relaxation is None or not (relaxation.rows.any() or relaxation.columns.any()):
            return
        total = np.abs(relaxation.rows).sum() + np.abs(relaxation.columns).sum()
        change = "least change" if relaxation.is_least else "change"
        yield f"One {change} that makes it feasible, {exactly(total)} in all:"
        yield from _capped(
            *self.moves(
                self.problem.rows, relaxation.rows, "raise the right-hand side by", "lower the right-hand side by"
            ),
            *self.moves(self.problem.columns, relaxation.columns, "raise its max by", "lower its min by"),
        )

    def runaway(self, deadline: Deadline) -> Iterator[str]:
        direction = find_runaway(self.problem, deadline)
        if direction is None:
            yield "The model is unbounded, but the cause was not found" + _why_not(deadline)
            return
        yield "The model is unbounded. The objective improves without end as these run away together:"
        yield from _capped(
            *self.folded(self.problem.columns, np.flatnonzero(direction > 0), lambda *_: "rises, and has no max"),
            *self.folded(self.problem.columns, np.flatnonzero(direction < 0), lambda *_: "falls, and has no min"),
        )
        yield "Give one of them a bound or a cost. A variable without `bounds.min` may be negative."

    def moves(self, blocks: Sequence[Block], amounts: Floats, up: str, down: str) -> Iterator[str]:
        starts = dict(zip(blocks, starts_of(blocks)))
        for chosen, verb in ((amounts > 0, up), (amounts < 0, down)):
            yield from self.folded(
                blocks,
                np.flatnonzero(chosen),
                lambda b, at, verb=verb: f"{verb} {_span(np.abs(amounts[starts[b] + at]))}",
            )

    def folded(self, blocks: Sequence[Block], positions: Ints, describe: Callable[..., str]) -> Iterator[str]:
        """One entry for all the timesteps of a member."""
        starts = starts_of(blocks)
        for block, start in zip(blocks, starts):
            in_block = np.sort(positions[(positions >= start) & (positions < start + block.count)]) - start
            if not len(in_block):
                continue
            members = block.members[in_block] if isinstance(block, RowBlock) else in_block
            for rows in self.groups(block, members):
                several = len(rows) > 1
                title = self.names.member(block, members[rows[0]], "timesteps" if several else "")
                if several:
                    title += f" {self.runs(block, members[rows])}"
                origin = self.origins.get((type(block), block.name), "  (added to the linopy model)")
                yield f"  {title}{origin}\n      {describe(block, in_block[rows])}"

    def groups(self, block: Block, members: Ints) -> list[list[int]]:
        if block.layout is None:
            return [list(range(len(members)))]
        others = [dim for dim in block.layout.dims if dim != "timesteps"]
        groups = defaultdict(list)
        for row, key in enumerate(block.layout.points_at(members).keys(others, block.layout.sizes).tolist()):
            groups[key].append(row)
        return list(groups.values())

    def runs(self, block: Block, members: Ints) -> str:
        if block.layout is None:
            return f"({len(members):,} members)"
        steps = np.sort(block.layout.points_at(members).codes["timesteps"])
        axis = self.names.axes["timesteps"]
        runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
        spans = (spell(axis[run[0]]) + (f" to {spell(axis[run[-1]])}" if len(run) > 1 else "") for run in runs)
        return f"at {len(steps):,} timesteps, {listing(spans, 3)}"


def _why_not(deadline: Deadline) -> str:
    if deadline.left:
        return ": it lies within the solver's tolerances. Look for very large or very small numbers, and change units."
    return " in time."


def _origin(name: str) -> str:
    return f"  ({name.source.name}, line {name.place().line})" if isinstance(name, Text) else ""


def _span(values: Floats) -> str:
    least, most = exactly(values.min()), exactly(values.max())
    return least if least == most else f"between {least} and {most}"


def _capped(*lines: str) -> Iterator[str]:
    yield from lines[:_LINES_SHOWN]
    if len(lines) > _LINES_SHOWN:
        yield f"  ... and {len(lines) - _LINES_SHOWN:,} more"
