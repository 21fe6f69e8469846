"""How a table was read, in a few sentences."""

from collections.abc import Sequence

from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import listed
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import LENGTHS, MOMENTS
from fastjss.formats.tables.parsing.numeric_dates import says_date
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.formats.words.spelling import key_of

_KNOWN_ASIDES = {
    "pcs",
    "pc",
    "dd",
    "mm",
    "yyyy",
    "yy",
    "tt",
    "jjjj",
    "hh",
    "optional",
    "required",
    "decimal",
    "dezimal",
}


def summarise(sheets: Sequence[Sheet], log: Log) -> None:
    """Put the columns of each sheet before the other facts, and all that was not used after them."""
    log.facts[:0] = filter(None, [_columns(sheets[0]), " ".join(map(_columns, sheets[1:]))])
    unused = []
    for sheet in sheets:
        of_sheet = f" of {sheet.grid.title}" if len(sheets) > 1 and sheet.grid.title else ""
        if titles := [quote(cells.text(sheet.headers[at])) for at in sorted(sheet.unused)]:
            unused.append(f"column{'s' * (len(titles) > 1)} {', '.join(titles)}{of_sheet}")
        if lines := sorted(
            {sheet.grid.where(line).rpartition(" ")[2] for line in sheet.skipped}, key=lambda n: (len(n), n)
        ):
            unused.append(f"row{'s' * (len(lines) > 1)} {listed(lines)}{of_sheet} (totals and footers)")
        if hidden := len(set(sheet.lines).intersection(sheet.grid.hidden_rows)) if sheet.grid.hidden_rows else 0:
            log.warn(
                f"Hidden rows count like the others, and the sheet {quote(sheet.grid.title)} has {hidden:,}. "
                "Delete those that should not."
            )
        for name in sorted(sheet.positions.keys() & {"release", "due", "deadline"}) if sheet.notation.start else ():
            unit, title = sheet.header(name).unit, sheet.title(name)
            if _has_numbers(sheet, name) and (unit == "weeks" or (not unit and says_date(title))):
                log.warn(
                    f"{quote(title)} holds no dates: its numbers count {unit or sheet.notation.unit} from the start."
                )
        for name in sorted(sheet.positions.keys() & LENGTHS):
            if set(sheet.header(name).aside) - _KNOWN_ASIDES:
                unit = sheet.header(name).unit or sheet.notation.unit or "the unit of the other times"
                log.warn(
                    f"What {quote(sheet.title(name))} has in brackets is not all understood. "
                    f"Its times are read in {unit}."
                )
    if unused or log.unused:
        log.facts.append(f"Not used: {'; '.join(unused + log.unused)}.")


def _columns(sheet: Sheet) -> str:
    parts = []
    for _, name in sorted({at: name for name, at in sheet.positions.items()}.items()):
        title, ours = sheet.title(name), name
        is_timed = name in LENGTHS or (name in MOMENTS and sheet.layout.kind != "shifts" and _has_numbers(sheet, name))
        unit = (sheet.header(name).unit or sheet.notation.unit) if is_timed and name not in sheet.own_units else None
        text = ours if title.lower() == ours else f"{quote(title)} as {ours}"
        parts.append(f"{text} in {unit}" + " from the start" * (name in MOMENTS) if unit else text)
    where = (
        f"{'Hidden sheet' if sheet.grid.is_hidden else 'Sheet'} {quote(sheet.grid.title)}"
        if sheet.grid.title
        else "Columns"
    )
    kind = "" if key_of(sheet.grid.title) in ("", sheet.layout.kind) else f" ({sheet.layout.kind})"
    return f"{where}{kind}: {', '.join(parts)}."


def _has_numbers(sheet: Sheet, name: str) -> bool:
    """Whether a column of points in time counts from the start, and so has a unit."""
    first = next((cell for cell in sheet.column(name) if not cells.is_blank(cell)), "")
    return name not in sheet.own_units and cells.text(first).lstrip("-").replace(",", "").replace(".", "", 1).isdigit()
