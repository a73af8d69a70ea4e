"""`wb.backtest`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from wattbook.api.model import Model, live_model_of
from wattbook.api.result import Result, public_result
from wattbook.api.solving import before_study
from wattbook.base import WattbookWarning
from wattbook.site import Setup, run_backtest


def backtest(
    model: Model,
    every: str = "1h",
    horizon: str = "36h",
    forecast: str | Callable[[pd.Series, pd.DatetimeIndex], Any] = "last_week",
    *,
    policy: str = "plan",
    sizes: Result | Mapping[str, float] | None = None,
    **options: Any,
) -> Result:
    """Run a site through its data as a controller would, without knowing the future.

    Args:
        model: A model with a `site`. It is left as it is.
        every: How often a new plan is made.
        horizon: How far each plan looks ahead. Prices, and a vehicle's trips, are known over it.
        forecast: Of the load, the sun and the heat: "last_week", "yesterday", "perfect", or a function that gets a
            series' past and the slots that are wanted, and returns a number for each.
        policy: "plan", or "self_consumption" for the rule that most inverters follow.
        sizes: A site's result, or sizes by name. Any that are still open are chosen by the optimum.
        **options: HiGHS's options, for each plan.

    Returns:
        A `Result`, billed as any other. `share_of_optimum` is its saving over doing nothing, divided by the
        optimum's. An interrupt returns the slots that were done.

    Example:
        >>> battery = {"type": "battery", "kwh": 4, "kw": 2}
        >>> site = wb.Model()
        >>> site.set_data(load=load)
        >>> site.add_math({"site": {"load": "load", "assets": {"store": battery}}})
        >>> site.add_math({"tariffs": {"grid": {"use": tariff}}})
        >>> round(wb.backtest(site, forecast="perfect").share_of_optimum, 2)
        1.0
    """
    setup = Setup(every, horizon, forecast, policy, options)
    result = run_backtest(before_study(live_model_of(model)), setup, sizes)
    for message in result.warnings:
        warnings.warn(message, WattbookWarning, stacklevel=2)
    return public_result(result)
