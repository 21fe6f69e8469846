"""Weekly working hours, turned into the downtime between them."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import NamedTuple

from fastjss.formats.spec.dates import time_of_day
from fastjss.formats.spec.mistakes import quote
from fastjss.model.errors import InputError
from fastjss.model.machine import Downtime
from fastjss.model.problem import Clock
from fastjss.model.ticks import MAX_DECIMALS

_DAY, _WEEK = timedelta(days=1), timedelta(weeks=1)
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}


class Hours(NamedTuple):
    """One stretch of work, counted from Monday 00:00. `resumable` is about the break that follows it."""

    start: timedelta
    end: timedelta
    resumable: bool


def weekdays(text: str) -> list[int]:
    """The days in "Mon-Fri" or "Mon, Wed, Sat-Sun", Monday being 0."""
    days: set[int] = set()
    for part in re.split(r"[,;/\s]+", re.sub(r"\s?(?:[-–]|\bto\b)\s?", "-", " ".join(text.lower().split()))):
        first, _, last = _GROUPS.get(part, part).partition("-")
        begin, end = _weekday(first, text), _weekday(last or first, text)
        days.update((begin + step) % 7 for step in range((end - begin) % 7 + 1))
    return sorted(days)


def shift_hours(days: Iterable[int], start: str, end: str, resumable: bool) -> list[Hours]:
    """A shift on each of its days. One that does not end after its start runs into the next day."""
    begin = time_of_day(start)
    length = (time_of_day(end) - begin) % _DAY or _DAY
    starts = [(day * _DAY + begin) % _WEEK for day in days]
    return [Hours(moment, moment + length, resumable) for moment in starts]


def breaks(clock: Clock, hours: Sequence[Hours]) -> list[Downtime]:
    """The weekly downtime that leaves just these hours open."""
    if not hours:
        return []
    monday = clock.start.replace(hour=0, minute=0, second=0, microsecond=0) - clock.start.weekday() * _DAY
    offset, unit = clock.start - monday, timedelta(seconds=clock.unit_seconds)
    # Three weeks in a row, of which the middle one sees the shifts that reach into it.
    weeks = sorted(Hours(h.start + n * _WEEK, h.end + n * _WEEK, h.resumable) for h in hours for n in (-1, 0, 1))
    rules, last = [], weeks[0]
    for shift in weeks:
        if last.end < shift.start and timedelta() <= shift.start < _WEEK:
            start, end = (round((moment - offset) / unit, MAX_DECIMALS) for moment in (last.end, shift.start))
            rules += from_time_zero(Downtime(start, end, _WEEK / unit, last.resumable))
        last = max(last, shift, key=lambda stretch: stretch.end)
    return sorted(rules, key=lambda rule: rule.start)


def from_time_zero(rule: Downtime) -> list[Downtime]:
    """The same downtime without the part that lies before time 0."""
    if rule.start >= 0 or (rule.end is not None and rule.end <= rule.start):
        return [rule]
    if rule.end is None or not rule.every or rule.every < 0:
        return [Downtime(0.0, rule.end, rule.every, rule.resumable)] if rule.end is None or rule.end > 0 else []
    start = round(rule.start % rule.every, MAX_DECIMALS)
    end = round(start + rule.end - rule.start, MAX_DECIMALS)
    under_way = round(end - rule.every, MAX_DECIMALS)
    first = [Downtime(0.0, under_way, None, rule.resumable)] if under_way > 0 else []
    return [*first, Downtime(start, end, rule.every, rule.resumable)]


def _weekday(word: str, text: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) >= 2 and name.startswith(word.rstrip(".")):
            return number
    raise InputError(f"{quote(text)} does not name weekdays; write them like Mon-Fri or Mon, Wed")
