"""Charts of results, bills and sweeps. Each function returns a plain plotly figure."""

from wattbook.figures.bills import bill, breakdown, peaks
from wattbook.figures.comparison import scenarios
from wattbook.figures.energy_flows import sankey
from wattbook.figures.flows import dispatch, storage
from wattbook.figures.fronts import pareto
from wattbook.figures.maps import network_map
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
    "network_map",
    "pareto",
    "peaks",
    "ranking",
    "sankey",
    "scenarios",
    "storage",
    "sweep",
]
