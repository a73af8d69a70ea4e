"""Bad tariffs and bad readings get a message that names the place, the cause and the repair."""

import contextlib
import copy
import json
import random

import numpy as np
import pandas as pd
import pytest

from tariffs.published.urdb.us_rates import RATES
from tariffs.small_problem import Problem, readings, tariff_of
from wattbook import Tariff, WattbookError
from wattbook.algebra.linear import Linear

HEAD = """\
currency: EUR
timezone: Europe/Berlin
inputs: {offtake: kWh}
parameters: {rate: 2 EUR/kWh, peaks: 2.5}
datasets:
  daily: [{from: offtake}, {aggregate: {per: day, using: sum}}]
components:
  fee:
    - from: offtake
"""


def message_of(action, *arguments, **options):
    with pytest.raises(WattbookError) as error:
        action(*arguments, **options)
    return str(error.value)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("multipy: rate", ["Did you mean 'multiply'"]),
        ("multiply: rat", ["Did you mean 'rate'"]),
        ("multiply: [rate, 2]", ["one `multiply` step for each"]),
        ("multiply: 0,25 EUR/kWh", ["comma", "1234.5"]),
        ("multiply: 5 EUR/kW", ["not in EUR", "divide: 1 h"]),
        ("multiply: 5 SEK/kWh", ["exchange rate"]),
        ("multiply: 5 EUR/mwh", ["Did you mean 'MWh'"]),
        ("multiply: 5 EUR/kW/month", ["no fixed length", "Leave it out"]),
        ("add: 5 kW", ["'5 kW' is in kW", "kWh is needed"]),
        ("add: fee", ["cycle", "fee needs fee", "Move"]),
        ("add: daily", ["hour", "'daily' has day", "aggregate", "resample"]),
        ("divide: 0", ["zero"]),
        ("divide: offtake", ["zero in 1 slots", "2024-01-01 01:00", "clip"]),
        ("from: daily", ["only be the first"]),
        ("aggregate: {per: monthly, using: sum}", ["Did you mean 'month'"]),
        ("aggregate: {per: month, using: average}", ["Did you mean 'mean'"]),
        ("aggregate: {per: month}", ["needs `using`"]),
        ("aggregate: {per: quarter_hour, using: sum}", ["finer readings"]),
        ("resample: {to: day}", ["Use `aggregate`"]),
        ("resample: {to: oftake}", ["Did you mean 'offtake'"]),
        ("select: {highest: 3}", ["per: month"]),
        ("select: {highest: peaks, per: day}", ["'peaks' is 2.5", "whole number"]),
        ("select: {months: [1]}", ["Did you mean 'month'"]),
        ("select: {month: [13]}", ["1 to 12"]),
        ("select: {day_of_week: [0]}", ["name of a day", "mon"]),
        ("select: {time_of_day: [6, 22]}", ["06:00"]),
        ("select: {exclude_holidays: true}", ["holidays: SE"]),
        ("mask: {where: {highest: 3, per: day}, with: 0}", ["under `select`"]),
        ("clip: {min: 0}", ["unknown key 'min'", "minimum"]),
        ("clip: {minimum: 1 MWh, maximum: 5 kWh}", ["Swap"]),
        ("lookup: {boundaries: [1, 2], levels: [1, 2]}", ["one more level"]),
        ("lookup: {boundaries: [2, 1], levels: [1, 2, 3]}", ["must rise"]),
        ("lookup: {boundaries: [daily], levels: [1, 2]}", ["'daily' is a dataset"]),
    ],
)
def test_a_faulty_step_is_named_with_its_line_and_repair(step, words):
    text = f"{HEAD}    - {step}\n" + ("" if step.startswith("multiply") else "    - multiply: 1\n")
    message = message_of(lambda: Tariff.load(text).calculate(offtake=readings([1, 0])))
    for word in ["component 'fee', step 2", "line 10", *words]:
        assert word in message


def test_the_faults_of_a_file_come_together():
    text = (
        HEAD.replace("Europe/Berlin", "Berlin").replace("currency", "curency") + "    - multiply: rat\n    - clipp: 1"
    )
    message = message_of(Tariff.load, text)
    for word in ["4 faults", "'currency'", "'Europe/Berlin'", "'rate'", "'clip'"]:
        assert word in message


