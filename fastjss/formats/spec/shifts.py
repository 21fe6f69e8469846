"""Weekly working hours, turned into the downtime between them."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

from fastjss.formats.spec.clock import clock_changes, to_time
from fastjss.formats.spec.dates import looks_like_date, time_of_day
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.words.calendar import AND, DAY_GROUPS, SHORT_WEEKDAYS, THROUGH, WEEKDAYS
from fastjss.formats.words.spelling import unaccented
from fastjss.model.errors import InputError
from fastjss.model.machine import Downtime
from fastjss.model.problem import Clock
from fastjss.model.ticks import MAX_DECIMALS

_DAY, _WEEK = timedelta(days=1), timedelta(weeks=1)
_ZONE_YEARS = 2  # for so long, breaks are listed one by one to follow the clock changes; later ones repeat


class Hours(NamedTuple):
    """One stretch of work, counted from Monday 00:00. `resumable` is about the break that follows it."""

    start: timedelta
    end: timedelta
    resumable: bool


def weekdays(text: str, other_texts: Iterable[str] = ()) -> list[int]:
    """The days in "Mon-Fri" or "Mo, Mi, Sa-So", Monday being 0.

    "Di" is Tuesday in German and Sunday in French, so the `other_texts` of the same file may have to tell the language.
    """
    found = {language: days for language in (*WEEKDAYS, *SHORT_WEEKDAYS) if (days := _days_in(text, language))}
    if "English" in found:
        return list(found["English"])
    if len(set(found.values())) > 1:
        others = [other for other in other_texts if not _days_in(other, "English")]
        found = {language: days for language, days in found.items() if all(_days_in(t, language) for t in others)}
    if len(set(found.values())) != 1:
        raise InputError(f"{quote(text)} does not name weekdays; write them like Mon-Fri or Mon, Wed")
    return list(found.popitem()[1])


def is_dated(days: str) -> bool:
    """Whether a shift has a date in place of weekdays, and so is overtime."""
    return any(map(str.isdigit, days)) and looks_like_date(days)


def spell_days(days: Iterable[int]) -> str:
    """The text that `weekdays` reads back."""
    return ", ".join(WEEKDAYS["English"].split()[day][:3].title() for day in sorted(days))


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
            if clock.zone:
                rules += _with_clock_changes(clock, last.end - offset, shift.start - offset, last.resumable)
            else:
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


def _with_clock_changes(clock: Clock, first: timedelta, last: timedelta, resumable: bool) -> list[Downtime]:
    """A weekly break from `first` to `last` after the start, by the wall clock."""
    try:
        changes = clock_changes(clock, 0, _ZONE_YEARS * 366 * _DAY.total_seconds())
        weeks = math.ceil(changes[-1][0] / _WEEK.total_seconds()) + 2 if changes else 0
        spans = [
            [to_time(clock, clock.start + edge + week * _WEEK) for edge in (first, last)] for week in range(weeks + 1)
        ]
    except OverflowError:
        raise InputError("shifts cannot be laid out so near to the year 1 or 9999") from None
    rules = [Downtime(start, end, None, resumable) for start, end in spans[:-1] if start < end]
    rules.append(Downtime(spans[-1][0], spans[-1][1], _WEEK.total_seconds() / clock.unit_seconds, resumable))
    return [part for rule in rules for part in from_time_zero(rule)]


@lru_cache(1024)
def _days_in(text: str, language: str) -> tuple[int, ...]:
    """The days that a text names in one language; none if any of its words is no day there."""
    plain = " ".join(unaccented(text[:200]).replace("-feira", "").replace(".", " ").split())
    if plain in DAY_GROUPS:
        return tuple(DAY_GROUPS[plain])
    plain = re.sub(rf" ?[-–—] ?| (?:{THROUGH}) ", "-", re.sub(r"^(?:de|du|dal|da|von|van) ", "", plain))
    names, days = (WEEKDAYS | SHORT_WEEKDAYS)[language].split(), set[int]()
    letters = re.findall(r"\w+", plain) if language.endswith("letters") else []
    if len(letters) == 1 or ("m" in letters and "x" in names and "x" not in letters):
        return ()  # in French and Italian, M is both Tuesday and Wednesday
    for part in re.split(rf" (?:{AND}) |[,;/+& ]+", plain):
        words = [word if letters or len(word) > 1 else "" for word in part.split("-")]
        ends = [[day for day, name in enumerate(names) if word and name.startswith(word)] for word in words]
        if part in DAY_GROUPS:
            days.update(DAY_GROUPS[part])
        elif len(ends) > 2 or any(len(fits) != 1 for fits in ends):
            return ()
        else:
            days.update((ends[0][0] + step) % 7 for step in range((ends[-1][0] - ends[0][0]) % 7 + 1))
    return tuple(sorted(days))
