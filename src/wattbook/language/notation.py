"""One walk over the tree, with thin output formats: MathML for pages, LaTeX for documents, and plain text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from html import escape

from wattbook.language import tree
from wattbook.language.tree import Node

# Each sign as Unicode, as LaTeX, and as it is typed.
_SIGNS = {
    "+": ("+", "+", "+"),
    "-": ("−", "-", "-"),
    "*": ("⋅", r"\cdot", "*"),
    "==": ("=", "=", "=="),
    "=": ("=", "=", "=="),
    "<=": ("≤", r"\le", "<="),
    ">=": ("≥", r"\ge", ">="),
    "<": ("<", r"\lt", "<"),
    ">": (">", r"\gt", ">"),
    "and": ("∧", r"\land", "AND"),
    "or": ("∨", r"\lor", "OR"),
    "not": ("¬", r"\lnot", "NOT"),
    "in": ("∈", r"\in", "in"),
    "sum": ("∑", r"\sum", "sum"),
    "any": ("⋁", r"\bigvee", "any"),
    "inf": ("∞", r"\infty", "inf"),
    ",": (",", ",", ","),
}


class MathML:
    def word(self, text: str, style: str = "") -> str:
        return f'<mi mathvariant="normal" class="{style or "word"}">{escape(text)}</mi>'

    def number(self, text: str) -> str:
        return f"<mn>{text}</mn>"

    def sign(self, name: str) -> str:
        return f"<mo>{escape(_SIGNS[name][0])}</mo>"

    def operator(self, word: str) -> str:
        return f'<mo rspace="0.5em">{word}</mo>'

    def row(self, *parts: str) -> str:
        return f"<mrow>{''.join(parts)}</mrow>"

    def fenced(self, inner: str, marks: str = "()") -> str:
        return f'<mrow><mo stretchy="false">{marks[0]}</mo>{inner}<mo stretchy="false">{marks[1]}</mo></mrow>'

    def fraction(self, top: str, bottom: str) -> str:
        return f"<mfrac>{top}{bottom}</mfrac>"

    def power(self, base: str, exponent: str) -> str:
        return f"<msup>{base}{exponent}</msup>"

    def indexed(self, base: str, index: str) -> str:
        return f"<msub>{base}{index}</msub>"

    def big(self, sign: str, below: str, operand: str) -> str:
        return self.row(f'<munder><mo movablelimits="false">{_SIGNS[sign][0]}</mo>{below}</munder>', operand)


class Latex(MathML):
    def word(self, text: str, style: str = "") -> str:
        inert = re.sub(r"[^A-Za-z0-9.:-]", lambda found: r"\_" if found[0] == "_" else r"\;", text)
        font = {"decision": "mathbf", "data": "mathit"}.get(style, "mathrm")
        return f"\\{font}{{{inert}}}"

    def number(self, text: str) -> str:
        return text

    def sign(self, name: str) -> str:
        return _SIGNS[name][1]

    def operator(self, word: str) -> str:
        return f"\\{word}"

    def row(self, *parts: str) -> str:
        return " ".join(parts)

    def fenced(self, inner: str, marks: str = "()") -> str:
        return rf"\left{marks[0]} {inner} \right{marks[1]}"

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def indexed(self, base: str, index: str) -> str:
        return f"{{{base}}}_{{{index}}}"

    def big(self, sign: str, below: str, operand: str) -> str:
        return f"{_SIGNS[sign][1]}_{{{below}}} {operand}"


class PlainText(Latex):
    def word(self, text: str, style: str = "") -> str:
        return text

    def sign(self, name: str) -> str:
        return _SIGNS[name][2]

    def operator(self, word: str) -> str:
        return word

    def row(self, *parts: str) -> str:
        return " ".join(parts).replace(" ,", ",")

    def fenced(self, inner: str, marks: str = "()") -> str:
        return f"{marks[0]}{inner}{marks[1]}"

    def fraction(self, top: str, bottom: str) -> str:
        return f"{top} / {bottom}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base} ** {exponent}"

    def indexed(self, base: str, index: str) -> str:
        return f"{base}[{index}]"

    def big(self, sign: str, below: str, operand: str) -> str:
        return f"{sign}({operand}, over={below})"


_BIG = tree.Sum | tree.Anywhere | tree.WindowSum | tree.GroupSum | tree.DateSum | tree.RunningTotal | tree.Received


# What the walk needs to know of a name: how to show it, its dimensions, and whether it is a decision.
Describe = Callable[[str], tuple[str, Sequence[str], bool]]


class Typesetter:
    def __init__(
        self, form: MathML, describe: Describe | None = None, letters: Mapping[str, str] | None = None
    ) -> None:
        """`letters` are the indices that stand for dimensions; without one, the dimension's name is used."""
        self.form = form
        self.letters = letters or {}
        self.describe = describe or (lambda name: (name, (), False))

    def letter(self, dim: str) -> str:
        return self.form.word(self.letters.get(dim, dim), "data")

    def listed(self, parts: Sequence[str]) -> str:
        return self.form.row(*[item for part in parts for item in (self.form.sign(","), part)][1:])

    def call(self, name: str, *arguments: str) -> str:
        return self.form.row(self.form.word(name), self.form.fenced(self.listed(arguments)))

    def name(self, name: str, moved: Mapping[str, str] | None = None) -> str:
        shown, dims, is_decision = self.describe(name)
        word = self.form.word(shown, "decision" if is_decision else "data")
        moved = moved or {}
        indices = [moved.get(dim) or self.letter(dim) for dim in dict.fromkeys([*dims, *moved])]
        return self.form.indexed(word, self.listed(indices)) if indices else word

    def at(self, operand: Node, moved: Mapping[str, str]) -> str:
        operand = tree.unbracketed(operand)
        if isinstance(operand, tree.Name):
            return self.name(operand.name, moved)
        inner = self.show(operand)
        if not isinstance(operand, tree.Reference):
            inner = self.form.fenced(inner)
        return self.form.indexed(inner, self.listed(list(moved.values())))

    def tight(self, node: Node) -> str:
        """In brackets if it is a sum, a comparison or a joined condition."""
        loose = isinstance(node, tree.Compare | tree.Logic) or (
            isinstance(node, tree.Arithmetic) and node.operators[0] in "+-"
        )
        return self.form.fenced(self.show(node)) if loose else self.show(node)

    def reaches_on(self, node: Node) -> bool:
        """Whether it ends in a sum sign, which would take in a factor that follows."""
        if isinstance(node, tree.Negative):
            return self.reaches_on(node.operand)
        if isinstance(node, tree.Arithmetic):
            return node.operators[-1] == "*" and self.reaches_on(node.operands[-1])
        is_big = isinstance(node, _BIG) and not getattr(node, "mean", False)
        return is_big and not isinstance(self.form, PlainText)

    def closed(self, node: Node, is_base: bool = False) -> str:
        """For a place that something follows. As the base of a power, it is in brackets unless it is one thing."""
        is_open = self.reaches_on(node) or (is_base and isinstance(node, tree.Arithmetic | tree.Negative))
        return self.form.fenced(self.show(node)) if is_open else self.tight(node)

    def offset(self, dim: str, by: Node, sign: str) -> str:
        if isinstance(by, tree.Number) and by.value == 0:
            return self.letter(dim)
        if isinstance(by, tree.Negative):
            return self.offset(dim, by.operand, "+" if sign == "-" else "-")
        if sign == "+" and isinstance(by, tree.Arithmetic) and by.operators[0] in "+-":
            first, *rest = by.operands
            if isinstance(first, tree.Negative):
                sign = "-"
                first = first.operand
            return self.chain(tree.Arithmetic((tree.Position(dim), first, *rest), (sign, *by.operators)))
        return self.form.row(self.letter(dim), self.form.sign(sign), self.tight(by))

    def show(self, node: Node) -> str:
        form = self.form
        show = self.show
        match node:
            case tree.Number(value):
                return form.sign("inf") if math.isinf(value) else form.number(f"{value:.15g}")
            case tree.Truth(value):
                return form.word(str(value).lower())
            case tree.Name(name):
                return self.name(name)
            case tree.Reference(name):
                return form.word(name)
            case tree.Config(key):
                return form.word(f"config.{key}")
            case tree.Label(value):
                return form.word(value)
            case tree.Labels(items):
                return form.fenced(self.listed([show(item) for item in items]), "[]")
            case tree.LabelAt(_, position, True):
                return show(position)
            case tree.LabelAt(dim, position):
                return form.row(form.word(dim), form.fenced(show(position), "[]"))
            case tree.Position(dim):
                return self.letter(dim)
            case tree.Bracket(operand):
                return form.fenced(show(tree.unbracketed(operand)))
            case tree.Negative(operand):
                return form.row(form.sign("-"), self.tight(operand))
            case tree.Not(operand):
                return form.row(form.sign("not"), self.tight(operand))
            case tree.Arithmetic() | tree.Logic():
                return self.chain(node)
            case tree.Compare(left, "=", tree.Name(word)):
                return form.row(show(left), form.sign("="), form.word(self.describe(word)[0]))
            case tree.Compare(left, operator, right):
                return form.row(show(left), form.sign(operator), show(right))
            case tree.Among(labels, dim):
                return form.row(self.letter(dim), form.sign("in"), show(labels))
            case tree.Matches(dim, lookup):
                return form.fenced(form.row(self.letter(dim), form.sign("="), show(lookup)))
            case tree.Sliced(operand, dims, selectors):
                return self.at(operand, {dim: show(selector) for dim, selector in zip(dims, selectors)})
            case tree.Roll(operand, dim, steps, wraps):
                moved = self.at(operand, {dim: self.offset(dim, steps, "-")})
                return moved if wraps else self.call("shift", moved)
            case tree.Mean(operand, over):
                word = form.indexed(form.word("mean"), self.listed([self.letter(dim) for dim in over]))
                return form.row(word, form.fenced(show(tree.unbracketed(operand))))
            case tree.RunningTotal(operand, dim):
                ends = [form.word("first"), self.letter(dim)]
                return form.big("sum", form.fenced(self.listed(ends), "[]"), self.tight(operand))
            case tree.Sum(operand, _, True):
                return form.row(form.word("E"), form.fenced(show(tree.unbracketed(operand)), "[]"))
            case tree.Received(_, field):
                return form.big("sum", form.word("connections"), form.word(field, "decision"))
            case tree.Built(_, names):
                return self.call("linear", *map(show, names)) if names else form.word("given")
            case tree.Awaited(name):
                return form.word(f"{name} is missing")
            case tree.Sum(operand, over) | tree.Anywhere(operand, over):
                below = self.listed([self.letter(dim) for dim in over])
                return form.big("sum" if isinstance(node, tree.Sum) else "any", below, self.tight(operand))
            case tree.WindowSum(operand, dim, first, last, relative):
                ends = [
                    self.offset(dim, end, "+") if is_moving else show(end)
                    for end, is_moving in zip((first, last), relative)
                ]
                return form.big("sum", form.fenced(self.listed(ends), "[]"), self.tight(operand))
            case tree.GroupSum(operand, lookup, dim):
                return form.big("sum", form.row(show(lookup), form.sign("="), self.letter(dim)), self.tight(operand))
            case tree.DateSum(operand, over, dim):
                return form.big(
                    "sum", form.row(self.letter(over), form.sign("in"), form.word(dim)), self.tight(operand)
                )
            case tree.Filled(operand, default):
                return self.call("default_if_empty", show(operand), show(default))
            case tree.Masked(operand, flag):
                return self.call("where", show(operand), show(flag))
            case tree.Defined(_, labels, within, how):
                return self.call(f"{how}_defined", *map(show, labels), self.letter(within))
            case tree.Function(name, operands):
                return self.call(name, *map(show, operands))
        raise TypeError(node)

    def chain(self, node: tree.Arithmetic | tree.Logic) -> str:
        form = self.form

        def show(operand: Node, before: str, after: str) -> str:
            if after in ("*", "**") or (after and isinstance(node, tree.Logic) and isinstance(operand, _BIG)):
                return self.closed(operand, after == "**")
            is_tight = before in ("*", "-") or after == "/" or isinstance(operand, tree.Logic)
            return self.tight(operand) if is_tight else self.show(operand)

        parts = [show(node.operands[0], "", node.operators[0])]
        following = (*node.operators[1:], "")
        for count, (operator, operand, after) in enumerate(zip(node.operators, node.operands[1:], following)):
            if operator in ("/", "**"):
                join = form.fraction if operator == "/" else form.power
                left = form.row(*parts)
                inner = tree.unbracketed(operand)
                right = self.show(inner)
                if isinstance(form, PlainText) and isinstance(inner, tree.Arithmetic | tree.Compare):
                    right = form.fenced(right)  # a line has no bar or raised type to hold it together
                parts = [join(form.fenced(left) if count and operator == "**" else left, right)]
                continue
            # AND and OR run left to right, which readers of the formula would not assume.
            if operator == "and" and form.sign("or") in parts:
                parts = [form.fenced(form.row(*parts))]
            parts += [form.sign(operator), show(operand, operator, after)]
        return form.row(*parts)


def as_text(node: Node) -> str:
    return Typesetter(PlainText()).show(node)
