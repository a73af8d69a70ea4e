"""One small view of a network, which a source gives and charts read."""

from __future__ import annotations

from dataclasses import dataclass

# What the input `role` says of a tech. Any other word is a tech that makes or converts energy.
DEMAND = "demand"
STORAGE = "storage"
TRANSMISSION = "transmission"


@dataclass(frozen=True)
class NetworkView:
    """The names of the arrays in a result that describe a network. Any but the first two may be missing there.

    Their dimensions are `nodes`, `techs`, `carriers` and `timesteps`, or some of those. Flows are energy for each step.
    """

    supply: str
    use: str
    capacity: str = ""
    level: str = ""
    level_capacity: str = ""
    level_between_days: str = ""  # if it is there, `level` is relative to it
    cost: str = ""  # also over `costs`, the kinds of cost
    capital_cost: str = ""  # the part of `cost` that is investment
    curtailed: str = ""  # output that was on offer and not used
    curtailed_share: str = ""  # without `curtailed`: its share of all that was on offer, over all steps
    price: str = ""  # of energy at a node
    balance: str = ""  # without `price`: the constraint whose duals are prices times the steps' weights
    exports: str = ""
    shortfall: str = ""
    surplus: str = ""
    # Inputs:
    role: str = ""
    label: str = ""
    colour: str = ""
    weights: str = ""  # how many times each step counts
    cost_weights: str = ""  # the same for money, where that can differ
    longitude: str = ""
    latitude: str = ""
    flat_x: str = ""
    flat_y: str = ""


BASE_MATH_NETWORK = NetworkView(
    supply="flow_out",
    use="flow_in",
    capacity="flow_cap",
    level="storage",
    level_capacity="storage_cap",
    level_between_days="storage_inter_cluster",
    cost="cost",
    capital_cost="cost_investment_annualised",
    curtailed_share="total_curtailment",
    balance="system_balance",
    exports="flow_export",
    shortfall="unmet_demand",
    surplus="unused_supply",
    role="base_tech",
    label="name",
    colour="color",
    weights="timestep_weights",
    longitude="longitude",
    latitude="latitude",
    flat_x="coordinate_x",
    flat_y="coordinate_y",
)
