"""Why a site is infeasible, in its user's terms: which limit, and which hours."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wattbook.language.equipment import Limit
from wattbook.matrix.blocks import Problem
from wattbook.matrix.compiled import CompiledModel
from wattbook.solve.conflict import Deadline
from wattbook.solve.highs_model import starts_of
from wattbook.solve.repair import Block, Relaxation, find_relaxation


class Limits:
    def __init__(self, compiled: CompiledModel, problem: Problem) -> None:
        equipment, tables = compiled.source.equipment, compiled.source.tables
        assert equipment is not None
        # A tariff's own rows rest on the bounds that are to be eased, and never make a model infeasible by themselves.
        rows = tuple(block for block in problem.rows if block.layout is not None)
        self.problem, self.limits = replace(problem.relaxed(), rows=rows), equipment.limits
        self.hours = tables["timestep_resolution"].values
        self.load = tables[equipment.load].values / self.hours
        times, zones = (
            compiled.inputs.axes["timesteps"],
            [own._plan.zone for own in compiled.tariffs.values() if own.timezone],
        )
        self.times = times.tz_convert(zones[0]) if zones and str(times.tz) == "UTC" else times

    def broken(self, deadline: Deadline) -> Iterator[str]:
        """Each limit whose easing alone would do, or else those that must be eased together."""
        found = [own for limit in self.limits for own in self._eased([limit], deadline)]
        for sentence in found or self._eased(list(self.limits), deadline):
            yield sentence + "\n"

    def _eased(self, limits: list[Limit], deadline: Deadline) -> Iterator[str]:
        names = {name for limit in limits for name in limit.blocks}
        if limits and (relaxation := find_relaxation(self.problem, lambda block: block.name in names, deadline)):
            for limit in limits:
                if len(slots := np.flatnonzero(short := self._missing(relaxation, limit.blocks[0]))):
                    worst = slots[np.argmax(self.load[slots])] if "{load}" in limit.message else slots[0]
                    when = f"{self.times[worst].day} {self.times[worst]:%B %Y at %H:%M}"
                    sentence = limit.message.format(
                        when=when, load=f"{self.load[worst]:.4g}", short=f"{short[worst] / self.hours[worst]:.3g}"
                    )
                    yield sentence + f" In all, {short.sum():,.4g} kWh cannot be placed, in {len(slots):,} slots." * (
                        len(slots) > 1
                    )

    def _missing(self, relaxation: Relaxation, name: str) -> np.ndarray:
        """How far the block of that name must give way in each slot."""
        missing = np.zeros(len(self.hours))
        blocks: list[Block] = [*self.problem.columns, *self.problem.rows]
        for block, start in zip(blocks, starts_of(blocks)):
            if block.name == name and block.count == len(missing):
                missing = np.abs(np.append(relaxation.columns, relaxation.rows)[start : start + block.count])
        return missing
