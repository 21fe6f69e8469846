"""Any workbook as grids: .xlsx, .ods, .xls, or the HTML or XML that some systems save under the name .xls."""

import io
import zipfile
import zlib
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

from fastjss.formats.io import limits
from fastjss.formats.io.source import OLD_OFFICE, ZIP, Source
from fastjss.formats.sheets.grid import Grid
from fastjss.model.errors import InputError

_DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, ExpatError)
_DAMAGE_IN_DISGUISE = (LookupError, ValueError, OverflowError, OSError, EOFError, RuntimeError)


def grids(source: Source, only: str | None = None) -> list[Grid]:
    """The cells of each sheet, with the values that the spreadsheet last calculated for its formulas.

    With `only`, just the sheet of that title is returned, or else the first.
    """
    try:
        found = _read(source, only)
    except InputError:
        raise
    except _DAMAGE + _DAMAGE_IN_DISGUISE as error:
        raise InputError(f"{source.label}: this is no workbook, or a damaged one ({error})") from None
    return sorted(found, key=lambda grid: grid.title.strip().lower() != only.lower())[:1] if only else found


def _read(source: Source, only: str | None) -> list[Grid]:
    if source.data.startswith(OLD_OFFICE):
        from fastjss.formats.sheets import xls

        return xls.grids(source)
    if not source.data.startswith(ZIP) and source.is_workbook:
        from fastjss.formats.sheets import markup

        return markup.grids(source)
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_BYTES:
            raise limits.too_large(source.label, "unpacks to something")
        if archive.testzip():  # also proves the sizes that the archive states
            raise zipfile.BadZipFile("wrong checksum")
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{source.label}: this is a binary .xlsb workbook; save it as .xlsx")
        if "content.xml" in archive.namelist():
            from fastjss.formats.sheets import ods

            return ods.grids(archive, source.label)
        from fastjss.formats.sheets import xlsx

        return xlsx.grids(archive, source, only)
