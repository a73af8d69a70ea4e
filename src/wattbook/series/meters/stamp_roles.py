"""Whether a stamp marks the start or the end of its slot."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from enum import Enum

import numpy as np

from wattbook.base import Question
from wattbook.files import DAY
from wattbook.series.meters import words
from wattbook.series.meters.slots import Readings, duration
from wattbook.series.meters.times import Times
from wattbook.series.meters.zones import local


class Evidence(Enum):
    FILE = "from the file"
    USER = "as given"
    REGISTER = "as the running total beside it shows"
    NONE = "assumed"


@dataclass(frozen=True)
class StampRole:
    edge: str  # "start" or "end"
    source: Evidence


def role_of_stamps(times: Times, given: str | None, columns: list[np.ndarray]) -> StampRole:
    """`columns` has the readings and the numbers beside them, in order of time."""
    if times.ends is not None or times.midnights is not None:
        return StampRole("start", Evidence.FILE)
    if given:
        return StampRole(given, Evidence.USER)
    if times.role:
        return StampRole(times.role, Evidence.FILE)
    if edge := _edge_by_register(columns):
        return StampRole(edge, Evidence.REGISTER)
    return StampRole("start", Evidence.NONE)


def _edge_by_register(columns: list[np.ndarray]) -> str | None:
    """Stamps are ends if one column is the rise of another since the row before, and starts if up to the next row.

    The two may differ by a factor, as Wh and kW do.
    """
    for register in columns:
        rises = np.diff(register)
        if (rises > 0).sum() < 3 or (rises < 0).sum() > (rises > 0).sum() / 10:
            continue
        for used in (column for column in columns if column is not register):
            as_ends = _share_explained(rises, used[1:])
            as_starts = _share_explained(rises, used[:-1])
            if max(as_ends, as_starts) >= 0.8 and abs(as_ends - as_starts) >= 0.3:
                return "end" if as_ends > as_starts else "start"
    return None


def _share_explained(rises: np.ndarray, used: np.ndarray) -> float:
    known = (rises > 0) & (used > 0)
    if known.sum() < 3:
        return 0
    ratios = rises[known] / used[known]
    return float((abs(ratios / np.median(ratios) - 1) < 0.03).mean())


def check_role(role: StampRole, times: Times, slots: Readings, shown_in: dt.tzinfo | None) -> None:
    """Ask where the stamps themselves cast doubt on the role."""
    if role.source is Evidence.NONE and (sign := _sign_of_ends(times, slots, shown_in)):
        raise _start_or_end(
            f"the stamps {sign}, so they may mark the end of each slot. "
            "Set stamps='end' if they do, or stamps='start' if they do not."
        )
    # A row with only a date may give that day's energy and its closing total, and then it is no end stamp.
    is_daily = not (times.wall % DAY).any() and times.name not in words.READ_ON
    if role == StampRole("end", Evidence.REGISTER) and is_daily and not np.isnan(slots.values[0]):
        raise _start_or_end(
            "each value is the rise of the running total since the row before. Set stamps='end' if the meter was "
            "read as each date began, or stamps='start' if a row holds the energy of its own date."
        )


def _sign_of_ends(times: Times, slots: Readings, shown_in: dt.tzinfo | None) -> str | None:
    """Downloads cover whole days, so end stamps run from one step past midnight to midnight."""
    assert slots.lengths is not None
    step = slots.lengths[0]
    first, last = times.wall.min(), times.wall.max()
    if step > 3600 or first % DAY == 0:
        return None
    opens_late = first % DAY == step
    closes_at_midnight = last % DAY == 0
    if opens_late and closes_at_midnight:
        return f"run from {duration(step)} past midnight to midnight"
    if last - first < DAY - 2 * step:
        return None
    # A day in UTC starts at 01:00+01:00, and its last hour at 00:00+01:00.
    if opens_late and times.offset[times.wall.argmin()] != step:
        return f"start {duration(step)} past midnight"
    if closes_at_midnight and times.offset[times.wall.argmax()] != step:
        return "stop at midnight"
    # The days may be those of another zone than the stamps are written in.
    if step < 1800 and first % 3600 == step and last % 3600 == 0:
        return f"run from {duration(step)} past an hour to a whole hour"
    if shown_in is not None:
        opening, closing = local(slots.instants[[0, -1]] - [step, 0], shown_in)
        if opening == opening.normalize() and closing == closing.normalize():
            return f"run from {duration(step)} past midnight to midnight in {shown_in}"
    return None


def _start_or_end(message: str) -> Question:
    return Question(message, "stamps", ["start", "end"])
