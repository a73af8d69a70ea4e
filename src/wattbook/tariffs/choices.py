"""Parameters that a solver chooses, such as the capacity to contract."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import Linear
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.extension import Extension
from wattbook.tariffs.parameters import ChoiceRange

if TYPE_CHECKING:
    from wattbook.tariffs.bill import BaseBill
    from wattbook.tariffs.tariff import BaseTariff

_DECIMALS = 6
_FINEST = 10.0**-_DECIMALS


def choice_variable(name: str, choices: ChoiceRange, problem: Extension) -> Linear:
    if not choices.step:
        return problem.add_variables(name, np.array([choices.low], float), np.array([choices.high], float))
    steps = problem.add_variables(f"{name}_steps", np.zeros(1), np.array([choices.most_steps]), integer=True)
    return steps * float(choices.step) + float(choices.low)


def bill_of_choices(
    tariff: BaseTariff, solved: Mapping[str, float], bill_under: Callable[[BaseTariff], BaseBill]
) -> BaseBill:
    """The bill under the solver's choices. Where larger ones cost the same, the largest leaves the most headroom."""
    open_ones = {name: tariff.parameters[name] for name in solved}

    def bill_with(values: Mapping[str, float]) -> BaseBill:
        numbers = {name: replace(open_ones[name], value=value, is_chosen=True) for name, value in values.items()}
        return bill_under(tariff._with(numbers))

    chosen = {name: float(f"{value:.12g}") + 0.0 for name, value in solved.items()}
    ceiling = bill_with(chosen).total
    ceiling += 1e-12 * abs(ceiling)

    def costs_no_more(name: str, value: float) -> bool:
        try:
            return bill_with(chosen | {name: value}).total <= ceiling
        except WattbookError:  # the tariff does not allow this value
            return False

    for name in reversed(chosen):
        choices = open_ones[name].value
        step = choices.step or _FINEST
        start = chosen[name]
        if start + step > choices.high or not costs_no_more(name, start + (choices.step or 1000 * _FINEST)):
            continue
        # The most steps that are free, by bisection.
        free = 0
        too_many = int(min(choices.high - start, 1e7) / step + 1e-9) + 1
        while too_many - free > 1:
            middle = (free + too_many) // 2
            if costs_no_more(name, start + middle * step):
                free = middle
            else:
                too_many = middle
        chosen[name] = round(start + free * step, _DECIMALS)
    return bill_with(chosen)
