"""A `peakFunction`, such as `max(peak(high), peak(low) / 2)`, as steps. It is parsed, and never run."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable
from itertools import count

from wattbook.base import WattbookError
from wattbook.tariffs.operands import read_number
from wattbook.tariffs.published.draft import Steps, TariffDraft

_PEAK = re.compile(r"\b(peak|avg)\s*\(\s*([^()]*?)\s*\)")
_ARITHMETIC = {
    ast.Add: ("add", operator.add),
    ast.Sub: ("subtract", operator.sub),
    ast.Mult: ("multiply", operator.mul),
    ast.Div: ("divide", operator.truediv),
}
_LONGEST = 300


def takes_means(function: str) -> bool:
    return any(method == "avg" for method, _ in _PEAK.findall(function))


def peak_steps(function: str, peaks_of: Callable[[str, str], Steps], draft: TariffDraft, name: str) -> Steps:
    """`peaks_of` gives the steps for the `max` or `mean` of one recurring period. New datasets start with `name`."""
    references = list(dict.fromkeys(_PEAK.findall(function)))
    peaks = [peaks_of("max" if method == "peak" else "mean", reference) for method, reference in references]
    numbers = count(1)

    def named(steps: Steps) -> str:
        if len(steps) == 1:
            return steps[0]["from"]
        return draft.dataset(f"{name}_part_{next(numbers)}", steps[0]["from"], *steps[1:])

    def operand(value: Steps | float) -> str | float:
        return named(value) if isinstance(value, list) else value

    if peaks[1:]:
        # A missing peak is 0 unless all are, which is what adding this gives.
        first, *others = names = [named(steps) for steps in peaks]
        zero = draft.dataset(f"{name}_zero", first, {"add": others}, {"multiply": 0})
        peaks = [[{"from": part}, {"add": zero}] for part in names]

    def walk(node: ast.expr) -> Steps | float:
        match node:
            case ast.Constant(value):
                return read_number(value, "each constant")
            case ast.Call(ast.Name("peak"), [ast.Constant(int(position))], []):
                return peaks[position]
            case ast.UnaryOp(ast.USub(), inner):
                return walk(ast.BinOp(inner, ast.Mult(), ast.Constant(-1)))
            case ast.Call(ast.Name("max" | "min" as pick), [_, *_] as arguments, []):
                values = sorted(map(walk, arguments), key=lambda value: not isinstance(value, list))
                if not isinstance(values[0], list):
                    return (max if pick == "max" else min)(values)  # type: ignore[type-var]
                side = "minimum" if pick == "max" else "maximum"
                return [*values[0], *({"clip": {side: operand(value)}} for value in values[1:])]
            case ast.BinOp(first, sign, second) if type(sign) in _ARITHMETIC:
                step, calculate = _ARITHMETIC[type(sign)]
                left, right = walk(first), walk(second)
                if not isinstance(right, list):
                    return [*left, {step: right}] if isinstance(left, list) else calculate(left, right)
                if step == "divide" or (step == "multiply" and isinstance(left, list)):
                    raise WattbookError("it multiplies or divides by a peak, which gives no power.")
                if step == "subtract":
                    return [*right, {"multiply": -1}, {"add": operand(left)}]
                return [*right, {step: operand(left)}]
        what = ast.unparse(node.func if isinstance(node, ast.Call) else node)
        raise WattbookError(f"it uses `{what}`, but may use only `peak`, `avg`, `max`, `min` and arithmetic.")

    try:
        if len(function) > _LONGEST:
            raise WattbookError(f"it is longer than {_LONGEST} characters.")
        # A reference may be any text, so each is replaced by its number.
        numbered = _PEAK.sub(lambda match: f"peak({references.index(match.groups())})", function)
        steps = walk(ast.parse(numbered.strip(), mode="eval").body)
    except (SyntaxError, ValueError, ZeroDivisionError, IndexError):
        raise WattbookError("it is not a formula that can be worked out.") from None
    if not isinstance(steps, list):
        raise WattbookError("it names no peak.")
    return steps
