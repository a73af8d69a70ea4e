"""A model, compiled. It takes over each component of the one before it whose reads still stand."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from wattbook.algebra.linear import Floats
from wattbook.algebra.points import NOWHERE, Layout
from wattbook.algebra.symbols import Columns, Data, Expression, Symbol, picked
from wattbook.algebra.tables import Table
from wattbook.base.errors import WattbookError, listing, raise_together, suggestion, within
from wattbook.language.components import Component
from wattbook.language.math import Key
from wattbook.language.sources import Alias
from wattbook.matrix import components, tariff_blocks
from wattbook.matrix.bill_directions import bill_directions
from wattbook.matrix.blocks import ColumnBlock, Problem, steps_a_month
from wattbook.matrix.components import CompiledComponent
from wattbook.matrix.first_causes import FirstCauses
from wattbook.matrix.model_data import ModelData
from wattbook.matrix.one_way import both_could_pay, flows_of
from wattbook.matrix.piecewise import piecewise
from wattbook.matrix.scope import Read, Scope, Undefined, obstacle
from wattbook.matrix.triples import pairs_of, triples_of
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
        self.dialect = data.source.dialect
        self._layouts: dict[str, Layout | None] = {}
        self._earlier_layouts = previous._layouts if previous else {}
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
            self.width, self._earlier_spans = previous.width, previous._spans
            if previous.rules == self.rules and previous.inputs.sizes.items() <= self.inputs.sizes.items():
                self._earlier = previous.components
        self.objective, self._choice_fault = self._choose_objective()
        with np.errstate(all="ignore"):
            for key in self._keys():
                self._turns.run(self._compiled, key)
        self._earlier, self._earlier_spans = {}, {}

    def _active(self, *sections: str) -> Iterator[Component]:
        return (component for section in sections for component in self.math.of(section) if component.active)

    def _keys(self) -> Iterator[Key]:
        # Where a meter needs binaries follows from all the rest.
        last = [own.key for own in self._active(*_IN_ORDER) if self._flag and self._flag in own.words]
        yield from (component.key for component in self._active(*_IN_ORDER) if component.key not in last)
        yield from (("outputs", c.name) for c in self._active("postprocessed") if c.by_user)
        yield from [self.objective.key] if self.objective else []
        yield from (("formulations", component.name) for component in self._active("tariffs"))
        yield from last

    def _choose_objective(self) -> tuple[Component | None, WattbookError | None]:
        objectives = {component.name: component for component in self._active("objectives")}
        chosen = self.config.get("objective")
        if ("objectives", str(chosen)) in self.math.components and chosen not in objectives and len(objectives) == 1:
            chosen = None  # the one that is left takes the place of one that is switched off
        if chosen in objectives or (chosen is None and len(objectives) < 2):
            return objectives[chosen] if chosen else next(iter(objectives.values()), None), None
        fault = Undefined(
            f"The objective '{chosen}' is not defined, or is switched off.{suggestion(chosen, objectives)}"
            if chosen
            else f"There are several objectives ({listing(objectives)}). Choose one with `%solve objective=NAME` "
            "or `model.set_config(objective=NAME)`, or give the others `active: false`.",
            name="the choice of objective",
        )
        return None, fault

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
            return all(_same(self.resolve(read), value) for read, value in part.reads.items())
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
            with within(component.subject, None if not component.by_user else component.name):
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
            first, self.width = self.width, self.width + count
        self._spans[name] = first, count
        return first

    def _sound(self, key: Key) -> CompiledComponent:
        part = self._compiled(key)
        if part.fault:
            raise _Upstream(part.fault)
        return part

    def resolve(self, read: Read) -> Any:
        kind, name = read
        match kind:
            case "symbol":
                return self._symbol(name)
            case "series":  # as it was given, also if it covers other times than the model
                return self.data.given.get(name)
            case "history":
                window = self.definition.window
                return window.data[name] if window and name in window.data else self.data.given.get(name)
            case "is_apart":
                return name in self.data.given and name not in self.inputs.tables
            case "size":
                return self.inputs.sizes.get(name)
            case "axis":
                return self.inputs.axes.get(name)
            case "triples" | "pairs":
                return self._layout(kind)
            case "order_doubt":
                return self.data.order_doubts.get(name)
            case "is_decision":
                return self._is_decision(name)
            case "unit":
                component = self._written(name)
                return str(component.entry.get("unit") or "") if component else ""
            case "section":
                component = self._written(name)
                return component.section if component else "parameters"
            case "choices":
                return tuple(self.inputs.declarations.get(name, {}).get("one_of") or ())
            case "config":
                return self.config.get(name)
            case "is_declared_dim":
                return ("dimensions", name) in self.math.components
            case "is_declared_lookup":
                return ("lookups", name) in self.math.components
            case "components":
                return tuple(self.math.components)
            case "is_component":
                return name in self.math.values or name in self.aliases
            case "is_input":
                return name in self.inputs.tables or name in self.inputs.declarations or name in self.data.on_offer
            case "is_lookup":
                return name in self.inputs.tables and self.inputs.tables[name].values.dtype == object
            case "obstacle":
                return obstacle(self.data.variables.get(name))
            case "tariff":
                if name not in self.tariffs:
                    raise copy(self.data.tariff_faults[name])
                return self.tariffs[name]
            case "is_window":
                return self.definition.window is not None
            case "outlook":
                return self.definition.window and self.definition.window.outlook
            case "meter":
                return (flows := flows_of(self)) and tuple(range(own.first, own.span.stop) for own in flows)
            case "owner":
                return next(own for own, (first, count) in self._spans.items() if first <= int(name) < first + count)
            case "columns":
                return self._columns(name)
            case "direction":
                cost = self.stated_cost()[0] * (-1 if self.maximise else 1)
                rows = (b for key, own in self.components.items() if key[0] != "formulations" for b in own.rows)
                return bill_directions(self._sound(("tariffs", name)).totals, cost, rows, self.math)
        raise KeyError(kind)

    def _layout(self, kind: str) -> Layout | None:
        """The triples or the pairs, as the same object for as long as they are the same."""
        if kind not in self._layouts:
            layout = triples_of(self.inputs) if kind == "triples" else pairs_of(self._layout("triples"))
            earlier = self._earlier_layouts.get(kind)
            self._layouts[kind] = earlier if layout and earlier and earlier.same_as(layout) else layout
        return self._layouts[kind]

    def _written(self, name: str) -> Component | None:
        """The component that defines or declares a name."""
        component = self.math.values.get(name)
        return component if component and component.active else self.math.declarations.get(name)

    def _is_decision(self, name: str) -> bool:
        component = self.math.values.get(name)
        if component and (component.section == "postprocessed" or not component.active):
            return component.active or name not in self.inputs.tables
        symbol = self._symbol(name)
        if isinstance(symbol, Expression):
            return not symbol.linear.is_constant or not symbol.layout.count
        return isinstance(symbol, Columns)

    def known_names(self) -> Iterable[str]:
        names = {*self.math.values, *self.inputs.tables, *self.inputs.declarations, *self.data.on_offer}
        return {name for name in names if "." not in name} | self.aliases.keys() if self.aliases else names

    def pick(self, name: str, whole: Symbol) -> Symbol:
        """The part of `whole` that the alias `name` stands for: the same object for as long as `whole` is."""
        alias = self.aliases[name]
        position = self.inputs.axes[alias.dim].get_loc(alias.label)
        if name not in self._picks or self._picks[name][:2] != (whole, position):
            self._picks[name] = whole, position, picked(whole, alias.dim, position)
        return self._picks[name][2]

    def _symbol(self, name: str) -> Symbol | None:
        if name in self.aliases:
            whole = self._symbol(self.aliases[name].names[0])
            return whole and self.pick(name, whole)
        if name == self._flag:
            return self._both_could_pay()
        component = self.math.values.get(name)
        if component and component.active:
            if component.section == "postprocessed":
                raise WattbookError(f"'{name}' is computed after the solve. Move it to `global_expressions` to use it.")
            return self._sound(component.key).symbol
        data = self.inputs.get(name)
        if data is None and component:
            return _ABSENT.setdefault(component.default, Data(NOWHERE, float(component.default), np.empty(0)))
        return data

    def _both_could_pay(self) -> Data | None:
        if self._flags is None and (flows := flows_of(self)):
            if any(own.fault for own in self.components.values()):
                return Data(NOWHERE, 0.0, np.empty(0), is_flag=True)
            flags, old = both_could_pay(self, *flows), self._earlier_flags
            is_same = old and old.layout.same_as(flags.layout) and np.array_equal(old.values, flags.values)
            self._flags = old if is_same else flags
        return self._flags

    def _columns(self, name: str) -> ColumnBlock | None:
        component = self.math.values.get(name)
        if component is None:  # one that an expression added for itself
            return next((own for part in self.components.values() for own in part.columns if own.name == name), None)
        if not component.active or component.section not in ("variables", "tariffs"):
            return None
        part = self._sound(component.key)
        return part.columns[0] if part.columns else part.totals

    @property
    def maximise(self) -> bool:
        return self.objective is not None and str(self.objective.entry.get("sense")).startswith("max")

    def stated_cost(self) -> tuple[Floats, float]:
        """The objective, with each bill still a single column."""
        cost, offset = np.zeros(self.width), 0.0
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

    def accounts(self) -> Iterator[tuple[ColumnBlock, tuple[components.Account, ...]]]:
        """For each sound tariff block, the columns that stand for its bills, and their accounts."""
        for name in self.tariffs:
            totals, form = self.components["tariffs", name].totals, self.components["formulations", name]
            if totals and not form.fault:
                yield totals, form.accounts

    @cached_property
    def problem(self) -> Problem:
        raise_together(self.faults)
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
        )


def keys_of(key: Key) -> list[Key]:
    """The keys of all that a component may be compiled to."""
    return [key, *((second, key[1]) for second, section in _SECOND_STAGES.items() if section == key[0])]


def _same(first: Any, second: Any) -> bool:
    if first is not second and isinstance(first, Table) and isinstance(second, Table):
        return first.unit == second.unit and first.same_as(second)  # a series as given may be read anew
    return first is second or (isinstance(first, str | int | float | tuple) and first == second)
