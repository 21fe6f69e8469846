"""Rows of cells as CSV or as a workbook. A cell is text, a number, a truth value, a date, a timedelta or None.

Text stays text: a spreadsheet never takes it for a formula. The workbook's XML is written directly, because libraries
that build an object per cell are too slow for a plan of a million operations.
"""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from html import escape
from numbers import Real
from typing import Any

from fastjss.formats.sheets import layout
from fastjss.formats.sheets.grid import column_letters
from fastjss.formats.sheets.layout import Days, Form
from fastjss.formats.spec.numbers import plain
from fastjss.model.errors import InputError

Rows = Iterable[Sequence[Any]]

MAX_SHEET_ROWS, MAX_CELL_LENGTH, _MAX_TITLE_LENGTH = 1_048_576, 32_767, 31  # Excel's limits
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(days=1)
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"


def csv_bytes(rows: Rows, delimiter: str = ",") -> bytes:
    """UTF-8 text. Text that looks like a formula gets a leading apostrophe, which `unguarded` removes."""
    out = io.StringIO()
    cells = ([cell if cell is None or type(cell) is int else _csv_cell(cell) for cell in row] for row in rows)
    csv.writer(out, delimiter=delimiter).writerows(cells)
    text = out.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")  # Excel needs the mark to see UTF-8


def unguarded(text: str) -> str:
    """A CSV cell without the apostrophe that guards it from being a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def xlsx_bytes(sheets: Mapping[str, Rows | Form], paper: str = "A4") -> bytes:
    """A workbook. Each sheet's first row is a header: bold, frozen, and repeated on each page.

    Titles are made valid and distinct. Text is cut to the length that a cell can hold.
    """
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:

        def add(name: str, xml: str) -> None:
            declared = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml
            archive.writestr(zipfile.ZipInfo(name), declared, zipfile.ZIP_DEFLATED, 2)

        titles = _titles(sheets)
        for name, xml in _frame(titles).items():
            add(name, xml)
        for number, (title, rows) in enumerate(zip(titles, sheets.values()), 1):
            form = rows if isinstance(rows, Form) else Form(list(rows))
            add(f"xl/worksheets/sheet{number}.xml", _sheet(form, layout.page_xml(form, title, paper)))
    return out.getvalue()


def fitted(text: str, limit: int = MAX_CELL_LENGTH) -> str:
    """Text cut to so many characters as Excel counts them: an emoji is two."""
    if 2 * len(text) <= limit:
        return text
    return text.encode("utf-16-le", "surrogatepass")[: 2 * limit].decode("utf-16-le", "ignore")


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return _guarded(cell)
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, float):
        return None if math.isnan(cell) else plain(cell)
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "auto" if cell.second or cell.microsecond else "minutes")
    return cell if isinstance(cell, Real) else _guarded(str(cell))


@lru_cache(2**16)
def _guarded(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def _titles(names: Iterable[str]) -> list[str]:
    titles: dict[str, str] = {}
    for number, name in enumerate(names, 1):
        title = fitted(re.sub(r"[\\/*?:\[\]\x00-\x1f\ud800-\udfff\ufffe\uffff]", "_", name), _MAX_TITLE_LENGTH).strip(
            "' "
        )
        while not title or title.lower() in titles or title.lower() == "history":  # Excel reserves History
            title, number = f"{fitted(title, _MAX_TITLE_LENGTH - 9)} ({number})".strip(), number + 1
        titles[title.lower()] = title
    return list(titles.values())


def _frame(titles: list[str]) -> dict[str, str]:
    """The parts of a workbook other than its sheets."""
    numbers = range(1, len(titles) + 1)
    parts = [(f"worksheets/sheet{n}.xml", "worksheet") for n in numbers] + [("styles.xml", "styles")]
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml"
    types = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{kind}.{role}+xml"/>'
        for part, role in [("workbook.xml", "sheet.main"), *parts]
    )
    sheets = "".join(f'<sheet name="{escape(t)}" sheetId="{n}" r:id="rId{n}"/>' for n, t in zip(numbers, titles))
    repeated = "".join(
        f'<definedName name="_xlnm.Print_Titles" localSheetId="{n}">\'{escape(t, quote=False)}\'!$1:$1</definedName>'
        for n, t in enumerate(title.replace("'", "''") for title in titles)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _links([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>{sheets}</sheets>'
        f"<definedNames>{repeated}</definedNames></workbook>",
        "xl/_rels/workbook.xml.rels": _links(parts),
        "xl/styles.xml": f'<styleSheet xmlns="{_MAIN}">{layout.styles_xml()}</styleSheet>',
    }


def _links(parts: list[tuple[str, str]]) -> str:
    links = (
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{role}" Target="{to}"/>' for n, (to, role) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(links)}</Relationships>'


def _sheet(form: Form, page: str) -> str:
    rows = form.rows
    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"a sheet holds at most {MAX_SHEET_ROWS:,} rows, not {len(rows):,}; write .csv or .json")
    widths, is_ruled = form.widths(), form.groups is not None
    letters, lines = [column_letters(column) for column in range(len(widths))], []
    for number, (row, look) in enumerate(zip(rows, form.looks()), 1):
        end = f'{number}"'
        cells = [
            f'<c r="{letter}{end}{_xml_cell(cell, look)}</c>'
            for letter, cell in zip(letters, row)
            if cell is not None or is_ruled
        ]
        height = f' ht="{layout.row_height(row, is_ruled)}" customHeight="1"' if look >= layout.PROSE else ""
        lines.append(f'<row r="{end}{height}>{"".join(cells)}</row>')
    return (
        f'<worksheet xmlns="{_MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="A1:{letters[-1]}{len(rows) or 1}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"{layout.columns_xml(form, widths)}<sheetData>{''.join(lines)}</sheetData>{page}</worksheet>"
    )


@lru_cache(2**16, typed=True)
def _xml_cell(cell: Any, look: int) -> str:
    """A cell from after its address up to its closing tag."""
    shown_as, content = _content(cell, look >= layout.RULED)
    return f' s="{look + shown_as}"{content}' if look + shown_as else content


def _content(cell: Any, is_ruled: bool) -> tuple[int, str]:
    """A cell's format, and its type and value."""
    if isinstance(cell, bool):
        return layout.GENERAL, f' t="b"><v>{int(cell)}</v>'
    if cell is None or isinstance(cell, int | float | Real):
        return layout.GENERAL, f"><v>{plain(float(cell))}</v>" if cell is not None and math.isfinite(cell) else ">"
    if isinstance(cell, datetime) and cell.year > 1900:
        formats = (layout.WEEKDAY, layout.WEEKDAY_SECONDS) if is_ruled else (layout.MINUTES, layout.SECONDS)
        return formats[bool(cell.second)], f"><v>{(cell - DAY_ZERO) / _DAY!r}</v>"
    if isinstance(cell, date) and cell.year > 1900:
        return layout.DATE, f"><v>{(cell - DAY_ZERO.date()).days}</v>"
    if isinstance(cell, timedelta):
        hours = layout.HOURS_SECONDS if cell.seconds % 60 else layout.HOURS
        return layout.DAYS if isinstance(cell, Days) else hours, f"><v>{cell / _DAY!r}</v>"
    text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(fitted(str(cell)), quote=False))
    return layout.GENERAL, f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
