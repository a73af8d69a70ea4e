"""Why a site is infeasible, in its user's terms: which limit, and which hours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wattbook.algebra import Floats
from wattbook.base import number
from wattbook.matrix import CompiledModel, Problem
from wattbook.results import Explanation, Failure
from wattbook.site.facts import Limit, Site
from wattbook.site.solving.clock import local_times
from wattbook.solve import Block, Deadline, Relaxation, find_relaxation, starts_of


class SiteFailure(Failure):
    """Names the limits that cannot be kept, before the conflict among the rows."""

    def __init__(self, compiled: CompiledModel, problem: Problem, site: Site) -> None:
        super().__init__("infeasible", compiled, problem)
        # A tariff's rows rest on the bounds that are to be eased, and never make a model infeasible by themselves.
        rows = tuple(block for block in problem.rows if block.layout is not None)
        self._relaxed = replace(problem.relaxed(), rows=rows)
        self._limits = site.limits
        self._hours = compiled.source.tables["timestep_resolution"].values
        self._load_kw = compiled.source.tables[site.load].values / self._hours
        self._times = local_times(compiled)

    def explain(self, time_limit: float) -> Explanation:
        """Each limit whose easing alone would do, or else those that must be eased together."""
        deadline = Deadline(time_limit)
        sentences = [sentence for limit in self._limits for sentence in self._eased([limit], deadline)]
        if not sentences:
            sentences = list(self._eased(self._limits, deadline))
        in_terms = super().explain(time_limit)
        return Explanation("\n\n".join([*sentences, in_terms.findings]), in_terms.if_cut_short)

    def _eased(self, limits: Sequence[Limit], deadline: Deadline) -> Iterator[str]:
        names = {name for limit in limits for name in limit.blocks}
        relaxation = find_relaxation(self._relaxed, lambda block: block.name in names, deadline) if names else None
        if relaxation is None:
            return
        for limit in limits:
            short = self._missing(relaxation, limit.blocks[0])
            if short.any():
                yield self._sentence(limit, short)

    def _sentence(self, limit: Limit, short: Floats) -> str:
        slots = np.flatnonzero(short)
        worst = slots[np.argmax(self._load_kw[slots])] if "{load}" in limit.message else slots[0]
        sentence = limit.message.format(
            when=f"{self._times[worst].day} {self._times[worst]:%B %Y at %H:%M}",
            load=number(self._load_kw[worst]),
            short=number(short[worst] / self._hours[worst]),
            amount=number(short[worst]),
        )
        if len(slots) > 1 and "{amount}" not in limit.message:
            sentence += f" In all, {number(short.sum())} kWh cannot be placed, in {len(slots):,} slots."
        return sentence

    def _missing(self, relaxation: Relaxation, name: str) -> Floats:
        """How far the block of that name must give way in each slot."""
        blocks: list[Block] = [*self._relaxed.columns, *self._relaxed.rows]
        amounts = np.abs(np.append(relaxation.columns, relaxation.rows))
        for block, start in zip(blocks, starts_of(blocks)):
            if block.name == name and block.count in (1, len(self._hours)):
                return amounts[start : start + block.count]
        return np.zeros(len(self._hours))
