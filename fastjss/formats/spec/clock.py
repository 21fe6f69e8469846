"""Dates to times and back.

Dates are wall-clock dates. Without a time zone every day has 24 hours; with one, times count the time that passes.
"""

import math
from contextlib import suppress
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from fastjss.formats.spec.dates import looks_like_date, parse_date
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.words.calendar import UNIT_WORDS
from fastjss.formats.words.spelling import unaccented
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Clock, Problem, clock_shift, utc_offset
from fastjss.model.ticks import MAX_DECIMALS

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_SCAN_SECONDS = UNITS["weeks"]  # no time zone changes its clocks twice within a week
_LONGEST_SEASON = 53 * UNITS["weeks"]  # clocks that change at all do so every year
_NEAR_ZONE = 0.85  # difflib's ratio for a slip; UTC is no advice for UTC+1
_MOST_DRIFT_SECONDS = 29  # further below a whole minute, a time is nearer to the one before


def unit_named(word: str) -> str | None:
    """The time unit that a word such as "min", "Hours" or "Std." stands for."""
    return UNIT_WORDS.get(unaccented(word.strip().rstrip(".")))


def zone_named(name: str) -> str:
    """A time zone's name in the IANA database, given in any letter case or by its city alone."""
    with suppress(LookupError, ValueError, OSError):
        return ZoneInfo(name).key
    known, wanted = sorted(available_timezones()), name.strip().lower().replace(" ", "_")
    for zone in known:
        if wanted in (zone.lower(), zone.rpartition("/")[2].lower()):
            return zone
    near = get_close_matches(name[:60], known, n=1, cutoff=_NEAR_ZONE)
    cause = unknown("time zone", name[:60], near) if near else f"unknown time zone {quote(name)}"
    raise InputError(f"{cause}; name one like Europe/Berlin")


def make_clock(start: str | date, unit: str, zone: str | None = None) -> Clock:
    """The clock whose time 0 is the date `start`."""
    if not (name := unit_named(unit)):
        raise InputError(unknown("time unit", unit, UNITS))
    return Clock(parse_date(start, zone=zone), name, UNITS[name], zone)


def to_time(clock: Clock, value: str | date) -> float:
    """The time of a date, to six decimals; negative before the clock's start."""
    return round(seconds_until(clock, parse_date(value, zone=clock.zone)) / clock.unit_seconds, MAX_DECIMALS)


def seconds_until(clock: Clock, moment: datetime) -> float:
    """The seconds that pass from the clock's start to a date. Of an hour that occurs twice, the first counts."""
    return (moment - clock.start - utc_offset(clock, moment) + utc_offset(clock, clock.start)).total_seconds()


def to_date(clock: Clock, time: float) -> datetime:
    """The date of a time: a whole second, if one gives that time back."""
    seconds = float(time) * clock.unit_seconds
    try:
        if round(round(seconds) / clock.unit_seconds, MAX_DECIMALS) == time:
            seconds = round(seconds)
        return clock.start + timedelta(seconds=seconds + clock_shift(clock, seconds))
    except (OverflowError, ValueError):
        raise InputError(f"time {time:g} lies beyond the year 9999; check the time unit ({clock.unit})") from None


def to_dates(clock: Clock, times: Floats) -> NDArray[np.datetime64]:
    """`to_date` for a column; NaN becomes NaT."""
    seconds = times * clock.unit_seconds
    whole = np.round(np.rint(seconds) / clock.unit_seconds, MAX_DECIMALS) == times
    return _dates_after(clock, np.where(whole, np.rint(seconds), seconds))


def shown_dates(problem: Problem, times: Floats) -> NDArray[np.datetime64]:
    """Times as dates for people: to the second, and without the error of durations that were cut to six decimals.

    Three times 40 minutes are 1.999998 hours. Each operation can lose one tick like that, and no more.
    """
    assert problem.clock
    seconds = times * problem.clock.unit_seconds
    if problem.decimals == MAX_DECIMALS:
        drift = min(len(problem.operations) * problem.clock.unit_seconds / 10**MAX_DECIMALS, _MOST_DRIFT_SECONDS)
        to_minute = -(seconds + problem.clock.start.second) % 60
        seconds = np.where(to_minute <= drift, seconds + to_minute, seconds)
    return _dates_after(problem.clock, np.rint(seconds))


def clock_changes(clock: Clock, begin: float, end: float) -> list[tuple[int, int]]:
    """Each second from `begin` to `end` at which the clocks change, and how far ahead of the start's they then are."""
    changes = []
    for early in range(math.floor(begin), math.ceil(end) + 1, _SCAN_SECONDS) if clock.zone else ():
        late = min(early + _SCAN_SECONDS, math.ceil(end))
        if (shift := clock_shift(clock, late)) != clock_shift(clock, early):
            while late - early > 1:
                middle = (early + late) // 2
                early, late = (early, middle) if clock_shift(clock, middle) == shift else (middle, late)
            changes.append((late, shift))
    return changes


def unfollowed_clock_change(problem: Problem, end: float) -> datetime | None:
    """The first clock change before the time `end` after which a recurring stop is off its hours by the wall clock."""
    if not (clock := problem.clock) or not clock.zone:
        return None
    rules = [*problem.downtime, *(rule for machine in problem.machines for rule in machine.downtime)]
    starts = [rule.start for rule in rules if rule.every]
    starts += [rule.start for resource in problem.resources for rule in resource.downtime if rule.every]
    begin = min(starts, default=end) * clock.unit_seconds
    changes = clock_changes(clock, begin, min(end * clock.unit_seconds, begin + _LONGEST_SEASON))
    return to_date(clock, changes[0][0] / clock.unit_seconds) if changes else None


def parse_time(problem: Problem, text: str) -> float:
    """A time typed by a user: a number, or a date if the problem has a clock."""
    if problem.clock and text.startswith(str(problem.clock.start.year)) and looks_like_date(text):
        return to_time(problem.clock, text)  # 20270310 is no number
    try:
        time = float(text)
    except ValueError:
        if problem.clock is None:
            raise InputError(
                f"{quote(text)} is not a number, and dates need the problem's start and time_unit"
            ) from None
        time = to_time(problem.clock, text)
    if not math.isfinite(time):
        raise InputError(f"{quote(text)} is not a finite number")
    return time


def _dates_after(clock: Clock, seconds: Floats) -> NDArray[np.datetime64]:
    first, last = np.fmin.reduce(seconds, initial=0), np.fmax.reduce(seconds, initial=0)
    for extreme in first, last:
        to_date(clock, extreme / clock.unit_seconds)  # refuses what no date can hold
    if clock.zone:
        changes = np.array([(first, clock_shift(clock, first)), *clock_changes(clock, first, last)])
        seconds = seconds + changes[changes[:, 0].searchsorted(seconds, side="right") - 1, 1]
    return np.datetime64(clock.start, "us") + np.rint(seconds * 1e6).astype("timedelta64[us]")
