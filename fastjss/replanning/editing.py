"""Variants of a problem, made column by column."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from fastjss.model.calendar import ranges
from fastjss.model.columns import Floats, Ints, Jobs, Links, Needs, Operations, Options
from fastjss.model.problem import Problem
from fastjss.model.reading import Labels, label_columns
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time
from fastjss.model.timetable import stated_choices

Table = TypeVar("Table", Jobs, Operations, Options, Links)


def work_of(schedule: Schedule) -> Floats:
    """Each operation's processing time: its span less its pauses."""
    problem, options = schedule.problem, schedule.problem.options
    work = options.duration[schedule.option]
    variable = np.flatnonzero(options.shortest[schedule.option] < work)
    work[variable] = open_time(problem, schedule.machine[variable], schedule.start[variable], schedule.end[variable])
    return work


def keep_options(problem: Problem, kept: np.ndarray) -> Problem:
    """The problem with only the `kept` options. An operation or a job that has none left goes too, with its links."""
    option_counts = np.bincount(problem.operation_of[kept], minlength=len(problem.operations))
    steps = np.flatnonzero(option_counts)
    step_counts = np.bincount(problem.job_of[steps], minlength=len(problem.jobs))
    jobs = np.flatnonzero(step_counts)
    names = [problem.jobs.names[job] for job in jobs.tolist()]
    return replace(
        problem,
        links=_renumbered(problem.links, np.where(option_counts, np.cumsum(option_counts > 0) - 1, -1)),
        options=_take(problem.options, np.flatnonzero(kept)),
        operations=_take(problem.operations, steps, first=_offsets(option_counts[steps])),
        jobs=_take(problem.jobs, jobs, first=_offsets(step_counts[jobs]), names=names),
    )


def hold_options(problem: Problem, option: Ints, held: np.ndarray) -> Problem:
    """The problem in which each `held` operation has only its entry in `option`, a row of `problem.options`."""
    owner = problem.operation_of
    return keep_options(problem, ~held[owner] | (np.arange(len(owner)) == option[owner]))


def option_on(problem: Problem, machine: Ints) -> Ints:
    """Each operation's first option on its entry in `machine`, or -1."""
    owner, option = problem.operation_of, np.full(len(machine), -1)
    rows = np.flatnonzero(problem.options.machine == machine[owner])[::-1]
    option[owner[rows]] = rows
    return option


def with_labels(problem: Problem, header: str, cells: np.ndarray) -> Problem:
    """The problem with one more of the user's columns, given by operation."""
    rows = np.arange(len(problem.options))
    columns = label_columns(problem.options.labels, rows) | {header: cells[problem.operation_of].tolist()}
    return replace(problem, options=replace(problem.options, labels=Labels(columns, rows)))


def reordered(problem: Problem, order: Ints) -> Problem:
    """The problem with its operations in this order, which keeps each in its job.

    An operation with a new predecessor loses its `max_wait`. Work that came after the end of a job still does.
    """
    numbers, given, links = np.arange(len(order)), problem.operations, problem.links
    if (order == numbers).all():
        return problem
    operations = _take(given, order, first=_offsets(np.diff(given.first)[order]))
    is_first = np.diff(problem.job_of, prepend=-1) > 0
    waits = np.where(is_first, 0, operations.min_wait)
    limits = np.where(is_first | (np.diff(order, prepend=-1) != 1), np.nan, operations.max_wait)
    number = np.argsort(order)
    after = np.where(np.isin(links.after, problem.jobs.last), links.after, number[links.after])
    rows = np.argsort(number[links.operation], kind="stable")
    return replace(
        problem,
        links=Links(number[links.operation][rows], after[rows], links.min_wait[rows]),
        options=_take(problem.options, ranges(given.first[order], given.first[order + 1])[1]),
        operations=replace(operations, min_wait=waits, max_wait=limits),
    )


def laid_on(schedule: Schedule, problem: Problem, option: Ints | None = None) -> Schedule:
    """The schedule as one of a problem with other options. By default an operation has its own, or just one.

    `option` gives rows of `problem.options`, and is read only where the operations' numbers of options differ.
    """
    first, old = problem.operations.first, schedule.problem.operations.first
    same = first[:-1] + schedule.option - old[:-1]
    rows = np.where(np.diff(first) == np.diff(old), same, first[:-1] if option is None else option)
    return replace(schedule, problem=problem, choice=stated_choices(problem, rows))


def with_times(problem: Problem, times: Floats) -> Problem:
    """The problem in which each option takes exactly its entry in `times`, and no capacity applies."""
    options = problem.options
    fixed = Options(options.machine, times, options.cost, options.penalty, options.idle_setup)
    fixed = replace(fixed, needs=options.needs, setup_needs=options.setup_needs)
    machines = tuple(replace(machine, capacity=None) for machine in problem.machines)
    return replace(problem, options=fixed, machines=machines)


def with_setup_needs_of(problem: Problem, options: Ints, others: Ints) -> Problem:
    """The problem in which each of these options has the `setup_needs` of its entry in `others`."""
    rows = np.arange(len(problem.options))
    rows[options] = others
    return replace(problem, options=replace(problem.options, setup_needs=_needs_of(problem.options.setup_needs, rows)))


