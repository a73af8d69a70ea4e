"""Years that wrap, and part periods that are prorated."""

import random

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import model_of
from tariffs.small_problem import Problem, readings, tariff_of
from wattbook import Tariff, WattbookError
from wattbook.tariffs.calendars import BillingCalendar
from wattbook.tariffs.optimise import formulate


def per(period, using):
    return {"aggregate": {"per": period, "using": using}}


def fixed(period, value=10, **keys):
    steps = [{"constant": {"value": value, "per": period}}]
    return Tariff({"inputs": ["x"], "components": {"fee": steps}, **keys})


def days(start, end, value=1.0, **marked):
    """Daily readings up to `end`. `marked` has other values, by dates written like d20250701."""
    series = pd.Series(value, pd.date_range(start, end, inclusive="left"))
    for day, other in marked.items():
        series[day[1:]] = other
    return series


def wrapped(tariff, series):
    return tariff.calculate(x=series, calendar="wrapped")


def prorated(tariff, series):
    return tariff.calculate(x=series, calendar="prorated")


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        ("2025-06-15", "2026-06-15", 1),
        ("2025-01-01", "2025-12-29", 1),
        ("2025-01-01", "2026-01-04", 1),
        ("2025-01-30", "2026-02-02", 1),
        ("2023-09-20", "2025-09-20", 2),
    ],
)
def test_a_period_that_the_start_cuts_is_billed_once(start, end, years):
    totals = [wrapped(fixed(period), days(start, end)).total for period in ("month", "quarter", "year")]
    assert totals == pytest.approx([120 * years, 40 * years, 10 * years])


def test_other_spans_do_not_wrap():
    with pytest.raises(WattbookError, match="needs whole years.*prorated"):
        wrapped(fixed("month"), days("2025-01-01", "2025-12-27"))


def test_the_two_parts_of_a_month_have_one_peak():
    bill = wrapped(tariff_of(per("month", "max")), days("2025-06-10", "2026-06-10", d20250620=5, d20260603=7))
    assert bill.total == 11 + 7
    assert len(bill.table) == 12 and bill.table["fee"]["2025-06"] == 7
    assert bill.peaks.set_index("period")["start"]["2025-06"] == pd.Timestamp("2026-06-03")


def test_a_look_back_runs_on_from_the_end_into_the_start():
    tariff = tariff_of(per("month", "max"), {"rolling": {"slots": 3, "using": "max"}})
    bill = wrapped(tariff, days("2025-01-01", "2026-01-01", d20251205=9))
    assert bill.table["fee"].tolist() == [9, 9, *[1] * 9, 9]


def test_a_credit_runs_on_into_the_start_and_lapses_at_new_year():
    tariff = tariff_of(per("month", "sum"), {"carry_over": {"within": "year"}})
    series = days("2025-07-01", "2026-07-01", 0.0, d20260601=-50, d20250801=30, d20260201=8)
    assert wrapped(tariff, series).total == 8


def test_each_part_keeps_the_price_of_its_own_date():
    rate = {"rate": {"value": {"2025-01-01": 30, "2026-01-01": 60}}}
    year = days("2025-06-11", "2026-06-11")
    expected = 6 * 30 + 5 * 60 + (20 * 30 + 10 * 60) / 30
    assert wrapped(fixed("month", "rate", parameters=rate), year).total == pytest.approx(expected)
    assert wrapped(tariff_of(per("month", "max"), {"multiply": "rate"}, parameters=rate), year).total == pytest.approx(
        expected
    )


def test_weeks_and_days_that_are_cut_are_prorated_in_a_wrapped_year():
    year = days("2025-01-01", "2026-01-01", d20250102=8)  # from a Wednesday
    assert wrapped(tariff_of(per("week", "max")), year).total == pytest.approx(8 * 5 / 7 + 51 + 3 / 7)
    hours = readings([1] * 8760, "2025-01-01", zone="UTC")
    assert wrapped(fixed("day", timezone="Europe/Stockholm"), hours).total == pytest.approx(3650)


APRIL_TO_JUNE = days("2025-04-21", "2025-06-01", 2.0, d20250425=8, d20250426=5)
STEPS = {"lookup": {"boundaries": [5], "levels": [30, 90]}}
TOP_TWO = {"select": {"highest": 2, "per": "month"}}


