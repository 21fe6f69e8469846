"""The part of a plan's time that a chart or a list shows. The plan itself is never cut."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastjss.formats.spec.clock import parse_time, to_time
from fastjss.formats.spec.dates import lacks_time_of_day, looks_like_date, parse_date
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_TIME
from fastjss.report.tables import Table, late_table, time_cells
from fastjss.report.text import cell_text

Moment = float | str | date | None

# The columns that say when a table's row begins and ends. The first that the table has and the row fills counts.
_BEGINS, _ENDS = ("setup_start", "start"), ("end", "completion", "start")


@dataclass(frozen=True)
class Period:
    """The times from `begin` until just before `end`, in the problem's unit. It is false if it limits nothing."""

    begin: float = -math.inf
    end: float = math.inf

    def __bool__(self) -> bool:
        return math.isfinite(self.begin) or math.isfinite(self.end)

    @classmethod
    def read(cls, problem: Problem, since: Moment, until: Moment, names: tuple[str, str]) -> "Period":
        """The period between two numbers or dates, which errors call by `names`. A day as `until` is included."""
        begin = -math.inf if since is None else _time(problem, since, names[0], is_last=False)
        end = math.inf if until is None else _time(problem, until, names[1], is_last=True)
        if end <= begin:
            raise InputError(f"{names[1]} {until} must be later than {names[0]} {since}")
        if end <= 0:
            raise InputError(f"{names[1]} {until} must be later than the plan's start, {_text(problem, 0)}")
        return cls(begin, end)

    def text(self, problem: Problem) -> str:
        """As in "from 2027-03-15 00:00 until 2027-03-20 00:00"."""
        limits = {"from": self.begin, "until": self.end}
        return " ".join(f"{word} {_text(problem, time)}" for word, time in limits.items() if math.isfinite(time))

    def remark(self, problem: Problem) -> str:
        """A sentence for the reader of tables that are limited to the period."""
        return f"Only work {self.text(problem)} is listed. Totals are those of the whole plan."

    def facts(self, problem: Problem) -> dict[str, str]:
        """The remark as a line of a summary; none for the whole plan."""
        return {"Period": self.remark(problem)} if self else {}

    def window(self, horizon: float) -> tuple[float, float]:
        """The part of the time from 0 to `horizon` that lies in the period; if none does, the period's beginning."""
        begin = max(self.begin, 0)
        return begin, min(self.end, horizon if begin < horizon else begin + horizon)

    def touches(self, starts: Any, ends: Any) -> NDArray[np.bool_]:
        """Whether each stretch lies in the period, wholly or in part."""
        return _touch(starts, ends, self.begin, self.end)

    def jobs(self, schedule: Schedule) -> Ints:
        """The jobs that are under way at some time in the period."""
        starts = np.fmin(schedule.start, schedule.setup_start)[schedule.problem.jobs.first[:-1]]
        return np.flatnonzero(self.touches(starts, schedule.completion))

    def late_jobs(self, schedule: Schedule, limit: int) -> Table:
        """`late_table` of the jobs that are under way in the period."""
        if not self:
            return late_table(schedule, limit)
        names = schedule.problem.jobs.names
        table, chosen = late_table(schedule, len(names)), {names[job] for job in self.jobs(schedule).tolist()}
        return replace(table, rows=[row for row in table.rows if row[0] in chosen]).head(limit)

    def rows(self, table: Table, problem: Problem) -> Table:
        """The rows that touch the period, with their whole times. A table without times stays as it is."""
        if not self or "start" not in table.columns or not table.rows:
            return table
        starts, ends = _first_filled(table, _BEGINS), _first_filled(table, _ENDS)
        limits: Any = self.begin, self.end
        if isinstance(starts[0], date):
            limits = [_date(problem, time) for time in limits]
        kept = np.flatnonzero(_touch(starts, ends, *limits))
        return replace(table, rows=[table.rows[row] for row in kept.tolist()])


WHOLE_PLAN = Period()


def horizon_of(schedule: Schedule, with_due_dates: bool = False) -> float:
    """The end of a time axis. A due date beyond twice the plan's length is left out, as it would squeeze the bars."""
    last = max([schedule.end.max(), *(task.end for task in schedule.maintenance)])
    due = schedule.problem.jobs.due
    return float(1.01 * np.max(due, where=with_due_dates & (due < 2 * last), initial=last)) or 1


def _touch(starts: Floats, ends: Floats, begin: Any, end: Any) -> NDArray[np.bool_]:
    return (starts < end) & ((ends > begin) | (starts >= begin))  # the last is for what takes no time


def _first_filled(table: Table, names: tuple[str, ...]) -> np.ndarray:
    cells = np.full(len(table.rows), None)
    for place in (table.columns.index(name) for name in reversed(names) if name in table.columns):
        column = np.array([row[place] for row in table.rows], dtype=object)
        cells = np.where(np.equal(column, np.array(None)), cells, column)
    return cells


def _date(problem: Problem, time: float) -> date:
    """The date of a time, or the nearest one that there is."""
    cell = time_cells(problem, np.array([time]))[0] if math.isfinite(time) else None
    return cell if isinstance(cell, date) else datetime.max if time > 0 else datetime.min


def _text(problem: Problem, time: float) -> str:
    return cell_text(time_cells(problem, np.array([float(time)]))[0])


def _time(problem: Problem, value: Moment, name: str, is_last: bool) -> float:
    try:
        if isinstance(value, bool) or not isinstance(value, Real | str | date):
            raise InputError(f"expected a number or a date, not {type(value).__name__}")
        text = value.isoformat() if isinstance(value, date) else str(value).strip()
        time = parse_time(problem, text)
        if abs(time) > MAX_TIME:
            raise InputError(f"{text} is beyond any plan")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    # "Up to Friday" means Friday too, while "up to Friday 00:00" does not.
    if is_last and problem.clock and looks_like_date(text) and lacks_time_of_day(text):
        with suppress(OverflowError):
            if time == to_time(problem.clock, text):  # or else the digits were read as a number
                return to_time(problem.clock, parse_date(text) + timedelta(days=1))
    return time
