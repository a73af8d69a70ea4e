"""The error for a file that can be read in more than one way."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from wattbook.base.errors import WattbookError, WattbookWarning


class Question(WattbookError):
    """A reader cannot go on until the user sets one of its options. Users see an ordinary WattbookError.

    This class is private. It lets a front end offer a control, and call the reader again with the answer.

    Attributes:
        option: The name of the reader's keyword argument, such as "dayfirst".
        choices: Values to pass as they are, each replacing the option's last value. Empty if the answer is free
            text, as a date is. None of them is a default: only the user knows which is right.
    """

    def __init__(self, message: str, option: str = "", choices: Iterable[object] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)


def warn_of(doubt: str, notes: list[str]) -> None:
    """For a doubt about a file that an earlier release read without asking, and that must therefore still open."""
    if doubt not in notes:
        notes.append(doubt)
        warnings.warn(doubt, WattbookWarning, stacklevel=2)
