"""What has happened to a plan, as the user states it: the time, breakdowns, absences, rush jobs and cancellations."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.rebasing import rebased, unit_of
from fastjss.model.arguments import amount, items, whole_number
from fastjss.model.columns import Links, Needs
from fastjss.model.errors import InputError, unknown
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem, as_problem
from fastjss.model.resource import Absence
from fastjss.model.schedule import Schedule, ScheduleLike, as_schedule
from fastjss.model.ticks import MAX_DECIMALS, MAX_TIME
from fastjss.model.wording import moment_text
from fastjss.replanning.editing import keep_options

Time = float | str | datetime
Down = tuple[str, Time, Time | None] | tuple[str, Time, Time | None, int]
RushJobs = Problem | Sequence[Mapping[str, Any]]


class Outage(NamedTuple):
    """A breakdown. `end` is infinite for a machine that is down for good."""

    machine: int
    start: float
    end: float

    def rule(self, resumable: bool) -> Downtime:
        """The breakdown as downtime."""
        return Downtime(self.start, None if math.isinf(self.end) else self.end, resumable=resumable)


def valid_plan(problem: Problem, schedule: ScheduleLike, name: str = "the schedule") -> Schedule:
    """The schedule as a plan for `problem`, whose every rule it must keep."""
    problem, schedule = as_problem(problem), as_schedule(schedule, name)
    if schedule.problem is not problem:
        if len(schedule.start) != len(problem.operations) or len(schedule.switch_on) != len(problem.machines):
            raise InputError(f"{name} belongs to a problem with other operations or machines")
        schedule = replace(schedule, problem=problem)
    if not schedule.verdict.feasible:
        raise InputError(f"{name} breaks a rule of its problem: {schedule.verdict.violations[0]}")
    return schedule


def moment(problem: Problem, value: Time, name: str) -> float:
    """A time given as a number or, if the problem has a clock, as a date."""
    if isinstance(value, np.datetime64):
        value = str(value.astype("datetime64[s]"))
    if isinstance(value, str | date):
        from fastjss.formats.spec.clock import parse_time

        try:
            value = parse_time(problem, value if isinstance(value, str) else value.isoformat())
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if problem.clock and value < 0:
            start = f"the start of the problem, {moment_text(problem, 0)}"
            raise InputError(f"{name}: {moment_text(problem, value)} is before {start}")
    return round(amount(value, name, MAX_TIME), MAX_DECIMALS)


def frozen_until(problem: Problem, freeze: Time | timedelta | None, now: float) -> float:
    """The end of the frozen period, given as a length of time from `now`, perhaps with a unit, or as a date."""
    from fastjss.formats.spec.dates import looks_like_date
    from fastjss.formats.tables.parsing import cells
    from fastjss.formats.tables.parsing.headers import Header

    if isinstance(freeze, np.timedelta64):
        freeze = freeze.astype("timedelta64[us]").item()
    if isinstance(freeze, date | np.datetime64) or (isinstance(freeze, str) and looks_like_date(freeze)):
        if (until := moment(problem, freeze, "freeze")) < now:
            raise InputError(f"freeze: {moment_text(problem, until)} is before now")
        return until
    if isinstance(freeze, str | timedelta):
        try:
            freeze = cells.length(freeze, cells.Notation(unit=unit_of(problem)), Header())
        except InputError:
            forms = (
                "a length such as 8h or 90min, or a date" if unit_of(problem) else "a number, as no time unit is named"
            )
            raise InputError(f"freeze: expected {forms}; found {quote(str(freeze))}") from None
    return now if freeze is None else round(now + amount(freeze, "freeze", MAX_TIME), MAX_DECIMALS)


def outages(problem: Problem, down: Iterable[Down]) -> tuple[list[Outage], list[tuple[int, Absence]]]:
    """The breakdowns, and the absences with their resources, that the problem does not know of yet."""
    machines = {machine.name: number for number, machine in enumerate(problem.machines)}
    resources = {resource.name: number for number, resource in enumerate(problem.resources)}
    found, absences = [], []
    for entry in items(down, "down"):
        if not isinstance(entry, tuple | list) or len(entry) not in (3, 4):
            raise InputError(
                f"down: {entry!r} is not (machine, from, to)" + ", or (resource, from, to, units)" * bool(resources)
            )
        name, since, until, *units = entry
        if not isinstance(name, str) or (name not in machines and name not in resources):
            raise InputError(
                "down: " + unknown("machine" + " or resource" * bool(resources), name, machines | resources)
            )
        start = moment(problem, since, f"down: {name}")
        end = (
            math.inf
            if until is None or (isinstance(until, float) and until == math.inf)
            else moment(problem, until, f"down: {name}")
        )
        if end <= start:
            times = f"{moment_text(problem, start)}, not at {moment_text(problem, end)}"
            raise InputError(f"down: {name} must come back after {times}")
        if name in machines and not units:
            outage = Outage(machines[name], start, end)
            if not {outage.rule(True), outage.rule(False)} & set(problem.downtime_of(outage.machine)):
                found.append(outage)
            continue
        if name not in resources:
            raise InputError(f"down: {name} is a machine, and only a resource has units")
        resource = problem.resources[resources[name]]
        away = whole_number(units[0], f"down: {name}: units", 1, resource.capacity) if units else None
        if (rule := Absence(start, None if math.isinf(end) else end, units=away)) not in resource.downtime:
            absences.append((resources[name], rule))
    return list(dict.fromkeys(found)), list(dict.fromkeys(absences))


def cancelled_jobs(problem: Problem, names: Iterable[str]) -> np.ndarray:
    """Which jobs are cancelled."""
    numbers = {name: number for number, name in enumerate(problem.jobs.names)}
    cancelled = np.zeros(len(numbers), dtype=bool)
    for name in items(names, "cancel"):
        if not isinstance(name, str) or name not in numbers:
            raise InputError("cancel: " + unknown("job", name, numbers))
        cancelled[numbers[name]] = True
    return cancelled


def rush_jobs(problem: Problem, rush: RushJobs | None, now: float) -> Problem | None:
    """The new jobs on the problem's machines and resources, released no earlier than `now`, as for `add_jobs`."""
    if rush is None or (isinstance(rush, Sequence | Mapping) and not rush):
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
        name = extra.machines[extra.options.machine[machine.argmin()]].name
        raise InputError("rush: " + unknown("machine", name, {*numbers, *problem.reading.work_centres} - {name}))
    jobs = replace(extra.jobs, release=np.maximum(extra.jobs.release, now))
    if problem.timing == "earliest" and not np.isnan(extra.operations.max_wait).all():
        raise InputError("rush: a max_wait cannot stand beside the problem's timing 'earliest'")
    needs, setup_needs = (_needs_in(problem, extra, own) for own in (extra.options.needs, extra.options.setup_needs))
    options = replace(extra.options, machine=machine, needs=needs, setup_needs=setup_needs)
    return replace(extra, machines=problem.machines, resources=problem.resources, jobs=jobs, options=options)


