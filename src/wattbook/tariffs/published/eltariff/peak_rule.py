"""A power price's `peakIdentificationSettings`, in the versions before 0.4.0 and from it."""

from __future__ import annotations

from dataclasses import dataclass

from wattbook.algebra import MONTHS_IN, RESOLUTIONS
from wattbook.base import WattbookError, as_mapping, check_keys
from wattbook.tariffs.dates import EARLIEST, LATEST, date_text
from wattbook.tariffs.operands import read_number
from wattbook.tariffs.published.eltariff.peak_function import takes_means
from wattbook.tariffs.published.eltariff.periods import resolution_of
from wattbook.tariffs.published.eltariff.products import Charge, Record

_COUNT = "numberOfPeaksForAverageCalculation"
_SINCE_0_4 = ("peakSelectionPeriod", "peakResetPeriod")
_KEYS = ("peakFunction", "peakDuration", _COUNT, "peakIdentificationPeriod", *_SINCE_0_4)


@dataclass(frozen=True)
class PeakRule:
    """`function` gives a peak for each `selection` period, from the mean power of each `duration`.

    The mean of the `count` highest is priced once in each `reset` period.
    """

    function: str
    duration: str
    selection: str
    reset: str
    count: float


def read_peak_rule(charge: Charge) -> PeakRule:
    settings = _settings(charge)
    check_keys(settings, _KEYS, "`peakIdentificationSettings`")
    is_new = any(key in settings for key in _SINCE_0_4)
    key = "peakSelectionPeriod" if is_new else "peakIdentificationPeriod"
    selection = resolution_of(settings.get(key), key)
    duration = resolution_of(settings.get("peakDuration"), "peakDuration")
    function = str(settings.get("peakFunction") or "peak()")
    if takes_means(function) and not is_new:
        return PeakRule(function, duration, selection, selection, 1)
    reset = _reset_period(charge)
    if reset not in RESOLUTIONS or RESOLUTIONS.get(selection, 0) > RESOLUTIONS[reset]:
        when = "has a `peakResetPeriod` of one" if is_new else "is billed for each"
        raise WattbookError(f"it finds one peak in each {selection}, but {when} {reset}.")
    count = 1 if settings.get(_COUNT) is None else read_number(settings[_COUNT], "the number of peaks")
    return PeakRule(function, duration, selection, reset, count)


def _settings(charge: Charge) -> Record:
    return as_mapping(charge.fields.get("peakIdentificationSettings"), "`peakIdentificationSettings`")


def _reset_period(charge: Charge) -> str:
    settings = _settings(charge)
    if any(key in settings for key in _SINCE_0_4):
        return resolution_of(settings.get("peakResetPeriod"), "peakResetPeriod")
    return resolution_of(charge.entry.get("billingPeriod") or "P1M", "billingPeriod")


def is_whole_periods(charge: Charge) -> bool:
    """Whether the price starts and ends where its peaks are reset."""
    try:
        months = MONTHS_IN.get(_reset_period(charge), 1)
    except WattbookError:  # the fault is named when the rule is read
        return False
    ends = [date_text(day) for day in charge.span if day not in (EARLIEST, LATEST)]
    return all(text.endswith("-01") and (int(text[5:7]) - 1) % months == 0 for text in ends)
