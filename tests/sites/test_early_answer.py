"""A site that is too hard to finish: exports earn more than imports cost, so every slot has a binary."""

import numpy as np
import pytest

from small_sites import site, store, tariff
from wattbook.api.model import live_model_of
from wattbook.site.decision import finance_of
from wattbook.solve.solution import Monitor
from wattbook.studies import modes

LOAD = np.random.default_rng(0).uniform(1, 9, 480)


@pytest.fixture
def live(monkeypatch):
    monkeypatch.setattr("wattbook.solve.whole.EARLY_GAP", 100)
    battery = store(kwh={"max": 30}, efficiency=0.8, cost_per_kwh=100, life=10)
    return live_model_of(site(battery, tariff(price=1, feed_in=3), load=LOAD))


def test_branch_and_bound_answers_early_and_keeps_the_finance_when_it_is_stopped(live):
    early, monitor = [], Monitor()
    result = modes.solve(live, {}, monitor, take_early=lambda own: (early.append(own), monitor.cancel()))
    assert [own.status for own in (*early, result)] == ["refining", "interrupted"]
    assert result.objective <= early[0].objective + 1e-6
    for own in (early[0], result):
        bought, sold = own["grid_import"].values, own["grid_export"].values
        assert np.minimum(bought, sold).max() < 1e-6 and "with a gap of" in " ".join(own.warnings)
        saving = LOAD.sum() - (bought.sum() - 3 * sold.sum())
        assert finance_of(own).yearly_saving == pytest.approx(saving * 8760 / 480, abs=1e-3)


def test_a_fault_in_showing_the_early_answer_stops_the_solver(live):
    with pytest.raises(ZeroDivisionError):
        modes.solve(live, {}, take_early=lambda _: 1 / 0)
    assert live.solve(live.refresh(), {"solve_relaxation": True}, Monitor()).status == "optimal"
