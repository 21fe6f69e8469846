"""Shifts and holidays that lack a column of days or a header."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.dates import looks_like_date
from fastjss.formats.spec.shifts import spell_days, weekdays
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import Layout
from fastjss.formats.tables.reshaping.builder import GridBuilder
from fastjss.formats.words.labels import OVERTIME
from fastjss.formats.words.spelling import key_of
from fastjss.model.errors import InputError

_LEAST_WEEKDAY_COLUMNS = 5


def from_weekday_columns(grid: Grid, layout: Layout) -> Grid:
    """Shifts with a column to tick for each weekday, with one column of days instead. Others are left as they are."""
    top, count = layout.find_header(grid)
    if count == len(layout.required):
        return grid
    header, days = grid.rows[top], dict[int, list[int]]()
    titles = {at: cells.text(cell) for at, cell in enumerate(header) if not layout.meanings(cell)}
    for _ in range(2):  # the days that are clear at first tell the language of the others
        for at, title in titles.items():
            with suppress(InputError):
                days[at] = weekdays(title, [titles[clear] for clear in days])
    if len(days) < _LEAST_WEEKDAY_COLUMNS:
        return grid
    table, others = GridBuilder(grid), [at for at in range(len(header)) if at not in days]
    for line in range(top, len(grid.rows)):
        try:
            ticked = [day for at in days if line > top and _is_ticked(grid.cell(line, at)) for day in days[at]]
        except InputError as error:
            raise InputError(f"{grid.where(line)}: under a weekday, {error}") from None
        if ticked or line == top:
            values = [spell_days(ticked) or "days", *(grid.cell(line, at) for at in others)]
            table.add([(grid, line, at) for at in (min(days), *others)], values)
    return table.grid()


def from_overtime_sheet(grid: Grid, layouts: Mapping[str, Layout]) -> Grid | None:
    """A sheet Overtime with a date, a start and an end, as one of shifts; None for any other sheet."""
    if key_of(grid.title) not in OVERTIME:
        return None
    shifts, rows = layouts["shifts"], list(grid.rows)
    top, count = shifts.find_header(grid)
    for at, cell in enumerate(rows[top]) if count < len(shifts.required) else ():
        if not shifts.meanings(cell) and any(each.name == "date" for each in layouts["holidays"].meanings(cell)):
            rows[top] = [*rows[top][:at], "days", *rows[top][at + 1 :]]
            break
    return replace(grid, rows=rows) if shifts.required_in(rows[top]) == len(shifts.required) else None


def _is_ticked(cell: Any) -> bool:
    return cell in ("✓", "✔") or bool(cells.truth(cell))


def with_date_header(grid: Grid, layout: Layout) -> Grid:
    """A list of holidays that has no header, but one column of dates, under the header date."""
    dated = {at for row in grid.rows for at, cell in enumerate(row) if looks_like_date(str(cell))}
    top = next((line for line, row in enumerate(grid.rows) if any(map(cells.text, row))), 0)
    if layout.find_header(grid)[1] or len(dated) != 1 or not looks_like_date(str(grid.cell(top, min(dated)))):
        return grid
    table = GridBuilder(grid)
    table.add([(grid, 0, min(dated))], ["date"])
    for line in range(len(grid.rows)):
        table.add([(grid, line, min(dated))])
    return table.grid()
