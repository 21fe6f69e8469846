"""A plan read back from the CSV file or workbook in which it was written, and perhaps edited."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from fastjss.formats.io.source import Source
from fastjss.formats.json.schedule_json import TIMES, NamedPlan, assemble
from fastjss.formats.sheets import delimited, workbook
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.sheets.writing import MAX_CELL_LENGTH, fitted
from fastjss.formats.spec.clock import seconds_until
from fastjss.formats.spec.mistakes import refuse
from fastjss.formats.spec.numbers import denoised
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import PLAN
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Clock, Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS

_NEEDS = {
    "operation": ("job", "index", "machine", "start", "end"),
    "maintenance": ("index", "machine", "start", "end"),
    "switch_on": ("machine", "start"),
}


def read(source: Source, problem: Problem) -> Schedule:
    """The schedule in a table. Rows may stand in any order, and further columns and sheets are ignored."""
    layout = replace(PLAN, columns={**PLAN.columns, "option": ()}) if problem.resources else PLAN
    sheet = Sheet(_grid(source), layout, log := Log())
    sheet.report_unusable_cells()
    for at, meaning in sheet.unused.items():
        if meaning and cells.text(sheet.headers[at]).lower() in layout.columns:
            sheet.report_header(at, f"two columns are called {meaning.name}; put # before the one to ignore")
    notation = sheet.notation
    notation.learn(sheet.distinct(TIMES))
    if clock := problem.clock:
        notation.unit, notation.start, notation.zone = clock.unit, clock.start, clock.zone
    kind = np.array(sheet.parsed("kind", _kind), dtype=object)
    columns: dict[str, Any] = {name: denoised(sheet.moments(name, partial(_time, problem.clock))) for name in TIMES}
    columns |= {name: sheet.numbers(name) for name in ("index", "option")}
    for name, known in ("job", problem.jobs.names), ("machine", [machine.name for machine in problem.machines]):
        columns[name] = np.array(sheet.parsed(name, partial(_name, Names(known))), dtype=object)
    _report_gaps(sheet, kind, columns)
    refuse(source.label, log.mistakes)

    def rows_of(wanted: str) -> Any:
        return zip(*(columns[name][kind == wanted].tolist() for name in _NEEDS[wanted]))

    services = [(machine, index, start, end) for index, machine, start, end in rows_of("maintenance")]
    lines = np.flatnonzero(kind == "operation")
    rows = {name: column[lines] for name, column in columns.items()}
    plan = NamedPlan(rows, services, dict(rows_of("switch_on")), {})
    return assemble(problem, plan, source.label, lambda row: sheet.where(lines[row]))


def _grid(source: Source) -> Grid:
    if source.is_workbook:
        return next(iter(workbook.grids(source, only="Plan")), Grid([]))
    return delimited.grid(source, lambda top: PLAN.find_header(top)[1])


def _kind(cell: Any) -> str:
    kind = "_".join(cells.text(cell).lower().replace("-", " ").split()) or "operation"
    if kind not in _NEEDS:
        raise InputError(unknown("kind", kind[:60], _NEEDS))
    return kind


def _name(known: Names, cell: Any) -> str:
    """The problem's spelling of a name, or else the cell's."""
    for name in (cell, cells.text(cell)):
        if isinstance(name, str) and (number := known.find(name)) >= 0:
            return known.names[number]
    if len(text := cells.text(cell)) > MAX_CELL_LENGTH // 2 - 1:  # a workbook may have cut it
        return next((name for name in known.names if fitted(name).strip() == text), text)
    return text


def _time(clock: Clock | None, moment: datetime, _is_whole_day: bool) -> float:
    """The roundest time that a date can stand for, given that workbooks round dates to milliseconds."""
    if clock is None:
        raise InputError("this is a date, but the problem names no start and time_unit")
    time = seconds_until(clock, moment) / clock.unit_seconds
    slack = 0 if moment.microsecond % 1000 else 0.00051 / clock.unit_seconds
    if time % 1 == 0 or not moment.microsecond:
        return round(time, MAX_DECIMALS)
    rounded = (round(time, places) for places in range(MAX_DECIMALS))
    return next((value for value in rounded if abs(value - time) <= slack), round(time, MAX_DECIMALS))


def _report_gaps(sheet: Sheet, kind: Any, columns: dict[str, Any]) -> None:
    for wanted, names in _NEEDS.items():
        is_wanted = kind == wanted
        for name in names:
            blank = columns[name] == "" if columns[name].dtype == object else np.isnan(columns[name])
            for row in np.flatnonzero(is_wanted & blank).tolist():
                sheet.report(row, name, "this cell must be filled")
    for row in np.flatnonzero(columns["index"] % 1 > 0).tolist():
        sheet.report(row, "index", "expected a whole number, counted from 0")
