"""One way of writing numbers and dates holds for a whole file. Here it is found out."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import chain
from typing import Any

from fastjss.formats.spec.clock import unit_named, zone_named
from fastjss.formats.spec.dates import looks_like_date, needs_day_order, parse_date
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.orders.settings import Setting, Settings
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import LENGTHS, MOMENTS
from fastjss.formats.tables.parsing.numeric_dates import numeric_dates
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.spelling import key_of
from fastjss.model.errors import InputError

_NAME_COLUMNS = {"job", "machine", "machines", "work_centre", "alternative", "step", "operation", "operation_name"}
_NAME_COLUMNS |= {"family", "operation_family", "initial_family", "from", "to", "days", "mode", "switch_on_times"}
_NAME_COLUMNS |= {"resource", "needs", "setup_needs", "after"}
_DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_DAY_FIRST = {"dayfirst": True, "dmy": True, "dd": True, "tt": True, "jj": True, "gg": True}
_DAY_FIRST |= {"monthfirst": False, "mdy": False, "mm": False}


def share_notation(sheets: Sequence[Sheet], settings: Settings, header_unit: str | None) -> None:
    """Give all sheets the file's notation, and complete the settings start and time_unit from it."""
    notation, log = sheets[0].notation, sheets[0].log
    for sheet in sheets:
        _join_dates_and_times(sheet)
    start = settings["start"].cell if "start" in settings else ""
    notation.learn(chain([start], *(sheet.distinct(sheet.positions.keys() - _NAME_COLUMNS) for sheet in sheets)))
    if "decimal_mark" in settings:
        cell, where = settings["decimal_mark"]
        notation.point = _DECIMAL_MARKS.get(cells.text(cell).lower())
        if notation.point is None:
            log.mistakes.append(f"{where}: expected point or comma, found {quote(cell)}")
    if "date_order" in settings:
        cell, where = settings["date_order"]
        notation.day_is_first = _DAY_FIRST.get(key_of(cell), _DAY_FIRST.get(key_of(cell)[:2]))
        if notation.day_is_first is None:
            log.mistakes.append(f"{where}: expected day first or month first, found {quote(cell)}")
    elif notation.day_is_first is None:
        notation.day_is_first = _order_by_headers(sheets, start)
    if "time_unit" not in settings and not header_unit and _all_times_have_units(sheets):
        header_unit = "minutes"
    if "time_unit" not in settings and header_unit:
        settings["time_unit"] = Setting(header_unit, "time_unit")
    notation.unit = (
        unit_named(cells.text(settings["time_unit"].cell)) if "time_unit" in settings else None
    ) or header_unit
    with suppress(InputError):  # the rules report a setting that cannot be read
        notation.zone = zone_named(cells.text(settings["time_zone"].cell)) if "time_zone" in settings else None
        if not cells.is_blank(start):
            start = numeric_dates([start], notation, "", only_dates=True).get(start, start)
            settings["start"] = settings["start"]._replace(cell=start)
            notation.start = parse_date(cells.day(start, notation) or datetime.min)
    for sheet in sheets:
        sheet.notation = notation


def _all_times_have_units(sheets: Sequence[Sheet]) -> bool:
    """Whether each time is a date, a workbook's time cell or text such as "2 h". Text such as 1:30 may be minutes."""

    def has_unit(cell: Any) -> bool:
        if isinstance(cell, str):
            return cells.is_blank(cell) or looks_like_date(cell) or bool(re.search(r"\d ?[^\W\d_eE]", cell))
        return isinstance(cell, date | time | timedelta)

    timed = (sheet.distinct(LENGTHS | MOMENTS) for sheet in sheets if sheet.layout.kind != "shifts")
    return "pieces_per_time" not in sheets[0] and all(map(has_unit, chain.from_iterable(timed)))


def _join_dates_and_times(sheet: Sheet) -> None:
    """Make one column of two such as "Due date" and "Due time"."""
    for at, meaning in list(sheet.unused.items()) if sheet.layout.kind != "shifts" else ():
        if not meaning or meaning.name not in MOMENTS or meaning.name not in sheet:
            continue
        days, hours = sorted((sheet.positions[meaning.name], at), key=lambda column: _holds_hours(sheet, column))
        if _holds_hours(sheet, hours) and not _holds_hours(sheet, days):
            titles = [quote(cells.text(sheet.headers[column])) for column in (days, hours)]
            joined = list(map(_at_hour, sheet.cells_at(days), sheet.cells_at(hours)))
            sheet.positions[meaning.name] = days
            sheet.replace(meaning.name, joined)
            del sheet.unused[at]
            sheet.log.fact(f"{titles[1]} is the time of day of {titles[0]}.")


def _holds_hours(sheet: Sheet, at: int) -> bool:
    texts = sheet.names_at(at)
    return bool(texts) and all(re.fullmatch(r"(?i)\d\d?:\d\d(:\d\d)?( ?[ap]m)?", text) for text in texts)


def _at_hour(day: Any, hour: Any) -> Any:
    if cells.is_blank(day) or cells.is_blank(hour):
        return day
    return f"{day.strftime('%Y-%m-%d') if isinstance(day, date) else cells.text(day)} {cells.text(hour)}"


def _order_by_headers(sheets: Sequence[Sheet], start: object) -> bool | None:
    """Whether the day comes first, by a header such as "Due (dd/mm/yyyy)", or by the language of the headers."""
    dated = [
        (sheet, name) for sheet in sheets for name in sheet.positions if name in MOMENTS or name in ("date", "until")
    ]
    for sheet, name in dated:
        if (aside := sheet.header(name).aside) and aside[0] in _DAY_FIRST:
            return _DAY_FIRST[aside[0]]
    if sum(not meaning.is_english for meaning in sheets[0].meanings.values()) < 2:
        return None
    texts = chain([start], *(sheet.distinct([name]) for sheet, name in dated))
    if example := min((text for text in texts if isinstance(text, str) and needs_day_order(text)), default=None):
        advice = "If not, add the setting date_order with month first"
        sheets[0].log.warn(
            f"Dates such as {quote(example)} are read day first, as in the language of the headers. {advice}."
        )
    return True
