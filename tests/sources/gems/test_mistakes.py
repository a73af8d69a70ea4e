"""Mistakes in studies, the ways in which files are saved, and mutated input."""

import random
import re

import pandas as pd
import pytest

import wattbook as wb
from sources.gems.studies import COST, FILES, LIBRARY, SYSTEM, expressions, lone, write
from wattbook.base import limits

LIB, SYS, LOAD = "input/model-libraries/demo.yml", "input/system.yml", "input/data-series/load.csv"
CONFIG = "input/optim-config.yml"


def refusal(open_model):
    with pytest.raises(wb.WattbookError) as caught:
        open_model().solve()
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0 * x * x <= 1", "multiplying 'x' by 'x' is not linear"),
        ("1 / x <= 1", "dividing by 'x'"),
        ("x ^ 1 <= 1", "a power with 'x'"),
        ("max(x, 0) <= 1", "max() of 'x'"),
        ("max(p) <= x", "two operands"),
        ("dual(rule) <= x", "after the solve"),
        ("x == 1", "equality as `=`"),
        ("x ** 2 <= 1", "power as `^`"),
        ("0 <= x <= 1", "do not chain"),
        ("x + (p >= 1) <= 1", "a comparison belongs"),
        ("x + 1", "needs a comparison"),
        ("x <= rat", "Did you mean 'rate'"),
        ("x <= cel(p)", "Did you mean 'ceil'"),
        ("x <= t", "`t` can only start a position"),
        ("x[t - x] <= 1", "cannot hold 'x'"),
        ("x[t - p] <= 1", "cannot vary in time"),
        ("x[t - rate] <= 1", "whole number, but it is 0.5"),
        ("x <= 1 / (p - 2)", "divides by zero at [lab.thing=a, timesteps=1]"),
        ("sum(x * (-p) ^ rate) <= 1", "not a number"),
        ("x <= hub.flow", "binding-constraints"),
        ("x <= 1 $", "did not expect '$'"),
        ("x <= p" + "[0]" * 200, "nested too deeply"),
    ],
)
def test_a_faulty_constraint_is_named_with_its_model_and_place(tmp_path, text, words):
    entry = {"variables": [{"id": "x"}], "constraints": expressions(rule=text)}
    message = refusal(lambda: lone(tmp_path, entry, {"p": [1, 2, 3, 4], "rate": 0.5}))
    assert all(word in message for word in (words, "lab.thing", "rule", "demo.yml, line"))


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (LIB, "upper-bound: size", "upper-bound: output", ["variable 'output'", "line 14, column 61"]),
        (LIB, "upper-bound: size", "upper-bound: 0 * size / 0", ["demo.plant.output", "not a number"]),
        (LIB, "upper-bound: size", "upper-bound: max(size, 1)", ["a comma ends the value"]),
        (LIB, "sum(cost * output)", "cost * output", ["contribution 'cost'", "still varies in time"]),
        (LIB, "sum(cost * output)", "sum(output / (cost - 30))", ["demo.plant.cost", "zero at [demo.plant=gas]"]),
        (LIB, "definition: output", "definition: output ^ 2", ["'balance'", "plug.flow", "not linear", "line 16"]),
        (LIB, "hub.flow", "hub.flwo", ["demo.node", "'balance'", "Did you mean 'flow'"]),
        (LIB, "hub.flow", "hub.price", ["itself defines 'hub.price'"]),
        (LIB, "hub, type: power", "hub, type: pwoer", ["port 'hub'", "Did you mean 'power'"]),
        (LIB, "field: flow", "field: price", ["both sides", "neither side defines"]),
        (LIB, "id: profit", "id: output", ["a variable has that id"]),
        (LIB, "{id: cost}, ", "{id: cost}, {id: cost}, ", ["the id 'cost' twice"]),
        (LIB, "{id: demand}", "{id: demand, time_dependent: false}", ["'town'", "'demand'", "time-dependent: false"]),
        (LIB, "  models:", "  dependencies: [demo]\n  models:", ["in a circle"]),
        (LIB, "  models:", "  dependencies: [common]\n  models:", ["'common', which is not defined"]),
        (SYS, "demo.node", "node", ["Component 'town'", "Did you mean 'demo.node'", "system.yml, line 4"]),
        (SYS, "port1: plug", "port1: plugg", ["demo.plant", "Did you mean 'plug'", "line 13"]),
        (SYS, "component1: coal", "component1: cole", ["no component 'cole'"]),
        (SYS, "id: size, value: 5", "id: sise, value: 5", ["'coal'", "'size' has no value", "'sise'"]),
        (SYS, "value: 10", "value: 10,5", ["decimal point"]),
        (SYS, "time-dependent: true, ", "", ["'town'", "'demand'", "must be a number"]),
        (SYS, "value: load", "value: lod", ["'town'", "'demand'", "Did you mean 'load'"]),
        (SYS, "id: gas\n", "id: gas\n      integer-strategy: {id: heuristic}\n", ["'heuristic' is not supported"]),
        (LOAD, "12\n", "", ["'town'", "demo.node", "'demand'", "load.csv has 2 rows", "system.yml, line 5"]),
        (LOAD, "4", "load\n4", ["'load' is not a number", "load.csv, line 1"]),
        (LOAD, "8", "8,5", ["decimals with a point", "load.csv, line 2"]),
        (LOAD, "8", "nan", ["no number at step 1"]),
        ("parameters.yml", "0", "5", ["is before"]),
        (CONFIG, "", "resolution: {mode: parallel-subproblems}", ["'parallel-subproblems' is not supported"]),
        (CONFIG, "", "resolution: {mode: sequential-subproblems}", ["'sequential-subproblems' is not supported"]),
        (CONFIG, "", "models: [{id: demo.plant, heuristics: [{id: fast}]}]", ["`heuristics` are not supported"]),
        (CONFIG, "", "scenario-scope: {include: [0-99999999999]}", ["past the limit"]),
        (
            CONFIG,
            "",
            "models: [{id: demo.node, out-of-bounds-processing: {constraints: [{id: balans}]}}]",
            ["'balance'"],
        ),
    ],
)
def test_a_mistake_in_a_file(tmp_path, file, old, new, words):
    message = refusal(lambda: wb.load(write(tmp_path, {file: FILES.get(file, "").replace(old, new, 1)})))
    assert [word for word in words if word not in message] == []


