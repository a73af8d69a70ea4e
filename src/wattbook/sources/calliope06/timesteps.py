"""`model.time`: longer steps, and the masks that keep some steps as they are."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import duration, step_hours
from wattbook.base import WattbookError, suggestion
from wattbook.sources.calliope06.findings import Findings
from wattbook.sources.calliope06.masks import masked
from wattbook.sources.calliope06.techs import Tech

_FUNCTIONS = ("resample", "drop", "apply_clustering")


class Steps:
    """`shared` are the files' times, `chosen` those of the subset, and `starts` the step that each of those joins.

    `rule` is set if 0.7 can resample alike. Otherwise the series are brought to the model's steps here.
    """

    def __init__(
        self,
        shared: pd.DatetimeIndex,
        chosen: pd.DatetimeIndex,
        time: Mapping[str, Any],
        techs: list[Tech],
        findings: Findings,
    ) -> None:
        self.shared = shared
        self.chosen = chosen
        self.rule: str | None = None
        self.starts = chosen.to_series()
        self.weight = 1.0
        if (function := time.get("function")) is None:
            return
        if function not in _FUNCTIONS:
            raise WattbookError(f"there is no function '{function}'.{suggestion(function, _FUNCTIONS)}", function)
        is_kept = chosen.isin(masked(time.get("masks"), techs, chosen, findings))
        if function == "drop":
            self.starts = self.starts[is_kept]
            if not is_kept.any():
                raise WattbookError("`drop` leaves no timesteps. Add `masks` that choose some.")
            self.weight = len(chosen) / is_kept.sum()
            return
        rule = findings.known(time.get("function_options"), ["resolution"], "the options of resample").get("resolution")
        rest = self.starts[~is_kept]
        self.starts[~is_kept] = rest.resample(duration(rule)).transform(lambda steps: steps.name)
        if not is_kept.any() and self.is_even() and self.starts.iloc[0] == chosen[0]:
            self.rule = str(rule).replace("H", "h").replace("T", "min")

    @property
    def are_merged(self) -> bool:
        return not self.chosen.equals(pd.DatetimeIndex(self.starts))

    def over_time(self, value: Any) -> pd.Series:
        return value.reindex(self.shared) if isinstance(value, pd.Series) else pd.Series(float(value), self.shared)

    def merge(self, series: Any, how: str) -> Any:
        return series.loc[self.starts.index].groupby(self.starts.to_numpy()).agg(how).rename_axis("timesteps")

    def hours(self) -> pd.Series:
        return self.merge(pd.Series(step_hours(self.chosen), self.chosen), "sum")

    def is_even(self) -> bool:
        """Whether each step lasts until the next, and the last as long as the one before, as 0.7 takes it."""
        hours = self.hours()
        return bool(np.allclose(hours, step_hours(pd.DatetimeIndex(hours.index))))

    def peak_of(self, series: pd.Series) -> pd.Timestamp:
        """The first time within the step that has the highest total."""
        return self.starts.index[self.starts == self.merge(series, "sum").idxmax()][0]
