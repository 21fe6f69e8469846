"""A grid of cells, read as named columns under a header. Mistakes are noted with their cell, not raised."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np

from fastjss.formats.io.limits import MAX_COLUMNS, MAX_MISTAKES
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables import cells
from fastjss.formats.tables.headers import Layout, heading, is_remark
from fastjss.formats.tables.sheet_writing import DAY_ZERO, column_letters
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError, unknown

HEADER_ROWS = 60  # how far down a header may stand
_TOTAL = re.compile(r"(?i)(grand |sub)?totals?:?|sum:?")


@dataclass
class Grid:
    """Rows of cells; "" is an empty one. `spoiled` says why a cell at (row, column) has no usable value."""

    rows: Sequence[Sequence[Any]]
    title: str = ""
    delimiter: str = ""
    spoiled: Mapping[tuple[int, int], str] = field(default_factory=dict)
    is_file: bool = True

    def where(self, row: int, column: int | None = None) -> str:
        """A row or a cell as a spreadsheet shows it."""
        if not self.is_file:
            return f"{self.title}[{row - 1}]" if row else f"the columns of {self.title}"
        sheet = f"sheet {self.title}, " if self.title else ""
        return f"{sheet}row {row + 1}" + ("" if column is None else f", cell {column_letters(column)}{row + 1}")

    def header(self, layout: Layout) -> tuple[int, int]:
        """The row that has most of the required columns, and how many it has."""
        best = 0, 0
        for number, row in enumerate(self.rows[:HEADER_ROWS]):
            found = {name for cell in row[:MAX_COLUMNS] if isinstance(cell, str) for name in layout.meanings(cell)}
            best = max(best, (number, len(found.intersection(layout.required))), key=lambda pair: pair[1])
            if best[1] == len(layout.required):
                break
        return best


class Sheet:
    """The rows under a header, counted from 0, without empty rows, repeated headers and totals."""

    def __init__(self, grid: Grid, layout: Layout, notes: list[str], strict: bool = True) -> None:
        self.grid, self.notes, self.style = grid, notes, cells.Style(delimiter=grid.delimiter)
        self.top = grid.header(layout)[0]
        self.headers = list(grid.rows[self.top]) if grid.rows else []
        self.positions = self._positions(layout, strict)
        self.missing = [name for name in layout.required if name not in self.positions]
        if self.missing:
            found = ", ".join(quote(cell) for cell in self.headers[:12] if cell != "") or "nothing"
            cause = f"the header needs the columns {', '.join(layout.required)}, but lacks {', '.join(self.missing)}"
            notes.append(f"{grid.where(self.top)}: {cause}; found {found}")
        self.lines = [] if self.missing else self._lines()
        self._rows = [grid.rows[line] for line in self.lines]
        self._columns: dict[str, list[Any]] = {}
        self._noted: set[tuple[int, str]] = set()
        self._note_spoiled()
        if strict:
            self._note_strays()

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def where(self, row: int, name: str = "") -> str:
        """A cell, or a row, for a message."""
        return self.grid.where(self.lines[row], self.positions.get(name)) + (f" ({name})" if name else "")

    def note(self, row: int, name: str, cause: str) -> None:
        """Note a mistake in a cell, unless one has been noted there."""
        if (row, name) not in self._noted:
            self._noted.add((row, name))
            if len(self.notes) <= MAX_MISTAKES:
                self.notes.append(f"{self.where(row, name)}: {cause}")

    def unit(self, name: str) -> str | None:
        """The time unit in a column's header."""
        return heading(self.headers[self.positions[name]])[1] if name in self else None

    def column(self, name: str) -> list[Any]:
        """A column's cells as they stand; empty ones if there is no such column."""
        if name not in self._columns:
            at = self.positions.get(name)
            column = [""] * len(self) if at is None else [row[at] if at < len(row) else "" for row in self._rows]
            if not self.grid.delimiter and bool in set(map(type, column)):  # True would pass for the number 1
                column = [str(cell).upper() if isinstance(cell, bool) else cell for cell in column]
            self._columns[name] = column
        return self._columns[name]

    def distinct(self, names: Iterable[str]) -> Iterable[Any]:
        """The different cells of these columns."""
        return chain.from_iterable(set(self.column(name)) for name in names if name in self)

    def parsed(self, name: str, parse: Callable[[Any], Any]) -> list[Any]:
        """A column through `parse`, which sees each different cell once. None stands for a mistake."""
        column, values, causes = self.column(name), dict[Any, Any](), dict[Any, str]()
        for cell in dict.fromkeys(column):
            try:
                values[cell] = parse(cell)
            except InputError as error:
                causes[cell] = str(error)
        if causes:
            for row, cell in enumerate(column):
                if cell in causes:
                    self.note(row, name, causes[cell])
        return list(map(values.get, column))

    def texts(self, name: str) -> list[str]:
        """A column of names."""
        return self.parsed(name, cells.text)

    def numbers(
        self, name: str, is_time: bool = False, date_to_time: Callable[[datetime], float] | None = None
    ) -> Floats:
        """A column of numbers, lengths of time or, given `date_to_time`, moments. NaN is an empty or wrong cell."""
        style, unit = self.style, self.unit(name) if is_time else None
        as_written = unit in (None, style.unit)

        dates: set[Any] = set()

        def parse(cell: Any) -> float | None:
            if as_written and type(cell) is str and cell.isdecimal() and len(cell) < 20:
                return float(cell)
            if date_to_time is None:
                return cells.length(cell, style, unit) if is_time else cells.number(cell, style)
            value = cells.moment(cell, style, unit)
            if not isinstance(value, datetime):
                return value
            dates.add(cell)
            return date_to_time(value)

        values = np.array(self.parsed(name, parse), dtype=np.float64) if name in self else np.full(len(self), np.nan)
        if date_to_time and style.start and name in self:
            self._note_serials(name, values, dates, (style.start - DAY_ZERO).days)
        return values

    def _note_serials(self, name: str, values: Floats, dates: set[Any], today: int) -> None:
        """A date that lost its format shows as a count of days. Suspect one among dates, or a whole column of them."""
        near = (values > today - 366) & (values < today + 3 * 366)
        if dates or (near | np.isnan(values)).all():
            for row in np.flatnonzero(near).tolist():
                if (cell := self.column(name)[row]) not in dates and not cells.text(cell)[-1].isalpha():
                    self.note(row, name, "this may be a date that lost its format; write the date, or add a unit")

    def _positions(self, layout: Layout, strict: bool) -> dict[str, int]:
        """Give each header its column; the least vague ones choose first."""
        positions: dict[str, int] = {}
        headers = {at: cell for at, cell in enumerate(self.headers) if cells.text(cell)}
        for at in sorted(headers, key=lambda at: _vagueness(cells.text(headers[at]), layout)):
            header, meanings = cells.text(headers[at]), layout.meanings(headers[at])
            if free := [name for name in meanings if name not in positions]:
                positions[free[0]] = at
            elif meanings and not is_remark(header) and (strict or header.lower() in layout.columns):
                other = quote(headers[positions[meanings[0]]])
                cause = f"{quote(header)} and {other} both mean {meanings[0]}; put # before the one to ignore"
                self.notes.append(f"{self.grid.where(self.top, at)}: {cause}")
            elif strict and not is_remark(header) and self.grid.header(layout)[1]:
                cause = unknown("column", header[:60], layout.columns)
                self.notes.append(f"{self.grid.where(self.top, at)}: {cause}; to ignore it, put # before its name")
        return positions

    def _lines(self) -> list[int]:
        """The grid's rows that hold data. Most are recognised at a glance by their first and last named cell."""
        first, last = min(self.positions.values()), max(self.positions.values())
        unusual = {"", self.headers[first]}
        unusual |= {cell for cell in {row[first] for row in self.grid.rows if len(row) > first} if _is_unusual(cell)}
        return [
            line
            for line, row in enumerate(self.grid.rows[self.top + 1 :], self.top + 1)
            if (len(row) > last and row[first] not in unusual) or self._is_data(line, row)
        ]

    def _is_data(self, line: int, row: Sequence[Any]) -> bool:
        named = {name: cells.text(row[at]) for name, at in self.positions.items() if at < len(row)}
        filled = [word for word in named.values() if word]
        if not filled:
            return any((line, at) in self.grid.spoiled for at in self.positions.values())
        if len(filled) == 1 < len(self.positions) and filled[0].startswith("# "):
            return False
        if "duration" in named and _TOTAL.fullmatch(filled[0]) and not (named.get("job") and named.get("machine")):
            return False
        return list(row) != self.headers

    def _note_spoiled(self) -> None:
        names = {at: name for name, at in self.positions.items()}
        rows = dict(zip(self.lines, range(len(self)))) if self.grid.spoiled else {}
        for (line, at), cause in self.grid.spoiled.items():
            if line in rows and at in names:
                self.note(rows[line], names[at], cause)

    def _note_strays(self) -> None:
        """Cells under no header are lost data, but for those left of the table: a data frame saves its index there."""
        width = len(self.headers)
        gaps = [at for at in range(min(self.positions.values(), default=0), width) if not cells.text(self.headers[at])]
        if not gaps and max(map(len, self._rows), default=0) <= width:
            return
        hint = "; a decimal comma needs quotes" if self.grid.delimiter == "," else ""
        for line, row in zip(self.lines, self._rows):
            for at in chain(gaps, range(width, len(row))):
                if at < len(row) and row[at] != "" and cells.text(row[at]) and len(self.notes) <= MAX_MISTAKES:
                    self.notes.append(f"{self.grid.where(line, at)}: {quote(row[at])} stands under no header{hint}")


