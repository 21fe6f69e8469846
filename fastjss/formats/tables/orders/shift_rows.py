"""What a machine's own rows on the Shifts sheet do to the rows for the whole shop."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from msgspec.structs import replace

from fastjss.formats.spec import schema
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import Notes, quoted
from fastjss.formats.spec.shifts import spell_days, weekdays
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.labels import CLOSED
from fastjss.formats.words.spelling import key_of
from fastjss.model.errors import InputError

_WEEKEND = {5, 6}
_MODES = ("add", "replace day", "replace week")
_ADVICE = "say in a column mode what the row does to the shop's shifts: add, replace day or replace week"


def shift_mode(cell: Any) -> str:
    """The word in a cell of the column mode."""
    mode = " ".join(cells.text(cell).lower().replace("_", " ").split())
    mode = {"replace": "replace week", "replace days": "replace day"}.get(mode, mode)
    if mode and mode not in _MODES:
        raise InputError(f"expected {', '.join(_MODES)} or nothing, found {quote(cell)}")
    return mode


def drop_days_off(sheet: Sheet) -> None:
    """Skip the shop's rows that say a day is closed, and warn of 00:00 to 00:00, by which some systems mean that."""
    starts, ends, machines = (sheet.texts(name) for name in ("start", "end", "machine"))
    kept = [
        row
        for row, (start, end) in enumerate(zip(starts, ends))
        if machines[row] or not all(cells.is_blank(text) or key_of(text) in CLOSED for text in (start, end))
    ]
    all_day = [row for row in kept if starts[row] and ends[row] and not (starts[row] + ends[row]).strip("0:.")]
    if 0 < len(all_day) < len(kept):
        sheet.log.warn(f"{sheet.where(all_day[0])}: 00:00 to 00:00 is a whole day of work. For none, delete the row.")
    if 0 < len(kept) < len(sheet):
        days_off = (days for days in np.delete(sheet.texts("days"), kept).tolist())
        sheet.log.fact(f"Rows of shifts without hours are days off: {quoted(days_off)}.")
        sheet.keep(kept)


def inherited_shifts(
    shop: Sequence[schema.Shift],
    machine: schema.Machine,
    modes: Sequence[str],
    notes: Notes,
    report: Callable[[str], None],
) -> list[schema.Shift]:
    """The part of the shop's shifts that a machine keeps beside its own, whose `modes` are given.

    Without a mode, rows for the weekend or for days on which the shop rests change those days only. Any other rows
    replace the whole week, but a single weekday could mean anything, and is asked about.
    """
    own, texts = machine.shifts or [], [str(shift.days) for shift in (*shop, *(machine.shifts or ()))]
    with suppress(InputError):  # the rules report days that cannot be read
        days = {text: set(weekdays(text, texts)) for text in texts}
        shop_days = set[int]().union(*(days[str(shift.days)] for shift in shop))
        by_mode = {mode: set[int]() for mode in ("", *_MODES)}
        for shift, mode in zip(own, modes):
            by_mode[mode] |= days[str(shift.days)]
        open_days = by_mode[""]
        if not shop_days and open_days and open_days <= _WEEKEND:
            notes.warn(f"{quote(machine.name)} works on {spell_days(open_days)} only, as no row gives it other days.")
        if by_mode["replace week"] or not shop_days:
            return []
        if open_days & shop_days and not open_days <= _WEEKEND < shop_days | _WEEKEND:
            if len(open_days) == 1 < len(shop_days):
                report(
                    f"{quote(machine.name)} may work on {spell_days(open_days)} only, or differently on that day; "
                    f"{_ADVICE}"
                )
            return []
        kept = [(shift, days[str(shift.days)] - open_days - by_mode["replace day"]) for shift in shop]
        if open_days:
            notes.fact(
                f"{quote(machine.name)} has its own shifts on {spell_days(open_days)}, and the shop's on other days."
            )
        return [replace(shift, days=spell_days(left)) for shift, left in kept if left]
    return []
