"""The first line of a magic."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from wattbook.base import WattbookError, suggestion

MATH_FLAGS = ("--solve", "--quiet")
COMMANDS = {"show": "NAME", "drop": "NAME", "use": "base", "export": "FILE", "reset": ""}
EDITING_COMMANDS = ("drop", "use", "reset")


@dataclass
class Arguments:
    model: str = "model"
    flags: set[str] = field(default_factory=set)
    words: list[str] = field(default_factory=list)


def read_arguments(line: str, magic: str, flags: Sequence[str] = ()) -> Arguments:
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split = True
    lexer.escape = ""  # a backslash belongs to a Windows path
    try:
        words = list(lexer)
    except ValueError:
        raise WattbookError(f"{magic}: a quote is not closed.") from None
    arguments = Arguments()
    while words:
        word = words.pop(0)
        option, _, value = word.partition("=")
        if option == "--model":
            if not value and words:
                value = words.pop(0)
            arguments.model = value
            if not arguments.model.isidentifier():
                raise WattbookError(f"{magic}: --model needs the name of a Python variable.")
        elif word in flags:
            arguments.flags.add(word)
        elif word.startswith("--"):
            raise WattbookError(f"{magic} has no option {word}.{suggestion(word, ['--model', *flags])}")
        else:
            arguments.words.append(word)
    return arguments


def read_math_line(line: str) -> Arguments:
    arguments = read_arguments(line, "%%math", MATH_FLAGS)
    if len(arguments.words) > 1:
        flag = next(filter(None, map(meant_flag, arguments.words)), None)
        advice = f"Write {flag} with two dashes." if flag else "Start the YAML on the next line."
        raise WattbookError(f"%%math takes one name. {advice}")
    return arguments


def read_solve_line(line: str) -> Arguments:
    return read_arguments(re.sub(r"\s*=\s*", "=", line), "%solve")


def meant_flag(word: str) -> str | None:
    """The option that a word would be, with the right dashes."""
    flag = "--" + word.lstrip("-–—").partition("=")[0].lower()
    return flag if flag in ("--model", *MATH_FLAGS) else None
