"""A site run through its data as a controller would run it, without knowing the future."""

from wattbook.studies.backtest.judging import Setup, backtest
from wattbook.studies.backtest.trial import Trial

__all__ = ["Setup", "Trial", "backtest"]
