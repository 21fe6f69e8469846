"""What one cell of a table means. A cell is text, or whatever a workbook or a data frame holds."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from fastjss.formats.spec.clock import UNITS, unit_named
from fastjss.formats.spec.dates import day_first, lacks_time_of_day, looks_like_date, parse_date, spell_date
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.numbers import plain
from fastjss.formats.tables.parsing.headers import Header
from fastjss.formats.words.labels import NO, YES
from fastjss.formats.words.spelling import key_of
from fastjss.model.errors import InputError
from fastjss.model.ticks import MAX_DECIMALS

_NOTHING = {"", "-", "--", "–", "—", "na", "n/a", "nan", "nat", "null", "none"}
_NOTHING |= {"0000-00-00", "00.00.0000", "00/00/0000", "0000-00-00 00:00:00"}  # "no date" in databases
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a thousand
_WRITTEN = {
    point: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d*)(?:[{point}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII
    )
    for point, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"([-+\d.,' ]*\d) ?([^\W\d_]+\.?)")
_WITH_UNITS = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]*)\.? ?")  # one part of "1h 30m"
_ELAPSED = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
FIRST_REAL_YEAR = 1905  # a workbook shows 30 hours as a date just after its day 0, in 1900 or 1904
_LONGEST_TIME = 60  # characters


@dataclass
class Notation:
    """How a file writes numbers and dates, as far as it shows. `unit`, `start` and `zone` are the problem's."""

    point: str | None = None
    delimiter: str = ""
    day_is_first: bool | None = None
    unit: str | None = None
    start: datetime | None = None
    zone: str | None = None

    def learn(self, cells: Iterable[Any]) -> None:
        """Take the decimal mark and the day-month order from the cells that prove them, if these agree."""
        texts = [cell.strip() for cell in cells if isinstance(cell, str) and not cell.isdigit()]
        fits = ([point for point in ".," if _WRITTEN[point].fullmatch(text)] for text in texts)
        points = {found[0] for found in fits if len(found) == 1}
        orders = {day_first(text) for text in texts if len(text) > 5 and not text[:4].isdigit()} - {None}
        self.point = points.pop() if len(points) == 1 else None
        self.day_is_first = orders.pop() if len(orders) == 1 else self.day_is_first


def text(cell: Any) -> str:
    """A cell as a name: without stray spaces, and 7 rather than 7.0."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff").strip()
    if isinstance(cell, datetime):
        return spell_date(cell)
    return str(plain(cell) if isinstance(cell, float) else cell)


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or says so with a dash or a word such as "n/a"."""
    return text(cell).lower() in _NOTHING


def truth(cell: Any) -> bool | None:
    """A yes or a no."""
    if is_blank(cell):
        return None
    if (key := key_of(text(cell))) not in YES | NO:
        raise InputError(f"expected yes or no, found {quote(cell)}")
    return key in YES


def number(cell: Any, notation: Notation) -> float | None:
    """A number, however its thousands and decimals are marked."""
    if isinstance(cell, int | float):
        value = float(cell) if abs(cell) < 1e308 else math.inf
    else:
        word = unicodedata.normalize("NFKC", text(cell)).replace("−", "-").strip("$€£¥ ")
        if word.lower() in _NOTHING:
            return None
        value = _written_number(word, notation)
    if not math.isfinite(value):
        raise InputError(f"{quote(cell)} is not a finite number")
    return value


def length(cell: Any, notation: Notation, header: Header) -> float | None:
    """A length of time in the problem's unit. A bare number is in the header's unit; "2 h" and "1:30" say theirs."""
    unit = header.unit or header.colon
    if (seconds := _seconds(cell, header)) is not None:
        value, unit = number(seconds, notation), "seconds"
    elif (
        isinstance(cell, str) and (found := _WITH_UNIT.fullmatch(cell.strip()[:_LONGEST_TIME])) and unit_named(found[2])
    ):
        value, unit = number(found[1], notation), unit_named(found[2])
    else:
        value = number(cell, notation)
        if value and header.colon and not header.unit:
            raise InputError(f"{text(cell)} could be a share of a day; write it like 1:30, or add its unit")
    if value is None or unit is None or unit == notation.unit:
        return value
    if notation.unit is None:
        raise InputError("this time has a unit, but the table has none; name one in the header, as in duration (min)")
    return value * UNITS[unit] / UNITS[notation.unit]


