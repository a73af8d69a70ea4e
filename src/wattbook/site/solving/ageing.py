"""What a site with given sizes costs to run in each year, as its equipment degrades and is replaced."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wattbook.algebra.linear import Floats
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.site.facts import Asset, Site
from wattbook.site.solving.one_way import Dispatch, solve_one_way
from wattbook.solve.solution import Monitor


class NoOptimum(Exception):
    """The solve of one year ended without one. `year` counts from 1."""

    def __init__(self, year: int, health: Mapping[str, float], dispatch: Dispatch) -> None:
        self.year = year
        self.health = health
        self.dispatch = dispatch


def ageing_assets(site: Site, sizes: Mapping[str, float]) -> list[Asset]:
    """Those that degrade, and that the site has some of."""
    ageing = [asset for asset in site.assets if asset.health and asset.terms.ageing]
    return [asset for asset in ageing if any(sizes[size.name] > 1e-9 for size in asset.sizes)]


def as_new(site: Site) -> dict[str, float]:
    """The data that makes every asset as good as new."""
    return {asset.health: 1.0 for asset in site.assets if asset.health and asset.terms.ageing}


class AgedYears:
    """`weights` are what a saving in each year is worth. Few years are solved, and the rest interpolated."""

    def __init__(
        self,
        fork: LiveModel,
        site: Site,
        sizes: Mapping[str, float],
        weights: Floats,
        options: Mapping[str, Any],
        monitor: Monitor,
    ) -> None:
        self._fork = fork
        self._data = {**sizes, **as_new(site)}
        self._span_years = site.span.years
        self._weights = weights
        self._options = options
        self._monitor = monitor
        assets = ageing_assets(site, sizes)
        self._names = [str(asset.health) for asset in assets]
        self._health = np.array([asset.terms.health_by_year(len(weights)) for asset in assets]).T
        self._objectives: dict[tuple[float, ...], float] = {}

    def solve(self, year: int) -> Dispatch:
        """`year` counts from 0."""
        health = dict(zip(self._names, self._health[year].tolist()))
        compiled = self._fork.apply(edits.set_data, self._data | health)
        dispatch = solve_one_way(self._fork, compiled, self._options, self._monitor)
        if dispatch.solution.status != "optimal":
            raise NoOptimum(year + 1, health, dispatch)
        self._objectives[tuple(self._health[year])] = dispatch.solution.objective
        return dispatch

    def _cost(self, year: int) -> float:
        """For a year. With fixed sizes, the objective differs from the running cost by a constant."""
        key = tuple(self._health[year])
        if key not in self._objectives:
            self.solve(year)
        return self._objectives[key] / self._span_years

    def extra_costs(self, tolerance: float) -> Floats:
        """What each year costs beyond the first. Interpolating moves their worth by less than `tolerance`."""
        count = len(self._weights)
        renewals = 1 + np.flatnonzero((np.diff(self._health, axis=0) > 0).any(axis=1))
        costs = np.zeros(count)
        for first, stop in zip([0, *renewals], [*renewals, count]):
            self._fill(costs, first, stop - 1, tolerance / self._weights.sum())
        return costs - costs[0]

    def _fill(self, costs: Floats, first: int, last: int, allowed: float) -> None:
        """For years in which nothing is renewed. `allowed` is the error that a year may have on average."""
        self._interpolate(costs, first, last)
        # The cost only rises, so the line is off by at most half of the rise, on average.
        if last - first < 2 or abs(costs[last] - costs[first]) / 2 <= allowed:
            return
        middle = (first + last) // 2
        error = abs(self._cost(middle) - costs[middle])
        for start, end in ((first, middle), (middle, last)):
            # Halving the step leaves a sixth of that error under a smooth curve, and up to a quarter with a kink.
            if error / 3 <= allowed:
                self._interpolate(costs, start, end)
            else:
                self._fill(costs, start, end, allowed)

    def _interpolate(self, costs: Floats, first: int, last: int) -> None:
        loss = -self._health[first : last + 1].sum(axis=1)
        costs[first : last + 1] = np.interp(loss, loss[[0, -1]], [self._cost(first), self._cost(last)])
