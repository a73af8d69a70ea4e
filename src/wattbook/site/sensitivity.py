"""How sure a site's decision is: its purchase under each change, the best sizes under it, and other sizes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from wattbook.base import WattbookError
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult
from wattbook.site.decision import finance_of
from wattbook.site.facts import LOAD, Asset, Size
from wattbook.site.money.finance import Finance
from wattbook.site.rate_changes import FACTORS, rate_changes
from wattbook.site.views.words import asset_label
from wattbook.solve import Monitor
from wattbook.studies import Case, CaseRunner, Record, check_copy, failure, outcome

_GROWTH_CHANGE = 0.02
PRICE_GROWTH = f"Price growth ({100 * _GROWTH_CHANGE:g} points a year)"
_OF_THE_BEST = (0, 0.5, 0.75, 1.25, 1.5, 2)
_OF_THE_MAX = (0.1, 0.25, 0.5, 1)

_Changes = Iterator[tuple[str, list[Case]]]


@dataclass(frozen=True)
class Sensitivity:
    """By the label of a change, the figures with it lower and higher.

    In `held` the recommended sizes are bought, and in `resized` the best sizes are found again. The first is empty if
    nothing is bought, and the second if no size is open. `sizes` has the figures at each other size.
    Each Record is one of `batches.outcome`, and lacks the figures if its solve failed.
    """

    finance: Finance
    best: Record
    held: dict[str, list[Record]] = field(default_factory=dict)
    resized: dict[str, list[Record]] = field(default_factory=dict)
    sizes: dict[Size, dict[float, Record]] = field(default_factory=dict)


class SensitivityStudy:
    """It is made beside the model, and may then run in any thread. `done` of `total` solves have ended."""

    def __init__(self, live: LiveModel, compiled: CompiledModel, result: BaseResult) -> None:
        finance = finance_of(result)
        if finance is None:
            raise WattbookError("The result has no decision to test. Solve a model that has a `site`.")
        check_copy(live, {})
        self._runner = CaseRunner(live.fork(compiled), {})
        self._found = Sensitivity(finance, outcome(result))
        numbers = compiled.data.scalars()
        changes = dict(_changes(compiled, result, finance, numbers))
        open_sizes = [size for size in finance.site.sizes if size.has_cost and size.is_open]
        purchase = {size.name: finance.sizes[size.name] for size in open_sizes}
        self._held = {label: _buying(cases, purchase) for label, cases in changes.items() if finance.investment}
        self._resized = changes if open_sizes else {}
        self._sizes = {
            size: _other_sizes(size, purchase[size.name], numbers.get(f"{size.name}_step")) for size in open_sizes
        }
        self.done = 0
        self.total = len(FACTORS) * (len(self._held) + len(self._resized)) + sum(map(len, self._sizes.values()))
        self._monitor = Monitor()
        self._is_cancelled = False

    def cancel(self) -> None:
        self._is_cancelled = True
        self._monitor.cancel()

    def run(self, progress: Callable[[], None] = lambda: None) -> Sensitivity | None:
        """None if it was cancelled."""
        found = self._found

        def solved(case: Case) -> Record:
            self._monitor = Monitor()
            if self._is_cancelled:
                return {}
            try:
                record = self._runner.run(case, self._monitor)
            except WattbookError as error:
                record = failure(error)
            self.done += 1
            progress()
            return record

        for label, cases in self._held.items():
            found.held[label] = [solved(case) for case in cases]
        for label, cases in self._resized.items():
            found.resized[label] = [solved(case) for case in cases]
        for size, values in self._sizes.items():
            tried = {value: solved(Case({size.name: value})) for value in values}
            tried[found.finance.sizes[size.name]] = found.best
            found.sizes[size] = dict(sorted(tried.items()))
        return None if self._is_cancelled else found


def _buying(cases: list[Case], sizes: Mapping[str, float]) -> list[Case]:
    return [replace(case, data={**case.data, **sizes}) for case in cases]


def _changes(compiled: CompiledModel, result: BaseResult, finance: Finance, numbers: Mapping[str, float]) -> _Changes:
    labels = {name: label for asset in finance.site.assets for name, label in _cost_labels(asset).items()}
    for name, label in (labels | {"discount_rate": "Discount rate"}).items():
        if value := numbers.get(name):
            yield label, [Case({name: value * factor}) for factor in FACTORS]
    growth = finance.site.terms.price_growth
    yield PRICE_GROWTH, [Case({"finance_price_growth": growth + sign * _GROWTH_CHANGE}) for sign in (-1, 1)]
    yield "Load", _scaled({LOAD: _series(result, finance.site.load)})
    profiles = {asset.profile: _series(result, asset.profile) for asset in finance.site.assets if asset.profile}
    if profiles:
        yield "Sun", _scaled(profiles)
    prices = {f"{one.name}_price": _series(result, f"{one.name}_price") for one in finance.site.reserves}
    if prices:
        yield "Reserve prices", _scaled(prices)
    for block, tariff in compiled.tariffs.items():
        suffix = f" ({block})" if len(compiled.tariffs) > 1 else ""
        for label, cases in rate_changes(block, tariff, result.bills.get(block)):
            yield label + suffix, cases


def _scaled(data: Mapping[str, pd.Series]) -> list[Case]:
    return [Case({name: series * factor for name, series in data.items()}) for factor in FACTORS]


def _series(result: BaseResult, name: str) -> pd.Series:
    slots = result.inputs["timestep_resolution"].indexes["timesteps"]
    given = result.inputs[name]
    return pd.Series(given.to_numpy() if given.dims else float(given), slots, dtype=float)


def _cost_labels(asset: Asset) -> dict[str, str]:
    """By the name of their input."""
    words = {f"{asset.name}_fixed_cost": "fixed cost", f"{asset.name}_upkeep": "O&M"}
    for size in asset.sizes:
        key = size.name.removeprefix(f"{asset.name}_")
        words[f"{asset.name}_cost_per_{key}"] = f"cost per {size.unit}"
    words |= {setting.name: setting.label.lower() for setting in asset.settings if "money" in setting.unit}
    return {name: f"{asset_label(asset.title, asset.name)}: {label}" for name, label in words.items()}


def _other_sizes(size: Size, best: float, step: float | None) -> list[float]:
    """Round numbers within its bounds, on both sides of the best. Where none is bought, they reach up to the max."""
    if best > 1e-6:
        wanted = [float(f"{share * best:.2g}") for share in _OF_THE_BEST]
    else:
        wanted = [share * size.most for share in _OF_THE_MAX if math.isfinite(size.most)]
    values = {min(max(value, size.least), size.most) for value in wanted}
    if step:
        near = (*values, best + step / 2)
        values = {step * whole(value / step) for value in near for whole in (math.floor, round)}
    allowed = [value for value in values if size.least <= value <= size.most]
    return sorted(value for value in allowed if not math.isclose(value, best, abs_tol=1e-6))
