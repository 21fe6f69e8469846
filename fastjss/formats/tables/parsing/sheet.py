"""A grid of cells, read as named columns under a header. Mistakes are listed with their cell, not raised."""

import re
from collections.abc import Callable, Iterable, KeysView, Sequence
from datetime import datetime
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from fastjss.formats.io.limits import MAX_MISTAKES
from fastjss.formats.sheets.grid import Grid, shown_error
from fastjss.formats.spec.clock import UNITS
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import Notes, listed
from fastjss.formats.tables.parsing import cells, rows
from fastjss.formats.tables.parsing.columns import match_columns
from fastjss.formats.tables.parsing.headers import Header, parse_header
from fastjss.formats.tables.parsing.layouts import Layout
from fastjss.formats.tables.parsing.numeric_dates import may_be_dates, numeric_dates
from fastjss.formats.words.columns import OTHER_TIME_UNITS
from fastjss.formats.words.spelling import keys
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError

_OTHER_TIME_UNITS = keys(OTHER_TIME_UNITS)
_SHOWN_HEADERS = 12
_FOOTER_STARTS = {"page", "seit", "prin", "gedr", "expo", "gene"}  # of footers that fill two cells
_EXACT_DIGITS = 20  # more digits than this are left to the careful parser
# A spreadsheet's errors as text, in several languages.
_ERROR = re.compile(r"#(?:N/[ABD]|N\.D\.|NV|[¡¿]?[A-ZÄÖÜÚ]{3,9}(?:/0)?[!?])|(?:Err|Fehler|Fout) ?:5\d\d|#{4,}")


class Log(Notes):
    """The notes on a table, its mistakes, and the parts of it that were not used."""

    def __init__(self) -> None:
        super().__init__()
        self.mistakes: list[str] = []
        self.unused: list[str] = []


