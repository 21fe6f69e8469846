"""A plan as a spreadsheet: what each machine and worker does, in order. `read_schedule` reads it back."""

from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from fastjss.formats.sheets.layout import Form
from fastjss.formats.sheets.writing import MAX_SHEET_ROWS, csv_bytes, xlsx_bytes
from fastjss.formats.spec.clock import clock_changes, shown_dates, to_dates
from fastjss.formats.spec.objective import spell_objective
from fastjss.formats.status import status_of, status_words
from fastjss.formats.tables.plan_columns import (
    AS_WRITTEN,
    KEPT_FREE,
    MAX_COPIED_ROWS,
    ONLY_A_PERIOD,
    PLANNED_FROM,
    STATUS,
)
from fastjss.model.checking.setup_rules import families_of
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.reading import label_columns
from fastjss.model.schedule import Schedule, planned_from
from fastjss.model.stops import open_time
from fastjss.model.timetable import stated_choices
from fastjss.report import reading, summary, tables
from fastjss.report.charts.names import machine_order
from fastjss.report.lists.sheets import machine_sheets, sheet_cell, worker_sheets
from fastjss.report.period import WHOLE_PLAN, Period
from fastjss.report.side import tables as side
from fastjss.report.side.blocking import blocks, leaving_times
from fastjss.report.side.usage import Usage
from fastjss.report.text import Cell, Length, cell_text
from fastjss.search.result import Result

_TIMES = ("start", "end", "setup_start", "setup_end")
_EDITING = "Change a machine, a place or a start, on a machine's sheet or in Plan. Then run fastjss retime."

Rows = list[Sequence[Cell]]


def work_list_bytes(plan: Result | Schedule, suffix: str, paper: str = "A4", period: Period = WHOLE_PLAN) -> bytes:
    """The content of a .csv, .tsv or .xlsx file, with the rows that touch the period."""
    schedule, _ = summary.schedule_and_result(plan)
    problem, whole = schedule.problem, plan_table(schedule)
    table = period.rows(whole, problem)
    if len(table.rows) < len(whole.rows):  # or reschedule would take the missing work for new orders
        table = tables.Table("Plan", [*table.columns, ONLY_A_PERIOD], [(*row, None) for row in table.rows])
    if suffix != ".xlsx":
        return csv_bytes([table.columns, *table.rows], "\t" if suffix == ".tsv" else ",")
    facts = _summary(plan)
    facts[1:1] = period.facts(problem).items()
    jobs = tables.job_table(schedule, period.jobs(schedule))
    sheets: dict[str, Rows | Form] = {"Plan": _plan_sheet(table), "Summary": Form(facts, is_prose=True)}
    sheets |= {each.title: _sheet(each) for each in (jobs, tables.machine_table(schedule))}
    lists = machine_sheets(problem, table, machine_order(problem).tolist())
    if problem.resources:
        usage = Usage(schedule)
        workers = period.rows(side.worker_table(usage), problem)
        for each in side.resource_table(usage), period.rows(side.profile_table(usage), problem), workers:
            if len(each.rows) >= MAX_SHEET_ROWS:
                facts += [(), ("Left out", f"The sheet {each.title} would have more rows than a sheet holds.")]
            elif each.rows:
                sheets[each.title] = _sheet(each)
        lists |= worker_sheets(side.work_lists(workers) if len(workers.rows) <= MAX_COPIED_ROWS else [])
    return xlsx_bytes(sheets | lists, paper)


def plan_table(schedule: Schedule) -> tables.Table:
    """A row for each operation, maintenance task and switching on, sorted by machine and start."""
    problem = schedule.problem
    parts = _switching_on(schedule), _operations(schedule), _maintenance(schedule)
    columns = {name: np.concatenate([_column(part, name) for part in parts]) for name in parts[1]}
    order = np.lexsort((columns["end"] > columns["start"], columns["start"], columns["machine"]))
    columns = {name: column[order] for name, column in columns.items()}
    machine = columns["machine"].astype(np.int64)
    dated = _dates_are_exact(schedule, np.concatenate([columns[name] for name in _TIMES]))
    cells: dict[str, Any] = {
        "job": columns["job"],
        "index": columns["index"],
        "machine": np.array([each.name for each in problem.machines], dtype=object)[machine],
        **{
            name: tables.time_cells(problem, columns[name]) if dated else tables.number_cells(columns[name])
            for name in _TIMES
        },
        **({"option": columns["option"]} if "option" in columns else {}),
        "kind": columns["kind"],
        "duration": tables.number_cells(open_time(problem, machine, columns["start"], columns["end"])),
    }
    if "leaves" in columns:
        cells["leaves"] = tables.time_cells(problem, columns["leaves"])
    cells |= {name: columns[name] for name in (STATUS, "needs", "setup_needs", "after") if name in columns}
    if problem.clock and not dated:
        shown = _TIMES[: 2 if np.isnan(schedule.setup_start).all() else 3]
        cells |= {f"{name}_date": tables.time_cells(problem, columns[name]) for name in shown}
    labels = _labels(schedule, before=len(parts[0]["start"]), order=order)
    cells |= {"step": labels.pop("step")} if "step" in labels else {}
    cells |= {name: columns[name] for name in ("name", "family") if name in columns}
    if "due" in columns:
        cells["due"] = tables.time_cells(problem, columns["due"])
    for header, column in labels.items():
        is_taken = header.lower() in (*cells, *KEPT_FREE, *["option"] * bool(problem.resources))
        cells[f"{header} (own)" if is_taken else header] = column
    if now := planned_from(schedule):
        is_date = _dates_are_exact(schedule, np.array([now]))
        cells[PLANNED_FROM + cell_text(tables.time_cells(problem, np.array([now]))[0] if is_date else now)] = [
            None
        ] * len(order)
    return tables.Table.of_columns("Plan", cells)


