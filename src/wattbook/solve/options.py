"""A solve's options: `split`, which is ours, and HiGHS's."""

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


def check_options(options: Mapping[str, Any]) -> None:
    set_options(highspy.Highs(), take_split(options)[1])
