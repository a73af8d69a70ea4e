"""How sure a site's decision is: the site sized again with each cost and rate moved, and solved at other sizes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from wattbook.base.errors import WattbookError
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.results.result import Result
from wattbook.site.decision import finance_of
from wattbook.site.facts import Asset, Size
from wattbook.site.money.finance import Finance
from wattbook.solve.solution import Monitor
from wattbook.studies.batches import Record, check_copy, failure, outcome
from wattbook.studies.cases import Case, CaseRunner
from wattbook.tariffs.bill import Bill
from wattbook.tariffs.functions.thresholds import Lookup
from wattbook.tariffs.tariff import Tariff
from wattbook.tariffs.units import parse_unit

CHANGE = 0.2
_FACTORS = (1 - CHANGE, 1 + CHANGE)
_OF_THE_BEST, _OF_THE_MAX = (0, 0.5, 0.75, 1.25, 1.5, 2), (0.1, 0.25, 0.5, 1)


@dataclass(frozen=True)
class Sensitivity:
    """`moved` has, by a cost's label, the figures with it lower and higher. `sizes` has those at each fixed size.

    Each Record is one of `batches.outcome`, and lacks the figures if its solve failed.
    """

    finance: Finance
    best: Record
    moved: dict[str, list[Record]] = field(default_factory=dict)
    sizes: dict[Size, dict[float, Record]] = field(default_factory=dict)


class Study:
    """It is made beside the model, and may then run in any thread. `done` of `total` solves have ended."""

    def __init__(self, live: LiveModel, compiled: CompiledModel, result: Result) -> None:
        if (finance := finance_of(result)) is None:
            raise WattbookError("The result has no decision to test. Solve a model that has a `site`.")
        check_copy(live, {})
        self._runner, self._found = CaseRunner(live.fork(compiled), {}), Sensitivity(finance, outcome(result))
        numbers = compiled.data.scalars()
        self._moves = dict(_costs(finance, numbers))
        for block, tariff in compiled.tariffs.items():
            suffix = f" ({block})" * (len(compiled.tariffs) > 1)
            self._moves |= {label + suffix: own for label, own in _rates(block, tariff, result.bills.get(block))}
        self._sizes = {
            size: _other_sizes(size, finance.sizes[size.name], numbers.get(f"{size.name}_step"))
            for size in finance.site.sizes
            if size.has_cost and size.least < size.most
        }
        self.done, self.total = 0, len(_FACTORS) * len(self._moves) + sum(map(len, self._sizes.values()))
        self._monitor, self._is_cancelled = Monitor(), False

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

        for label, cases in self._moves.items():
            found.moved[label] = [solved(case) for case in cases]
        for size, values in self._sizes.items():
            others = {value: solved(Case({size.name: value})) for value in values}
            found.sizes[size] = dict(sorted({**others, found.finance.sizes[size.name]: found.best}.items()))
        return None if self._is_cancelled else found


def _costs(finance: Finance, numbers: Mapping[str, float]) -> Iterator[tuple[str, list[Case]]]:
    labels = {name: label for asset in finance.site.assets for name, label in _cost_labels(asset).items()}
    for name, label in (labels | {"discount_rate": "Discount rate"}).items():
        if value := numbers.get(name):
            yield label, [Case({name: value * factor}) for factor in _FACTORS]


def _cost_labels(asset: Asset) -> dict[str, str]:
    keys = {f"cost_per_{size.name.removeprefix(f'{asset.name}_')}": f"cost per {size.unit}" for size in asset.sizes}
    keys |= {"fixed_cost": "fixed cost", "upkeep": "upkeep", "wear_cost": "wear cost"}
    return {f"{asset.name}_{key}": f"{asset.title} '{asset.name}': {words}" for key, words in keys.items()}


def _rates(block: str, tariff: Tariff, bill: object) -> Iterator[tuple[str, list[Case]]]:
    """What has money in its unit. In a tariff that gives no such units, any bare number may be a rate."""
    parameters, covered = tariff.parameters, set()
    rates = [name for name, own in parameters.items() if _is_money(own.unit, tariff)]
    for label, names in _together(tariff, rates or [name for name, own in parameters.items() if not own.unit]).items():
        values = {name: parameters[name].value for name in names}
        with suppress(WattbookError):  # a count cannot move by a share
            if any(any(own.values()) if isinstance(own, Mapping) else own for own in values.values()):
                moved = [{name: _times(own, factor) for name, own in values.items()} for factor in _FACTORS]
                cases = [Case(tariffs={block: tariff.with_parameters(**own)}) for own in moved]
                yield f"Tariff: {label.replace('_', ' ')}", cases
            covered.update(names)
    for name, series in bill.inputs.items() if isinstance(bill, Bill) else ():
        if _is_money(tariff.inputs[name], tariff):
            cases = [Case(inputs={block: {name: series * factor}}) for factor in _FACTORS]
            yield f"Prices: {name.replace('_', ' ')}", cases
            covered.add(name)
    for name in _with_rates_in_steps(tariff, covered):
        cases = [Case(tariffs={block: _scaled(tariff, name, factor)}) for factor in _FACTORS]
        yield f"Tariff: all of {name.replace('_', ' ')}", cases


def _together(tariff: Tariff, rates: list[str]) -> dict[str, list[str]]:
    """The rates by what they move with. The steps of one fee move as one, as they do when a company changes it."""
    fees = {
        level.name: f"all steps of {name}"
        for name, pipeline in tariff.pipelines.items()
        for step in pipeline.steps
        if isinstance(step, Lookup)
        for level in step.operands[step.cuts :]
    }
    groups: dict[str, list[str]] = {}
    for name in rates:
        groups.setdefault(fees.get(name, name), []).append(name)
    return groups


def _is_money(unit: str | None, tariff: Tariff) -> bool:
    return bool(unit) and any(key.startswith("money") for key in parse_unit(unit or "", tariff.currency)[1].parts)


def _with_rates_in_steps(tariff: Tariff, covered: set[str]) -> Iterator[str]:
    """The components that follow the meter, and have a rate that no name in `covered` moves."""
    pipelines = tariff.pipelines
    components = [name for name, own in pipelines.items() if own.is_component]
    for name in components:
        behind = [name]
        for own in behind:
            behind += {x for x in pipelines[own].reads if x in pipelines and x not in (*behind, *components)}
        operands = [x for own in behind for step in pipelines[own].steps for x in step.operands]
        names = {x.name for x in operands}
        is_written_in = any(x.number and _is_money(x.unit, tariff) for x in operands)
        if names & tariff.inputs.keys() and (is_written_in or not names & {*covered, *components}):
            yield name


def _scaled(tariff: Tariff, component: str, factor: float) -> Tariff:
    definition = tariff.definition
    written = definition["components"][component]
    (written["steps"] if isinstance(written, dict) else written).append({"multiply": factor})
    return Tariff(definition)


def _times(value: float | Mapping[str, float], factor: float) -> float | dict[str, float]:
    return {key: own * factor for key, own in value.items()} if isinstance(value, Mapping) else value * factor


def _other_sizes(size: Size, best: float, step: float | None) -> list[float]:
    """Round numbers within its bounds, on both sides of the best. Where none is bought, they reach up to the max."""
    if best > 1e-6:
        wanted = [float(f"{share * best:.2g}") for share in _OF_THE_BEST]
    else:
        wanted = [share * size.most for share in _OF_THE_MAX if math.isfinite(size.most)]
    values = {min(max(value, size.least), size.most) for value in wanted}
    if step:
        values = {step * whole(value / step) for value in (*values, best + step / 2) for whole in (math.floor, round)}
    return sorted(own for own in values if size.least <= own <= size.most and not math.isclose(own, best, abs_tol=1e-6))
