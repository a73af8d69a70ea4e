import json

import pytest

import wattbook as wb
from small_models import village
from wattbook.cli import main
from wattbook.cli.lab import copy_demos

METER = "time,kWh\n2025-01-06 00:00,1\n2025-01-06 01:00,2\n2025-01-06 02:00,6\n"


def run(capsys, *words):
    status = main(list(map(str, words)))
    return status, *capsys.readouterr()


def test_solve_a_folder(tmp_path, capsys):
    village(tmp_path, overrides={"big": {"techs.cheap.flow_cap_max": 10}})
    status, out, _ = run(capsys, "solve", tmp_path, "--scenario", "big", "--json", "-o", tmp_path / "run.nc")
    assert (status, json.loads(out)["objective"], wb.load_result(tmp_path / "run.nc").objective) == (0, 14, 14)


def test_solve_a_math_file_that_is_infeasible(tmp_path, capsys):
    (tmp_path / "math.yaml").write_text("variables: {x: {bounds: {min: 2, max: most}}}")
    status, out, _ = run(capsys, "solve", tmp_path / "math.yaml", "--set", "most=1")
    assert status == 1 and "at most 1" in out


def test_bill(tmp_path, capsys):
    (tmp_path / "meter.csv").write_text(METER)
    rates = ("--set", "peak_rate=10", "--set", "transfer_rate=1", "--set", "monthly_fee=0")
    status, out, _ = run(
        capsys, "bill", "top3_peaks", tmp_path / "meter.csv", "--timezone", "Europe/Stockholm", "--json", *rates
    )
    bill = json.loads(out)
    assert (status, bill["total"], bill["components"]["peak_fee"]) == (0, 39, 30)


def test_bill_takes_a_time_condition(tmp_path, capsys):
    (tmp_path / "meter.csv").write_text(METER)
    words = ("bill", "germany_14a_module_3", tmp_path / "meter.csv", "--timezone", "Europe/Berlin", "--json")
    rates = ("--set", "high_rate=100", "--set", "high_times={time_of_day: [00:00, 24:00]}")
    assert json.loads(run(capsys, *words, *rates)[1])["components"]["energy"] == pytest.approx(1 + 2 + 6)


def test_bill_with_prices_from_a_second_file(tmp_path, capsys):
    (tmp_path / "meter.csv").write_text(METER)
    (tmp_path / "spot.csv").write_text(METER.replace("kWh", "Price (SEK/MWh)"))
    words = ("bill", "spot_and_top3", tmp_path / "meter.csv", "--timezone", "UTC", "--json", "--set", "surcharge=0")
    assert "--input spot=FILE" in run(capsys, *words)[2]
    bill = json.loads(run(capsys, *words, "--input", f"spot={tmp_path / 'spot.csv'}")[1])
    assert bill["components"]["energy"] == pytest.approx((1 + 4 + 36) / 1000)
    (tmp_path / "spot.csv").write_text(METER.replace("kWh", "Price"))
    words += ("--input", f"spot={tmp_path / 'spot.csv'}")
    assert "--input-option spot.unit=" in run(capsys, *words)[2]
    assert json.loads(run(capsys, *words, "--input-option", "spot.unit=SEK/MWh")[1])["total"] == bill["total"]


@pytest.mark.parametrize(
    "words", [("solve", "none.yaml"), ("bill", "top3_peaks", "none.csv"), ("report", "none.ipynb")]
)
def test_a_fault_is_one_message_and_status_2(capsys, words):
    status, out, err = run(capsys, *words)
    assert (status, out) == (2, "")
    assert err.startswith("wattbook: ") and "none." in err and "Traceback" not in err


def test_the_users_copy_of_the_demos_is_never_overwritten(tmp_path):
    (tmp_path / "01_tour.ipynb").write_text("mine")
    copy_demos(tmp_path)
    assert (tmp_path / "01_tour.ipynb").read_text() == "mine"
    assert (tmp_path / "data/island/model.yaml").is_file()
