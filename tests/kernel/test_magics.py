import textwrap

import pytest
from IPython.core.completer import provisionalcompleter
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import wattbook as wb
from small_models import BATTERY, hourly, village

LEAST = "%%math\nvariables:\n  x: {bounds: {min: low}}\nobjectives:\n  least: {equations: [{expression: x}]}\n"


def floor(name, value, header="%%math"):
    return f"{header}\nconstraints:\n  {name}: {{equations: [{{expression: x >= {value}}}]}}\n"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.run_cell("%load_ext wattbook\nlow = 1", store_history=True).raise_error()
    yield shell
    InteractiveShell.clear_instance()


def run(shell, *cells, cell_id=None):
    for cell in cells:
        shell.run_cell(textwrap.dedent(cell), store_history=True, cell_id=cell_id).raise_error()


def solved(shell):
    run(shell, "%solve")
    return shell.user_ns["result"].objective


def test_solve_sees_the_variables_as_they_are_now_and_says_so(shell, capsys):
    shell.user_ns.update(load=hourly(2.0, 8.0, 2.0, 2.0), size=2)
    run(shell, "%%math" + BATTERY)
    assert "Variable 'stored': 4 members" in capsys.readouterr().out
    assert solved(shell) == 60
    run(shell, "size = 1\nload.iloc[1] = 9")
    assert solved(shell) == 80
    assert "Notebook variables used: load, size = 1." in capsys.readouterr().out


def test_a_number_can_equal_a_notebook_variable_while_text_still_equals_a_word(shell):
    shell.user_ns.update(load=hourly(2.0, 8.0, 2.0, 8.0), kind=hourly("day", "day", "day", "night"), peak=8, day=5)
    math = """%%math
        variables:
          x: {foreach: [timesteps], where: load == peak AND kind == day, bounds: {min: load}}
        objectives:
          least: {equations: [{expression: "sum(x, over=timesteps)"}]}"""
    run(shell, math.replace("\n        ", "\n"))
    assert solved(shell) == 8
    run(shell, "peak = 2")
    assert solved(shell) == 4


@pytest.mark.parametrize(("header", "cell_id"), [("%%math mine", None), ("%%math", "abc")])
def test_running_a_cell_again_replaces_all_that_it_gave(shell, header, cell_id):
    run(shell, LEAST)
    run(shell, floor("high", 9, header), cell_id=cell_id)
    assert solved(shell) == 9
    run(shell, floor("renamed", 4, header), cell_id=cell_id)
    assert solved(shell) == 4


def test_without_a_name_or_id_a_cell_is_known_by_its_components(shell):
    run(shell, LEAST, floor("a", 3) + "  b: {equations: [{expression: x >= 9}]}", floor("a", 2))
    assert solved(shell) == 9  # `b` stays
    run(shell, "%math drop b", "%math drop b", floor("a", 5).replace("{equations", "{where: 'false', equations"))
    run(shell, floor("a", 2))
    assert solved(shell) == 2
    run(shell, "%%math\nconstraints:\n  a.active: false")
    assert solved(shell) == 1
    run(shell, "%%math\nconstraints:\n  a.active: true")
    assert solved(shell) == 2


def test_base_math_that_a_cell_overrode_comes_back(shell, tmp_path):
    shell.user_ns.update(model=wb.load(village(tmp_path)), flow_out_eff=0.1)
    run(shell, "%%math mine\nvariables:\n  flow_cap.bounds.max: .inf")
    assert solved(shell) == 14
    run(shell, "%%math mine\n# nothing")
    assert solved(shell) == 30


def test_a_failing_cell_changes_nothing_and_shows_no_traceback(shell, capsys):
    run(shell, LEAST, floor("a", 3, "%%math mine"))
    assert not shell.run_cell(floor("a", "* 2", "%%math mine")).success
    shown = capsys.readouterr().out
    assert "cell 'mine', line 3, column 37" in shown and "^" in shown and "Traceback" not in shown
    assert solved(shell) == 3


def test_cells_may_come_in_any_order(shell, capsys):
    run(shell, floor("a", 3))
    assert "waiting for x" in capsys.readouterr().out
    with pytest.raises(wb.WattbookError, match="'x' is not defined"):
        solved(shell)
    run(shell, LEAST)
    assert solved(shell) == 3


def test_a_model_that_waits_for_its_timesteps_does_not_solve(shell):
    run(shell, "%%math" + BATTERY)
    with pytest.raises(wb.WattbookError, match="timesteps"):
        solved(shell)


def test_flags_and_commands(shell, capsys, tmp_path):
    run(shell, LEAST.replace("%%math", "%%math --model other --solve --quiet"))
    assert shell.user_ns["result"].objective == 1 and "model" not in shell.user_ns
    assert "Variable" not in capsys.readouterr().out
    run(shell, LEAST, floor("a", 3), "%math", "%math show a", "%math export kept.yaml", "%math export kept.lp")
    assert (tmp_path / "kept.lp").read_text().startswith("Minimize")
    run(shell, "%math drop a")
    assert "a (constraints): 1 member" in capsys.readouterr().out
    assert solved(shell) == 1
    run(shell, "%math reset", "%math use kept.yaml", "%solve time_limit = 10")
    assert shell.user_ns["result"].objective == 3
    run(shell, "%math reset", "%math use base", "%math show link_flow_cap purchased_units system_balance")
    assert "Constraint 'system_balance'" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("%solve", "no `model` yet"),
        ("variables:\n  x: {bounds: {min: 0}}", "Put `%%math` on its first line"),
        ("# sizes\nvariables.x.bounds.min: 3", "Put `%%math` on its first line"),
        ("constraints: {c: {equations: [{expression: x >= 1}]}}", "Put `%%math` on its first line"),
        ("%math\nvariables:\n  x: {}", "starts with `%%math`"),
        ("%math variables: {x: {}}", "starts with `%%math`"),
        ("%math shw x", "Did you mean 'show'"),
        ("%%math --quite\nvariables: {}", "Did you mean '--quiet'"),
        ("%%math --model low\nvariables: {}", "`low` is a int"),
    ],
)
def test_mistakes(shell, cell, words):
    with pytest.raises(wb.WattbookError, match=words):
        run(shell, cell)


