"""The few numbers at the top: the objective and the bills, each with its change from the baseline."""

from __future__ import annotations

import math
from typing import NamedTuple

from wattbook import Bill, Result
from wattbook.figures.bills import first_of
from wattbook.figures.style import money
from wattbook.results.result import Bills
from wattbook_widgets.markup import text

_MOST_TILES = 5


class Tile(NamedTuple):
    label: str
    value: float
    unit: str = ""
    before: float | None = None
    more_is_better: bool = False


def baseline_bill(baseline: Result | Bill | None, name: str, bill: Bill | Bills) -> Bill | Bills | None:
    """The baseline's bill of that name, or its only one. Another currency cannot be compared."""
    found = baseline
    if isinstance(baseline, Result):
        found = baseline.bills.get(name)
    if not isinstance(found, Bill | Bills) or (isinstance(found, Bills) and not found):
        return None
    currencies = {first_of(found).currency, first_of(bill).currency} - {""}
    return found if len(currencies) < 2 else None


def bill_tiles(label: str, bill: Bill | Bills, before: Bill | Bills | None, with_components: bool) -> list[Tile]:
    currency, components = first_of(bill).currency, bill.components
    tiles = [Tile(label, bill.total, currency, None if before is None else before.total)]
    if with_components and len(components) > 1:
        tiles += [
            Tile(name, cost, currency, None if before is None else before.components.get(name, 0.0))
            for name, cost in sorted(components.items(), key=lambda item: -abs(item[1]))[: _MOST_TILES - 2]
        ]
        tiles[1:] = sorted(tiles[1:], key=lambda tile: list(components).index(tile.label))
    return tiles


def result_tiles(result: Result, baseline: Result | Bill | None) -> list[Tile]:
    if not math.isfinite(result.objective):
        return []
    earlier = baseline.objective if isinstance(baseline, Result) and math.isfinite(baseline.objective) else None
    tiles = [Tile("Objective", result.objective, "", earlier, result.info.get("sense") == "maximise")]
    bills = {name: bill for name, bill in result.bills.items() if not isinstance(bill, Bills) or bill}
    for name, bill in bills.items():
        tiles += bill_tiles(f"Bill: {name}", bill, baseline_bill(baseline, name, bill), len(bills) == 1)
    return tiles


def _amount(value: float, signed: bool = False) -> str:
    return f"{value:{'+' if signed else ''}.3g}" if 1e-6 < abs(value) < 0.1 else money(value, signed)


def _change(tile: Tile) -> tuple[str, str]:
    """In words, and whether it is "better", "worse" or "same"."""
    if tile.before is None:
        return "", "same"
    change = tile.value - tile.before
    if abs(change) <= max(1e-6, 1e-9 * abs(tile.before)):
        return "no change", "same"
    share = f" ({change / tile.before:+.1%})" if tile.before > 1e-6 else ""
    return _amount(change, signed=True) + share, "better" if (change > 0) == tile.more_is_better else "worse"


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
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>" if tiles else ""
