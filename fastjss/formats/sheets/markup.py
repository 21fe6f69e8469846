"""Tables in HTML and in Excel's XML of 2003. Web-based systems export both under the name .xls."""

from html.parser import HTMLParser
from typing import Any

from fastjss.formats.io.source import Source
from fastjss.formats.sheets.grid import Cell, Grid, fill_merged, require_extent

_CELLS = ("td", "th", "cell")
_NO_CONTENT = ("script", "style", "comment")


def grids(source: Source) -> list[Grid]:
    """A grid for each table."""
    reader = _Reader(source.label)
    try:
        reader.feed(source.text)
        reader.close()
    except AssertionError as error:  # what HTMLParser raises for a broken declaration
        raise ValueError(error) from None
    reader.end_table()
    return reader.grids


class _Reader(HTMLParser):
    """Collects grids. A table inside a table counts as the next one."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self.label, self.grids = label, list[Grid]()
        self._title = ""
        self._rows: list[list[Any]] = []
        self._merged: list[tuple[Cell, Cell]] = []
        self._covered_until: dict[int, int] = {}  # by column: the last row of a cell that reaches down
        self._texts: list[str] | None = None
        self._cell: Cell = 0, 0
        self._column, self._width = 0, 0
        self._is_number = self._is_ignored = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        name, attributes = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if name in (*_CELLS, "tr", "row", "table"):
            self._end_cell()
        if name in _NO_CONTENT:
            self._is_ignored = True
        elif name == "worksheet":
            self._title = attributes.get("name", "")
        elif name == "table":
            self.end_table()
        elif name in ("tr", "row"):
            count = max(_number(attributes, "index", 0), len(self._rows) + 1)
            require_extent(count, max(self._width, 1), self.label)
            self._rows += ([] for _ in range(count - len(self._rows)))
            self._column = 0
        elif name in _CELLS and self._rows:
            self._begin_cell(attributes)
        elif name == "data":
            self._is_number = attributes.get("type") == "Number"
        elif name == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        if name in _NO_CONTENT:
            self._is_ignored = False
        elif name in _CELLS:
            self._end_cell()
        elif name == "table":
            self.end_table()

    def handle_data(self, data: str) -> None:
        if self._texts is not None and not self._is_ignored:
            self._texts.append(data)

    def end_table(self) -> None:
        self._end_cell()
        if self._rows:
            fill_merged(self._rows, self._merged, self.label)
            self.grids.append(Grid(self._rows, self._title or f"Table {len(self.grids) + 1}"))
        self._rows = []
        self._merged = []
        self._covered_until = {}
        self._width = 0

    def _begin_cell(self, attributes: dict[str, str]) -> None:
        row, column = len(self._rows) - 1, max(_number(attributes, "index", 0) - 1, self._column)
        while self._covered_until.get(column, -1) >= row:
            column += 1
        self._column = column + max(_number(attributes, "colspan", 1), _number(attributes, "mergeacross", 0) + 1)
        self._width = max(self._width, self._column)
        require_extent(row + 1, self._width, self.label)
        if below := max(_number(attributes, "rowspan", 1) - 1, _number(attributes, "mergedown", 0)):
            self._merged.append(((row, column), (row + below, column)))
            self._covered_until |= dict.fromkeys(range(column, self._column), row + below)
        self._cell, self._texts, self._is_number = (row, column), [], False

    def _end_cell(self) -> None:
        if self._texts is not None:
            text, row = " ".join("".join(self._texts).split()), self._rows[self._cell[0]]
            row += [""] * (self._cell[1] - len(row)) + [float(text) if self._is_number and text else text]
        self._texts = None


def _number(attributes: dict[str, str], name: str, default: int) -> int:
    value = attributes.get(name, "").strip()
    return int(value) if value.isascii() and value.isdigit() and len(value) < 12 else default
