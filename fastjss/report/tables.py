"""Results as tables, for the terminal, pages and workbooks alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from fastjss.model.columns import Floats
from fastjss.model.problem import TERMS, Problem
from fastjss.model.schedule import Schedule
from fastjss.report.text import Cell


@dataclass(frozen=True)
class Table:
    """Rows of text, numbers, dates or None. `note` is a sentence to stand below them."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    @classmethod
    def of_columns(cls, title: str, columns: Mapping[str, Sequence[Cell] | np.ndarray]) -> "Table":
        lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
        return cls(title, list(columns), list(zip(*lists)))

    def head(self, limit: int) -> "Table":
        """The first rows, with a note if there are more."""
        if len(self.rows) <= limit:
            return self
        note = f"The first {limit:,} of {len(self.rows):,} rows. {self.note}".strip()
        return replace(self, rows=self.rows[:limit], note=note)

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align right."""
        return [any(isinstance(row[place], Real) for row in self.rows) for place in range(len(self.columns))]


def moments(problem: Problem, times: Floats) -> list[Cell]:
    """Points in time as cells: dates if the problem has a clock, and None for NaN."""
    if problem.clock is None:
        return blanks(times)
    from fastjss.formats.dates import to_date

    distinct, places = np.unique(times, return_inverse=True)
    dates = [None if time is None else to_date(problem.clock, time) for time in _optional(distinct)]
    return np.array(dates, dtype=object)[places].tolist()


def blanks(values: Floats) -> list[Cell]:
    """Numbers as cells: rounded to six places, and None for NaN."""
    return list(_optional(np.round(values, 6)))


def _optional(values: Floats) -> list[float | None]:
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


def lateness(schedule: Schedule) -> Floats:
    """Each job's completion less its due date; NaN without one."""
    return np.round(schedule.completion - schedule.problem.jobs.due, 6)


def term_table(schedule: Schedule) -> Table:
    """The objective's terms with their weights, then any other term that is not 0."""
    weights, terms = schedule.problem.objective, schedule.terms
    rows: list[Sequence[Cell]] = [(term, terms[term], weight, weight * terms[term]) for term, weight in weights.items()]
    rows += [(term, terms[term], None, None) for term in TERMS if term not in weights and terms[term]]
    return Table("Objective terms", ("term", "value", "weight", "weighted"), rows)


def job_table(schedule: Schedule) -> Table:
    """When each job starts and ends, and how that compares with its due date."""
    problem, late = schedule.problem, lateness(schedule)
    columns: dict[str, Sequence[Cell]] = {
        "job": problem.jobs.names,
        "start": moments(problem, schedule.start[problem.jobs.first[:-1]]),
        "completion": moments(problem, schedule.completion),
    }
    if not np.isnan(late).all():
        columns["due"] = moments(problem, problem.jobs.due)
        columns["earliness"] = blanks(np.maximum(-late, 0))
        columns["lateness"] = blanks(late)
        columns["tardiness"] = blanks(np.maximum(late, 0))
    return Table.of_columns("Jobs", columns)
