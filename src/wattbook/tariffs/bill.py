"""What a tariff charges for some readings, and how each figure came about."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import MONTHS_IN, UnitAsRead, is_place, stamps
from wattbook.base import WattbookError, suggestion
from wattbook.files import PathLike, write_csv, write_excel
from wattbook.tariffs.bill_notes import on_part_periods
from wattbook.tariffs.evaluation import Evaluation
from wattbook.tariffs.groups import reduce_by
from wattbook.tariffs.operands import Known
from wattbook.tariffs.parameters import entries_of
from wattbook.tariffs.peaks import find_peaks
from wattbook.tariffs.split_readings import SplitGrid
from wattbook.tariffs.taxes import tax_statement
from wattbook.tariffs.units import Unit, is_rate

if TYPE_CHECKING:
    from wattbook.tariffs.tariff import BaseTariff


class BaseBill:
    """What a tariff charges for some readings. `Tariff.calculate` makes it.

    Attributes:
        total: The sum of `components`, in `currency`.
        components: The cost of each line, by name. A credit is negative.
        table: A DataFrame of month by component.
        peaks: The slots that set each peak fee.
        taxes: A sentence on whether the total includes VAT and energy tax.
        notes: What to know before comparing this with an invoice.
        chosen: The parameters that a solver chose, such as the capacity to contract.
        calendar: How periods that the readings cover in part were billed: `invoice`, `wrapped` or `prorated`.

    Example:
        >>> bill = tariff.calculate(offtake=load)
        >>> bill.components["peak_fee"], bill.currency
        (400.0, 'SEK')
    """

    def __init__(self, tariff: BaseTariff, evaluation: Evaluation) -> None:
        self.tariff = tariff
        self.currency = tariff.currency
        self.calendar = evaluation.calendar.value
        self.is_from_0_1 = evaluation.as_in_0_1
        self.evaluation = evaluation
        self.components = {
            name: float(np.nansum(evaluation.datasets[name].values)) + 0.0
            for name, pipeline in tariff.pipelines.items()
            if pipeline.is_component
        }
        self.total = math.fsum(self.components.values())

    @property
    def span(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start and the end of the billing window."""
        window = self.evaluation.window
        start, end = stamps(window.ends, window.zone)
        return start, end

    @property
    def chosen(self) -> dict[str, float]:
        """The parameters that a solver chose, such as the capacity to contract, by name."""
        return {name: parameter.value for name, parameter in self.tariff.parameters.items() if parameter.is_chosen}

    @property
    def taxes(self) -> str:
        """Whether the total includes VAT and energy tax, as a sentence."""
        return tax_statement(self.evaluation.plan.taxes)

    @property
    def table(self) -> pd.DataFrame:
        """Month by component. A longer period's charge stands in the first month that it is billed in."""
        months = self.evaluation.periods("month")
        columns = {}
        for name in self.components:
            costs = self.evaluation.datasets[name]
            columns[name] = np.bincount(costs.grid.positions_in(months), np.nan_to_num(costs.values), len(months))
        return pd.DataFrame(columns, index=months.index.tz_localize(None).to_period("M").rename("month"))

    @property
    def datasets(self) -> Mapping[str, pd.Series]:
        """Every input, dataset and component in local time. An absent slot is NaN."""
        evaluation = self.evaluation
        found = {name: evaluation.datasets[name] for name in self.tariff.inputs}
        for name in self.tariff.pipelines:
            found[name] = _whole_readings(evaluation.datasets[name], evaluation.plan.units[name][-1])
        return _SeriesByName(found)

    @property
    def inputs(self) -> Mapping[str, pd.Series]:
        """The readings that were billed: `other.calculate(**bill.inputs)` bills them again."""
        billed = {str(name): self.evaluation.datasets[name] for name in self.evaluation.placed}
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
        units = self.evaluation.plan.units[pipeline]
        for step, run, unit in zip(self.tariff.pipelines[pipeline].steps, self.evaluation.runs[pipeline], units):
            found.append(_series(_whole_readings(run.output, unit), step.describe()))
            found[-1].attrs["unit"] = str(unit) if unit.parts and not unit.loose else None
        return found

    @cached_property
    def peaks(self) -> pd.DataFrame:
        """The slots that set each peak fee: `component`, `period`, `start`, `end` and `value`."""
        return find_peaks(self.evaluation)

    @cached_property
    def notes(self) -> list[str]:
        """What a reader should know before comparing this with an invoice."""
        evaluation = self.evaluation
        notes = on_part_periods(evaluation, self.components, self._prorated_costs)
        choices = []
        for name, value in self.chosen.items():
            amount = f"{value:,.7g} {self.tariff.parameters[name].unit or ''}".strip()
            choices.append(f"{amount} for {name}")
        if choices:
            notes.append(f"The solver chose {', '.join(choices)}.")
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

    def _prorated_costs(self) -> Mapping[str, float]:
        return self.tariff.bill_of(self.inputs, "prorated", self.is_from_0_1).components

    @property
    def table_with_totals(self) -> pd.DataFrame:
        """`table`, with a total for each month and for each component."""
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
        write_csv(self.table_with_totals, path)

    def to_excel(self, path: PathLike) -> None:
        """Write a workbook with the table, the peaks, and the tariff's parameters and notes.

        Args:
            path: The .xlsx file to write.

        Example:
            >>> bill.to_excel("bill.xlsx")
        """
        write_excel(self.sheets, path)

    @property
    def sheets(self) -> dict[str, pd.DataFrame]:
        """The tables of its workbook, by name."""
        facts: list[tuple[Any, ...]] = [("tariff", self.tariff.name, None), ("total", self.total, self.currency)]
        facts += [(name, entry.value, entry.unit) for name, entry in entries_of(self.tariff.parameters).items()]
        windows = {name: parameter for name, parameter in self.tariff.parameters.items() if parameter.is_condition}
        facts += [(name, str(parameter.value.condition), None) for name, parameter in windows.items()]
        facts += [("note", note, None) for note in self.remarks]
        about = pd.DataFrame(facts, columns=["item", "value", "unit"])
        return {"bill": self.table_with_totals, "peaks": self.peaks, "about": about}

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.tariff, self.evaluation)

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
