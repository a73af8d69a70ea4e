"""Any linopy model, adopted as it was built."""

from __future__ import annotations

from typing import Any

from wattbook.language import FixedSource, Lowered, lowered_layers
from wattbook.sources.linopy.entries import OBJECTIVE, entries_of
from wattbook.sources.linopy.naming import Naming
from wattbook.sources.linopy.program import read_program


def read_linopy(model: Any) -> FixedSource:
    program = read_program(model, Naming())
    layers = lowered_layers(entries_of(program), Lowered(), skips_gaps=True)
    return FixedSource(Lowered(layers, axes=program.axes, config={"objective": OBJECTIVE}))
