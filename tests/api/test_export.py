"""LP, MPS and LaTeX files, as other programs read them."""

import shutil
import subprocess

import pandas as pd
import pytest

import wattbook as wb
from other_solvers import cbc_optimum, cbc_solution, highs_optimum, highs_reading
from small_models import ROOT, battery, by, goal, hourly, model_of, rule
from wattbook.cli import main

each_format = pytest.mark.parametrize("suffix", [".lp", ".mps"])
each_solver = pytest.mark.parametrize("optimum", [highs_optimum, cbc_optimum])
AWKWARD = ["a b", "a-b", "a_b", "Växjö", "中", "日", "x" * 200 + "1" + "x" * 200, "x" * 401, r"$\input{no}%#~^&<[`"]


def exported(model, path):
    model.export(path)
    return path


@each_format
@each_solver
def test_every_kind_of_bound_and_the_constant_are_read_rightly(tmp_path, suffix, optimum):
    variables = {
        "inflow": {"bounds": {"min": -3, "max": -1}},
        "free": {},
        "end": {"bounds": {"max": -2}},
        "e1": {"bounds": {"min": 0}, "domain": "integer"},
        "nano": {"bounds": {"min": 1.5, "max": 1.5}},
        "bin": {"domain": "binary"},
        "whole": {"domain": "integer"},
        "unused": {"bounds": {"min": 2}},
    }
    rules = {"st": rule("free >= -7"), "bounds": rule("e1 <= 5.5"), "goal": rule("whole >= -2.5")}
    objective = goal("inflow + free - end - e1 + nano - bin + whole + 100")
    model = model_of({"variables": variables, "constraints": rules, "objectives": objective})
    assert optimum(exported(model, tmp_path / f"m{suffix}")) == -3 - 7 + 2 - 5 + 1.5 - 1 - 2 + 100


@each_solver
def test_a_maximum_is_found_by_every_reader(tmp_path, optimum):
    model = model_of({"variables": {"x": {"bounds": {"min": 1, "max": 4}}}, "objectives": goal("x + 10", "maximise")})
    assert optimum(exported(model, tmp_path / "m.lp")) == 14
    with pytest.warns(wb.WattbookWarning, match="negative of the objective"):
        assert optimum(exported(model, tmp_path / "m.mps")) == -14


@each_format
@each_solver
def test_a_false_row_without_variables_stays_false(tmp_path, suffix, optimum):
    math = {"variables": {"x": {"bounds": {"min": 0}}}, "constraints": {"never": rule("0 * x >= 1")}}
    assert optimum(exported(model_of(math | {"objectives": goal("x")}), tmp_path / f"m{suffix}")) is None


@each_format
@each_solver
def test_what_was_added_to_the_linopy_model_is_exported(tmp_path, suffix, optimum):
    model = battery()
    model.linopy.add_constraints(model.linopy.variables["discharge"] <= 1, name="gentle")
    model.linopy.add_variables(3, 4, coords=[pd.Index(["a"], name="kind")], name="extra")
    path = exported(model, tmp_path / f"m{suffix}")
    assert "gentle(20250106T0100)" in path.read_text() and "extra(a)" in path.read_text()
    assert optimum(path) == 70


@each_format
def test_names_are_readable_and_distinct_whatever_the_labels(tmp_path, suffix):
    math = {
        "variables": {"x": {"foreach": ["kind", "timesteps"], "bounds": {"min": 0}}},
        "constraints": {"need": rule("x >= least * load", ["kind", "timesteps"])},
        "objectives": goal("sum(x, over=[kind, timesteps])"),
    }
    load = hourly(1, 2, 3, start="2025-10-26 01:00", tz="Europe/Stockholm")  # 02:00 comes twice
    path = exported(model_of(math, least=by("kind", **dict.fromkeys(AWKWARD, 1)), load=load), tmp_path / f"m{suffix}")
    read = highs_reading(path).getLp()
    assert len(set(read.col_names_)) == len(set(read.row_names_)) == 27
    assert {"x(Vaxjo,20251026T0200)", "x(Vaxjo,20251026T0200)~2"} < set(read.col_names_)
    assert highs_optimum(path) == 54
    assert "x(Vaxjo,20251026T0100)" in cbc_solution(path) and cbc_optimum(path) == 54


def test_the_suffix_chooses_the_format(tmp_path):
    model = battery()
    model.export_math(tmp_path / "a.yaml")
    assert exported(model, tmp_path / "b.YAML").read_text() == (tmp_path / "a.yaml").read_text()
    with pytest.raises(wb.WattbookError, match=r"\.lp, \.mps, \.tex or \.yaml"):
        model.export(tmp_path / "model.lp.gz")
    (tmp_path / "math.yaml").write_text(
        "variables: {x: {bounds: {min: 24}}}\nobjectives: {cost: {equations: [{expression: x + 100}]}}"
    )
    assert main(["solve", str(tmp_path / "math.yaml"), "-o", str(tmp_path / "model.mps")]) == 0
    assert highs_optimum(tmp_path / "model.mps") == 124


def compiled_text(model, folder):
    text = exported(model, folder / "math.tex").read_text(encoding="utf-8")
    if shutil.which("pdflatex") is None:
        pytest.skip("LaTeX is not installed.")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "math.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, errors="replace", timeout=120)
    assert run.returncode == 0, run.stdout[-1500:]
    return text


def test_the_base_math_compiles_whole(tmp_path):
    model = wb.Model()
    model.add_math("base")
    model.add_math("milp")
    assert r"\textbf{area\_use}" in compiled_text(model, tmp_path)


def test_a_loaded_model_shows_only_the_math_that_it_uses(tmp_path):
    text = exported(wb.load(ROOT / "notebooks/data/island"), tmp_path / "math.tex").read_text(encoding="utf-8")
    assert r"\component{system\_" in text and r"\component{area\_" not in text


def test_the_time_functions_compile(tmp_path):
    steps = "shift(stored, timesteps=1) + sum_last_n(stored, timesteps, 2) + cumsum(stored, over=timesteps)"
    model = battery()
    model.add_math({"global_expressions": {"all": rule(f"{steps} + mean(stored, over=timesteps)", ["timesteps"])}})
    assert r"\component{all}" in compiled_text(model, tmp_path)


def test_symbols_are_listed_and_users_text_stays_text(tmp_path):
    about = " ".join([*AWKWARD[3:6], AWKWARD[-1], "€/m² ą λ \\end{document}\n\n}"])
    model = battery()
    variable = {"foreach": ["kind"], "unit": "$/kW", "description": about, "where": "least > 0 AND least < 2"}
    model.set_data(least=by("kind", a=1))
    model.add_math({"variables": {"x": variable}})
    text = compiled_text(model, tmp_path)
    assert r"${\textbf{x}}_{\textit{kind}}$ & {\char36}/kW & Växjö" in text
    assert r"$\textit{size}$ &  & Value: 2. \\" in text
    assert r"\input" not in text and text.count(r"\end{document}") == 1