@pytest.mark.parametrize(
    ("steps", "total"),
    [
        ([per("month", "max")], 8 / 3 + 2),
        ([per("month", "max"), STEPS], 90 / 3 + 30),
        ([per("month", "max"), {"clip": {"minimum": 9}}], 9 / 3 + 9),
        ([per("month", "max"), per("year", "sum")], 8 / 3 + 2),
        ([per("month", "max"), {"resample": {"to": "day"}}], 8 * 10 + 2 * 31),
        ([per("year", "max")], 8 * 41 / 365),
        ([TOP_TWO], 13 / 3 + 4),
        ([TOP_TWO, per("month", "sum"), {"subtract": 1}], 12 / 3 + 3),
        ([{"average_power": {"over": "month"}}], 29 / 240 / 3 + 2 / 24),
        ([per("month", "sum")], 29 + 62),
        ([per("month", "sum"), {"add": 6}], 29 + 62 + 2 + 6),
    ],
)
def test_fees_on_power_count_by_the_share_covered_and_energy_as_it_is(steps, total):
    assert prorated(tariff_of(*steps), APRIL_TO_JUNE).total == pytest.approx(total)


def test_a_fee_is_prorated_once_also_under_vat():
    bill = Tariff.load("top3_peaks").with_taxes(vat=0.25)
    bill = bill.calculate(offtake=readings([2] * 240, "2025-04-01"), calendar="prorated")
    expected = {"peak_fee": 120 / 3, "transfer_fee": 38.4, "fixed_fee": 250 / 3}
    assert bill.components == pytest.approx(expected | {"vat": sum(expected.values()) / 4})
    assert "only part of 2025-04. Fees count by the share covered" in bill.notes[0]


@pytest.mark.parametrize(
    "steps",
    [[{"subtract": 40}, {"clip": {"minimum": 0}}], [{"clip": {"minimum": 40}}], [{"clip": {"maximum": 9}}], [STEPS]],
)
def test_blocks_and_minimum_bills_need_whole_periods(steps):
    tariff = tariff_of(per("month", "sum"), *steps)
    with pytest.raises(WattbookError, match="whole months, such as from 2025-05-01 00:00 up to 2025-06-01 00:00"):
        prorated(tariff, APRIL_TO_JUNE)
    may = APRIL_TO_JUNE["2025-05-01":]
    assert prorated(tariff, may).total == tariff.calculate(x=may).total


def test_a_block_sets_the_calendar_for_the_solver_and_for_saved_bills(tmp_path):
    grid = {"use": tariff_of(per("year", "max")), "inputs": {"x": "buy"}, "calendar": "wrapped"}
    math = {"variables": {"buy": {"foreach": ["timesteps"], "bounds": {"min": "use"}}}, "tariffs": {"grid": grid}}
    model = model_of(math, use=days("2025-07-01", "2026-07-01", d20250801=5, d20260201=4))
    model.solve().save(tmp_path / "year.nc")
    result = wb.load_result(tmp_path / "year.nc")
    assert (result.objective, result.bills["grid"].total, result.bills["grid"].calendar) == (5, 5, "wrapped")
    model.add_math({"tariffs": {"grid.calendar": "prorated"}})
    assert model.solve().objective == pytest.approx((5 * 184 + 4 * 181) / 365)
    with pytest.raises(WattbookError, match="Did you mean 'wrapped'"):
        model.add_math({"tariffs": {"grid.calendar": "wraped"}})


PERIODS = ["day", "month", "quarter", "year"]


