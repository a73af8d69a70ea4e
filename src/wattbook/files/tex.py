"""Any text as LaTeX that prints it and does nothing else, with no more than the fonts that every TeX has."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

_ESCAPES = {sign: f"\\{sign}" for sign in "#%&"} | {
    "_": r"\_\allowbreak{}",
    "$": r"{\char36}",
    "\\": r"\ensuremath{\backslash}",
    "{": r"\ensuremath{\{}",
    "}": r"\ensuremath{\}}",
    "^": r"\^{}",
    "~": r"\~{}",
    "`": r"{`}",
    **{sign: rf"\ensuremath{{{sign}}}" for sign in "<>|"},
}
_KNOWN = "ßøØæÆœŒłŁ–—‘’“”"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc"))
_SIGNS = {"°": r"^\circ", "·": r"\cdot", "×": r"\times", "≤": r"\le", "≥": r"\ge", "−": "-", "→": r"\to", "±": r"\pm"}
_SIGNS |= {"²": "^2", "³": "^3", "₂": "_2", "µ": r"\mu", "λ": r"\lambda", "Λ": r"\Lambda"}
_SIGNS |= {letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθικμνξπρστυφχψω"}
_SIGNS |= {letter: "\\" + unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΦΨΩ"}
_SIGNS |= {"€": r"\mathrm{EUR}", "£": r"\mathrm{GBP}"}


def escaped(text: object) -> str:
    line = re.sub(r"\s+", " ", unicodedata.normalize("NFC", str(text))).strip()
    return "".join(_ESCAPES.get(letter, letter) for letter in line if letter.isprintable())


def declarations(body: str) -> Iterator[str]:
    """pdfLaTeX stops at a character that it does not know, so each gets a stand-in. XeTeX and LuaTeX need none."""
    if letters := sorted(letter for letter in set(body) if not letter.isascii() and letter not in _KNOWN):
        yield r"\ifdefined\Umathchar\else"
        yield from (rf"\DeclareUnicodeCharacter{{{ord(letter):04X}}}{{{_stand_in(letter)}}}" for letter in letters)
        yield r"\fi"


def _stand_in(letter: str) -> str:
    if letter in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[letter]}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not base.isascii():
        return f"[U+{ord(letter):04X}]"
    return rf"\{_ACCENTS[marks[0]]}{{{escaped(base)}}}" if marks and marks[0] in _ACCENTS else escaped(base)