def moment(cell: Any, notation: Notation, header: Header) -> float | datetime | None:
    """A time counted from 0, to six decimals; or a date."""
    if is_blank(cell):
        return None
    if isinstance(cell, time) or (isinstance(cell, str) and _ELAPSED.fullmatch(cell.strip())):
        raise InputError(f"{text(cell)} is a time of day without a date; write it like 2027-03-25 14:30")
    if isinstance(cell, date) and cell.year < FIRST_REAL_YEAR:
        raise InputError(f"{text(cell)} is no real date; leave the cell empty, or give it the format of a number")
    if isinstance(cell, date) or (isinstance(cell, str) and not cell.strip().isdigit() and looks_like_date(cell)):
        return parse_date(cell, notation.day_is_first, notation.zone)
    try:
        value = length(cell, notation, header)
    except InputError as error:
        expected = "expected a number or a date such as 2027-03-25" if notation.start else "expected a number"
        raise InputError(str(error).replace("expected a number", expected, 1)) from None
    return value and round(value, MAX_DECIMALS)


def is_whole_day(cell: Any) -> bool:
    """Whether a cell holds a date without a time of day."""
    return isinstance(cell, str | date) and lacks_time_of_day(cell)


def day(cell: Any, notation: Notation) -> str | None:
    """A date as ISO text."""
    if is_blank(cell):
        return None
    return spell_date(parse_date(cell if isinstance(cell, date) else text(cell), notation.day_is_first, notation.zone))


def hour(cell: Any) -> str | None:
    """A time of day as text. Workbooks keep 24:00 as a length of time, or as a date in 1900."""
    if isinstance(cell, str) and re.fullmatch(r"0[.,]\d{3,}|0[.,]\d", cell.strip()):
        cell = float(cell.replace(",", "."))
    if isinstance(cell, date) and cell.year < FIRST_REAL_YEAR:
        cell = cell.time() if isinstance(cell, datetime) else time()
    elif isinstance(cell, float) and 0 < cell < 1:
        cell = timedelta(days=cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and cell % 1:
        raise InputError(f"{cell:g} could be hours and minutes, or hours with decimals; write it like 06:30")
    return text(cell) or None


def _seconds(cell: Any, header: Header) -> float | None:
    """The seconds in a cell that holds hours and minutes, in any form; None for any other cell."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return (datetime.combine(date.min, cell) - datetime.min).total_seconds()
    if isinstance(cell, date) and cell.year < FIRST_REAL_YEAR:
        stamp = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        # Day 0 of a workbook is 31 December 1899 until the 29 February that Excel gives the year 1900.
        zeros = (
            datetime(1904, 1, 1),
            datetime(1899, 12, 30 if stamp >= datetime(1900, 3, 1) else 31),
            datetime(1899, 12, 30),
        )
        return next(((stamp - zero).total_seconds() for zero in zeros if stamp >= zero), None)
    if not isinstance(cell, str) or len(cell) > _LONGEST_TIME:
        return None
    if elapsed := _ELAPSED.fullmatch(cell.strip()):
        seconds = 3600 * int(elapsed[1]) + 60 * int(elapsed[2]) + float(elapsed[3] or 0)
        return seconds / 60 if header.colon == "minutes" and not elapsed[3] else seconds
    return _seconds_in_parts(cell.strip().lower())


def _seconds_in_parts(word: str) -> float | None:
    """The seconds in "1h 30m", "1h30" or "PT1H30M". An m alone could be metres or months."""
    is_iso, rest = word.startswith("pt"), word.removeprefix("pt")
    parts = _WITH_UNITS.findall(rest) if is_iso or not rest[-1:].isdigit() or "h" in rest else []
    if len(parts) < 2 - is_iso or _WITH_UNITS.sub("", rest):
        return None
    units = [unit_named(unit) for _, unit in parts]
    units = [
        "minutes" if unit == "m" or (not unit and units[at - 1] == "hours") else units[at]
        for at, (_, unit) in enumerate(parts)
    ]
    if not all(units):
        return None
    return sum(float(count.replace(",", ".")) * UNITS[str(unit)] for (count, _), unit in zip(parts, units))


def _written_number(word: str, notation: Notation) -> float:
    points = [point for point in ".," if _WRITTEN[point].fullmatch(word)]
    if _EITHER.fullmatch(word):
        mark = word[-4]
        usual = mark if (mark == ",") == (notation.delimiter == ";") else None
        if not (point := notation.point or usual):
            choices = f"{word.replace(mark, '')} or {word}0"
            raise InputError(
                f"{quote(word)} could hold thousands or decimals; write {choices}, or add the setting decimal_mark"
            )
        points = [point]
    try:
        return float(re.sub(rf"[^-+\deE{points[0]}]", "", word).replace(",", "."))
    except (IndexError, ValueError):
        raise InputError(f"expected a number, found {quote(word)}") from None
