"""The helper functions: each one checks its arguments and gives the node that it stands for."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature

from wattbook.base import WattbookError, suggestion
from wattbook.language import tree
from wattbook.language.notation import as_text
from wattbook.language.parsing import STEP_BEFORE, WrongArguments
from wattbook.language.rules import TRIPLE
from wattbook.language.tree import Node

DATE_PARTS = (
    *("date", "time", "year", "quarter", "month", "week", "day", "hour", "minute"),
    *("dayofweek", "day_of_week", "weekday", "dayofyear", "day_of_year"),
)


class _Misfit(Exception):
    """An argument is of the wrong kind."""


def _word(node: Node, among: tuple[str, ...] = ()) -> str:
    if not isinstance(node, tree.Name | tree.Label):
        raise _Misfit
    word = node.name if isinstance(node, tree.Name) else node.value
    if among and word not in among:
        raise WattbookError(f"'{word}' is not allowed here.{suggestion(word, among)}", node.place)
    return word


def _labels(node: Node) -> tree.Labels:
    return node if isinstance(node, tree.Labels) else tree.Labels((tree.Label(_word(node)),))


def _dims(node: Node) -> tuple[str, ...]:
    return tuple(dict.fromkeys(label.value for label in _labels(node).items))


def _name(node: Node) -> tree.Name:
    if not isinstance(node, tree.Name):
        raise _Misfit
    return node


def _only(options: dict[str, Node]) -> tuple[str, Node]:
    if len(options) != 1:
        raise _Misfit
    return next(iter(options.items()))


def _roll(wraps: bool, x: Node, /, **steps: Node) -> Node:
    if not steps:
        raise _Misfit
    for dim, count in steps.items():
        x = tree.Roll(x, dim, count, wraps)
    return x


def _label_at(**options: Node) -> Node:
    if options.keys() == {"dim", "idx"}:
        return tree.LabelAt(_word(options["dim"]), options["idx"])
    return tree.LabelAt(*_only(options))


def _reduce_carriers(x: Node, flow_direction: Node) -> Node:
    flag = tree.Name(f"carrier_{_word(flow_direction, ('in', 'out'))}")
    return tree.Sum(tree.Masked(x, flag), ("carriers",))


def _select(x: Node, /, **lookups: Node) -> Node:
    if not lookups:
        raise _Misfit
    return tree.Sliced(x, tuple(lookups), tuple(lookups.values()), pointwise=True)


def _one_less(n: Node) -> Node:
    return tree.Number(n.value - 1) if isinstance(n, tree.Number) else tree.Arithmetic((n, tree.Number(1)), ("-",))


def _window(x: Node, dim: Node, first: Node, last: Node) -> Node:
    return tree.WindowSum(x, _word(dim), first, last, relative=(True, True), wraps=False)


def _sum_last(x: Node, over: Node, n: Node) -> Node:
    return _window(x, over, tree.Negative(_one_less(n)), tree.Number(0))


def _running_total(x: Node, over: Node) -> Node:
    if len(dims := _dims(over)) != 1:
        raise _Misfit
    return tree.RunningTotal(x, dims[0])


def _defined(*, within: Node, how: Node, **members: Node) -> Node:
    if not members or not members.keys() <= set(TRIPLE) - {_word(within, TRIPLE)}:
        raise _Misfit
    labels = tuple(map(_labels, members.values()))
    return tree.Defined(tuple(members), labels, _word(within), _word(how, ("any", "all")))


def _of_several(name: str, first: Node, second: Node, /, *more: Node) -> Node:
    return tree.Function(name, (first, second, *more))


def _dual(constraint: Node, /) -> Node:
    """After the solve, `dual(NAME)` is itself a name."""
    if isinstance(constraint, tree.Sliced):
        return replace(constraint, operand=_dual(constraint.operand))
    node = _name(constraint)
    return replace(node, name=f"dual({node.name})")


def _of_one(name: str, x: Node, /) -> Node:
    return tree.Function(name, (x,))


@dataclass(frozen=True)
class Helper:
    usage: str
    make: Callable[..., Node]


HELPERS = {
    helper.usage.split("(")[0]: helper
    for helper in [
        Helper("sum(x, over=timesteps)", lambda x, over: tree.Sum(x, _dims(over))),
        Helper("any(x, over=techs)", lambda x, over: tree.Anywhere(x, _dims(over))),
        Helper("mean(x, over=timesteps)", lambda x, over: tree.Mean(x, _dims(over))),
        Helper("cumsum(x, over=timesteps)", _running_total),
        Helper("roll(x, timesteps=1)", partial(_roll, True)),
        Helper("shift(x, timesteps=1)", partial(_roll, False)),
        Helper("get_val_at_index(timesteps=0)", _label_at),
        Helper("default_if_empty(x, 0)", lambda x, default: tree.Filled(x, default)),
        Helper("where(x, flag)", lambda x, condition: tree.Masked(x, condition)),
        Helper("reduce_carrier_dim(x, in)", _reduce_carriers),
        Helper("select_from_lookup_arrays(x, techs=lookup)", _select),
        Helper("map_dim(nodes, lookup)", lambda dim, mapper: tree.Matches(_word(dim), _name(mapper))),
        Helper(
            "group_sum(x, lookup, new_dim)",
            lambda x, groupby, group_dim: tree.GroupSum(x, _name(groupby), _word(group_dim)),
        ),
        Helper(
            "group_datetime(x, timesteps, month)",
            lambda x, over, group: tree.DateSum(x, _word(over), _word(group, DATE_PARTS)),
        ),
        Helper("sum_next_n(x, timesteps, 4)", lambda x, over, N: _window(x, over, tree.Number(0), _one_less(N))),
        Helper("sum_last_n(x, timesteps, 4)", _sum_last),
        Helper("defined(techs=[a, b], within=nodes, how=any)", _defined),
        Helper("dual(constraint)", _dual),
        *(Helper(f"{name}(a, b)", partial(_of_several, name)) for name in ("min", "max")),
        *(Helper(f"{name}(x)", partial(_of_one, name)) for name in ("abs", "floor", "ceil", "round")),
    ]
}


def call(name: str, arguments: list[Node], options: list[tuple[str, Node]]) -> Node:
    if name not in HELPERS:
        if len(arguments) == 1 and re.fullmatch(r"t( [-+] \d+)?", as_text(arguments[0])):
            raise WattbookError(f"there is no function '{name}'. A name takes no index for time. {STEP_BEFORE}")
        raise WattbookError(f"there is no function '{name}'.{suggestion(name, HELPERS)}")
    helper = HELPERS[name]
    wrong = WrongArguments(f"{name} cannot take these arguments. Write it like `{helper.usage}`.")
    if len(dict(options)) < len(options):
        raise wrong
    try:
        signature(helper.make).bind(*arguments, **dict(options))
    except TypeError:
        raise wrong from None
    try:
        return helper.make(*arguments, **dict(options))
    except _Misfit:
        raise wrong from None
