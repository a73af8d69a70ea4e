"""The operations that tariff functions build their forms from. Each returns expressions with their bounds."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Bools, Floats, Ints, Linear, Product, Tiers, spans
from wattbook.tariffs.compiler.extension import Extension
from wattbook.tariffs.compiler.forms import AnyOf, Largest, PendingForm, Reached, Switched, renumbered
from wattbook.tariffs.compiler.terms import Term, interval_product, merged, summed
from wattbook.tariffs.compiler.writer import Ledger, StepWriter
from wattbook.tariffs.groups import count_by, first_by, for_slots, is_in_order, reduce_by, tiers_of


def _key_of(expression: Linear) -> tuple[bytes, ...]:
    parts = (expression.constant, expression.rows, expression.columns, expression.factors)
    return tuple((part + 0).tobytes() for part in parts)  # adding 0 makes -0.0 the same as 0.0


class Builder:
    """`writer` is the step that is being built."""

    writer: StepWriter

    def __init__(self, problem: Extension) -> None:
        self.ledger = Ledger(problem)
        self.forms: list[PendingForm] = []
        self._tier_columns: list[Ints] = [np.empty(0, dtype=np.int64)]
        self._products: list[Product] = []
        self._excesses: dict[tuple[bytes, ...], tuple[Term, StepWriter]] = {}
        self._reached: dict[tuple[bytes, ...], tuple[Term, StepWriter]] = {}

    def reduce(self, term: Term, owners: Ints, count: int, using: str) -> Term:
        """The sum, mean, max or min of the present slots of each group. `owners` may come in any order."""
        if not is_in_order(owners):
            order = np.argsort(owners, kind="stable")
            term, owners = term.take(order), owners[order]
        presence = None if term.presence is None else self.any_of(term.presence, owners, count)
        if using == "min":
            return (-self._largest(-term, owners, count, mirrored=True)).present_if(presence)
        if using == "max":
            return self._largest(term, owners, count, mirrored=False).present_if(presence)
        known = term if term.presence is None else self.filled(term, 0.0).where(~term.absent)
        low, high = (reduce_by(bound, owners, count, "sum") for bound in (known.low, known.high))
        total = Term(known.value.sum_by(owners, count), low, high)
        if using == "mean":
            total = self._mean(total, term, owners)
        return total.present_if(presence)

    def _mean(self, total: Term, term: Term, owners: Ints) -> Term:
        count = len(total)
        most = count_by(~term.absent, owners, count)
        if term.presence is None:
            return total * (1 / np.maximum(most, 1))
        # Decisions settle how many slots there are, so one over that number is looked up like a tier's level.
        fewest = most - count_by(term.unsure, owners, count)
        number = Term(summed(term.presence, owners, count), fewest.astype(float), most.astype(float))
        sizes = np.arange(1, max(most.max(), 1) + 1)
        mean = self.tiers_times(self.lookup(number, sizes[1:] - 0.5, 1 / sizes), total)
        low, high = reduce_by(term.low, owners, count, "min"), reduce_by(term.high, owners, count, "max")
        # A group that turns out empty has the value 0, and its bounds must allow that.
        return Term(mean.value, np.minimum(low, np.where(fewest, low, 0)), np.maximum(high, np.where(fewest, high, 0)))

    def _largest(self, term: Term, owners: Ints, count: int, mirrored: bool) -> Term:
        if term.presence is not None:
            self.writer.need_bounds(term.where(count_by(term.unsure, owners, count)[owners] > 0))
            term = self.filled(term, reduce_by(term.low, owners, count, "min")[owners]).where(~term.absent)
        low, high = (reduce_by(bound, owners, count, "max") for bound in (term.low, term.high))
        # A candidate that cannot pass the group's floor is dropped, unless the floor rests on it alone.
        live = term.high > low[owners]
        holds_floor = term.low == low[owners]
        live |= first_by(holds_floor, owners) & (count_by(live & holds_floor, owners, count) == 0)[owners]
        contested = count_by(live, owners, count) > 1
        alone = np.flatnonzero(live & ~contested[owners])
        parts = [(owners[alone], term.value.take(alone))] if len(alone) else []
        if contested.any():
            rows = np.flatnonzero(live & contested[owners])
            candidates = term if len(rows) == len(term) else term.take(rows)
            output = self.writer.add_columns("smallest" if mirrored else "largest", low[contested])
            groups = renumbered(contested, owners[rows])[1]
            self.forms.append(Largest(self.writer, output, candidates, groups, mirrored))
            self.ledger.sources.append((output.columns, groups, candidates.value))
            parts.append((np.flatnonzero(contested), output))
        elif len(alone) < (~term.absent).sum():
            self.writer.remark("linear", "the bounds of the variables settle which candidate counts")
        return Term(Linear.merge(np.full(count, np.nan), parts), low, high)

    def larger(self, term: Term, other: Term, mirrored: bool = False) -> Term:
        """Slot by slot. Where `other` is absent, `term` stays."""
        if other.presence is not None:
            self.writer.need_bounds(term.where(other.unsure), upper=False)
            other = self.filled(other.where(~term.absent), term.low).where(~other.absent)
        slots = np.arange(len(term))
        both = Term.merge(
            2 * len(term), [(2 * slots, term.present_if(None)), (2 * slots + 1, other.where(~term.absent))]
        )
        return self._largest(both.present_if(None), slots.repeat(2), len(term), mirrored).present_if(term.presence)

    def is_plain(self, term: Term) -> bool:
        """Whether it is made of the model's own variables alone."""
        return not np.isin(term.value.columns, self.ledger.added_columns).any()

    def excess(self, term: Term, threshold: Floats, mirrored: bool = False) -> Term:
        """How far `term` is above `threshold`, or 0.

        Steps that cut one dataset at one threshold share the columns. Rising blocks then add up to a convex cost,
        although each block alone is not.
        """
        over = term.present_if(None) + -threshold
        key = _key_of(over.value)
        if key not in self._excesses:
            self._excesses[key] = self.larger(over, Term.known(np.zeros(len(term))), mirrored), self.writer
        excess, owner = self._excesses[key]
        if owner is not self.writer and not self.is_plain(excess):
            self.writer.remark("shared", f"{owner.subject} cuts the same dataset at the same level")
        return excess

    def filled(self, term: Term, filler: Floats | float) -> Term:
        """With `filler` in every slot that is absent, or turns out to be."""
        whole = term.present_if(None).where(~term.absent, filler)
        if term.presence is None:
            return whole
        slots = np.flatnonzero(term.unsure)
        fillers = np.full(len(term), filler)[slots]
        switched = self._switched(term.presence.take(slots), whole.take(slots) + -fillers) + fillers
        return Term.merge(len(term), [(np.arange(len(term)), whole.where(~term.unsure)), (slots, switched)])

    def _switched(self, switch: Linear, term: Term) -> Term:
        self.writer.need_bounds(term)
        low, high = np.minimum(term.low, 0), np.maximum(term.high, 0)
        value = switch.where(term.fixed, 0.0) * np.where(term.fixed, term.low, 0.0)
        if len(slots := np.flatnonzero(~term.fixed)):
            output = self.writer.add_columns("switched", np.full(len(slots), -np.inf))
            self.forms.append(Switched(self.writer, output, switch.take(slots), term.take(slots)))
            switches = switch.take(slots)
            if np.array_equal(switches.rows, output.rows) and (switches.factors == 1).all():
                self._products.append(Product(output.columns, switches.columns, term.value.take(slots)))
            self.writer.remark(
                "switched by earlier binaries", "a binary times a bounded value has an exact linear form"
            )
            value += summed(output, slots, len(term))
        return Term(value, low, high)

    def any_of(self, switches: Linear, owners: Ints, count: int) -> Linear:
        """For each group, 1 if any of its switches is 1."""
        unsure = switches.has_terms
        sure = count_by(~unsure & (switches.constant == 1), owners, count) > 0
        unsure &= ~sure[owners]
        several = count_by(unsure, owners, count) > 1
        result = summed(switches.where(unsure & ~several[owners], 0.0), owners, count) + sure.astype(float)
        if several.any():
            rows = np.flatnonzero(unsure & several[owners])
            output = self.writer.add_columns("present", np.zeros(several.sum()), 1.0)
            self.forms.append(AnyOf(self.writer, output, switches.take(rows), renumbered(several, owners[rows])[1]))
            result += summed(output, np.flatnonzero(several), count)
        return result

    def presence_of(self, terms: list[Term], needs_all: bool) -> Linear | None:
        """Whether any, or all, of the terms are present in each slot."""
        if all(term.presence is None for term in terms):
            return None
        count = len(terms[0])
        width = len(terms)
        slots = np.arange(count)
        switches = Linear.merge(np.zeros(count * width), [(width * slots + i, t.there) for i, t in enumerate(terms)])
        if needs_all:
            return -self.any_of(-switches + 1.0, slots.repeat(width), count) + 1.0
        return self.any_of(switches, slots.repeat(width), count)

    def lookup(self, term: Term, boundaries: Floats, levels: Floats) -> Term:
        """The lowest level that the bounds allow, plus a step for each boundary that is reached."""
        first, last = (tiers_of(bound, boundaries) for bound in (term.low, term.high))
        value = Linear(np.where(term.absent, np.nan, for_slots(levels, np.arange(len(term)), first)))
        low, high = value.constant.copy(), value.constant.copy()
        slots, crossed = spans(first, last - first)
        jumps = for_slots(np.diff(levels), slots, crossed)
        if levels.ndim > 1:  # a table by date lists the boundaries of all dates, and each date has only some
            slots, crossed, jumps = (part[jumps != 0] for part in (slots, crossed, jumps))
        if len(slots):
            reached = self.writer.add_binaries("reached", len(slots))
            self._tier_columns.append(reached.columns)
            open_slots = np.bincount(slots, minlength=len(term)) > 0
            source = term.take(np.flatnonzero(open_slots))
            owners = renumbered(open_slots, slots)[1]
            self.forms.append(Reached(self.writer, reached, source, owners, for_slots(boundaries, slots, crossed)))
            self.writer.remark("binaries pick the tier", "a level jumps at each boundary that the input can reach")
            value += summed(reached * jumps, slots, len(term))
            np.minimum.at(low, slots, for_slots(levels, slots, crossed + 1))
            np.maximum.at(high, slots, for_slots(levels, slots, crossed + 1))
        else:
            self.writer.remark("known", "the bounds of the variables settle the tier")
        return Term(value, low, high).present_if(term.presence)

    def reaches_zero(self, term: Term) -> Term:
        """1 where `term` is at least zero, and else 0. Steps that ask the same share the binaries."""
        key = _key_of(term.value)
        if key not in self._reached:
            self._reached[key] = self.lookup(term.present_if(None), np.zeros(1), np.array([0.0, 1.0])), self.writer
        reached, owner = self._reached[key]
        if owner is not self.writer:
            self.writer.remark("shared", f"{owner.subject} looks up the same ratio at the same boundary")
        return reached

    def tiers_of_ratios(self) -> Tiers:
        """Their binaries, with the products of those that are made of nothing else that is left out with them."""
        columns = [reached.value.columns for reached, _ in self._reached.values()]
        binaries = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *columns]))
        left_out = binaries
        products = []
        for product in self._products:
            if np.isin(product.switches, binaries).all() and not np.isin(product.factors.columns, left_out).any():
                products.append(product)
                left_out = np.append(left_out, product.columns)
        return Tiers(binaries, tuple(products))

    def is_tiered(self, term: Term) -> Bools:
        """Whether each slot depends on decisions only through the tiers of lookups."""
        other = ~np.isin(term.value.columns, np.concatenate(self._tier_columns))
        return count_by(other, term.value.rows, len(term)) == 0

    def tiers_times(self, tiered: Term, term: Term) -> Term:
        steps = merged(tiered.value.where(~term.absent))
        term = term.present_if(None)
        switched = self._switched(Linear.of_columns(steps.columns), term.take(steps.rows))
        value = (term * steps.constant).value + summed(switched.value * steps.factors, steps.rows, len(term))
        return Term(value, *interval_product(tiered.low, tiered.high, term.low, term.high))
