"""What one cell of a table means. A cell is text, or whatever a workbook or a data frame holds."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from fastjss.formats.spec.dates import UNITS, day_first, looks_like_date, parse_date, spell_date, unit_named
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.numbers import plain
from fastjss.model.errors import InputError
from fastjss.model.ticks import MAX_DECIMALS

_NOTHING = {"", "-", "–", "—", "na", "n/a", "nan", "nat", "null", "none"}
_TRUE = {"true", "yes", "y", "t", "1", "x", "ja", "wahr", "oui", "vrai"}
_FALSE = {"false", "no", "n", "f", "0", "nein", "falsch", "non", "faux"}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a thousand
_WRITTEN = {
    point: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d*)(?:[{point}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII
    )
    for point, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"([-+\d.,' ]*\d) ?([a-zA-Z]+\.?)")
_ELAPSED = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")


@dataclass
class Style:
    """How a file writes numbers and dates, as far as it shows. `unit` and `start` are those of the problem."""

    point: str | None = None
    delimiter: str = ""
    day_is_first: bool | None = None
    unit: str | None = None
    start: datetime | None = None

    def learn(self, cells: Iterable[Any]) -> None:
        """Take the decimal mark and the day-month order from the cells that prove them, if these agree."""
        texts = [cell.strip() for cell in cells if isinstance(cell, str) and not cell.isdigit()]
        fits = ([point for point in ".," if _WRITTEN[point].fullmatch(text)] for text in texts)
        points = {found[0] for found in fits if len(found) == 1}
        orders = {day_first(text) for text in texts if len(text) > 5 and text[4] != "-"} - {None}
        self.point = points.pop() if len(points) == 1 else None
        self.day_is_first = orders.pop() if len(orders) == 1 else None


def text(cell: Any) -> str:
    """A cell as a name: without stray spaces, and 7 rather than 7.0."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff").strip()
    if isinstance(cell, datetime):
        return spell_date(cell)
    return str(plain(cell) if isinstance(cell, float) else cell)


def folded(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join((name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold().split())


def truth(cell: Any) -> bool | None:
    """A yes or a no."""
    word = text(cell).lower()
    if word not in _TRUE | _FALSE | _NOTHING:
        raise InputError(f"expected yes or no, found {quote(cell)}")
    return None if word in _NOTHING else word in _TRUE


def number(cell: Any, style: Style) -> float | None:
    """A number, however its thousands and decimals are marked."""
    if isinstance(cell, int | float):
        value = float(cell) if abs(cell) < 1e308 else math.inf
    else:
        word = unicodedata.normalize("NFKC", text(cell)).replace("−", "-").strip("$€£¥ ")
        if word.lower() in _NOTHING:
            return None
        value = _written_number(word, style)
    if not math.isfinite(value):
        raise InputError(f"{quote(cell)} is not a finite number")
    return value


def length(cell: Any, style: Style, unit: str | None = None) -> float | None:
    """A length of time in the problem's unit. A bare number is in the column's `unit`; "2 h" and "1:30" say theirs."""
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    elif isinstance(cell, str) and (elapsed := _ELAPSED.fullmatch(cell.strip())):
        cell = timedelta(hours=int(elapsed[1]), minutes=int(elapsed[2]), seconds=int(elapsed[3] or 0))
    if isinstance(cell, timedelta):
        value, unit = number(cell.total_seconds(), style), "seconds"
    elif isinstance(cell, str) and (found := _WITH_UNIT.fullmatch(cell.strip()[:60])) and unit_named(found[2]):
        value, unit = number(found[1], style), unit_named(found[2])
    else:
        value = number(cell, style)
    if value is None or unit is None or unit == style.unit:
        return value
    if style.unit is None:
        raise InputError("this time has a unit, but the table has none; name one in the header, as in duration (min)")
    return round(value * UNITS[unit] / UNITS[style.unit], MAX_DECIMALS)


def moment(cell: Any, style: Style, unit: str | None = None) -> float | datetime | None:
    """A time counted from 0, or a date."""
    if isinstance(cell, time) or (isinstance(cell, str) and _ELAPSED.fullmatch(cell.strip())):
        raise InputError(f"{text(cell)} is a time of day without a date; write it like 2027-03-25 14:30")
    if isinstance(cell, date) or (isinstance(cell, str) and looks_like_date(cell)):
        return parse_date(cell, style.day_is_first)
    return length(cell, style, unit)


def day(cell: Any, style: Style) -> str | None:
    """A date as ISO text."""
    if text(cell).lower() in _NOTHING:
        return None
    return spell_date(parse_date(cell if isinstance(cell, date) else text(cell), style.day_is_first))


def hour(cell: Any) -> str | None:
    """A time of day as text. Workbooks keep 24:00 as a length of time, or as a date in 1900."""
    if isinstance(cell, date) and cell.year <= 1900:
        cell = cell.time() if isinstance(cell, datetime) else time()
    elif isinstance(cell, float) and 0 < cell < 1:
        cell = timedelta(days=cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return text(cell) or None


def _written_number(word: str, style: Style) -> float:
    points = [point for point in ".," if _WRITTEN[point].fullmatch(word)]
    if _EITHER.fullmatch(word):
        mark = word[-4]
        usual = mark if (mark == ",") == (style.delimiter == ";") else None
        if not (point := style.point or usual):
            choices = f"{word.replace(mark, '')} or {word}0"
            raise InputError(f"{quote(word)} could hold thousands or decimals; write {choices}")
        points = [point]
    try:
        return float(re.sub(rf"[^-+\deE{points[0]}]", "", word).replace(",", "."))
    except (IndexError, ValueError):
        raise InputError(f"expected a number, found {quote(word)}") from None
