"""Workbooks as other programs write them. Sheets are given as {title: rows}."""

import io
import zipfile
from datetime import date, time, timedelta
from html import escape

import openpyxl
import xlwt

from fastjss.formats.sheets.writing import DAY_ZERO


def xlsx(sheets, merged=(), change=None):
    """By openpyxl. `merged` lists ranges of the first sheet, and `change` may edit the workbook."""
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    if change:
        change(book)
    book.save(out)
    return out.getvalue()


def xls(sheets, change=None):
    book, out = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                if isinstance(cell, date | time):
                    sheet.write(line, at, cell, dated)
                elif cell is not None:
                    sheet.write(line, at, cell)
    if change:
        change(book)
    book.save(out)
    return out.getvalue()


class Raw(str):
    """XML that stands for a cell or a row of an .ods sheet."""


def ods(sheets):
    def cell(value):
        if isinstance(value, Raw):
            return value
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if isinstance(value, timedelta):
            return f'<table:table-cell office:value-type="time" office:time-value="PT{value.total_seconds()}S"/>'
        if isinstance(value, bool):
            return f'<table:table-cell office:value-type="boolean" office:boolean-value="{str(value).lower()}"/>'
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'

    def line(row):
        return row if isinstance(row, Raw) else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"

    tables = (f'<table:table table:name="{t}">{"".join(map(line, rows))}</table:table>' for t, rows in sheets.items())
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<office:document-content>{''.join(tables)}</office:document-content>")
    return out.getvalue()


def edited(book, part, change):
    """A zipped workbook with one of its files changed."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return out.getvalue()


def serial(day):
    """A date as a spreadsheet shows it without a format."""
    return (day - DAY_ZERO.date()).days
