"""The tables that studies return. Their files keep text as text, and a write that fails leaves the old file whole."""

from __future__ import annotations

import os
from typing import Any

import pandas as pd

from wattbook.files import as_text, replacing, write_excel


class StudyTable(pd.DataFrame):
    """What is derived from it, such as some of its rows, is written as safely."""

    @property
    def _constructor(self) -> type[StudyTable]:
        return StudyTable

    def _with_text_as_text(self) -> pd.DataFrame:
        return pd.DataFrame(self).map(as_text).rename(index=as_text, columns=as_text)

    def to_csv(self, path_or_buf: Any = None, **options: Any) -> str | None:
        """As in pandas, but text that a spreadsheet would run gets an apostrophe in front."""
        table = self._with_text_as_text()
        if not isinstance(path_or_buf, str | os.PathLike) or options.get("mode", "w") != "w":
            return table.to_csv(path_or_buf, **options)
        with replacing(path_or_buf) as scratch:
            return table.to_csv(scratch, **options)

    def to_excel(self, excel_writer: Any, *, sheet_name: str = "Sheet1", **options: Any) -> None:
        """As in pandas, but text never becomes a formula."""
        if not isinstance(excel_writer, str | os.PathLike):
            self._with_text_as_text().to_excel(excel_writer, sheet_name=sheet_name, **options)
        elif options:
            with replacing(excel_writer) as scratch, scratch.open("wb") as file:
                self._with_text_as_text().to_excel(file, sheet_name=sheet_name, **options)
        else:
            write_excel({sheet_name: pd.DataFrame(self)}, excel_writer)
