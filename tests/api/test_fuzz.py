"""Whatever the text, the outcome is a result or a WattbookError."""

import contextlib
import os
import random
import re
import shutil

import pytest

import wattbook as wb
from small_models import BATTERY, ROOT, by, hourly, quietly, rule

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 150))
WORDS = [
    *[
        "x",
        "y",
        "load",
        "size",
        "kind",
        "flag",
        "techs",
        "timesteps",
        "a",
        "b",
        "0",
        "1",
        "-1",
        "2.5",
        "1e400",
        "inf",
        "true",
        "config.k",
        "$s",
        "'a'",
        "[a,b]",
        "(",
        ")",
        "[",
        "]",
        ",",
        "=",
        "==",
        "<=",
        ">",
    ],
    *[
        "+",
        "-",
        "*",
        "/",
        "**",
        "and",
        "or",
        "not",
        "in",
        "over=",
        "techs=",
        "timesteps=",
        "sum(",
        "any(",
        "roll(",
        "where(",
        "min(",
        "get_val_at_index(",
        "map_dim(",
    ],
    *[
        "default_if_empty(",
        "group_sum(",
        "group_datetime(",
        "sum_next_n(",
        "select_from_lookup_arrays(",
        "defined(",
        "month",
    ],
]
VALUES = [
    "null",
    "[]",
    "{}",
    "[1, [2]]",
    "{a: 1}",
    "-1",
    "0",
    "true",
    "x",
    "''",
    ".nan",
    ".inf",
    "[a, a]",
    "2025-13-45",
]
FORMS = [
    "{0} + {1}", "{0} * {1}", "{0} / {1}", "{0} ** {1}", "({0})", "-{0}", "sum({0}, over={d})", "roll({0}, {d}={1})",
    "where({0}, {1})", "default_if_empty({0}, {1})", "{n}[{d}=a]", "{n}[{d}=$s]", "{n}[{d}=[a, b]]", "min({0}, {1})",
    "group_sum({0}, {n}, {d})", "group_datetime({0}, {d}, hour)", "sum_next_n({0}, {d}, {1})", "map_dim({d}, {n})",
    "select_from_lookup_arrays({0}, {d}={1})", "get_val_at_index({d}={0})", "any({0}, over={d})", "{0} > {1}",
    "{0} == {1}", "NOT {0}", "{0} AND {1}", "[a] in {d}", "reduce_carrier_dim({0}, in)",
]  # fmt: skip


def grown(chance, depth):
    name = chance.choice(["x", "y", "load", "size", "kind", "flag"])
    if not depth:
        return chance.choice([name, name, "1", "0", "inf", "a", "timesteps", "true", "'a'", "config.k"])
    parts = (grown(chance, chance.randrange(depth)) for _ in range(2))
    return chance.choice(FORMS).format(*parts, n=name, d=chance.choice(["techs", "timesteps", "other"]))


def mutated(text, chance):
    for _ in range(chance.choice([1, 1, 2])):
        found = chance.choice(list(re.finditer(r"[\w.]+|\[.*?\]|\{.*?\}|\n.*|.", text)))
        text = (
            text[: found.start()]
            + chance.choice([*VALUES, "", "", chance.choice(WORDS), "é\x00"])
            + text[found.end() :]
        )
    return text


def exercise(make):
    """Whether the model came as far as a result."""
    with contextlib.suppress(wb.WattbookError):
        model = make()
        model._repr_html_()
        result = quietly(model, time_limit=5)
        repr(result), dict(result.values), dict(result.duals)
        return True
    return False


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions(seed):
    chance = random.Random(seed)
    data = {"load": hourly(1, 2), "size": by("techs", a=1, b=None), "kind": by("techs", a="b", b="a")}
    variables = {"x": {"foreach": ["techs", "timesteps"], "default": 0}, "y": {}}

    def make():
        text = grown(chance, 3) if chance.random() < 0.8 else " ".join(chance.choices(WORDS, k=chance.randint(1, 7)))
        foreach = chance.choice([[], ["techs"], ["techs", "timesteps"], ["techs", "timesteps"]])
        slices = {"s": [{"expression": grown(chance, 1)}]} if "$s" in text else {}
        section, entry = chance.choice(
            [
                ("constraints", rule(f"{text} <= 1", foreach, slices=slices)),
                ("constraints", rule("y <= 1", foreach, where=text)),
                ("postprocessed", rule(text, foreach, slices=slices)),
            ]
        )
        print(section, entry)
        model = wb.Model()
        model.set_data(**data, flag=by("techs", a=True, b=False))
        model.add_math({"variables": variables, section: {"c": entry}})
        model["c"]._repr_html_(), model.why("c"), model.show("c")
        return model

    assert 0 < sum(exercise(make) for _ in range(ROUNDS)) < ROUNDS


def test_mutated_math():
    chance = random.Random(0)

    def make():
        print(text := mutated(BATTERY, chance))
        model = wb.Model()
        model.set_data(load=hourly(2, 8), size=2)
        model.add_math(text)
        return model

    assert 0 < sum(exercise(make) for _ in range(2 * ROUNDS)) < 2 * ROUNDS


@pytest.mark.parametrize("file", ["model.yaml", "series.csv"])
def test_mutated_model_folders(file, tmp_path):
    chance = random.Random(1)
    shutil.copytree(ROOT / "notebooks/data/island", tmp_path, dirs_exist_ok=True)
    (tmp_path / "series.csv").write_text("".join((tmp_path / "series.csv").read_text().splitlines(True)[:8]))
    settings = "{name: Island, subset: {timesteps: [2025-04, 2025-04]}, resample: {timesteps: 2h}, extra_math: [milp]}"
    (tmp_path / "model.yaml").write_text((tmp_path / "model.yaml").read_text().replace("{name: Island}", settings))
    original = (tmp_path / file).read_text()

    def make():
        (tmp_path / file).write_text(mutated(original, chance))
        return wb.load(tmp_path, "dear_fuel")

    assert 0 < sum(exercise(make) for _ in range(ROUNDS // 2)) < ROUNDS // 2