def with_pins(problem: Problem, pinned: np.ndarray, start: Floats) -> Problem:
    """The problem in which each `pinned` operation must begin at its entry in `start`."""
    operations = problem.operations
    return replace(problem, operations=replace(operations, fixed_start=np.where(pinned, start, operations.fixed_start)))


def add_jobs(problem: Problem, extra: Problem) -> Problem:
    """The problem with the jobs of `extra`, which has the same machines and resources, after its own.

    A negative `after` in the links of `extra` counts back from the end of the problem's own operations.
    """
    links, count = extra.links, len(problem.operations)
    return replace(
        problem,
        links=_join(problem.links, replace(links, operation=links.operation + count, after=links.after + count)),
        options=_join(problem.options, extra.options),
        operations=_join(problem.operations, extra.operations),
        jobs=_join(problem.jobs, extra.jobs),
    )


def with_copied_options(problem: Problem, copied: Ints, machine: int) -> tuple[Problem, Ints]:
    """The problem with a copy of these options on another machine, and the old row of each of its options."""
    rows = np.append(np.arange(len(problem.options)), copied)
    order = np.argsort(problem.operation_of[rows], kind="stable")
    machines = np.append(problem.options.machine, np.full(len(copied), machine))[order]
    options = _take(problem.options, rows[order], machine=machines, labels={})
    operations = replace(problem.operations, first=_offsets(np.bincount(problem.operation_of[rows])))
    return replace(problem, options=options, operations=operations), rows[order]


def with_arrivals(problem: Problem, operations: Ints, option: Ints, time: Floats) -> Problem:
    """The problem with a skipped step before each of these sorted operations, on its option's machine at its `time`.

    The step takes over the operation's waits.
    """
    given, count, steps = problem.operations, len(problem.operations), operations + np.arange(len(operations))
    rows = np.insert(np.arange(count), operations, operations)
    first = _offsets(np.insert(np.diff(given.first), operations, 1))
    listed = _take(given, rows, first=first)
    pins, least, most = listed.fixed_start.copy(), listed.min_wait.copy(), listed.max_wait.copy()
    pins[steps], least[steps + 1], most[steps + 1] = time, 0, np.nan
    names = {**listed.names, **dict.fromkeys(steps.tolist(), "arrival")}
    skipped = Options(problem.options.machine[option], np.zeros(len(option)))
    order = np.insert(
        np.arange(len(problem.options)), given.first[operations], len(problem.options) + np.arange(len(option))
    )
    return replace(
        problem,
        links=_renumbered(problem.links, np.delete(np.arange(len(rows)), steps)),
        options=_take(_join(problem.options, skipped), order),
        operations=replace(listed, fixed_start=pins, min_wait=least, max_wait=most, names=names),
        jobs=replace(problem.jobs, first=problem.jobs.first + operations.searchsorted(problem.jobs.first)),
    )


def _renumbered(links: Links, number: Ints) -> Links:
    """The links between the operations' new numbers, without those to or from a number of -1."""
    kept = (number[links.operation] >= 0) & (number[links.after] >= 0)
    return Links(number[links.operation[kept]], number[links.after[kept]], links.min_wait[kept])


def _offsets(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])


def _take(table: Table, rows: Ints, **given: Any) -> Table:
    """These rows of a table, with the `given` columns in place of their own."""
    for column in fields(table):
        if column.name in given:
            continue
        values = getattr(table, column.name)
        if isinstance(values, Labels):
            given[column.name] = Labels(values.columns, values.rows[rows])
        elif isinstance(values, Mapping):
            kept = enumerate(rows.tolist()) if values else ()
            given[column.name] = {new: values[old] for new, old in kept if old in values}
        elif isinstance(values, Needs):
            given[column.name] = _needs_of(values, rows)
        else:
            given[column.name] = values[rows]
    return type(table)(**given)


def _needs_of(needs: Needs, rows: Ints) -> Needs:
    option, at = ranges(needs.option.searchsorted(rows), needs.option.searchsorted(rows + 1))
    return Needs(option, needs.resource[at], needs.units[at])


def _join(table: Table, extra: Table) -> Table:
    """The rows of `extra` after those of `table`."""
    joined: dict[str, Any] = {}
    for column in fields(table):
        head: Any = getattr(table, column.name)
        tail: Any = getattr(extra, column.name)
        if column.name == "first":
            joined[column.name] = np.concatenate([head, head[-1] + tail[1:]])
        elif isinstance(head, Needs):
            pairs = (head.option, len(table) + tail.option), (head.resource, tail.resource), (head.units, tail.units)
            joined[column.name] = Needs(*map(np.concatenate, pairs))
        elif isinstance(head, Mapping):
            joined[column.name] = {**head, **{len(table) + row: text for row, text in tail.items()}}
        else:
            joined[column.name] = [*head, *tail] if column.name == "names" else np.concatenate([head, tail])
    return type(table)(**joined)
