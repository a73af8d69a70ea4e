"""Denmark's price list. Every figure is worked out by hand."""

import pytest

from tariffs.published.made_up_files import DANISH, price_list, record
from tariffs.small_problem import readings
from wattbook import Tariff, WattbookError
from wattbook.base.errors import Question

THREE_DAYS = readings([1] * 72, "2025-01-06")


def test_codes_add_up_and_the_latest_record_wins():
    tariff = Tariff.load(DANISH, label="C, R,A")
    usual_day = 22 * 0.1 + 2 * 0.9
    expected = {"energy": usual_day + 24 * 0.5 + usual_day - 24 * 0.05, "subscription": 6}
    assert tariff.calculate(offtake=THREE_DAYS).components == pytest.approx(expected)
    assert not tariff.prices_energy and Tariff.load(tariff.to_yaml()) == tariff


def test_the_first_code_sets_the_dates():
    with pytest.raises(WattbookError, match="from 2025-01-08 up to 2025-01-09"):
        Tariff.load(DANISH, label="R,C").calculate(offtake=THREE_DAYS)


def test_a_shared_code_needs_its_owner():
    shared = price_list(record("40", "2025-01-01", None, 1), record("40", "2025-01-01", None, 2, owner="7"))
    for label in (None, "40"):
        with pytest.raises(Question) as asked:
            Tariff.load(shared, label=label)
        assert asked.value.choices == ("1/40", "7/40")
    assert Tariff.load(shared, label="7/40").calculate(offtake=THREE_DAYS).total == 144


def test_a_download_that_was_cut_short_bills_only_what_all_codes_cover():
    tariff = Tariff.load(DANISH | {"total": 9}, label="C,R")
    with pytest.raises(WattbookError, match="higher `limit`"):
        tariff.calculate(offtake=THREE_DAYS)
    assert tariff.calculate(offtake=THREE_DAYS["2025-01-08":]).total == pytest.approx(2.8)


def test_a_one_off_fee_is_refused():
    with pytest.raises(WattbookError, match="code 'OFF': its `ChargeType` D02 is a one-off fee"):
        Tariff.load(price_list(record("OFF", "2025-01-01", None, 500, kind="D02")))
