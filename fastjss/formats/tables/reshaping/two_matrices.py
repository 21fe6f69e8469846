"""A sheet of machines and a sheet of times as one table of operations."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fastjss.formats.sheets.grid import Grid
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import parse_header
from fastjss.formats.tables.parsing.layouts import LAYOUTS, Layout
from fastjss.formats.tables.parsing.rows import is_bare_total
from fastjss.formats.tables.reshaping.builder import GridBuilder
from fastjss.formats.words.spelling import folded, words_of
from fastjss.model.errors import InputError

_MACHINE_TITLES = ("machine", "maschine", "maquina", "macchin", "sequence", "routing", "route")
_TIME_TITLES = ("time", "duration", "zeit", "dauer", "temps", "duree", "tiempo", "temp", "tijd")


def from_two_matrices(grids: Sequence[Grid], layout: Layout) -> tuple[Grid, list[Grid]] | None:
    """The operations in a sheet of machines and a sheet of times, each with a row per job; and those two sheets."""
    titles = [" ".join(words_of(grid.title)) for grid in grids]
    of_times = [grid for grid, title in zip(grids, titles) if any(word in title for word in _TIME_TITLES)]
    of_times = [grid for grid in of_times if "setup" not in grid.title.lower()]
    of_machines = [grid for grid, title in zip(grids, titles) if any(word in title for word in _MACHINE_TITLES)]
    of_machines = [grid for grid in of_machines if not any(grid is other for other in of_times)]
    if len(of_times) != 1 or len(of_machines) != 1:
        return None
    times, machines = _Matrix(of_times[0], layout, True), _Matrix(of_machines[0], layout, False)
    if times.jobs.keys() != machines.jobs.keys():
        raise InputError(f"the sheets {machines.grid.title} and {times.grid.title} must list the same jobs")
    names = {_machine_name(machines.grid.cell(line, at)) for line in machines.jobs.values() for at in machines.columns}
    by_machine = {_machine_name(cell): at for at, cell in times.headers.items() if isinstance(cell, str)}
    is_by_machine = names - {""} <= by_machine.keys() and list(times.headers.values()) != list(
        machines.headers.values()
    )
    time_columns = _columns_by_step(machines, times)
    table, unit = GridBuilder(machines.grid), parse_header(times.grid.title).unit
    table.add([(machines.grid, 0, 0)] * 3, ["job", "machine", f"duration ({unit})" if unit else "duration"])
    for job, line in machines.jobs.items():
        for step in range(max(len(machines.columns), len(times.columns))):
            at = machines.columns.start + step
            name = _machine_name(machines.grid.cell(line, at))
            column = by_machine.get(name, -1) if is_by_machine else time_columns.get(at, times.columns.start + step)
            time = times.grid, times.jobs[job], column
            duration = times.grid.cell(*time[1:])
            if name or not (cells.is_blank(duration) or duration == 0) or (line, at) in machines.grid.unusable:
                table.add([(machines.grid, line, 0), (machines.grid, line, at), time], [job, name, duration])
    return table.grid(), [machines.grid, times.grid]


def as_jobs(grid: Grid, operations: Grid) -> Grid:
    """Beside two matrices, a sheet with a row for each of their jobs and a column such as a due date is one of jobs."""
    header, *rows = grid.rows
    labels = {cells.text(row[0]) for row in rows if row} - {""}
    has_fields = any(LAYOUTS["jobs"].meanings(cell) for cell in header[1:])
    if grid.title.startswith("#") or not has_fields or labels != {row[0] for row in operations.rows[1:]}:
        return grid
    return replace(grid, rows=[["job", *header[1:]], *rows], title="Jobs", locate=grid.where)


class _Matrix:
    """A sheet with a row per job, perhaps under a header and perhaps with the jobs' names in its first column."""

    def __init__(self, grid: Grid, layout: Layout, holds_times: bool) -> None:
        lines = [line for line, row in enumerate(grid.rows) if any(map(cells.text, row))]
        lines = [line for line in lines if not is_bare_total(next(filter(cells.text, grid.rows[line])))] or lines
        width = max(len(grid.rows[line]) for line in lines)
        left = min(next(at for at, cell in enumerate(grid.rows[line]) if cells.text(cell)) for line in lines)
        while width - left > 2 < len(lines) and sum(bool(cells.text(cell)) for cell in grid.rows[lines[0]]) == 1:
            del lines[0]  # a title
        corner = grid.cell(lines[0], left)
        first = [cell for cell in grid.rows[lines[0]][left + 1 :] if cells.text(cell)]
        names_jobs = not cells.text(corner) or any(each.name == "job" for each in layout.meanings(corner))
        later = {cell for line in lines[1:] for cell in grid.rows[line]}
        has_header = names_jobs or (
            all(map(_is_word, first)) and (holds_times or (len(lines) > 1 and later.isdisjoint(first)))
        )
        lines, top = lines[has_header:], lines[0]
        labels = [grid.cell(line, left) for line in lines]
        others = {cell for line in lines for cell in grid.rows[line][left + 1 :]}
        names_jobs |= all(map(_is_word, labels)) and others.isdisjoint(labels) and len(set(labels)) == len(labels)
        self.grid, self.columns = grid, range(left + names_jobs, width)
        self.headers = {at: grid.cell(top, at) for at in self.columns} if has_header else {}
        self.jobs = {
            cells.text(label) if names_jobs else f"J{number}": line
            for number, (label, line) in enumerate(zip(labels, lines), 1)
        }
        if len(self.jobs) < len(lines):
            raise InputError(f"sheet {grid.title}: a job has more than one row")


def _columns_by_step(machines: _Matrix, times: _Matrix) -> dict[int, int]:
    """For each column of machines, the column of times under the same header; none unless all headers pair off."""
    at_header = {folded(cells.text(cell)): at for at, cell in times.headers.items()}
    wanted = {at: folded(cells.text(cell)) for at, cell in machines.headers.items()}
    return {at: at_header[text] for at, text in wanted.items()} if sorted(wanted.values()) == sorted(at_header) else {}


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and bool(re.match(r"\s*[^\W\d]", cell))


def _machine_name(cell: Any) -> str:
    text = "" if cells.is_blank(cell) or cell == -1 else cells.text(cell)
    number = re.fullmatch(r"(?i)(?:m|machine ?)?(\d{1,9})", text)
    return f"M{int(number[1])}" if number else text
