"""The rules for changeovers and for setups after idling."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from fastjss.model.checking.findings import Findings
from fastjss.model.checking.timeline import OPERATION, SETUP, Mask, Timeline, given
from fastjss.model.columns import Ints
from fastjss.model.problem import Problem

_NO_ROW: Mapping[str, float] = {}


def check_setups(line: Timeline, found: Findings) -> None:
    """Report setups that are missing, needless, of the wrong length or in the wrong place."""
    problem, schedule = line.problem, line.schedule
    columns = schedule.setup_start, schedule.setup_end, problem.options.idle_setup
    if not (any(map(given, columns)) or any(machine.setups for machine in problem.machines)):
        return
    found.where(
        (np.isnan(schedule.setup_start) != np.isnan(schedule.setup_end)) & (line.duration > 0),
        lambda i: f"the setup of {problem.label(i)} has only one of its start and its end",
    )
    _places(line, found)
    _lengths(line, found)


def _places(line: Timeline, found: Findings) -> None:
    lanes, label = line.lanes, line.problem.label
    rows = np.flatnonzero(lanes.kind == SETUP)
    owner, after = lanes.owner[rows], np.minimum(rows + 1, len(lanes.kind) - 1)
    precedes = (lanes.start[rows] < lanes.end[rows]) & (lanes.end[rows] <= line.start[owner])
    found.where(
        ~precedes,
        lambda i: f"{line.place(rows[i])} does not precede its operation at {line.show(line.start[owner[i]])}",
    )
    found.where(
        precedes & ((lanes.kind[after] != OPERATION) | (lanes.owner[after] != owner)),
        lambda i: f"{line.place(after[i])} comes between {label(owner[i])} and its setup",
    )


def _lengths(line: Timeline, found: Findings) -> None:
    lanes, rows = line.lanes, line.operation_rows
    operations, setups = lanes.owner[rows], lanes.kind == SETUP
    done = np.zeros_like(line.start)
    done[lanes.owner[setups]] = line.work[setups]
    done, needed = done[operations], changeovers(line, operations)
    cold = np.zeros(len(rows), dtype=bool)
    if given(line.problem.options.idle_setup):
        idle_setup = line.problem.options.idle_setup[line.option[operations]]
        cold = _has_idled(line) & ~np.isnan(idle_setup)
        needed = np.where(cold, line.ticks(idle_setup), needed)
        found.where(
            cold & (needed > 0) & (done > 0) & (line.idle_before[rows] > 0),
            lambda i: f"{line.place(rows[i])} idles for {line.show(line.idle_before[rows[i]])} after its idle setup",
        )

    def describe(i: int) -> str:
        wanted = f"a setup of {line.show(needed[i])}" if needed[i] else "no setup"
        has = f"one of {line.show(done[i])}" if done[i] else "none"
        return f"{line.place(rows[i])} needs {wanted}{' after idling' if cold[i] else ''}, but has {has}"

    found.where(done != needed, describe)


def _has_idled(line: Timeline) -> Mask:
    """For each operation in lane order, whether its machine has idled since its last one, or since it went on."""
    rows, stretches = line.operation_rows, np.concatenate(([0], np.cumsum(line.idle_before > 0)))
    since = np.maximum(np.concatenate(([0], rows + 1))[:-1], line.edges[line.lanes.machine[rows]])
    return stretches[rows + 1] > stretches[since]


def changeovers(line: Timeline, operations: Ints) -> Ints:
    """The changeover that each operation, in lane order, needs after the one before it."""
    machines, times = line.problem.machines, np.zeros(len(operations))
    if any(machine.setups for machine in machines):
        families = _families(line.problem)[operations]
        for machine, (first, last) in zip(machines, pairwise(line.operation_rows.searchsorted(line.edges).tolist())):
            if table := machine.setups:
                order: list[Any] = [machine.initial_family, *families[first:last].tolist()]
                times[first:last] = [table.get(old, _NO_ROW).get(new, 0) for old, new in pairwise(order)]
    return line.ticks(times)


def _families(problem: Problem) -> np.ndarray:
    of_jobs = np.array(list(problem.jobs.names), dtype=object)
    of_jobs[list(problem.jobs.families)] = list(problem.jobs.families.values())
    families = of_jobs[problem.job_of]
    families[list(problem.operations.families)] = list(problem.operations.families.values())
    return families
