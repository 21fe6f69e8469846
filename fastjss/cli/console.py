"""Results on standard output, notes on standard error. Plain text: no markup is read, and nothing heavy is imported."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING
from unicodedata import combining, east_asian_width

import click

from fastjss.report.text import Cell, cell_text, printable

if TYPE_CHECKING:
    from fastjss.report.tables import Table

INTERRUPTED = 130  # the exit status that shells give a command ended by Ctrl-C
SHORT_TABLE = 20  # rows that are printed without --tables


def print_result(message: str = "") -> None:
    """Print to standard output."""
    click.echo("\n".join(map(printable, message.split("\n"))))


def print_note(message: str) -> None:
    """Print something that is not a result, to standard error."""
    click.echo("\n".join(map(printable, message.split("\n"))), err=True)


def on_terminal() -> bool:
    """Whether standard error is a terminal."""
    return sys.stderr.isatty()


def print_facts(facts: Iterable[tuple[str, Cell]]) -> None:
    """Print labelled values, one to a line."""
    lines = [(label, cell_text(value)) for label, value in facts]
    width = max(len(label) for label, _ in lines)
    for label, value in lines:
        click.echo(f"{click.style(label.ljust(width), bold=True)}  {value}")


def print_table(table: "Table", limit: int | None = None) -> None:
    """Print a table after an empty line: all its rows, or the first `limit`."""
    shown = table if limit is None else table.head(limit)
    cells = [[cell_text(cell) for cell in row] for row in (shown.columns, *shown.rows)]
    widths = [max(map(_width, column)) for column in zip(*cells)]
    numeric = shown.numeric()
    heading, *lines = (_line(row, widths, numeric) for row in cells)
    rule = "  ".join("-" * width for width in widths)
    click.echo("\n".join(["", click.style(printable(shown.title), bold=True), heading, rule, *lines]))
    if shown.note:
        print_result(shown.note)


def _line(cells: Sequence[str], widths: Sequence[int], numeric: Sequence[bool]) -> str:
    gaps = (" " * (width - _width(cell)) for cell, width in zip(cells, widths))
    return "  ".join(gap + cell if right else cell + gap for cell, gap, right in zip(cells, gaps, numeric)).rstrip()


def _width(text: str) -> int:
    """Terminal columns taken by `text`."""
    if text.isascii():
        return len(text)
    return sum(2 if east_asian_width(letter) in "WF" else not combining(letter) for letter in text)
