"""A bill that release 0.1 saved keeps its figures, although its tariff would now ask, and bill otherwise."""

from pathlib import Path

import wattbook as wb


def test_a_bill_in_utc_with_a_window_inside_a_reading_opens_and_saves_again(tmp_path):
    wb.load_result(Path(__file__).parent / "release_2" / "cut_window.nc").save(tmp_path / "again.nc")
    result = wb.load_result(tmp_path / "again.nc")
    assert result.objective == result.bills["grid"].total == 4
    assert not result.warnings
