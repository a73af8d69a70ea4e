"""What a published file leaves open about one input. It is asked only once that input is more than zero."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from wattbook.base import Question, WattbookError
from wattbook.tariffs.operands import read_options


@dataclass(frozen=True)
class OpenQuestion:
    """`option` is the keyword of `Tariff.load` that answers it."""

    text: str
    option: str
    choices: tuple[str, ...]

    def asked(self) -> Question:
        example = self.choices[0]
        choices = ", ".join(f'"{choice}"' for choice in self.choices)
        return Question(
            f'{self.text} Say which of {choices} holds, as in `Tariff.load(FILE, {self.option}="{example}")`, '
            f'`{self.option}: {example}` beside `use` in its block, or `--{self.option} "{example}"` on the command '
            "line.",
            self.option,
            self.choices,
        )


def read_question(written: Any) -> OpenQuestion:
    options = read_options(written, ["text", "option", "choices"])
    if not isinstance(options["choices"], list) or not options["choices"]:
        raise WattbookError("the `choices` of its `question` must be a list. Give at least one.")
    return OpenQuestion(str(options["text"]), str(options["option"]), tuple(map(str, options["choices"])))
