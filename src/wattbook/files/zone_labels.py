"""Abbreviations of time zones, such as CEST. Some stand for several zones."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

from wattbook.base import Question

# Hours ahead of UTC.
_HOURS: dict[str, float] = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "MSK": 3, "WAT": 1, "CAT": 2, "SAST": 2, "EAT": 3, "PKT": 5, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9,
    "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "NST": -3.5,
    "NDT": -2.5, "ADT": -3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PDT": -7, "AKST": -9, "AKDT": -8,
    "HST": -10,
}  # fmt: skip
_SHARED: dict[str, dict[str, float]] = {
    "CST": {"America/Chicago": -6, "Asia/Shanghai": 8},
    "PST": {"America/Los_Angeles": -8, "Asia/Manila": 8},
    "AST": {"America/Halifax": -4, "Asia/Riyadh": 3},
    "IST": {"Asia/Kolkata": 5.5, "Europe/Dublin": 1, "Asia/Jerusalem": 2},
}
# Local habits in Australia, Bangladesh and Malaysia, which count only if the user names such a zone.
_LOCAL_HOURS: dict[str, float] = {"EST": 10, "EDT": 11, "CST": 9.5, "CDT": 10.5, "BST": 6, "MST": 8}

LABELS = frozenset([*_HOURS, *_SHARED])


def label_offset(label: str, zone: dt.tzinfo | None, beside: Collection[str] = ()) -> float:
    """Seconds ahead of UTC. `zone` is the user's, and `beside` has the other labels of the same file."""
    if zone is not None and (offset := offset_in_zone(label, zone)) is not None:
        return offset
    if label in _HOURS:
        return _HOURS[label] * 3600
    places = _SHARED[label]
    if label.replace("ST", "DT") in beside:  # only the American zone has summer time
        return next(iter(places.values())) * 3600
    raise Question(
        f"its times are in {label}, which may be the time of {' or '.join(places)}. Set timezone= to the meter's "
        f"zone, such as timezone={next(iter(places))!r}.",
        "timezone",
        places,
    )


def offset_in_zone(label: str, zone: dt.tzinfo) -> float | None:
    """What `label` means in `zone`, in seconds ahead of UTC. None if no time of that zone goes by it."""
    meanings = [_HOURS.get(label), _LOCAL_HOURS.get(label), *_SHARED.get(label, {}).values()]
    for month in (1, 7):
        day = dt.datetime(2025, month, 15)
        offset = (zone.utcoffset(day) or dt.timedelta()).total_seconds()
        if zone.tzname(day) == label or offset / 3600 in meanings:
            return offset
    return None
