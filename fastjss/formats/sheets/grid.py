"""The cells of one sheet, as every spreadsheet reader returns them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fastjss.formats.io import limits

Cell = tuple[int, int]  # row and column, from 0
UNCALCULATED = (  # unless told to recalculate, LibreOffice keeps a placeholder of 0
    "this formula has no value yet; open the workbook in a spreadsheet and save it "
    "(in LibreOffice, press Ctrl+Shift+F9 first)"
)


@dataclass
class Grid:
    """Rows of cells; "" is an empty one.

    `unusable` says why a cell has no value although it is not empty. A grid that was rearranged from others has a
    `locate` that says where each cell came from.
    """

    rows: Sequence[Sequence[Any]]
    title: str = ""
    delimiter: str = ""
    unusable: Mapping[Cell, str] = field(default_factory=dict)
    is_file: bool = True
    is_hidden: bool = False
    hidden_rows: Collection[int] = ()
    locate: Callable[[int, int | None], str] | None = None

    def where(self, row: int, column: int | None = None) -> str:
        """A row or a cell as a spreadsheet shows it."""
        if self.locate:
            return self.locate(row, column)
        if not self.is_file:
            return f"{self.title}[{row - 1}]" if row else f"the columns of {self.title}"
        sheet = f"sheet {self.title}, " if self.title else ""
        return f"{sheet}row {row + 1}" + ("" if column is None else f", cell {column_letters(column)}{row + 1}")

    def cell(self, row: int, column: int) -> Any:
        """A cell; empty beyond the end of its row."""
        return self.rows[row][column] if row < len(self.rows) and 0 <= column < len(self.rows[row]) else ""


def column_letters(column: int) -> str:
    """A for column 0, AA for column 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def shown_error(error: str) -> str:
    """Why a cell such as #N/A is unusable."""
    return f"the cell shows the error {error[:40]}"


def require_extent(rows: int, columns: int, where: str) -> None:
    """Refuse a sheet whose last filled cell lies beyond the limits."""
    limits.require_at_most(limits.MAX_COLUMNS, columns, "columns", where)
    limits.require_at_most(limits.MAX_CELLS, rows * columns, "cells up to the last filled one", where)


def fill_merged(rows: list[list[Any]], ranges: Iterable[tuple[Cell, Cell]], where: str) -> None:
    """Give every row of each merged range its value, which a file keeps in the first row only.

    A range is its first and its last cell. The value stays in the range's first column.
    """
    filled = 0
    for (top, left), (bottom, _) in ranges:
        if top < len(rows) and left < len(rows[top]) and (value := rows[top][left]) != "":
            below = rows[top + 1 : bottom + 1]
            filled += len(below)
            limits.require_at_most(limits.MAX_CELLS, filled, "merged cells", where)
            for row in below:
                row.extend([""] * (left + 1 - len(row)))
                row[left] = value
