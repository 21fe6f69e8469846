"""Progress from the floor: a table of what was started and finished, or a plan workbook that has been filled in."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastjss.formats.io.source import load, within_memory
from fastjss.formats.sheets import delimited, workbook
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.clock import to_date, to_time
from fastjss.formats.spec.dates import needs_day_order, parse_date, time_of_day
from fastjss.formats.spec.mistakes import quote, refuse
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.rebasing import unit_of
from fastjss.formats.tables.frames import rows_of
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import is_remark
from fastjss.formats.tables.parsing.layouts import Layout
from fastjss.formats.tables.parsing.rows import is_total
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.formats.tables.plan_columns import PROGRESS
from fastjss.formats.words import columns as words
from fastjss.formats.words.labels import NO, YES
from fastjss.formats.words.spelling import key_of, keys
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.ticks import MAX_DECIMALS, MAX_TIME

# "start" and "end" are left out on purpose: in a plan, they hold the planned times.
_REPORTS = {
    "started": ("actual start, actual start date, actual start time, started at, started on, begun | ist start, "
                "ist beginn, gestartet, begonnen, début réel, inicio real, inizio effettivo, início real, gestart",),
    "finished": ("actual end, actual finish, actual end date, actual finish date, actual end time, finished at, "
                 "finished on, ended, completed ~ done | ist ende, beendet, fertig, fin réelle, terminé, fin real, "
                 "terminado, fine effettiva, fim real, gereed",),
    "remaining": ("remaining work, remaining time, work remaining, time remaining, work left, time left | rest, "
                  "restzeit, restant, temps restant, restante, tiempo restante, tempo rimanente, resterend",),
}  # fmt: skip
_LAYOUT = Layout(
    "progress",
    {
        "job": (words.JOB,),
        "index": (),
        "step": (words.STEP, words.OPERATION),
        "machine": (words.MACHINE,),
        "done_on": ("actual machine",),
        "kind": (),
        **_REPORTS,
    },
    ("job", "index", "started"),
    {"step": "index", "finished": "started", "remaining": "started"},
)
_RECENT = timedelta(days=25)  # the two readings of a date lie further apart
_TICKS, _TICK_WORDS = "✓✔☑✅√", YES | keys("ok, done, finished, complete, completed, started, fertig, erledigt")
_TIME_OF_DAY = re.compile(r"\d{1,2}(?:[:h]\d\d(?::\d\d)?\s*(?:[ap]\.?m\.?|uhr)?|\s*(?:[ap]\.?m\.?|uhr))", re.IGNORECASE)


class Stamp(NamedTuple):
    """What a cell says of a moment: that it lies from `first` to `last`, and perhaps at which time of day."""

    first: float
    last: float
    time_of_day: timedelta | None = None


class Report(NamedTuple):
    """A row that says something. Empty cells are None, or "" for names. `where` words the place of a cell."""

    job: str
    position: float | None  # its index
    step: str
    machine: str
    started: Stamp | None
    finished: Stamp | None
    remaining: float | None
    is_maintenance: bool
    where: Callable[..., str]


class Progress(NamedTuple):
    """The reports of a table, and what may not be as its author meant it."""

    label: str
    reports: list[Report]
    warnings: list[str]


def read_progress(given: Any, problem: Problem, now: float) -> Progress:
    """Progress from a file, or from a table in memory. Of a workbook, every sheet with such columns counts."""
    if isinstance(given, str | os.PathLike):
        with within_memory(given):
            source = load(given)
            label = source.label
            if source.is_workbook:
                grids = workbook.grids(source)
            else:
                grids = [delimited.grid(source, lambda top: _LAYOUT.find_header(top)[1])]
    elif isinstance(given, list | tuple) and not given:
        return Progress("progress", [], [])
    else:
        label, grids = "progress", [Grid(rows_of(given), "progress", is_file=False)]
    log, scores = Log(), [_LAYOUT.find_header(grid)[1] for grid in grids]
    fitting = [grid for grid, score in zip(grids, scores) if score == len(_LAYOUT.required)]
    fitting = fitting or [grid for grid in grids if grid.rows and _holds_only_machines(grid)]
    # A plan also holds the user's own columns, which may have any name.
    is_plan = any(_is_work_list(grid) or {"kind", "setup_start"} <= _titles(grid) for grid in fitting)
    fitting = [grid for grid in fitting if not is_plan or _titles(grid) & set(_REPORTS)]
    if not fitting:
        raise InputError(f"{label}: {_lack(grids[int(np.argmax(scores))] if grids else Grid([]))}")
    reports = [report for grid in fitting for report in _reports(grid, problem, now, is_plan, log)]
    refuse(label, log.mistakes)
    if not reports:
        log.warn(f"{label} reports no work, so whatever was not under way before counts as not started.")
    return Progress(label, reports, log.warnings)


def _lack(grid: Grid) -> str:
    top = grid.rows[_LAYOUT.find_header(grid)[0]] if grid.rows else ()
    found = quoted([cell for cell in top if cell != ""]) or "nothing"
    advice = ". Columns called start and end hold planned times, and are not read" * ("start" in map(key_of, top))
    return f"the header needs job, index or step, and any of started, finished and remaining; found {found}{advice}"


def _titles(grid: Grid) -> set[str]:
    return {cells.text(cell).lower() for cell in grid.rows[_LAYOUT.find_header(grid)[0]]}


def _holds_only_machines(grid: Grid) -> bool:
    return _titles(grid) - {""} in ({"job", "index", "machine"}, {"job", "step", "machine"})


def _is_work_list(grid: Grid) -> bool:
    return {"start", *map(str.lower, PROGRESS)} <= _titles(grid)


def _reports(grid: Grid, problem: Problem, now: float, is_plan: bool, log: Log) -> Iterator[Report]:
    layout = replace(_LAYOUT, required=("job", "index")) if _holds_only_machines(grid) else _LAYOUT
    sheet, is_work_list = Sheet(grid, layout, log), _is_work_list(grid)
    if is_plan:
        for name in [name for name in sheet.positions if key_of(sheet.title(name)) != key_of(name)]:
            sheet.set_aside(name)
    else:
        _review_columns(sheet)
    sheet.report_unusable_cells()
    notation = sheet.notation
    notation.learn(sheet.distinct(_REPORTS))
    notation.unit = unit_of(problem)
    if clock := problem.clock:
        notation.start, notation.zone = clock.start, clock.zone
        _settle_day_order(sheet, to_date(clock, now))
    columns: list[Any] = [sheet.texts("job"), _numbers(sheet.numbers("index")), sheet.texts("step")]
    stamps = [_stamps(sheet, name, problem, is_work_list) for name in ("started", "finished")]
    remaining = _numbers(np.round(sheet.lengths("remaining"), MAX_DECIMALS))
    machines, others, kinds = sheet.texts("machine"), sheet.texts("done_on"), sheet.texts("kind")
    for row, (job, index, step, started, finished, left) in enumerate(zip(*columns, *stamps, remaining)):
        is_task = kinds[row].lower() == "maintenance"
        if left is not None and not 0 <= left <= MAX_TIME:
            sheet.report(row, "remaining", "expected a length of time from 0 on")
        elif started is None and finished is None and left is None and (is_plan or not machines[row] + others[row]):
            if others[row]:
                sheet.report(row, "done_on", "say also when the work was started or finished there")
        elif kinds[row].lower() != "switch_on" and (index is not None or step or not is_total(job)):
            if not job and not is_task:
                sheet.report(row, "job", "this cell must be filled")
            if index is None and not step:
                sheet.report(row, "index", "this cell must be filled")
            machine = others[row] or machines[row] or (grid.title.strip() if is_task else "")
            yield Report(job, index, step, machine, started, finished, left, is_task, partial(sheet.where, row))


def _settle_day_order(sheet: Sheet, now: datetime) -> None:
    """Progress is recent, so of 08/03 and 03/08 mostly only one can be meant."""
    texts = [
        cell for cell in sheet.distinct(("started", "finished")) if isinstance(cell, str) and needs_day_order(cell)
    ]
    if not texts or sheet.notation.day_is_first is not None:
        return
    with suppress(InputError):
        orders = [
            order
            for order in (True, False)
            if all(timedelta() <= now - parse_date(text, order, sheet.notation.zone) <= _RECENT for text in texts)
        ]
        if len(orders) == 1:
            sheet.notation.day_is_first = orders[0]
            return
    sheet.log.mistakes.append(f"{quote(texts[0])} could be day first or month first; write dates like 2027-03-25 14:30")
    sheet.notation.day_is_first = True


def _review_columns(sheet: Sheet) -> None:
    """Refuse two columns for one report, and warn of those that are not read."""
    unread = []
    for at in sheet.unexplained():
        title, meaning = cells.text(sheet.headers[at]), sheet.unused[at]
        if meaning and meaning.name in _REPORTS and sheet.names_at(at):
            cause = f"{quote(title)} and {quote(sheet.title(meaning.name))} both mean {meaning.name}"
            sheet.report_header(at, f"{cause}; put # before the one to ignore")
        elif sheet.names_at(at) and not is_remark(title):
            unread.append(title)
    if unread:
        sheet.log.warn(f"These columns of the progress table are not read: {quoted(unread)}.")
    if sheet.grid.delimiter:
        sheet.report_cells_without_header()


def _numbers(column: np.ndarray) -> list[float | None]:
    return np.where(np.isnan(column), None, column).tolist()  # type: ignore[call-overload]


def _stamps(sheet: Sheet, name: str, problem: Problem, is_work_list: bool) -> list[Stamp | None]:
    clock, header, dates = problem.clock, sheet.header(name), sheet.numeric_dates(name)

    def parse(cell: Any) -> Stamp | None:
        text = cells.text(cell := dates.get(cell, cell))
        is_word = isinstance(cell, str) and not any(map(str.isdigit, text))
        if cells.is_blank(cell) or (is_word and key_of(text) in NO):
            return None
        if is_word and (text[0] in _TICKS or key_of(text) in _TICK_WORDS):
            return Stamp(-np.inf, np.inf)
        if clock and (isinstance(cell, time | timedelta) or _TIME_OF_DAY.fullmatch(text)):
            return Stamp(-np.inf, np.inf, time_of_day(cells.hour(cell) or "") % timedelta(days=1))
        value = cells.moment(cell, sheet.notation, header)
        if not isinstance(value, date):
            if clock and is_work_list:
                raise InputError(f"{text} could be many things; write a date and time, a time like 14:30, or x")
            if value is None or not 0 <= value <= MAX_TIME:
                raise InputError(f"expected a time from 0 on, found {text}")
            return Stamp(value, value)
        if clock is None:
            raise InputError("this is a date, but the problem names no start and time_unit")
        has_end = cells.is_whole_day(cell) and value.year < datetime.max.year
        return Stamp(to_time(clock, value), to_time(clock, value + timedelta(days=has_end)))

    return sheet.parsed(name, parse)
