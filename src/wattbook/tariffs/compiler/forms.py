"""The constraints behind each kind of column that a tariff adds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from wattbook.algebra import Bools, Floats, Guess, Ints, Linear
from wattbook.tariffs.compiler.slopes import Slopes
from wattbook.tariffs.compiler.terms import Term, interval_product, summed
from wattbook.tariffs.compiler.writer import StepWriter, strict_margin
from wattbook.tariffs.groups import count_by, firsts, highest, reduce_by, tolerance

_FEW_CANDIDATES = 24


class PendingForm(Protocol):
    writer: StepWriter

    def constrain(self, slopes: Slopes) -> None:
        """Tie the form's columns to its inputs, and pass on to the inputs how they are pushed."""


def direction_words(low: Floats, high: Floats, mirrored: bool) -> str:
    """Why a maximum (or, if `mirrored`, a minimum) got its form."""
    easy, hard = ("up", "down") if mirrored else ("down", "up")
    against = low < 0
    if not against.any():
        return f"the model only pushes it {easy}, so it settles on the true value by itself"
    way = "may push it either way" if (high[against] > 0).any() else f"pushes it {hard}"
    share = "" if against.all() else f" in {against.sum()} of {len(against)} slots"
    return f"the model {way}{share}, so inequalities alone would let it drift from the true value"


@dataclass
class Largest:
    """`output[g]` is the largest of the `candidates` that it owns. A minimum is the `mirrored` maximum."""

    writer: StepWriter
    output: Linear
    candidates: Term
    owners: Ints
    mirrored: bool

    def constrain(self, slopes: Slopes) -> None:
        low, high = slopes.of(self.output)
        slopes.add(self.candidates.value, np.minimum(low, 0)[self.owners], np.maximum(high, 0)[self.owners])
        excess = self.output.take(self.owners) - self.candidates.value
        # The column's lower bound stands in for candidates whose own bounds meet.
        moving = ~self.candidates.fixed
        self.writer.add_rows("covers", excess if moving.all() else excess.take(np.flatnonzero(moving)), ">=")
        form = f"inequalities: at {'most' if self.mirrored else 'least'} each candidate"
        if (against := low < 0).any():
            self.writer.need_bounds(self.candidates.where(against[self.owners]))
            sizes = np.bincount(self.owners)
            is_pair = sizes == 2
            # A maximum that is charged for, but may tip a tier, is seldom worth raising.
            is_deferred = against & np.isinf(low) & (high > 0) & (sizes > _FEW_CANDIDATES)
            self._pick_of_two(excess, np.flatnonzero((against & is_pair)[self.owners]))
            self._pick_if_needed(is_deferred)
            cap_by_picks(self.writer, self.output, self.candidates, self.owners, against & ~is_pair & ~is_deferred, 1)
            form = "binaries pick the candidate"
        self.writer.remark(form, direction_words(low, high, self.mirrored))

    def _pick_if_needed(self, groups: Bools) -> None:
        """With one row for each candidate, so that a solver can leave out all but those that it turns out to need."""
        if not groups.any():
            return
        slots, owners = renumbered(groups, self.owners)
        output = self.output.take(np.flatnonzero(groups))
        candidates = self.candidates.take(slots)
        most = reduce_by(candidates.high, owners, len(output), "max")
        picked = self.writer.add_binaries("picked", len(slots))
        allowance = (-picked + 1.0) * (most[owners] - candidates.low)
        self.writer.add_rows("within_bounds", output - most, "<=")
        self.writer.add_rows("picks", picked.sum_by(owners, len(output)) - 1.0, "==")
        self.writer.add_rows("equals_picked", output.take(owners) - candidates.value - allowance, "<=")
        self.writer.ledger.deferrals.append(Guess(picked.columns, partial(_largest_ones, candidates, owners)))

    def _pick_of_two(self, excess: Linear, rows: Ints) -> None:
        first, second = rows[::2], rows[1::2]
        low, high = self.candidates.low, self.candidates.high
        is_second = self.writer.add_binaries("is_second", len(first))
        self.writer.add_rows("equals_first", excess.take(first) - is_second * (high[second] - low[first]), "<=")
        self.writer.add_rows(
            "equals_second", excess.take(second) + (is_second - 1.0) * (high[first] - low[second]), "<="
        )


def _largest_ones(candidates: Term, owners: Ints, solution: Floats) -> Floats:
    """1 for each group's largest candidate. Of several, it is the one that may rise the highest."""
    count = int(owners[-1]) + 1
    values = candidates.value.value(solution)
    largest = reduce_by(values, owners, count, "max")[owners]
    ties = np.where(values >= largest - tolerance(largest), candidates.high, np.nan)
    return highest(ties, owners, count, 1).astype(float)


