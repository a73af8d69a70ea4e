"""The studies that sources bring for their own models. `api/` registers them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wattbook.live import LiveModel
    from wattbook.matrix import CompiledModel
    from wattbook.results import BaseResult
    from wattbook.solve import Monitor

TakeEarly = Callable[["BaseResult"], None]
SourceStudy = Callable[["LiveModel", "CompiledModel", Mapping[str, Any], "Monitor", TakeEarly | None], "BaseResult"]

_STUDIES: dict[type, Callable[[], SourceStudy]] = {}


def register_study(facts: type, load: Callable[[], SourceStudy]) -> None:
    """The study that `load` gives solves every model whose source states facts of this type."""
    _STUDIES[facts] = load


def study_for(facts: object) -> SourceStudy | None:
    load = _STUDIES.get(type(facts))
    return None if load is None else load()
