"""Putting new values into the cell tagged `parameters`."""

from __future__ import annotations

import ast
import math
import os
import re
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np
from nbformat import NotebookNode

from wattbook.base import WattbookError, raise_together, suggestion
from wattbook.files import scalar


def typed_parameters(words: Sequence[str]) -> dict[str, object]:
    """From `name=value` words. A value is a number, a boolean, None, a list or dict as Python writes it, or text."""
    found = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (name and equals):
            raise WattbookError(f"'{word}' should be written as name=value, without spaces, like hours=4.")
        found[name] = _typed(value, name)
    return found


def _typed(text: str, name: str) -> object:
    if text != "None" and not text.startswith(("[", "{", "'", '"')):
        return scalar(text) if text else ""
    try:
        return ast.literal_eval(text)
    except (SyntaxError, ValueError, TypeError):
        raise WattbookError(
            f"The value of '{name}' cannot be read: {text}. Write a list as Python does, like [1,2] or ['a','b'], "
            "and put quotes round a text that starts with a bracket."
        ) from None


def set_parameters(book: NotebookNode, parameters: Mapping[str, object]) -> dict[str, str]:
    """Change `book` in place, and return the literal that each parameter was given."""
    if not parameters:
        return {}
    cells = [cell for cell in book.cells if cell.cell_type == "code" and "parameters" in cell.metadata.get("tags", [])]
    if not cells:
        raise WattbookError(
            "no code cell is tagged 'parameters', so none can be set. Assign them in one cell, "
            "and give it that tag in JupyterLab's property inspector."
        )
    assignments = [_assignments(cell.source) for cell in cells]
    known = dict.fromkeys(name for found in assignments for statement in found for name in _names(statement))
    raise_together(
        [
            WattbookError(f"the cell tagged 'parameters' does not assign '{name}'.{suggestion(name, known)}")
            for name in parameters
            if name not in known
        ]
    )
    literals = {name: _literal(value, name) for name, value in parameters.items()}
    for cell, found in zip(cells, assignments):
        cell.source = _rewritten(cell.source, found, literals)
    return literals


def _assignments(source: str) -> list[ast.Assign | ast.AnnAssign]:
    # Magics are not Python. As comments they keep every line in its place.
    for text in (source, re.sub(r"(?m)^[%!]", "#", source)):
        try:
            body = ast.parse(text).body
        except (SyntaxError, ValueError) as error:
            fault = error
        else:
            return [node for node in body if isinstance(node, ast.Assign | ast.AnnAssign) and node.value]
    raise WattbookError(f"the cell tagged 'parameters' is not plain Python: {fault}. Keep it to `name = value` lines.")


def _targets(statement: ast.Assign | ast.AnnAssign) -> list[ast.expr]:
    return statement.targets if isinstance(statement, ast.Assign) else [statement.target]


def _names(statement: ast.Assign | ast.AnnAssign) -> list[str]:
    nodes = (node for target in _targets(statement) for node in ast.walk(target))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def _rewritten(source: str, statements: list[ast.Assign | ast.AnnAssign], literals: Mapping[str, str]) -> str:
    """Each value is changed where it stands, so that what the same cell derives from it follows."""
    raw = source.encode()  # the columns of a syntax tree count bytes
    lines = [0, *accumulate(map(len, raw.splitlines(keepends=True)))]
    for statement in reversed(statements):
        if changes := [f"{name} = {literals[name]}" for name in _names(statement) if name in literals]:
            start = lines[statement.lineno - 1] + statement.col_offset
            stop = lines[(statement.end_lineno or 1) - 1] + (statement.end_col_offset or 0)
            kept = [raw[start:stop].decode()] if len(changes) < len(_names(statement)) else []
            raw = raw[:start] + "; ".join(kept + changes).encode() + raw[stop:]
    return raw.decode()


def _literal(value: object, name: str) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | os.PathLike):
        return str.__repr__(str(os.fspath(value)))
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else f"float('{float(value)}')"
    if value is None or isinstance(value, int):
        return repr(value if value is None or isinstance(value, bool) else int(value))
    if isinstance(value, list | tuple):
        items = ", ".join(_literal(item, name) for item in value)
        if isinstance(value, list):
            return f"[{items}]"
        return f"({items},)" if len(value) == 1 else f"({items})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key, name)}: {_literal(item, name)}" for key, item in value.items()) + "}"
    raise WattbookError(
        f"the parameter '{name}' holds a {type(value).__name__}. "
        "Give a number, a text, True, False or None, or a list or dict of those."
    )
