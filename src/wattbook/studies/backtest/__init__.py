"""A site run through its data as a controller would run it, without knowing the future."""

from wattbook.studies.backtest.judging import backtest

__all__ = ["backtest"]
