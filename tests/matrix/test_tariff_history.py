"""A load that may be moved within the plan, billed together with the readings before it."""

import pickle

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import model_of, rule
from wattbook.algebra.tables import table_of
from wattbook.api.model import live_model_of
from wattbook.language.definition import TimeWindow

START = pd.Timestamp("2025-03-20", tz="Europe/Stockholm")
PEAK = [{"from": "offtake"}, {"aggregate": {"per": "month", "using": "max"}}, {"multiply": 10}]
ENERGY = [{"from": "spot"}, {"resample": {"to": "offtake"}}, {"multiply": "offtake"}]
TARIFF = wb.Tariff({"inputs": {"offtake": "kWh", "spot": "EUR/kWh"}, "components": {"peak": PEAK, "energy": ENERGY}})


def before(*values, step="h"):
    return pd.Series(values, pd.date_range(end=START, periods=len(values) + 1, freq=step)[:-1], float)


def after(*values):
    return pd.Series(values, pd.date_range(START, periods=len(values), freq="h"), float)


SPOT = pd.concat([before(1, 1), after(1, 2)])


def planner(tariff=TARIFF, inputs=None, block=None, **data):
    grid = {"use": tariff, "inputs": inputs or {"offtake": "buy", "spot": "spot"}}
    math = {
        "variables": {"buy": {"foreach": ["timesteps"], "bounds": {"min": 0, "max": 20}}},
        "constraints": {"served": rule("sum(buy, over=timesteps) == sum(load, over=timesteps)")},
        "tariffs": {"grid": grid | ({"history": {"offtake": "past"}} if block is None else block)},
    }
    return model_of(math, **data)


def test_a_peak_that_is_set_is_not_shaved_again_and_new_readings_are_only_data(tmp_path):
    model = planner(load=after(3, 3), spot=SPOT, past=before(5, 1))
    result = model.solve()
    assert result["buy"].values.tolist() == pytest.approx([5, 1]) and not result.warnings
    assert result.objective == result.bills["grid"].total == pytest.approx(50 + 6 + 7)
    model.export_math(tmp_path / "math.yaml")
    assert pickle.loads(pickle.dumps(model)).solve().objective == pytest.approx(63)
    exported = model_of(tmp_path / "math.yaml", load=after(3, 3), spot=SPOT, past=before(5, 1))
    assert exported.solve().objective == pytest.approx(63)
    model.set_data(past=before(4))
    assert model.solve().objective == pytest.approx(40 + 4 + 8)
    model.set_data(past=before())
    model.set_data(spot=after(1, 2))
    assert model.solve().objective == pytest.approx(30 + 9)


def test_history_without_a_word_in_the_math():
    result = planner(block={}, load=after(3, 3), spot=SPOT, grid_history_offtake=before(5, 1)).solve()
    assert result.objective == pytest.approx(63) and not result.warnings


def test_a_window_takes_its_history_with_it_and_prices_from_the_whole_series():
    live = live_model_of(planner(block={}, load=SPOT * 0 + 3, spot=SPOT)).fork()
    compiled = live.move_to(TimeWindow(2, 4, {"grid_history_offtake": table_of(before(5, 1))}))
    [(_, [account])] = compiled.accounts()
    assert account.inputs["spot"][1].constant.tolist() == [1, 1, 1, 2]
    assert account.inputs["offtake"][1].constant.tolist() == [5, 1, 0, 0]


def test_a_number_holds_for_the_past_too_and_a_decision_without_history_was_zero():
    tariff = wb.Tariff.load("spot_with_export")
    inputs = {"offtake": "buy", "injection": "0 * buy", "spot": 100}
    bill = planner(tariff, inputs, load=after(3, 3), past=before(5, 1)).solve().bills["grid"]
    assert bill.inputs["injection"].tolist()[:2] == [0, 0] and bill.inputs["spot"].tolist() == [100] * 4


def test_past_readings_may_flow_both_ways_within_a_slot():
    inputs, block = {"offtake": "buy", "injection": "20 - buy"}, {"history": {"offtake": "past", "injection": "past"}}
    assert (
        not planner(wb.Tariff.load("flat_rate"), inputs, block, load=after(20, 20), past=before(5, 1)).solve().warnings
    )


def test_history_at_another_step_is_moved_with_a_warning():
    with pytest.warns(wb.WattbookWarning, match="another step"):
        result = planner(load=after(3, 3), spot=SPOT, past=before(2, 3, 1, 0, step="30min")).solve()
    assert result.objective == pytest.approx(63)


def test_each_bill_has_its_own_history():
    def by_site(north, south):
        return pd.DataFrame({"north": north, "south": south}).rename_axis(columns="sites")

    grid = {
        "foreach": ["sites"],
        "inputs": {"offtake": "buy"},
        "components": {"peak": PEAK},
        "history": {"offtake": "past"},
    }
    math = {
        "variables": {"buy": {"foreach": ["sites", "timesteps"], "bounds": {"min": "use"}}},
        "tariffs": {"grid": grid},
    }
    model = model_of(math, use=by_site(after(1, 3), after(1, 3)), past=by_site(before(1, 2), before(7, 2)))
    assert [bill.total for bill in model.solve().bills["grid"].values()] == [30, 70]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"past": before(1, 1, 1)[:-1]}, "ends at 2025-03-19 23:00.*begin at 2025-03-20 00:00"),
        ({"past": SPOT}, "Cut it"),
        ({"past": before(np.nan, 1)}, "empty"),
        ({"past": 3}, "one value"),
        ({"past": before(1, 1), "spot": after(1, 2)}, "'spot' does not cover the history"),
        ({}, "'past' is not defined"),
    ],
)
def test_faults(data, words):
    with pytest.raises(wb.WattbookError, match=words):
        planner(**{"load": after(3, 3), "spot": SPOT} | data).solve()


BANK = [{"from": "offtake"}, {"subtract": 3}, {"carry_over": {"within": "year"}}]
WEEKS = [
    {"from": "offtake"},
    {"aggregate": {"per": "day", "using": "max"}},
    {"rolling": {"slots": 9, "highest": 2, "using": "mean"}},
]
OTHERS = [wb.Tariff({"inputs": ["offtake"], "components": {"fee": steps}}) for steps in (BANK, WEEKS)]


@pytest.mark.filterwarnings("ignore:Demand is measured")
@pytest.mark.parametrize("tariff", [*map(wb.Tariff.load, wb.Tariff.builtins()), *OTHERS], ids=lambda own: own.name)
def test_the_cost_is_the_joined_bill_and_a_longer_history_adds_nothing_to_the_model(tariff):
    rng, sizes = np.random.default_rng(1), []
    year, load = before(*rng.uniform(0, 5, 8000)), after(*rng.uniform(0, 9, 24))
    prices = {"spot": 100} if "spot" in tariff.inputs else {}
    for past in (year[-2000:], year):
        model = planner(tariff, {"offtake": "buy"} | prices, load=load, past=past)
        result = model.solve()
        joined = pd.concat([past, after(*result["buy"].values)])
        bill = tariff.calculate(offtake=joined, **dict.fromkeys(prices, joined * 0 + 100))
        assert result.objective == pytest.approx(bill.total)
        sizes.append((result.info["columns"], result.info["rows"]))
    assert sizes[0] == sizes[1] and max(sizes[1]) < 30 * len(load)
