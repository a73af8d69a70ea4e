"""Typeset math reads back as the expression that is solved."""

import re

import pytest

from small_models import battery, rule
from wattbook.base.places import located
from wattbook.language.grammar import parse_formula
from wattbook.language.notation import Latex, Typesetter, as_text


def parsed(text):
    return parse_formula(located(text), "expression")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("sum(a * b, over=t)", "sum_{t} a * b"),
        ("sum(a, over=t) * b", "( sum_{t} a ) * b"),
        ("b * sum(a, over=t)", "b * sum_{t} a"),
        ("c * -sum(a, over=t) * b", "c * ( - sum_{t} a ) * b"),
        ("sum(a, over=t) ** 2", "{( sum_{t} a )}^{2}"),
        ("sum(a ** 2, over=t)", "sum_{t} {a}^{2}"),
        ("-a ** 2", "{( - a )}^{2}"),
        ("a ** 3 ** 2", "{( {a}^{3} )}^{2}"),
        ("0.123456789012 * a", "0.123456789012 * a"),
    ],
)
def test_brackets_keep_the_meaning(text, shown):
    latex = re.sub(r"\\mathit\{(\w+)\}", r"\1", Typesetter(Latex()).show(parsed(text)))
    assert re.sub(r"\\(left|right)?", "", latex.replace(r"\cdot", "*")) == shown


@pytest.mark.parametrize(
    "text", ["a / (b * c) * d", "a ** (b + c)", "(a + b) / c", "a - (b - c)", "sum(a, over=t) * b"]
)
def test_plain_text_is_the_expression(text):
    assert as_text(parsed(text)) == text


def test_without_tags_and_styles_a_formula_is_plain_text_and_with_them_it_can_wrap():
    model = battery()
    model.add_math({"constraints": {"c": rule("charge - discharge / 0.95 <= 3", ["timesteps"])}})
    page = model["c"]._repr_html_()
    assert page.count('<math displaystyle="true">') == 3
    visible = re.sub("<[^>]*>", "", re.sub(r'<style>.*</style>|<div[^>]*display:none">.*?</div>', "", page, flags=re.S))
    assert "charge[t] - discharge[t] / 0.95 &lt;= 3  for t in timesteps" in visible
