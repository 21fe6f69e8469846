"""Excel's old .xls, read by xlrd, which tells error cells from empty ones."""

import io
from datetime import timedelta
from typing import Any

import xlrd

from fastjss.formats.io.source import Source
from fastjss.formats.sheets.grid import Grid, fill_merged, require_extent, shown_error
from fastjss.model.errors import InputError

_LONGEST_LENGTH = 366  # days; a smaller value in the format of a date is a time of day or a length of time


def grids(source: Source) -> list[Grid]:
    """The sheets of a workbook."""
    try:
        book = xlrd.open_workbook(
            file_contents=source.data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True, on_demand=True
        )
        return [_grid(book.sheet_by_index(number), book.datemode, source.label) for number in range(book.nsheets)]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # xlrd meets damage with errors of every kind
        cause = f"this .xls workbook is damaged or has a password ({error}); save it as plain .xlsx"
        raise InputError(f"{source.label}: {cause}") from None


def _grid(sheet: Any, date_mode: int, label: str) -> Grid:
    where = f"{label}: sheet {sheet.name}"
    require_extent(sheet.nrows, sheet.ncols, where)
    rows, unusable = [], {}
    for row in range(sheet.nrows):
        values = sheet.row_values(row)
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_DATE:
                values[column] = _date(values[column], date_mode)
            elif kind == xlrd.XL_CELL_BOOLEAN:
                values[column] = bool(values[column])
            elif kind == xlrd.XL_CELL_ERROR:
                unusable[row, column] = shown_error(xlrd.error_text_from_code.get(values[column], "#"))
                values[column] = ""
        rows.append(values)
    merged = [((top, left), (below - 1, right - 1)) for top, below, left, right in sheet.merged_cells]
    fill_merged(rows, merged, where)
    hidden = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
    return Grid(rows, sheet.name, unusable=unusable, is_hidden=bool(sheet.visibility), hidden_rows=hidden)


def _date(days: float, date_mode: int) -> Any:
    try:
        if days < _LONGEST_LENGTH:
            return timedelta(milliseconds=round(days * 86_400_000))
        return xlrd.xldate_as_datetime(days, date_mode)
    except (OverflowError, ValueError):
        return days
