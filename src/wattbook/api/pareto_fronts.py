"""`wb.pareto`."""

from __future__ import annotations

import warnings
from typing import Any

import pandas as pd

from wattbook.api.model import Model, live_model_of
from wattbook.api.solving import before_study
from wattbook.base import WattbookWarning
from wattbook.studies import pareto as study


class Front(pd.DataFrame):
    """A table that shows under its chart. What is derived from it is a plain DataFrame."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        from wattbook.figures import pareto

        display(*([pareto(self)] if len(self) and "price" in self.columns[2:] else []), pd.DataFrame(self))


def pareto(model: Model, first: str, second: str, points: int = 10, **options: Any) -> pd.DataFrame:
    """Find the trade-off between two aims, on a copy of the model that stays warm.

    Args:
        model: It is left as it is.
        first: An objective, or an expression to minimise, which is summed along its dimensions. "objective" is the
            model's own, with its bills.
        second: The same for the aim that is limited.
        points: How many limits to try, evenly spaced from one end of the front to the other.
        **options: As for `Model.solve`.

    Returns:
        A DataFrame with a column for each aim, and `price`: what the first aim loses for one more unit gained on the
        second. It shows as a chart and a table, and `wb.figures.pareto` gives the chart.

    Example:
        >>> front = wb.pareto(model, "objective", "stored", points=3)
        >>> list(front.columns), front["stored"].round(3).tolist()
        (['objective', 'stored', 'price'], [2.0, 1.0, 0.0])
    """
    table, doubts = study.pareto(before_study(live_model_of(model)), first, second, points, options)
    for message in doubts:
        warnings.warn(message, WattbookWarning, stacklevel=2)
    return Front(table)
