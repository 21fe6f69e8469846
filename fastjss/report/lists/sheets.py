"""A sheet for each machine and each worker, laid out for the wall."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import compress, count
from typing import Any

from fastjss.formats.sheets.layout import Days, Form
from fastjss.formats.tables.plan_columns import MAX_COPIED_ROWS, PLACE, PROGRESS, STATUS
from fastjss.model.problem import Problem
from fastjss.report.tables import Table
from fastjss.report.text import Cell, Length

MAX_SHEETS = 60  # for machines, and again for workers: nobody leafs through more tabs
_LEADING = (PLACE, "job", "index", "step", "name", "machine", "setup_start", "start", "end", "kind", "duration")
_READ_BACK = (PLACE, "job", "index", "end")  # these stay even where they are empty

Columns = dict[str, Sequence[Any]]


def sheet_cell(cell: Cell) -> Any:
    """A table's cell for a workbook, where a length of time is a number that shows its unit."""
    if not isinstance(cell, Length):
        return cell
    assert cell.problem.clock
    seconds = round(cell * cell.problem.clock.unit_seconds, 3)
    if not abs(seconds) < timedelta.max.total_seconds():
        return str(cell)
    seconds = round(seconds) if abs(seconds) > 60 else seconds
    # Spreadsheets cannot show negative hours.
    return (timedelta if seconds >= 0 and (cell.is_work or seconds < 86400) else Days)(seconds=seconds)


def machine_sheets(problem: Problem, plan: Table, order: Sequence[int]) -> dict[str, Form]:
    """The rows of the table Plan as a sheet for each machine that has any, in this order of the machines."""
    lists: dict[Cell, list[Sequence[Cell]]] = {}
    for row in plan.rows if len(plan.rows) <= MAX_COPIED_ROWS else ():
        lists.setdefault(row[2], []).append(row)
    centres = {name: centre for centre, names in problem.reading.work_centres.items() for name in names}
    sheets = {}
    for name in (problem.machines[number].name for number in order) if len(lists) <= MAX_SHEETS else ():
        if name in lists:
            columns = _machine_columns(problem, dict(zip(plan.columns, zip(*lists[name]))), centres.get(name, name))
            if not columns["job"]:
                continue
            unit = f"Remaining: the work left, as in 1:30, or in {problem.clock.unit}." if problem.clock else ""
            # The space keeps a machine called Plan from replacing that sheet; titles are made distinct on writing.
            sheets[f"{name} "] = _form(name, columns, PROGRESS, unit)
    return sheets


def worker_sheets(lists: Sequence[Table]) -> dict[str, Form]:
    """A sheet for each of these workers' lists."""
    if len(lists) > MAX_SHEETS or sum(len(each.rows) for each in lists) > MAX_COPIED_ROWS:
        return {}
    # The apostrophe, which is dropped on writing, keeps a worker from replacing any other sheet.
    return {f"{each.title}'": _form(each.title, dict(zip(each.columns, zip(*each.rows)))) for each in lists}


def _machine_columns(problem: Problem, columns: Columns, centre: str) -> Columns:
    """A machine's part of the table Plan, for people. Finished work is left out."""
    if "start_date" in columns:  # the table Plan has numbers, as dates would not give them back exactly
        columns |= {
            name: columns.pop(f"{name}_date") for name in ("start", "end", "setup_start") if f"{name}_date" in columns
        }
    places = count(1)
    columns[PLACE] = [next(places) if kind == "operation" else None for kind in columns["kind"]]
    columns["duration"] = [work and Length.of(problem, work, is_work=True) for work in columns["duration"]]
    del columns["setup_end"]
    if STATUS in columns:
        is_open = [word != "finished" for word in columns[STATUS]]
        columns = {header: list(compress(cells, is_open)) for header, cells in columns.items()}
    return {
        header: cells for header, cells in columns.items() if header in _LEADING or not set(cells) <= {centre, None}
    }


def _form(name: str, columns: Columns, blanks: Sequence[str] = (), footer: str = "") -> Form:
    """A list without the columns that say nothing, and with `blanks` to fill in."""
    if set(columns["kind"]) == {"operation"}:
        del columns["kind"]
    headers = [*(header for header in _LEADING if header in columns), *(h for h in columns if h not in _LEADING)]
    headers = [h for h in headers if h in _READ_BACK or any(cell is not None for cell in columns[h])]
    rows = [[*map(sheet_cell, row), *[None] * len(blanks)] for row in zip(*map(columns.__getitem__, headers))]
    days = [start.date() if isinstance(start, datetime) else None for start in columns["start"]]
    if days[0] and days[-1]:
        footer = f"{days[0]} to {days[-1]}. {footer}"
    # Where the user's own steps are shown, the index is there only for reading the sheet back.
    jobs, steps = columns["job"], columns.get("step", ())
    has_steps = bool(steps) and all(step is not None for job, step in zip(jobs, steps) if job is not None)
    return Form([[*headers, *blanks], *rows], name, footer, ["index"] * has_steps, days)
