"""A matrix of changeover times as a row for each changeover."""

import re
from collections.abc import Sequence
from typing import Any

from fastjss.formats.io.limits import MAX_HEADER_ROW
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import parse_header
from fastjss.formats.tables.parsing.layouts import LAYOUTS
from fastjss.formats.tables.reshaping.builder import GridBuilder
from fastjss.formats.words.labels import COLUMNS, ROWS
from fastjss.formats.words.spelling import folded, words_of

_MOST_LABEL_COLUMNS = 4  # a margin, the machine, a caption and the family


def from_changeover_matrix(grid: Grid) -> Grid | None:
    """The columns machine, from, to and time; None if the sheet holds no matrix with the same families on two sides.

    Rows are the family before, unless the corner reads like "to / from". Matrices may stand below each other, each with
    its machine in a caption, in the corner or in a column of its own.
    """
    if not (corner := _matrix_corner(grid)):
        return None
    top, label = corner
    above = [cell for row in grid.rows[: top + 1] for cell in row[: label + 2] if isinstance(cell, str)]
    above += [cell for row in grid.rows[:top] for cell in row[label + 2 :] if isinstance(cell, str)]
    unit = next(filter(None, map(_unit_in_caption, (*above, grid.title))), None)
    table, header, machine = GridBuilder(grid), top, (grid, top, label)
    table.add([machine] * 4, ["machine", "from", "to", f"time ({unit})" if unit else "time"])
    machine_name, is_transposed = grid.title, False
    for line, row in enumerate(grid.rows):
        filled = [at for at, cell in enumerate(row) if cells.text(cell)]
        is_header = line == top or (line > top and _is_matrix_header(row, grid.rows[header], label))
        is_caption = len(filled) == 1 and not is_header and (line < top or _precedes_header(grid, line, header, label))
        for at in filled if is_caption else [at for at in filled if at < label + is_header]:
            if (rows_are_after := _direction_in_legend(text := cells.text(row[at]))) is not None:
                is_transposed = rows_are_after
            elif _direction(text) is not None:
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


def _direction_in_legend(text: str) -> bool | None:
    """Whether a caption such as "Rows: to, columns: from" puts the family after the change in the rows."""
    words = words_of(text[:200])
    axes = [word in ROWS for word in words if word in ROWS | COLUMNS]
    sides = [side for word in words if len(word) > 1 and (side := _direction(word)) is not None]
    return axes[0] == sides[0] if axes and sides else None


def _unit_in_caption(text: str) -> str | None:
    """The unit in "Changeovers (min)", "Times in minutes" or "Minutes"; a machine called H has none."""
    return parse_header(text).unit if len(text.strip()) > 2 else None