def test_ports_of_different_types_cannot_be_connected(tmp_path):
    library = LIBRARY.replace("  models:", "    - {id: heat, fields: [{id: flow}, {id: price}]}\n  models:")
    message = refusal(lambda: wb.load(write(tmp_path, {LIB: library.replace("plug, type: power", "plug, type: heat")})))
    assert all(word in message for word in ("coal.plug", "'heat'", "'power'", "system.yml, line 13"))


def test_all_faults_of_a_library_come_together_even_without_a_system():
    library = LIBRARY.replace("= demand", "= demnad").replace("cost * output", "output * output").replace("0,", "0 +,")
    with pytest.raises(wb.WattbookError, match="3 faults"):
        wb.Model().add_math(library)


def test_unknown_keys_and_commas_that_look_decimal_earn_warnings(tmp_path):
    files = {SYS: SYSTEM.replace("value: 10", "value: 10, time-dependant: true"), LOAD: "4,5\n8,5\n12,5"}
    with pytest.warns(wb.WattbookWarning) as caught:
        assert wb.load(write(tmp_path, files)).solve().objective == pytest.approx(COST)
    assert "Did you mean 'time-dependent'" in str(caught[0].message) and "commas" in str(caught[1].message)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("series", ["4\n8\n12", "\n 4.0\t1 \n\n8 1\n1.2e1,1\n\n", "4,0;1\n8,0;1\n12,0;1\n"])
def test_files_read_alike_however_they_were_saved(tmp_path, encoding, series):
    files = FILES | {LOAD: series, LIB: "# modèle à énergie\n" + LIBRARY}
    saved = {name: text.replace("\n", "\r\n").encode(encoding) for name, text in files.items()}
    assert wb.load(write(tmp_path, saved)).solve().objective == pytest.approx(COST)


def test_a_series_may_be_a_workbook(tmp_path):
    write(tmp_path, {LOAD: None, "input/data-series/notes.md": "Anything else is ignored."})
    pd.Series([4, 8, 12]).to_excel(tmp_path / "input/data-series/load.xlsx", header=False, index=False)
    assert wb.load(tmp_path).solve().objective == pytest.approx(COST)


def outcome(open_model):
    """Anything but a result or a WattbookError fails the test."""
    try:
        result = open_model().solve()
        for named in (result.values, result.duals, result.inputs):
            dict(named)
        return "solved"
    except wb.WattbookError as error:
        assert str(error)
        return "refused"


