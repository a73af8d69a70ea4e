"""`select: highest` on decisions. The choice of slots is put off, because a sum over them does not need it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wattbook.algebra import Bools, Floats, Ints, Linear
from wattbook.base import within
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.forms import cap_by_picks, direction_words, renumbered
from wattbook.tariffs.compiler.slopes import Slopes
from wattbook.tariffs.compiler.terms import Term, summed
from wattbook.tariffs.compiler.writer import StepWriter, strict_margin
from wattbook.tariffs.groups import count_by, firsts, highest, reduce_by, undoing


@dataclass
class TopSum:
    """`output[g]` is the sum of the `wanted` largest slots that it owns."""

    writer: StepWriter
    output: Linear
    source: Term
    owners: Ints
    wanted: int
    mirrored: bool

    def constrain(self, slopes: Slopes) -> None:
        writer = self.writer
        owners = self.owners
        count = len(self.output)
        low, high = slopes.of(self.output)
        slopes.add(self.source.value, np.minimum(low, 0)[owners], np.maximum(high, 0)[owners])
        threshold = writer.add_columns("threshold", reduce_by(self.source.low, owners, count, "min"))
        excess = writer.add_columns("excess", np.zeros(len(owners)))
        writer.add_rows("over_threshold", excess + threshold.take(owners) - self.source.value, ">=")
        writer.add_rows("covers", self.output - threshold * self.wanted - excess.sum_by(owners, count), ">=")
        form = "inequalities: a threshold, and each slot's distance past it"
        if (against := low < 0).any():
            cap_by_picks(writer, self.output, self.source, owners, against, self.wanted)
            form = "binaries pick the slots"
        writer.remark(form, direction_words(low, high, self.mirrored))


@dataclass
class Picks:
    """`output` is 1 for exactly the slots that a bill would select."""

    writer: StepWriter
    output: Linear
    source: Term
    owners: Ints
    wanted: int

    def constrain(self, slopes: Slopes) -> None:
        low, high = slopes.of(self.output)
        count = int(self.owners[-1]) + 1
        any_way = np.where(count_by((low < 0) | (high > 0), self.owners, count) > 0, np.inf, 0.0)[self.owners]
        slopes.add(self.source.value, -any_way, any_way)
        slopes.add(self.source.there, -any_way, any_way)
        passed = self.source.there - self.output
        self._count(passed, count)
        self._order(passed, count)
        self.writer.remark("binaries pick the slots", "later steps need to know which slots are selected")

    def _count(self, passed: Linear, count: int) -> None:
        number = self.output.sum_by(self.owners, count)
        if self.source.presence is None:
            self.writer.add_rows("picks", number - float(self.wanted), "==")
            return
        full = self.writer.add_columns("full", np.zeros(count), 1.0)
        self.writer.add_rows("picks_present", passed, ">=")
        self.writer.add_rows("passes_if_full", full.take(self.owners) - passed, ">=")
        self.writer.add_rows("picks_enough", number - full * self.wanted, ">=")
        self.writer.add_rows("picks", number - float(self.wanted), "<=")

    def _order(self, passed: Linear, count: int) -> None:
        """One threshold cannot say that the earlier slot wins a tie. Two running ones can."""
        writer = self.writer
        source = self.source
        owners = self.owners
        bottom = reduce_by(source.low, owners, count, "min")[owners]
        top = reduce_by(source.high, owners, count, "max")[owners]
        margin = strict_margin(top - bottom)
        unpicked = -self.output + 1.0
        unpassed = -passed + 1.0
        later = np.flatnonzero(~firsts(owners))

        worst = writer.add_columns("worst_picked", bottom, top)
        writer.add_rows("worst_falls", worst.take(later) - worst.take(later - 1), "<=")
        writer.add_rows("worst_of_picked", worst - source.value - unpicked * (top - source.low), "<=")
        writer.add_rows("passed_is_no_better", source.value - worst - unpassed * (source.high - bottom), "<=")

        to_beat = writer.add_columns("to_beat", bottom, top + margin)
        writer.add_rows("to_beat_rises", to_beat.take(later) - to_beat.take(later - 1), ">=")
        writer.add_rows(
            "passed_sets_bar", source.value + margin - to_beat - unpassed * (source.high + margin - bottom), "<="
        )
        writer.add_rows("picked_beats_bar", to_beat - source.value - unpicked * (top + margin - source.low), "<=")


@dataclass
class SlotRanking:
    """The `wanted` highest slots of `source` in each group. For the lowest, `source` is `mirrored`."""

    builder: Builder
    writer: StepWriter
    source: Term
    owners: Ints
    count: int
    wanted: int
    mirrored: bool

    def __post_init__(self) -> None:
        # Of the slots that are known, such as past readings, only each group's highest can ever be selected.
        known = self.source.fixed & ~self.source.unsure
        if known.any():
            best = highest(np.where(known, self.source.low, np.nan), self.owners, self.count, self.wanted)
            self.source = self.source.where(~known | best)

    @cached_property
    def sizes(self) -> Ints:
        return count_by(~self.source.absent, self.owners, self.count)

    @cached_property
    def total(self) -> Term:
        """The sum of each group's selected slots."""
        source = self.source
        owners = self.owners
        count = self.count
        low, high = (
            reduce_by(np.where(highest(bound, owners, count, self.wanted), bound, np.nan), owners, count, "sum")
            for bound in (source.low, source.high)
        )
        contested = self.sizes > self.wanted
        value = source.value.where(~contested[owners]).sum_by(owners, count)
        if contested.any():
            slots = np.flatnonzero(contested[owners] & ~source.absent)
            rivals = source if len(slots) == len(source) else source.take(slots)
            groups = renumbered(contested, owners[slots])[1]
            output = self.writer.add_columns("sum", np.full(contested.sum(), -np.inf))
            self.builder.forms.append(TopSum(self.writer, output, rivals, groups, self.wanted, self.mirrored))
            self.builder.ledger.sources.append((output.columns, groups, rivals.value))
            value = Linear.merge(low, [(np.arange(count), value), (np.flatnonzero(contested), output)])
        return Term(value, low, high)

    @cached_property
    def selected(self) -> Term:
        """The source, present only in the selected slots."""
        source = self.source
        owners = self.owners
        count = self.count
        moving = count_by(~source.absent & (~source.fixed | source.unsure), owners, count) > 0
        source = source.where(moving[owners] | highest(source.low, owners, count, self.wanted))
        contested = moving & (self.sizes > self.wanted)
        if not contested.any():
            return source
        slots = np.flatnonzero(contested[owners] & ~source.absent)
        rivals = source.take(slots)
        with within(self.writer.subject, self.writer.at):
            self.writer.need_bounds(rivals)
        picked = self.writer.add_binaries("picked", len(slots))
        groups = renumbered(contested, owners[slots])[1]
        self.builder.forms.append(Picks(self.writer, picked, rivals, groups, self.wanted))
        return source.present_if(source.there.where(~contested[owners], 0.0) + summed(picked, slots, len(source)))


