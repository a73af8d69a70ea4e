"""Charts of results, bills and sweeps. Each function returns a plain plotly figure."""

from wattbook.figures import flows as flows
from wattbook.figures import lines as lines
from wattbook.figures import maps as maps
from wattbook.figures import selection as selection
from wattbook.figures.bills import bill, breakdown, peaks
from wattbook.figures.bills import first_of as first_of
from wattbook.figures.bills import is_as_long as is_as_long
from wattbook.figures.changes import changes_figure as changes_figure
from wattbook.figures.comparison import scenarios
from wattbook.figures.energy_flows import sankey
from wattbook.figures.flows import dispatch, storage
from wattbook.figures.fronts import pareto
from wattbook.figures.maps import network_map
from wattbook.figures.packing import MOST_BYTES as MOST_BYTES
from wattbook.figures.packing import Pack as Pack
from wattbook.figures.payload import compact as compact
from wattbook.figures.prices import binding, duals
from wattbook.figures.ranking import ranking
from wattbook.figures.readings import readings as readings
from wattbook.figures.script import chart_script as chart_script
from wattbook.figures.sizes import capacities, costs
from wattbook.figures.sizes import cost_kinds as cost_kinds
from wattbook.figures.sparse import Sparse as Sparse
from wattbook.figures.sparse import sparse as sparse
from wattbook.figures.style import GREY as GREY
from wattbook.figures.style import PALETTE as PALETTE
from wattbook.figures.style import NothingToDraw as NothingToDraw
from wattbook.figures.style import Trace as Trace
from wattbook.figures.style import axis as axis
from wattbook.figures.style import colour as colour
from wattbook.figures.style import faded as faded
from wattbook.figures.style import framed as framed
from wattbook.figures.style import inert as inert
from wattbook.figures.style import money as money
from wattbook.figures.style import room_for_labels as room_for_labels
from wattbook.figures.style import row_axis as row_axis
from wattbook.figures.sweeps import sweep
from wattbook.figures.timeline import Timeline as Timeline
from wattbook.figures.timeline import filled as filled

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
