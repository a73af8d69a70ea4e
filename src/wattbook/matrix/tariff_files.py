"""What tariff blocks name outside the math: their tariffs, and the files of their inputs."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from wattbook.algebra import Table
from wattbook.base import WattbookError, within
from wattbook.language import Component, Math

if TYPE_CHECKING:
    from wattbook.tariffs import BaseTariff

# The readers are imported late, as most energy system models never need them.


def _blocks(math: Math) -> list[Component]:
    return [block for block in math.of("tariffs") if block.active]


def read_inputs(math: Math, given: Collection[str]) -> dict[str, Table]:
    """The inputs that are written as `{file: ...}`, but for those that have been `given` as data."""
    tables = {}
    for block in _blocks(math):
        for name, entry in block.files.items():
            if name not in given:
                from wattbook.series import read_series_file

                with within(block.subject, block.name):
                    tables[name] = read_series_file(entry)
    return tables


def read_tariffs(
    math: Math, variables: Mapping[str, Any], zone: Any
) -> tuple[dict[str, BaseTariff], dict[str, WattbookError]]:
    """For each block, its tariff or the reason why it has none."""
    tariffs = {}
    faults = {}
    for block in _blocks(math):
        from wattbook.matrix.tariff_use import tariff_of

        try:
            tariffs[block.name] = tariff_of(block, variables, zone)
        except WattbookError as fault:
            faults[block.name] = fault.with_traceback(None)
    return tariffs, faults
