"""A problem from a table of operations, and from the further sheets of a workbook."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import chain
from typing import Any

from fastjss.formats.spec.dates import unit_named
from fastjss.formats.spec.mistakes import Place, refuse, worded
from fastjss.formats.spec.rules import Rules
from fastjss.formats.spec.validation import problem_mistakes
from fastjss.formats.tables import cells
from fastjss.formats.tables.headers import LAYOUTS, SETTINGS, is_remark, squeezed
from fastjss.formats.tables.sheet import Grid, Sheet
from fastjss.formats.tables.table_routes import Routes
from fastjss.formats.tables.table_rules import RuleSheets
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem

_TITLES = {title: kind for kind, layout in LAYOUTS.items() for title in (kind, *layout.titles.split())}
_TITLES |= dict.fromkeys(("settings", "setting", "parameters"), "settings")
_NAME_COLUMNS = {"job", "machine", "step", "family", "from", "to", "days", "initial_family", "switch_on_times"}
_NAME_COLUMNS |= {"operation", "operation_name", "operation_family"}

Settings = dict[str, tuple[Any, str]]  # a setting's cell, and where it stands


def problem_from_grids(
    grids: Sequence[Grid], label: str, default_name: str, given: Mapping[str, Any] | None = None
) -> Problem:
    """Read the sheets and report all their mistakes at once. `given` holds further settings."""
    notes: list[str] = []
    by_kind = _by_kind([grid for grid in grids if _is_filled(grid)], label, notes)
    sheets = {kind: Sheet(grid, LAYOUTS[kind], notes) for kind, grid in by_kind.items() if kind != "settings"}
    if sheets["operations"].missing:
        refuse(label, notes)
    settings = _settings(by_kind["operations"], sheets["operations"].top, notes, strict=False)
    if "settings" in by_kind:
        settings |= _settings(by_kind["settings"], len(by_kind["settings"].rows), notes, strict=True)
    settings |= {name: (value, name) for name, value in (given or {}).items() if value is not None}
    style = _share_style(list(sheets.values()), settings)

    routes = Routes(sheets["operations"], sheets.get("jobs"), sheets.get("machines"))
    others = RuleSheets(sheets, routes, notes)
    rules = Rules(others.shop(settings, style))
    style.start = rules.clock.start if rules.clock else None
    problem = Problem(**routes.columns(rules), **rules.settings(default_name))

    def locate(place: Place) -> str:
        return routes.locate(place) if place[:1] == ("jobs",) else others.locate(place)

    found = chain(rules.mistakes, map(rules.as_written, problem_mistakes(problem)))
    refuse(label, chain(notes, worded(found, locate)))
    return problem


def _is_filled(grid: Grid) -> bool:
    return any(cells.text(cell) for row in grid.rows for cell in row)


def _by_kind(grids: Sequence[Grid], label: str, notes: list[str]) -> dict[str, Grid]:
    """Sheets go by their titles, but for the operations, which go by their header if no sheet has their title."""
    if not grids:
        raise InputError(f"{label}: no jobs: the table is empty")
    layout = LAYOUTS["operations"]
    main = max(grids, key=lambda grid: (_TITLES.get(squeezed(grid.title)) == "operations", grid.header(layout)[1]))
    found = {"operations": main}
    for grid in grids:
        if grid is main or grid.title.lstrip().startswith("#"):
            continue
        key = squeezed(grid.title)
        if key in _TITLES and _TITLES[key] not in found:
            found[_TITLES[key]] = grid
        elif key in _TITLES:
            notes.append(f"sheets {found[_TITLES[key]].title} and {grid.title} both hold the {_TITLES[key]}")
        elif not grid.is_file or get_close_matches(key, _TITLES, cutoff=0.8) or _looks_like_data(grid):
            cause = unknown("sheet", grid.title, [*LAYOUTS, "settings"])
            notes.append(f"{cause}; to ignore it, put # before its name")
    return found


def _looks_like_data(grid: Grid) -> bool:
    for layout in LAYOUTS.values():
        top, count = grid.header(layout)
        if count == len(layout.required) and sum(bool(layout.meanings(cell)) for cell in grid.rows[top]) > 1:
            return True
    return False


def _settings(grid: Grid, end: int, notes: list[str], strict: bool) -> Settings:
    """The rows before `end` that hold a setting and its value. Above a header, other rows are titles."""
    settings: Settings = {}
    for line, row in enumerate(grid.rows[:end]):
        filled = [(at, cell) for at, cell in enumerate(row) if cells.text(cell)]
        if not filled:
            continue
        at, key = filled[0][0] + 1, squeezed(filled[0][1])
        if (line, at) in grid.spoiled and key in SETTINGS:
            notes.append(f"{grid.where(line, at)}: {grid.spoiled[line, at]}")
        elif len(filled) < 2 or filled[1][0] != at:
            continue
        elif SETTINGS.get(key) in settings:
            notes.append(f"{grid.where(line)}: the setting {SETTINGS[key]} is given twice")
        elif key in SETTINGS:
            more = [cells.text(cell) for _, cell in filled[1:]]  # an objective's commas may have split it
            value = ",".join(more) if key == "objective" and grid.delimiter == "," else filled[1][1]
            settings[SETTINGS[key]] = value, f"{grid.where(line, at)} ({SETTINGS[key]})"
        elif strict and key not in ("setting", "key", "parameter") and not is_remark(filled[0][1]):
            notes.append(f"{grid.where(line, at - 1)}: {unknown('setting', filled[0][1], SETTINGS.values())}")
    return settings


def _share_style(sheets: Sequence[Sheet], settings: Settings) -> cells.Style:
    """One way of writing numbers and dates holds for the whole file."""
    style = sheets[0].style
    columns = (sheet.distinct(sheet.positions.keys() - _NAME_COLUMNS) for sheet in sheets)
    style.learn(chain(*columns, [settings["start"][0]] if "start" in settings else []))
    style.unit = unit_named(cells.text(settings["time_unit"][0])) if "time_unit" in settings else None
    style.unit = style.unit or sheets[0].unit("duration")
    for sheet in sheets:
        sheet.style = style
    return style
