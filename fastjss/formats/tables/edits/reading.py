"""Find the edits in a plan's file: in the table Plan, and on the sheets of machines and workers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fastjss.formats import registry
from fastjss.formats.io.source import PathLike, load, within_memory
from fastjss.formats.json import schedule_json
from fastjss.formats.sheets import workbook
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.mistakes import refuse
from fastjss.formats.tables import plan_table
from fastjss.formats.tables.edits import rows
from fastjss.formats.tables.edits.lists import END_FOLLOWS, WorkLists
from fastjss.formats.tables.edits.records import Edit, EditedPlan, Kind, moved_rows
from fastjss.formats.tables.plan_columns import AS_WRITTEN
from fastjss.formats.tables.plan_table import PlanRows
from fastjss.model.columns import Ints
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.wording import step_text

_SORTED = "The rows no longer stand machine by machine, so their order is not read."
_STRAY = "the row stands among those of another machine; change this cell to move the work there"
_OLD_WORKBOOK = "This workbook keeps no copy of its cells, so only its sheet Plan is read."


def read_edits(path: PathLike, problem: Problem) -> EditedPlan:
    """The plan that a file held when it was written, and its edits. Those of a JSON file cannot be told from it."""
    with within_memory(path):
        source = load(path)
        if registry.recognise(source).module == "json.problem_json":
            return EditedPlan(source.label, schedule_json.read(source, problem))
        grids = workbook.grids(source) if source.is_workbook else [plan_table.grid_of(source)]
        grids.sort(key=lambda grid: grid.title.strip().lower() != "plan")
        table = PlanRows(grids[0] if grids else Grid([]), problem, source.label)
        given, row_of = table.schedule(), table.row_of_operations()
        has_copies = all(table.adopt(AS_WRITTEN[name]) for name in ("machine", "start", "end"))
        order = np.argsort(row_of)
        is_by_machine = rows.is_by_machine(given.machine[order], given.start[order], problem.job_of[order])
        written = _copied(table, given, row_of) if has_copies else _guessed(table, given, row_of, is_by_machine)
        edits = list(_changed_cells(table, given, written, row_of))
        notes = [] if is_by_machine else [_SORTED]
        unread = _changed_ends(table, given, written, row_of)
        if is_by_machine:
            has_left = rows.left_their_machine(given, written, order)
            strays = row_of[has_left & (given.machine == written.machine)].tolist()
            unread += [f"{table.where(row, 'machine')}: {_STRAY}" for row in strays]
            edits += _moved(table, given, written, row_of, has_left)
        lists = WorkLists(table, written, row_of)
        if has_copies:
            lists.read(grids[1:])
        elif len(grids) > 1:
            notes.append(_OLD_WORKBOOK)
        edits = _agreed(source.label, written, [*edits, *(edit._replace(is_on_a_list=True) for edit in lists.edits)])
        return EditedPlan(source.label, written, edits, [*unread, *lists.unread], notes, lists.progress)


def _copied(table: PlanRows, given: Schedule, row_of: Ints) -> Schedule:
    """The plan in the hidden copies. A row that lacks them, as it was typed anew, is taken as it stands."""
    machine = table.machine_numbers(AS_WRITTEN["machine"])[row_of]
    start, end = (table.times(AS_WRITTEN[name]) for name in ("start", "end"))
    start, end = (
        np.where(np.isnan(copy), table.columns[name], copy) for name, copy in (("start", start), ("end", end))
    )
    task_rows = np.flatnonzero(table.kind == "maintenance")
    tasks = tuple(task._replace(start=start[row], end=end[row]) for task, row in zip(given.maintenance, task_rows))
    choice = given.choice
    if table.adopt(AS_WRITTEN["option"]):
        choice = np.nan_to_num(table.sheet.numbers(AS_WRITTEN["option"])[row_of], nan=-1).astype(np.int64)
    table.refuse_mistakes()
    machine = np.where(machine < 0, given.machine, machine)
    return replace(given, machine=machine, start=start[row_of], end=end[row_of], maintenance=tasks, choice=choice)


def _guessed(table: PlanRows, given: Schedule, row_of: Ints, is_by_machine: bool) -> Schedule:
    """The plan that a table without copies must have held, as far as its rows show."""
    table.adopt("duration")
    duration = table.sheet.lengths("duration")[row_of]  # only a hint, so a cell that is no number is no mistake
    machine = rows.former_machines(given, np.argsort(row_of), duration) if is_by_machine else given.machine
    return replace(given, machine=machine, start=rows.former_starts(given, machine, duration))


def _changed_cells(table: PlanRows, given: Schedule, written: Schedule, row_of: Ints) -> Iterator[Edit]:
    none = np.full(len(row_of), -1)
    choices = [none if plan.choice is None else plan.choice for plan in (given, written)]
    columns: dict[Kind, tuple[np.ndarray, np.ndarray]] = {
        "machine": (given.machine, written.machine),
        "option": (np.where(choices[0] < 0, choices[1], choices[0]), choices[1]),
        "start": (given.start, written.start),
    }
    for kind, (new, old) in columns.items():
        for operation in np.flatnonzero(new != old).tolist():
            yield Edit(kind, operation, float(new[operation]), table.where(row_of[operation], kind))
    for number, row in enumerate(np.flatnonzero(table.kind == "maintenance").tolist()):
        if (start := given.maintenance[number].start) != written.maintenance[number].start:
            yield Edit("maintenance", number, start, table.where(row, "start"))


def _changed_ends(table: PlanRows, given: Schedule, written: Schedule, row_of: Ints) -> list[str]:
    alone = (given.end != written.end) & (given.start == written.start) & (given.machine == written.machine)
    return [f"{table.where(row, 'end')}: {END_FOLLOWS}" for row in row_of[alone].tolist()]


def _moved(table: PlanRows, given: Schedule, written: Schedule, row_of: Ints, has_left: np.ndarray) -> Iterator[Edit]:
    """Rows that have changed places among those of their machine, or that have joined them."""
    order = np.argsort(row_of)
    machine = given.machine[order]
    has_joined = has_left[order] & ((np.diff(machine, prepend=-1) == 0) | (np.diff(machine, append=-1) == 0))
    # A row that names another machine and still stands where it was written goes there by its start.
    is_listed = np.where(machine == written.machine[order], ~has_left[order], has_joined)
    order = order[is_listed & (given.start == written.start)[order]]
    starts = np.where(given.machine == written.machine, written.start, np.nan)
    for block in rows.blocks_of(given.machine[order]).values():
        operations = order[block]
        if not (np.diff(starts[operations]) >= 0).all():
            places = [table.where(row) for row in row_of[operations].tolist()]
            yield from moved_rows(operations.tolist(), starts[operations].tolist(), places.__getitem__)


def _agreed(label: str, written: Schedule, edits: Sequence[Edit]) -> list[Edit]:
    """Each edit once. Two sheets that say different things of one operation are an error."""
    firsts: dict[tuple[str, int], Edit] = {}
    clashes = []
    for edit in edits:
        first = firsts.setdefault((edit.kind, edit.subject), edit)
        if first.value != edit.value:
            what = "this maintenance" if edit.kind == "maintenance" else step_text(written.problem, edit.subject)
            clashes.append(f"{edit.where}: {what} is edited differently in {first.where}; undo one of the two")
    refuse(label, clashes)
    return list(firsts.values())