def random_steps(rng, earlier):
    """From daily readings. There are no weekdays, holidays, weeks or dated prices."""
    source = rng.choice(list(earlier))
    level = earlier[source]
    steps = [{"from": source}]
    for _ in range(rng.randint(2, 4)):
        operand = rng.choice([rng.choice([-1, 2, 3]), "season", *(name for name in earlier if earlier[name] == level)])
        using = rng.choice(["sum", "mean", "max", "min"])
        coarser = rng.randint(min(level + 1, 3), 3)
        finer = rng.randint(0, level)
        months = {"month": rng.sample(range(1, 13), 7)}
        step, level = rng.choice(
            [
                (per(PERIODS[coarser], using), coarser),
                (per(PERIODS[coarser], using), coarser),
                ({"select": {rng.choice(["highest", "lowest"]): 2, "per": PERIODS[coarser]}}, level),
                ({"rolling": {"slots": rng.choice([2, 4, 12]), "using": using}}, level),
                ({"rolling": {"slots": 5, "highest": 2, "using": using}}, level),
                ({"carry_over": {"within": PERIODS[coarser if level else 1]}}, level),
                ({"resample": {"to": PERIODS[finer]}}, finer),
                ({"subtract": operand}, level),
                ({"multiply": rng.choice([-1, "season"])}, level),
                ({"clip": {rng.choice(["minimum", "maximum"]): operand}}, level),
                ({"lookup": {"boundaries": [2.25], "levels": [1, 3]}}, level),
                ({"round": {"to": 1.7}}, level),
                ({"select": months}, level),
                ({"mask": {"where": months, "with": operand}}, level),
            ]
        )
        steps.append(step)
    return steps, level


def random_tariff(rng):
    earlier = {"x": 0, "fee": 1}
    datasets = {"fee": [{"constant": {"value": "season", "per": "month"}}]}
    for name in ("a", "b"):
        datasets[name], earlier[name] = random_steps(rng, earlier)
    season = {"season": {"value": {month: 1 + month % 3 for month in range(1, 13)}}}
    components = {f"cost_of_{name}": [{"from": name}] for name in datasets}
    cycle = rng.choice([{}, {}, {"year_starts": "apr"}, {"billing_day": 9}])
    return Tariff({"inputs": ["x"], "parameters": season, "datasets": datasets, "components": components} | cycle)


def year_from(start, values):
    """The same value for each date, whichever year it falls in."""
    index = pd.date_range(start, periods=365)
    return pd.Series(values[index.day_of_year - 1], index)


@pytest.mark.parametrize("seed", range(80))
def test_the_same_readings_give_the_same_bill_from_any_start(seed):
    rng = random.Random(seed)
    tariff = random_tariff(rng)
    values = np.array([rng.uniform(-2, 5) for _ in range(365)])
    # No period of either span holds a leap day.
    start = pd.Timestamp(2025, rng.randint(2, 12), rng.choice([1, 1, 9, 15, 27]))
    from_january = wrapped(tariff, year_from("2026-01-01", values))
    bill = wrapped(tariff, year_from(start, values))
    assert bill.components == pytest.approx(from_january.components), tariff.to_yaml()
    assert sorted(bill.peaks["value"]) == pytest.approx(sorted(from_january.peaks["value"]))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize(("calendar", "length"), [("wrapped", 365), ("prorated", 50)])
def test_the_optimum_is_the_bill_of_its_dispatch_and_the_lowest(seed, calendar, length):
    rng = random.Random(f"{calendar} {seed}")
    index = pd.date_range(f"2025-{rng.randint(1, 12)}-{rng.choice([1, 12, 20])}", periods=length)
    lower = np.array([rng.uniform(-2, 5) for _ in index])
    free = [0, rng.randrange(length), length - 1]
    upper = lower.copy()
    upper[free] += 4
    while True:
        tariff = random_tariff(rng)
        problem = Problem()
        decided = problem.decide("x", lower, upper)
        try:
            total = formulate(
                tariff, {"x": (index, decided)}, "down", problem, calendar=BillingCalendar(calendar)
            ).total
            break
        except WattbookError as error:
            assert "cannot be prorated" in str(error) or "Put it before" in str(error)

    def bill(values):
        return tariff.calculate(x=pd.Series(values, index), calendar=calendar).total

    optimum, solution = problem.minimise(total)
    assert bill(decided.value(solution)) == pytest.approx(optimum, abs=1e-5), tariff.to_yaml()
    assert min(bill(lower), bill(upper)) >= optimum - 1e-5


@pytest.mark.parametrize("name", ["top3_peaks", "demand_ratchet", "flemish_capacity", "rising_blocks"])
def test_a_wrapped_year_stays_a_linear_program(name):
    index = pd.date_range("2025-06-15", periods=8760, freq="h", tz="UTC")
    problem = Problem()
    inputs = {"offtake": (index, problem.decide("x", np.zeros(8760), np.inf))}
    formulate(Tariff.load(name), inputs, "down", problem, calendar=BillingCalendar.WRAPPED)
    assert not problem.integer.any()
