"""Random pipelines: the solver's cost is the bill of its dispatch, and no dispatch on a coarse grid bills lower.

Set WATTBOOK_SEEDS=start:stop to try more of them.
"""

import itertools
import os
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tariffs.small_problem import Problem
from wattbook import Tariff, WattbookError
from wattbook.algebra.linear import Linear
from wattbook.files.yaml_io import read_yaml
from wattbook.tariffs.functions import FUNCTIONS

RARE_CASES = read_yaml(Path(__file__).with_name("rare_cases.yaml"))
SEEDS = range(*map(int, os.environ.get("WATTBOOK_SEEDS", "0:200").split(":")))
# Six half-hours round the midnight that ends January.
INDEX = pd.date_range("2024-01-31 22:30", periods=6, freq="30min")
RESOLUTIONS = ["half_hour", "hour", "day", "year"]
DIRECTIONS = ["up", "down", "nearest"]
PARAMETERS = {
    "dated": {"value": {"2024-01-01": 1, "2024-02-01": 2}},
    "monthly": {"value": {month: 2 - month % 2 * 3 for month in range(1, 13)}},
}
CONDITIONS = [
    {"month": [1]},
    {"dates": ["2024-02-01", None]},
    {"dates": ["11-15", "02-01"]},
    {"time_of_day": ["23:00", "00:30"]},
    {"not": {"time_of_day": ["23:30", "24:00"]}},
    {"any": [{"day_of_week": ["thu"]}, {"time_of_day": ["22:00", "23:00"]}]},
]


def random_steps(rng, earlier):
    """Steps, and the resolution that they end in. `earlier` has the resolution of each dataset that they may use."""
    source = rng.choice([name for name in earlier if name != "price"])
    steps, level = [{"from": source}], earlier[source]
    if rng.random() < 0.1:
        steps = [{"constant": {"value": 2, "per": RESOLUTIONS[level]}}, {"subtract": source}]
    for _ in range(rng.randint(1, 4)):
        number = rng.choice([-2, -1, -0.5, 0.5, 1, 2, 3])
        operand = rng.choice(
            [number, rng.choice([number, "dated", "monthly"]), *(name for name in earlier if earlier[name] == level)]
        )
        using = rng.choice(["sum", "mean", "max", "min"])
        coarser, finer = rng.randint(min(level + 1, 3), 3), rng.randint(0, level)
        boundaries = sorted(rng.sample([-1, 0, 0.5, 1, 1.5, 2, 3, 4], rng.randint(1, 3)))
        rank = {rng.choice(["highest", "lowest"]): rng.randint(1, 3), "per": RESOLUTIONS[rng.randint(coarser, 3)]}
        step, level = rng.choice(
            [
                ({"add": [operand, 1]}, level),
                ({"subtract": operand}, level),
                ({"multiply": operand}, level),
                ({"multiply": "price" if level == 0 else number}, level),
                ({"divide": "price" if level == 0 else number}, level),
                ({"aggregate": {"per": RESOLUTIONS[coarser], "using": using}}, coarser),
                ({"aggregate": {"per": RESOLUTIONS[coarser], "using": using}}, coarser),
                ({"average_power": {"over": "slot"}} if level < 2 else {"add": 1}, level),
                ({"rolling": {"slots": rng.randint(1, 3), "using": using}}, level),
                ({"resample": {"to": RESOLUTIONS[finer]}}, finer),
                ({"select": rng.choice(CONDITIONS)}, level),
                ({"select": rank}, level),
                ({"select": rank | rng.choice([{}, *CONDITIONS])}, level),
                ({"mask": {"where": rng.choice(CONDITIONS), "with": operand}}, level),
                ({"clip": {rng.choice(["minimum", "maximum"]): operand}}, level),
                ({"clip": {"minimum": rng.choice([0.5, operand]), "maximum": 3}}, level),
                (
                    {"lookup": {"boundaries": boundaries, "levels": rng.choices(range(-2, 5), k=len(boundaries) + 1)}},
                    level,
                ),
                (
                    {"lookup": {"boundaries": boundaries[:1], "levels": [number, "dated"], "on_boundary": "lower"}},
                    level,
                ),
                ({"lookup": {"boundaries": ["dated", 3], "levels": [1, number, 2]}}, level),
                ({"round": {"to": rng.choice([0.5, 2, "dated"]), "direction": rng.choice(DIRECTIONS)}}, level),
                ({"rolling": {"slots": rng.randint(2, 4), "highest": rng.randint(1, 2), "using": using}}, level),
                ({"carry_over": {"within": RESOLUTIONS[coarser]}}, level),
            ]
        )
        steps.append(step)
    return steps, level


