"""The built-ins for Germany, Britain, the Netherlands and Spain, and what they add to the language."""

import random

import numpy as np
import pandas as pd
import pytest

from tariffs.published.made_up_files import AUSTRALIAN, DANISH
from tariffs.published.test_published_tariffs import entry, norway, power_price
from tariffs.published.urdb.us_rates import RATES
from tariffs.small_problem import Problem, readings, tariff_of
from wattbook import Tariff, WattbookError
from wattbook.algebra.linear import Linear
from wattbook.tariffs.published.readers import READERS

# 10 kW on Monday 6 and Tuesday 7 January 2025, but 40 kW on the Tuesday from 18:00 to 19:00: 510 kWh, and 2,327
# hours of use a year.
TWO_DAYS = readings([10] * 42 + [40] + [10] * 5, "2025-01-06")


@pytest.mark.parametrize(
    ("name", "parameters", "lines"),
    [
        ("germany_annual_demand", {}, {"demand": 20 * 40 * 2 / 365, "energy": 510 * 0.06}),
        (
            "germany_14a_module_3",
            {},
            {"energy": 90 * 0.12 + 100 * 0.02 + 320 * 0.08, "fixed": 70 / 12, "reduction": -130 / 12},
        ),
        ("germany_14a_module_3", {"module_1": 900}, {"reduction": -38.4 - 70 / 12}),
        (
            "britain_duos",
            {"agreed_capacity": 30},
            {"red": 8.1, "amber": 2.6, "green": 0.16, "fixed": 10, "capacity": 3, "excess": 10 * 0.08 * 31},
        ),
        (
            "netherlands_large",
            {"contracted": 30},
            {"fixed": 37.5, "contract": 40 * 26 / 12, "peak": 120, "energy": 10.2},
        ),
        ("spain_3_0td", {}, {"energy": 120 * 0.05 + 70 * 0.035 + 320 * 0.003, "power": 60 * 0.113, "excess": 1.7 * 31}),
    ],
)
def test_a_bill_by_hand(name, parameters, lines):
    tariff = Tariff.load(name).with_parameters(**parameters)
    bill = tariff.calculate(offtake=TWO_DAYS)
    assert {line: bill.components[line] for line in lines} == pytest.approx(lines)
    assert tariff.country and not tariff.prices_energy and Tariff.load(tariff.to_yaml()) == tariff


def test_the_hours_of_use_shrink_with_the_span_and_the_bill_does_not_call_that_whole():
    bill = Tariff.load("germany_annual_demand").calculate(offtake=TWO_DAYS.clip(upper=20))
    assert bill.components == pytest.approx({"demand": 140 * 20 * 2 / 365, "energy": 490 * 0.012})
    assert not any("as if whole" in note for note in bill.notes)


def test_reactive_energy_raises_the_kva_and_has_a_fee():
    tariff = Tariff.load("britain_duos").with_parameters(agreed_capacity=45, reactive_share=0.5)
    bill = tariff.calculate(offtake=TWO_DAYS, reactive=TWO_DAYS * 0.75)
    assert bill.components["excess"] == pytest.approx((50 - 45) * 0.08 * 31)
    assert bill.components["reactive_fee"] == pytest.approx(510 * 0.25 * 0.0015)
    assert bill.peaks["value"].tolist() == [50]
    problem = Problem()
    with pytest.raises(WattbookError, match="kVA has no exact linear form"):
        offtake = problem.decide("x", np.zeros(48), 50)
        problem.price(tariff, TWO_DAYS.index, offtake=offtake, reactive=Linear(np.ones(48)))


def test_apparent_power_converts_its_units():
    kva = {"apparent_power": {"over": "hour", "reactive": "q"}}
    tariff = tariff_of(kva, {"multiply": "1 EUR/kVA"}, inputs={"x": "MWh", "q": "VArh"})
    assert tariff.calculate(x=readings([0.003, 0]), q=readings([4000, 0])).total == pytest.approx(5)


def test_a_condition_is_a_parameter_like_any_other():
    tariff = Tariff.load("britain_duos")
    for nights in ({"time_of_day": ["00:00", "02:00"]}, {"when": {"time_of_day": ["00:00", "02:00"]}}):
        changed = tariff.with_parameters(red_times=nights)
        assert changed.calculate(offtake=TWO_DAYS).components["red"] == pytest.approx(40 * 0.09)
        assert Tariff.load(changed.to_yaml()) == changed != tariff
    assert "from 00:00 to 02:00" in changed._repr_html_() and "keep the slots in red_times" in changed._repr_html_()


@pytest.mark.parametrize(
    ("step", "parameters", "words"),
    [
        ({"select": "nihgt"}, {}, "Did you mean 'night'"),
        ({"multiply": "night"}, {}, "is a condition, where a number is needed"),
        ({"select": "rate"}, {}, "is no condition"),
        ({"select": "night"}, {"night": {"exclude_holidays": True}}, "the tariff names none"),
        ({"select": "night"}, {"night": 3}, "must be a mapping"),
        ({"round": {"to": "rate"}}, {"rate": {"min": 1, "max": 3}}, "a solver cannot choose 'rate' here"),
        ({"add": "rate"}, {"rate": {"min": 4, "max": 3}}, "above its max"),
    ],
)
def test_a_parameter_of_the_wrong_kind_is_named(step, parameters, words):
    with pytest.raises(WattbookError, match=words):
        tariff_of(step, parameters={"night": {"when": {"month": [1]}}, "rate": 2}).with_parameters(**parameters)


