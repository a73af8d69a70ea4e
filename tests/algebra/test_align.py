import numpy as np
import pandas as pd
import pytest

from wattbook import WattbookError
from wattbook.algebra.time_series import align, place


def grid(start, count, step):
    return place({"x": pd.date_range(start, periods=count, freq=step, tz="UTC")}, None)[1]["x"].grid


def test_energy_is_split_or_summed_and_a_price_is_held_or_averaged():
    hours, halves = grid("2025-01-06", 3, "h"), grid("2025-01-06 01:00", 4, "30min")
    assert align(np.array([np.nan, 2, 4]), hours, halves, is_energy=True).tolist() == [1, 1, 2, 2]
    assert align(np.array([np.nan, 2, 4]), hours, halves, is_energy=False).tolist() == [2, 2, 4, 4]
    two_hours = grid("2025-01-06 01:00", 2, "h")
    assert align(np.array([1.0, 2, 3, 5]), halves, two_hours, is_energy=True).tolist() == [3, 8]
    assert align(np.array([1.0, 2, 3, 5]), halves, two_hours, is_energy=False).tolist() == [1.5, 4]


def test_a_series_that_falls_short_is_refused_with_both_spans():
    with pytest.raises(WattbookError, match="01:00.* to .*03:00.* does not cover .*00:00.* to .*03:00"):
        align(np.ones(4), grid("2025-01-06 01:00", 4, "30min"), grid("2025-01-06", 3, "h"), is_energy=True)