def test_python_that_looks_like_a_section_of_math_runs(shell):
    run(shell, "variables: dict = {'a': 1}", "site: str = 'here'", "%math\nparameters = 2")
    assert (shell.user_ns["site"], shell.user_ns["parameters"]) == ("here", 2)


SOLVED = "%%math --solve" + BATTERY


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([SOLVED.replace("= load", "= laod")], "'laod' is not defined.*Did you mean 'load'.*line 10"),
        ([SOLVED.replace("max: size", "max: sise")], "'sise' is not defined. Did you mean 'size'"),
        (["del load", SOLVED], "'load' is not defined.*line 10"),
        (["load = list(load)", SOLVED], "'load' is not defined.*is a list"),
        (["load = load.to_numpy()", SOLVED], "'load' is not defined.*is a ndarray"),
        (["load = load.rename_axis('Time')", SOLVED], r"load = load.rename_axis\('timesteps'\)"),
        ([SOLVED, "%%math\ntariffs:\n  gird.weight: 0"], "Did you mean 'grid'"),
        ([SOLVED, "%%math\ngird.weight: 0"], "Did you mean 'grid'. It goes under `tariffs:`"),
        (["# a battery\n" + SOLVED], "must be the first line"),
        ([SOLVED + "%solve"], "only YAML.*%%math --solve.*line 23"),
        ([SOLVED + "result.dashboard()"], "only YAML.*a cell of its own"),
    ],
)
def test_a_mistake_is_named_where_it_was_made(shell, cells, words):
    shell.user_ns.update(load=hourly(2, 8), size=2)
    with pytest.raises(wb.WattbookError, match=f"(?s){words}") as caught:
        run(shell, *cells)
    assert "faults" not in str(caught.value)


def test_rolling_a_variable_that_has_no_time_is_refused(shell):
    shell.user_ns.update(load=hourly(2, 8), size=2)
    with pytest.raises(wb.WattbookError, match="rolls 'stored' along 'timesteps', which it does not have"):
        run(shell, SOLVED.replace("stored: {foreach: [timesteps], ", "stored: {"))


def test_a_cell_is_typeset(shell):
    shell.user_ns.update(load=hourly(2, 8), size=2)
    run(shell, "%%math" + BATTERY)
    page = shell.user_ns["model"]["level"]._repr_html_()
    assert "<math" in page and "<mo>−</mo><mn>1</mn>" in page and "2 members" in page


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("con", {"constraints"}),
        ("variables:\n  x:\n    fo", {"foreach"}),
        ("variables:\n  x: {foreach: [nodes, ti", {"timesteps"}),
        ("variables:\n  x: {foreach: [nodes], bounds: {m", {"min", "max"}),
        ("variables:\n  x:\n    domain: in", {"integer"}),
        ("constraints:\n  c:\n    equations:\n      - ex", {"expression"}),
        ("constraints:\n  c:\n    equations:\n      - expression: 2*flow_out_i", {"flow_out_inc_eff"}),
        ("constraints:\n  c:\n    equations:\n      - expression: flow_out[techs=ch", {"cheap"}),
        ("constraints:\n  c:\n    where: base_tech == s", {"supply"}),
        ("tariffs:\n  grid:\n    use: top", {"top3_peaks"}),
        ("variables:\n  storage.bo", {"bounds"}),
        ("variables.storage.bounds.ma", {"max"}),
        ("constraints:\n  c:\n    equations:\n      - expression: roll(storage[techs=a], ti", {"timesteps"}),
        ("constraints:\n  c:\n    where: '[cheap, d", {"dear"}),
        ("tariffs:\n  grid: {use: top3_peaks, inputs: {off", {"offtake"}),
        ("tariffs:\n  grid:\n    use: top3_peaks\n    parameters:\n      peak_", {"peak_rate"}),
    ],
)
def test_completion(shell, tmp_path, typed, offered):
    shell.user_ns["model"] = wb.load(village(tmp_path))
    assert completed(shell, "%%math\n" + typed) == completed(shell, "\n%%math\n" + typed) == offered


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("%%math --so", {"solve"}),
        ("%%math --model mo", {"model"}),
        ("x = 1\n%math sh", {"show"}),
        ("%math show system_b", {"system_balance"}),
        ("%solve objective=min_c", {"min_cost_optimisation"}),
    ],
)
def test_completion_on_a_magics_line(shell, tmp_path, typed, offered):
    shell.user_ns["model"] = wb.load(village(tmp_path))
    assert completed(shell, typed) == offered


def completed(shell, text):
    with provisionalcompleter():
        found = [text[: item.start] + item.text for item in shell.Completer.completions(text, len(text))]
    return {line[len(text.rstrip("abcdefghijklmnopqrstuvwxyz_")) :] for line in found}
