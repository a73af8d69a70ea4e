"""The few numbers at the top: the sizes, the objective and the bills, each with its change from the baseline."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from wattbook.base import WattbookError
from wattbook.display import ExpectedBills, objective_unit, shown_bill
from wattbook.figures import first_of, is_as_long, money
from wattbook.results import BaseBills, BaseResult, Members, members_of
from wattbook.tariffs import BaseBill
from wattbook_widgets.markup import text

_MOST_TILES = 5


class Tile(NamedTuple):
    label: str
    value: float
    unit: str = ""
    before: float | None = None
    more_is_better: bool | None = False  # a size is neither
    is_comparable: bool = True  # not if the baseline covers a longer or a shorter time


def baseline_bill(
    baseline: BaseResult | BaseBill | None, name: str, bill: BaseBill | BaseBills
) -> BaseBill | BaseBills | None:
    """The baseline's bill of that name, or its only one. Another currency cannot be compared."""
    found: object = baseline
    if isinstance(baseline, BaseResult):
        found = shown_bill(baseline, name) if name in baseline.bills else None
    if not isinstance(found, BaseBill | BaseBills) or (isinstance(found, BaseBills) and not found):
        return None
    currencies = {first_of(found).currency, first_of(bill).currency} - {""}
    return found if len(currencies) < 2 else None


def bill_tiles(
    label: str, bill: BaseBill | BaseBills, before: BaseBill | BaseBills | None, with_components: bool
) -> list[Tile]:
    currency = first_of(bill).currency
    components = bill.components
    tiles = [Tile(label, bill.total, currency, None if before is None else before.total)]
    if with_components and len(components) > 1:
        tiles += [
            Tile(name, cost, currency, None if before is None else before.components.get(name, 0.0))
            for name, cost in sorted(components.items(), key=lambda item: -abs(item[1]))[: _MOST_TILES - 2]
        ]
        tiles[1:] = sorted(tiles[1:], key=lambda tile: list(components).index(tile.label))
    is_comparable = before is None or is_as_long(first_of(bill).span, first_of(before).span)
    return [tile._replace(is_comparable=is_comparable) for tile in tiles]


def result_tiles(result: BaseResult, baseline: BaseResult | BaseBill | None) -> list[Tile]:
    """None for a site, whose decision stands in their place."""
    if not math.isfinite(result.objective) or result.record:
        return []
    earlier = baseline.objective if isinstance(baseline, BaseResult) and math.isfinite(baseline.objective) else None
    is_comparable = not (isinstance(baseline, BaseResult) and abs(_length(baseline) / _length(result) - 1) > 0.01)
    sizes = _size_tiles(result, baseline)
    is_maximised = result.info.get("sense") == "maximise"
    tiles = [
        *sizes,
        Tile("Objective", result.objective, objective_unit(result), earlier, is_maximised, is_comparable),
    ]
    names = [name for name, bill in result.bills.items() if not isinstance(bill, BaseBills) or bill]
    for name in names:
        bill = shown_bill(result, name)
        label = f"{'Expected bill' if isinstance(bill, ExpectedBills) else 'Bill'}: {name}"
        tiles += bill_tiles(label, bill, baseline_bill(baseline, name, bill), len(names) == 1 and not sizes)
    return tiles


def _size_tiles(result: BaseResult, baseline: BaseResult | BaseBill | None) -> list[Tile]:
    """The variables that are one number each. Those with members are the first chart."""
    before = single_variables(baseline) if isinstance(baseline, BaseResult) else {}
    tiles = []
    for name, size in list(single_variables(result).items())[:_MOST_TILES]:
        title = size.attrs.get("title") or name
        earlier = before[name].values[0] if name in before else None
        tiles.append(Tile(title, size.values[0], size.attrs.get("unit", ""), earlier, more_is_better=None))
    return tiles


def single_variables(result: BaseResult) -> dict[str, Members]:
    found = {}
    for name in result.values:
        with suppress(WattbookError):  # an output that could not be computed
            members = members_of(result.values, name)
            if members.attrs.get("kind") == "variable" and len(members.values) == 1 and not members.axes:
                found[name] = members
    return found


def _length(result: BaseResult) -> float:
    """How long its timesteps are together, in hours if they are dates, or NaN if it has none."""
    axes = (members_of(result.values, name).axes for name in result.values if name not in result.bills)
    with suppress(WattbookError):  # an output that could not be computed
        for steps in (by_dim["timesteps"] for by_dim in axes if "timesteps" in by_dim):
            is_dated = isinstance(steps, pd.DatetimeIndex) and len(steps) > 1
            return (steps[-1] - steps[0] + (steps[-1] - steps[-2])) / pd.Timedelta(hours=1) if is_dated else len(steps)
    return math.nan


def _amount(value: float, signed: bool = False) -> str:
    return f"{value:{'+' if signed else ''}.3g}" if 1e-6 < abs(value) < 0.1 else money(value, signed)


def _change(tile: Tile) -> tuple[str, str]:
    """In words, and whether it is "better", "worse" or "same"."""
    if tile.before is None:
        return "", "same"
    if not tile.is_comparable:
        return "the baseline covers another period", "same"
    change = tile.value - tile.before
    if abs(change) <= max(1e-6, 1e-9 * abs(tile.before)):
        return "no change", "same"
    share = f" ({change / tile.before:+.1%})" if tile.before > 1e-6 else ""
    verdict = "better" if (change > 0) == tile.more_is_better else "worse"
    return _amount(change, signed=True) + share, "same" if tile.more_is_better is None else verdict


def as_tiles(tiles: list[Tile]) -> str:
    def one(tile: Tile) -> str:
        change, verdict = _change(tile)
        return (
            f'<div class="wbw-tile"><div class="wbw-caption">{text(tile.label)}</div>'
            f'<div><span class="wbw-figure">{_amount(tile.value)}</span> <small>{text(tile.unit)}</small></div>'
            f'<div class="wbw-change wbw-{verdict}" title="Change from the baseline">{change}</div></div>'
        )

    return f'<div class="wbw-tiles">{"".join(map(one, tiles))}</div>' if tiles else ""


def as_table(tiles: list[Tile]) -> str:
    """For a still and a report, which have none of our styles."""
    rows = [
        "".join(f"<th>{text(tile.label)}</th>" for tile in tiles),
        "".join(f"<td>{_amount(tile.value)} {text(tile.unit)}</td>" for tile in tiles),
    ]
    if any(tile.before is not None for tile in tiles):
        rows.append("".join(f"<td>{_change(tile)[0]}</td>" for tile in tiles))
    return f"<table class='wbw-figures'>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>" if tiles else ""
