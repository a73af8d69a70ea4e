"""What a translation has to say, gathered so that each thing is said once and all faults together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from wattbook.base import WattbookError, as_mapping, listing, near_miss, raise_together
from wattbook.sources.calliope06.keys import RETIRED


class Findings:
    def __init__(self) -> None:
        self.faults: dict[str, WattbookError] = {}
        self.unknown: dict[str, tuple[str, dict[str, None], str]] = {}
        self.remarks: dict[str, dict[str, None]] = defaultdict(dict)
        self.renamed: dict[str, dict[str, None]] = defaultdict(dict)

    def refuse(self, message: str, at: object = None) -> None:
        self.faults.setdefault(message, WattbookError(message, at))

    @contextmanager
    def gathering(self, subject: str, at: object = None) -> Iterator[None]:
        try:
            yield
        except WattbookError as error:
            self.refuse(f"{subject}: {error.message}", error.place or at)

    def warn(self, message: str, about: str = "") -> None:
        """`{}` in the message stands for all that it is about."""
        self.remarks[message][about] = None

    def without_effect(self, key: str, about: str, why: str = "") -> None:
        effect = f"has no effect {why}".strip()
        self.warn(f"As in Calliope 0.6.10, `{key}` {effect}: see {{}}.", about)

    def known(self, value: Any, keys: Collection[str], subject: str, ignored: Collection[str] = ()) -> dict[str, Any]:
        """The entries of a mapping under `keys`. Any other that holds something is a fault, unless 0.6 ignores it."""
        mapping = as_mapping(value, subject[0].upper() + subject[1:])
        for key, item in mapping.items():
            if key in RETIRED or key in ignored:
                self.without_effect(key, subject, "here")
            elif key not in keys and item is not None:
                close = near_miss(key, keys, 0.8)
                hint = f" Did you mean '{close}'?" if close else ""
                _, places, _ = self.unknown.setdefault(str(key), (key, {}, hint))
                places[subject] = None
        return {key: item for key, item in mapping.items() if key in keys}

    def warnings(self) -> tuple[str, ...]:
        return tuple(message.replace("{}", listing(about, 4)) for message, about in self.remarks.items())

    def raise_faults(self) -> None:
        faults = list(self.faults.values())
        if self.unknown:
            lines = [f"- `{key}` in {listing(places, 3)}.{hint}" for key, places, hint in self.unknown.values()]
            message = "These keys mean nothing where they stand in a Calliope 0.6 model. Correct or remove them:\n"
            faults.insert(0, WattbookError(message + "\n".join(lines), next(iter(self.unknown.values()))[0]))
        raise_together(faults)
