"""Matrices and wide tables, rearranged into a row for each operation or changeover. Messages keep the old cells."""

import re
from collections.abc import Sequence
from typing import Any

from fastjss.formats.io.limits import MAX_HEADER_ROW
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.dates import looks_like_date
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import parse_header
from fastjss.formats.tables.parsing.layouts import LAYOUTS, Layout
from fastjss.formats.tables.parsing.rows import is_bare_total
from fastjss.formats.words.spelling import folded, words_of
from fastjss.model.errors import InputError

Origin = tuple[Grid, int, int]  # a cell of a sheet as the user has it

_NUMBERED = re.compile(r"(\D*?)[\s_#.-]*(\d{1,3})(?!\d)[\s_.:-]*(\D*)")  # "Machine 2", "Op 2 time (min)"
_PER_STEP = ("machine", "work_centre", "duration", "run_time", "time_per_piece", "setup", "operation")
_STEP_WORDS = re.compile(r"(?i)^(?:op|operation|step|task|ag|vorgang|fase)\b\.?")
_MACHINE_TITLES = ("machine", "maschine", "maquina", "macchin", "sequence", "routing", "route")
_TIME_TITLES = ("time", "duration", "zeit", "dauer", "temps", "duree", "tiempo", "temp", "tijd")
_MOST_LABEL_COLUMNS = 4  # a margin, the machine, a caption and the family


class _Table:
    """Builds a grid from cells of others."""

    def __init__(self, like: Grid) -> None:
        self._like, self._rows = like, list[list[Any]]()
        self._origins: list[Sequence[Origin]] = []
        self._unusable: dict[tuple[int, int], str] = {}

    def add(self, origins: Sequence[Origin], values: Sequence[Any] = ()) -> None:
        """A row of the cells at `origins`, or of `values` that stand for them."""
        for column, (grid, row, at) in enumerate(origins):
            if (row, at) in grid.unusable:
                self._unusable[len(self._rows), column] = grid.unusable[row, at]
        self._rows.append(list(values) or [grid.cell(row, at) for grid, row, at in origins])
        self._origins.append(origins)

    def grid(self) -> Grid:
        like = self._like
        return Grid(
            self._rows, like.title, like.delimiter, self._unusable, like.is_file, like.is_hidden, (), self._where
        )

    def _where(self, row: int, column: int | None) -> str:
        origins = self._origins[row] or [(self._like, row, 0)]
        grid, line, at = origins[min(column or 0, len(origins) - 1)]
        return grid.where(line, None if column is None else at)


def from_changeover_matrix(grid: Grid) -> Grid | None:
    """The columns machine, from, to and time; None if the sheet holds no matrix with the same families on two sides.

    Rows are the family before, unless the corner reads like "to / from". Matrices may stand below each other, each with
    its machine in a caption, in the corner or in a column of its own.
    """
    if not (corner := _matrix_corner(grid)):
        return None
    top, label = corner
    above = [cell for row in grid.rows[: top + 1] for cell in row[: label + 2] if isinstance(cell, str)]
    unit = next(
        filter(None, (parse_header(text).unit for text in (*above, grid.title) if "(" in text or "[" in text)), None
    )
    table, header, machine = _Table(grid), top, (grid, top, label)
    table.add([machine] * 4, ["machine", "from", "to", f"time ({unit})" if unit else "time"])
    machine_name, is_transposed = grid.title, False
    for line, row in enumerate(grid.rows):
        filled = [at for at, cell in enumerate(row) if cells.text(cell)]
        is_header = line == top or (line > top and _is_matrix_header(row, grid.rows[header], label))
        is_caption = len(filled) == 1 and not is_header and (line < top or _precedes_header(grid, line, header, label))
        for at in filled if is_caption else [at for at in filled if at < label + is_header]:
            if _direction(text := cells.text(row[at])) is not None:
                is_transposed |= bool(_direction(text)) and (at <= label and (is_header or line > top))
            elif not (line <= top and (parse_header(text).unit or LAYOUTS["setups"].meanings(text))):
                machine, machine_name = (grid, line, at), text
        header = line if is_header else header
        for at in range(label + 1, len(row)) if line > top and not (is_header or is_caption) else ():
            if not (cells.is_blank(row[at]) or cells.text(row[at]).lower() == "x") or (line, at) in grid.unusable:
                old, new = ((grid, line, label), (grid, header, at))[:: -1 if is_transposed else 1]
                values = [machine_name, grid.cell(*old[1:]), grid.cell(*new[1:]), row[at]]
                table.add([machine, old, new, (grid, line, at)], values)
            elif cells.text(row[at]).lower() == "x" and folded(str(row[label])) != folded(str(grid.cell(header, at))):
                origin = grid, line, at  # a forbidden changeover, which the check of numbers will report
                table.add([machine, origin, origin, origin], [machine_name, row[label], grid.cell(header, at), row[at]])
    return table.grid()


