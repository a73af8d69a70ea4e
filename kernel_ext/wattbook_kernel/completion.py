"""Tab completion in `%%math` cells: keys, names, and the members of dimensions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from IPython.core.completer import SimpleCompletion, context_matcher

from wattbook import site, tariffs
from wattbook.algebra import is_data, spell
from wattbook.api import Model, live_model_of
from wattbook.base import WattbookError
from wattbook.language import BUILTINS, CHOICES, GEMS_KEYS, HELPERS, KEYS, VALUES, source_keys
from wattbook.matrix import CompiledModel
from wattbook_kernel.arguments import COMMANDS, MATH_FLAGS
from wattbook_kernel.cells import MATH_LINE

_KEY = re.compile(r"(\s*(?:- )?)([\w.-]+):(\s|$)")
_AT_A_DIMENSION = re.compile(
    r"((over|within)=(\[[\w, ]*)?|\bin |\w\[([^]]*,)? *|\b(get_val_at_index|map_dim|defined)\( *"
    r"|\b(roll|sum_next_n|group_datetime|select_from_lookup_arrays)\([^()]*, *)\w*$"
)
_MAGIC_LINE = re.compile(r"\s*(%%?math|%solve)\s")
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
            path = [(depth, key) for depth, key in path if depth < indent]
            if found:
                path.append((indent, found[2]))
    keys = [key for _, key in path]
    key_on_line = _KEY.match(line)
    value = line[key_on_line.end() :] if key_on_line else line
    # Inside {...}, each open brace adds a level, and each comma starts a new key.
    braces: list[str | None] = []
    depth = 0
    for key, mark in re.findall(r"([\w-]+):\s|([][(){},])", value):
        depth += (mark in ("(", "[")) - (mark in (")", "]"))
        if mark == "{":
            braces.append(None)
            depth = 0
        elif mark == "}":
            braces = braces[:-1]
        elif braces and (key or (mark == "," and depth <= 0)):
            braces[-1] = key or None
    keys = [part for key in (*keys, *filter(None, braces)) for part in key.split(".")]
    if braces:
        return keys, braces[-1] is None
    is_in_text = bool(keys) and keys[-1] in (*_EQUATION_KEYS, "definition", "foreach")
    return keys, not key_on_line and not is_in_text


def _keys_at(path: list[str], compiled: CompiledModel | None) -> list[str]:
    if not path:
        return [*KEYS, *source_keys()]
    if path[0] in GEMS_KEYS:
        return list(_GEMS_WORDS.get(path[-1], ("id", "expression")))
    if len(path) == 1:
        return [component.name for component in compiled.math.of(path[0])] if compiled else []
    if len(path) == 2:
        return list(KEYS.get(path[0], ()))
    if path[0] == "tariffs" and compiled and path[1] in compiled.tariffs:
        return list(getattr(compiled.tariffs[path[1]], path[2], ()) if path[2] in ("inputs", "parameters") else ())
    if path[-1] in ("sub_expressions", "slices"):
        return []
    return ["min", "max"] if path[-1] == "bounds" else list(_EQUATION_KEYS)


def _innermost(line: str) -> str:
    """Without what is in closed brackets, so that the call around the cursor can be seen."""
    while (shorter := re.sub(r"\([^()]*\)|\[[^][]*\]", "", line)) != line:
        line = shorter
    return line


def _values_at(
    path: list[str], line: str, cell: str, compiled: CompiledModel | None, variables: Mapping[str, Any]
) -> list[str]:
    axes = compiled.inputs.axes if compiled else {}
    if path and path[0] in GEMS_KEYS:
        return [*re.findall(r"\bid:\s*([\w-]+)", cell), *_GEMS_FUNCTIONS]
    if path[:1] == ["site"] and path[-1] == "type":
        return site.builtin_types()
    if path and path[-1] in CHOICES:
        return list(CHOICES[path[-1]])
    if path and path[-1] == "use":
        return [
            *tariffs.BaseTariff.builtins(),
            *(name for name, value in variables.items() if isinstance(value, tariffs.BaseTariff)),
        ]
    if (path and path[-1] == "foreach") or _AT_A_DIMENSION.search(_innermost(line)):
        return list(axes) or ["timesteps"]
    if listed := re.search(r"(?<![\w=])\[([\w, ]*,)? *\w*$", line):
        labels = [[spell(label) for label in axis[:_MEMBERS_OFFERED]] for axis in axes.values()]
        first = (listed[1] or "").partition(",")[0].strip()
        return next((axis for axis in labels if first in axis), [label for axis in labels for label in axis])
    if compared := re.search(r"(\w+)\s*==?\s*(\[[\w, ]*)?\w*$", line):
        if compared[1] in axes:
            return [spell(label) for label in axes[compared[1]][:_MEMBERS_OFFERED]]
        table = compiled.data.given.get(compared[1]) if compiled else None
        if table is not None and table.values.dtype == object:
            return list(map(str, table.values[table.present]))[:_MEMBERS_OFFERED]
    if re.search(r"\$\w*$", line):
        return re.findall(r"^ {6,}(\w+):\s*$", cell, re.MULTILINE)
    return _names(cell, compiled, variables)


def _names(cell: str, compiled: CompiledModel | None, variables: Mapping[str, Any]) -> list[str]:
    """What an expression may use: from the model, the cell's own text and the notebook, and the helpers."""
    in_model = []
    if compiled:
        math = compiled.math
        known = [*math.values, *compiled.data.given, *math.declarations, *compiled.source.aliases_of("values")]
        in_model = [name for name in known if name not in compiled.source.internal]
    headings = "|".join((*VALUES, "parameters", "lookups"))
    sections = re.findall(rf"^(?:{headings}):\s*\n((?:[ #].*\n?|\n)*)", cell, re.MULTILINE)
    in_cell = [name for section in sections for name in re.findall(r"^ {1,2}(\w+):", section, re.MULTILINE)]
    in_notebook = [name for name, value in variables.items() if not name.startswith("_") and is_data(value)]
    return [*in_model, *in_cell, *in_notebook, *HELPERS]


