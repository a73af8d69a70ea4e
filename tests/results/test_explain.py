import re

import pytest

import wattbook as wb
from small_models import battery, by, goal, hourly, model_of, quietly, rule, village


def test_a_conflict_names_members_numbers_and_places_and_nothing_innocent():
    model = battery()
    model.add_math("constraints:\n  cap:\n    foreach: [timesteps]\n    equations: [{expression: grid_import <= 5}]")
    result = model.solve()
    repair, conflict = str(result.explain()).split("These cannot all hold")
    assert "cap[timesteps=2025-01-06 01:00]  (the math text, line 2)" in conflict
    assert "== 8" in conflict and "at most 2" in conflict
    assert "02:00" not in conflict
    assert "1 in all" in repair
    assert "cannot all hold" in repr(result)
    with pytest.raises(wb.WattbookError, match="infeasible.*explain"):
        result["stored"]


def test_runs_of_timesteps_are_folded():
    variables = {"x": {"foreach": ["timesteps"], "bounds": {"max": "most"}}}
    math = {"variables": variables, "constraints": {"enough": rule("sum(x, over=timesteps) >= 100")}}
    text = str(model_of(math, most=hourly(*[1] * 48)).solve().explain())
    assert "x at 48 timesteps, 2025-01-06 00:00 to 2025-01-07 23:00" in text
    assert "52 in all" in text


def test_changes_that_differ_by_timestep_are_given_as_a_range():
    variables = {"x": {"foreach": ["timesteps"], "bounds": {"max": 1}}}
    constraints = {"enough": rule("2 * x >= need", ["timesteps"])}
    text = str(model_of({"variables": variables, "constraints": constraints}, need=hourly(4, 8)).solve().explain())
    assert "raise its max by between 1 and 3" in text


def test_a_milp_that_only_its_integers_make_infeasible():
    variables = {name: {"domain": "integer", "bounds": {"min": 0, "max": 9}} for name in "xy"}
    constraints = {"odd": rule("2 * x + 2 * y == 7"), "harmless": rule("x <= 8")}
    conflict = str(model_of({"variables": variables, "constraints": constraints}).solve().explain()).split("\n\n")[-1]
    assert "whole numbers" in conflict and "2 x + 2 y == 7" in conflict
    assert "harmless" not in conflict


def test_crossed_bounds():
    text = str(battery(size=-1).solve().explain())
    assert "stored at 4 timesteps" in text and "at most -1" in text


@pytest.mark.parametrize("domain", ["real", "integer"])
def test_an_unbounded_model_names_what_runs_away(domain):
    variables = {"sell": {"domain": domain, "bounds": {"min": 0}}, "buy": {}, "idle": {"bounds": {"min": 0, "max": 1}}}
    math = {"variables": variables, "constraints": {"c": rule("sell + buy == idle")}, "objectives": goal("buy")}
    result = model_of(math).solve()
    text = str(result.explain())
    assert result.status == "unbounded"
    assert "sell\n      rises" in text and "buy\n      falls" in text and "idle" not in text


def test_show_fills_in_the_numbers():
    model = battery()
    assert model.show("balance", timesteps="2025-01-06 01:00").endswith(
        "01:00]: - charge + discharge + grid_import == 8"
    )
    assert "- stored[timesteps=2025-01-06 00:00] + stored ==" in model.show("level", timesteps="2025-01-06 01:00")


def test_why_blames_the_smallest_part(tmp_path):
    model = wb.load(village(tmp_path))
    assert "`base_tech == supply` is false" in model.why("source_use", techs="use")
    assert "'carrier_in' is not given" in model.why("flow_in", techs="cheap")
    assert "exists, with 2 members" in model.why("flow_out", techs="cheap")
    model.set_active("flow_in_max", False)
    assert "switched off" in model.why("flow_in_max")


@pytest.mark.parametrize(
    ("constraint", "data", "words"),
    [
        (rule("x <= 1", where="limit > 5"), {"limit": 1}, "has no members"),
        (rule("x <= 1"), {"limit": 2}, "No math reads the input 'limit'"),
        (rule("x <= 1"), {}, "'y' is in no constraint"),
    ],
)
def test_warnings(constraint, data, words):
    model = model_of({"variables": {"x": {}, "y": {}}, "constraints": {"c": constraint}}, **data)
    with pytest.warns(wb.WattbookWarning) as caught:
        model.solve()
    assert any(re.search(words, str(warning.message)) for warning in caught)


def test_a_near_miss_in_default_if_empty_is_refused():
    math = {"variables": {"x": {}}, "constraints": {"c": rule("x <= default_if_empty(limit, 1)")}}
    with pytest.raises(wb.WattbookError, match="'limitt'"):
        model_of(math, limitt=2).solve()


def test_what_was_added_to_the_linopy_model_is_explained_by_its_labels():
    model = model_of({"variables": {"y": {"bounds": {"min": 0}}}, "objectives": goal("y")})
    need = by("plants", coal=0, gas=2)
    extra = model.linopy.add_variables(0, 1, coords=[need.index], name="extra")
    model.linopy.add_constraints(extra >= need, name="need")
    text = str(model.solve().explain())
    assert "need[plants=gas]" in text and "extra[plants=gas]" in text


def test_a_sound_model_has_no_warnings(tmp_path):
    assert quietly(wb.load(village(tmp_path))).warnings == quietly(battery()).warnings == ()


def test_a_misspelt_adjustment_does_not_pass_unnoticed():
    model = battery()
    model.add_math({"constraints": {"levl.active": False}, "variables": {"stord.bounds.max": 9}})
    first, second = quietly(model).warnings
    assert "never defined. Did you mean 'level'" in first and "Did you mean 'stored'" in second


def test_a_conflict_along_a_long_chain_of_losses_is_found():
    variables = {"heat": {"foreach": ["timesteps"], "bounds": {"min": 0, "max": 1}}}
    variables["stored"] = {"foreach": ["timesteps"], "bounds": {"min": 0}}
    tank = rule("stored == 0.9 * roll(stored, timesteps=1) + heat - need", ["timesteps"])
    model = model_of({"variables": variables, "constraints": {"tank": tank}}, need=hourly(*[0] * 167, 15))
    conflict = str(model.solve().explain(time_limit=3)).split("\n\n")[-1]
    assert "cannot all hold" in conflict and "tank at" in conflict and "at most 1" in conflict


def test_a_repair_moves_only_what_the_user_wrote():
    model = battery(size=0)
    model.add_math({"constraints": {"budget": rule("grid <= 50")}})
    repair = str(model.solve().explain()).split("These cannot")[0]
    assert "3 in all" in repair and "grid.peak" not in repair  # the peak of 8 must come down to 5


def test_numbers_keep_the_digits_that_matter():
    math = {"variables": {"x": {"bounds": {"min": 0, "max": 1000000}}}, "constraints": {"c": rule("x >= 2234564.25")}}
    text = str(model_of(math).solve().explain())
    assert "x >= 2234564.25" in text and "at most 1000000" in text and "by 1234564.25" in text


def test_what_merely_may_run_along_is_not_blamed():
    variables = {"sold": {"bounds": {"min": 0}}, "left": {}, "right": {}}
    math = {
        "variables": variables,
        "constraints": {"same": rule("left == right")},
        "objectives": goal("sold", "maximise"),
    }
    text = str(model_of(math).solve().explain())
    assert "sold" in text and "left" not in text and "right" not in text
