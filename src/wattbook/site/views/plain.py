"""The library's messages in a buyer's words. Advice on what to type in Python or YAML is left out."""

from __future__ import annotations

import re
from collections.abc import Mapping

_CODE = re.compile(r"`|\b[a-z_]+=(?!=)|\b(?:wb|result|model|tariff|Tariff)\.[a-z_]+|\battrs\b")
_SOLVER_TALK = re.compile(r"\b(?:MILP|LP|duals?|reduced costs|objective|binary|binaries|HiGHS)\b")
# A name in math. Not a file's name, a path or a time zone, which are the user's own.
_NAME = re.compile(r"(?<![\w/.-])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w/]|[.-]\w)")
_OPTION = re.compile(r"\b([a-z_]+)=('[^']*'|\"[^\"]*\"|[^\s,]*)")
_QUOTED = re.compile(r"(?:asset )?'(\w+)'")
_SIZE = re.compile(r"\bkwh?\b(?![\w.]\w)")
_SENTENCE_END = re.compile(r"(?<=[.?])(?<!^\d\.)\s+(?=[A-Z'`])")
_WORDS = {
    "kw": "power",
    "kwh": "capacity",
    "offtake": "the energy bought",
    "injection": "the energy sold",
    "azimuth": "the bearing",
    "timezone": "the time zone",
    "curtail": "curtailment",
    "min_level": "lowest state of charge",
    "max_level": "highest state of charge",
    "import_limit": "the import limit",
    "export_limit": "the export limit",
    "upkeep": "O&M",
    "max": "largest size",
    "hours": "hours",
    "other_heat_cost": "other source of heat",
}
_PLACES = re.compile(r"^(?:The site: |Tariff '(?:grid|supplier)': |parameter '[^']*': )+", re.MULTILINE)


def in_plain_words(message: str, assets: Mapping[str, str] | None = None) -> str:
    """`assets` has the label of each asset's name. The first sentence is the cause, so it always stays."""
    message = _PLACES.sub("", re.sub(r"\n  in .*(?:\n .*)*", "", message))
    paragraphs = [_paragraph(text, assets or {}) for text in message.split("\n\n")]
    return "\n\n".join(filter(None, paragraphs))


def is_about_the_solver(note: str) -> bool:
    return bool(_SOLVER_TALK.search(note))


def _paragraph(text: str, assets: Mapping[str, str]) -> str:
    cause, *advice = _SENTENCE_END.split(text.strip())
    sentences = [_without_code(cause), *map(_plain_advice, advice)]
    words = " ".join(filter(None, sentences))
    words = _QUOTED.sub(lambda found: assets.get(found[1], found[0]), words)
    words = _NAME.sub(lambda found: _name_in_words(found[0], assets), words)
    words = words.replace("ends on its max of", "ends on the largest size allowed,")
    words = _SIZE.sub(lambda found: _WORDS[found[0]], words)
    starts_with_a_file = re.match(r"\S+\.\w", words)
    return words if starts_with_a_file else words[:1].upper() + words[1:]


def _plain_advice(sentence: str) -> str:
    """Of several repairs, those before the first that needs code. A key that has a field of its own is no code."""
    sentence = re.sub(r"`(\w+)`", lambda found: _WORDS.get(found[1], found[0]), sentence)
    code = _CODE.search(sentence)
    if code is None:
        return sentence
    before, found, _ = sentence[: code.start()].rpartition(", or ")
    return f"{before}." if found else ""


def _without_code(sentence: str) -> str:
    sentence = re.sub(r",? (?:as in|such as|with) `.*", ".", sentence)
    sentence = re.sub(r"`([^`]*)`", lambda found: _WORDS.get(found[1], found[1]), sentence)
    return _OPTION.sub(lambda found: f"{_WORDS.get(found[1], found[1])} {found[2]}".strip(), sentence)


def _name_in_words(name: str, assets: Mapping[str, str]) -> str:
    if name in _WORDS:
        return _WORDS[name]
    if name in assets:
        return name.replace("_", " ")
    for asset in sorted(assets, key=len, reverse=True):
        if name.startswith(f"{asset}_"):
            key = name.removeprefix(f"{asset}_")
            return f"{assets[asset]}: its {_WORDS.get(key, key.replace('_', ' '))}"
    return name.replace("_", " ")
