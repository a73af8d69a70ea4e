"""What a tariff charges for some readings, and how each figure came about."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra.time_grid import MONTHS_IN, is_place, stamps
from wattbook.algebra.unit_marks import UnitAsRead
from wattbook.base.errors import WattbookError, suggestion
from wattbook.files.disk import PathLike
from wattbook.files.spreadsheets import write_csv, write_excel
from wattbook.tariffs.calendars import BillingCalendar, WrappedGrid, shares_due
from wattbook.tariffs.evaluation import Evaluation
from wattbook.tariffs.groups import reduce_by
from wattbook.tariffs.operands import Known, entries_of
from wattbook.tariffs.peaks import find_peaks
from wattbook.tariffs.split_readings import SplitGrid
from wattbook.tariffs.taxes import tax_statement
from wattbook.tariffs.units import Unit, is_rate

if TYPE_CHECKING:
    from wattbook.tariffs.tariff import Tariff


class Bill:
    """What a tariff charges for some readings. `Tariff.calculate` makes it.

    Attributes:
        total: The sum of `components`, in `currency`.
        components: The cost of each line, by name. A credit is negative.
        table: A DataFrame of month by component.
        peaks: The slots that set each peak fee.
        taxes: A sentence on whether the total includes VAT and energy tax.
        notes: What to know before comparing this with an invoice.
        calendar: How periods that the readings cover in part were billed: `invoice`, `wrapped` or `prorated`.

    Example:
        >>> bill = tariff.calculate(offtake=load)
        >>> bill.components["peak_fee"], bill.currency
        (400.0, 'SEK')
    """

    def __init__(self, tariff: Tariff, evaluation: Evaluation) -> None:
        self.tariff = tariff
        self.currency = tariff.currency
        self.calendar = evaluation.calendar.value
        self.is_from_0_1 = evaluation.as_in_0_1
        self._evaluation = evaluation
        self.components = {
            name: float(np.nansum(evaluation.datasets[name].values)) + 0.0
            for name, pipeline in tariff.pipelines.items()
            if pipeline.is_component
        }
        self.total = math.fsum(self.components.values())

    @property
    def span(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start and the end of the billing window."""
        window = self._evaluation.window
        start, end = stamps(window.ends, window.zone)
        return start, end

    @property
    def taxes(self) -> str:
        """Whether the total includes VAT and energy tax, as a sentence."""
        return tax_statement(self._evaluation.plan.taxes)

    @property
    def table(self) -> pd.DataFrame:
        """Month by component. A longer period's charge stands in the first month that it is billed in."""
        months = self._evaluation.periods("month")
        columns = {}
        for name in self.components:
            costs = self._evaluation.datasets[name]
            columns[name] = np.bincount(costs.grid.positions_in(months), np.nan_to_num(costs.values), len(months))
        return pd.DataFrame(columns, index=months.index.tz_localize(None).to_period("M").rename("month"))

    @property
    def datasets(self) -> Mapping[str, pd.Series]:
        """Every input, dataset and component in local time. An absent slot is NaN."""
        evaluation = self._evaluation
        found = {name: evaluation.datasets[name] for name in self.tariff.inputs}
        for name in self.tariff.pipelines:
            found[name] = _whole_readings(evaluation.datasets[name], evaluation.plan.units[name][-1])
        return _SeriesByName(found)

    @property
    def inputs(self) -> Mapping[str, pd.Series]:
        """The readings that were billed: `other.calculate(**bill.inputs)` bills them again."""
        billed = {str(name): self._evaluation.datasets[name] for name in self._evaluation.placed}
        return _SeriesByName(billed, self.tariff.inputs)

    def steps(self, pipeline: str) -> list[pd.Series]:
        """Follow one pipeline, step by step.

        Args:
            pipeline: A dataset or component of the tariff.

        Returns:
            A Series for each step, named by what the step does, with its unit in `attrs`.

        Example:
            >>> [float(step.max()) for step in bill.steps("peak_fee")]
            [8.0, 8.0, 8.0, 400.0]
        """
        if pipeline not in self.tariff.pipelines:
            raise WattbookError(
                f"The tariff has no pipeline '{pipeline}'.{suggestion(pipeline, self.tariff.pipelines)}"
            )
        found = []
        units = self._evaluation.plan.units[pipeline]
        for step, run, unit in zip(self.tariff.pipelines[pipeline].steps, self._evaluation.runs[pipeline], units):
            found.append(_series(_whole_readings(run.output, unit), step.describe()))
            found[-1].attrs["unit"] = str(unit) if unit.parts and not unit.loose else None
        return found

    @cached_property
    def peaks(self) -> pd.DataFrame:
        """The slots that set each peak fee: `component`, `period`, `start`, `end` and `value`."""
        return find_peaks(self._evaluation)

    @cached_property
    def notes(self) -> list[str]:
        """What a reader should know before comparing this with an invoice."""
        evaluation = self._evaluation
        notes = self._on_part_periods()
        zone = evaluation.window.zone
        if self.tariff.timezone is None and zone is not None and (is_place(zone) or self.is_from_0_1):
            notes.append(f"The tariff names no time zone, so that of the readings is used: {zone}.")
        notes += evaluation.notes + evaluation.plan.notes
        if evaluation.plan.taxes:
            notes.append(self.taxes)
        return list(dict.fromkeys(notes))

    @property
    def remarks(self) -> list[str]:
        """The notes as they are shown, which always speak of taxes."""
        return list(dict.fromkeys([*self.notes, self.taxes]))

    _remarks = remarks

    def _on_part_periods(self) -> list[str]:
        if self._evaluation.calendar is not BillingCalendar.INVOICE:
            return self._on_completed_periods()
        charged_whole: dict[str, list[str]] = {}
        for name in self.components:
            if periods := self._periods_charged_whole(name):
                charged_whole.setdefault(" and ".join(periods), []).append(name)
        return [
            f"The readings cover only part of {periods}. Not prorated, so charged as if whole: {', '.join(names)}."
            for periods, names in charged_whole.items()
        ]

    def _on_completed_periods(self) -> list[str]:
        evaluation = self._evaluation
        steps = [step for pipeline in self.tariff.pipelines.values() for step in pipeline.steps]
        grids = [evaluation.periods(period) for period in dict.fromkeys(step.period for step in steps) if period]
        notes = []
        if any(isinstance(grid, WrappedGrid) for grid in grids):
            notes.append("The readings stand for a year that repeats, so their end completes their start.")
        cut = []
        for grid in grids:
            cut += [grid.label(slot) for slot in np.flatnonzero(shares_due(grid, evaluation.calendar) < 1).tolist()]
        if cut:
            notes.append(f"The readings cover only part of {' and '.join(cut)}. Fees count by the share covered.")
        return notes

    def _periods_charged_whole(self, component: str) -> list[str]:
        plan = self._evaluation.plan
        if plan.pipelines[component].prorate or not self.components[component]:
            return []
        names = plan.upstream([component], through_components=False)
        # A sum is only of what was read, and a rate that is spread over finer slots is charged only for those.
        steps = [step for name in names for step in plan.pipelines[name].steps if step.period]
        last = self._evaluation.datasets[component].grid
        grids = [self._evaluation.window.grid(str(step.period)) for step in steps if step.function == "select"]
        if any(step.period == last.resolution for step in steps):
            grids.append(last)
        return list(dict.fromkeys(grid.label(int(slot)) for grid in grids for slot in np.flatnonzero(grid.shares < 1)))

    def _table_with_totals(self) -> pd.DataFrame:
        table = self.table
        table.index = table.index.astype(str)
        table.insert(len(table.columns), "total", table.sum(axis=1), allow_duplicates=True)
        table.loc["total"] = table.sum().to_numpy()
        return table

    def to_csv(self, path: PathLike) -> None:
        """Write the month by component table, with totals.

        Args:
            path: The file to write.

        Example:
            >>> bill.to_csv("bill.csv")
        """
        write_csv(self._table_with_totals(), path)

    def to_excel(self, path: PathLike) -> None:
        """Write a workbook with the table, the peaks, and the tariff's parameters and notes.

        Args:
            path: The .xlsx file to write.

        Example:
            >>> bill.to_excel("bill.xlsx")
        """
        write_excel(self._sheets(), path)

    def _sheets(self) -> dict[str, pd.DataFrame]:
        facts = [("tariff", self.tariff.name, None), ("total", self.total, self.currency)]
        facts += [(name, entry.value, entry.unit) for name, entry in entries_of(self.tariff.parameters).items()]
        facts += [("note", note, None) for note in self._remarks]
        about = pd.DataFrame(facts, columns=["item", "value", "unit"])
        return {"bill": self._table_with_totals(), "peaks": self.peaks, "about": about}

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.tariff, self._evaluation)

    def __repr__(self) -> str:
        return f"<Bill {self.tariff.name!r}: {f'{self.total:,.2f} {self.currency}'.strip()}>"


