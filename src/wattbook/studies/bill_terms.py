"""Taking the bills out of the objective, to count them somewhere else."""

from __future__ import annotations

from wattbook.language import Definition
from wattbook.matrix import CompiledModel


def bills_taken_out(definition: Definition, compiled: CompiledModel) -> tuple[Definition, list[str]]:
    """The definition with no weight on any bill, and an expression for what each block had added."""
    terms = []
    for name in compiled.tariffs:
        block = compiled.math.values[name]
        weights = compiled.bill_weights(name)
        if weights.any():
            term = f"({block.weight or float(weights[0])}) * {name}"
            terms.append(f"sum({term}, over=[{', '.join(block.foreach)}])" if block.foreach else term)
        definition = definition.with_edit(block.key, {"weight": 0})
    return definition, terms
