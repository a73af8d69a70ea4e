"""Ctrl-C at random moments. `python tests/solve/test_interrupts.py 2000` runs more of them."""

import random
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pytest


def interrupted(work, delay):
    """Whether the alarm rang during `work`, and whether that stopped it."""
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, delay)
            stopped = getattr(work(), "status", None) == "interrupted"
        finally:
            rang = signal.setitimer(signal.ITIMER_REAL, 0)[0] == 0
    except KeyboardInterrupt:
        return True, True
    return rang, stopped


def interrupt_at_random(count, folder):
    import wattbook as wb
    from small_models import battery, hourly

    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    # Python drops an interrupt that lands in a finaliser, and no library can help that.
    dropped = []
    sys.unraisablehook = lambda event: dropped.append(event.exc_type)
    chance, model, failed, path = random.Random(0), battery(), battery(), Path(folder) / "run.nc"
    failed.add_math("constraints: {cap: {foreach: [timesteps], equations: [{expression: grid_import <= 5}]}}")
    result, failure = model.solve(), failed.solve()
    works = {
        "edit": lambda: model.set_data(load=hourly(2, 8, *[2] * chance.choice([2, 10, 20]))),
        "build": lambda: (model.set_data(load=hourly(2, 8, *[2] * chance.choice([2, 10, 20]))), model.build()),
        "solve": lambda: (model.set_data(size=chance.uniform(0, 3)), model.solve())[1],
        "explain": lambda: failure.explain(time_limit=60),
        "save": lambda: result.save(path),
    }
    usual = {}
    for name, work in [*works.items()] * 2:
        start = time.perf_counter()
        work()
        usual[name] = time.perf_counter() - start
    while count:
        name = chance.choice(list(works))
        dropped.clear()
        rang, stopped = interrupted(works[name], chance.uniform(1e-5, usual[name]))
        assert stopped or not rang or KeyboardInterrupt in dropped, f"{name} went on"
        count -= rang
        model.set_data(size=(size := chance.uniform(0, 3)))
        assert model.solve().objective == pytest.approx((8 - size) * 10)
        if name == "save":
            assert wb.load_result(path).objective == 60
        if name == "explain":
            assert "1 in all" in str(failure.explain(time_limit=60))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_an_interrupt_stops_the_work_and_the_next_solve_is_right():
    done = subprocess.run([sys.executable, __file__, "120"], capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-3000:]


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))
    with tempfile.TemporaryDirectory() as scratch:
        interrupt_at_random(int(sys.argv[1]), scratch)