def _vagueness(header: str, layout: Layout) -> tuple[bool, bool, int]:
    return header.lower() not in layout.columns, is_remark(header), len(layout.meanings(header))


def _is_unusual(cell: Any) -> bool:
    return isinstance(cell, str) and (cell[:1] in "# " or cell.isspace() or bool(_TOTAL.fullmatch(cell)))


class Names:
    """Numbers for names, in order of appearance. Spellings that differ only in case or spaces are one name."""

    def __init__(self, declared: Iterable[str] = ()) -> None:
        self.names = list(dict.fromkeys(declared))
        self._exact = {name: number for number, name in enumerate(self.names)}
        self._folded: dict[str, int] = {}
        for number, name in enumerate(self.names):
            self._folded.setdefault(cells.folded(name), number)

    def find(self, name: str) -> int:
        """A name's number, or -1."""
        return self._exact[name] if name in self._exact else self._folded.get(cells.folded(name), -1)

    def add(self, name: str) -> int:
        """A name's number, new if need be; -1 for no name."""
        if not name:
            return -1
        if (number := self.find(name)) < 0:
            number = self._exact[name] = self._folded[cells.folded(name)] = len(self.names)
            self.names.append(name)
        return number

    def spelled(self, name: str) -> str:
        """A name as it was first spelled."""
        return self.names[self.add(name)] if name else ""
