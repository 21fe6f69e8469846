"""One way of writing numbers and dates holds for a whole file. Here it is found out."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import chain

from fastjss.formats.spec.clock import unit_named, zone_named
from fastjss.formats.spec.dates import needs_day_order, parse_date
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.orders.settings import Setting, Settings
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import MOMENTS
from fastjss.formats.tables.parsing.numeric_dates import numeric_dates
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.spelling import key_of
from fastjss.model.errors import InputError

_NAME_COLUMNS = {"job", "machine", "machines", "work_centre", "alternative", "step", "operation", "operation_name"}
_NAME_COLUMNS |= {"family", "operation_family", "initial_family", "from", "to", "days", "mode", "switch_on_times"}
_DAY_FIRST = {"dayfirst": True, "dmy": True, "dd": True, "tt": True, "jj": True, "gg": True}
_DAY_FIRST |= {"monthfirst": False, "mdy": False, "mm": False}


def share_notation(sheets: Sequence[Sheet], settings: Settings, header_unit: str | None) -> None:
    """Give all sheets the file's notation, and complete the settings start and time_unit from it."""
    notation, log = sheets[0].notation, sheets[0].log
    start = settings["start"].cell if "start" in settings else ""
    notation.learn(chain([start], *(sheet.distinct(sheet.positions.keys() - _NAME_COLUMNS) for sheet in sheets)))
    if "date_order" in settings:
        cell, where = settings["date_order"]
        notation.day_is_first = _DAY_FIRST.get(key_of(cell), _DAY_FIRST.get(key_of(cell)[:2]))
        if notation.day_is_first is None:
            log.mistakes.append(f"{where}: expected day first or month first, found {quote(cell)}")
    elif notation.day_is_first is None:
        notation.day_is_first = _order_by_headers(sheets, start)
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
