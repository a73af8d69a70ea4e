"""The days on which a controller lost most against the optimum."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wattbook.results import BaseBills, BaseResult
from wattbook.site.decision import LostDay

_DAYS_SHOWN = 5
_DAY = "%Y-%m-%d"


def lost_days(result: BaseResult, optimum: BaseResult, weights: Mapping[str, float]) -> tuple[LostDay, ...]:
    """A period's extra demand charge is shared among the days that set it."""
    energy = pd.Series(dtype=float)
    peaks = pd.Series(dtype=float)
    for name, bill in result.bills.items():
        if isinstance(bill, BaseBills):
            continue
        for component in bill.components:
            best = optimum.bills[name].datasets[component].fillna(0)
            extra = weights[name] * (bill.datasets[component].fillna(0) - best)
            starts = bill.peaks.loc[bill.peaks["component"] == component, "start"]
            if starts.empty:
                energy = energy.add(extra.groupby(extra.index.strftime(_DAY)).sum(), fill_value=0)
            else:
                peaks = peaks.add(_shared_by_day(extra, starts), fill_value=0)
    days = pd.DataFrame({"peaks": peaks, "energy": energy}).fillna(0)
    worst = days.sum(axis=1).nlargest(_DAYS_SHOWN)
    worst = worst[worst > 1e-6]
    return tuple(LostDay(str(day), float(lost), float(days.at[day, "peaks"])) for day, lost in worst.items())


def _shared_by_day(extra: pd.Series, starts: pd.Series) -> pd.Series:
    periods = (extra.index.searchsorted(starts, side="right") - 1).clip(min=0)
    shares = extra.to_numpy()[periods] / np.bincount(periods)[periods]
    return pd.Series(shares, starts.dt.strftime(_DAY)).groupby(level=0).sum()
