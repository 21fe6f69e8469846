"""The settings of a table: rows of a Settings sheet or above the header, and what the user gives besides."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fastjss.formats.io.limits import MAX_HEADER_ROW
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import is_remark
from fastjss.formats.tables.parsing.layouts import IGNORED, LAYOUTS, Layout
from fastjss.formats.tables.parsing.sheet import Log
from fastjss.formats.words.labels import SETTINGS, SETTINGS_HEADERS
from fastjss.formats.words.spelling import differ_by_a_slip, key_of, keys
from fastjss.model.errors import unknown

_BY_KEY = {key: name for name, phrases in SETTINGS.items() for key in keys(phrases)}
_IN_ONE_CELL = re.compile(r"#?\s*([^:=]{1,40})[:=]\s*(\S.*)", re.DOTALL)
_COLUMN_AND_OURS = re.compile(r"(\w+)[\s:.]+(\S.*)")  # as in "column duration"


class Setting(NamedTuple):
    """A setting's cell, and where it stands."""

    cell: Any
    where: str


class NamedColumn(NamedTuple):
    """One OURS=THEIRS. `where` is empty for one that need not occur in this file."""

    ours: str
    theirs: str
    where: str


Settings = dict[str, Setting]


def settings_in(grid: Grid, end: int, log: Log, is_settings_sheet: bool) -> Settings:
    """The settings in the rows before `end`. Above a header, the other rows are titles."""
    settings: Settings = {}
    for line, at, label, values in _entries(grid, end, is_settings_sheet):
        name = _BY_KEY.get(key_of(label))
        unusable = next((grid.unusable[cell] for cell in ((line, at + 1), (line + 1, at)) if cell in grid.unusable), "")
        if name == "column" or _named_column(label, values):
            continue
        if name and unusable and ((line, at + 1) in grid.unusable or not values):
            log.mistakes.append(f"{grid.where(line, at + 1)}: {unusable}")
        elif not values:
            continue
        elif name in settings:
            log.mistakes.append(f"{grid.where(line)}: the setting {name} is given twice")
        elif name:
            is_split = name in ("objective", "capacities") and grid.delimiter == ","  # by their own commas
            value = ",".join(map(cells.text, values)) if is_split else values[0]
            settings[name] = Setting(value, f"{grid.where(line, at + 1)} ({name})")
        elif is_settings_sheet and key_of(label) not in SETTINGS_HEADERS and not is_remark(label):
            log.mistakes.append(f"{grid.where(line, at)}: {unknown('setting', label, SETTINGS)}")
        elif meant := [name for name in SETTINGS if name != "name" and differ_by_a_slip(key_of(label), key_of(name))]:
            log.warn(f"{grid.where(line)}: {quote(label)} is passed over as a title. Is it the setting {meant[0]}?")
    return settings


def given_settings(given: Iterable[tuple[str, Any]], log: Log) -> Settings:
    """The settings that come from outside the file."""
    settings: Settings = {}
    for label, value in given:
        if (name := _BY_KEY.get(key_of(label))) in (None, "column"):
            log.mistakes.append(unknown("setting", label, SETTINGS.keys() - {"column"}))
        elif value is not None:
            settings[str(name)] = Setting(value, str(name))
    return settings


def named_columns_in(grid: Grid, is_settings_sheet: bool) -> Iterator[NamedColumn]:
    """The rows that name a column. They are read first, because they decide which row is the header."""
    for line, at, label, values in _entries(grid, len(grid.rows) if is_settings_sheet else MAX_HEADER_ROW, True):
        pairs = _named_column(label, values)
        if is_settings_sheet and values and not pairs and _BY_KEY.get(key_of(label)) == "column":
            pairs = [(cells.text(values[0]), "")]
        for ours, theirs in pairs:
            if is_settings_sheet or any(_our_name(layout, ours) for layout in LAYOUTS.values()):
                yield NamedColumn(ours, theirs, grid.where(line, at))


def layouts_with(named: Sequence[NamedColumn], log: Log) -> dict[str, Layout]:
    """The layouts, knowing the user's headers. `shifts.start` names a column of one kind of sheet only."""
    pairs: dict[str, list[tuple[str, str]]] = {kind: [] for kind in LAYOUTS}
    for ours, theirs, where in named:
        fits = {kind: name for kind, layout in LAYOUTS.items() if (name := _our_name(layout, ours))}
        if not fits:
            log.mistakes.append(f"{where}: {unknown('column', ours, [*LAYOUTS['operations'].columns, IGNORED])}")
        elif not theirs:
            log.mistakes.append(f"{where}: name a column like duration=Zeit: first ours, then yours")
        for kind, name in fits.items():
            pairs[kind].append((name, theirs))
    return {
        kind: replace(layout, named=tuple(pairs[kind])) if pairs[kind] else layout for kind, layout in LAYOUTS.items()
    }


def _our_name(layout: Layout, ours: str) -> str | None:
    kind, dot, name = ours.strip().lower().partition(".")
    if dot and kind in LAYOUTS:
        if kind != layout.kind:
            return None
        ours = name
    return IGNORED if key_of(ours) == IGNORED else next((meaning.name for meaning in layout.meanings(ours)), None)


def _named_column(label: str, values: Sequence[Any]) -> list[tuple[str, str]]:
    """Reads `column | duration=Zeit`, `column | duration | Zeit` and `column duration | Zeit`."""
    texts = list(map(cells.text, values))
    if texts and _BY_KEY.get(key_of(label)) == "column":
        if "=" in texts[0]:
            return [(text.partition("=")[0].strip(), text.partition("=")[2].strip()) for text in texts if "=" in text]
        return [(texts[0], texts[1])] if len(texts) > 1 else []
    parts = _COLUMN_AND_OURS.fullmatch(label)
    return [(parts[2], texts[0])] if texts and parts and _BY_KEY.get(key_of(parts[1])) == "column" else []


def _entries(grid: Grid, end: int, is_lenient: bool) -> Iterator[tuple[int, int, str, list[Any]]]:
    """The row, column and text of each label, with the values that follow it.

    `is_lenient` also allows empty cells before the value, and labels in a row with their values below them.
    """
    across = -1
    for line, row in enumerate(grid.rows[:end]):
        filled = [(at, cell) for at, cell in enumerate(row) if cells.text(cell)]
        if not filled or line == across:
            continue
        at, label = filled[0][0], cells.text(filled[0][1])
        names = [_BY_KEY.get(key_of(cell)) for _, cell in filled[:20]]
        if is_lenient and len(set(names)) == len(names) > 1 and all(names):
            across = line + 1
            for column, cell in filled:
                yield line, column, cells.text(cell), [value for value in [grid.cell(across, column)] if value != ""]
        elif (
            len(filled) == 1
            and (parts := _IN_ONE_CELL.fullmatch(label))
            and (is_lenient or "_" in parts[1] or "=" in label)
        ):
            if key_of(parts[1]) in _BY_KEY:
                yield line, at, parts[1], [parts[2]]
        elif len(filled) == 1 or is_lenient or filled[1][0] == at + 1:
            yield line, at, label, [cell for _, cell in filled[1:]]