def _labels(schedule: Schedule, before: int, order: Ints) -> dict[str, np.ndarray]:
    """The user's own columns in the plan's `order` of rows, where the operations come after `before` others."""
    problem, found = schedule.problem, {}
    if not problem.options.labels:
        return {}
    options = np.where(schedule.option >= 0, schedule.option, problem.operations.first[:-1])
    for header, cells in label_columns(problem.options.labels, options).items():
        column = np.full(len(order), None)
        column[before : before + len(cells)] = cells
        found[header] = column[order]
    return found


def _column(part: dict[str, np.ndarray], name: str) -> np.ndarray:
    """A column of one kind of row, or empty cells if that kind lacks it."""
    blank = np.nan if name in (*_TIMES, "due", "leaves") else None
    return part[name] if name in part else np.full(len(part["start"]), blank)


def _operations(schedule: Schedule) -> dict[str, np.ndarray]:
    problem, count = schedule.problem, len(schedule.start)
    columns = {
        "job": np.array(problem.jobs.names, dtype=object)[problem.job_of],
        "index": (np.arange(count) - problem.jobs.first[problem.job_of]).astype(object),
        "machine": schedule.machine,
        **{name: getattr(schedule, name) for name in _TIMES},
        "kind": np.full(count, "operation", dtype=object),
    }
    if (choice := stated_choices(problem, schedule.option)) is not None:
        columns["option"] = np.where(choice >= 0, choice.astype(object), np.full(count, None))
    if (status := status_of(schedule)).any():
        columns[STATUS] = status_words(status)
    if names := problem.operations.names:
        columns["name"] = np.array(list(map(names.get, range(count))), dtype=object)
    if problem.jobs.families or problem.operations.families:
        columns["family"] = families_of(problem)
    if np.isfinite(problem.jobs.due).any():
        columns["due"] = problem.jobs.due[problem.job_of]
    if blocks(problem):
        columns["leaves"] = leaving_times(schedule)
    return columns | side.side_columns(schedule)


def _maintenance(schedule: Schedule) -> dict[str, np.ndarray]:
    machine, task, start, end = np.reshape(schedule.maintenance, (-1, 4)).T
    kind = np.full(len(task), "maintenance", dtype=object)
    return {"index": task.astype(int).astype(object), "machine": machine, "start": start, "end": end, "kind": kind}


def _switching_on(schedule: Schedule) -> dict[str, np.ndarray]:
    machines = schedule.problem.machines
    used = np.bincount(schedule.machine[schedule.end > schedule.start], minlength=len(machines)) > 0
    listed = np.flatnonzero((schedule.switch_on > 0) | (used & [bool(machine.economics) for machine in machines]))
    return {"machine": listed, "start": schedule.switch_on[listed], "kind": np.full(len(listed), "switch_on", object)}


def _dates_are_exact(schedule: Schedule, times: Floats) -> bool:
    """Whether dates give the times back. A spreadsheet keeps no fraction of a second through a save as CSV."""
    if (clock := schedule.problem.clock) is None:
        return False
    known = times[np.isfinite(times)]
    seconds = np.rint(known * clock.unit_seconds)
    if not (np.round(seconds / clock.unit_seconds, 6) == known).all():
        return False
    try:
        # An hour that the clocks repeat has one date for two times.
        changes = [(0, 0), *clock_changes(clock, 0, seconds.max(initial=0))]
        repeats = [(at, at + old - new) for (_, old), (at, new) in pairwise(changes)]
        shown, exact = shown_dates(schedule.problem, known), to_dates(clock, known)
    except (InputError, OverflowError):
        return False
    return bool((shown == exact).all()) and not any(((seconds >= a) & (seconds < b)).any() for a, b in repeats)


def _sheet(table: tables.Table) -> Rows:
    if not any(isinstance(cell, Length) for row in table.rows for cell in row):
        return [table.columns, *table.rows]
    return [table.columns, *(list(map(sheet_cell, row)) for row in table.rows)]


def _plan_sheet(table: tables.Table) -> Form:
    """The table Plan, with hidden copies of the cells that may be edited. A long one is spared them."""
    if len(table.rows) > MAX_COPIED_ROWS:
        return Form([table.columns, *table.rows])
    copied = {table.columns.index(name): copy for name, copy in AS_WRITTEN.items() if name in table.columns}
    copies = itemgetter(*copied)
    rows = [(*table.columns, *copied.values()), *((*row, *copies(row)) for row in table.rows)]
    return Form(rows, hidden=AS_WRITTEN.values())


def _summary(plan: Result | Schedule) -> Rows:
    schedule, result = summary.schedule_and_result(plan)
    problem = schedule.problem
    figures = [(label, sheet_cell(cell)) for label, cell in summary.key_figures(plan).items()]
    rows: Rows = [("Problem", problem.name), *figures, ("Size", reading.size_text(problem))]
    rows += [("Minimised", spell_objective(problem.objective))]
    if (now := planned_from(schedule)) is not None:
        rows += [("Planned from", tables.time_cells(problem, np.array([now]))[0])]
    rows += [("Time unit", problem.clock.unit)] if problem.clock else []
    rows += [("Search", summary.search_text(result))] if result else []
    rows += [("Editing", _EDITING)]
    rows += [("Read", fact) for fact in reading.reading_facts(problem)] if problem.reading.facts else []
    rows += [("Warning", text) for text in (*reading.reading_warnings(problem), *reading.plan_warnings(schedule))]
    rows += [(), *_sheet(tables.term_table(schedule))]
    return rows + ([(), *_sheet(tables.cost_table(schedule))] if tables.has_costs(problem) else [])