class Sheet:
    """The rows under a header, counted from 0, without empty rows, repeated headers, totals and footers.

    `lines` holds each row's number in the grid, and `skipped` those of the totals and footers. `own_units`
    names the columns whose cells are not in the unit of the header or of the problem.
    """

    def __init__(self, grid: Grid, layout: Layout, log: Log) -> None:
        self.grid, self.layout, self.log = grid, layout, log
        self.notation = cells.Notation(delimiter=grid.delimiter)
        self.top, self._last_header_row, self.headers = rows.header_rows(grid, layout)
        self.positions, self.meanings, self.unused = match_columns(self.headers, layout)
        present = {layout.stand_ins.get(name, name) for name in self.positions}
        self.missing = [name for name in layout.required if name not in present]
        if self.missing:
            log.mistakes.append(f"{grid.where(self.top)}: {self._lack()}")
        self.skipped: list[int] = []
        self.own_units: set[str] = set()
        self._columns: dict[int, list[Any]] = {}
        self._distinct: dict[int, KeysView[Any]] = {}
        self.lines = [] if self.missing else list(range(self._last_header_row + 1, len(grid.rows)))
        if self.lines:
            self._keep_data_rows()
        self._reported: set[tuple[int, str]] = set()

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def where(self, row: int, name: str = "") -> str:
        """A cell, or a row, for a message."""
        if name not in self:
            name = next((own for own in self.positions if self.layout.stand_ins.get(own) == name), name)
        return self.grid.where(self.lines[row], self.positions.get(name)) + (f" ({name})" if name else "")

    def report(self, row: int, name: str, cause: str) -> None:
        """List a mistake in a cell, unless one has been listed there."""
        if (key := (self.lines[row], name)) not in self._reported:
            self._reported.add(key)
            if len(self.log.mistakes) <= MAX_MISTAKES:
                self.log.mistakes.append(f"{self.where(row, name)}: {cause}")

    def report_header(self, at: int, cause: str) -> None:
        """List a mistake in the header at this position."""
        self.log.mistakes.append(f"{self.grid.where(self.top, at)}: {cause}")

    def title(self, name: str) -> str:
        """A column's header as the user wrote it."""
        return cells.text(self.headers[self.positions[name]])

    def flag(self, name: str, header: object) -> str:
        """The option that makes a header of this sheet one of our columns, ready to be pasted."""
        sheet = "" if self.layout.kind in ("operations", "jobs") else f"{self.layout.kind}."
        text = f"{sheet}{name}={' '.join(cells.text(header).split())}"
        return f"--column {text}" if re.fullmatch(r"[\w.=-]+", text) else f'--column "{text}"'

    def header(self, name: str) -> Header:
        """The parts of a column's header."""
        return parse_header(self.headers[self.positions[name]]) if name in self else Header()

    def unexplained(self) -> list[int]:
        """The positions of the unused columns, but for those that the user has named or marked with #."""
        titles = {at: cells.text(self.headers[at]) for at in self.unused}
        return [at for at, title in titles.items() if title[0] != "#" and not self.layout.named_column(title)]

    def rename(self, name: str, new_name: str) -> None:
        """Let a column serve as another."""
        self.copy(name, new_name)
        del self.positions[name]

    def copy(self, name: str, new_name: str) -> None:
        """Let a column also serve as another."""
        self.positions[new_name], self.meanings[new_name] = self.positions[name], self.meanings[name]

    def set_aside(self, name: str) -> None:
        """Count a column among the unused ones."""
        self.unused[self.positions.pop(name)] = None

    def keep(self, kept: Sequence[int]) -> None:
        """Go on with these rows only. A row may be named many times."""
        self.lines, self._distinct = [self.lines[row] for row in kept], {}
        self._columns = {at: [column[row] for row in kept] for at, column in self._columns.items()}

    def replace(self, name: str, column: list[Any]) -> None:
        """Give a column other cells."""
        self._columns[self.positions[name]] = column
        self._distinct.pop(self.positions[name], None)

    def column(self, name: str) -> list[Any]:
        """A column's cells as they stand; empty ones if there is no such column."""
        return self.cells_at(self.positions[name]) if name in self else [""] * len(self)

    def cells_at(self, at: int) -> list[Any]:
        """The cells under the header at this position."""
        if at not in self._columns:
            try:
                column = list(map(itemgetter(at), map(self.grid.rows.__getitem__, self.lines)))
            except IndexError:  # some row ends early
                column = [self.grid.cell(line, at) for line in self.lines]
            if not self.grid.delimiter and bool in set(map(type, column)):  # True would pass for the number 1
                column = [str(cell).upper() if isinstance(cell, bool) else cell for cell in column]
            self._columns[at] = column
        return self._columns[at]

    def distinct_at(self, at: int) -> KeysView[Any]:
        """The different cells under the header at this position, in their order."""
        if at not in self._distinct:
            self._distinct[at] = dict.fromkeys(self.cells_at(at)).keys()
        return self._distinct[at]

    def distinct(self, names: Iterable[str]) -> Iterable[Any]:
        """The different cells of these columns."""
        return chain.from_iterable(self.distinct_at(self.positions[name]) for name in names if name in self)

    def names_at(self, at: int) -> set[str]:
        """The different texts under the header at this position."""
        return set(map(cells.text, self.distinct_at(at))) - {""}

    def parsed(self, name: str, parse: Callable[[Any], Any]) -> list[Any]:
        """A column through `parse`, which sees each different cell once. None stands for a mistake."""
        column, values, causes = self.column(name), dict[Any, Any](), dict[Any, str]()
        for cell in self.distinct([name]) if name in self else column[:1]:
            try:
                values[cell] = parse(cell)
            except InputError as error:
                causes[cell] = str(error)
        if causes:
            for row, cell in enumerate(column):
                if cell in causes:
                    self.report(row, name, causes[cell])
        return list(map(values.get, column))

    def texts(self, name: str) -> list[str]:
        """A column of names."""
        return self.parsed(name, cells.text)

    def numbers(self, name: str) -> Floats:
        """A column of numbers. NaN is an empty or wrong cell, here and in the next two."""
        return self._floats(name, lambda cell: cells.number(cell, self.notation), as_written=True)

    def lengths(self, name: str) -> Floats:
        """A column of lengths of time in the problem's unit, not rounded."""
        own = self.header(name)
        if self.notation.unit and not own.unit and _OTHER_TIME_UNITS.intersection(own.aside):
            cause = f"the unit of {quote(self.title(name))} cannot be converted; use one of {', '.join(UNITS)}"
            self.report_header(self.positions[name], cause)
        as_written = own.unit in (None, self.notation.unit) and not own.colon
        return self._floats(name, lambda cell: cells.length(cell, self.notation, own), as_written)

    def moments(self, name: str, date_to_time: Callable[[datetime, bool], float]) -> Floats:
        """A column of points in time. `date_to_time` gets a date, and whether that came without a time of day."""
        header, dates = self.header(name), self.numeric_dates(name)
        dated: set[Any] = set()

        def parse(cell: Any) -> float | None:
            value = cells.moment(cell := dates.get(cell, cell), self.notation, header)
            if not isinstance(value, datetime):
                return value
            dated.add(cell)
            return date_to_time(value, cells.is_whole_day(cell))

        times = self._floats(name, parse, as_written=not dates and header.unit in (None, self.notation.unit))
        others = [cell for cell in self.distinct([name]) if dates.get(cell, cell) not in dated] if dated else []
        if numbers := sorted(text for text in map(cells.text, others) if text[-1:].isdigit()):
            self.log.warn(
                f"Among the dates under {quote(self.title(name))}, these count from the start: {listed(numbers)}."
            )
        if not (dated or header.unit) and name in ("due", "deadline") and may_be_dates(times):
            advice = "If they are dates, write them like 2027-03-25" + " and add the setting start" * (
                not self.notation.start
            )
            self.log.warn(f"Numbers under {quote(self.title(name))} are read as times counted from 0. {advice}.")
        return times

    def numeric_dates(self, name: str, only_dates: bool = False) -> dict[Any, datetime]:
        """The dates that numbers in a column stand for, such as 20270310 or a spreadsheet's count of days."""
        if name not in self or self.header(name).unit:
            return {}
        try:
            dates = numeric_dates(self.distinct_at(self.positions[name]), self.notation, self.title(name), only_dates)
        except InputError as error:
            self.report_header(self.positions[name], str(error))
            return {}
        if dates:
            self.own_units.add(name)
            cell = min(dates, key=dates.__getitem__)
            self.log.fact(
                f"Numbers under {quote(self.title(name))} are dates: {cells.text(cell)} is {dates[cell].date()}."
            )
        return dates

    def report_unusable_cells(self) -> None:
        """List errors such as #N/A, and formulas without a value, in the columns that are used."""
        names = {at: name for name, at in self.positions.items()}
        row_of = dict(zip(self.lines, range(len(self)))) if self.grid.unusable else {}
        for (line, at), cause in self.grid.unusable.items():
            if line in row_of and at in names:
                self.report(row_of[line], names[at], cause)
            elif line == self.top:
                self.report_header(at, cause)
        for name in self.positions:
            errors = {cell for cell in self.distinct([name]) if _is_error(cell)}
            for row, cell in enumerate(self.column(name)) if errors else ():
                if cell in errors:
                    self.report(row, name, shown_error(cell.strip()))

    def report_cells_without_header(self) -> None:
        """Cells under no header are lost data, but for those left of the table: a data frame saves its index there."""
        width, grid = len(self.headers), self.grid
        gaps = [at for at in range(min(self.positions.values(), default=0), width) if not cells.text(self.headers[at])]
        if not gaps and max(map(len, grid.rows), default=0) <= width:
            return
        hint = "; a decimal comma needs quotes" if grid.delimiter == "," else ""
        for line in self.lines:
            row = grid.rows[line]
            for at in chain(gaps, range(width, len(row))):
                if at < len(row) and row[at] != "" and cells.text(row[at]) and len(self.log.mistakes) <= MAX_MISTAKES:
                    self.log.mistakes.append(f"{grid.where(line, at)}: {quote(row[at])} stands under no header{hint}")

    def _floats(self, name: str, parse: Callable[[Any], float | None], as_written: bool) -> Floats:
        def quick(cell: Any) -> float | None:
            is_digits = as_written and type(cell) is str and cell.isdecimal() and len(cell) < _EXACT_DIGITS
            return float(cell) if is_digits else parse(cell)

        return np.array(self.parsed(name, quick), dtype=np.float64) if name in self else np.full(len(self), np.nan)

    def _lack(self) -> str:
        found = ", ".join(quote(cell) for cell in self.headers[:_SHOWN_HEADERS] if cell != "") or "nothing"
        cause = f"the header needs the columns {', '.join(self.layout.required)}, but lacks {', '.join(self.missing)}"
        if self.layout.kind == "plan" or not any(self.headers):
            return f"{cause}; found {found}"
        per_piece = f", or {self.flag('time_per_piece', 'HEADER')}" * (
            "duration" in self.missing and "time_per_piece" in self.layout.columns
        )
        flags = " ".join(self.flag(name, "HEADER") for name in self.missing)
        return f"{cause}; found {found}. Name yours with {flags}{per_piece}"

    def _keep_data_rows(self) -> None:
        """Drop the rows that hold no data. Most are recognised at a glance: two of their cells are filled as usual."""
        needed = sorted(
            at for name, at in self.positions.items() if self.layout.stand_ins.get(name, name) in self.layout.required
        )
        first = self.positions.get("job", needed[0])
        second = self.positions.get("machine", self.positions.get("work_centre", needed[-1]))
        self._titles = {tuple(row) for row in self.grid.rows[: self._last_header_row + 1]}
        unusual = {"", *(cell for row in self._titles for cell in row)}
        present = chain(self.distinct_at(first), self.distinct_at(second))
        doubtful = {cell for cell in present if cell in unusual or _is_unusual(cell)}
        if doubtful:
            pairs = enumerate(zip(self.lines, self.cells_at(first), self.cells_at(second)))
            self.keep(
                [
                    row
                    for row, (line, one, other) in pairs
                    if (one not in doubtful and other not in doubtful) or self._is_data(line, self.grid.rows[line])
                ]
            )

    def _is_data(self, line: int, row: Sequence[Any]) -> bool:
        named = {name: cells.text(row[at]) for name, at in self.positions.items() if at < len(row)}
        filled = [word for word in named.values() if word]
        if not filled:
            return any((line, at) in self.grid.unusable for at in self.positions.values())
        if (len(filled) == 1 < len(self.positions) and filled[0].startswith("# ")) or tuple(row) in self._titles:
            return False
        everything = [text for cell in row if (text := cells.text(cell))]
        if self.layout.kind == "operations":
            is_skipped = self._is_total_or_footer(line, named, everything)
        else:
            is_skipped = len(everything) == 1 < len(self.positions) and rows.is_footer(everything)
            is_skipped &= self.layout.kind not in ("jobs", "machines")
        self.skipped += [line] * is_skipped
        return not is_skipped

    def _is_total_or_footer(self, line: int, named: dict[str, str], everything: list[str]) -> bool:
        job, machine = named.get("job"), named.get("machine") or named.get("work_centre")
        has_time = any(text for name, text in named.items() if self.layout.stand_ins.get(name, name) == "duration")
        if job and machine:
            return all(len(text) > 2 and not text.strip("-=_") for text in everything) or (
                not has_time and rows.is_footer(everything)
            )
        if machine:
            return rows.is_total(machine) or (not has_time and rows.is_footer(everything))
        below = [cells.text(self.grid.cell(line + 1, at)) for at in self.positions.values()]
        if (
            job
            and not has_time
            and sum(map(bool, below)) > 1
            and not cells.text(self.grid.cell(line + 1, self.positions["job"]))
        ):
            return False  # it names the job of the rows below
        return any(map(rows.is_total, everything)) or rows.is_footer(everything)


def _is_error(cell: Any) -> bool:
    return type(cell) is str and ("#" in cell or ":" in cell) and bool(_ERROR.fullmatch(cell.strip()))


def _is_unusual(cell: Any) -> bool:
    return isinstance(cell, str) and (cell[:1] in "# -=_" or cell.isspace() or cell[:4].lower() in _FOOTER_STARTS)
