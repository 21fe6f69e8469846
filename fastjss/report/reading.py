"""How a problem was read, and the load that it puts on each machine."""

import numpy as np

from fastjss.formats.spec.clock import unfollowed_clock_change
from fastjss.formats.spec.objective import spell_objective
from fastjss.formats.spec.rebasing import unit_of
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time
from fastjss.report.tables import Table, length_cells, time_cells
from fastjss.report.text import Cell, cell_text, count

_DATED_TERMS = ("tardiness", "earliness", "tardy_jobs", "max_tardiness")
_NO_OBJECTIVE = (
    "The jobs have due dates, but no objective is named, so the plan minimises the makespan and ignores them. "
    "To meet them, give --objective tardiness."
)


def size_text(problem: Problem) -> str:
    """As in "10 jobs, 5 machines, 50 operations"."""
    parts = ("job", problem.jobs), ("machine", problem.machines), ("operation", problem.operations)
    return ", ".join(count(len(things), noun) for noun, things in parts)


def reading_facts(problem: Problem) -> list[str]:
    """Sentences on the size, the clock and the objective, and then on the file's columns."""
    size, clock, unit = size_text(problem), problem.clock, unit_of(problem)
    if flexible := np.count_nonzero(np.diff(problem.operations.first) > 1):
        size += f" ({flexible:,} with a choice of machines)"
    if dated := np.count_nonzero(~np.isnan(problem.jobs.due)):
        size += f"; {count(int(dated), 'due date')}"
    start = f"Start {cell_text(clock.start)}{f' in {clock.zone}' * bool(clock.zone)}" if clock else "No start date"
    times = f"times in {unit}" if unit else "times without a unit"
    return [f"{size}.", f"{start}; {times}; objective {spell_objective(problem.objective)}.", *problem.reading.facts]


def reading_warnings(problem: Problem) -> list[str]:
    """Sentences on what may not be as the file's author meant it."""
    warnings, has_due_dates = list(problem.reading.warnings), not np.isnan(problem.jobs.due).all()
    if has_due_dates and not problem.reading.has_objective:
        warnings.append(_NO_OBJECTIVE)
    if problem.reading.facts and not has_due_dates and all(term in _DATED_TERMS for term in problem.objective):
        warnings.append("The objective is about due dates, but no job of this file has one.")
    return warnings


def plan_warnings(schedule: Schedule) -> list[str]:
    """Sentences on what the file's reading means for a plan of this length."""
    change = unfollowed_clock_change(schedule.problem, float(np.fmax.reduce(schedule.end, initial=0)))
    cause = "Shifts follow the clocks for the first two years, and stops with `every` do not."
    return [f"From the clock change on {change.date()}, recurring stops are off their hours. {cause}"] if change else []


def load_table(problem: Problem) -> Table:
    """The work of each machine. An operation with a choice is shared evenly among its machines."""
    options, size = problem.options, len(problem.machines)
    step = problem.operation_of
    # Options that differ only in their needs share their machine's part.
    pairs, pair, sharing = np.unique(step * size + options.machine, return_inverse=True, return_counts=True)
    share = 1 / np.bincount(pairs // size)[step]
    load, own = (
        np.bincount(options.machine, options.duration * part / sharing[pair], size).astype(float)
        for part in (share, share == 1)
    )
    columns: dict[str, list[Cell]] = {
        "machine": [machine.name for machine in problem.machines],
        "operations": np.bincount(pairs % size, minlength=size).tolist(),
        "load": length_cells(problem, load.round(2) if (share < 1).any() else load, is_work=True),
    }
    note = f"Loads are in {unit}, without changeovers." if (unit := unit_of(problem)) else ""
    note = "Loads are without changeovers." if problem.clock else note
    if (share < 1).any():
        columns["only here"] = length_cells(problem, own, is_work=True)
        note += " An operation with a choice of machines is shared evenly among them."
    if (last_due := np.fmax.reduce(problem.jobs.due, initial=0)) > 0:
        available = open_time(problem, np.arange(size), 0.0, last_due)
        columns["available"] = length_cells(problem, available, is_work=True)
        columns["used"] = [f"{work / time:.0%}" if time else None for work, time in zip(load, available)]
        until = cell_text(time_cells(problem, np.array([last_due]))[0])
        note += f" Available is the time outside downtime until the last due date, {until}."
    table = Table.of_columns("Load of each machine", columns)
    return Table(table.title, table.columns, table.rows, note.strip())
