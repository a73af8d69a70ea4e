"""A model's math as a LaTeX document, with a table of its symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wattbook.display.formulas import condition_of, domain_of, lines_of, typesetter
from wattbook.files import declarations, escaped
from wattbook.language import DECLARATIONS, Component, Latex, Typesetter
from wattbook.matrix import CompiledModel

_SECTIONS = {
    "objectives": "Objective",
    "constraints": "Constraints",
    "piecewise_constraints": "Piecewise constraints",
    "global_expressions": "Expressions",
    "tariffs": "Bills",
    "variables": "Bounds",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,array,longtable}
% A formula is set as a paragraph, so that a long one breaks into lines.
\newcommand{\formula}[2][2em]{{\raggedright\leftskip=#1\noindent\hangindent=2em\lineskip=4pt\lineskiplimit=3pt
  \binoppenalty=100\relpenalty=50 #2\par}\smallskip}
\newcommand{\component}[2]{\addvspace{\medskipamount}
  {\raggedright\noindent\textbf{#1}\quad #2\par}\nopagebreak\smallskip}
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{#1\textwidth}}"""


class _PaperLatex(Latex):
    """For TeX itself, where a formula must be able to break, and a label may hold any character."""

    def word(self, text: str, style: str = "") -> str:
        font = {"decision": "textbf", "data": "textit"}.get(style, "textrm")
        return f"\\{font}{{{escaped(text)}}}".replace(r"\allowbreak{}", "")

    def sign(self, name: str) -> str:
        return name if name in ("<", ">") else super().sign(name)

    def fenced(self, inner: str, marks: str = "()") -> str:
        return f"{marks[0]}{inner}{marks[1]}"


def paper(compiled: CompiledModel) -> str:
    dims = {name: table.dims for name, table in compiled.inputs.tables.items()}
    setter = typesetter(_PaperLatex(), compiled.math, dims)
    components = _in_use(compiled)
    lines = [rf"\section*{{{escaped(compiled.source.title)}}}"] if compiled.source.title else []
    lines += _symbols(compiled, components, setter)
    for section, heading in _SECTIONS.items():
        if chosen := [component for component in components if component.section == section]:
            lines += ["", rf"\subsection*{{{heading}}}"]
            lines += (line for component in chosen for line in _entry(compiled, component, setter))
    body = "\n".join(lines)
    return "\n".join([_PREAMBLE, *declarations(body), r"\begin{document}", body, r"\end{document}", ""])


def _in_use(compiled: CompiledModel) -> list[Component]:
    """Without the built-in components that the data gives no member, unless there is no data yet."""
    active = [component for component in compiled.math.of(*_SECTIONS) if component.active]
    if chosen := compiled.objective:
        active = [other for other in active if other.section != "objectives" or other.key == chosen.key]
    parts = {component.key: compiled.components.get(component.key) for component in active}
    built = {key for key, part in parts.items() if part and part.layout.count}
    has_data = any(section == "variables" for section, _ in built)
    return [component for component in active if component.by_user or component.key in built or not has_data]


def _unit(component: Component | None) -> str:
    return escaped(component.entry.get("unit") or "") if component else ""


def _about(component: Component | None) -> str:
    entry = component.entry if component else {}
    return escaped(next((entry[key] for key in ("description", "title") if entry.get(key)), ""))


class _SymbolRow(NamedTuple):
    symbol: str
    unit: str
    meaning: str


def _index_row(compiled: CompiledModel, dim: str, setter: Typesetter) -> _SymbolRow:
    size = f" ({compiled.inputs.sizes[dim]:,})" if dim in compiled.inputs.sizes else ""
    declaration = compiled.math.components.get(("dimensions", dim))
    return _SymbolRow(setter.letter(dim), "", f"{escaped(dim)}{size}. {_about(declaration)}")


def _data_row(compiled: CompiledModel, name: str, declaration: Component | None, setter: Typesetter) -> _SymbolRow:
    """A single value is written out."""
    table = compiled.data.given.get(name)
    unit = _unit(declaration)
    if table:
        value = None if table.dims else table.item()
        unit = unit or escaped(table.unit or "")
    else:
        value = declaration.entry.get("default") if declaration else None
    if isinstance(value, float):
        value = f"{value:.10g}"
    shown = "" if value is None else f"Value: {escaped(value)}."
    return _SymbolRow(setter.name(name), unit, f"{_about(declaration)} {shown}")


def _value_row(compiled: CompiledModel, component: Component, setter: Typesetter) -> _SymbolRow:
    symbol = setter.name(component.name)
    if component.section == "tariffs" and (tariff := compiled.tariffs.get(component.name)):
        return _SymbolRow(symbol, escaped(tariff.currency or ""), f"The bill under {escaped(tariff.name)}.")
    return _SymbolRow(symbol, _unit(component), _about(component))


def _symbols(compiled: CompiledModel, components: Sequence[Component], setter: Typesetter) -> Iterator[str]:
    declared = {declaration.name: declaration for declaration in compiled.math.of(*DECLARATIONS)}
    values = [value for value in components if value.section in ("variables", "global_expressions", "tariffs")]
    read = {word for component in components for word in component.words} - {value.name for value in values}
    inputs = sorted(read & {*declared, *compiled.data.given})
    dims = [dim for component in components for dim in component.foreach]
    dims += [dim for name in inputs for dim in setter.describe(name)[1]]
    groups = {
        "Indices": [_index_row(compiled, dim, setter) for dim in dict.fromkeys(dims) if "." not in dim],
        "Data": [_data_row(compiled, name, declared.get(name), setter) for name in inputs],
        "Variables": [_value_row(compiled, value, setter) for value in values if value.section == "variables"],
        "Expressions": [_value_row(compiled, value, setter) for value in values if value.section != "variables"],
    }
    yield r"\subsection*{Symbols}"
    yield r"{\small\begin{longtable}{@{}L{0.37}L{0.19}L{0.38}@{}}"
    yield r"Symbol & Unit & Meaning \\ \hline \endhead"
    for heading, rows in groups.items():
        if rows:
            yield rf"\multicolumn{{3}}{{@{{}}l}}{{\rule{{0pt}}{{3ex}}\textsc{{{heading}}}}} \\*"
            yield from (rf"${row.symbol}$ & {row.unit} & {row.meaning.strip()} \\" for row in dict.fromkeys(rows))
    yield r"\end{longtable}}"


def _entry(compiled: CompiledModel, component: Component, setter: Typesetter) -> Iterator[str]:
    yield rf"\component{{{escaped(component.name)}}}{{{_about(component)}}}"
    for line in lines_of(component, setter):
        yield rf"\formula{{$\displaystyle {line.formula}$}}"
        if line.condition:
            yield rf"\formula[6em]{{if ${line.condition}$}}"
    scope = (("for", domain_of(component, setter)), ("where", condition_of(component.where, setter)))
    if words := " ".join(f"{word} ${formula}$" for word, formula in scope if formula):
        yield rf"\formula[4em]{{{words}}}"
    if component.section == "tariffs" and (tariff := compiled.tariffs.get(component.name)):
        for name, pipeline in tariff.pipelines.items():
            steps = " → ".join(step.describe() for step in pipeline.steps)
            yield rf"\formula[4em]{{{escaped(f'{name}: {steps}')}}}"
