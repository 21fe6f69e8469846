"""Excel's .xlsx. Calamine reads the values; the XML is searched for what it hides and for its limits."""

import io
import re
import zipfile
from collections.abc import Iterator
from posixpath import normpath
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.sheets.grid import UNCALCULATED, Cell, Grid, fill_merged, require_extent, shown_error

_CHUNK = 2**22  # bytes searched at once, so that the list of matches stays small
_LONGEST_TAG = 1000
_ROOM_PER_BYTE, _ROOM_PER_CELL = 4, 100  # bytes that Calamine and its lists need at most
_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ROW_OR_CELL = re.compile(rb"<(?:\w{1,20}:)?(row|c)(\s[^<>]*)?>")
_CELL_END = re.compile(rb"</(?:\w{1,20}:)?c>")
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]*)(\d+)["']""")
_TYPE = re.compile(rb"""\bt=["'](\w+)["']""")
_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w{1,20}:)?f[\s>/]| t=["']e["']""")
_VALUE = re.compile(rb"<(?:\w{1,20}:)?v(?:\s[^<>]*)?(?<!/)>([^<]*)")
_HIDDEN_ROW = re.compile(rb"""<(?:\w{1,20}:)?row\s[^<>]*\bhidden=["'](?:1|true)["'][^<>]*(?<!/)>""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class _Inspection(NamedTuple):
    """What a sheet's XML shows. `zeros` are the formulas that give 0; `is_calculated` means that some give more."""

    unusable: dict[Cell, str]
    zeros: list[Cell]
    is_calculated: bool
    hidden_rows: set[int]


def grids(archive: zipfile.ZipFile, source: Source, only: str | None) -> list[Grid]:
    """The sheets of a workbook. With `only`, the others may be left out."""
    parts = list(_sheet_parts(archive))
    if only:
        parts = sorted(parts, key=lambda part: part[0].strip().lower() != only.lower())[:1]
    seen = {name: _inspect(archive.read(part), f"{source.label}: sheet {name}") for name, part, _ in parts}
    # Libraries that cannot calculate write 0 for every formula, and ask the spreadsheet to calculate on opening.
    if _RECALCULATE.search(archive.read("xl/workbook.xml")) and not any(each.is_calculated for each in seen.values()):
        for each in seen.values():
            each.unusable.update(dict.fromkeys(each.zeros, UNCALCULATED))
    found = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        for name, _, is_hidden in parts:
            sheet = book.get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=False)
            fill_merged(rows, sheet.merged_cell_ranges or (), f"{source.label}: sheet {name}")
            unusable, _, _, hidden_rows = seen[name]
            found.append(Grid(rows, name, unusable=unusable, is_hidden=is_hidden, hidden_rows=hidden_rows))
    except BaseException as error:
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(error) from None
        raise
    return found


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str, bool]]:
    """Each sheet's title, the file in the archive that holds it, and whether it is hidden."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if target := targets.pop(next((value for key, value in sheet.items() if key.endswith("}id")), None), None):
            part = target[1:] if target.startswith("/") else normpath(f"xl/{target}")
            yield sheet.attrib["name"], part, sheet.get("state", "visible") != "visible"


def _inspect(xml: bytes, where: str) -> _Inspection:
    """Check a sheet's extent, and find the cells that Calamine would read as empty or 0 although they are not.

    Calamine lays out the whole rectangle up to the last filled cell, and ends the process if that is too large.
    """
    rows, columns, addressed = 0, 0, 0
    for start in range(0, len(xml), _CHUNK):
        if found := _FILLED.findall(xml, start, start + _CHUNK + _LONGEST_TAG):
            letters, numbers = map(set, zip(*found))
            rows, columns = max(rows, *map(int, numbers)), max(columns, *(_column(word) + 1 for word in letters))
            addressed += len(found)
    lacks_addresses = addressed < xml.count(b"</c>") + xml.count(b":c>")
    for (row, column), _, _ in _counted_cells(xml) if lacks_addresses else ():
        rows, columns = max(rows, row + 1), max(columns, column + 1)
    require_extent(rows, columns, where)
    limits.reserve(_ROOM_PER_BYTE * len(xml) + _ROOM_PER_CELL * rows * columns)

    unusable, zeros, is_calculated = {}, [], False
    for cell, attributes, content in _counted_cells(xml) if lacks_addresses else _formulas_and_errors(xml):
        kind, value = (match[1] if (match := _TYPE.search(attributes)) else b"n"), _VALUE.search(content)
        text = value[1].strip().decode(errors="replace") if value else None
        if kind == b"e":
            unusable[cell] = shown_error(text or "#")
        elif not _FORMULA_OR_ERROR.search(content) or kind == b"inlineStr":
            continue
        elif not text and (kind != b"str" or not re.search(rb"[<:]v[\s/>]", content)):  # text may well be empty
            unusable[cell] = UNCALCULATED
        elif text == "0":
            zeros.append(cell)
        elif text:
            is_calculated = True
    tags = _HIDDEN_ROW.findall(xml) if b'hidden="1' in xml or b'hidden="t' in xml else ()
    return _Inspection(unusable, zeros, is_calculated, {int(at[2]) - 1 for tag in tags if (at := _ADDRESS.search(tag))})


def _formulas_and_errors(xml: bytes) -> Iterator[tuple[Cell, bytes, bytes]]:
    """The place, attributes and content of each cell with a formula or an error. The others are not looked at."""
    position = 0
    if not any(mark in xml for mark in (b"<f", b":f", b'"e"', b"'e'")):
        return
    while mark := _FORMULA_OR_ERROR.search(xml, position):
        tag = _ROW_OR_CELL.match(xml, max(xml.rfind(b"<", position, mark.start()), position))
        position = mark.end()
        if tag and tag[1] == b"c" and not tag[0].endswith(b"/>") and (at := _ADDRESS.search(tag[0])):
            if not (end := _CELL_END.search(xml, position)):
                return
            yield (int(at[2]) - 1, _column(at[1])), tag[0], xml[tag.end() : end.start()]
            position = end.end()


def _counted_cells(xml: bytes) -> Iterator[tuple[Cell, bytes, bytes]]:
    """The same for every filled cell of a sheet that leaves out addresses: a cell then follows the one before."""
    row, column, position = -1, -1, 0
    while tag := _ROW_OR_CELL.search(xml, position):
        at, position = _ADDRESS.search(tag[0]), tag.end()
        if tag[1] == b"row":
            row, column = int(at[2]) - 1 if at else row + 1, -1
            continue
        row, column = (int(at[2]) - 1, _column(at[1])) if at else (row, column + 1)
        if not tag[0].endswith(b"/>"):
            if not (end := _CELL_END.search(xml, position)):
                return
            yield (row, column), tag[0], xml[position : end.start()]
            position = end.end()


def _column(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**place for place, code in enumerate(reversed(letters[:8].upper()))) - 1
