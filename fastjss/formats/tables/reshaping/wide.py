"""A table with a row for each job as one with a row for each operation."""

import re

from fastjss.formats.io.limits import MAX_HEADER_ROW
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import Layout
from fastjss.formats.tables.reshaping.builder import GridBuilder
from fastjss.model.errors import InputError

_NUMBERED = re.compile(r"(\D*?)[\s_#.-]*(\d{1,3})(?!\d)[\s_.:-]*(\D*)")  # "Machine 2", "Op 2 time (min)"
_PER_STEP: tuple[str, ...] = ("machine", "work_centre", "duration", "run_time", "time_per_piece", "setup", "operation")
_PER_STEP += ("needs", "setup_needs", "min_wait", "max_wait", "wait_after", "no_wait", "after")
_STEP_WORDS = re.compile(r"(?i)^(?:op|operation|step|task|ag|vorgang|fase)\b\.?")


def from_wide_table(grid: Grid, layout: Layout) -> Grid | None:
    """A table with a row for each job and headers such as Machine 1, Time 1, Machine 2; None for any other table."""
    for top, row in enumerate(grid.rows[:MAX_HEADER_ROW]):
        steps: dict[int, dict[str, int]] = {}
        headers: dict[str, str] = {}
        for at, cell in enumerate(row):
            if isinstance(cell, str) and (parts := _NUMBERED.fullmatch(cell.strip()[:100])):
                before = _STEP_WORDS.sub("", parts[1]) if parts[3].strip()[:1].isalpha() else parts[1]
                header = f"{before} {parts[3]}".strip()
                name = next((each.name for each in layout.meanings(header) if each.name in _PER_STEP), None)
                if name and headers.setdefault(name, header) == header:
                    steps.setdefault(int(parts[2]), {})[name] = at
                elif name:
                    raise InputError(
                        f"{grid.where(top, at)}: this header differs from the first step's, {headers[name]!r}"
                    )
        taken = {at for step in steps.values() for at in step.values()}
        shared = [at for at in range(len(row)) if at not in taken]
        if "operation" in headers and not headers.keys() & {"machine", "work_centre"}:  # "Op 1" holds the machine
            headers["operation"] = "machine"
        if len(steps) > 1 and layout.required_in([*(row[at] for at in shared), *headers.values()]) == len(
            layout.required
        ):
            return _stacked(grid, top, shared, headers, [steps[number] for number in sorted(steps)])
    return None


def _stacked(grid: Grid, top: int, shared: list[int], headers: dict[str, str], steps: list[dict[str, int]]) -> Grid:
    table, beyond = GridBuilder(grid), len(grid.rows[top])
    for line in range(top):
        table.add([(grid, line, at) for at in range(len(grid.rows[line]))])
    for line in range(top, len(grid.rows)):
        common = [(grid, line, at) for at in shared]
        own = [[(grid, line, step.get(name, beyond)) for name in headers] for step in steps]
        if line == top:
            table.add(common + own[0], [*(grid.cell(top, at) for at in shared), *headers.values()])
            continue
        filled = [
            step
            for step in own
            if any(cell[1:] in grid.unusable or not cells.is_blank(grid.cell(*cell[1:])) for cell in step)
        ]
        for step in filled or own[:1]:
            table.add(common + step)
    return table.grid()
