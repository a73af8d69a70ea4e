import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import goal, hourly, model_of, quietly, rule, village
from wattbook.api.model import live_model_of
from wattbook.solve.solution import Monitor

TIME = ["timesteps"]


def plant(load, **rules):
    """A kW costs 10.5 and saves 1 in each hour that uses it, so the best size is the eleventh highest load."""
    variables = {name: {"foreach": TIME, "bounds": {"min": 0}} for name in ("made", "bought")}
    variables["size"] = {"bounds": {"min": 0, "max": "most"}}
    rules |= {"met": rule("made + bought >= load", TIME), "fits": rule("made <= size", TIME)}
    math = {"variables": variables, "constraints": rules}
    math["objectives"] = goal("cost * size + sum(bought, over=timesteps)")
    return model_of(math, load=load, cost=10.5, most=np.inf)


def shuffled(count, **options):
    return hourly(*np.random.default_rng(0).permutation(count) + 1.0, **options)


def test_a_forced_split_gives_the_optimum_and_its_duals_and_says_so():
    result = plant(shuffled(90)).solve(split=True)
    assert (result.info["method"], result.objective) == ("split into 3 periods", pytest.approx(10.5 * 80 + 55))
    assert result["size"] == pytest.approx(80)
    assert sorted(result.duals["met"].values)[-12:] == pytest.approx([0, 0.5, *[1] * 10])


def test_only_a_long_problem_with_a_free_size_is_split_unasked():
    assert plant(shuffled(90)).solve().info["method"] == "simplex"
    model = plant(shuffled(8760))
    assert model.solve().info["method"] == "split into 12 periods"
    assert model.solve(split=False).info["method"] == "simplex"
    assert model.solve(solver="ipm").info["method"] == "ipm"
    model.set_data(most=0)
    assert "simplex" in model.solve().info["method"]
    model.set_data(most=np.inf, cost=20.5)
    result = model.solve()
    assert ("split" in result.info["method"], result["size"]) == (True, pytest.approx(8740))


def test_periods_follow_the_months_of_the_tariff_in_its_own_time_zone():
    from wattbook.solve.flat import Flat, column_numbers
    from wattbook.solve.split.decomposition import timesteps_of
    from wattbook.solve.split.partition import MASTER, find_partition

    model = plant(shuffled(24 * 120, start="2025-01-10", tz="UTC"))
    model.add_math("tariffs: {grid: {use: top3_peaks, inputs: {offtake: bought}}}")
    problem = live_model_of(model).refresh().problem
    numbers = column_numbers(problem)
    partition = find_partition(Flat.of(problem, numbers), timesteps_of(problem), 730)
    assert np.count_nonzero(partition.columns == MASTER) == 1
    starts = pd.Timestamp("2025-01-10", tz="UTC") + pd.to_timedelta(np.bincount(partition.columns[:2880]).cumsum(), "h")
    assert list(starts.tz_convert("Europe/Stockholm").strftime("%d %H")[:-1]) == ["01 00"] * 3


def test_a_calliope_model_splits(tmp_path):
    result = wb.load(village(tmp_path, demand=(4, 10) * 6)).solve(split=True)
    assert ("split" in result.info["method"], result.objective) == (True, pytest.approx(6 * 30))


def test_infeasible_and_unbounded_models_are_explained_as_ever():
    model = plant(shuffled(90), cap=rule("bought <= 5", TIME))
    model.set_data(most=84)
    result = quietly(model, split=True)
    assert result.status == "infeasible" and "cap" in str(result.explain())
    model.set_data(most=np.inf, cost=-1)
    assert quietly(model, split=True).status == "unbounded"
    model.set_data(cost=10.5)
    assert model.solve(split=True).objective == pytest.approx(10.5 * 85 + 15)


