"""US rates against PySAM and hand calculation."""

import json

import numpy as np
import pandas as pd
import pytest

from tariffs.published.urdb.us_rates import FLAT, FLAT_DEMAND, HOURS, LOAD, RATES, energy, inputs_of
from tariffs.small_problem import Problem, readings
from wattbook import Tariff, WattbookError

# Printed by us_rates.py, with PySAM 7.1.
PYSAM = {
    "ratchet": 5072.623848,
    "ratchet_of_summer": 4977.776212,
    "ratchet_of_seasons": 4782.030538,
    "timed_demand": 5017.979936,
    "tiers_per_kw": 4558.357367,
    "tiers_per_kw_ratcheted": 5072.514924,
    "tiers_per_kw_daily": 4615.105538,
    "even_tiers": 6835.909175,
    "uneven_tiers": 8433.600492,
    "minimums": 4481.636325,
    "yearly_minimum": 9000.0,
    "net_metering": 1990.830325,
    "net_metering_timed": 3529.883249,
    "net_metering_seasons": 2201.037062,
    "net_metering_timed_seasons": 3000.214669,
    "net_billing": 4506.730143,
    "net_billing_tiers": 3359.105902,
    "net_billing_hourly": 3702.769854,
    "buy_all": 5466.356794,
    "net_billing_with_minimum_per_month": 3150.921999,
    "net_billing_with_minimum_per_year": 4686.284548,
    "hourly_with_minimum_per_month": 3062.149788,
    "hourly_with_minimum_per_year": 4680.866445,
    "buy_all_with_minimum_per_month": -973.952446,
    "buy_all_with_minimum_per_year": -281.583333,
}


@pytest.mark.parametrize("name", RATES)
def test_a_year_costs_what_pysam_says(name):
    tariff = Tariff.load(RATES[name])
    bill = tariff.calculate(**inputs_of(RATES[name]))
    assert bill.total == pytest.approx(PYSAM[name], abs=1e-5)
    assert list(bill.components) == ["energy", "flat_demand", "tou_demand", "fixed", "minimum"]
    assert Tariff.load(tariff.to_yaml()) == tariff


@pytest.mark.parametrize("name", [name for name in RATES if name != "uneven_tiers"])
def test_the_solver_prices_a_forced_dispatch_as_the_bill_does(name):
    tariff, problem = Tariff.load(RATES[name]), Problem()
    series = {key: values["2018-05-30":"2018-06-02"] for key, values in inputs_of(RATES[name]).items()}
    index = series["offtake"].index
    inputs = {key: problem.decide(key, np.zeros(len(index)), 100) for key in series}
    for key, values in series.items():
        problem.add_constraints(key, inputs[key] - values.to_numpy(), "==")
    total = problem.price(tariff, index, **inputs).total
    assert problem.minimise(total)[0] == pytest.approx(tariff.calculate(**series).total)


def test_rising_tiers_a_ratchet_and_minimum_bills_stay_a_linear_program():
    rate = (
        RATES["even_tiers"]
        | RATES["ratchet"]
        | RATES["even_tiers"]
        | {"minmonthlycharge": 500, "annualmincharge": 7000}
    )
    problem = Problem()
    problem.price(Tariff.load(rate), HOURS, offtake=problem.decide("offtake", np.zeros(8760), np.inf))
    assert not problem.integer.any()


def test_tiers_that_differ_between_periods_are_not_optimised():
    problem = Problem()
    with pytest.raises(WattbookError, match="share_of_tiers.*only bill"):
        problem.price(Tariff.load(RATES["uneven_tiers"]), HOURS, offtake=problem.decide("x", np.zeros(8760), 20))


def test_a_leap_february():
    rate = energy([[{"rate": 0.1, "adj": 0.02, "max": 10}, {"rate": 0.2}]], unit="kWh daily") | {
        "fixedchargefirstmeter": 2,
        "fixedchargeunits": "$/day",
        "mincharge": 10,
        "minchargeunits": "$/day",
        "fueladjustmentsmonthly": [0, 0.01] + [0] * 10,
    }
    bill = Tariff.load(rate).calculate(offtake=readings([1] * 696, "2024-02-01"))
    cost = 290 * 0.12 + 406 * 0.2 + 6.96
    assert list(bill.components.values()) == pytest.approx([cost, 0, 0, 58, 290 - 58 - cost])