def _whole_readings(dataset: Known, unit: Unit) -> Known:
    """Where a window cuts a reading: the part of its energy or cost that counts, or its mean power or price."""
    grid = dataset.grid
    if not isinstance(grid, SplitGrid):
        return dataset
    values = reduce_by(dataset.values * grid.weights, grid.owners, len(grid.whole), "sum")
    if is_rate(unit):
        values /= reduce_by(dataset.values * 0 + grid.weights, grid.owners, len(grid.whole), "sum")
    return Known(grid.whole, values)


def _series(data: Known, name: str) -> pd.Series:
    return pd.Series(data.values, index=data.grid.index, name=name, copy=True)


class _SeriesByName(Mapping[str, pd.Series]):
    """Makes each Series when it is asked for."""

    def __init__(self, datasets: dict[str, Known], units: Mapping[str, str | None] | None = None) -> None:
        self._datasets = datasets
        self._units = units or {}

    def __getitem__(self, name: str) -> pd.Series:
        if name not in self._datasets:
            raise _UnknownDataset(f"The bill has no dataset '{name}'.{suggestion(name, self._datasets)}")
        series = _series(self._datasets[name], name)
        if unit := self._units.get(name):
            series.attrs["unit"] = UnitAsRead.of(unit, series)
        if len(series) == 1:  # one timestamp alone does not show how long its slot is
            grid = self._datasets[name].grid
            calendar: dict[str, Any] = {"day": "D", "week": "W-MON"}
            calendar |= {name: pd.DateOffset(months=months) for name, months in MONTHS_IN.items()}
            series.index.freq = calendar.get(grid.resolution) or pd.Timedelta(grid.step, "us")
        return series

    def __iter__(self) -> Iterator[str]:
        return iter(self._datasets)

    def __len__(self) -> int:
        return len(self._datasets)

    def __repr__(self) -> str:
        return f"<Series by name: {', '.join(self)}>"


class _UnknownDataset(WattbookError, KeyError):
    pass