def test_a_split_that_cannot_be_made_says_why():
    model = model_of({"variables": {"x": {"bounds": {"min": 2}}}, "objectives": goal("x")})
    assert "does not fall into periods" in model.solve(split=True).notes[-1]
    assert "option solver" in plant(shuffled(90)).solve(split=True, solver="ipm").notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"split": "months"}, "True or False"),
        ({"splt": True}, "Did you mean 'split'"),
        ({"split": True, "time_limit": "soon"}, "time_limit cannot be"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(wb.WattbookError, match=message):
        plant(shuffled(90)).solve(**options)


def test_a_sweep_takes_the_option():
    table = wb.sweep(plant(shuffled(90)), {"cost": [10.5, 20.5]}, split=True)
    assert list(table["objective"].values) == pytest.approx([10.5 * 80 + 55, 20.5 * 70 + 210])


def test_a_stopped_solve_keeps_its_best_values_with_their_gap_and_the_next_is_right():
    model, early, best = plant(shuffled(90)), [], 10.5 * 80 + 55
    live, monitor = live_model_of(model), Monitor(on_early=lambda solution: (early.append(solution), monitor.cancel()))
    solution = live.solution(live.refresh(), {"split": True}, monitor)[1]
    assert (solution.status, [solution.objective]) == ("interrupted", [answer.objective for answer in early])
    assert 0.99 * solution.objective <= solution.objective * (1 - solution.gap) <= best + 1e-6
    assert solution.objective >= best - 1e-6
    assert quietly(model, split=True, time_limit=0).status == "time_limit"
    assert model.solve(split=True).objective == pytest.approx(best)


def test_the_editor_shows_an_early_answer_and_then_the_optimum(monkeypatch):
    from wattbook_widgets.dashboards import Board

    shown = []
    monkeypatch.setattr(Board, "show", lambda _, result, baseline: shown.append((result, baseline)))
    result = plant(shuffled(8760)).editor().wait()
    assert [answer.status for answer, _ in shown] == ["refining", "optimal"] and shown[-1] == (result, result)
    assert "still running, with a gap" in shown[0][0].warnings[-1]
    assert shown[0][0].objective == pytest.approx(10.5 * 8750 + 55, rel=0.01)


def test_a_cell_shows_the_rounds_of_a_long_solve(monkeypatch, capsys):
    monkeypatch.setattr("wattbook.api.solving._QUIET_SECONDS", 0)
    monkeypatch.setattr("wattbook.base.progress_bars._is_disabled", lambda: False)
    plant(shuffled(8 * 8760, freq="15min")).solve()
    assert ", round " in capsys.readouterr().err


def test_a_fee_on_the_highest_hours_of_the_year_splits():
    """With 10 made, the five highest purchases are 76 to 80."""
    steps = [{"from": "offtake"}, {"select": {"highest": 5, "per": "year"}}]
    steps += [{"aggregate": {"per": "year", "using": "mean"}}, {"multiply": 300}]
    model = plant(shuffled(90))
    model.add_math({"tariffs": {"grid": {"inputs": {"offtake": "bought"}, "components": {"peak": steps}}}})
    model.set_data(most=10)
    result = model.solve(split=True)
    assert result.info["method"].startswith("split")
    assert result.objective == pytest.approx(10.5 * 10 + 80 * 81 / 2 + 300 * 78)


def test_rows_that_sum_the_same_period_share_its_subtotal():
    from wattbook.solve.split.decomposition import Decomposition

    total = "sum(bought, over=timesteps)"
    model = plant(shuffled(90), most_bought=rule(f"2 * {total} <= 56"), least_bought=rule(f"-3 * {total} <= -3"))
    decomposition = Decomposition()
    decomposition.load(live_model_of(model).refresh().problem, 30, takes_networks=False)
    assert len(decomposition._columns[-1]) == 1 + 3  # the size, and what each period buys
    result = model.solve(split=True)  # a size of 83 leaves 1 + 2 + ... + 7 = 28 to buy
    assert (result.info["method"], result.objective) == ("split into 3 periods", pytest.approx(10.5 * 83 + 28))
