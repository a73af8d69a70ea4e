"""The first line of a magic."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from wattbook.base.errors import WattbookError, suggestion


@dataclass
class Arguments:
    model: str = "model"
    flags: set[str] = field(default_factory=set)
    words: list[str] = field(default_factory=list)


def read_arguments(line: str, magic: str, flags: Sequence[str] = ()) -> Arguments:
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.escape = True, ""  # a backslash belongs to a Windows path
    try:
        words = list(lexer)
    except ValueError:
        raise WattbookError(f"{magic}: a quote is not closed.") from None
    arguments = Arguments()
    while words:
        word = words.pop(0)
        if word.partition("=")[0] == "--model":
            arguments.model = word.partition("=")[2] or (words.pop(0) if words else "")
            if not arguments.model.isidentifier():
                raise WattbookError(f"{magic}: --model needs the name of a Python variable.")
        elif word in flags:
            arguments.flags.add(word)
        elif word.startswith("--"):
            raise WattbookError(f"{magic} has no option {word}.{suggestion(word, ['--model', *flags])}")
        else:
            arguments.words.append(word)
    return arguments