def _needs_in(problem: Problem, extra: Problem, needs: Needs) -> Needs:
    """Needs of `extra`, with the problem's numbers for their resources."""
    numbers = {resource.name: number for number, resource in enumerate(problem.resources)}
    names = [extra.resources[resource].name for resource in needs.resource.tolist()]
    for name in (name for name in names if name not in numbers):
        raise InputError("rush: " + unknown("resource", name, numbers))
    return replace(needs, resource=np.array([numbers[name] for name in names], np.int64))


def _from_entries(problem: Problem, entries: Sequence[Mapping[str, Any]]) -> Problem:
    """Jobs written as in a problem file, read with the problem's machines and clock. They may come after its jobs."""
    from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict

    shell = problem_to_dict(keep_options(problem, problem.job_of[problem.operation_of] == 0))
    jobs: Any = [entries] if isinstance(entries, Mapping) else list(entries) if isinstance(entries, tuple) else entries
    named, old = set(_jobs_named(jobs)), problem.jobs
    known = [job for job, name in enumerate(old.names) if name in named] if isinstance(jobs, list) else []
    if not known:
        return problem_from_dict({**shell, "jobs": jobs}, source="rush")
    # The reader gets stand-ins for the problem's jobs, so that it checks the links to them.
    step = {"machine": problem.machines[0].name, "duration": 0}
    known = [
        job for job in known if not any(isinstance(own, Mapping) and own.get("name") == old.names[job] for own in jobs)
    ]
    others = [
        {"name": old.names[job], "operations": [step] * int(old.first[job + 1] - old.first[job])} for job in known
    ]
    read = problem_from_dict({**shell, "jobs": [*jobs, *others]}, source="rush")
    extra = keep_options(read, read.job_of[read.operation_of] < len(jobs))
    stood_for = np.flatnonzero(np.isin(problem.job_of, known)) - len(problem.operations)
    after = np.append(np.arange(len(extra.operations)), stood_for)[read.links.after]
    return replace(extra, links=Links(read.links.operation, after, read.links.min_wait))


def _jobs_named(entry: Any) -> Iterator[str]:
    """The `job` of every link within an entry that has not been validated yet."""
    if isinstance(entry, Mapping):
        if isinstance(name := entry.get("job"), str):
            yield name
        entry = list(entry.values())
    for part in entry if isinstance(entry, list | tuple) else ():
        yield from _jobs_named(part)
