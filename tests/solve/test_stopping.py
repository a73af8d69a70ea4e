"""Ctrl-C and `time_limit` hold, also where HiGHS does not heed them."""

import threading

import highspy
import numpy as np
import pytest
import xarray as xr

from small_models import goal, hourly, model_of, quietly, rule
from wattbook.api.model import live_model_of
from wattbook.solve.solution import Monitor
from wattbook.solve.whole import WholeWay


def market_split():
    """Any choice is feasible, and branch and bound cannot prove the best."""
    weights = xr.DataArray(np.random.default_rng(0).integers(0, 100, (6, 60)), {"r": range(6), "c": range(60)})
    variables = {"x": {"foreach": ["c"], "domain": "binary"}}
    variables |= {name: {"foreach": ["r"], "bounds": {"min": 0}} for name in ("up", "down")}
    math = {"variables": variables, "constraints": {"fit": rule("sum(w * x, over=c) + up - down == half", ["r"])}}
    return model_of(math | {"objectives": goal("sum(up + down, over=r)")}, w=weights, half=weights.sum("c") // 2)


@pytest.fixture
def deaf_highs(monkeypatch):
    """HiGHS does not come back from a run until the test is over."""
    run = highspy.Highs.run
    is_over = threading.Event()

    def late(highs):
        status = run(highs)
        is_over.wait(120)
        return status

    monkeypatch.setattr(highspy.Highs, "run", late)
    monkeypatch.setattr("wattbook.solve.running._PATIENCE_SECONDS", 0.3)
    yield
    is_over.set()


def test_one_cancel_keeps_the_best_values_of_a_search_that_does_not_stop(deaf_highs):
    live = live_model_of(market_split())
    monitor = Monitor()
    monitor.on_wait = lambda: monitor.gap is not None and monitor.gap < np.inf and monitor.cancel()
    result = live.solve(live.refresh(), {}, monitor)
    assert result.status == "interrupted"
    assert result.objective == pytest.approx(float(result["up"].sum() + result["down"].sum()))
    assert set(result["x"].values) <= {0, 1}


def test_a_time_limit_holds_where_highs_does_not_stop(deaf_highs):
    result = quietly(market_split(), time_limit=1)
    assert result.status == "time_limit" and result.objective >= 0


def test_a_time_limit_covers_all_solves_of_a_call(monkeypatch):
    limits = []
    solve = WholeWay.solve
    monkeypatch.setattr(WholeWay, "solve", lambda *given: limits.append(given[2].time_limit) or solve(*given))
    math = {"variables": {"x": {"foreach": ["timesteps"], "bounds": {"min": "need"}}}}
    model = model_of(math | {"objectives": goal("sum(x, over=timesteps)")}, need=hourly(1, 2, 3))
    model.set_config(mode="operate", operate={"window": "1h", "horizon": "1h"})
    assert model.solve(time_limit=600).objective == 6
    assert 600 > limits[0] > limits[1] > limits[2]
