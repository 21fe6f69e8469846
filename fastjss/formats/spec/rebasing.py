"""Jobs from one file, in the time unit and from the start of another problem."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fastjss.formats.spec.clock import UNITS, seconds_until
from fastjss.formats.spec.dates import parse_date
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.numbers import rounded_lengths
from fastjss.formats.spec.objective import with_known_weights
from fastjss.formats.spec.shifts import from_time_zero
from fastjss.formats.words.spelling import folded
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError
from fastjss.model.machine import Downtime
from fastjss.model.problem import Clock, Problem
from fastjss.model.resource import Absence, Resource
from fastjss.model.ticks import MAX_DECIMALS


def unit_of(problem: Problem) -> str | None:
    """The time unit, if the problem or its file names one."""
    return problem.clock.unit if problem.clock else problem.reading.unit


def rebased(extra: Problem, problem: Problem) -> Problem:
    """The jobs of `extra` on the clock of `problem`. What `extra` does not name is taken to be the same in both.

    Raises:
        InputError: `extra` has dates, and `problem` has no start to count them from; or its weights are in doubt.
    """
    old, new = unit_of(extra), unit_of(problem)
    points = extra.jobs.due, extra.jobs.deadline, extra.operations.fixed_start
    if extra.clock and not problem.clock and (extra.jobs.release.any() or not np.isnan(np.concatenate(points)).all()):
        raise InputError("rush: the new jobs have dates, but the problem has no start; give one to both or to neither")
    with_known_weights(replace(extra, objective=problem.objective))
    offset = _start_offset(extra.clock, problem.clock)
    if not old or not new or (old == new and not offset):
        return replace(extra, clock=problem.clock)

    def lengths(times: Floats) -> Floats:
        return rounded_lengths(_seconds(times, old) / UNITS[new], down=True)

    def moments(times: Floats) -> Floats:
        return np.round((_seconds(times, old) + offset) / UNITS[new], MAX_DECIMALS)

    jobs, options, ratio = extra.jobs, extra.options, UNITS[new] / UNITS[old]
    # A release of 0 is none, so the other file's start holds no job back. Weights and the costs of lateness only
    # compare jobs with each other, so they stay. The cost of compression is money, and stays the same sum.
    release = np.where(jobs.release > 0, moments(jobs.release).clip(0), 0)
    times: dict[str, Any] = {
        name: lengths(getattr(options, name)) for name in ("duration", "idle_setup", "min_duration")
    }
    steps = extra.operations
    waits: dict[str, Any] = {name: lengths(getattr(steps, name)) for name in ("min_wait", "max_wait")}
    trips = {a: dict(zip(row, lengths(np.array([*row.values()])).tolist())) for a, row in extra.transport.items()}
    return replace(
        extra,
        jobs=replace(jobs, release=release, due=moments(jobs.due), deadline=moments(jobs.deadline)),
        operations=replace(steps, fixed_start=moments(steps.fixed_start), **waits),
        links=replace(extra.links, min_wait=lengths(extra.links.min_wait)),
        transport=trips,
        resources=tuple(_moved(resource, moments, lengths) for resource in extra.resources),
        options=replace(options, rate=options.rate * ratio, tooling=options.tooling * ratio**options.exponent, **times),
        clock=problem.clock,
        reading=replace(extra.reading, unit=new),
    )


def with_machine_names_of(extra: Problem, problem: Problem) -> Problem:
    """`extra` with its machines spelt as in `problem`, where they differ in letter case or spaces only."""
    taken = {machine.name for machine in extra.machines}
    known = {machine.name for machine in problem.machines}
    spelling = {folded(machine.name): machine.name for machine in problem.machines if machine.name not in taken}
    machines = (m if m.name in known else replace(m, name=spelling.pop(folded(m.name), m.name)) for m in extra.machines)
    return replace(extra, machines=tuple(machines))


def with_families_of(extra: Problem, problem: Problem) -> Problem:
    """`extra` with its families spelt as the setups of `problem` spell them, and a warning of those that they lack."""
    known = {family for machine in problem.machines for old, row in machine.setups.items() for family in (old, *row)}
    spelling = {folded(family): family for family in known}

    def respelt(families: Mapping[int, str]) -> dict[int, str]:
        return {row: name if name in known else spelling.get(folded(name), name) for row, name in families.items()}

    jobs = replace(extra.jobs, families=respelt(extra.jobs.families))
    operations = replace(extra.operations, families=respelt(extra.operations.families))
    lacking = sorted({*jobs.families.values(), *operations.families.values()} - known) if known else []
    warning = f"The setups do not name {quoted(lacking)}, so changing to or from such a family takes no time."
    reading = replace(extra.reading, warnings=(*extra.reading.warnings, *[warning] * bool(lacking)))
    return replace(extra, jobs=jobs, operations=operations, reading=reading)


def _moved(resource: Resource, moments: Callable[[Floats], Floats], lengths: Callable[[Floats], Floats]) -> Resource:
    """A resource with its absences on another clock."""
    absences = []
    for rule in resource.downtime:
        start, end = moments(np.array([rule.start, rule.end or 0])).tolist()
        every = rule.every and float(lengths(np.array([rule.every]))[0])
        parts = from_time_zero(Downtime(start, rule.end and end, every))
        absences += [Absence(part.start, part.end, part.every, rule.units) for part in parts]
    return replace(resource, downtime=tuple(absences))


def on_clock_of(times: Floats, old: Clock, new: Clock) -> Floats:
    """Moments that count by the `old` clock, counted by the `new` one."""
    return np.round((_seconds(times, old.unit) + _start_offset(old, new)) / new.unit_seconds, MAX_DECIMALS)


def _start_offset(clock: Clock | None, base: Clock | None) -> float:
    """The seconds from the start of `base` to that of `clock`."""
    if not (clock and base):
        return 0
    start = clock.start
    if clock.zone and base.zone:
        start = parse_date(start.replace(tzinfo=ZoneInfo(clock.zone)), zone=base.zone)
    return seconds_until(base, start)


def _seconds(times: Floats, unit: str) -> Floats:
    """Times in seconds: whole ones, where only the six decimals of the unit kept them from being so."""
    seconds = times * UNITS[unit]
    return np.where(np.abs(np.rint(seconds) - seconds) < UNITS[unit] / 10**MAX_DECIMALS, np.rint(seconds), seconds)
