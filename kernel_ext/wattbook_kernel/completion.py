"""Tab completion in `%%math` cells: keys, names, and the members of dimensions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from IPython.core.completer import SimpleCompletion, context_matcher

import wattbook
from wattbook.algebra.labels import spell
from wattbook.algebra.tables import is_data
from wattbook.api.model import Model, live_model_of
from wattbook.base.errors import WattbookError
from wattbook.language.components import CHOICES, KEYS, VALUES
from wattbook.language.helpers import HELPERS
from wattbook.language.math import GEMS_KEYS
from wattbook.matrix.compiled import CompiledModel

_KEY = re.compile(r"(\s*(?:- )?)([\w.-]+):(\s|$)")
_EQUATION_KEYS = ("expression", "where")
_MEMBERS_OFFERED = 200
_GEMS_WORDS = {
    "library": ("id", "dependencies", "port-types", "models"),
    "system": ("id", "components", "connections", "time-scope", "scenario-scope"),
    "port-types": ("id", "fields"),
    "models": (
        *("id", "parameters", "variables", "ports", "port-field-definitions", "constraints", "binding-constraints"),
        *("objective-contributions", "extra-outputs"),
    ),
    "parameters": ("id", "time-dependent", "scenario-dependent", "value"),
    "variables": ("id", "variable-type", "lower-bound", "upper-bound", "time-dependent", "scenario-dependent"),
    "ports": ("id", "type"),
    "port-field-definitions": ("port", "field", "definition"),
    "components": ("id", "model", "parameters", "scenario-group"),
    "connections": ("component1", "port1", "component2", "port2"),
}
_GEMS_FUNCTIONS = (
    "sum",
    "sum_connections",
    "expec",
    "dual",
    "reduced_cost",
    "min",
    "max",
    "floor",
    "ceil",
    "abs",
    "round",
)


def _position(before: str) -> tuple[list[str], bool]:
    """The keys that lead to the cursor, and whether a key is being typed there rather than a value."""
    *earlier, line = before.split("\n")
    path: list[tuple[int, str]] = []
    for text in (*earlier, line):
        found = _KEY.match(text)
        if found or text is line:
            indent = len(found[1]) if found else len(text) - len(text.lstrip(" -"))
            path = [(depth, key) for depth, key in path if depth < indent] + ([(indent, found[2])] if found else [])
    keys = [key for _, key in path]
    own = _KEY.match(line)
    # Inside {...}, each open brace adds a level, and each comma starts a new key.
    braces: list[str | None] = []
    depth = 0
    for key, mark in re.findall(r"([\w-]+):\s|([][(){},])", line[own.end() :] if own else line):
        depth += (mark in ("(", "[")) - (mark in (")", "]"))
        if mark == "{":
            braces, depth = [*braces, None], 0
        elif mark == "}":
            braces = braces[:-1]
        elif braces and (key or (mark == "," and depth <= 0)):
            braces[-1] = key or None
    keys = [part for key in (*keys, *filter(None, braces)) for part in key.split(".")]
    in_text = not own and bool(keys) and keys[-1] in (*_EQUATION_KEYS, "definition", "foreach")
    return keys, braces[-1] is None if braces else not own and not in_text


def _keys_at(path: list[str], compiled: CompiledModel | None) -> list[str]:
    if not path:
        return [*KEYS, *GEMS_KEYS]
    if path[0] in GEMS_KEYS:
        return list(_GEMS_WORDS.get(path[-1], ("id", "expression")))
    if len(path) == 1:
        return [component.name for component in compiled.math.of(path[0])] if compiled else []
    if len(path) == 2:
        return list(KEYS.get(path[0], ()))
    if path[0] == "tariffs" and compiled and path[1] in compiled.tariffs:
        return list(getattr(compiled.tariffs[path[1]], path[2], ()) if path[2] in ("inputs", "parameters") else ())
    return (
        ["min", "max"]
        if path[-1] == "bounds"
        else []
        if path[-1] in ("sub_expressions", "slices")
        else list(_EQUATION_KEYS)
    )


def _values_at(
    path: list[str], line: str, cell: str, compiled: CompiledModel | None, variables: Mapping[str, Any]
) -> list[str]:
    axes = compiled.inputs.axes if compiled else {}
    if path and path[0] in GEMS_KEYS:
        return [*re.findall(r"\bid:\s*([\w-]+)", cell), *_GEMS_FUNCTIONS]
    if path and path[-1] in CHOICES:
        return list(CHOICES[path[-1]])
    if path and path[-1] == "use":
        return [
            *wattbook.Tariff.builtins(),
            *(name for name, value in variables.items() if isinstance(value, wattbook.Tariff)),
        ]
    if (path and path[-1] == "foreach") or re.search(r"(over=(\[[\w, ]*)?|\bin |\w\[([^]]*,)? *)\w*$", line):
        return list(axes) or ["timesteps"]
    if compared := re.search(r"(\w+)\s*==?\s*(\[[\w, ]*)?\w*$", line):
        if compared[1] in axes:
            return [spell(label) for label in axes[compared[1]][:_MEMBERS_OFFERED]]
        table = compiled.data.given.get(compared[1]) if compiled else None
        if table is not None and table.values.dtype == object:
            return list(map(str, table.values[table.present]))[:_MEMBERS_OFFERED]
    if re.search(r"\$\w*$", line):
        return re.findall(r"^ {6,}(\w+):\s*$", cell, re.MULTILINE)
    names = (
        [
            *compiled.math.values,
            *compiled.data.given,
            *compiled.math.declarations,
            *compiled.source.aliases_of("values"),
        ]
        if compiled
        else []
    )
    own = [name for name, value in variables.items() if not name.startswith("_") and is_data(value)]
    sections = re.findall(
        rf"^(?:{'|'.join((*VALUES, 'parameters', 'lookups'))}):\s*\n((?:[ #].*\n?|\n)*)", cell, re.MULTILINE
    )
    in_cell = [name for section in sections for name in re.findall(r"^ {1,2}(\w+):", section, re.MULTILINE)]
    return [*(name for name in names if not compiled or name not in compiled.source.internal), *in_cell, *own, *HELPERS]


def completions(cell: str, cursor: int, variables: Mapping[str, Any]) -> tuple[str, list[str]]:
    """The word at the cursor, and what may replace it."""
    header, _, before = cell[:cursor].partition("\n")
    named = re.search(r"--model[ =](\w+)", header)
    model, compiled = variables.get(named[1] if named else "model"), None
    if isinstance(model, Model):
        try:
            compiled = live_model_of(model).current()
        except WattbookError:
            compiled = None
    path, is_key = _position(before)
    word = re.search(r"[\w-]*$" if is_key else r"[\w.]*$", before)[0].lstrip("-")  # type: ignore[index]
    offers = (
        _keys_at(path, compiled) if is_key else _values_at(path, before.rpartition("\n")[2], cell, compiled, variables)
    )
    return word, [str(offer) for offer in dict.fromkeys(offers) if offer.startswith(word)]


def math_matcher(shell: Any) -> Any:
    @context_matcher(identifier="wattbook.math", priority=100)
    def matcher(context: Any) -> Any:
        if not context.full_text.startswith("%%math") or context.cursor_line == 0:
            return {"completions": []}
        lines = context.full_text.split("\n")
        cursor = sum(len(line) + 1 for line in lines[: context.cursor_line]) + context.cursor_position
        word, offers = completions(context.full_text, cursor, shell.user_ns)
        # IPython replaces its own idea of the word, which may be longer or shorter than ours.
        token = context.token
        texts = [
            token[: len(token) - len(word)] + o if len(token) >= len(word) else o[len(word) - len(token) :]
            for o in offers
        ]
        return {
            "completions": [SimpleCompletion(text, type="math") for text in texts],
            "suppress": True,
            "ordered": True,
        }

    return matcher
