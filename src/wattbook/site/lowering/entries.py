"""Small pieces that the site's components are written with."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from wattbook.base import WattbookError, suggestion, within
from wattbook.language import Formula

Word = TypeVar("Word", bound=str)
TIMED = {"foreach": ["timesteps"]}


def equation(text: str | Formula, **more: Any) -> dict[str, Any]:
    return {"equations": [{"expression": text}], **more}


def total(terms: Iterable[str | None]) -> str:
    return " + ".join(term for term in terms if term) or "0"


def one_of(entry: Mapping[str, Any], key: str, words: Sequence[Word]) -> Word | None:
    """The key's word, or None if it is not given."""
    with at_key(entry, key) as written:
        if written is None:
            return None
        if written not in words:
            raise WattbookError(f"it cannot be '{written}'.{suggestion(written, words)}")
    return words[words.index(written)]


@contextmanager
def at_key(entry: Mapping[str, Any], key: str) -> Iterator[Any]:
    """Gives the key's value, and blames the key for any fault."""
    as_written = next((written for written in entry if written == key), None)
    with within(f"`{key}`", as_written):
        yield entry.get(key)
