"""Rows of cells as CSV or as a workbook. A cell is text, a number, a truth value, a date or None.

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

from fastjss.formats.sheets.grid import column_letters
from fastjss.formats.spec.numbers import plain
from fastjss.model.errors import InputError

Rows = Iterable[Sequence[Any]]

MAX_SHEET_ROWS, MAX_CELL_LENGTH, _MAX_TITLE_LENGTH = 1_048_576, 32_767, 31  # Excel's limits
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(days=1)
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_BOLD, _MINUTES, _SECONDS, _DATE = 1, 2, 3, 4  # positions in cellXfs
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><numFmts count="3"><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm"/>'
    '<numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/><numFmt numFmtId="166" formatCode="yyyy-mm-dd"/>'
    '</numFmts><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="5"><xf/>'
    '<xf fontId="1" applyFont="1"/><xf numFmtId="164" applyNumberFormat="1"/>'
    '<xf numFmtId="165" applyNumberFormat="1"/><xf numFmtId="166" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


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


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook. Each sheet's first row is a header: bold, and frozen. Titles are made valid and distinct.

    Text is cut to the length that a cell can hold.
    """
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:

        def add(name: str, xml: str) -> None:
            declared = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml
            archive.writestr(zipfile.ZipInfo(name), declared, zipfile.ZIP_DEFLATED, 2)

        for name, xml in _frame(_titles(sheets)).items():
            add(name, xml)
        for number, rows in enumerate(sheets.values(), 1):
            add(f"xl/worksheets/sheet{number}.xml", _sheet(list(rows)))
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
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _links([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>{sheets}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _links(parts),
        "xl/styles.xml": _STYLES,
    }


def _links(parts: list[tuple[str, str]]) -> str:
    links = (
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{role}" Target="{to}"/>' for n, (to, role) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(links)}</Relationships>'


def _sheet(rows: list[Sequence[Any]]) -> str:
    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"a sheet holds at most {MAX_SHEET_ROWS:,} rows, not {len(rows):,}; write .csv or .json")
    letters = [column_letters(column) for column in range(max(map(len, rows), default=1) or 1)]
    lines = []
    for number, row in enumerate(rows, 1):
        end = f'{number}" s="{_BOLD}"' if number == 1 and all(isinstance(c, str) for c in row) else f'{number}"'
        cells = [f'<c r="{letter}{end}{_xml_cell(cell)}</c>' for letter, cell in zip(letters, row) if cell is not None]
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    widths = (max((len(str(row[i])) for row in rows[:200] if i < len(row)), default=0) for i in range(len(letters)))
    columns = (f'<col min="{n}" max="{n}" width="{min(w + 3, 110)}" customWidth="1"/>' for n, w in enumerate(widths, 1))
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{letters[-1]}{len(rows) or 1}"/><sheetViews>'
        '<sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{''.join(columns)}</cols><sheetData>{''.join(lines)}</sheetData></worksheet>"
    )


@lru_cache(2**16, typed=True)
def _xml_cell(cell: Any) -> str:
    """A cell from after its address up to its closing tag."""
    if isinstance(cell, bool):
        return f' t="b"><v>{int(cell)}</v>'
    if isinstance(cell, int | float | Real):
        return f"><v>{plain(float(cell))}</v>" if math.isfinite(cell) else ">"
    if isinstance(cell, datetime) and cell.year > 1900:
        return f' s="{_SECONDS if cell.second else _MINUTES}"><v>{(cell - DAY_ZERO) / _DAY!r}</v>'
    if isinstance(cell, date) and cell.year > 1900:
        return f' s="{_DATE}"><v>{(cell - DAY_ZERO.date()).days}</v>'
    text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(fitted(str(cell)), quote=False))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
