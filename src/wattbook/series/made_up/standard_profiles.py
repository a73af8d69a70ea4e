"""The German standard load profiles (BDEW), through demandlib."""

from __future__ import annotations

import warnings
from unittest.mock import patch

import pandas as pd

from wattbook.base import Question, WattbookError, suggestion

_OF_2025 = ("h25", "g25", "l25", "p25", "s25")
_OF_1999 = ("h0", "h0_dyn", "g0", "g1", "g2", "g3", "g4", "g5", "g6", "l0", "l1", "l2")


def standard_profile(name: str, year: int) -> pd.Series:
    """Quarter-hours of a calendar year by the local clock, on no particular scale."""
    names = (*_OF_2025, *_OF_1999)
    key = name.lower()
    if key not in names:
        raise Question(f"shape={name!r} is not a standard load profile.{suggestion(name, names)}", "shape", names)
    try:
        from demandlib import bdew
    except ImportError:
        raise WattbookError(
            "standard load profiles need demandlib. Run `pip install demandlib`, or give a series as the shape."
        ) from None
    # demandlib turns all warnings into errors, and then stops at its own use of deprecated pandas.
    with warnings.catch_warnings(action="ignore"), patch.object(warnings, "simplefilter"):
        if key in _OF_1999:
            return bdew.ElecSlp(year).slp_frame[key]
        quarters = pd.date_range(str(year), str(year + 1), freq="15min", inclusive="left")
        return pd.Series(getattr(bdew, key.upper())(quarters).to_numpy(), quarters)
