"""A model, compiled. It takes over each component of the one before it whose reads still stand."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from wattbook.algebra import NOWHERE, Data, Expression, Floats, Symbol, Table, picked
from wattbook.base import WattbookError, listing, raise_together, suggestion, within
from wattbook.language import Alias, Component, Key
from wattbook.matrix import components, tariff_blocks
from wattbook.matrix.blocks import ColumnBlock, Problem, steps_a_month
from wattbook.matrix.components import CompiledComponent
from wattbook.matrix.first_causes import FirstCauses
from wattbook.matrix.implied_bounds import implied_bounds
from wattbook.matrix.model_data import ModelData
from wattbook.matrix.one_way import both_could_pay, deferrals_of, flows_of
from wattbook.matrix.piecewise import piecewise
from wattbook.matrix.scope import Query, Scope, T, Undefined
from wattbook.matrix.tariff_weights import check_currencies
from wattbook.matrix.triples import Placement
from wattbook.matrix.turns import Turns

_IN_ORDER = ("checks", "variables", "global_expressions", "tariffs", "constraints", "piecewise_constraints")
# Some components are compiled once more, after all others: the key of that stage, and their section.
_SECOND_STAGES = {"formulations": "tariffs", "outputs": "postprocessed"}
_ABSENT: dict[float, Symbol] = {}


class _Upstream(Exception):
    """Something that this component reads has a fault. Only the first cause is reported."""

    def __init__(self, fault: WattbookError) -> None:
        self.fault = fault


class CompiledModel:
    """`components` are in the order in which they were compiled, and `evaluated` lists those that were not reused."""

    def __init__(self, data: ModelData, previous: CompiledModel | None = None) -> None:
        self.data = data
        self.definition = data.definition
        self.source = data.source
        self.tariffs = data.tariffs
        self.math = data.math
        self.inputs = data.inputs
        self.config = data.config
        self.rules = data.source.rules
        self.placement: Placement = Placement(data.inputs, previous.placement if previous else None)
        named: list[Any] = [data.source.aliases_of(kind) for kind in ("values", "inputs")]
        self.aliases: Mapping[str, Alias] = ChainMap(*named)
        self._picks: dict[str, tuple[Symbol, int, Symbol]] = dict(previous._picks) if previous else {}
        self.components: dict[Key, CompiledComponent] = {}
        self.evaluated: list[Key] = []
        self._turns = Turns()
        self._first_causes = FirstCauses(data)
        self._spans: dict[str, tuple[int, int]] = {}
        self._earlier: dict[Key, CompiledComponent] = {}
        self._earlier_spans: dict[str, tuple[int, int]] = {}
        self._flag = data.source.meter.flag if data.source.meter else None
        self._flags: Data | None = None
        self._earlier_flags: Data | None = previous._flags if previous else None
        self.width = 0
        if previous and previous.width < 4 * sum(count for _, count in previous._spans.values()) + 1_000_000:
            self.width = previous.width
            self._earlier_spans = previous._spans
            if previous.rules == self.rules and previous.inputs.sizes.items() <= self.inputs.sizes.items():
                self._earlier = previous.components
        self.objective, self._choice_fault = self._choose_objective()
        with np.errstate(all="ignore"):
            for key in self._keys():
                self._turns.run(self._compiled, key)
        self._earlier = {}
        self._earlier_spans = {}

    def _active(self, *sections: str) -> Iterator[Component]:
        return (component for section in sections for component in self.math.of(section) if component.active)

    def _keys(self) -> Iterator[Key]:
        # Where a meter needs binaries follows from all the rest.
        last = [component.key for component in self._active(*_IN_ORDER) if self._flag and self._flag in component.words]
        yield from (component.key for component in self._active(*_IN_ORDER) if component.key not in last)
        yield from (("outputs", component.name) for component in self._active("postprocessed") if component.by_user)
        if self.objective:
            yield self.objective.key
        yield from (("formulations", component.name) for component in self._active("tariffs"))
        yield from last

    def _choose_objective(self) -> tuple[Component | None, WattbookError | None]:
        objectives = {component.name: component for component in self._active("objectives")}
        chosen = self.config.get("objective")
        if ("objectives", str(chosen)) in self.math.components and chosen not in objectives and len(objectives) == 1:
            chosen = None  # the one that is left takes the place of one that is switched off
        if chosen in objectives:
            return objectives[str(chosen)], None
        if chosen is None and len(objectives) < 2:
            return next(iter(objectives.values()), None), None
        if chosen:
            message = f"The objective '{chosen}' is not defined, or is switched off.{suggestion(chosen, objectives)}"
        else:
            message = (
                f"There are several objectives ({listing(objectives)}). Choose one with `%solve objective=NAME` "
                "or `model.set_config(objective=NAME)`, or give the others `active: false`."
            )
        return None, Undefined(message, name="the choice of objective")

    def _compiled(self, key: Key) -> CompiledComponent:
        if key in self.components:
            return self.components[key]
        component = self.math.components[_SECOND_STAGES.get(key[0], key[0]), key[1]]
        earlier = self._earlier.get(key)
        with self._turns.opened(key):
            if earlier and self._stands(earlier, component):
                part = earlier
                blocks = (*part.columns, part.totals) if part.totals else part.columns
                self._spans |= {block.name: (block.first, block.count) for block in blocks}
            else:
                part = self._evaluate(key[0], component, earlier)
                self.evaluated.append(key)
        self.components[key] = part
        return part

    def _stands(self, part: CompiledComponent, component: Component) -> bool:
        if part.fault or part.component is not component:
            return False
        try:
            return all(_same(query(self, name), value) for (query, name), value in part.reads.items())
        except (WattbookError, _Upstream):
            return False

    def _evaluate(self, section: str, component: Component, earlier: CompiledComponent | None) -> CompiledComponent:
        scope = Scope(self, component, self._allocate)
        evaluate = {
            "checks": lambda: components.check(scope),
            "outputs": lambda: components.output_names(scope),
            "variables": lambda: components.variable(scope, self._allocate, earlier),
            "global_expressions": lambda: components.expression(scope),
            "constraints": lambda: components.constraint(scope),
            "objectives": lambda: components.objective(scope),
            "piecewise_constraints": lambda: piecewise(scope, self._allocate),
            "tariffs": lambda: tariff_blocks.totals(scope, self._allocate, earlier),
            "formulations": lambda: tariff_blocks.formulation(scope, self._allocate),
        }[section]
        try:
            with within(component.subject, component.name if component.by_user else None):
                try:
                    components.check_brackets(scope)
                    part = evaluate().with_additions(scope.additions)
                except MemoryError:
                    raise WattbookError("it does not fit in memory. Use fewer timesteps or dimensions.") from None
                except RecursionError:
                    raise WattbookError("it is nested too deeply. Make a variable of one of its parts.") from None
        except WattbookError as error:
            part = CompiledComponent(fault=self._first_causes.of(component, error).with_traceback(None))
        except _Upstream as upstream:
            part = CompiledComponent(fault=upstream.fault)
        return replace(part, component=component, reads=scope.reads, notes=tuple(scope.notes))

    def _allocate(self, name: str, count: int) -> int:
        first, earlier_count = self._earlier_spans.get(name, (0, 0))
        if count != earlier_count:
            first = self.width
            self.width += count
        self._spans[name] = first, count
        return first

    def sound(self, key: Key) -> CompiledComponent:
        """For a component that is being compiled, and that reads this one."""
        part = self._compiled(key)
        if part.fault:
            raise _Upstream(part.fault)
        return part

    def answer(self, query: Query[T], name: str) -> T:
        return query(self, name)

    def owner_of(self, column: int) -> str:
        """The name of the block that holds a column."""
        return next(name for name, (first, count) in self._spans.items() if first <= column < first + count)

    def known_names(self) -> Iterable[str]:
        names = {*self.math.values, *self.inputs.tables, *self.inputs.declarations, *self.data.on_offer}
        if not self.aliases:
            return names
        return {name for name in names if "." not in name} | self.aliases.keys()

    def pick(self, name: str, whole: Symbol) -> Symbol:
        """The part of `whole` that the alias `name` stands for: the same object for as long as `whole` is."""
        alias = self.aliases[name]
        position = self.inputs.axes[alias.dim].get_loc(alias.label)
        if name not in self._picks or self._picks[name][:2] != (whole, position):
            self._picks[name] = whole, position, picked(whole, alias.dim, position)
        return self._picks[name][2]

    def symbol(self, name: str) -> Symbol | None:
        if name in self.aliases:
            whole = self.symbol(self.aliases[name].names[0])
            return self.pick(name, whole) if whole else None
        if name == self._flag:
            return self._both_could_pay()
        component = self.math.values.get(name)
        if component and component.active:
            if component.section == "postprocessed":
                raise WattbookError(f"'{name}' is computed after the solve. Move it to `global_expressions` to use it.")
            return self.sound(component.key).symbol
        data = self.inputs.get(name)
        if data is None and component:
            return _ABSENT.setdefault(component.default, Data(NOWHERE, float(component.default), np.empty(0)))
        return data

    def _both_could_pay(self) -> Data | None:
        if self._flags is None and (flows := flows_of(self)):
            if any(part.fault for part in self.components.values()):
                return Data(NOWHERE, 0.0, np.empty(0), is_flag=True)
            flags = both_could_pay(self, *flows)
            old = self._earlier_flags
            is_same = old and old.layout.same_as(flags.layout) and np.array_equal(old.values, flags.values)
            self._flags = old if is_same else flags
        return self._flags

    def columns_of(self, name: str) -> ColumnBlock | None:
        component = self.math.values.get(name)
        if component is None:  # one that an expression added for itself
            blocks = (block for part in self.components.values() for block in part.columns)
            return next((block for block in blocks if block.name == name), None)
        if not component.active or component.section not in ("variables", "tariffs"):
            return None
        part = self.sound(component.key)
        return part.columns[0] if part.columns else part.totals

    @cached_property
    def adopted_bounds(self) -> dict[str, ColumnBlock]:
        variables = [component for component in self._active("variables") if component.adopted_members]
        names = {component.name for component in variables}
        adopted = (component for component in self._active("constraints") if component.adopted_members)
        constraints = [component for component in adopted if component.names <= names]
        columns = [block for component in variables for block in self.sound(component.key).columns]
        rows = [block for component in constraints for block in self.sound(component.key).rows]
        return implied_bounds(columns, rows, self.width)

    @property
    def maximise(self) -> bool:
        return self.objective is not None and str(self.objective.entry.get("sense")).startswith("max")

    def stated_cost(self) -> tuple[Floats, float]:
        """The objective, with each bill still a single column."""
        cost = np.zeros(self.width)
        offset = 0.0
        if self.objective and isinstance(symbol := self._compiled(self.objective.key).symbol, Expression):
            cost += np.bincount(symbol.linear.columns, symbol.linear.factors, self.width)
            offset = float(symbol.linear.constant[0])
        for component in self._active("tariffs"):
            if (part := self._compiled(component.key)).totals:
                cost[part.totals.span] += part.weights * (-1 if self.maximise else 1)
        return cost, offset

    @cached_property
    def faults(self) -> list[WattbookError]:
        if self.data.doubts:  # what else is at fault probably follows from these
            return list(self.data.doubts)
        found = [part.fault for part in self.components.values()] + [self._choice_fault]
        return list({id(fault): fault for fault in found if fault}.values())

    @property
    def notes(self) -> list[str]:
        of_components = (note for part in self.components.values() for note in part.notes)
        return list(dict.fromkeys([*self.data.warnings, *of_components]))

    def compiled_from(self, component: Component) -> dict[Key, CompiledComponent]:
        return {key: part for key in keys_of(component.key) if (part := self.components.get(key))}

    def bill_weights(self, block: str) -> Floats:
        """How much each bill of a tariff block counts in the objective."""
        return self.components["tariffs", block].weights

    def accounts(self) -> Iterator[tuple[ColumnBlock, tuple[components.Account, ...]]]:
        """For each sound tariff block, the columns that stand for its bills, and their accounts."""
        for name in self.tariffs:
            totals = self.components["tariffs", name].totals
            form = self.components["formulations", name]
            if totals and not form.fault:
                yield totals, form.accounts

    @cached_property
    def problem(self) -> Problem:
        raise_together(self.faults)
        check_currencies(self.tariffs, self.math)
        cost, offset = self.stated_cost()
        # A bill's terms go straight into the objective, so that a new rate changes costs and no row.
        for columns, accounts in self.accounts():
            weights = cost[columns.span].copy()
            cost[columns.span] = 0
            for weight, account in zip(weights, accounts):
                if weight and account.total is not None:
                    cost += np.bincount(account.total.columns, account.total.factors * weight, self.width)
                    offset += weight * float(account.total.constant[0])
        return Problem(
            tuple(block for part in self.components.values() for block in part.columns),
            tuple(block for part in self.components.values() for block in part.rows if block.count),
            cost,
            offset,
            self.maximise,
            steps_a_month=steps_a_month(self.inputs.axes.get("timesteps")),
            deferrals=deferrals_of(self),
        )


def keys_of(key: Key) -> list[Key]:
    """The keys of all that a component may be compiled to."""
    return [key, *((second, key[1]) for second, section in _SECOND_STAGES.items() if section == key[0])]


def _same(first: Any, second: Any) -> bool:
    if first is not second and isinstance(first, Table) and isinstance(second, Table):
        return first.unit == second.unit and first.same_as(second)  # a series as given may be read anew
    if first is not second and isinstance(first, ColumnBlock) and isinstance(second, ColumnBlock):
        return first.same_as(second)
    return first is second or (isinstance(first, str | int | float | tuple) and first == second)
