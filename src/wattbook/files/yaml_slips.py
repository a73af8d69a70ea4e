"""Slips of typing and pasting that YAML reads as something else, or reports in words that do not name them."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

from wattbook.base import Place, Source, WattbookError

_ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u200b\u202f\u3000"
_ODD_SPACE = re.compile(f"[{_ODD_SPACES}]")
_MISPLACED_SPACE = re.compile(rf"^(?:-|[\w.+-]+:?)?([{_ODD_SPACES}])(?:(?<=^.)|(?<=[-:].)|[{_ODD_SPACES} ]*$)")
_FENCE = re.compile(r"^[ \t]*(?:```|~~~)", re.MULTILINE)
_TIGHT_PAIR = re.compile(r"([A-Za-z_][\w.]+):(?![\s:/\\])(?=\S)")
_COLON = re.compile(r"\s*:")
_GROUPED = rf"[1-9]\d{{0,2}}(?:[,.' {_ODD_SPACES}]\d{{3}})+(?:[.,]\d+)?"
_MARKED_NUMBER = re.compile(rf"[-+]?(?:{_GROUPED}|\d+,\d+)")
# Between braces a comma ends the value, and the digits after it become a key with no value.
_CUT_IN_A_MAPPING = re.compile(r"[-+]?\d[\d.]*(?:,\d+)+(?:\.\d+)?(?![^,{}\[\]\n]*:)")
# In a list, only digits that nobody would write as a number of their own give it away.
_CUT_IN_A_LIST = re.compile(r"[-+]?(?:0,0\d+|[1-9]\d{0,2}(?:,\d{3})*,0\d\d(?:,\d{3})*)(?=\s*\]|,\s)")
_KEYS_OF_TEXT = ("name", "title", "description", "label", "comment")


def is_marked_number(text: str) -> bool:
    """Whether `text` is a number with a decimal comma, or with marks between its thousands."""
    return _MARKED_NUMBER.fullmatch(text) is not None


def check_key(source: Source, event: Any, in_braces: bool) -> None:
    """For a key without quotes."""
    start = event.start_mark.index
    _check_spaces(source, event)
    pair = _TIGHT_PAIR.match(event.value) if in_braces else None
    if pair and not _COLON.match(source.text, event.end_mark.index):
        raise _needs_a_space(event.value, pair, Place(source, start))


def check_text(source: Source, event: Any, key: str | None) -> None:
    """For a value without quotes that is no number."""
    if key in _KEYS_OF_TEXT:
        return
    start = event.start_mark.index
    if is_marked_number(event.value):
        raise _not_a_number(event.value, Place(source, start))
    _check_spaces(source, event)
    if pair := _TIGHT_PAIR.match(event.value):
        line_start = source.text.rfind("\n", 0, start) + 1
        if not source.text[line_start:start].strip():
            raise _needs_a_space(event.value.split()[0], pair, Place(source, start))


def check_number(source: Source, event: Any, in_mapping: bool) -> None:
    """For a number between braces or brackets."""
    start = event.start_mark.index
    if in_mapping:
        found = _CUT_IN_A_MAPPING.match(source.text, start)
    elif source.text[start - 1] != ",":
        found = _CUT_IN_A_LIST.match(source.text, start)
    else:
        return
    if found:
        raise _not_a_number(found[0], Place(source, start))


def syntax_error(problem: str, place: Place) -> WattbookError:
    """The parser often stops a line after the slip, so the line before is searched too."""
    source = place.source
    if fence := _FENCE.search(source.text):
        message = (
            "This line is a Markdown code fence, which is not YAML. Remove it, and the other fence if there is one."
        )
        return WattbookError(message, Place(source, fence.end() - 3))
    line_start = source.text.rfind("\n", 0, place.offset) + 1
    start = source.text.rfind("\n", 0, len(source.text[:line_start].rstrip())) + 1
    line = source.text[line_start:].split("\n", 1)[0]
    end = line_start + len(line)
    if space := _ODD_SPACE.search(source.text, start, end):
        return _odd_space(Place(source, space.start()))
    tight = re.compile(rf"(?:^[ -]*|[{{,] *){_TIGHT_PAIR.pattern}[^\s,}}]*", re.MULTILINE).search(
        source.text, start, end
    )
    if tight:
        written = source.text[tight.start(1) : tight.end()]
        return _needs_a_space(written, tight, Place(source, tight.start(1)))
    if "\t" in line:
        repair = "Indent with spaces, not tabs."
    else:
        repair = "Check the indentation and the brackets, and put quotes round text that holds `: `, `[`, `{` or `,`."
    return WattbookError(f"This is not valid YAML: {problem}. {repair}", place)


def _check_spaces(source: Source, event: Any) -> None:
    if not event.value.isascii() and (found := _MISPLACED_SPACE.search(event.value)):
        raise _odd_space(Place(source, event.start_mark.index + found.start(1)))


def _odd_space(place: Place) -> WattbookError:
    character = place.source.text[place.offset]
    return WattbookError(
        f"There is an invisible character here ({unicodedata.name(character).lower()}, U+{ord(character):04X}), as "
        "text often has that was copied from a web page or a document. Replace each one with an ordinary space.",
        place,
    )


def _needs_a_space(written: str, pair: re.Match[str], place: Place) -> WattbookError:
    value = written[len(pair[1]) + 1 :]
    return WattbookError(f"`{written[:60]}` needs a space after the colon. Write `{pair[1]}: {value[:60]}`.", place)


def _not_a_number(written: str, place: Place) -> WattbookError:
    ungrouped = re.sub(r"(?<=\d)[^\d](?=\d{3}(?!\d))", "", written).replace(",", ".")
    with_point = written.replace(",", ".")
    if not re.fullmatch(rf"[-+]?{_GROUPED}", written):
        repair = f"Write it with a decimal point: {with_point}"
    elif re.fullmatch(r"[-+]?\d+,\d{3}", written):
        repair = f"Write {ungrouped} if the comma marks thousands, or {with_point} if it is a decimal comma"
    else:
        repair = f"Write it without marks between the thousands: {ungrouped}"
    return WattbookError(f"`{written}` is not read as one number. {repair}. If it is text, put quotes round it.", place)
