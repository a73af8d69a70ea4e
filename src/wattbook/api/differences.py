"""`wb.diff`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from wattbook.base import WattbookError
from wattbook.display import change_of, changes_html, changes_text
from wattbook.figures import changes_figure
from wattbook.results import OUTPUT_TOPICS, BaseResult, ChangedItem, changes

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class ResultDiff:
    """It prints as text. In a notebook, it shows as tables and a chart."""

    def __init__(self, found: Sequence[ChangedItem]) -> None:
        self._changes = found

    @property
    def table(self) -> pd.DataFrame:
        """A row for each difference, by topic and item, with the columns `first`, `second` and `change`."""
        table = pd.DataFrame(list(self._changes), columns=list(ChangedItem._fields))
        table["change"] = pd.Series(list(map(change_of, self._changes)), dtype=float)
        return table.set_index(["topic", "item"])

    def figure(self) -> Figure:
        """The largest changes of sizes, costs and prices, as bars."""
        return changes_figure(self._changes)

    def __repr__(self) -> str:
        return changes_text(self._changes)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display({"text/plain": repr(self), "text/html": changes_html(self._changes)}, raw=True)
        if any(change.topic in OUTPUT_TOPICS and change_of(change) for change in self._changes):
            display(self.figure())


def diff(first: BaseResult, second: BaseResult) -> ResultDiff:
    """Say what changed between two results: the math and the data, and then sizes, costs and prices.

    Args:
        first: A result, also one that was saved.
        second: The result to compare with it.

    Returns:
        The differences. They print as text, `table` is a DataFrame of them, and `figure()` is a chart.

    Example:
        >>> model.set_data(size=4)
        >>> wb.diff(result, model.solve()).table.loc["data", "change"].to_dict()
        {'size': 2.0}
    """
    for result in (first, second):
        if not isinstance(result, BaseResult):
            raise WattbookError(f"Expected the results of two solves, but got a {type(result).__name__}.")
    return ResultDiff(changes(first, second))
