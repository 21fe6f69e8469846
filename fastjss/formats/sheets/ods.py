"""OpenDocument spreadsheets.

Calamine reads these too, but it drops merged ranges and errors, and lays out repeated rows before any limit is checked.
"""

import re
import zipfile
from datetime import datetime, timedelta
from typing import Any
from xml.parsers import expat

from fastjss.formats.io import limits
from fastjss.formats.sheets.grid import UNCALCULATED, Cell, Grid, fill_merged, require_extent, shown_error

_LENGTH = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_WHITESPACE = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_MOST_SPACES = 100  # of one text:s element
_CELLS = ("table:table-cell", "table:covered-table-cell")
_NO_CONTENT = ("office:annotation", "draw:frame", "table:shapes")


def grids(archive: zipfile.ZipFile, label: str) -> list[Grid]:
    """The sheets of a workbook."""
    reader, parser = _Reader(label), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = reader.text, _refuse_entities
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return reader.grids


def _refuse_entities(*_: object) -> None:
    raise ValueError("it declares XML entities")


class _Reader:
    """Collects grids from the events of content.xml. Empty cells and rows are only counted until a filled one comes."""

    def __init__(self, label: str) -> None:
        self.label, self.grids = label, list[Grid]()
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._cell: dict[str, str] | None = None
        self._texts: list[str] = []
        self._has_paragraph = False
        self._ignored_depth = 0
        self._cell_count = 0
        self._begin_sheet({})
        self._begin_row({})

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self._ignored_depth or name in _NO_CONTENT:
            self._ignored_depth += 1
        elif name in _CELLS:
            self._cell, self._texts, self._has_paragraph = attributes, [], False
        elif name == "text:p":
            self._texts += ["\n"] * self._has_paragraph
            self._has_paragraph = True
        elif name in _WHITESPACE:
            self._texts.append(_WHITESPACE[name] * min(int(attributes.get("text:c", 1)), _MOST_SPACES))
        elif name == "table:table-row":
            self._begin_row(attributes)
        elif name == "table:table":
            self._begin_sheet(attributes)
        elif name == "style:style":
            self._style = attributes.get("style:name", "")
        elif name == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._cell is not None and self._has_paragraph and not self._ignored_depth:
            self._texts.append(text)

    def end(self, name: str) -> None:
        if self._ignored_depth:
            self._ignored_depth -= 1
        elif name in _CELLS and self._cell is not None:
            self._end_cell(self._cell, "".join(self._texts) if self._has_paragraph else None)
            self._cell = None
        elif name == "table:table-row":
            self._end_row()
        elif name == "table:table":
            fill_merged(self._rows, self._merged, self._where)
            self.grids.append(self._grid)

    def _begin_sheet(self, attributes: dict[str, str]) -> None:
        self._rows: list[list[Any]] = []
        self._unusable: dict[Cell, str] = {}
        self._hidden_rows: set[int] = set()
        self._merged: list[tuple[Cell, Cell]] = []
        self._row_number, self._width = 0, 0
        title, is_hidden = attributes.get("table:name", ""), attributes.get("table:style-name") in self._hidden_styles
        self._where = f"{self.label}: sheet {title}"
        self._grid = Grid(self._rows, title, "", self._unusable, is_hidden=is_hidden, hidden_rows=self._hidden_rows)

    def _begin_row(self, attributes: dict[str, str]) -> None:
        self._row: list[Any] = []
        self._causes: dict[int, str] = {}
        self._column, self._row_attributes = 0, attributes

    def _end_cell(self, attributes: dict[str, str], shown: str | None) -> None:
        first = self._column
        self._column += max(int(attributes.get("table:number-columns-repeated", 1)), 1)
        value, cause = _value(attributes, shown)
        if value == "" and not cause:
            return
        require_extent(1, self._column, self._where)
        self._row += [""] * (first - len(self._row)) + [value] * (self._column - first)
        if cause:
            self._causes |= dict.fromkeys(range(first, self._column), cause)
        if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
            self._merged.append(((self._row_number, first), (self._row_number + height - 1, first)))

    def _end_row(self) -> None:
        first = self._row_number
        self._row_number += max(int(self._row_attributes.get("table:number-rows-repeated", 1)), 1)
        if not self._row:
            return
        self._width = max(self._width, len(self._row))
        require_extent(self._row_number, self._width, self._where)
        limits.require_at_most(limits.MAX_LINES, self._row_number, "rows", self._where)
        # Repeats cost a file nothing, so they count over all its sheets.
        self._cell_count += (self._row_number - len(self._rows)) * len(self._row)
        limits.require_at_most(limits.MAX_CELLS, self._cell_count, "cells", self.label)
        self._rows += ([] for _ in range(first - len(self._rows)))
        for row in range(first, self._row_number):
            self._rows.append(self._row.copy())
            self._unusable |= {(row, column): cause for column, cause in self._causes.items()}
            if self._row_attributes.get("table:visibility", "visible") != "visible":
                self._hidden_rows.add(row)


def _value(attributes: dict[str, str], shown: str | None) -> tuple[Any, str]:
    """A cell's value, and why it is unusable if it is."""
    kind, has_formula = attributes.get("office:value-type"), "table:formula" in attributes
    if attributes.get("calcext:value-type") == "error" or (has_formula and _ERROR.fullmatch(shown or "")):
        return "", shown_error(shown or "#")
    if kind in ("float", "percentage", "currency") and "office:value" in attributes:
        return float(attributes["office:value"]), ""
    if kind == "date":
        return datetime.fromisoformat(attributes["office:date-value"]), ""
    if kind == "boolean":
        return attributes.get("office:boolean-value") == "true", ""
    if kind == "time" and (parts := _LENGTH.fullmatch(attributes["office:time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if parts[1] else 1), ""
    is_uncalculated = has_formula and shown is None and kind != "string"  # empty text has an empty paragraph
    return shown or attributes.get("office:string-value", ""), UNCALCULATED if is_uncalculated else ""
