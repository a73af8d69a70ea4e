import os
import signal
import threading
import time

import numpy as np
import pytest
import xarray as xr

import wattbook as wb
from small_models import battery, hourly, village
from wattbook.studies.cases import CaseRunner


def test_a_grid_of_data_and_rates_leaves_the_model_alone():
    model = battery()
    table = wb.sweep(model, {"size": [0, 2, 4], "grid.rate": [1, 10]}, keep=["stored"])
    assert table["objective"].to_numpy().tolist() == [[8, 80], [6, 60], [4, 40]]
    assert table["grid.peak"].sel({"size": 2, "grid.rate": 10}) == 60
    assert table["stored"].max("timesteps").sel({"grid.rate": 1}).to_numpy().tolist() == [0, 2, 4]
    assert model.solve().objective == 60


def test_points_that_fail_are_recorded_and_the_rest_go_on():
    loads = {"gap": hourly(1, None), "huge": hourly(99, 99), "flat": hourly(3, 3)}
    with pytest.warns(wb.WattbookWarning, match="2 of 3"):
        table = wb.sweep(battery(), {"load": loads})
    assert table["status"].to_numpy().tolist() == ["error", "infeasible", "optimal"]
    assert "'load' has no value" in table["message"][0].item()
    np.testing.assert_array_equal(table["objective"], [np.nan, np.nan, 30])


def test_one_tech_of_a_loaded_model(tmp_path):
    table = wb.sweep(wb.load(village(tmp_path)), {"flow_cap_max[techs=cheap]": [0, 6, 10]})
    assert table["objective"].to_numpy().tolist() == [70, 30, 14]


def test_an_interrupt_keeps_what_is_done(monkeypatch):
    run = CaseRunner.run

    def interrupted(self, case):
        if case.more[0].key == ("size", 2):
            raise KeyboardInterrupt
        return run(self, case)

    monkeypatch.setattr(CaseRunner, "run", interrupted)
    with pytest.warns(wb.WattbookWarning):
        table = wb.sweep(battery(), {"size": [0, 1, 2, 3]})
    assert table["status"].to_numpy().tolist() == ["optimal", "optimal", "not_run", "not_run"]


def test_a_cluster_that_loses_a_worker_gives_the_same_table():
    distributed = pytest.importorskip("distributed")
    model, grid = battery(), {"size": np.linspace(0, 4, 20), "grid.rate": range(1, 16)}
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        pid = next(iter(client.run(os.getpid).values()))
        waiting_at_the_kill = []

        def kill_midway():
            for _ in range(12_000):
                points = [task for task in list(cluster.scheduler.tasks.values()) if task.key.startswith("point")]
                if sum(task.state == "memory" for task in points) >= 20:
                    os.kill(pid, signal.SIGKILL)
                    waiting_at_the_kill.append(sum(task.state != "memory" for task in points))
                    return
                time.sleep(0.01)

        killer = threading.Thread(target=kill_midway)
        killer.start()
        table = wb.sweep(model, grid, client)
        killer.join()
    assert waiting_at_the_kill[0] > 0
    xr.testing.assert_allclose(table, wb.sweep(model, grid))
