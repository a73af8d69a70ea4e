"""Values as Python source, for the edits that a user copies into a cell."""

from __future__ import annotations

import keyword
import unicodedata
from collections.abc import Mapping


def literal(value: object) -> str:
    if hasattr(value, "to_yaml"):
        source = value.to_yaml().replace("\\", "\\\\").replace('"""', '\\"\\"\\"')
        return f'wb.Tariff.load("""\n{source}""")'
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, str):
        written = repr(str(value))
        return written if '"' in value or "'" in value else f'"{written[1:-1]}"'
    return repr(value)


def keywords(values: Mapping[str, object]) -> str:
    def is_plain(name: str) -> bool:
        return name.isidentifier() and not keyword.iskeyword(name) and unicodedata.is_normalized("NFKC", name)

    return ", ".join(
        f"{name}={literal(value)}" if is_plain(name) else f"**{{{literal(name)}: {literal(value)}}}"
        for name, value in values.items()
    )
