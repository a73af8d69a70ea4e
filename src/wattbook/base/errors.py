"""The one error that bad input raises, and the wording that messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from wattbook.base.places import Place, Text


class WattbookError(Exception):
    """A fault in a user's input. The message names the place, the cause and the repair.

    `at` is a Place or a string that was read from YAML; anything else is ignored.
    """

    def __init__(self, message: str, at: object = None) -> None:
        super().__init__(message)
        self.message = message
        self.place = _place_of(at)

    def __str__(self) -> str:
        if self.place is None:
            return self.message
        return f"{self.message}\n  in {self.place}\n{self.place.excerpt()}"

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return [f"WattbookError: {self}"]


def _place_of(at: object) -> Place | None:
    if isinstance(at, Text):
        return at.place()
    return at if isinstance(at, Place) else None


class Question(WattbookError):
    """A doubt that only the user can settle. Users see an ordinary WattbookError.

    This class is private. It lets a front end offer a control, and repeat the call with the answer.

    Attributes:
        option: The keyword or key that settles it, such as "dayfirst".
        choices: Values to pass as they are, each replacing the option's last value. Empty if the answer is free
            text, as a date is. None of them is a default: only the user knows which is right.
    """

    def __init__(self, message: str, option: str = "", choices: Iterable[object] = (), at: object = None) -> None:
        super().__init__(message, at)
        self.option = option
        self.choices = tuple(choices)


class WattbookWarning(UserWarning):
    """Something that leaves the numbers right, but is probably not what was meant."""


@contextmanager
def within(subject: str, at: object = None) -> Iterator[None]:
    """Start the message of any WattbookError raised inside with `subject`, and give it a place if it has none."""
    try:
        yield
    except WattbookError as error:
        error.message = f"{subject}: {error.message}"
        error.place = error.place or _place_of(at)
        raise


def raise_together(faults: list[WattbookError]) -> None:
    """Raise one error that reports all `faults`, if there are any."""
    if len(faults) == 1:
        raise faults[0]
    if faults:
        shown = [f"{number}. {fault}" for number, fault in enumerate(faults[:20], 1)]
        raise WattbookError(f"{len(faults)} faults:\n\n" + "\n\n".join(shown))


def listing(items: Iterable[object], most: int = 8) -> str:
    """`a, b, c and 4 more`."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def near_miss(name: object, known: Iterable[object], cutoff: float = 0.7) -> str | None:
    by_lower_case = {str(item).lower(): str(item) for item in known}
    close = difflib.get_close_matches(str(name).lower()[:200], by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[close[0]] if close else None


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence to append: the near miss, or else the choices. It starts with a space, or is empty."""
    choices = list(known)
    if close := near_miss(name, choices):
        return f" Did you mean '{close}'?"
    return f" Choose from: {listing(choices, 12)}." if choices else ""


def as_mapping(value: Any, subject: str, at: object = None) -> Mapping[str, Any]:
    """`value` if it is a mapping; null counts as an empty one."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        found = "a list" if isinstance(value, list) else repr(value)[:60]
        raise WattbookError(
            f"{subject} must be a mapping, written as `key: value`, but it is {found}.",
            value if isinstance(value, Text) else at,
        )
    return value


def unknown_keys(mapping: Mapping[str, Any], known: Iterable[str], subject: str) -> list[WattbookError]:
    allowed = list(known)
    return [
        WattbookError(f"{subject} has the unknown key '{key}'.{suggestion(key, allowed)}", key)
        for key in mapping
        if key not in allowed
    ]


def check_keys(mapping: Mapping[str, Any], known: Iterable[str], subject: str) -> None:
    raise_together(unknown_keys(mapping, known, subject))
