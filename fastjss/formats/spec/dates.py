"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from fastjss.formats.spec.mistakes import quote
from fastjss.formats.words.calendar import MONTHS, WEEKDAYS
from fastjss.formats.words.spelling import unaccented
from fastjss.model.errors import InputError

_TIME_OF_DAY = re.compile(
    r"(\d{1,2})(?:\s?[:.hu]\s?(\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?\s?m\.?|uhr|h|hrs?|uur|u)?"
)
_WEEKDAY = "|".join(sorted({day[:2] for days in WEEKDAYS.values() for day in days.split()}))
_DATE = r"(\d{1,4}|[a-z]{3,10})(?:st|nd|rd|th|er)?([-/. ])\s*(\d{1,2}|[a-z]{3,10})(?:st|nd|rd|th)?[-/., ]\s*(\d{1,4})"
_DATES = [re.compile(rf"{day}{_DATE}(?:(?:t|,?\s+)(.+))?") for day in ("", rf"(?:{_WEEKDAY})[a-z-]*[.,]*\s+")]
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:[t _-]?(\d\d):?(\d\d)(?::?(\d\d))?)?")
_WITHOUT_SEPARATORS = re.compile(r"^(\d\d?)([a-z]{3})(\d\d(?:\d\d)?)\b")  # 10MAR2027
_LONGEST_DATE = 80  # characters


def spell_date(moment: datetime) -> str:
    """A date as ISO 8601 text, without seconds if it has none."""
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


def looks_like_date(text: str) -> bool:
    """Whether text has the shape of a date, right or wrong. Digits alone, as in 20270310, count too."""
    return bool(_written(text) or _COMPACT.fullmatch(text.strip().lower()))


def lacks_time_of_day(value: str | date) -> bool:
    """Whether a date names only its day. Workbooks and data frames keep such a date as midnight."""
    if not isinstance(value, str):
        return not isinstance(value, datetime) or value.time() == datetime.min.time()
    if compact := _COMPACT.fullmatch(value.strip()):
        return not compact[4]
    return bool((match := _written(value)) and not match[5])


def day_first(text: str) -> bool | None:
    """What a date such as 25/03/2027 proves about day-month order; None if nothing."""
    match = _written(text)
    if not match or not (match[1].isdigit() and match[3].isdigit()) or len(match[1]) > 2:
        return None
    first, second = int(match[1]), int(match[3])
    return None if (first > 12) == (second > 12) else first > 12


def needs_day_order(text: str) -> bool:
    """Whether a date could be day first or month first."""
    match = _written(text)
    if not match or not (match[1].isdigit() and match[3].isdigit()) or len(match[1]) > 2 or match[2] == ".":
        return False
    return int(match[1]) != int(match[3]) and max(int(match[1]), int(match[3])) <= 12


def parse_date(value: str | date, day_is_first: bool | None = None, zone: str | None = None) -> datetime:
    """Read a date as a wall-clock time. One without a time of day means 00:00.

    `day_is_first` settles dates such as 03/04/2027. A date with an offset from UTC is moved into the time zone `zone`.
    """
    if isinstance(value, str):
        value = _from_text(value.strip(), day_is_first)
    if not isinstance(value, datetime):
        return datetime(value.year, value.month, value.day)
    if value.tzinfo is None:
        return value
    if zone is None:
        advice = "give the shop's wall-clock time without one, or add the setting time_zone"
        raise InputError(f"{value.isoformat()} has a time zone; {advice}")
    try:
        return value.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
    except OverflowError:
        raise InputError(f"{value.isoformat()} lies outside the years 1 to 9999") from None


def time_of_day(text: str) -> timedelta:
    """The time since midnight of "6:30", "6h30", "0630", "2 pm" or "24:00"."""
    if match := _TIME_OF_DAY.fullmatch(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text.strip().lower())):
        hours = int(match[1])
        minutes = int(match[2] or 0)
        seconds = float((match[3] or "0").replace(",", "."))
        if match[4] and 1 <= hours <= 12:
            hours = hours % 12 + 12 * (match[4] == "p")
        since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if minutes < 60 and seconds < 60 and since <= timedelta(days=1):
            return since
    raise InputError(f"{quote(text)} is not a time of day; write it like 06:30")


def _written(text: str) -> re.Match[str] | None:
    """The parts of a date: three for the day, the separator after the first of them, and the time of day."""
    if len(text) > _LONGEST_DATE:
        return None
    plain = unaccented(text.strip()).replace(" de ", " ")
    plain = re.sub(r"(\d)年\s?(\d+)月\s?(\d+)日", r"\1-\2-\3", plain) if "年" in plain else plain
    plain = _WITHOUT_SEPARATORS.sub(r"\1-\2-\3", plain)
    return _DATES[0].fullmatch(plain) or _DATES[1].fullmatch(plain)


def _from_text(text: str, day_is_first: bool | None) -> datetime:
    with suppress(ValueError):
        if compact := _COMPACT.fullmatch(text.lower()):
            year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups())
            return datetime(year, month, day, hour, minute, second)
        return datetime.fromisoformat(text)
    if match := _written(text):
        years, months, days = _year_month_day(match, day_is_first)
        since = time_of_day(match[5]) if match[5] else timedelta()
        with suppress(ValueError, OverflowError):
            return datetime(int(years) + 2000 * (len(years) == 2), _month(months), int(days)) + since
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
        advice = "write it like 2027-03-25, or in a table add the setting date_order: day first, or month first"
        raise InputError(f"{quote(match[0])} could be day first or month first; {advice}")
    return (third, second, first) if day_is_first else (third, first, second)


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    fits = [number for number, names in enumerate(MONTHS, 1) if f" {word}" in f" {names}"]
    return fits[0] if len(fits) == 1 else 0