def random_tariff(rng):
    earlier, datasets = {"x": 0, "price": 0}, {}
    for name in ("a", "b", "c")[: rng.randint(1, 3)]:
        datasets[name], earlier[name] = random_steps(rng, earlier)
    components = {
        f"cost_of_{name}": {
            "prorate": rng.random() < 0.1,
            "steps": [{"from": name}, {"multiply": rng.choice([-2, -1, 1, 3])}],
        }
        for name in datasets
        if name == list(datasets)[-1] or rng.random() < 0.5
    }
    components["energy"] = [{"from": "x"}, {"multiply": "price"}, {"multiply": rng.choice([0, 0.3, -0.3])}]
    cycle = rng.choice([{}, {}, {"year_starts": "feb"}, {"billing_day": 9}])
    return Tariff(
        {"inputs": ["x", "price"], "parameters": PARAMETERS, "datasets": datasets, "components": components} | cycle
    )


def priced_case(rng, direction):
    """Draw until the tariff is one that has an exact form."""
    while True:
        tariff, problem = random_tariff(rng), Problem()
        price = pd.Series(rng.choices([-1.0, 0.5, 1.0, 2.0], k=6), INDEX)
        lower = np.array(rng.choices([-1, 0, 0, 1], k=6), dtype=float)
        upper = lower + rng.sample([0, 1, 1, 1, 2, 2], 6)
        x = problem.decide("x", lower, upper)
        try:
            total = problem.price(tariff, INDEX, direction, x=x, price=type(x)(price.to_numpy())).total
        except WattbookError as error:
            assert "no exact linear form" in str(error) or "Put it before" in str(error)
        else:
            return tariff, problem, price, x, total, [np.arange(low, high + 1) for low, high in zip(lower, upper)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_the_lowest_bill(seed):
    rng = random.Random(seed)
    direction, sign = rng.choice([("down", 1), ("down", 1), ("up", -1), ("both", 1), ("both", -1)])
    tariff, problem, price, x, total, levels = priced_case(rng, direction)
    grid = np.array(list(itertools.product(*levels)))
    energy = grid[rng.randrange(len(grid))].sum() if rng.random() < 0.6 else None
    check_optimum(tariff, problem, price, x, total, grid, sign, energy)


@pytest.mark.parametrize("case", RARE_CASES)
def test_rare_cases(case):
    tariff, problem, price = Tariff(case["tariff"]), Problem(), pd.Series(case["price"], INDEX)
    x = problem.decide("x", case["lower"], case["upper"])
    total = problem.price(tariff, INDEX, case["direction"], x=x, price=Linear(price.to_numpy())).total
    grid = np.array(list(itertools.product(*map(np.arange, case["lower"], np.add(case["upper"], 1)))))
    check_optimum(tariff, problem, price, x, total, grid, case["sign"], case["energy"])


def check_optimum(tariff, problem, price, x, total, grid, sign, energy):
    if energy is not None:  # a fixed amount of energy pulls the optimum off the corners
        problem.add_constraints("energy", x.sum_by(np.zeros(6, dtype=int), 1) - energy, "==")
        grid = grid[grid.sum(axis=1) == energy]

    def bill(dispatch):
        return sign * tariff.calculate(x=pd.Series(dispatch, INDEX), price=price).total

    optimum, solution = problem.minimise(total * sign)
    assert bill(x.value(solution)) == pytest.approx(optimum, abs=1e-6), tariff.to_yaml()
    assert min(map(bill, grid)) >= optimum - 1e-6, tariff.to_yaml()


def test_the_random_pipelines_use_every_function():
    tariffs = [random_tariff(random.Random(seed)) for seed in range(100)]
    used = {step.function for tariff in tariffs for pipeline in tariff.pipelines.values() for step in pipeline.steps}
    assert used == set(FUNCTIONS) - {"apparent_power"}  # which is `average_power` wherever it can be optimised


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_with_history_the_optimum_is_the_lowest_bill_of_the_joined_series(seed):
    rng = random.Random(f"history {seed}")
    known, index = rng.randint(3, 7), pd.date_range("2024-01-31 21:30", periods=10, freq="30min")
    direction, sign = rng.choice([("down", 1), ("up", -1)])
    past, price = (np.array(rng.choices([-1.0, 0.5, 1.0, 2.0], k=count)) for count in (known, known + 3))
    index = index[: known + 3]
    while True:
        tariff, problem = random_tariff(rng), Problem()
        x = Linear.merge(np.append(past, [0] * 3), [(known + np.arange(3), problem.decide("x", [0] * 3, 2))])
        try:
            total = problem.price(tariff, index, direction, x=x, price=Linear(price)).total
            break
        except WattbookError as error:
            assert "no exact linear form" in str(error) or "Put it before" in str(error)

    def bill(joined):
        return sign * tariff.calculate(x=pd.Series(joined, index), price=pd.Series(price, index)).total

    optimum, solution = problem.minimise(total * sign)
    assert bill(x.value(solution)) == pytest.approx(optimum, abs=1e-6), tariff.to_yaml()
    assert min(bill([*past, *plan]) for plan in itertools.product(range(3), repeat=3)) >= optimum - 1e-6
