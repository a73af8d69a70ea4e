"""What a site with given sizes costs to run in each year, as its equipment degrades and is replaced."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wattbook.algebra import Floats
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel
from wattbook.site.facts import Asset, Site
from wattbook.site.solving.one_way import ANSWERED, Dispatch
from wattbook.site.solving.tangents import HealthRows, estimate
from wattbook.site.solving.unmanaged import is_unmanaged, solve_dispatch
from wattbook.solve import Monitor, Solution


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
        self._solutions: dict[tuple[float, ...], Solution] = {}

    def add(self, dispatch: Dispatch) -> None:
        """A solve that has these sizes, at any health."""
        health = tuple(float(dispatch.compiled.source.tables[name].item()) for name in self._names)
        self._solutions[health] = dispatch.solution

    def _compiled(self, health: Floats) -> CompiledModel:
        return self._fork.apply(edits.set_data, self._data | dict(zip(self._names, health.tolist())))

    def solve(self, year: int) -> Dispatch:
        """`year` counts from 0."""
        dispatch = solve_dispatch(self._fork, self._compiled(self._health[year]), self._options, self._monitor)
        if dispatch.solution.status not in ANSWERED:
            raise NoOptimum(year + 1, dict(zip(self._names, self._health[year].tolist())), dispatch)
        self.add(dispatch)
        return dispatch

    def _objective(self, year: int) -> float:
        """With fixed sizes, it differs from the running cost by a constant."""
        health = tuple(self._health[year].tolist())
        if health not in self._solutions:
            self.solve(year)
        return self._solutions[health].objective

    def extra_costs(self, tolerance: float) -> Floats:
        """What each year costs beyond the first. Interpolating moves their worth by less than `tolerance`."""
        count = len(self._weights)
        renewals = (1 + np.flatnonzero((np.diff(self._health, axis=0) > 0).any(axis=1))).tolist()
        stops = [*renewals, count]
        # The weakest years are always solved, since they show whether the site's needs can still be met.
        for year in (0, *(stop - 1 for stop in stops)):
            self._objective(year)
        tolerance *= self._span_years
        objectives = self._between_tangents(tolerance)
        if objectives is None:
            objectives = np.zeros(count)
            for first, stop in zip([0, *renewals], stops):
                self._fill(objectives, first, stop - 1, tolerance / self._weights.sum())
        return (objectives - objectives[0]) / self._span_years

    def _between_tangents(self, tolerance: float) -> Floats | None:
        """None where duals bound nothing, as with integers, or where a rule fixes the flows."""
        base = self._fork.current()
        if is_unmanaged(base):
            return None
        healths = [float(base.source.tables[name].item()) for name in self._names]
        lowered = []
        for name, health in zip(self._names, healths):
            definition = edits.set_data(base.definition, self._fork.resolve, {name: health / 2}).definition
            lowered.append(self._fork.preview(definition, base).problem)
        rows = HealthRows(base.problem, lowered, [health / 2 for health in healths])
        while rows.are_usable:
            found = [rows.tangent(np.array(health), solution) for health, solution in self._solutions.items()]
            tangents = [tangent for tangent in found if tangent is not None]
            if len(tangents) < len(found):
                break
            objectives, errors = np.array([estimate(tangents, health) for health in self._health]).T
            if errors @ self._weights <= tolerance:
                return objectives
            self._objective(int(np.argmax(errors * self._weights)))
        return None

    def _fill(self, costs: Floats, first: int, last: int, allowed: float) -> None:
        """For years in which nothing is renewed. `allowed` is the error that a year may have on average."""
        self._interpolate(costs, first, last)
        # The cost only rises, so the line is off by at most half of the rise, on average.
        if last - first < 2 or abs(costs[last] - costs[first]) / 2 <= allowed:
            return
        middle = (first + last) // 2
        error = abs(self._objective(middle) - costs[middle])
        for start, end in ((first, middle), (middle, last)):
            # Halving the step leaves a sixth of that error under a smooth curve, and up to a quarter with a kink.
            if error / 3 <= allowed:
                self._interpolate(costs, start, end)
            else:
                self._fill(costs, start, end, allowed)

    def _interpolate(self, costs: Floats, first: int, last: int) -> None:
        loss = -self._health[first : last + 1].sum(axis=1)
        costs[first : last + 1] = np.interp(loss, loss[[0, -1]], [self._objective(first), self._objective(last)])
