"""Files of format version 2. They must open for ever, so never write them again."""

from pathlib import Path

import pytest

import wattbook as wb

FOLDER = Path(__file__).parent / "release_2"


def test_an_array_that_is_stored_by_its_members_opens():
    result = wb.load_result(FOLDER / "ring.nc")
    assert result.objective == result["flow"].count() == 50 * 30
    assert result["flow"].sel(a=3, b=4).sum() == 30


def test_a_site_opens_with_its_finance():
    """4.5 kWh at 10,000 each, and each saves 2,190 a year."""
    finance = wb.load_result(FOLDER / "site.nc").finance
    assert finance.sizes["store_kwh"] == pytest.approx(4.5)
    assert (finance.investment, finance.yearly_saving) == pytest.approx((45_000, 4.5 * 2190))
    assert finance.baseline.bills["grid"].total == 8
