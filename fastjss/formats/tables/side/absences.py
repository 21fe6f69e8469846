"""The rows that say when a resource is away: those of Absences, and those of a machine's sheets that name it."""

from datetime import timedelta
from typing import Any

from fastjss.formats.spec import schema
from fastjss.formats.spec.dates import parse_date, spell_date
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import LAYOUTS, Certainty, Meaning
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.tables.side.resources import Resources
from fastjss.formats.tables.side.sheets import may_hold_resources
from fastjss.formats.words.spelling import key_of


def join_owner_columns(sheet: Sheet, resources: Resources) -> None:
    """Let a column of resources stand in for that of machines: a row that named neither would stop the whole shop."""
    by_header = may_hold_resources(sheet)
    for at in sheet.unexplained():
        if at not in by_header and not (sheet.names_at(at) and all(map(resources.has, sheet.names_at(at)))):
            continue
        if "machine" not in sheet:
            sheet.positions["machine"], sheet.meanings["machine"] = at, Meaning("machine", Certainty.VAGUE)
        else:
            own, others = sheet.column("machine"), sheet.cells_at(at)
            if all(cells.text(one) for one, other in zip(own, others) if cells.text(other)):
                continue  # a remark on a machine's row, such as who repairs it
            for row in (row for row, pair in enumerate(zip(own, others)) if all(map(cells.text, pair))):
                sheet.report(row, "machine", "a row is about a machine or about a resource; give each its own")
            sheet.replace("machine", [one if cells.text(one) else other for one, other in zip(own, others)])
        sheet.log.fact(
            f"On the sheet {quote(sheet.grid.title)}, {quote(cells.text(sheet.headers[at]))} names resources."
        )
        del sheet.unused[at]


def absence(sheet: Sheet, row: int, values: dict[str, Any]) -> schema.Absence:
    """The record for a row of Absences or of Downtime."""
    if values.get("resumable"):
        sheet.report(row, "resumable", "work does not pause when a resource leaves; leave this cell empty")
    for at in sheet.unexplained() if sheet.layout.kind == "downtime" else ():
        meanings = LAYOUTS["absences"].meanings(sheet.headers[at])
        if meanings and meanings[0].name == "units" and cells.text(sheet.cells_at(at)[row]):
            sheet.report(row, "machine", "for only some units of a resource, move the row to a sheet Absences")
    return schema.Absence(values["start"], values.get("end"), values.get("every"), values.get("units"))


def include_last_day(sheet: Sheet, row: int, values: dict[str, Any]) -> bool:
    """People are away for whole days: on one `Date`, or `From` one `To` another. Says whether the row is such.

    Under our own headers, start and end mean what they do for downtime.
    """
    last = "end" if "end" in values else "start"
    is_whole = all(
        isinstance(values[name], str) and cells.is_whole_day(sheet.column(name)[row]) for name in ("start", last)
    )
    if not is_whole or "duration" in values or key_of(sheet.title(last)) == last:
        return False
    if last == "start" and LAYOUTS["downtime"].meanings(sheet.title("start")):  # "From", and no "Date"
        return False
    day = parse_date(values[last])
    values["end"] = spell_date(day + timedelta(days=day.year < 9999))
    sheet.log.fact(f"An absence includes the whole day under {quote(sheet.title(last))}.")
    return True
