"""What has happened to a plan, as the user states it: the time, breakdowns, rush jobs and cancellations."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from fastjss.formats.spec.rebasing import rebased
from fastjss.model.arguments import amount
from fastjss.model.errors import InputError, unknown
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS, MAX_TIME, show

Time = float | str | datetime
RushJobs = Problem | Sequence[Mapping[str, Any]]


class Outage(NamedTuple):
    """A breakdown. `end` is infinite for a machine that is down for good."""

    machine: int
    start: float
    end: float

    def rule(self, resumable: bool) -> Downtime:
        """The breakdown as downtime."""
        return Downtime(self.start, None if math.isinf(self.end) else self.end, resumable=resumable)


def valid_plan(problem: Problem, schedule: Schedule, name: str = "the schedule") -> Schedule:
    """The schedule as a plan for `problem`, whose every rule it must keep."""
    if not isinstance(problem, Problem) or not isinstance(schedule, Schedule):
        kinds = f"{type(problem).__name__} and {type(schedule).__name__}"
        raise InputError(f"a problem and a schedule are needed, not {kinds}")
    if schedule.problem is not problem:
        if len(schedule.start) != len(problem.operations) or len(schedule.switch_on) != len(problem.machines):
            raise InputError(f"{name} belongs to a problem with other operations or machines")
        schedule = replace(schedule, problem=problem)
    if not schedule.verdict.feasible:
        raise InputError(f"{name} breaks a rule of its problem: {schedule.verdict.violations[0]}")
    return schedule


def moment(problem: Problem, value: Time, name: str) -> float:
    """A time given as a number or, if the problem has a clock, as a date."""
    if isinstance(value, str | datetime):
        from fastjss.formats.spec.clock import parse_time

        try:
            value = parse_time(problem, value if isinstance(value, str) else value.isoformat())
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return round(amount(value, name, MAX_TIME), MAX_DECIMALS)


def outages(problem: Problem, down: Iterable[tuple[str, Time, Time | None]]) -> list[Outage]:
    """The breakdowns that the problem does not know of yet."""
    numbers = {machine.name: number for number, machine in enumerate(problem.machines)}
    found = []
    for entry in down:
        if not isinstance(entry, tuple | list) or len(entry) != 3:
            raise InputError(f"down: {entry!r} is not (machine, from, to)")
        name, since, until = entry
        if not isinstance(name, str) or name not in numbers:
            raise InputError("down: " + unknown("machine", name, numbers))
        start = moment(problem, since, f"down: {name}")
        end = math.inf if until is None or until == math.inf else moment(problem, until, f"down: {name}")
        if end <= start:
            raise InputError(f"down: {name} must come back after {show(start)}, not at {show(end)}")
        outage = Outage(numbers[name], start, end)
        if not {outage.rule(True), outage.rule(False)} & set(problem.downtime_of(outage.machine)):
            found.append(outage)
    return list(dict.fromkeys(found))


def cancelled_jobs(problem: Problem, names: Iterable[str]) -> np.ndarray:
    """Which jobs are cancelled."""
    numbers = {name: number for number, name in enumerate(problem.jobs.names)}
    cancelled = np.zeros(len(numbers), dtype=bool)
    for name in [names] if isinstance(names, str) else names:
        if not isinstance(name, str) or name not in numbers:
            raise InputError("cancel: " + unknown("job", name, numbers))
        cancelled[numbers[name]] = True
    return cancelled


def rush_jobs(problem: Problem, rush: RushJobs | None, now: float) -> Problem | None:
    """The new jobs on the problem's machines, released no earlier than `now`."""
    if not rush:
        return None
    extra = rebased(rush, problem) if isinstance(rush, Problem) else _from_entries(problem, rush)
    if taken := set(problem.jobs.names).intersection(extra.jobs.names):
        raise InputError(f"rush: there is a job named {min(taken)!r} already")
    if (extra.operations.fixed_start < now).any():
        raise InputError(
            f"rush: {extra.label(int(np.argmax(extra.operations.fixed_start < now)))} is pinned in the past"
        )
    numbers = {machine.name: number for number, machine in enumerate(problem.machines)}
    machine = np.array([numbers.get(own.name, -1) for own in extra.machines])[extra.options.machine]
    if machine.min() < 0:
        raise InputError(
            "rush: " + unknown("machine", extra.machines[extra.options.machine[machine.argmin()]].name, numbers)
        )
    jobs = replace(extra.jobs, release=np.maximum(extra.jobs.release, now))
    return replace(extra, machines=problem.machines, jobs=jobs, options=replace(extra.options, machine=machine))


def _from_entries(problem: Problem, entries: Sequence[Mapping[str, Any]]) -> Problem:
    """Jobs written as in a problem file, read with the problem's machines and clock."""
    from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
    from fastjss.replanning.editing import keep_options

    shell = problem_to_dict(keep_options(problem, problem.job_of[problem.operation_of] == 0))
    jobs = [entries] if isinstance(entries, Mapping) else entries
    return problem_from_dict({**shell, "jobs": list(jobs) if isinstance(jobs, tuple) else jobs}, source="rush")
