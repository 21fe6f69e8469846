"""Edits on the sheets of machines and workers: whatever differs there from the plan as it was written."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.clock import shown_dates, to_dates
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.status import FINISHED, status_of
from fastjss.formats.tables.edits.records import Edit, moved_rows, out_of_order
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.plan_columns import PLACE, PROGRESS
from fastjss.formats.tables.plan_table import PlanRows
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError, unknown
from fastjss.model.schedule import Schedule
from fastjss.model.wording import step_text

END_FOLLOWS = "an end follows from the start and the duration; change the start, or the order book"
_ONLY_READ = "of a list, only machine, place, start, option and the order of the rows are read"
_TOP_ROWS = 10  # in which the header may stand, below a title of the user's
_NOT_COMPARED = {"job", "index", "machine", "start", "end", "kind", "duration", "needs", "option", ""}


class WorkLists:
    """Collects the `edits` of a workbook's lists, the changes that are `unread`, and a cell of `progress`."""

    def __init__(self, plan: PlanRows, written: Schedule, row_of: Ints) -> None:
        self.plan, self.written, self.row_of, self.problem = plan, written, row_of, written.problem
        self.edits: list[Edit] = []
        self.unread: list[str] = []
        self.progress = ""
        self._listed: dict[int, str] = {}  # where each operation stands on a machine's list
        self._owners: set[int] = set()
        order = np.lexsort((written.end > written.start, written.start, written.machine))
        self._place = np.empty_like(order)
        self._place[order] = np.arange(len(order)) - written.machine[order].searchsorted(written.machine[order]) + 1

    def read(self, grids: Sequence[Grid]) -> None:
        """Look through those of the sheets that are lists."""
        for grid in grids:
            headers = [set(map(cells.text, row)) for row in grid.rows[:_TOP_ROWS]]
            if any({"job", "machine", "start"} <= row or {PLACE, "job"} <= row for row in headers):
                self._read(PlanRows(grid, self.problem, self.plan.label, is_list=True))
        missing = np.isin(self.written.machine, list(self._owners)) & (status_of(self.written) != FINISHED)
        missing[list(self._listed)] = False
        self.unread += [
            f"{step_text(self.problem, operation)} is on no machine's list, but stays in the plan; "
            "to drop work, take it out of the order book"
            for operation in np.flatnonzero(missing).tolist()
        ]

    def _read(self, table: PlanRows) -> None:
        operation, machine = table.operations(), table.machine_numbers("machine")
        rows, names = np.flatnonzero(operation >= 0), [each.name for each in self.problem.machines]
        for row in np.flatnonzero((operation < 0) & np.isin(table.kind, ("operation", "setup"))).tolist():
            table.sheet.report(row, "job", "the plan has no such job and index; move whole rows, hidden columns too")
        for row in rows[machine[rows] < 0].tolist():
            table.sheet.report(row, "machine", unknown("machine", table.columns["machine"][row][:60], names))
        is_machine_list = table.adopt(PLACE)
        places = table.sheet.numbers(PLACE)
        table.refuse_mistakes()
        self._changed_cells(table, rows, operation[rows], machine[rows])
        self._other_cells(table, rows[table.kind[rows] == "operation"], operation, is_machine_list)
        if is_machine_list:
            self._maintenance(table, machine)
            self._progress(table)
            if len(rows):
                self._order(table, rows, operation[rows], machine[rows], places[rows])
        elif not table.adopt("resource"):
            starts = np.where(table.kind == "setup", self.written.setup_start[operation], self.written.start[operation])
            for at in out_of_order(starts[rows].tolist())[:1]:
                cause = "a worker's order follows from the machines' lists; change a place or a start"
                self.unread.append(f"{table.where(rows[at])}: {cause}")

    def _changed_cells(self, table: PlanRows, rows: Ints, operations: Ints, machine: Ints) -> None:
        written, is_setup = self.written, table.kind[rows] == "setup"
        start, end = (table.columns[name][rows] for name in ("start", "end"))
        moved = machine != written.machine[operations]
        shifted = self._differ(start, np.where(is_setup, written.setup_start[operations], written.start[operations]))
        for at in np.flatnonzero(moved).tolist():
            self.edits.append(Edit("machine", int(operations[at]), int(machine[at]), table.where(rows[at], "machine")))
        choice, counts = table.columns["option"][rows], np.diff(self.problem.operations.first)[operations]
        stated = -1 if written.choice is None else written.choice[operations]
        for at in np.flatnonzero(~np.isnan(choice) & (choice != stated)).tolist():
            if choice[at] not in range(counts[at]):
                table.sheet.report(
                    int(rows[at]), "option", f"this operation's options count from 0 to {counts[at] - 1}"
                )
            self.edits.append(Edit("option", int(operations[at]), float(choice[at]), table.where(rows[at], "option")))
        table.refuse_mistakes()
        for at in np.flatnonzero(shifted).tolist():
            where = table.where(rows[at], "start")
            if is_setup[at]:
                self.unread.append(f"{where}: a setup goes with its operation; change the start of that")
            else:
                self.edits.append(Edit("start", int(operations[at]), float(start[at]), where))
        longer = self._differ(end, written.end[operations]) & ~(is_setup | moved | shifted)
        self.unread += [f"{table.where(row, 'end')}: {END_FOLLOWS}" for row in rows[longer].tolist()]

    def _differ(self, shown: Floats, times: Floats) -> np.ndarray:
        """Which cells no longer show these times. A list has dates to the second, even of times that are finer."""
        differ = np.abs(shown - times) > 5e-7
        if (clock := self.problem.clock) and differ.any():
            try:
                apart = to_dates(clock, shown[differ]) - shown_dates(self.problem, times[differ])
            except InputError:  # past the year 9999, the list has numbers
                return differ
            differ[differ] = np.abs(apart) > np.timedelta64(600, "ms")
        return differ

    def _other_cells(self, table: PlanRows, rows: Ints, operation: Ints, is_machine_list: bool) -> None:
        """Cells that differ from their twins in the sheet Plan, and that decide nothing."""
        twins = {cells.text(header): at for at, header in enumerate(self.plan.sheet.headers)}
        plan_rows = self.row_of[operation[rows]].tolist()
        for at, header in enumerate(map(cells.text, table.sheet.headers)):
            is_compared = header not in _NOT_COMPARED or header == "needs" or (header == "duration" and is_machine_list)
            if header not in twins or not is_compared or f"{header}_date" in twins:
                continue
            own, theirs = table.sheet.cells_at(at), self.plan.sheet.cells_at(twins[header])
            if header == "duration" and table.adopt(header) and self.plan.adopt(header):
                own, theirs = (each.sheet.lengths(header).tolist() for each in (table, self.plan))
            slack = 0.6 / self.problem.clock.unit_seconds if self.problem.clock and header == "duration" else 1e-6
            for row, twin in zip(rows.tolist(), plan_rows):
                if own[row] != theirs[twin] and not _are_alike(own[row], theirs[twin], slack):
                    where = table.sheet.grid.where(table.sheet.lines[row], at)
                    self.unread.append(f"{where}: {quote(header)} differs from the sheet Plan, but {_ONLY_READ}")

    def _maintenance(self, table: PlanRows, machine: Ints) -> None:
        numbers = {(task.machine, task.task): number for number, task in enumerate(self.written.maintenance)}
        start = table.columns["start"]
        for row in np.flatnonzero(table.kind == "maintenance").tolist():
            number = numbers.get((machine[row], table.columns["index"][row]))
            if number is None:
                self.unread.append(f"{table.where(row, 'machine')}: the plan has no such maintenance on this machine")
            elif self._differ(start[row : row + 1], np.array([self.written.maintenance[number].start]))[0]:
                self.edits.append(Edit("maintenance", number, float(start[row]), table.where(row, "start")))
            elif not out_of_order(np.delete(start, row).tolist()) and out_of_order(start.tolist()):
                self.unread.append(f"{table.where(row)}: maintenance goes by its start, not by its row; change that")

    def _progress(self, table: PlanRows) -> None:
        for header in filter(table.adopt, PROGRESS):
            for row, cell in enumerate(table.sheet.column(header)):
                if not self.progress and not cells.is_blank(cell):
                    self.progress = table.where(row, header)

    def _order(self, table: PlanRows, rows: Ints, operations: Ints, machine: Ints, places: Floats) -> None:
        """Changed places, moved rows, and rows that come from the sheet of another machine."""
        old, names = self.written.machine[operations], [each.name for each in self.problem.machines]
        title = table.sheet.grid.title
        owner = names.index(title) if title in names and names.index(title) in old else int(np.bincount(old).argmax())
        self._owners.add(owner)
        for row, operation in zip(rows.tolist(), operations.tolist()):
            if (other := self._listed.setdefault(operation, where := table.where(row))) != where:
                cause = f"{step_text(self.problem, operation)} also stands in {other}; delete one of the two rows"
                table.sheet.report(row, "", cause)
        for row in rows[places < 0].tolist():
            table.sheet.report(row, PLACE, "places count from 1")
        table.refuse_mistakes()
        has_come = (old != owner) & (machine == old)
        self.edits += [
            Edit("machine", int(operations[at]), owner, table.where(rows[at])) for at in np.flatnonzero(has_come)
        ]
        is_placed = ~np.isnan(places) & (places != self._place[operations])
        self.edits += [
            Edit("place", int(operations[at]), float(places[at]), table.where(rows[at], PLACE))
            for at in np.flatnonzero(is_placed)
        ]
        stays = np.flatnonzero(((machine == owner) | has_come) & ~is_placed)
        starts = np.where(old == owner, self.written.start[operations], np.nan)[stays]
        self.edits += moved_rows(operations[stays].tolist(), starts.tolist(), lambda at: table.where(rows[stays[at]]))


def _are_alike(one: Any, other: Any, slack: float) -> bool:
    """Whether two cells differ only by a spreadsheet's rounding."""
    if isinstance(one, datetime) and isinstance(other, datetime):
        return abs((one - other).total_seconds()) < 1
    if isinstance(one, int | float) and isinstance(other, int | float):
        return abs(one - other) <= slack
    return cells.text(one) == cells.text(other)
