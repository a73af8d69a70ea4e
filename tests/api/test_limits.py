"""Oversized input is refused, in a process that has too little memory and time to do otherwise."""

import os
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

PRELUDE = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
import pathlib, pandas as pd, wattbook as wb
model = wb.Model()
def rule(text, **more):
    return {"equations": [{"expression": text}], **more}
def define(**expressions):
    model.add_math({"global_expressions": expressions})
try:
"""
CASES = {
    "aliases": (
        r'model.add_math("a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(50)))',
        "aliases expanded",
    ),
    "nesting": ('model.add_math("a: " + "[" * 100_000 + "]" * 100_000)', "nested deeper"),
    "brackets": ('define(e=rule("(" * 5000 + "1" + ")" * 5000))', "nested deeper"),
    "length": ('define(e=rule("1 + " * 1_000_000 + "1"))', "characters"),
    "long circle": ('define(**{f"e{i}": rule(f"e{(i + 1) % 500}") for i in range(500)})', "defined through itself"),
    "labels": ("model.set_data(u=range(60_000_000))", "60,000,000 labels"),
    "more labels than len counts": ("model.set_data(u=range(10**30))", "labels, and the limit"),
    "sweep": ('wb.sweep(model, {"size": range(10**12)})', "1,000,000,000,000 points"),
    "endless sweep": ('import itertools; wb.sweep(model, {"size": itertools.count()})', "at least 1,000,001 points"),
    "dense where string": (
        'model.set_data(a=range(10**4), b=range(10**4)); define(e=rule("1", foreach=["a", "b"], where="a>1 AND b>1"))',
        "must be tested at 100,000,000 coordinates of a x b",
    ),
    "file size": ('f = open("big.yaml", "w"); f.truncate(3 * 10**9); f.close(); model.add_math("big.yaml")', "bytes"),
    "import circle": (
        'pathlib.Path("a.yaml").write_text("import: [a.yaml]"); model.add_math("a.yaml")',
        "a.yaml imports a.yaml",
    ),
    "import fan": (
        '[pathlib.Path(f"{i}.yaml").write_text(f"import: [{i+1}.yaml, {i+1}.yaml]" * (i < 28)) for i in range(29)]; '
        'model.add_math("0.yaml"); model.add_math("none.yaml")',
        "no file",
    ),
    "combinations": (
        'define(e=rule("+".join(f"$s{i}" for i in range(40)), '
        'sub_expressions={f"s{i}": [{"expression": "1"}, {"expression": "2"}] for i in range(40)}))',
        "combinations",
    ),
    "doubling": (
        'define(e=rule("$s0", sub_expressions={f"s{i}": [{"expression": f"$s{i + 1} + $s{i + 1}" if i < 19 else "1"}] '
        "for i in range(20)}))",
        "size limit",
    ),
    "members": (
        'model.set_data(a=range(10**4), b=range(10**4), c=range(10**4)); model.add_math({"variables": {"x": '
        '{"foreach": ["a", "b", "c"]}}})',
        "1,000,000,000,000 members",
    ),
    "terms": (
        'model.set_data(a=range(10**5)); model.add_math({"variables": {"x": {"foreach": ["a"]}}, '
        '"constraints": {"c": rule("x <= sum(x, over=a)", foreach=["a"])}})',
        "10,000,000,000 terms",
    ),
}


@pytest.mark.parametrize(("code", "words"), CASES.values(), ids=CASES)
def test_refusal(code, words, tmp_path):
    script = f"{PRELUDE}    {code}\nexcept wb.WattbookError as error:\n    print(error)"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path, env=environment)
    assert done.returncode == 0, done.stderr[-1500:]
    assert words in done.stdout
