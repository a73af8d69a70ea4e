"""The line that a cell shows while it solves."""

import math

import pytest

from wattbook.api.solving import _showing_progress


@pytest.mark.parametrize(
    ("gap", "words"),
    [(None, "Solving… 9 s"), (math.inf, "9 s, no solution yet"), (3.0, "9 s, gap over 100%"), (0.05, "9 s, gap 5%")],
)
def test_a_long_solve_shows_that_it_is_at_work(monkeypatch, capsys, gap, words):
    monkeypatch.setattr("wattbook.base.progress_bars._is_disabled", lambda: False)
    with _showing_progress() as monitor:
        monitor.started -= 9
        monitor.gap = gap
        monitor.on_wait()
    assert words in capsys.readouterr().err