def random_expression(dice, depth):
    if not depth:
        return dice.choice(["x", "y", "p", "d", "d", "0", "1", "2.5", "1e30", "dual(rule)"])
    forms = (
        "A+B A-B A*B A/B A^B -A (A) (A)[t-B] (A)[t+1] (A)[B] sum(A) sum(t-B..t,A) sum(1..B,A) expec(A) min(A,B) (A>=B)"
    )
    return re.sub("[AB]", lambda _: random_expression(dice, dice.randrange(depth)), dice.choice(forms.split()))


def mutated(dice, text, extras):
    tokens = re.findall(r"[\w-]+|\s+|.", text)
    for _ in range(dice.randint(1, 2)):
        at = dice.randrange(len(tokens))
        tokens[at] = dice.choice(["", dice.choice(tokens), dice.choice(extras), tokens[at] + dice.choice(extras)])
    return "".join(tokens)


@pytest.mark.filterwarnings("ignore::wattbook.WattbookWarning")
def test_random_expressions_give_a_result_or_a_wattbook_error(tmp_path, seed=1, rounds=150):
    dice, seen = random.Random(seed), set()
    for _ in range(rounds):
        text = random_expression(dice, 3)
        text = mutated(dice, text, [*"()[].,^=<t\0é", "..", "a.b", "sum"]) if dice.random() < 0.3 else text
        texts = dict.fromkeys(["bound", "rule", "cost", "out"], "0") | {
            dice.choice(["bound", "rule", "cost", "out"]): text
        }
        entry = {
            "variables": [{"id": "x", "lower-bound": texts["bound"]}, {"id": "y", "time-dependent": False}],
            "constraints": expressions(rule=f"x >= {texts['rule']}"),
            "objective": f"sum({texts['cost']})",
            "extra-outputs": expressions(out=texts["out"]),
        }
        edges = {"id": "lab.thing", "out-of-bounds-processing": {"constraints": [{"id": "rule", "mode": "drop"}]}}
        config = {"models": [edges] * dice.randint(0, 1)}
        data = {"p": [1, 0, -2, 3], "d": 2}, {"p": 1, "d": 0}
        seen.add(outcome(lambda: lone(tmp_path, entry, *data, config=config)))  # noqa: B023
    assert seen == {"solved", "refused"}


@pytest.mark.filterwarnings("ignore::wattbook.WattbookWarning")
def test_mutated_studies_give_a_result_or_a_wattbook_error(tmp_path, seed=2, rounds=300):
    dice, seen = random.Random(seed), set()
    files = FILES | {
        SYS: SYSTEM.replace("value: load", "scenario-dependent: true, scenario-group: wet, value: load"),
        "input/data-series/modeler-scenariobuilder.dat": "wet, 0 = 1\nwet, 1 = 1\n",
        CONFIG: "scenario-scope: {include: [0-2], exclude: [2]}\nresolution: {mode: frontal}\nmodels:\n"
        "  - {id: demo.node, out-of-bounds-processing: {constraints: [{id: balance, mode: drop}]}}\n",
    }
    extras = ["[]", "{}", "null", "true", "-1", "1e999", ".nan", "''", "a.b", "[1]", "{a: 1}", "9" * 30, "\n", ",", "é"]
    for _ in range(rounds):
        name = dice.choice([LIB, LIB, SYS, SYS, *files])
        write(tmp_path, files | {name: mutated(dice, files[name], extras)})
        seen.add(outcome(lambda: wb.load(tmp_path)))
    assert seen == {"solved", "refused"}


def test_a_value_for_no_parameter_is_ignored_with_its_series(tmp_path):
    system = SYSTEM.replace("{id: cost, value: 10}", "{id: cost, value: 10}, {id: age, time-dependent: yes, value: x}")
    with pytest.warns(wb.WattbookWarning, match="has no parameter 'age'"):
        assert wb.load(write(tmp_path, {SYS: system})).solve().objective == pytest.approx(COST)


def test_brackets_nest_as_deep_as_the_limit_says(tmp_path):
    text = "max(1, " * limits.EXPRESSION_DEPTH + "2" + ")" * limits.EXPRESSION_DEPTH
    assert lone(tmp_path, {"extra-outputs": expressions(out=text)}).solve()["a.out"] == 2
    assert "deeper than the limit" in refusal(lambda: lone(tmp_path, {"extra-outputs": expressions(out=f"({text})")}))
