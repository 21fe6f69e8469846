"""A plan read back from the CSV file or workbook in which it was written, and perhaps edited."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from fastjss.formats.io.source import Source
from fastjss.formats.json.schedule_json import TIMES, NamedPlan, assemble, operations_named
from fastjss.formats.sheets import delimited, workbook
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.sheets.writing import MAX_CELL_LENGTH, fitted
from fastjss.formats.spec.clock import parse_time, seconds_until
from fastjss.formats.spec.mistakes import refuse
from fastjss.formats.spec.numbers import denoised
from fastjss.formats.status import STATUSES, counted
from fastjss.formats.tables.frames import rows_of
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import PLAN
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.formats.tables.plan_columns import ONLY_A_PERIOD, PLANNED_FROM, STATUS
from fastjss.model.columns import Floats, Ints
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
    return PlanRows(grid_of(source), problem, source.label).schedule()


def schedule_from_table(table: Any, problem: Problem) -> Schedule:
    """The schedule in a data frame, or in any other table that `from_table` takes."""
    if isinstance(table, Mapping) and "operations" in table:
        raise InputError("table: this is the content of a JSON file; fastjss.from_dict(data, problem) reads that")
    header, *rows = rows_of(table)
    if "option" in header:  # `Schedule.arrays` has -1 where the machine implies the option
        at = header.index("option")
        rows = [(*row[:at], "", *row[at + 1 :]) if row[at] == -1 else row for row in rows]
    return PlanRows(Grid([header, *rows], is_file=False), problem, "table").schedule()


def grid_of(source: Source) -> Grid:
    """The cells of a text, or of a workbook's sheet Plan."""
    if source.is_workbook:
        return next(iter(workbook.grids(source, only="Plan")), Grid([]))
    return delimited.grid(source, lambda top: PLAN.find_header(top)[1])


class PlanRows:
    """The rows of the table Plan, or of a machine's or a worker's list: each one's `kind`, and their `columns`."""

    def __init__(self, grid: Grid, problem: Problem, label: str, is_list: bool = False) -> None:
        layout = replace(PLAN, columns={**PLAN.columns, "option": ()}) if problem.resources else PLAN
        self.problem, self.label, self.sheet = problem, label, Sheet(grid, layout, Log())
        sheet = self.sheet
        sheet.report_unusable_cells()
        for at, meaning in sheet.unused.items():
            if meaning and cells.text(sheet.headers[at]).lower() in layout.columns:
                sheet.report_header(at, f"two columns are called {meaning.name}; put # before the one to ignore")
        notation = sheet.notation
        notation.learn(sheet.distinct(TIMES))
        if clock := problem.clock:
            notation.unit, notation.start, notation.zone = clock.unit, clock.start, clock.zone
        self.kind = np.array(sheet.parsed("kind", partial(_kind, [*_NEEDS, *["setup"] * is_list])), dtype=object)
        self.columns: dict[str, Any] = {name: self.times(name) for name in TIMES}
        self.columns |= {name: sheet.numbers(name) for name in ("index", "option")}
        self._machines = [machine.name for machine in problem.machines]
        self.columns |= {
            "job": self._names("job", problem.jobs.names),
            "machine": self._names("machine", self._machines),
        }
        _report_gaps(sheet, self.kind, self.columns)
        self.refuse_mistakes()

    def schedule(self) -> Schedule:
        """The schedule that the rows give."""
        lines = np.flatnonzero(self.kind == "operation")
        return assemble(self.problem, self.named(), self.label, lambda row: self.sheet.where(lines[row]))

    def named(self) -> NamedPlan:
        """The plan by its own names, which need not be the problem's."""
        if ONLY_A_PERIOD in map(cells.text, self.sheet.headers):
            cause = "it was written with --from or --to, and lacks the other operations"
            raise InputError(f"{self.label}: {cause}. Give the whole plan, such as its .json file")

        def of_kind(wanted: str) -> Any:
            return zip(*(self.columns[name][self.kind == wanted].tolist() for name in _NEEDS[wanted]))

        services = [(machine, index, start, end) for index, machine, start, end in of_kind("maintenance")]
        lines = np.flatnonzero(self.kind == "operation")
        rows = {name: column[lines] for name, column in self.columns.items()}
        info = self._info()
        if self.adopt(STATUS):
            status = np.array([STATUSES.get(word.lower(), 0) for word in self.sheet.texts(STATUS)], np.int64)
            info["rescheduling"] = info.get("rescheduling", {}) | counted(rows["job"], status[lines])
        return NamedPlan(rows, services, dict(of_kind("switch_on")), info)

    def operations(self) -> Ints:
        """The operation that each row speaks of, or -1."""
        return operations_named(self.problem, self.columns["job"], self.columns["index"])

    def row_of_operations(self) -> Ints:
        """Each operation's row, in a table that gives a `schedule`."""
        rows = np.flatnonzero(self.kind == "operation")
        return rows[np.argsort(self.operations()[rows])]

    def adopt(self, header: str) -> bool:
        """Let a further column be read by its exact header. Returns whether the sheet has it."""
        titles = list(map(cells.text, self.sheet.headers))
        if header in titles:
            self.sheet.positions[header] = titles.index(header)
        return header in titles

    def times(self, name: str) -> Floats:
        """A column of points in time."""
        return denoised(self.sheet.moments(name, partial(_time, self.problem.clock)))

    def machine_numbers(self, name: str) -> Ints:
        """A column of machines, by their numbers; -1 for a name that is none."""
        numbers = {machine: number for number, machine in enumerate(self._machines)}
        return np.array([numbers.get(cell, -1) for cell in self._names(name, self._machines)], dtype=np.int64)

    def where(self, row: int, name: str = "") -> str:
        """A cell or a row, for a message."""
        return self.sheet.where(int(row), name)

    def refuse_mistakes(self) -> None:
        """Raise InputError if a cell that was read is wrong."""
        refuse(self.label, self.sheet.log.mistakes)

    def _names(self, name: str, known: Sequence[str]) -> np.ndarray:
        return np.array(self.sheet.parsed(name, partial(_name, Names(known))), dtype=object)

    def _info(self) -> dict[str, Any]:
        """The `now` of a plan that was under way, which stands in a header."""
        for at, header in enumerate(map(cells.text, self.sheet.headers)):
            if header.startswith(PLANNED_FROM):
                try:
                    return {"rescheduling": {"now": parse_time(self.problem, header.removeprefix(PLANNED_FROM))}}
                except InputError as error:
                    raise InputError(f"{self.label}: {self.sheet.grid.where(self.sheet.top, at)}: {error}") from None
        return {}


def _kind(known: Sequence[str], cell: Any) -> str:
    kind = "_".join(cells.text(cell).lower().replace("-", " ").split()) or "operation"
    if kind not in known:
        raise InputError(unknown("kind", kind[:60], known))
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
