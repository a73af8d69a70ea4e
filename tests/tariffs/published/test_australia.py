"""Australian plans. Every figure is worked out by hand."""

import pytest

from tariffs.published.made_up_files import AUSTRALIAN, TIME_OF_USE, demand, feed_in, period, plan, rate, window
from tariffs.small_problem import readings
from wattbook import Tariff, WattbookError
from wattbook.base.errors import Question

MONDAY = readings([1] * 48, "2025-01-06", step="30min")  # 2 kW


def test_windows_blocks_demand_and_gst():
    tariff = Tariff.load(AUSTRALIAN, vat=True)
    bill = tariff.calculate(offtake=MONDAY, injection=MONDAY / 2)
    lines = {"usage": 2 * 0.5 + 7 * 0.6 + 39 * 0.2, "supply": 1.1, "demand": 2 * 0.3 * 31}
    assert bill.components == pytest.approx(lines | {"feed_in": -1.2, "vat": sum(lines.values()) / 10})
    assert (tariff.country, tariff.timezone, Tariff.load(tariff.to_yaml())) == ("AU", "+10:00", tariff)


def test_a_volume_is_a_blocks_size_and_equal_neighbours_merge():
    blocks = rate((1, 10), (1, 5), (2, 20), (3, 1), period="P1M")
    assert Tariff.load(plan(period(singleRate=blocks))).calculate(offtake=MONDAY).total == 15 + 40 + 13 * 3


def test_seasons_include_their_last_day_and_the_leap_day():
    seasons = plan(period("12-01", "02-28", singleRate=rate(1)), period("03-01", "11-30", singleRate=rate(10)))
    assert Tariff.load(seasons).calculate(offtake=readings([1, 1, 1], "2024-02-28", step="D")).total == 12


def test_demand_is_due_for_the_days_within_its_season():
    charges = [demand(1, "MONTH", "DAY"), demand(10, "DAY", "DAY"), demand(100, "MONTH", "MONTH")]
    file = plan(period(singleRate=rate(0)), period("04-21", "06-30", demandCharges=charges))
    assert Tariff.load(file).calculate(offtake=readings([2] * 720, "2025-04-01")).total == 2 * (10 + 100 + 100)


def test_the_local_clock_follows_the_postcodes():
    assert Tariff.load(plan(postcodes=["2880", "5000-5199", "5211"], timeZone="LOCAL")).timezone == "Australia/Adelaide"
    northern = plan(postcodes=["0800"], timeZone="LOCAL")
    with pytest.raises(Question) as asked:
        Tariff.load(northern)
    assert asked.value.option == "timezone" and "Australia/Darwin" in asked.value.choices
    assert Tariff.load(northern, timezone="Australia/Darwin").timezone == "Australia/Darwin"


def test_several_feed_in_tariffs_are_asked_about_only_for_exports():
    schemes = [feed_in("Old", 0.4, scheme="PREMIUM"), feed_in("Low", 0.1), feed_in("Brief", 1, endDate="2025-01-06")]
    file = plan(solarFeedInTariff=schemes)
    assert Tariff.load(file).calculate(offtake=MONDAY).total == pytest.approx(9.6)
    with pytest.raises(Question) as asked:
        Tariff.load(file).calculate(offtake=MONDAY, injection=MONDAY)
    assert (asked.value.option, asked.value.choices) == ("label", ("Low", "Brief"))
    days = readings([1, 1, 1], "2025-01-05", step="D")
    assert Tariff.load(file, label="Brief").calculate(offtake=days * 0, injection=days).total == -2


def with_demand(**fields):
    return plan(period(singleRate=rate(1), demandCharges=[demand(1, "MONTH", "DAY") | fields]))


@pytest.mark.parametrize(
    ("file", "words", "ignore"),
    [
        (plan(discounts=[{"type": "GUARANTEED"}]), "discounts", "discounts"),
        (plan(fees=[{"term": "ANNUAL", "amount": "20"}]), "recurring `fees`", "fees"),
        (plan(pricingModel="QUOTA"), "QUOTA", "pricingModel"),
        (plan(period(singleRate=rate(1), bandedDailySupplyCharges=[{}])), "banded", "bandedDailySupplyCharges"),
        (plan(period(timeOfUseRates=TIME_OF_USE[:1])), "gap .* MON at 00:00", "timeOfUseRates"),
        (plan(period(singleRate=rate(1), timeOfUseRates=TIME_OF_USE[:1])), "overlap .* 16:30", "timeOfUseRates"),
        (with_demand(days=["PUBLIC_HOLIDAYS"]), "PUBLIC_HOLIDAYS", "PUBLIC_HOLIDAYS"),
        (with_demand(days=[]), "no day", "days"),
        (with_demand(minDemand="3"), "minDemand", "minDemand"),
        (with_demand(measureUnit="KVA"), "KVA", "measureUnit"),
        (with_demand(measurementPeriod="DAY", chargePeriod="MONTH"), "chargePeriod", "demandCharges"),
        (with_demand(**window("16:00+10:00", "20:00")), "offset", "demandCharges"),
        (plan(period(singleRate=rate(1), timeZone="LOCAL"), period()), "mix", None),
        ({"data": {"gasContract": {}}}, "gas alone", None),
    ],
)
def test_what_cannot_be_priced_is_refused_by_name(file, words, ignore):
    with pytest.raises(WattbookError, match=words):
        Tariff.load(file)
    if ignore:
        assert f"Left out on request: {ignore}." in Tariff.load(file, ignore=[ignore]).calculate(offtake=MONDAY).notes
