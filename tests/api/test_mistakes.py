"""Mistakes as a newcomer makes them. Each must be a WattbookError that names the listed words."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import battery, by, hourly, model_of, quietly, rule


def constraint(expression, more="    foreach: [timesteps]\n"):
    return f"constraints:\n  c:\n{more}    equations:\n      - expression: {expression}\n"


MATH = {
    "section misspelt": ("constraint:\n  c: {}", ["'constraint'", "Did you mean 'constraints'", "line 1"]),
    "key misspelt": ("variables:\n  x: {forech: [timesteps]}", ["'forech'", "Did you mean 'foreach'", "line 2"]),
    "bounds as a list": ("variables:\n  x: {bounds: [0, 5]}", ["`bounds`", "{min: 0, max: 5}"]),
    "min outside bounds": ("variables:\n  x: {min: 0}", ["under `bounds`"]),
    "lower for min": ("variables:\n  x: {bounds: {lower: 0}}", ["'lower'", "min, max"]),
    "unknown domain": ("variables:\n  x: {domain: int}", ["'int'", "integer"]),
    "name with a space": ("variables:\n  my var: {}", ["my var", "underscores"]),
    "expression without a list": ("constraints:\n  c:\n    expression: charge <= 1", ["equations: [{expression"]),
    "equations as text": ("constraints:\n  c:\n    equations: charge <= 1", ["must be a list", "line 3"]),
    "no equations": ("constraints:\n  c: {foreach: [timesteps]}", ["'c'", "no equations"]),
    "comma in braces": (
        "constraints:\n  c:\n    equations: [{expression: sum(charge, over=timesteps) <= 1}]",
        ["comma", "quotes"],
    ),
    "tab": ("variables:\n\tx: {}", ["line 2", "tabs"]),
    "key twice": ("variables:\n  x: {}\n  x: {}", ["'x'", "line 2", "line 3"]),
    "python tag": ("variables: !!python/object/apply:os.getcwd []", ["tag", "not supported"]),
    "single equals": (constraint("charge = 1"), ["`==`", "line 5, column 28"]),
    "strict inequality": (constraint("charge < 1"), ["`<=`"]),
    "no comparison": (constraint("charge + 1"), ["needs a comparison"]),
    "range": (constraint("0 <= charge <= 1"), ["one comparison"]),
    "caret": (constraint("charge <= 2^3"), ["`**`"]),
    "decimal comma": (constraint("charge <= 0,5"), ["with a point"]),
    "missing operator": (constraint("2 charge <= 1"), ["'charge'", "operator"]),
    "missing operand": (constraint("charge <= * 3"), ["'*'", "Expected a name"]),
    "open bracket": (constraint("(charge + 1 <= 2"), ["brackets do not pair up"]),
    "index by t": (constraint("stored[t-1] <= 1"), ["slice names its dimension", "roll"]),
    "function misspelt": (constraint("summ(charge, over=timesteps) <= 1"), ["'summ'", "Did you mean 'sum'"]),
    "sum without over": (constraint("sum(charge) <= 1"), ["sum(x, over=timesteps)"]),
    "dimension misspelt": (constraint("sum(charge, over=timestep) <= 1", ""), ["Did you mean 'timesteps'"]),
    "name misspelt": (constraint("chrage <= 1"), ["'chrage'", "Did you mean 'charge'", "line 5"]),
    "foreach forgotten": (constraint("charge <= 1", ""), ["'charge' varies along timesteps", "`foreach`"]),
    "product of decisions": (constraint("charge * stored <= 1"), ["charge, stored", "linear"]),
    "division by a decision": (constraint("1 / charge <= 1"), ["divisor", "charge"]),
    "max of a decision": (constraint("max(charge, 1) <= 2"), ["max()", "charge"]),
    "division by zero": (constraint("charge / (load - 8) <= 1"), ["infinite factor", "2025-01-06 01:00"]),
    "unknown member": (constraint("charge[timesteps='2031-01-01'] <= 1", ""), ["no member '2031-01-01'"]),
    "unknown sub-expression": (constraint("charge <= $limit"), ["$limit", "sub_expressions"]),
    "decision in a bound": ("variables:\n  x: {foreach: [timesteps], bounds: {max: charge}}", ["as a constraint"]),
    "decision in a where": (constraint("charge <= 1", "    where: stored > 1\n"), ["where string", "stored"]),
    "not equal": (constraint("charge <= 1", "    where: load != 1\n"), ["NOT a == b"]),
    "hidden member": ("variables:\n  charge.where: load > 3", ["'charge' has no value", "00:00", "`default`"]),
    "two equations": (
        constraint("charge <= 1") + "      - where: load > 3\n        expression: charge <= 2",
        ["'c'", "same member", "2025-01-06 01:00", "load > 3"],
    ),
    "circle": (
        "global_expressions:\n  a: {equations: [{expression: b}]}\n  b: {equations: [{expression: a}]}",
        ["a uses b uses a"],
    ),
    "output misspelt": ("postprocessed:\n  p: {equations: [{expression: sise}]}", ["Did you mean 'size'"]),
    "objective over time": ("objectives:\n  o: {equations: [{expression: charge}]}", ["sum(..., over=timesteps)"]),
    "unknown tariff": ("tariffs:\n  t: {use: top3_peak, inputs: {offtake: charge}}", ["Did you mean 'top3_peaks'"]),
    "tariff input misspelt": ("tariffs:\n  t: {use: top3_peaks, inputs: {oftake: charge}}", ["Did you mean 'offtake'"]),
    "tariff input forgotten": ("tariffs:\n  t: {use: top3_peaks}", ["needs offtake"]),
    "failing check": ("checks:\n  small: {where: load > 5, message: Too much.}", ["Too much.", "01:00"]),
    "two faults": ("variables:\n  x: {domian: real}\n" + constraint("x <="), ["2 faults", "domain", "ends too early"]),
}

CALLS = {
    "a list as data": (lambda m: m.set_data(load=[1, 2, 3, 4]), ["'load'", "list", "Series"]),
    "an array as data": (lambda m: m.set_data(load=np.ones(4)), ["ndarray", "labels"]),
    "an unnamed index": (lambda m: m.set_data(load=pd.Series([1, 2])), ["rename_axis"]),
    "other times": (lambda m: m.set_data(size=hourly(1, 2, 3)), ["3 steps", "4 steps", "2025-01-06 03:00"]),
    "a zone on one": (lambda m: m.set_data(size=hourly(1, 2, 3, 4, tz="UTC")), ["time zone", "tz_localize"]),
    "a repeated time": (lambda m: m.set_data(load=pd.concat([hourly(1), hourly(2)])), ["more than one value"]),
    "a gap": (lambda m: m.set_data(load=hourly(1, None, 1, 1)), ["'load' has no value", "01:00"]),
    "text in numbers": (lambda m: m.set_data(load=hourly(1, "n/a", 1, 1)), ["'load'", "'n/a'"]),
    "a variable as data": (lambda m: m.set_data(stored=1), ["Variable 'stored'", "bounds"]),
    "unknown component": (lambda m: m.set_where("balanse", "true"), ["Did you mean 'balance'"]),
    "unknown block": (lambda m: m.set_tariff("gird", rate=1), ["Did you mean 'grid'"]),
    "unknown option": (lambda m: m.solve(timelimit=1), ["Did you mean 'time_limit'"]),
    "option of the wrong kind": (lambda m: m.solve(time_limit="soon"), ["time_limit", "'soon'"]),
    "unknown result": (lambda m: m.solve()["store"], ["Did you mean 'stored'"]),
    "unknown built-in": (lambda m: m.add_math("bse"), ["Did you mean 'base'"]),
    "missing file": (lambda m: m.add_math("nowhere.yaml"), ["no file nowhere.yaml"]),
    "sweep of nothing": (lambda m: wb.sweep(m, {"grid.rat": [1]}), ["Did you mean 'grid.rate'"]),
    "not a result": (lambda m: wb.load_result(__file__), ["not a whole result"]),
    "no folder": (lambda m: m.solve().save("no/such/folder.nc"), ["no folder"]),
}


def message_of(mistake):
    model = battery()
    with pytest.raises(wb.WattbookError) as caught:
        mistake(model)
        quietly(model)
    return str(caught.value)


@pytest.mark.parametrize(("text", "words"), MATH.values(), ids=MATH)
def test_in_math(text, words):
    message = message_of(lambda model: model.add_math(text + "\n"))
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(("call", "words"), CALLS.values(), ids=CALLS)
def test_in_calls(call, words):
    message = message_of(call)
    assert [word for word in words if word not in message] == [], message


def test_the_marker_stands_under_the_fault():
    *_, line, marker = message_of(lambda model: model.add_math(constraint("charge <= 1 + ) 2"))).splitlines()
    assert line[marker.index("^")] == ")"


def test_a_misspelt_member():
    with pytest.raises(wb.WattbookError, match="Did you mean 'solar'"):
        model_of({"global_expressions": {"e": rule("size[techs=solr]")}}, size=by("techs", solar=1))


def test_users_text_stays_text():
    nasty = "<script>alert(1)</script> $x$ \\frac"
    math = {"constraints": {nasty: rule(f"size[techs='{nasty}'] >= 2", description=nasty, unit=nasty)}}
    model = model_of(math, size=by("techs", **{nasty: 1}))
    result = quietly(model)
    for page in (model._repr_html_(), model[nasty]._repr_html_(), result._repr_mimebundle_()["text/html"]):
        assert "<script" not in page and "&lt;script" in page and "mathjax_ignore" in page