def _matrix_corner(grid: Grid) -> tuple[int, int] | None:
    """The row of the families after a change, and the column of those before it."""
    best, found = 0, None
    for top, row in enumerate(grid.rows[:MAX_HEADER_ROW]):
        for label in range(min(len(row) - 1, _MOST_LABEL_COLUMNS)):
            across = [folded(text) for cell in row[label + 1 :] if (text := cells.text(cell))]
            below = range(top + 1, top + 1 + MAX_HEADER_ROW + 2 * len(across))
            shared = len({folded(cells.text(grid.cell(line, label))) for line in below}.intersection(across))
            if len(set(across)) == len(across) and 2 * shared > len(across) and shared > max(best, 1):
                best, found = shared, (top, label)
        if found:
            return found
    return None


def _is_matrix_header(row: Sequence[Any], last_header: Sequence[Any], label: int) -> bool:
    texts = [text for cell in row[label + 1 :] if (text := cells.text(cell))]
    if len(texts) > 1 and texts == [text for cell in last_header[label + 1 :] if (text := cells.text(cell))]:
        return cells.text(row[label]) not in texts
    return len(texts) > 1 and all(
        re.match(r"[^\W\d]", text) and text.lower() != "x" and not cells.is_blank(text) for text in texts
    )


def _precedes_header(grid: Grid, line: int, header: int, label: int) -> bool:
    following = (row for row in grid.rows[line + 1 : line + 5] if sum(bool(cells.text(cell)) for cell in row) > 1)
    return _is_matrix_header(next(following, ()), grid.rows[header], label)


def _direction(text: str) -> bool | None:
    """Whether a caption such as "from \\ to" names the family after the change first; None for any other text."""
    layout = LAYOUTS["setups"]
    sides = [each.name for word in words_of(text)[:6] for each in layout.meanings(word) if each.name in ("from", "to")]
    is_caption = len(set(sides)) == 2 or (sides and len(words_of(text)) <= 2 and len(text) > 1)
    return sides[0] == "to" if is_caption else None


def with_date_header(grid: Grid, layout: Layout) -> Grid:
    """A list of holidays that has no header, but one column of dates, under the header date."""
    dated = {at for row in grid.rows for at, cell in enumerate(row) if looks_like_date(str(cell))}
    top = next((line for line, row in enumerate(grid.rows) if any(map(cells.text, row))), 0)
    if layout.find_header(grid)[1] or len(dated) != 1 or not looks_like_date(str(grid.cell(top, min(dated)))):
        return grid
    table = _Table(grid)
    table.add([(grid, 0, min(dated))], ["date"])
    for line in range(len(grid.rows)):
        table.add([(grid, line, min(dated))])
    return table.grid()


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
    table, beyond = _Table(grid), len(grid.rows[top])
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
    table, unit = _Table(machines.grid), parse_header(times.grid.title).unit
    table.add([(machines.grid, 0, 0)] * 3, ["job", "machine", f"duration ({unit})" if unit else "duration"])
    for job, line in machines.jobs.items():
        for step in range(max(len(machines.columns), len(times.columns))):
            at = machines.columns.start + step
            name = _machine_name(machines.grid.cell(line, at))
            time = (
                times.grid,
                times.jobs[job],
                by_machine.get(name, -1) if is_by_machine else times.columns.start + step,
            )
            duration = times.grid.cell(*time[1:])
            if name or not (cells.is_blank(duration) or duration == 0) or (line, at) in machines.grid.unusable:
                table.add([(machines.grid, line, 0), (machines.grid, line, at), time], [job, name, duration])
    return table.grid(), [machines.grid, times.grid]


class _Matrix:
    """A sheet with a row per job, perhaps under a header and perhaps with the jobs' names in its first column."""

    def __init__(self, grid: Grid, layout: Layout, holds_times: bool) -> None:
        lines = [line for line, row in enumerate(grid.rows) if any(map(cells.text, row))]
        lines = [line for line in lines if not is_bare_total(next(filter(cells.text, grid.rows[line])))] or lines
        width = max(len(grid.rows[line]) for line in lines)
        left = min(next(at for at, cell in enumerate(grid.rows[line]) if cells.text(cell)) for line in lines)
        while width - left > 2 < len(lines) and sum(bool(cells.text(cell)) for cell in grid.rows[lines[0]]) == 1:
            del lines[0]  # a title
        corner, first = (
            grid.cell(lines[0], left),
            [cell for cell in grid.rows[lines[0]][left + 1 :] if cells.text(cell)],
        )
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


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and bool(re.match(r"\s*[^\W\d]", cell))


def _machine_name(cell: Any) -> str:
    text = "" if cells.is_blank(cell) or cell == -1 else cells.text(cell)
    number = re.fullmatch(r"(?i)(?:m|machine ?)?(\d{1,9})", text)
    return f"M{int(number[1])}" if number else text
