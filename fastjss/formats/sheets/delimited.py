"""Tables as text: CSV and TSV, with whichever delimiter the header has."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.sheets.writing import unguarded
from fastjss.model.errors import InputError

_DELIMITERS = ",;\t|"
_AS_TEXT = re.compile(r'^="([^"]*)"$')
_TOP_CHARACTERS = 100_000  # hold the rows in which a header is looked for


def grid(source: Source, header_score: Callable[[Grid], int], usual: str = ",") -> Grid:
    """The cells of a file, cut at the delimiter that gives the best header, or else the most cells in a row."""
    text = source.text
    limits.require_few_lines(text, source.label)

    def score(delimiter: str) -> tuple[int, int]:
        top = _top(text, delimiter)
        found = header_score(Grid(top, delimiter=delimiter))
        widths = sorted(map(len, filter(None, top))) or [0]
        return found, 0 if found > 1 else widths[len(widths) // 2]

    delimiter = max(usual + _DELIMITERS, key=score)
    rows = _rows(text, delimiter, source.label)
    limits.require_at_most(limits.MAX_COLUMNS, max(map(len, rows), default=0), "columns", source.label)
    if '="' in text:  # exports write ="007" to keep Excel from dropping the zeros
        rows = [[_AS_TEXT.sub(r"\1", cell) if cell[:1] == "=" else cell for cell in row] for row in rows]
    if re.search(r"'\s*[=+\-@\t\r]", text):
        rows = [[unguarded(cell) for cell in row] for row in rows]
    return Grid(rows, delimiter=delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _top(text: str, delimiter: str) -> list[list[str]]:
    return list(islice(_reader(text[:_TOP_CHARACTERS], delimiter, strict=False), limits.MAX_HEADER_ROW))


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
