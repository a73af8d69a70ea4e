"""What a source may attach to its model's result."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from wattbook.results.result import BaseResult


class Attachment(NamedTuple):
    """A record as it is saved: details for JSON, and further results by name."""

    details: Mapping[str, Any]
    results: Mapping[str, BaseResult]


class SourceRecord(ABC):
    """Tables of many solves read it through these methods. The rest is the source's own business."""

    @abstractmethod
    def figures(self) -> dict[str, float]:
        """What a row of such a table holds, beside the status and the objective."""

    @abstractmethod
    def baseline(self) -> BaseResult:
        """The result that the figures are a change from."""