def _tariff_words(path: list[str], cell: str, variables: Mapping[str, Any]) -> list[str]:
    """The inputs or parameters of the tariff that the cell's text names, which need not have run yet."""
    uses = re.findall(r"\buse:\s*[\"']?([^,}\n\"']+)", cell.partition(f"{path[1]}:")[2])
    if not uses:
        return []
    use = uses[0].strip()
    named = variables.get(use)
    try:
        tariff = named if isinstance(named, tariffs.BaseTariff) else tariffs.BaseTariff.load(use)
    except WattbookError:
        return []
    return list(getattr(tariff, path[2], ()))


def _site_keys(path: list[str], cell: str, compiled: CompiledModel | None) -> list[str]:
    if path[:1] != ["assets"]:
        keys = {(): site.SITE_KEYS, ("finance",): site.FINANCE_KEYS, ("finance", "loan"): site.LOAN_KEYS}
        return list(keys.get(tuple(path), ()))
    documents = compiled.source.documents if compiled else ()
    assets = next((text["site"].get("assets") or {} for text in documents if "site" in text), {})
    kinds = {name: (entry or {}).get("type") for name, entry in assets.items()}
    if len(path) != 2:
        return list(kinds) if len(path) == 1 else ["min", "max", "step"]
    written = re.search(rf"\b{re.escape(path[1])}:[^}}]*?\btype:\s*([^,}}\s]+)", cell)
    try:
        return site.asset_type(written[1] if written else kinds.get(path[1])).all_keys
    except WattbookError:
        return ["type"]


def _compiled(header: str, variables: Mapping[str, Any]) -> CompiledModel | None:
    named = re.search(r"--model[ =](\w+)", header)
    model = variables.get(named[1] if named else "model")
    try:
        return live_model_of(model).current() if isinstance(model, Model) else None
    except WattbookError:
        return None


def line_completions(line: str, variables: Mapping[str, Any]) -> tuple[str, list[str]]:
    """For the line of a magic, up to the cursor."""
    magic, *words, word = re.split(r"[\s=]+", line.lstrip())
    last = words[-1] if words else ""
    compiled = _compiled(line, variables)
    components = list(compiled.math.components) if compiled else []
    offers: Iterable[str] = ["--model", *(MATH_FLAGS if magic == "%%math" else ())]
    if last == "--model":
        offers = [name for name, value in variables.items() if isinstance(value, Model) and name[0] != "_"]
    elif last == "objective":
        offers = [name for section, name in components if section == "objectives"]
    elif magic == "%solve":
        offers = [*offers, "objective=", "time_limit=", "mip_rel_gap=", "solver=", "solver_name=", "split="]
    elif magic == "%math" and not word.startswith("-"):
        command = next((earlier for earlier in words if earlier in COMMANDS), "")
        names = [name for _, name in components]
        offers = {"": list(COMMANDS), "show": names, "drop": names, "use": list(BUILTINS)}.get(command, [])
    return word, [str(offer) for offer in dict.fromkeys(offers) if offer.startswith(word)]


def completions(cell: str, cursor: int, variables: Mapping[str, Any]) -> tuple[str, list[str]]:
    """The word at the cursor, and what may replace it."""
    header, _, before = cell[:cursor].lstrip().partition("\n")
    compiled = _compiled(header, variables)
    path, is_key = _position(before)
    word = re.search(r"[\w.-]*$" if is_key else r"[\w.]*$", before)[0].lstrip("-")  # type: ignore[index]
    if is_key:
        *dotted, word = word.split(".")
        path = [*path, *dotted]
        offers = _keys_at(path, compiled)
        if path[:1] == ["site"]:
            offers = _site_keys(path[1:], cell, compiled)
        if len(path) == 3 and path[0] == "tariffs" and path[2] in ("inputs", "parameters"):
            offers = _tariff_words(path, cell, variables) or offers
    else:
        offers = _values_at(path, before.rpartition("\n")[2], cell, compiled, variables)
    return word, [str(offer) for offer in dict.fromkeys(offers) if offer.startswith(word)]


def math_matcher(shell: Any) -> Any:
    @context_matcher(identifier="wattbook.math", priority=100)
    def matcher(context: Any) -> Any:
        *above, line = context.full_text.split("\n")[: context.cursor_line + 1]
        line = line[: context.cursor_position]
        before = "\n".join([*above, line])
        if _MAGIC_LINE.match(line) and not re.search(r"\b(export|use) .*[./]|\bexport ", line):  # IPython knows paths
            word, offers = line_completions(line, shell.user_ns)
        elif MATH_LINE.match("\n".join(above)):
            word, offers = completions(context.full_text, len(before), shell.user_ns)
        else:
            return {"completions": []}
        # IPython replaces its own idea of the word, which may be longer or shorter than ours.
        token = context.token
        extra = len(token) - len(word)
        texts = [token[:extra] + offer if extra >= 0 else offer[-extra:] for offer in offers]
        return {
            "completions": [SimpleCompletion(text, type="math") for text in texts],
            "suppress": True,
            "ordered": True,
        }

    return matcher
