"""Excel workbooks. Calamine reads the cells, once the archive is known to be within the limits."""

import io
import re
import zipfile
import zlib
from posixpath import normpath
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.tables.sheet import Grid
from fastjss.formats.tables.sheet_writing import xlsx_bytes
from fastjss.formats.tables.table_problem import problem_from_grids
from fastjss.formats.tables.table_writing import all_sheets
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError)
_DAMAGE_IN_DISGUISE = (LookupError, ValueError, OverflowError, OSError, EOFError, RuntimeError)
_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read(source: Source) -> list[Problem]:
    """The problem in a workbook."""
    return [problem_from_grids(grids(source), source.label, source.name)]


def dump(problem: Problem) -> bytes:
    """A whole problem as a workbook."""
    return xlsx_bytes(all_sheets(problem))


def grids(source: Source, only: str | None = None) -> list[Grid]:
    """The cells of each sheet, with the values that the spreadsheet last calculated for its formulas.

    With `only`, just the sheet of that title is read, or else the first.
    """
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source.label}: this is an old .xls workbook or has a password; save it as plain .xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_BYTES:
                raise limits.too_large(source.label, "unpacks to something")
            if archive.testzip():  # also proves the sizes that the archive states
                raise zipfile.BadZipFile("wrong checksum")
            parts = list(_sheet_parts(archive).items())
            if only:
                parts = sorted(parts, key=lambda part: part[0].strip().lower() != only.lower())[:1]
            spoiled = {name: _inspect(archive.read(part), f"{source.label}: sheet {name}") for name, part in parts}
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = ((name, book.get_sheet_by_name(name)) for name in spoiled)
        return [Grid(sheet.to_python(skip_empty_area=False), name, spoiled=spoiled[name]) for name, sheet in sheets]
    except InputError:
        raise
    except BaseException as error:
        if not isinstance(error, _DAMAGE + _DAMAGE_IN_DISGUISE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{source.label}: this is no .xlsx workbook, or a damaged one ({error})") from None


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if target := targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None)):
            parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else normpath(f"xl/{target}")
    return parts


def _inspect(xml: bytes, where: str) -> dict[tuple[int, int], str]:
    """Check a sheet's extent, and find the cells that Calamine would read as empty although they are not.

    Calamine lays out the whole rectangle up to the last filled cell, and ends the process if that is too large.
    """
    rows, columns = 0, 0
    for start in range(0, len(xml), 2**22):
        if found := _FILLED.findall(xml, start, start + 2**22 + 1000):
            letters, numbers = map(set, zip(*found))
            rows, columns = max(rows, *map(int, numbers)), max(columns, *(_column(word) + 1 for word in letters))
    limits.require_at_most(limits.MAX_COLUMNS, columns, "columns", where)
    limits.require_at_most(limits.MAX_CELLS, rows * columns, "cells up to the last filled one", where)
    limits.reserve(4 * len(xml) + 100 * rows * columns)
    spoiled = {}
    for letter, row, error in _ERROR.findall(xml) if b't="e"' in xml else ():
        spoiled[int(row) - 1, _column(letter)] = f"the cell shows the error {error.decode(errors='replace')}"
    for letter, row in _UNCALCULATED.findall(xml) if b"<f" in xml else ():
        cause = "this formula has no value yet; open the workbook in a spreadsheet and save it"
        spoiled[int(row) - 1, _column(letter)] = cause
    return spoiled


def _column(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**place for place, code in enumerate(reversed(letters[:8].upper()))) - 1
