"""A component as lines of math, in any of the notations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from wattbook.language import Component, Formula, Math, MathML, Typesetter, tree

_LETTERS = {
    "timesteps": "t",
    "datesteps": "d",
    "scenarios": "s",
    "nodes": "n",
    "techs": "i",
    "carriers": "c",
    "costs": "k",
}


@dataclass(frozen=True)
class Line:
    formula: str
    condition: str | None = None


def typesetter(form: MathML, math: Math, data_dims: Mapping[str, Sequence[str]]) -> Typesetter:
    """Lowered models have dotted names and dimensions, which are shown without their `library.model`."""

    def describe(name: str) -> tuple[str, Sequence[str], bool]:
        kind, _, inner = name.rstrip(")").rpartition("(")
        component = math.components.get(("constraints", inner)) if kind == "dual" else math.values.get(inner)
        is_live = component is not None and component.active
        dims = component.foreach if component and is_live else sorted(data_dims.get(name, ()), key="timesteps".__eq__)
        short = inner.split(".", 2)[2].partition(":")[0] if inner.count(".") > 1 else inner
        return f"{kind}({short})" if kind else short, [dim for dim in dims if "." not in dim], is_live

    letters = {c.name: str(c.entry["iterator"]) for c in math.of("dimensions") if c.entry.get("iterator")}
    return Typesetter(form, describe, _LETTERS | letters)


def domain_of(component: Component, setter: Typesetter) -> str | None:
    """`t in timesteps, ...`."""
    form = setter.form
    items = [
        form.row(setter.letter(dim), form.sign("in"), form.word(dim))
        if dim in setter.letters
        else form.word(f"each {dim}" if "." in dim else dim)
        for dim in component.foreach
    ]
    return setter.listed(items) if items else None


def condition_of(where: Formula | None, setter: Typesetter) -> str | None:
    return setter.show(where.tree) if where else None


def lines_of(component: Component, setter: Typesetter) -> Iterator[Line]:
    form = setter.form
    show = setter.show
    symbol = setter.name(component.name)
    equals = form.sign("=")
    if component.section == "variables":
        yield Line(_bounded(component, setter))
    elif component.section == "tariffs":
        inputs = [
            form.row(form.word(name), equals, show(formula.tree)) for name, formula in component.arguments.items()
        ]
        yield Line(form.row(symbol, equals, setter.call("bill", *inputs)))
    elif component.section == "piecewise_constraints" and len(component.arguments) == 4:
        x, y, xs, ys = (
            show(component.arguments[f"{axis}_{part}"].tree) for part in ("expression", "values") for axis in "xy"
        )
        yield Line(form.row(form.fenced(setter.listed([x, y])), form.sign("in"), setter.call("line", xs, ys)))
    for equation in component.equations:
        if component.section == "objectives":
            sense = "max" if str(component.entry.get("sense")).startswith("max") else "min"
            formula = form.row(form.operator(sense), show(equation.expression.tree))
        else:
            formula = show(equation.expression.tree)
            formula = formula if component.section == "constraints" else form.row(symbol, equals, formula)
        yield Line(formula, condition_of(equation.where, setter))
    for (_, name), options in component.references.items():
        for option in options:
            yield Line(
                form.row(form.word(name), equals, show(option.expression.tree)), condition_of(option.where, setter)
            )


def _bounded(component: Component, setter: Typesetter) -> str:
    form = setter.form
    parts = [setter.name(component.name)]
    for end in ("min", "max"):
        bound = component.arguments.get(end)
        if bound and not any(getattr(node, "value", None) == float("inf") for node in tree.walk(bound.tree)):
            shown = setter.show(bound.tree)
            parts = [shown, form.sign("<="), *parts] if end == "min" else [*parts, form.sign("<="), shown]
    domain = component.entry.get("domain") or "real"
    if domain != "real" or len(parts) == 1:
        parts += [form.sign(","), form.word("free" if domain == "real" else domain)]
    return form.row(*parts)
