"""Files of format version 2. They must open for ever, so never write them again."""

from pathlib import Path

import wattbook as wb

FOLDER = Path(__file__).parent / "release_2"


def test_an_array_that_is_stored_by_its_members_opens():
    result = wb.load_result(FOLDER / "ring.nc")
    assert result.objective == result["flow"].count() == 50 * 30
    assert result["flow"].sel(a=3, b=4).sum() == 30
