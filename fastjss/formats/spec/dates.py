"""Dates to times and back.

Dates are wall-clock dates without a time zone, and every day has 24 hours: clock changes do not exist here.
"""

import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from fastjss.formats.spec.mistakes import quote
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Clock, Problem
from fastjss.model.ticks import MAX_DECIMALS

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days"}
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME_OF_DAY = r"(\d{1,2})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\s+)?"
    r"(\d{1,4}|[a-z]{3,9})([-/. ])\s*(\d{1,2}|[a-z]{3,9})[-/., ]\s*(\d{1,4})(?:(?:t|,?\s+)(.+))?"
)


def unit_named(word: str) -> str | None:
    """The time unit that a word such as "min" or "Hours" stands for."""
    word = word.strip().lower().rstrip(".")
    singular = word.removesuffix("s") if len(word) > 2 else word
    return _SHORT_UNITS.get(singular) or (f"{singular}s" if f"{singular}s" in UNITS else None)


def make_clock(start: str | date, unit: str) -> Clock:
    """The clock whose time 0 is the date `start`."""
    if not (name := unit_named(unit)):
        raise InputError(unknown("time unit", unit, UNITS))
    return Clock(parse_date(start), name, UNITS[name])


def to_date(clock: Clock, time: float) -> datetime:
    """The date of a time: a whole second, if one gives that time back."""
    seconds = float(time) * clock.unit_seconds
    try:
        if round(round(seconds) / clock.unit_seconds, MAX_DECIMALS) == time:
            seconds = round(seconds)
        return clock.start + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        raise InputError(f"time {time:g} lies beyond the year 9999; check the time unit ({clock.unit})") from None


def to_dates(clock: Clock, times: Floats) -> NDArray[np.datetime64]:
    """`to_date` for a column; NaN becomes NaT."""
    to_date(clock, np.fmax.reduce(times, initial=0))
    seconds = times * clock.unit_seconds
    whole = np.round(np.rint(seconds) / clock.unit_seconds, MAX_DECIMALS) == times
    microseconds = np.rint(np.where(whole, np.rint(seconds), seconds) * 1e6)
    return np.datetime64(clock.start, "us") + microseconds.astype("timedelta64[us]")


def to_time(clock: Clock, value: str | date) -> float:
    """The time of a date, to six decimals; negative before the clock's start."""
    return round((parse_date(value) - clock.start).total_seconds() / clock.unit_seconds, MAX_DECIMALS)


def parse_time(problem: Problem, text: str) -> float:
    """A time typed by a user: a number, or a date if the problem has a clock."""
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


def spell_date(moment: datetime) -> str:
    """A date as ISO 8601 text, without seconds if it has none."""
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


def looks_like_date(text: str) -> bool:
    """Whether text has the shape of a date, right or wrong."""
    return bool(_DATE.fullmatch(text.strip().lower()))


def day_first(text: str) -> bool | None:
    """What a date such as 25/03/2027 proves about day-month order; None if nothing."""
    match = _DATE.fullmatch(text.strip().lower())
    if not match or not (match[1].isdigit() and match[3].isdigit()) or len(match[1]) > 2:
        return None
    first, second = int(match[1]), int(match[3])
    return None if (first > 12) == (second > 12) else first > 12


def parse_date(value: str | date, day_is_first: bool | None = None) -> datetime:
    """Read a date. One without a time of day means 00:00. `day_is_first` settles dates such as 03/04/2027."""
    if isinstance(value, str):
        text = value.strip()
        try:
            value = datetime.fromisoformat(text)
        except ValueError:
            value = _written_date(text, day_is_first)
    if not isinstance(value, datetime):
        return datetime(value.year, value.month, value.day)
    if value.tzinfo is not None:
        raise InputError(f"{value.isoformat()} has a time zone; give the shop's wall-clock time without one")
    return value


def time_of_day(text: str) -> timedelta:
    """The time since midnight of "6:30", "2 pm" or "24:00"."""
    if match := re.fullmatch(_TIME_OF_DAY, text.strip().lower()):
        hours, minutes, seconds = int(match[1]), int(match[2] or 0), float((match[3] or "0").replace(",", "."))
        if match[4] and 1 <= hours <= 12:
            hours = hours % 12 + 12 * (match[4] == "p")
        since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if minutes < 60 and seconds < 60 and since <= timedelta(days=1):
            return since
    raise InputError(f"{quote(text)} is not a time of day; write it like 06:30")


def _written_date(text: str, day_is_first: bool | None) -> datetime:
    match = _DATE.fullmatch(text.strip().lower())
    if match:
        year, month, day = _year_month_day(match, day_is_first)
        since = time_of_day(match[5]) if match[5] else timedelta()
        with suppress(ValueError, OverflowError):
            return datetime(int(year) + 2000 * (len(year) == 2), _month(month), int(day)) + since
    raise InputError(f"{quote(text)} is not a date; write it like 2027-03-25 or 2027-03-25 14:30")


def _year_month_day(match: re.Match[str], day_is_first: bool | None) -> tuple[str, str, str]:
    first, separator, second, third = match.groups()[:4]
    if first.isdigit() and len(first) == 4:
        return first, second, third
    if not first.isdigit():
        day_is_first = False
    elif not second.isdigit() or separator == "." or int(first) == int(second):
        day_is_first = True
    elif day_is_first is None:
        day_is_first = day_first(match[0])
    if day_is_first is None and int(first) <= 12:
        raise InputError(f"{quote(match[0])} could be day first or month first; write it like 2027-03-25")
    return (third, second, first) if day_is_first else (third, first, second)


def _month(word: str) -> int:
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(word)), 0) or int(word)