@dataclass(frozen=True, eq=False)
class Ranked:
    """The selected slots of a ranking, times `scale`, plus `shift`. The ranking may keep them in another `order`."""

    ranking: SlotRanking
    scale: Floats
    shift: Floats
    order: Ints | None = None

    @property
    def absent(self) -> Bools:
        """The slots that cannot be among those selected."""
        absent = self.ranking.source.absent
        return (absent if self.order is None else absent[undoing(self.order)]) | np.isnan(self.scale)

    def __mul__(self, scale: Floats | float) -> Ranked:
        return replace(self, scale=self.scale * scale, shift=self.shift * scale)

    def __add__(self, shift: float) -> Ranked:
        return replace(self, shift=self.shift + shift)

    def settled(self) -> Term:
        selected = self.ranking.selected
        if self.order is not None:
            selected = selected.take(undoing(self.order))
        return selected * self.scale + np.nan_to_num(self.shift)

    def reduce(self, owners: Ints, count: int, using: str) -> Term | None:
        """Reduce without choosing slots, or None if it matters which they are."""
        ranking = self.ranking
        if ranking.source.presence is not None:
            return None
        if (order := self.order) is not None:
            return Ranked(ranking, self.scale[order], self.shift[order]).reduce(owners[order], count, using)
        scale, shift, targets = (self._by_group(values) for values in (self.scale, self.shift, owners.astype(float)))
        if scale is None or shift is None or targets is None:
            return None
        if using in ("max", "min"):
            if (scale * (1 if using == "max" else -1) < 0).any():
                return None
            ranking.writer.remark("not needed", f"only the {using} of the selected slots is used")
            return ranking.builder.reduce(ranking.source * self.scale + self.shift, owners, count, using)
        taken = np.minimum(ranking.sizes, ranking.wanted) * ~np.isnan(scale)
        groups = np.nan_to_num(targets).astype(np.int64)
        total = ranking.builder.reduce(ranking.total * scale + shift * taken, groups, count, "sum")
        return total if using == "sum" else total * (1 / np.maximum(np.bincount(groups, taken, count), 1))

    def _by_group(self, values: Floats) -> Floats | None:
        """The one value that each group's slots have, or None if they differ."""
        present = ~self.ranking.source.absent
        values = values[present]
        owners = self.ranking.owners[present]
        shared = np.full(self.ranking.count, np.nan)
        shared[owners] = values
        return shared if np.array_equal(shared[owners], values, equal_nan=True) else None
