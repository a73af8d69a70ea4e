"""What is known of a notebook's cell without running it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class NotebookCell:
    """`text` leaves out what cannot change a model, such as comments. The sets hold names of variables."""

    id: str
    text: str = ""
    is_math: bool = False
    has_python: bool = False
    name: str | None = None
    models: frozenset[str] = frozenset()  # that it seems to edit
    assigns: frozenset[str] = frozenset()
    mutates: frozenset[str] = frozenset()  # in place, as `load.iloc[1] = 9` does
    accumulates: frozenset[str] = frozenset()  # each run gives them another value, as `load = load * 2` does

    def still_stands_for(self, earlier: NotebookCell) -> bool:
        """Whether what the cell did as `earlier` counts until it runs again. Python may edit a model in any way."""
        if self.is_math != earlier.is_math:
            return False
        return self == earlier or self.has_python or bool(self.models & earlier.models)