def test_spains_contracts_must_not_fall_and_excess_above_50_kw_is_refused():
    tariff = Tariff.load("spain_3_0td")
    with pytest.raises(WattbookError, match="contracted_p3 is below contracted_p2"):
        tariff.with_parameters(contracted_p3=20).calculate(offtake=TWO_DAYS)
    assert tariff.with_parameters(contracted_p6=50).calculate(offtake=TWO_DAYS).components["excess"] > 0
    with pytest.raises(WattbookError, match="above 50 kW contracted"):
        tariff.with_parameters(contracted_p6=51).calculate(offtake=TWO_DAYS)


def test_every_country_says_what_to_copy_from_where():
    national = [tariff for tariff in map(Tariff.load, Tariff.builtins()) if tariff.country]
    assert all(tariff.where_to_find for tariff in national) and all(reader.where_to_find for reader in READERS)
    countries = {tariff.country for tariff in national} | {reader.country for reader in READERS}
    assert countries == {"AU", "BE", "DE", "DK", "ES", "GB", "NL", "NO", "SE", "US"}


FILES = {
    "australia": lambda: Tariff.load(AUSTRALIAN, vat=True),
    "denmark": lambda: Tariff.load(DANISH, label="C,R,A"),
    "norway": lambda: Tariff.load(norway(entry("2025-01-01"))),
    "sweden": lambda: Tariff.load(power_price("max(avg(a) - 4, 0)", peakSelectionPeriod="P1D", peakResetPeriod="P1M")),
    "us": lambda: Tariff.load(RATES["net_billing_with_minimum_per_month"]),
}


def with_a_battery(tariff, load, size, **known):
    """The optimum and the offtake, with a battery of `size` kWh and kW that has no losses."""
    problem = Problem()
    offtake = problem.decide("offtake", np.maximum(load.to_numpy() - size, 0), load.to_numpy() + size)
    stored = problem.decide("stored", np.zeros(len(load)), size)
    before = stored.take(np.roll(np.arange(len(load)), 1))
    problem.add_constraints("level", stored - before - offtake + load.to_numpy(), "==")
    inputs = {name: Linear(series.to_numpy()) for name, series in known.items()}
    optimum, solution = problem.minimise(problem.price(tariff, load.index, offtake=offtake, **inputs).total)
    return optimum, pd.Series(offtake.value(solution), load.index)


@pytest.mark.parametrize("name", [*Tariff.builtins(), *FILES])
@pytest.mark.parametrize("seed", range(2))
def test_the_optimisers_cost_is_the_bill(name, seed):
    rng = random.Random(f"{name} {seed}")
    tariff = FILES[name]() if name in FILES else Tariff.load(name)
    load = readings([rng.uniform(0, 45) for _ in range(30)], "2025-01-31 06:00")
    known = {"spot": readings([rng.uniform(-20, 300) for _ in load], load.index[0])} if "spot" in tariff.inputs else {}
    optimum, offtake = with_a_battery(tariff, load, 6, **known)
    assert tariff.calculate(offtake=offtake, **known).total == pytest.approx(optimum, abs=1e-5)
    assert optimum <= tariff.calculate(offtake=load, **known).total + 1e-5


def one_pair(tariff, pair, other):
    values = {f"{rate}_{other}": tariff.parameters[f"{rate}_{pair}"].value for rate in ("demand_rate", "energy_rate")}
    return tariff.with_parameters(**values)


@pytest.mark.parametrize(("peak", "pair"), [(80, "below"), (37.3, "from"), (20, "from")])
def test_a_battery_finds_the_better_of_the_two_german_pairs(peak, pair):
    """With the middle peak, the load has 2,483 hours of use. The pairs cost the same at 2,500."""
    tariff = Tariff.load("germany_annual_demand")
    load = TWO_DAYS.clip(upper=10)
    load.iloc[42] = peak
    alone = {
        "below": with_a_battery(one_pair(tariff, "below", "from"), load, 5)[0],
        "from": with_a_battery(one_pair(tariff, "from", "below"), load, 5)[0],
    }
    assert min(alone, key=alone.get) == pair
    assert with_a_battery(tariff, load, 5)[0] == pytest.approx(alone[pair])


def test_a_ratio_cannot_be_lowered_by_a_peak_that_is_not_there():
    """The lower pair is far cheaper here, but the battery cannot raise the peak enough to reach it."""
    tariff = Tariff.load("germany_annual_demand").with_parameters(demand_rate_below=1, energy_rate_below=0.1)
    load = TWO_DAYS.clip(upper=10)
    assert with_a_battery(tariff, load, 5)[0] == pytest.approx(140 * 10 * 2 / 365 + 480 * 0.012)
    optimum, offtake = with_a_battery(tariff, load, 30)
    assert optimum == pytest.approx(480 / 2500 + 0.48, rel=1e-4) and offtake.max() > 35
