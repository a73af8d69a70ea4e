"""Windows and midnights that cut through a reading."""

import random

import numpy as np
import pytest

from tariffs.small_problem import Problem, readings, tariff_of
from wattbook import Tariff, WattbookError

NIGHT = {"time_of_day": ["00:30", "05:00"]}
DAILY_PEAK = {"aggregate": {"per": "day", "using": "max"}}


def test_a_window_takes_its_share_of_a_reading():
    bill = tariff_of({"select": NIGHT}).calculate(x=readings([1] * 24))
    assert bill.total == 4.5
    assert "cuts through readings of one hour, which are taken as even" in bill.notes[0]
    assert bill.steps("fee")[1].dropna().tolist() == [0.5, 1, 1, 1, 1]


def test_steps_with_the_same_cause_share_one_note():
    bill = Tariff.load("britain_duos").calculate(offtake=readings([1] * 24))
    assert sum("demand is measured per half_hour" in note for note in bill.notes) == 1


def test_a_mask_prices_each_part_of_a_reading():
    price = [
        {"constant": {"value": 10, "per": "hour"}},
        {"resample": {"to": "x"}},
        {"mask": {"where": NIGHT, "with": 2}},
    ]
    tariff = tariff_of({"multiply": "price"}, datasets={"price": price})
    assert tariff.calculate(x=readings([4, 1])).total == 2 * 10 + 3 * 2


@pytest.mark.parametrize("power", [{"divide": "1 h"}, {"average_power": {"over": "quarter_hour"}}])
def test_a_peak_counts_the_mean_power_of_a_reading_that_is_cut(power):
    load = readings([8, 3, 2, 1, 1, 20])
    for steps in ([power, {"select": NIGHT}], [{"select": NIGHT}, power]):
        bill = tariff_of(*steps, DAILY_PEAK).calculate(x=load)
        assert bill.total == 8
        assert bill.peaks[["start", "end"]].to_numpy().tolist() == [list(load.index[:2])]


def test_a_reading_that_is_cut_is_ranked_once():
    top_two = {"select": {"highest": 2, "per": "day"}}
    halved = {"mask": {"where": NIGHT, "with": "half"}}
    tariff = tariff_of(halved, top_two, datasets={"half": [{"from": "x"}, {"multiply": 0.5}]})
    assert tariff.calculate(x=readings([8, 6, 2])).total == 8 + 3


def test_a_slot_that_the_tariff_makes_is_tested_at_its_start():
    hourly = {"aggregate": {"per": "hour", "using": "sum"}}
    assert tariff_of(hourly, {"select": NIGHT}).calculate(x=readings([1] * 24)).total == 4


def test_a_reading_across_midnight_is_shared_by_two_months():
    load = readings([2, 4, 6], "2024-01-31 17:00", zone="UTC")  # from 22:30 in India
    tariff = tariff_of({"aggregate": {"per": "month", "using": "sum"}}, timezone="Asia/Kolkata")
    assert tariff.calculate(x=load).table["fee"].tolist() == [4, 8]


@pytest.mark.parametrize(
    ("step", "function"),
    [
        ("2h", {"select": {"time_of_day": ["01:00", "06:00"]}}),
        ("D", {"select": NIGHT}),
        ("W-MON", {"select": {"day_of_week": ["sat"]}}),
        ("W-MON", {"aggregate": {"per": "month", "using": "sum"}}),
        ("D", {"average_power": {"over": "hour"}}),
        ("D", {"average_power": {"over": "slot"}}),
    ],
)
def test_longer_readings_are_refused(step, function):
    with pytest.raises(WattbookError, match="readings of an hour or less"):
        tariff_of(function).calculate(x=readings([1] * 8, step=step))


def test_longer_readings_that_nothing_cuts_are_billed():
    assert tariff_of({"select": {"day_of_week": ["sat"]}}).calculate(x=readings(range(8), step="D")).total == 5


def test_daily_readings_cannot_meet_hourly_prices():
    tariff = Tariff.load("spot_supplier").with_parameters(markup=0)
    load = readings([10, 20], step="D")
    with pytest.raises(WattbookError, match="give those means as the prices"):
        tariff.calculate(offtake=load, spot=readings(range(48)))
    assert tariff.calculate(offtake=load, spot=readings([100, 200], step="D")).total == pytest.approx(5)


def random_window(rng):
    start, end = rng.sample(range(0, 240, 15), 2)
    return {"time_of_day": [f"{minute // 60:02}:{minute % 60:02}" for minute in (start, end)]}


@pytest.mark.parametrize("seed", range(25))
def test_hourly_readings_cost_what_their_even_quarters_do_in_bills_and_in_optimisation(seed):
    rng = random.Random(seed)
    power = [{"from": "x"}, {"average_power": {"over": "slot"}}]
    ending = {"aggregate": {"per": "day", "using": rng.choice(["max", "min", "mean"])}}
    tariff = Tariff(
        {
            "inputs": ["x"],
            "datasets": {
                "double": [{"from": "x"}, {"multiply": 2}],
                "other": [{"from": "x"}, {"select": random_window(rng)}],
            },
            "components": {
                "energy": [
                    {"from": "x"},
                    {"mask": {"where": random_window(rng), "with": "double"}},
                    {"select": random_window(rng)},
                    {"subtract": "other"},
                ],
                "power": [*power, {"select": random_window(rng)}, {"clip": {"minimum": 2}}, ending],
            },
        }
    )
    load = readings([rng.randint(0, 6) for _ in range(4)])
    quarters = readings(np.repeat(load.to_numpy(), 4) / 4, step="15min")
    expected = tariff.calculate(x=quarters).components
    assert tariff.calculate(x=load).components == pytest.approx(expected)
    problem = Problem()
    decided = problem.decide("x", np.zeros(4), 6)
    problem.add_constraints("forced", decided - load.to_numpy(), "==")
    assert problem.minimise(problem.price(tariff, load.index, x=decided).total)[0] == pytest.approx(
        sum(expected.values())
    )
