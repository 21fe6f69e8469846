"""Tables as text: CSV and TSV, with whichever delimiter the header has."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.tables.headers import LAYOUTS, Layout
from fastjss.formats.tables.sheet import HEADER_ROWS, Grid
from fastjss.formats.tables.sheet_writing import csv_bytes, unguarded
from fastjss.formats.tables.table_problem import problem_from_grids
from fastjss.formats.tables.table_writing import single_table
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

DELIMITERS = ",;\t|"


def read(source: Source, delimiter: str = ",") -> list[Problem]:
    """The problem in a table. `delimiter` counts only where the header shows none."""
    return [problem_from_grids([grid(source, LAYOUTS["operations"], delimiter)], source.label, source.name)]


def dump(problem: Problem, delimiter: str = ",") -> bytes:
    """A problem's operations as a table."""
    return csv_bytes(single_table(problem), delimiter)


def grid(source: Source, layout: Layout, usual: str = ",") -> Grid:
    """The cells of a file whose header has this layout."""
    text = source.text
    limits.require_few_lines(text, source.label)
    delimiter = max(usual + DELIMITERS, key=lambda mark: Grid(_top(text, mark)).header(layout)[1])
    rows = _rows(text, delimiter, source.label)
    limits.require_at_most(limits.MAX_COLUMNS, max(map(len, rows), default=0), "columns", source.label)
    if re.search(r"'\s*[=+\-@\t\r]", text):
        rows = [[unguarded(cell) for cell in row] for row in rows]
    return Grid(rows, delimiter=delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _top(text: str, delimiter: str) -> list[list[str]]:
    return list(islice(_reader(text[:100_000], delimiter, strict=False), HEADER_ROWS))


def _rows(text: str, delimiter: str, label: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        try:
            rows.extend(_reader(text, delimiter, strict=True))
        except csv.Error as error:
            if "expected after" not in str(error):
                raise
            rows.clear()  # text after a closing quote is mostly a stray space
            rows.extend(_reader(text, delimiter, strict=False))
    except csv.Error:
        cause = f"a quote is never closed, or a cell is longer than {csv.field_size_limit():,} characters"
        raise InputError(f"{label}: row {len(rows) + 1}: {cause}") from None
    return rows
