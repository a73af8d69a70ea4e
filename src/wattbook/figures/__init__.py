"""Charts of results, bills and sweeps. Each function returns a plain plotly figure."""

from wattbook.figures.bills import bill, breakdown, peaks
from wattbook.figures.flows import dispatch, storage
from wattbook.figures.prices import binding, duals
from wattbook.figures.ranking import ranking
from wattbook.figures.sizes import capacities, costs
from wattbook.figures.sweeps import sweep

__all__ = [
    "bill",
    "binding",
    "breakdown",
    "capacities",
    "costs",
    "dispatch",
    "duals",
    "peaks",
    "ranking",
    "storage",
    "sweep",
]
