"""A model's math as a LaTeX document, with a table of its symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from wattbook.display.formulas import condition_of, domain_of, lines_of, typesetter
from wattbook.files.tex import declarations, escaped
from wattbook.language.components import DECLARATIONS, Component
from wattbook.language.notation import Latex, Typesetter
from wattbook.matrix.compiled import CompiledModel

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
    setter, components = typesetter(_PaperLatex(), compiled.math, dims), _in_use(compiled)
    lines = [rf"\section*{{{escaped(compiled.source.title)}}}"] if compiled.source.title else []
    lines += _symbols(compiled, components, setter)
    for section, heading in _SECTIONS.items():
        if chosen := [own for own in components if own.section == section]:
            lines += ["", rf"\subsection*{{{heading}}}"]
            lines += (line for own in chosen for line in _entry(compiled, own, setter))
    body = "\n".join(lines)
    return "\n".join([_PREAMBLE, *declarations(body), r"\begin{document}", body, r"\end{document}", ""])


def _in_use(compiled: CompiledModel) -> list[Component]:
    """Without the built-in components that the data gives no member, unless there is no data yet."""
    active = [own for own in compiled.math.of(*_SECTIONS) if own.active]
    if compiled.objective:
        active = [own for own in active if own.section != "objectives" or own.key == compiled.objective.key]
    parts = {own.key: compiled.components.get(own.key) for own in active}
    built = {key for key, part in parts.items() if part and part.layout.count}
    has_data = any(section == "variables" for section, _ in built)
    return [own for own in active if own.by_user or own.key in built or not has_data]


def _about(component: Component | None) -> tuple[str, str]:
    entry = component.entry if component else {}
    return escaped(entry.get("unit") or ""), escaped(entry.get("description") or entry.get("title") or "")


def _symbols(compiled: CompiledModel, components: Sequence[Component], setter: Typesetter) -> Iterator[str]:
    declared = {own.name: own for own in compiled.math.of(*DECLARATIONS)}
    dimensions = {own.name: own for own in compiled.math.of("dimensions")}
    values = [own for own in components if own.section in ("variables", "global_expressions", "tariffs")]
    read = {word for own in components for word in own.words} - {own.name for own in values}
    inputs = sorted(read & {*declared, *compiled.data.given})
    dims = [dim for own in components for dim in own.foreach]
    dims += [dim for name in inputs for dim in setter.describe(name)[1]]

    def dimension(dim: str) -> tuple[str, ...]:
        size = f" ({compiled.inputs.sizes[dim]:,})" if dim in compiled.inputs.sizes else ""
        return setter.letter(dim), "", f"{escaped(dim)}{size}. {_about(dimensions.get(dim))[1]}"

    def given(name: str) -> tuple[str, ...]:
        (unit, about), table = _about(declared.get(name)), compiled.data.given.get(name)
        one = (None if table.dims else table.item()) if table else declared[name].entry.get("default")
        shown = "" if one is None else f"Value: {escaped(f'{one:.10g}' if isinstance(one, float) else one)}."
        return setter.name(name), unit or escaped(table and table.unit or ""), f"{about} {shown}"

    def value(own: Component) -> tuple[str, ...]:
        (unit, about), tariff = _about(own), compiled.tariffs.get(own.name)
        if own.section == "tariffs" and tariff:
            unit, about = escaped(tariff.currency or ""), f"The bill under {escaped(tariff.name)}."
        return setter.name(own.name), unit, about

    groups: dict[str, list[tuple[str, ...]]] = {
        "Indices": [dimension(dim) for dim in dict.fromkeys(dims) if "." not in dim],
        "Data": [given(name) for name in inputs],
        "Variables": [value(own) for own in values if own.section == "variables"],
        "Expressions": [value(own) for own in values if own.section != "variables"],
    }
    yield r"\subsection*{Symbols}"
    yield r"{\small\begin{longtable}{@{}L{0.37}L{0.19}L{0.38}@{}}"
    yield r"Symbol & Unit & Meaning \\ \hline \endhead"
    for heading, rows in ((heading, rows) for heading, rows in groups.items() if rows):
        yield rf"\multicolumn{{3}}{{@{{}}l}}{{\rule{{0pt}}{{3ex}}\textsc{{{heading}}}}} \\*"
        yield from (rf"${symbol}$ & {unit} & {about.strip()} \\" for symbol, unit, about in dict.fromkeys(rows))
    yield r"\end{longtable}}"


def _entry(compiled: CompiledModel, component: Component, setter: Typesetter) -> Iterator[str]:
    yield rf"\component{{{escaped(component.name)}}}{{{_about(component)[1]}}}"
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
