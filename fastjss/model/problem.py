"""The shop to be scheduled."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fastjss.model.arguments import described, instance, items, whole_number
from fastjss.model.columns import (
    Ints,
    Jobs,
    Links,
    Operations,
    Options,
    _ComparedByContent,
    _PickledByFields,
    sorted_rows,
)
from fastjss.model.errors import InputError, unknown
from fastjss.model.machine import Downtime, Machine
from fastjss.model.reading import Reading
from fastjss.model.resource import Resource
from fastjss.model.ticks import compact, decimals_of


@dataclass(frozen=True)
class Clock:
    """Ties times to dates: time 0 is `start` on the wall clock, and one `unit` lasts `unit_seconds`.

    `zone` names a time zone of the IANA database. Without one, the clocks never change.
    """

    start: datetime
    unit: str
    unit_seconds: float
    zone: str | None = None


def utc_offset(clock: Clock, moment: datetime) -> timedelta:
    """How far the wall clock is ahead of UTC at a date."""
    return (clock.zone and ZoneInfo(clock.zone).utcoffset(moment)) or timedelta()


def clock_shift(clock: Clock, seconds: float) -> int:
    """By how many seconds the clocks have been put forward, so many seconds after the start."""
    if not clock.zone:
        return 0
    at_start = utc_offset(clock, clock.start)
    moment = (clock.start - at_start + timedelta(seconds=seconds)).replace(tzinfo=UTC).astimezone(ZoneInfo(clock.zone))
    return round(((moment.utcoffset() or timedelta()) - at_start).total_seconds())


@dataclass(frozen=True, eq=False, repr=False)
class Problem(_PickledByFields, _ComparedByContent):
    """Machines, jobs and an objective. Immutable; get one from `read` or `Builder`.

    Operations are numbered job by job, from 0. Problems are equal, and hash alike, if all agrees but their `name`,
    their `reading` and the labels of their options.

    Args:
        machines: The machines with their rules.
        jobs: A column for each field of the jobs.
        operations: A column for each field of the operations.
        options: A column for each field of the ways to do an operation.
        objective: The weight of each term.
        timing: "free", or "earliest" if no operation may wait.
        downtime: The stops of every machine.
        name: A label for messages and reports.
        clock: What ties times to dates, if anything does.
        reading: How its file was read: see `facts` and `warnings` there.
        resources: The crews, workers and tools that options need.
        links: The operations that must wait for operations of other jobs.
        transport: The time to carry a job from one machine to another, by their names.
    """

    machines: tuple[Machine, ...]
    jobs: Jobs
    operations: Operations
    options: Options
    objective: Mapping[str, float] = field(default_factory=lambda: {"makespan": 1})
    timing: str = "free"
    downtime: tuple[Downtime, ...] = ()
    name: str = ""
    clock: Clock | None = None
    reading: Reading = field(default_factory=Reading)
    resources: tuple[Resource, ...] = ()
    links: Links = field(default_factory=Links)
    transport: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, kind in ("jobs", Jobs), ("operations", Operations), ("options", Options), ("links", Links):
            instance(getattr(self, name), kind, name)
        for machine in items(self.machines, "machines"):
            instance(machine, Machine, "machines")

    def _content(self) -> tuple[Any, ...]:
        jobs, options, links = self.jobs, self.options, self.links
        families = {job: family for job, family in jobs.families.items() if family != jobs.names[job]}
        dates = jobs.release, jobs.due, jobs.deadline, jobs.weight, jobs.earliness_cost, jobs.tardiness_cost
        ways = options.machine, options.duration, options.cost, options.penalty, options.idle_setup
        curved = np.flatnonzero(~np.isnan(options.min_duration))
        curves = [column[curved] for column in (options.min_duration, options.rate, options.tooling, options.exponent)]
        needs = [sorted_rows(own.option, own.resource, own.units) for own in (options.needs, options.setup_needs)]
        after = sorted_rows(links.operation, links.after, links.min_wait)
        rules = self.machines, self.objective, self.timing, self.downtime, self.clock, self.resources, self.transport
        return rules, list(jobs.names), jobs.first, families, dates, self.operations, ways, curved, curves, needs, after

    def __repr__(self) -> str:
        sizes = f"{len(self.jobs)} jobs, {len(self.machines)} machines, {len(self.operations)} operations"
        return f"<Problem {self.name!r}: {sizes}>"

    @cached_property
    def job_of(self) -> Ints:
        """The job of each operation."""
        return np.repeat(np.arange(len(self.jobs)), np.diff(self.jobs.first))

    @cached_property
    def operation_of(self) -> Ints:
        """The operation of each option."""
        return np.repeat(np.arange(len(self.operations)), np.diff(self.operations.first))

    @cached_property
    def decimals(self) -> int:
        """The decimal places of the finest time in the problem."""
        jobs, options = self.jobs, self.options
        rules = [time for machine in (*self.machines, Machine("", self.downtime)) for time in machine.times()]
        rules += [time for resource in self.resources for time in resource.times()]
        rules += [time for row in self.transport.values() for time in row.values()]
        dates = jobs.release, jobs.due, jobs.deadline, self.operations.fixed_start
        waits = self.operations.min_wait, self.operations.max_wait, self.links.min_wait
        return decimals_of(rules, *dates, *waits, options.duration, options.idle_setup, options.min_duration)

    @cached_property
    def side_constraints(self) -> tuple[str, ...]:
        """Which of needs, setup_needs, after, min_wait, max_wait, transport and blocking bear on the schedule."""
        used = {
            "needs": len(self.options.needs),
            "setup_needs": len(self.options.setup_needs),
            "after": len(self.links),
            "min_wait": compact(self.operations.min_wait).any(),
            "max_wait": not np.isnan(compact(self.operations.max_wait)).all(),
            "transport": any(any(row.values()) for row in self.transport.values()),
            "blocking": any(machine.blocking for machine in self.machines),
        }
        return tuple(name for name, is_used in used.items() if is_used)

    def downtime_of(self, machine: int) -> tuple[Downtime, ...]:
        """All the downtime that applies to a machine.

        Args:
            machine: An index into `machines`.

        Returns:
            The machine's own rules, then the whole shop's.
        """
        return self.machines[_index(machine, "machine", len(self.machines))].downtime + self.downtime

    def route(self, job: str) -> list[dict[str, float]]:
        """A job's operations in order.

        Args:
            job: The job's name.

        Returns:
            For each operation, its duration by the name of each machine that can do it.

        Raises:
            InputError: There is no such job.

        >>> import fastjss
        >>> fastjss.read("ft06").route("J0")[:2]
        [{'M2': 1.0}, {'M0': 3.0}]
        """
        if not isinstance(job, str) or job not in self.jobs.names:
            raise InputError(unknown("job", job, self.jobs.names))
        number, options = self.jobs.names.index(job), self.options
        first = self.operations.first[self.jobs.first[number] : self.jobs.first[number + 1] + 1]
        return [
            {self.machines[options.machine[row]].name: float(options.duration[row]) for row in range(*rows)}
            for rows in pairwise(first)
        ]

    def family_of(self, operation: int) -> str:
        """The product family that an operation's setups go by.

        Args:
            operation: The operation's number, counted job by job.

        Returns:
            The operation's family, or else its job's family, or else its job's name.
        """
        operation = _index(operation, "operation", len(self.operations))
        job = int(self.job_of[operation])
        return self.operations.families.get(operation, self.jobs.families.get(job, self.jobs.names[job]))

    def label(self, operation: int) -> str:
        """An operation's name in messages.

        Args:
            operation: The operation's number, counted job by job.

        Returns:
            Its job and its index there, as in J3[0].
        """
        operation = _index(operation, "operation", len(self.operations))
        job = self.job_of[operation]
        return f"{self.jobs.names[job]}[{operation - self.jobs.first[job]}]"


def _index(value: Any, name: str, count: int) -> int:
    """An index that may count from the end. Reports ask for every operation, so a right one passes quickly."""
    if not (isinstance(value, (int, np.integer)) and -count <= value < count):
        return whole_number(value, name, 0, count - 1)
    return int(value) % count


def as_problem(value: Any, name: str = "problem") -> Problem:
    """A caller's argument, if it is a problem."""
    if isinstance(value, Problem):
        return value
    advice = "; fastjss.read opens a file" if isinstance(value, str | os.PathLike) else ""
    advice = "; fastjss.from_dict converts a dictionary" if isinstance(value, Mapping) else advice
    raise InputError(f"{name}: expected a Problem, found {described(value)}{advice}")