def test_unknown_names_get_a_near_miss():
    tariff = Tariff.load("top3_peaks")
    assert "'top3_peaks'" in message_of(Tariff.load, "top3_peak")
    assert "'peak_rate'" in message_of(tariff.with_parameters, peakrate=1)
    assert "'offtake'" in message_of(tariff.calculate, oftake=readings([1, 2]))
    assert "'offtake' (kWh)" in message_of(tariff.calculate)
    assert "whole number" in message_of(tariff.with_parameters, peaks=0)
    nowhere = tariff_of({"select": {"exclude_holidays": True}}, holidays="QQ")
    assert "'QQ'" in message_of(nowhere.calculate, x=readings([1, 2]))


DAY = readings([1] * 24)


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (DAY.drop(DAY.index[[3, 4, 9]]), ["3 slots", "2024-01-01 03:00", "gaps="]),
        (DAY.where(DAY.index.hour != 5), ["1 of its readings", "2024-01-01 05:00", "gaps="]),
        (pd.concat([DAY, DAY[2:4]]), ["2 of its timestamps repeat", "02:00"]),
        (readings([1] * 5, "2024-03-29", "D").drop(pd.Timestamp("2024-04-01")), ["1 slots (day)", "2024-04-01"]),
        (readings([1] * 24, "2024-03-31"), ["skip 2024-03-31 02:00", "tz_localize"]),
        (readings([1] * 24, "2024-10-27"), ["1 slots", "tz_localize"]),
        (pd.concat([DAY, readings([1], "2024-01-02 00:10")]), ["not evenly spaced"]),
        (DAY.iloc[:0], ["no readings"]),
        (DAY.reset_index(drop=True), ["to_datetime"]),
        (DAY.astype(str) + " kWh", ["to_numeric"]),
        ([1, 2], ["pandas Series"]),
    ],
)
def test_faulty_readings(series, words):
    message = message_of(tariff_of(timezone="Europe/Berlin").calculate, x=series)
    for word in ["input 'x'", *words]:
        assert word in message


def test_inputs_that_cover_different_times_are_not_cut():
    message = message_of(tariff_of(inputs=["x", "price"]).calculate, x=DAY, price=DAY[:-1])
    assert "'price' runs from 2024-01-01 00:00 to 2024-01-01 23:00" in message


ODD_VALUES = [
    None,
    True,
    0,
    -1,
    2.5,
    1e99,
    10**400,
    np.nan,
    np.inf,
    "",
    "x",
    "1 h",
    "0 %",
    "3 kW/",
    "month",
    [],
    {},
    [[]],
    [0],
]


def nodes_of(tree):
    for key in list(tree) if isinstance(tree, dict) else range(min(len(tree), 4)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from nodes_of(tree[key])


def mutated(tree, rng):
    for _ in range(rng.randint(1, 2)):
        (parent, key), (other, other_key) = rng.choices(list(nodes_of(tree)), k=2)
        if rng.random() < 0.2:
            del parent[key]
        else:
            parent[key] = copy.deepcopy(rng.choice([rng.choice(ODD_VALUES), other[other_key], other_key]))
    return tree


def garbled(text, rng):
    at = rng.randrange(len(text))
    return (
        text[:at] + rng.choice(["", "\n", ": ", "[", "}", "- ", '"', "0", "\t", "é"]) + text[at + rng.randint(0, 6) :]
    )


@pytest.mark.filterwarnings("ignore::wattbook.WattbookWarning")
@pytest.mark.parametrize("name", [*Tariff.builtins(), *RATES])
def test_mutated_files_give_a_bill_or_a_message(name, rounds=24):
    rng = random.Random(name)
    text = json.dumps(RATES[name]) if name in RATES else Tariff.load(name).to_yaml()
    tree = json.loads(text) if name in RATES else Tariff.load(name).definition
    series, refused = readings(np.arange(8.0), "2024-01-31 23:00", "15min"), 0
    for _ in range(rounds):
        try:
            tariff = Tariff.load(mutated(copy.deepcopy(tree), rng) if rng.random() < 0.7 else garbled(text, rng))
            bill = tariff.calculate(**dict.fromkeys(tariff.inputs, series))
        except WattbookError as error:
            refused += bool(str(error))
            continue
        assert np.isfinite(bill.total) and bill._repr_html_() and tariff._repr_html_()
        assert Tariff.load(tariff.to_yaml()).calculate(**bill.inputs).total == bill.total
        problem = Problem()
        inputs = {x: Linear(np.ones(8)) if x == "spot" else problem.decide(x, np.zeros(8), 9) for x in tariff.inputs}
        with contextlib.suppress(WattbookError):
            assert np.isfinite(problem.price(tariff, series.index, **inputs).total.factors).all()
    assert refused
