"""The rules for changeovers and for setups after idling."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from fastjss.model.checking.timeline import OPERATION, SETUP, Mask, Timeline, given
from fastjss.model.checking.violations import Violations
from fastjss.model.columns import Ints
from fastjss.model.problem import Problem

_NO_ROW: Mapping[str, float] = {}


def check_setups(line: Timeline, found: Violations) -> None:
    """Report setups that are missing, needless, of the wrong length or in the wrong place."""
    problem, schedule = line.problem, line.schedule
    columns = schedule.setup_start, schedule.setup_end, problem.options.idle_setup
    if not (any(map(given, columns)) or any(machine.setups for machine in problem.machines)):
        return
    found.where(
        (np.isnan(schedule.setup_start) != np.isnan(schedule.setup_end)) & (line.duration > 0),
        lambda i: f"the setup of {line.name(i)} has only one of its start and its end",
    )
    _places(line, found)
    _lengths(line, found)


def _places(line: Timeline, found: Violations) -> None:
    activities, label = line.activities, line.name
    rows = np.flatnonzero(activities.kind == SETUP)
    owner, after = activities.owner[rows], np.minimum(rows + 1, len(activities.kind) - 1)
    precedes = (activities.start[rows] < activities.end[rows]) & (activities.end[rows] <= line.start[owner])
    found.where(
        ~precedes,
        lambda i: f"{line.place(rows[i])} does not precede its operation at {line.at(line.start[owner[i]])}",
    )
    found.where(
        precedes & ((activities.kind[after] != OPERATION) | (activities.owner[after] != owner)),
        lambda i: f"{line.place(after[i])} comes between {label(owner[i])} and its setup",
    )


def _lengths(line: Timeline, found: Violations) -> None:
    activities, rows = line.activities, line.operation_rows
    operations, setups = activities.owner[rows], activities.kind == SETUP
    done = np.zeros_like(line.start)
    done[activities.owner[setups]] = line.work[setups]
    done, needed = done[operations], changeovers(line, operations)
    after_idling = np.zeros(len(rows), dtype=bool)
    if given(line.problem.options.idle_setup):
        idle_setup = line.problem.options.idle_setup[line.option[operations]]
        after_idling = _has_idled(line) & ~np.isnan(idle_setup)
        needed = np.where(after_idling, line.ticks(idle_setup), needed)
        found.where(
            after_idling & (needed > 0) & (done > 0) & (line.idle_before[rows] > 0),
            lambda i: f"{line.place(rows[i])} idles for {line.lasting(line.idle_before[rows[i]])} after its idle setup",
        )

    def describe(i: int) -> str:
        wanted = f"a setup of {line.lasting(needed[i])}" if needed[i] else "no setup"
        has = f"one of {line.lasting(done[i])}" if done[i] else "none"
        return f"{line.place(rows[i])} needs {wanted}{' after idling' if after_idling[i] else ''}, but has {has}"

    found.where(done != needed, describe)


def _has_idled(line: Timeline) -> Mask:
    """For each of `operation_rows`, whether its machine has idled since its last operation, or since it went on."""
    rows, stretches = line.operation_rows, np.concatenate(([0], np.cumsum(line.idle_before > 0)))
    since = np.maximum(np.concatenate(([0], rows + 1))[:-1], line.edges[line.activities.machine[rows]])
    return stretches[rows + 1] > stretches[since]


def changeovers(line: Timeline, operations: Ints) -> Ints:
    """The changeover that each operation, in the order of the activities, needs after the one before it."""
    machines, times = line.problem.machines, np.zeros(len(operations))
    if any(machine.setups for machine in machines):
        families = families_of(line.problem)[operations]
        for machine, (first, last) in zip(machines, pairwise(line.operation_rows.searchsorted(line.edges).tolist())):
            if table := machine.setups:
                order: list[Any] = [machine.initial_family, *families[first:last].tolist()]
                times[first:last] = [table.get(old, _NO_ROW).get(new, 0) for old, new in pairwise(order)]
    return line.ticks(times)


def families_of(problem: Problem) -> np.ndarray:
    """Each operation's `Problem.family_of`, as a column of texts."""
    of_jobs = np.array(list(problem.jobs.names), dtype=object)
    of_jobs[list(problem.jobs.families)] = list(problem.jobs.families.values())
    families = of_jobs[problem.job_of]
    families[list(problem.operations.families)] = list(problem.operations.families.values())
    return families
