"""The rules that a schedule must keep along each job."""

import numpy as np

from fastjss.model.checking.timeline import Timeline, given
from fastjss.model.checking.violations import Violations


def check_jobs(line: Timeline, found: Violations) -> None:
    """Report what is wrong with machine choices, order, pins, deadlines and lengths."""
    for rule in (_machine_choice, _job_order, _pins, _deadlines, _skipped_steps, _lengths):
        rule(line, found)


def _machine_choice(line: Timeline, found: Violations) -> None:
    problem = line.problem

    def describe(operation: int) -> str:
        machine, first = line.schedule.machine[operation], problem.operations.first
        name = problem.machines[machine].name if 0 <= machine < len(problem.machines) else f"machine number {machine}"
        machines = problem.options.machine[first[operation] : first[operation + 1]]
        if fitting := " or ".join(map(str, np.flatnonzero(machines == machine))):
            choice = -1 if line.schedule.choice is None else line.schedule.choice[operation]
            said = "the schedule does not say which" if choice < 0 else f"not option {choice}"
            return f"{line.name(operation)} runs on {name} by option {fitting}, but {said}"
        able = dict.fromkeys(problem.machines[m].name for m in machines)
        return f"{line.name(operation)} cannot run on {name}, only on {', '.join(able)}"

    found.where(line.option < 0, describe)


def _job_order(line: Timeline, found: Violations) -> None:
    problem = line.problem

    def describe(operation: int) -> str:
        is_first = operation == problem.jobs.first[problem.job_of[operation]]
        cause = "its job is released" if is_first else f"{line.name(operation - 1)} ends"
        start, ready = line.at(line.start[operation]), line.at(line.job_free[operation])
        return f"{line.name(operation)} starts at {start}, before {cause} at {ready}"

    found.where(line.start < line.job_free, describe)


def _pins(line: Timeline, found: Violations) -> None:
    label, pin = line.name, line.problem.operations.fixed_start
    if given(pin):
        found.where(
            ~np.isnan(pin) & (line.start != line.ticks(pin)),
            lambda i: (
                f"{label(i)} starts at {line.at(line.start[i])}, not at its fixed start {line.at(line.tick(pin[i]))}"
            ),
        )


def _deadlines(line: Timeline, found: Violations) -> None:
    jobs = line.problem.jobs
    if given(jobs.deadline):
        end, deadline = line.end[jobs.last], line.ticks(jobs.deadline)
        found.where(
            ~np.isnan(jobs.deadline) & (end > deadline),
            lambda j: f"{jobs.names[j]} ends at {line.at(end[j])} and misses its deadline {line.at(deadline[j])}",
        )


def _skipped_steps(line: Timeline, found: Violations) -> None:
    label, at = line.name, line.at
    start, end = line.start, line.end
    skipped = (line.duration == 0) & (line.option >= 0)
    found.where(
        skipped & (start != end),
        lambda i: f"{label(i)} is a skipped step and takes no time, but runs from {at(start[i])} to {at(end[i])}",
    )
    if line.problem.timing == "earliest":
        found.where(
            skipped & (start > line.ready) & np.isnan(line.problem.operations.fixed_start),
            lambda i: f"{label(i)} waits from {at(line.ready[i])} to {at(start[i])}, but timing is 'earliest'",
        )


def _lengths(line: Timeline, found: Violations) -> None:
    rows, options = line.operation_rows, line.problem.options
    operations, work = line.activities.owner[rows], line.work[rows]
    least = most = line.duration[operations]
    if given(options.min_duration):
        least = line.ticks(options.shortest[line.option[operations]])

    def describe(i: int) -> str:
        wanted = (
            line.lasting(most[i]) if least[i] == most[i] else f"{line.lasting(least[i])} to {line.lasting(most[i])}"
        )
        return f"{line.place(rows[i])} works for {line.lasting(work[i])}, but its duration is {wanted}"

    found.where((work < least) | (work > most), describe)