def cap_by_picks(writer: StepWriter, output: Linear, source: Term, owners: Ints, groups: Bools, wanted: int) -> None:
    """In `groups`, hold `output` to at most the sum of `wanted` slots. Pushed up, the solver picks the largest.

    A share for each slot relaxes more tightly than a big-M on the output would, and so solves faster.
    """
    slots, owners = renumbered(groups, owners)
    output = output.take(np.flatnonzero(groups))
    source = source.take(slots)
    writer.need_bounds(source)
    picked = writer.add_binaries("picked", len(slots))
    share = writer.add_columns("share", np.full(len(slots), -np.inf))
    writer.add_rows("picks", picked.sum_by(owners, len(output)) - float(wanted), "==")
    writer.add_rows("share_if_picked", share - picked * source.high, "<=")
    writer.add_rows("share_of_slot", share - source.value - (picked - 1.0) * source.low, "<=")
    writer.add_rows("equals_picked", output - share.sum_by(owners, len(output)), "<=")


@dataclass
class Reached:
    """`output[k]` is 1 if slot `owners[k]` of `source` has reached `boundaries[k]`. They rise within a slot."""

    writer: StepWriter
    output: Linear
    source: Term
    owners: Ints
    boundaries: Floats

    def constrain(self, slopes: Slopes) -> None:
        low, high = slopes.of(self.output)
        count = len(self.source)
        gains = count_by(low < 0, self.owners, count) > 0
        costs = count_by(high > 0, self.owners, count) > 0
        slopes.add(self.source.value, np.where(gains, -np.inf, 0.0), np.where(costs, np.inf, 0.0))
        later = np.flatnonzero(~firsts(self.owners))
        self.writer.add_rows("in_order", self.output.take(later - 1) - self.output.take(later), ">=")
        # Only the side that the solver would like to cross needs a wall.
        self._stay_below(np.flatnonzero(costs | (~gains & np.isfinite(self.source.high))))
        self._stay_above(np.flatnonzero(gains))

    def _stay_below(self, slots: Ints) -> None:
        self.writer.need_bounds(self.source.take(slots), lower=False)
        low, high = self.source.low[self.owners], self.source.high[self.owners]
        edges = self.boundaries - tolerance(self.boundaries)
        ceilings = np.maximum(edges - strict_margin(high - edges), low)
        first = firsts(self.owners)
        next_ceilings = np.where(np.roll(first, -1), high, np.roll(ceilings, -1))
        ceiling = summed(self.output * (next_ceilings - ceilings), self.owners, len(self.source)) + ceilings[first]
        self.writer.add_rows("below_next_tier", (self.source.value - ceiling).take(slots), "<=")

    def _stay_above(self, slots: Ints) -> None:
        self.writer.need_bounds(self.source.take(slots), upper=False)
        floors = np.minimum(self.boundaries, self.source.high[self.owners])
        previous = np.where(firsts(self.owners), self.source.low[self.owners], np.roll(floors, 1))
        floor = summed(self.output * (floors - previous), self.owners, len(self.source)) + self.source.low
        self.writer.add_rows("within_tier", (self.source.value - floor).take(slots), ">=")


@dataclass
class Floor:
    """`output` is the whole number of times that `size` fits into `source`."""

    writer: StepWriter
    output: Linear
    source: Term
    size: Floats

    def constrain(self, slopes: Slopes) -> None:
        low, high = slopes.of(self.output)
        gains, costs = low < 0, high > 0
        slopes.add(self.source.value, np.where(gains, -np.inf, 0.0), np.where(costs, np.inf, 0.0))
        rest = self.source.value - self.output * self.size
        most = self.size - np.minimum(strict_margin(self.size), self.size / 100)
        self.writer.add_rows("below_next_step", (rest - most).take(np.flatnonzero(costs)), "<=")
        self.writer.add_rows("reaches_step", rest.take(np.flatnonzero(gains | ~costs)), ">=")


@dataclass
class Switched:
    """`output` is `source` where `switch` is 1, and zero where it is 0."""

    writer: StepWriter
    output: Linear
    switch: Linear
    source: Term

    def constrain(self, slopes: Slopes) -> None:
        low, high = slopes.of(self.output)
        slopes.add(self.source.value, np.minimum(low, 0), np.maximum(high, 0))
        slopes.add(self.switch, *interval_product(low, high, self.source.low, self.source.high))
        rest = self.source.value - self.output
        off = -self.switch + 1.0
        self.writer.add_rows("on_floor", self.output - self.switch * self.source.low, ">=")
        self.writer.add_rows("on_ceiling", self.output - self.switch * self.source.high, "<=")
        self.writer.add_rows("off_floor", rest - off * self.source.low, ">=")
        self.writer.add_rows("off_ceiling", rest - off * self.source.high, "<=")


@dataclass
class AnyOf:
    """`output[g]` is 1 if any of the `switches` that it owns is 1, and else 0."""

    writer: StepWriter
    output: Linear
    switches: Linear
    owners: Ints

    def constrain(self, slopes: Slopes) -> None:
        low, high = slopes.of(self.output)
        slopes.add(self.switches, np.minimum(low, 0)[self.owners], np.maximum(high, 0)[self.owners])
        self.writer.add_rows("if_any", self.output.take(self.owners) - self.switches, ">=")
        self.writer.add_rows("only_if_any", self.output - summed(self.switches, self.owners, len(self.output)), "<=")


def renumbered(kept: Bools, owners: Ints) -> tuple[Ints, Ints]:
    """The slots whose group is `kept`, and their owners counted among the kept groups."""
    slots = np.flatnonzero(kept[owners])
    return slots, (np.cumsum(kept) - 1)[owners[slots]]
