"""How long the site could run if the grid failed, from each moment of its dispatch."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wattbook.figures import GREY, PALETTE, NothingToDraw, axis, faded, framed
from wattbook.results import BaseResult
from wattbook.site.decision import finance_of
from wattbook.site.facts import CRITICAL_LOAD
from wattbook.site.money.finance import Finance
from wattbook.site.views import reasons

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_LEAST_HOURS_SHOWN = 48
_NOISE = 1e-5


def survival(result: BaseResult, finance: Finance) -> pd.Series:
    """By an outage's length in hours: the share of the slots after which it would be survived.

    The batteries act as one, from their lowest level up. Sun and generators supply the load first, and recharge them.
    """
    site = finance.site
    sizes = finance.sizes
    hours = reasons.energy(result, "timestep_resolution").to_numpy()
    lacking = reasons.energy(result, CRITICAL_LOAD if site.backup else site.load).to_numpy(copy=True)
    deliverable = np.zeros(len(hours))
    capacity = 0.0
    power = 0.0
    recharging = 0.0
    for asset in site.assets:
        if asset.profile:
            lacking -= sizes[asset.sizes[0].name] * reasons.energy(result, asset.profile).to_numpy()
        if asset.firm_power:
            lacking -= sizes[asset.firm_power] * hours
        if (battery := asset.standby) and asset.store:
            above_lowest = reasons.energy(result, asset.store.level).to_numpy() - battery.least * sizes[battery.kwh]
            deliverable += math.sqrt(battery.round_trip) * above_lowest.clip(min=0)
            capacity += math.sqrt(battery.round_trip) * (battery.most - battery.least) * sizes[battery.kwh]
            power += sizes[battery.kw]
            recharging += battery.round_trip * sizes[battery.kw]
    if capacity < _NOISE or power < _NOISE:
        raise NothingToDraw("The site has no battery.")
    change = np.where(lacking > 0, -lacking, np.minimum(-lacking, power * hours) * recharging / power)
    change[lacking > power * hours + _NOISE] = -np.inf
    longest = max(_LEAST_HOURS_SHOWN, 2 * site.backup.hours if site.backup else 0)
    slot = float(np.median(hours))
    shares = [1.0]
    running = np.arange(len(hours))
    while len(running) and len(shares) <= longest / slot:
        deliverable = np.minimum(deliverable + change[(running + len(shares)) % len(hours)], capacity)
        survives = deliverable >= -_NOISE
        running = running[survives]
        deliverable = deliverable[survives]
        shares.append(len(running) / len(hours))
    return pd.Series(shares, slot * np.arange(len(shares)))


def outages(result: BaseResult) -> Figure:
    finance = finance_of(result)
    if finance is None:
        raise NothingToDraw("Only the result of a site has a decision.")
    shares = survival(result, finance)
    backup = finance.site.backup
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "x": shares.index.tolist(),
            "y": (100 * shares).tolist(),
            "name": "survived",
            "line": {"color": PALETTE[0], "width": 2},
            "fill": "tozeroy",
            "fillcolor": faded(PALETTE[0], 0.18),
            "hovertemplate": "%{x:g} hours: %{y:.0f}%<extra></extra>",
        }
    ]
    layout = {
        "xaxis": axis("length of the outage, in hours", fixedrange=True, rangemode="tozero"),
        "yaxis": axis("% of start times", fixedrange=True, range=[0, 104]),
        "showlegend": False,
    }
    if backup:
        line = {"color": GREY, "width": 1, "dash": "dot"}
        layout["shapes"] = [{"type": "line", "x0": backup.hours, "x1": backup.hours, "y0": 0, "y1": 104, "line": line}]
    load = "the critical load" if backup else "the whole load"
    half = shares.index[shares >= 0.5][-1]
    always = shares.index[shares >= 1][-1]
    notes = [
        f"From half of all start times, the site supplies {load} for at least {half:g} h. At worst it is {always:g} h.",
        "Sun and generators count, and the equipment is new. Vehicles and heat pumps are off.",
    ]
    return framed(traces, "Outages survived", notes, 240, layout)