def test_demand_is_averaged_over_its_window():
    quarters = readings([1, 2, 0, 0], step="15min")
    for window, power in ((None, 8), (15, 8), (30, 6), (60, 3)):
        assert Tariff.load(FLAT_DEMAND | {"demandwindow": window}).calculate(offtake=quarters).total == 8 * power
    bill = Tariff.load(FLAT_DEMAND | {"demandwindow": 15}).calculate(offtake=readings([1, 2]))
    assert bill.total == 16 and "per quarter_hour, but the readings are per hour" in bill.notes[-1]


def test_exports_are_paid_after_the_minimum_where_all_is_bought_and_sold():
    rate = energy([[{"rate": 0.1, "sell": 0.05}]]) | {"dgrules": "Buy All Sell All", "minmonthlycharge": 100}
    ones = pd.Series(1.0, HOURS)
    assert Tariff.load(rate).calculate(offtake=ones, injection=ones).total == pytest.approx(1200 - 438)


def test_daily_readings_cannot_be_billed_by_time_of_use():
    with pytest.raises(WattbookError, match="finer readings"):
        Tariff.load(RATES["even_tiers"]).calculate(offtake=LOAD.resample("D").sum())


def test_a_label_picks_one_of_several_rates(tmp_path):
    path = tmp_path / "rates.json"
    path.write_text(json.dumps({"items": [FLAT | {"label": "a1"}, FLAT_DEMAND | {"label": "b2"}]}), "utf-16")
    with pytest.raises(WattbookError, match="label=.*a1.*b2"):
        Tariff.load(path)
    assert Tariff.load(path, label="b2").calculate(offtake=pd.Series([1.0, 2.0], HOURS[:2])).total == 16


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("demandreactivepowercharge", 0.5),
        ("coincidentratestructure", [[{"rate": 3}]]),
        ("flatdemandunit", "kVA"),
        ("demandwindow", 7),
        ("lookbackpercent", 0.8),
        ("dgrules", "Something New"),
        ("solarsurcharge", 4),
    ],
)
def test_what_would_change_the_bill_is_refused_by_name(field, value):
    rate = FLAT | FLAT_DEMAND | {field: value}
    with pytest.raises(WattbookError, match=rf'ignore=\["{field}"\]'):
        Tariff.load(rate)
    tariff = Tariff.load(rate, ignore=[field])
    assert field in tariff.description
    assert tariff.calculate(offtake=readings([1, 2])).total == pytest.approx(16.3)


def test_zero_charges_and_descriptions_change_nothing():
    extras = {"demandreactivepowercharge": 0, "coincidentratestructure": [[{"rate": 0}]], "peakkwcapacitymax": 20}
    assert Tariff.load(FLAT | extras) == Tariff.load(FLAT)


JUNE = pd.Series(10.0, pd.date_range("2025-06-01", "2025-06-30 23:00", freq="h"))


@pytest.mark.parametrize(
    ("field", "unit_field"), [("flatdemandstructure", "flatdemandunit"), ("demandratestructure", "demandRateUnits")]
)
def test_a_daily_demand_price_is_due_each_day_also_when_kva_is_read_as_kw(field, unit_field):
    rate = {field: [[{"rate": 0.5}]]}
    bill = Tariff.load(rate | {unit_field: "kW daily"}).calculate(offtake=JUNE)
    assert bill.total == 150 and "times its days" in bill.notes[0]
    assert Tariff.load({field: [[{"rate": 0.5, "unit": "kW daily"}]]}).calculate(offtake=JUNE).total == 150
    with pytest.raises(WattbookError, match="kVA daily.*as kW daily"):
        Tariff.load(rate | {unit_field: "kVA daily"})
    assert Tariff.load(rate | {unit_field: "kVA daily"}, ignore=[unit_field]).calculate(offtake=JUNE).total == 150


def test_the_spellings_of_the_bulk_download():
    rate = {
        "_id": {"$oid": "abc"},
        "rateName": "Bulk",
        "effectiveDate": {"$date": 1500000000000},
        "mindemand": 50,
        "demandMax": 500,
        "energyRateStrux": [{"energyRateTiers": [{"rate": 0.1}]}],
        "energyWeekdaySched": [[0] * 24] * 12,
        "flatDemandStrux": [{"flatDemandTiers": [{"rate": 2}]}],
        "flatDemandUnits": "kW",
    }
    assert Tariff.load(rate, label="abc").calculate(offtake=JUNE).total == pytest.approx(720 + 20)
    for change, words in [({"flatDemandUnits": "hp"}, "is hp"), ({"flatdemandunit": "kVA"}, "twice")]:
        with pytest.raises(WattbookError, match=words):
            Tariff.load(rate | change)
