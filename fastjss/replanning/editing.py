"""Variants of a problem, made column by column."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from fastjss.model.columns import Floats, Ints, Jobs, Operations, Options
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time

Table = TypeVar("Table", Jobs, Operations, Options)


def work_of(schedule: Schedule) -> Floats:
    """Each operation's processing time: its span less its pauses."""
    problem, options = schedule.problem, schedule.problem.options
    work = options.duration[schedule.option]
    variable = np.flatnonzero(options.shortest[schedule.option] < work)
    work[variable] = open_time(problem, schedule.machine[variable], schedule.start[variable], schedule.end[variable])
    return work


def keep_options(problem: Problem, kept: np.ndarray) -> Problem:
    """The problem with only the `kept` options. An operation or a job that has none left goes too."""
    option_counts = np.bincount(problem.operation_of[kept], minlength=len(problem.operations))
    steps = np.flatnonzero(option_counts)
    step_counts = np.bincount(problem.job_of[steps], minlength=len(problem.jobs))
    jobs = np.flatnonzero(step_counts)
    names = [problem.jobs.names[job] for job in jobs.tolist()]
    return replace(
        problem,
        options=_take(problem.options, np.flatnonzero(kept)),
        operations=_take(problem.operations, steps, first=_offsets(option_counts[steps])),
        jobs=_take(problem.jobs, jobs, first=_offsets(step_counts[jobs]), names=names),
    )


def hold_machines(problem: Problem, machine: Ints, held: np.ndarray) -> Problem:
    """The problem in which each `held` operation can only run on its entry in `machine`."""
    owner = problem.operation_of
    return keep_options(problem, ~held[owner] | (problem.options.machine == machine[owner]))


def with_times(problem: Problem, times: Floats) -> Problem:
    """The problem in which each option takes exactly its entry in `times`, and no capacity applies."""
    options = problem.options
    fixed = Options(options.machine, times, options.cost, options.penalty, options.idle_setup)
    machines = tuple(replace(machine, capacity=None) for machine in problem.machines)
    return replace(problem, options=fixed, machines=machines)


def with_pins(problem: Problem, pinned: np.ndarray, start: Floats) -> Problem:
    """The problem in which each `pinned` operation must begin at its entry in `start`."""
    operations = problem.operations
    return replace(problem, operations=replace(operations, fixed_start=np.where(pinned, start, operations.fixed_start)))


def add_jobs(problem: Problem, extra: Problem) -> Problem:
    """The problem with the jobs of `extra`, which has the same machines, after its own."""
    return replace(
        problem,
        options=_join(problem.options, extra.options),
        operations=_join(problem.operations, extra.operations),
        jobs=_join(problem.jobs, extra.jobs),
    )


def _offsets(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])


def _take(table: Table, rows: Ints, **given: Any) -> Table:
    """These rows of a table, with the `given` columns in place of their own."""
    for column in fields(table):
        if column.name in given:
            continue
        values = getattr(table, column.name)
        if isinstance(values, Mapping):
            kept = enumerate(rows.tolist()) if values else ()
            given[column.name] = {new: values[old] for new, old in kept if old in values}
        else:
            given[column.name] = values[rows]
    return type(table)(**given)


def _join(table: Table, extra: Table) -> Table:
    """The rows of `extra` after those of `table`."""
    joined: dict[str, Any] = {}
    for column in fields(table):
        head: Any = getattr(table, column.name)
        tail: Any = getattr(extra, column.name)
        if column.name == "first":
            joined[column.name] = np.concatenate([head, head[-1] + tail[1:]])
        elif isinstance(head, Mapping):
            joined[column.name] = {**head, **{len(table) + row: text for row, text in tail.items()}}
        else:
            joined[column.name] = [*head, *tail] if column.name == "names" else np.concatenate([head, tail])
    return type(table)(**joined)
