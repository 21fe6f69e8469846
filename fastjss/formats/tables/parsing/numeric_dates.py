"""Dates that look like numbers: 20270310, or the count of days that a spreadsheet shows for a date without a format."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from fastjss.formats.sheets.writing import DAY_ZERO
from fastjss.formats.spec.dates import looks_like_date, parse_date
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.words.spelling import unaccented
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError

_DATE_WORDS = ("date", "datum", "termin", "fecha", "data")
_ANY_SERIAL = 36_526, 73_051  # the years 2000 to 2099
_DAYS_BEFORE, _DAYS_AFTER = 366, 3 * 366  # around the start, the days in which an order book's dates lie
_DATE_SPREAD = 1.02  # two years of a spreadsheet's count of days
_LEAST_COMPACT = 2e7  # 20000101 is the first date of this century
_OTHER_FORMS = {6: ("%y%m%d", "%d%m%y", "%m%d%y"), 8: ("%d%m%Y", "%m%d%Y")}  # by their number of digits


def numeric_dates(
    column: Collection[Any], notation: cells.Notation, title: str, only_dates: bool
) -> dict[Any, datetime]:
    """The date that each number in a column stands for, unless the numbers are times counted from the start.

    Numbers are dates if they stand among dates, or if all of them read as dates near the start. `only_dates` says that
    the column cannot hold times.

    Raises:
        InputError: The numbers look like dates but are none, or leave the order of year, month and day open.
    """
    numbers = {cell: value for cell in column if (value := _bare_number(cell, notation))}
    if not numbers:
        return {}
    others = (cell for cell in column if cell not in numbers)
    among_dates = only_dates or any(isinstance(cell, date) or looks_like_date(str(cell)) for cell in others)
    low, high = _ANY_SERIAL if among_dates else (0, 0)
    if notation.start and not only_dates:
        today = (notation.start - DAY_ZERO).days
        low, high = today - _DAYS_BEFORE * (3 if among_dates or says_date(title) else 1), today + _DAYS_AFTER
    dates = {}
    for cell, value in numbers.items():
        if low < value < high:
            dates[cell] = DAY_ZERO + timedelta(seconds=round(value * 86400))
        elif value > _LEAST_COMPACT and value.is_integer() and looks_like_date(digits := f"{value:.0f}"):
            dates[cell] = parse_date(digits)
        elif (
            notation.start
            and value.is_integer()
            and (abs(value // 10_000 - notation.start.year) <= 1 or value == 99_999_999)
        ):
            raise InputError(
                f"{value:.0f} looks like a date, but is none; correct it, or for a time add the unit to the header"
            )
        elif not (among_dates or notation.start):
            break
    if among_dates or len(dates) == len(numbers):
        return dates
    if notation.start and all(_is_other_form(value, notation.start) for value in numbers.values()):
        example = f"{min(numbers.values()):.0f}"
        advice = (
            f"write them like 2027-03-25, or for a time add its unit to the header, as in {quote(title + ' (min)')}"
        )
        raise InputError(
            f"numbers such as {example} may be dates, in an unknown order of day, month and year; {advice}"
        )
    return {}


def may_be_dates(times: Floats) -> bool:
    """Whether times are as large, and lie as close together, as dates in some numbering of days do."""
    low, high = np.fmin.reduce(times, initial=np.inf), np.fmax.reduce(times, initial=0)
    return bool(_ANY_SERIAL[0] < low <= high < low * _DATE_SPREAD)


def says_date(title: str) -> bool:
    """Whether a header has a word for "date" in it."""
    return any(word in unaccented(title) for word in _DATE_WORDS)


def _bare_number(cell: Any, notation: cells.Notation) -> float | None:
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 20:
        return float(cell)
    if isinstance(cell, int | float) or (isinstance(cell, str) and cell.strip()[-1:].isdigit() and ":" not in cell):
        with suppress(InputError):
            return cells.number(cell, notation)
    return None


def _is_other_form(value: float, start: datetime) -> bool:
    digits = f"{value:.0f}"
    digits = digits.zfill(len(digits) + len(digits) % 2)
    for form in _OTHER_FORMS.get(len(digits), ()) if value.is_integer() else ():
        with suppress(ValueError):
            if abs((datetime.strptime(digits, form) - start).days) < _DAYS_BEFORE:
                return True
    return False
