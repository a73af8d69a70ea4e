"""A solve's options: `split` and `solver_name`, which are ours, and the solver's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import highspy

from wattbook.base.errors import WattbookError
from wattbook.solve.running import set_options

_SWITCH = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False, "none": None}


def is_on(value: Any) -> bool:
    return bool(_SWITCH.get(str(value).lower()))


def take_split(options: Mapping[str, Any]) -> tuple[bool | None, Mapping[str, Any]]:
    """Whether to split, or None to choose, and the options that are HiGHS's."""
    if "split" not in options:
        return None, options
    rest = dict(options)
    if (word := str(value := rest.pop("split")).lower()) not in _SWITCH:
        raise WattbookError(f"The option split cannot be {value!r}. Give True or False, or leave it out.")
    return _SWITCH[word], rest


def take_solver(options: Mapping[str, Any]) -> tuple[str | None, Mapping[str, Any]]:
    """The name of another solver than HiGHS, if one is chosen, and the other options."""
    rest = dict(options)
    name = str(rest.pop("solver_name", None) or "highs").lower()
    return None if name == "highs" else name, rest


def check_options(options: Mapping[str, Any]) -> None:
    other, options = take_solver(options)
    if other:
        from wattbook.solve.other_solvers import check_installed

        check_installed(other)
    else:
        set_options(highspy.Highs(), take_split(options)[1])
