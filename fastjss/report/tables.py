"""Results as tables, for the terminal, pages and workbooks alike."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from fastjss.formats.spec.clock import shown_dates
from fastjss.model.checking.accounts import machine_accounts
from fastjss.model.checking.terms import TERMS
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.report.side.blocking import blocks, held_times
from fastjss.report.text import Cell, Length

_TIME_TERMS = {"makespan", "flow_time", "max_flow_time", "tardiness", "earliness", "max_tardiness", "setup_time"}


@dataclass(frozen=True)
class Table:
    """Rows of text, numbers, dates or None. `note` is a sentence to stand below them."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    @classmethod
    def of_columns(cls, title: str, columns: Mapping[str, Sequence[Cell] | np.ndarray]) -> "Table":
        """A table from its columns, by heading."""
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


def time_cells(problem: Problem, times: Floats) -> list[Cell]:
    """Points in time as cells: dates if the problem has a clock, and None for NaN."""
    if problem.clock:
        with suppress(InputError):  # past the year 9999, numbers still serve
            return shown_dates(problem, times).tolist()
    return number_cells(times)


def number_cells(values: Floats) -> list[Cell]:
    """Numbers as cells: rounded to six places, and None for NaN."""
    cells = (np.round(values, 6) + 0.0).astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


def length_cells(problem: Problem, lengths: Floats, is_work: bool = False) -> list[Cell]:
    """Lengths of time as cells. A dated shop shows them in days and hours, or working time in hours and minutes."""
    cells: list[Any] = number_cells(lengths)
    return [cell if cell is None else Length.of(problem, cell, is_work) for cell in cells] if problem.clock else cells


def lateness(schedule: Schedule) -> Floats:
    """Each job's completion less its due date; NaN without one."""
    return np.round(schedule.completion - schedule.problem.jobs.due, 6)


def term_cell(problem: Problem, terms: Iterable[str], value: float) -> float:
    """The value of a term, or of a weighted sum of terms: a length of time, unless it holds costs or counts."""
    jobs, names = problem.jobs, set(terms)
    if not problem.clock or not names <= _TIME_TERMS:
        return value
    prices = {"tardiness": jobs.tardiness_cost, "earliness": jobs.earliness_cost}
    is_money = any((prices[name] != jobs.weight).any() for name in names & set(prices))
    return value if is_money else Length.of(problem, value, is_work=names == {"setup_time"})


def term_table(schedule: Schedule) -> Table:
    """The objective's terms with their weights, then any other term that is not 0."""
    problem, weights, terms = schedule.problem, schedule.problem.objective, schedule.terms
    rows: list[Sequence[Cell]] = [
        (term, term_cell(problem, [term], terms[term]), weight, term_cell(problem, weights, weight * terms[term]))
        for term, weight in weights.items()
    ]
    others = [term for term in TERMS if term not in weights and terms[term]]
    rows += [(term, term_cell(problem, [term], terms[term]), None, None) for term in others]
    return Table("Objective terms", ("term", "value", "weight", "weighted"), rows)


def job_table(schedule: Schedule, jobs: Ints | None = None) -> Table:
    """When each job, or each of `jobs`, starts and ends, and how that compares with its due date."""
    problem = schedule.problem
    chosen = np.arange(len(problem.jobs)) if jobs is None else jobs
    late = lateness(schedule)[chosen]
    columns: dict[str, Sequence[Cell]] = {
        "job": [problem.jobs.names[job] for job in chosen.tolist()],
        "start": time_cells(problem, schedule.start[problem.jobs.first[chosen]]),
        "completion": time_cells(problem, schedule.completion[chosen]),
    }
    if not np.isnan(late).all():
        columns["due"] = time_cells(problem, problem.jobs.due[chosen])
        columns["earliness"] = length_cells(problem, np.maximum(-late, 0))
        columns["lateness"] = length_cells(problem, late)
        columns["tardiness"] = length_cells(problem, np.maximum(late, 0))
    return Table.of_columns("Jobs", columns)


def late_table(schedule: Schedule, limit: int) -> Table:
    """The jobs that end after their due dates, the latest first."""
    late = lateness(schedule)
    tardy = np.flatnonzero(late > 0)
    table = job_table(schedule, tardy[np.argsort(-late[tardy], kind="stable")[:limit]])
    keep = [place for place, name in enumerate(table.columns) if name not in ("earliness", "lateness")]
    rows = [[row[place] for place in keep] for row in table.rows]
    note = f"The latest {limit:,} of {len(tardy):,}." if len(tardy) > limit else ""
    return Table("Late jobs", [table.columns[place] for place in keep], rows, note)


def machine_table(schedule: Schedule) -> Table:
    """How each machine spends the time from switching on to its last activity, and what that costs."""
    problem, accounts = schedule.problem, machine_accounts(schedule)
    times = {name: getattr(accounts, name) for name in ("work", "setup", "maintenance", "idle")}
    times |= {"held": held_times(schedule)} if blocks(problem) else {}
    columns: dict[str, Sequence[Cell]] = {"machine": [machine.name for machine in problem.machines]}
    columns |= {name: length_cells(problem, column, is_work=True) for name, column in times.items()}
    columns["cost"] = number_cells(accounts.cost)
    if accounts.preference.any():
        columns["preference"] = number_cells(accounts.preference)
    return Table.of_columns("Machines", columns)


def has_costs(problem: Problem) -> bool:
    """Whether `cost_table` says more than `term_table`."""
    return any(machine.economics for machine in problem.machines)


def cost_table(schedule: Schedule) -> Table:
    """The eleven costs of Farahani, Tohidi, Khalaj and Shoja (2020), in their order and before weights."""
    accounts, terms = machine_accounts(schedule), schedule.terms
    parts = [
        ("time switched on", "machine_cost", accounts.on_cost.sum()),
        ("switching on", "machine_cost", accounts.switch_on_cost.sum()),
        ("operations", "machine_cost", accounts.operation_cost.sum()),
        ("idle time", "machine_cost", accounts.idle_cost.sum()),
        ("setups", "machine_cost", accounts.setup_cost.sum()),
        ("maintenance", "machine_cost", accounts.maintenance_cost.sum()),
        ("missing the preferred number of setups", "machine_preference", accounts.setups_penalty.sum()),
        ("missing the preferred time on", "machine_preference", accounts.on_time_penalty.sum()),
        ("choice of machines", "machine_preference", accounts.option_penalty.sum()),
        ("moved maintenance", "maintenance_shift", terms["maintenance_shift"]),
        ("late delivery", "tardiness", terms["tardiness"]),
    ]
    rows = [(f"F{number}", what, term, round(float(cost), 6)) for number, (what, term, cost) in enumerate(parts, 1)]
    return Table("Cost breakdown", ("part", "cost of", "term", "value"), rows)
