"""Which figures of a pipeline are fees that a part period shrinks, and which have shrunk with it already.

A *level*, such as a fixed fee, a peak or a price, is the same however much of its period is covered. An *amount*, such
as a month's energy, grows with the cover. A level is prorated where it is summed, meets an amount, or ends a component.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from wattbook.algebra import DAY, Bools, Floats, TimeGrid, time_text
from wattbook.base import WattbookError
from wattbook.tariffs.calendars import BillingCalendar, shares_due


@dataclass(frozen=True)
class Measure:
    """A level for each of `periods`, or an amount if that is None. `is_metered` if it is nothing without readings."""

    periods: TimeGrid | None = None
    is_metered: bool = True

    def share_due(self, grid: TimeGrid, calendar: BillingCalendar) -> Floats | float:
        """What turns a dataset on `grid` into an amount."""
        if self.periods is None:
            return 1.0
        shares = shares_due(self.periods, calendar)
        return 1.0 if (shares == 1).all() else shares[grid.positions_in(self.periods)]


@dataclass
class Prorating:
    """One step's part in it. `measures` are those of its input and then its operands, with None for a zero.

    `factors` are what the step's input and operands must be scaled by, by their position in `measures`.
    """

    calendar: BillingCalendar
    grid: TimeGrid
    output: TimeGrid
    present: Bools
    measures: list[Measure | None]
    factors: dict[int, Floats | float] = field(default_factory=dict)

    @property
    def given(self) -> Measure:
        return self.measures[0] or Measure()

    @property
    def _stated(self) -> list[Measure]:
        return [measure for measure in self.measures if measure is not None]

    def _longest_periods(self) -> TimeGrid | None:
        periods = [measure.periods for measure in self._stated if measure.periods is not None]
        return max(periods, key=lambda grid: grid.step, default=None)

    def _amounts(self) -> list[Measure]:
        return [measure for measure in self._stated if measure.periods is None]

    def input_as_amount(self) -> Measure:
        self.factors[0] = self.given.share_due(self.grid, self.calendar)
        return Measure(None, self.given.is_metered)

    def of_sum(self) -> Measure:
        is_metered = all(measure.is_metered for measure in self._stated)
        if not self._amounts():
            return Measure(self._longest_periods(), is_metered)
        for position, measure in enumerate(self.measures):
            if measure is not None:
                self.factors[position] = measure.share_due(self.grid, self.calendar)
        return Measure(None, is_metered)

    def of_product(self) -> Measure:
        amounts = self._amounts()
        if len(amounts) > 1:
            self.refuse_cut_periods()
        periods = self._longest_periods()
        is_of_selected_slots = periods is not None and periods.step > self.grid.step
        is_metered = any(measure.is_metered for measure in self._stated)
        return Measure(periods if is_of_selected_slots or not amounts else None, is_metered)

    def of_quotient(self) -> Measure:
        divisor = self.measures[1]
        if divisor is None or divisor.periods is not None:
            return self.given
        if self.given.periods is not None:
            self.refuse_cut_periods()
        return Measure(self.given.periods or self.grid, is_metered=False)

    def of_comparison(self) -> Measure:
        """Levels may be compared, and so may metered amounts, which all shrink alike."""
        amounts = self._amounts()
        if not amounts:
            return self.of_sum()
        if len(amounts) < len(self._stated) or not all(measure.is_metered for measure in amounts):
            self.refuse_cut_periods()
        return Measure(self.given.periods, all(measure.is_metered for measure in self._stated))

    def level_per(self, periods: TimeGrid, seeks_highest: bool = False) -> Measure:
        """For a step that ranks, looks up or averages its input, which a period that is cut would understate."""
        has_whole_ones = (shares_due(self.grid, self.calendar) == 1).any()
        if self.given.periods is None and not (seeks_highest and has_whole_ones):
            self.refuse_cut_periods()
        return Measure(periods, self.given.is_metered)

    def refuse_cut_periods(self) -> None:
        grid = self.grid
        is_cut = shares_due(grid, self.calendar) < 1
        if grid.step < DAY or not (is_cut & self.present).any():
            return
        whole = np.flatnonzero(~is_cut)
        start, end = grid.edges[[whole[0], whole[-1] + 1]] if len(whole) else grid.edges[[0, -1]]
        cut = " and ".join(grid.label(int(slot)) for slot in np.flatnonzero(is_cut))
        raise WattbookError(
            f"it needs whole {grid.resolution}s, as blocks of energy and minimum bills do, so it cannot be prorated, "
            f"and the readings cover only part of {cut}. Give readings for whole {grid.resolution}s, such as from "
            f"{time_text(start, grid.window.zone)} up to {time_text(end, grid.window.zone)}."
        )
