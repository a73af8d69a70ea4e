"""Rates on energy, bought or sold, in blocks and in time windows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from wattbook.algebra import Bools, Ints
from wattbook.base import WattbookError, as_mapping, listing, within
from wattbook.tariffs.published.australia.windows import DAYS, MINUTES, WeekWindow, clock_text, read_window
from wattbook.tariffs.published.draft import (
    Cost,
    Ignored,
    Steps,
    TariffDraft,
    above,
    all_of,
    any_of,
    number_in,
    records,
    selection,
    summed_per,
)

_PERIODS = {"P1D": "day", "P1M": "month", "P3M": "quarter", "P1Y": "year"}
_OF_A_RATE = ("displayName", "description", "type", "generalUnitPrice", "period", "rates", "amount")
_WINDOW_KEYS = ("timeOfUse", "timeVariations")


@dataclass(frozen=True)
class EnergyRate:
    """`blocks` are pairs of the kWh at which a price starts within each `period`, and that price."""

    name: str
    windows: tuple[WeekWindow, ...]
    blocks: tuple[tuple[float, float], ...]
    period: str

    @property
    def minutes(self) -> Bools:
        return np.logical_or.reduce([window.minutes for window in self.windows])


def read_rates(written: Any, key: str, ignored: Ignored) -> list[EnergyRate]:
    """One rate for all times, or a list of rates with their windows."""
    found = []
    for rate in records(written, key):
        name = str(rate.get("type") or rate.get("displayName") or "")
        with within(f"`{key}` '{name}'" if name else f"`{key}`"):
            ignored.check_fields(rate, (*_OF_A_RATE, *_WINDOW_KEYS))
            times = [window for key in _WINDOW_KEYS for window in records(rate.get(key), key)]
            windows = tuple(read_window(window, ignored) for window in times) or (WeekWindow(),)
            blocks = _blocks(rate)
            found.append(EnergyRate(name if times else "", windows, blocks, _period(rate) if blocks[1:] else "month"))
    return found


def _period(rate: Mapping[str, Any]) -> str:
    period = str(rate.get("period") or "P1Y")
    if period not in _PERIODS:
        raise WattbookError(f"its blocks are for a `period` of {period}, and only {listing(_PERIODS)} are known.")
    return _PERIODS[period]


def _blocks(rate: Mapping[str, Any]) -> tuple[tuple[float, float], ...]:
    """Neighbours with one price are merged, and the last block takes the rest."""
    written = records(rate.get("rates"), "rates")
    if not written:  # earlier versions have one `amount`
        return ((0, number_in(rate.get("amount"), "`rates` or `amount`")),)
    blocks: list[tuple[float, float]] = []
    start: float | None = 0
    for block in written:
        block = as_mapping(block, "a block")
        if (unit := block.get("measureUnit") or "KWH") != "KWH":
            raise WattbookError(f"a block's `measureUnit` is {unit}, and only KWH is known.")
        price = number_in(block.get("unitPrice"), "`unitPrice`")
        if not blocks or price != blocks[-1][1]:
            if start is None:
                raise WattbookError("a block with another price follows one that has no `volume`. Give it one.")
            blocks.append((start, price))
        has_end = start is not None and block.get("volume") is not None
        start = (start or 0) + number_in(block["volume"], "`volume`") if has_end else None
    return tuple(blocks)


def times_covered(rates: list[EnergyRate]) -> Ints:
    """How many of the rates hold in each minute of the week."""
    return sum((rate.minutes.astype(int) for rate in rates), np.zeros((len(DAYS), MINUTES), dtype=int))


def first_minute(flags: Bools) -> str:
    day, minute = np.argwhere(flags)[0]
    return f"{DAYS[day]} at {clock_text(minute)}"


def energy_cost(draft: TariffDraft, words: str, source: str, rate: EnergyRate, dates: dict[str, Any]) -> Cost:
    """The first block's price on all of the rate's energy, and each later block's step on what lies above its start."""
    name = draft.new_name(f"{words} {rate.name}", "_rate", "_cost")
    hours = any_of([window.condition for window in rate.windows])
    energy = draft.dataset(f"{name}_kwh", source, *selection(all_of(dates, hours)), summed_per(rate.period))
    steps: Steps = [{"from": energy}, {"multiply": draft.parameter(f"{name}_rate", rate.blocks[0][1], "AUD/kWh")}]
    for position, ((_, earlier), (start, price)) in enumerate(pairwise(rate.blocks), 2):
        block = f"{name}_block_{position}"
        limit = draft.parameter(f"{block}_from", start, "kWh")
        step = draft.parameter(f"{block}_step", round(price - earlier, 12), "AUD/kWh")
        steps.append({"add": draft.dataset(f"{block}_cost", energy, *above(limit), {"multiply": step})})
    return draft.cost(f"{name}_cost", steps, rate.period)
