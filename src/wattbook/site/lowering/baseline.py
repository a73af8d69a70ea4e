"""Reading what the site is compared with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from wattbook.base import WattbookError, as_mapping, check_keys
from wattbook.language import Key
from wattbook.site.facts import Baseline, Size
from wattbook.site.lowering.entries import at_key, one_of
from wattbook.site.lowering.values import Values


def read_baseline(written: Any, sizes: Sequence[Size], values: Values) -> tuple[Baseline, dict[Key, Any]]:
    """Also returns the declarations of its inputs."""
    entry = as_mapping(written, "it")
    check_keys(entry, ("sizes", "control"), "it")
    control = one_of(entry, "control", ("optimal", "simple"))
    given = as_mapping(entry.get("sizes"), "`sizes`")
    check_keys(given, [size.name for size in sizes], "`sizes`")
    found = {}
    entries: dict[Key, Any] = {}
    for size in (size for size in sizes if size.name in given):
        name = f"baseline_{size.name}"
        entries["parameters", name] = {"unit": size.unit, "description": f"What the baseline has as {size.name}."}
        with at_key(given, size.name) as number:
            amount = None if isinstance(number, dict) else values.number(name, number)
            if amount is None:
                raise WattbookError("it must be one number.")
        found[size.name] = amount
    return Baseline(found, control == "simple"), entries
