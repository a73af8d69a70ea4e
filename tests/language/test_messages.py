"""What people type from habit, and the words that lead from it to the repair."""

import pytest

import wattbook as wb
from small_models import by, hourly, model_of, quietly

VARIABLES = "variables: {x: {foreach: [nodes, timesteps], bounds: {min: 0}}}\n"


def solved(math):
    return quietly(model_of(VARIABLES + math, load=hourly(1, 2), link_from=by("nodes", ash="elm", elm="ash")))


def message_of(math):
    with pytest.raises(wb.WattbookError) as caught:
        solved(math)
    return str(caught.value)


def constraint(expression):
    return f"constraints:\n  k:\n    foreach: [nodes, timesteps]\n    equations:\n      - expression: {expression}\n"


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("x[timesteps=t-1] <= 1", "`shift(x, timesteps=1)`, or `roll(x, timesteps=1)`"),
        ("x[timesteps=t+2] <= 1", "`shift(x, timesteps=-2)`"),
        ("x[timesteps=timesteps-1] <= 1", "`shift(x, timesteps=1)`"),
        ("x[timesteps=t - 1] <= 1", "`shift(x, timesteps=1)`"),
        ("x[nodes=n-1] <= 1", "`shift(x, nodes=1)`"),
        ("x[t-1] <= 1", "`shift(x, timesteps=1)`"),
        ("x(t-1) <= 1", "`shift(x, timesteps=1)`"),
        ("x[timesteps=t] <= 1", "leave the slice out"),
        ("x[timesteps=-1] <= 1", "`timesteps=get_val_at_index(timesteps=-1)`"),
        ("x[nodes=link_from] <= 1", "write `nodes=$pick`, and add `slices: {pick: [{expression: link_from}]}`"),
        ("x[nodes=$link_from] <= 1", "`slices: {link_from: [{expression: ...}]}`"),
        ("x ≤ 1", "Write `<=`"),
        ("x ≥ 1", "Write `>=`"),
        ("2 × x <= 1", "Write `*`"),
        ("x − 1 <= 1", "a plain `-`"),
        ("x <= −1", "a plain `-`"),
        ("x <= ∞", "`inf`"),
        ("x <= 9,000", "without a separator, as in `9000`"),
        ("x <= 1,000,000", "without a separator, as in `1000000`"),
        ("x <= 0,01", "with a point, as in `0.01`"),
        ("x <= 1.000,5", "with a point, as in `1000.5`"),
        ("(x * 0,5) <= 1", "`0.5`"),
        ("sum(0,01 * x, over=nodes) <= 1", "`0.01`"),
        ("x <= max(load, 9,000)", "`9000`"),
        ("x <= min(load, 2,5)", "`2.5`"),
    ],
)
def test_in_an_expression(expression, words):
    assert words in message_of(constraint(expression))


@pytest.mark.parametrize("limit", ["max(load-1,0)", "max(1,2,3)", "default_if_empty(load/2,1)", "max(1,0.5)"])
def test_a_comma_between_two_arguments_needs_no_space(limit):
    assert solved(constraint(f"x <= {limit}")).status == "optimal"


@pytest.mark.parametrize(
    ("math", "words"),
    [
        ("constraints:\n  k: x <= 5", '`k: {equations: [{expression: "x <= 5"}]}`'),
        ("constraints:\n  k:\n    - x <= 5", '`k: {equations: [{expression: "x <= 5"}]}`'),
        ("constraints:\n  k:\n    - expression: x <= 5", '`k: {equations: [{expression: "x <= 5"}]}`'),
        ("constraints:\n  k: {equation: x <= 5}", '`equations: [{expression: "x <= 5"}]`'),
        ("objectives:\n  cost: 2 * x", '`cost: {equations: [{expression: "2 * x"}]}`'),
        ("constraints:\n  k: {equations: [{expression: x <= 9,000}]}", "comma"),
        ("global_expressions:\n  e: {equations: [{expression: 0,5 * x}]}", "point"),
        ("parameters:\n  cap: 0,5\n" + constraint("x <= cap"), "point"),
        ("parameters:\n  cap:\n    default: 9,000\n" + constraint("x <= cap"), "9000"),
    ],
)
def test_round_an_expression(math, words):
    assert words in message_of(math)
