"""A schedule in exact ticks, with each machine's activities in order: what the check and the accounts work from."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastjss.model.calendar import ShopCalendar, tick
from fastjss.model.columns import Floats, Ints
from fastjss.model.machine import Maintenance
from fastjss.model.problem import Problem
from fastjss.model.ticks import compact, decimals_of
from fastjss.model.timetable import Service, Timetable, options_on
from fastjss.model.wording import moment_text, step_text, work_text

Mask = NDArray[np.bool_]
OPERATION, SETUP, MAINTENANCE = range(3)


def given(column: Floats) -> bool:
    """Whether an optional column holds any value."""
    return not np.isnan(compact(column)).all()


def scale_of(problem: Problem, schedule: Timetable) -> int:
    """Ticks per time unit: fine enough for every time in the problem and in the schedule."""
    services = [time for service in schedule.maintenance for time in service[2:]]
    columns = schedule.start, schedule.end, schedule.setup_start, schedule.setup_end, schedule.switch_on
    with np.errstate(over="ignore"):
        return 10 ** max(problem.decimals, decimals_of(*columns, services))


class Activities(NamedTuple):
    """Whatever occupies a machine, sorted by machine and start. `owner` numbers an operation, or else a service."""

    machine: Ints
    start: Ints
    end: Ints
    kind: NDArray[np.int8]
    owner: Ints


class Usage(NamedTuple):
    """How each machine spends its time, in ticks, and how many setups and idle stretches it has."""

    is_on: Mask
    on_time: Ints
    work: Ints
    setup: Ints
    maintenance: Ints
    setups: Ints
    idle: Ints
    idle_count: Ints
    longest_idle: Ints


class Timeline:
    """A schedule's columns in ticks. It can be built for any schedule of the right size with finite times.

    A row is an index into `activities`. A machine's working time stands still while the machine is down.
    """

    def __init__(self, problem: Problem, schedule: Timetable, scale: int) -> None:
        self.problem, self.schedule, self.scale = problem, schedule, scale
        self.start, self.end = self.ticks(schedule.start), self.ticks(schedule.end)
        self.switch_on = self.ticks(schedule.switch_on)
        self.option = options_on(problem, schedule.machine, schedule.choice)
        self.duration = self.ticks(problem.options.duration[self.option])
        self.services = [service for service in schedule.maintenance if self.task_of(service)]
        self.activities = self._sorted_activities()

    def ticks(self, values: ArrayLike) -> Ints:
        """Times in ticks, and 0 for NaN. Whole parts are scaled as integers, so that large times stay exact."""
        times = np.asarray(values, dtype=np.float64)
        times = np.where(np.isfinite(times), times, 0)
        if self.scale == 1:
            return times.astype(np.int64)
        fraction, whole = np.modf(times)
        return whole.astype(np.int64) * self.scale + np.rint(fraction * self.scale).astype(np.int64)

    def tick(self, time: float) -> int:
        """One time in ticks."""
        return tick(time, self.scale)

    def at(self, ticks: int | np.integer) -> str:
        """A point in time, for a message."""
        return moment_text(self.problem, int(ticks) / self.scale)

    def lasting(self, ticks: int | np.integer) -> str:
        """A length of time, for a message."""
        return work_text(self.problem, int(ticks) / self.scale, exact=True)

    def name(self, operation: int) -> str:
        """An operation's name in messages: with its step, if the order book has its own."""
        return step_text(self.problem, operation) if self.problem.clock else self.problem.label(operation)

    def task_of(self, service: Service) -> Maintenance | None:
        """The task that a service carries out, if the problem has it."""
        machines = self.problem.machines
        tasks = machines[service.machine].maintenance if 0 <= service.machine < len(machines) else ()
        return tasks[service.task] if 0 <= service.task < len(tasks) else None

    def label(self, row: int) -> str:
        """An activity's name in messages."""
        kind, owner = self.activities.kind[row], self.activities.owner[row]
        if kind == MAINTENANCE:
            return f"maintenance {self.services[owner].task}"
        return ("the setup of " if kind == SETUP else "") + self.name(owner)

    def span(self, row: int) -> str:
        """An activity's name and times."""
        return f"{self.label(row)} ({self.at(self.activities.start[row])} to {self.at(self.activities.end[row])})"

    def place(self, row: int) -> str:
        """An activity's name, times and machine."""
        return f"{self.span(row)} on {self.problem.machines[self.activities.machine[row]].name}"

    def _sorted_activities(self) -> Activities:
        schedule = self.schedule
        working = np.flatnonzero((self.option >= 0) & (self.duration > 0))
        parts = [(schedule.machine[working], self.start[working], self.end[working], OPERATION, working)]
        if given(schedule.setup_start):
            times = np.array([schedule.setup_start[working], schedule.setup_end[working]])
            starts, ends = self.ticks(times)
            rows = np.flatnonzero(~np.isnan(times).any(axis=0) & (starts != ends))
            parts.append((schedule.machine[working[rows]], starts[rows], ends[rows], SETUP, working[rows]))
        if self.services:
            machine, _, start, end = zip(*self.services)
            parts.append((np.array(machine), self.ticks(start), self.ticks(end), MAINTENANCE, np.arange(len(end))))
        columns = [
            (machine, start, end, np.full(len(owner), kind, dtype=np.int8), owner)
            for machine, start, end, kind, owner in parts
        ]
        activities = Activities._make(np.concatenate(column) for column in zip(*columns))
        order = _order(activities.machine, activities.start, len(self.problem.machines))
        return Activities._make(column[order] for column in activities)

    @cached_property
    def edges(self) -> Ints:
        """Machine m has the rows edges[m] to edges[m + 1] - 1."""
        return self.activities.machine.searchsorted(np.arange(len(self.problem.machines) + 1))

    @cached_property
    def rows_of(self) -> list[slice]:
        """Each machine's rows."""
        return [slice(*pair) for pair in pairwise(self.edges.tolist())]

    @cached_property
    def used(self) -> Ints:
        """The machines that have any activity."""
        return np.flatnonzero(self.edges[1:] > self.edges[:-1])

    @cached_property
    def operation_rows(self) -> Ints:
        """The rows that hold operations."""
        return np.flatnonzero(self.activities.kind == OPERATION)

    @cached_property
    def job_free(self) -> Ints:
        """When each operation's job is released, or has ended its previous operation."""
        free = np.empty_like(self.end)
        free[1:] = self.end[:-1]
        free[self.problem.jobs.first[:-1]] = self.ticks(self.problem.jobs.release)
        return free

    @cached_property
    def ready(self) -> Ints:
        """When each operation's job, with its waits, transport and links, lets it start."""
        problem, links = self.problem, self.problem.links
        if not problem.side_constraints:
            return self.job_free
        ready = self.job_free + self.transport + self.ticks(problem.operations.min_wait)
        np.maximum.at(ready, links.operation, self.end[links.after] + self.ticks(links.min_wait))
        return ready

    @cached_property
    def transport(self) -> Ints:
        """The time to carry the job to each operation from its previous one."""
        problem, times = self.problem, np.zeros_like(self.start)
        if problem.transport:
            names, machine = [machine.name for machine in problem.machines], self.schedule.machine
            is_carried = np.append(False, (self.option[:-1] >= 0) & (self.option[1:] >= 0))
            is_carried[problem.jobs.first[:-1]] = False
            rows = np.flatnonzero(is_carried)
            trips, trip = np.unique(machine[rows - 1] * len(names) + machine[rows], return_inverse=True)
            ends = (divmod(each, len(names)) for each in trips.tolist())
            times[rows] = self.ticks([problem.transport.get(names[a], {}).get(names[b], 0) for a, b in ends])[trip]
        return times

    @cached_property
    def leaves(self) -> Ints:
        """When each operation's job frees its machine: at its end, or later on a blocking machine."""
        blocking = np.array([machine.blocking for machine in self.problem.machines])
        holds = blocking[self.problem.options.machine[self.option]] & (self.option >= 0) & (self.duration > 0)
        holds[self.problem.jobs.last] = False
        return np.where(holds, np.maximum(np.roll(self.start - self.transport, -1), self.end), self.end)

    @cached_property
    def completion(self) -> Ints:
        """When each job ends."""
        return self.end[self.problem.jobs.last]

    @cached_property
    def flow_times(self) -> Ints:
        """Each job's completion less its release."""
        return self.completion - self.job_free[self.problem.jobs.first[:-1]]

    @cached_property
    def has_dues(self) -> bool:
        """Whether any job has a due date."""
        return given(self.problem.jobs.due)

    @cached_property
    def lateness(self) -> Ints:
        """Each job's completion less its due date; 0 without one."""
        due = self.problem.jobs.due
        return np.where(np.isnan(due), 0, self.completion - self.ticks(due))

    @cached_property
    def switch_off(self) -> Ints:
        """When each machine goes off, if it is used."""
        least = [machine.economics.min_on_time if machine.economics else 0 for machine in self.problem.machines]
        return np.maximum(self.per_machine(np.maximum, self.activities.end), self.switch_on + self.ticks(least))

    @cached_property
    def calendar(self) -> ShopCalendar:
        """The machines' downtime, as far as the schedule reaches."""
        horizon = max(self.switch_off.max(initial=0), self.end.max(initial=0), self.activities.start.max(initial=0))
        return ShopCalendar(self.problem, self.scale, int(horizon) + 2)

    @cached_property
    def working_times(self) -> tuple[Ints, Ints]:
        """Each activity's start and end in its machine's working time."""
        activities = self.activities
        if self.calendar.is_empty:
            return activities.start, activities.end
        start, end = self.calendar.working_time(activities.machine, np.array([activities.start, activities.end]))
        return start, end

    @cached_property
    def switch_working_times(self) -> Ints:
        """Two rows: when each machine goes on, and off, in its working time."""
        return self.calendar.working_time(np.arange(len(self.switch_on)), np.array([self.switch_on, self.switch_off]))

    @cached_property
    def work(self) -> Ints:
        """Each activity's length, less its pauses."""
        return self.working_times[1] - self.working_times[0]

    def previous(self, column: Ints, at_first: Ints) -> Ints:
        """Each activity's predecessor's entry in `column`; for a machine's first, the machine's entry in `at_first`."""
        shifted = np.empty_like(column)
        shifted[1:] = column[:-1]
        shifted[self.edges[self.used]] = at_first[self.used]
        return shifted

    @cached_property
    def idle_before(self) -> Ints:
        """The idle time just before each activity."""
        return np.maximum(self.working_times[0] - self.previous(self.working_times[1], self.switch_working_times[0]), 0)

    def per_machine(self, reduction: np.ufunc, column: NDArray) -> Ints:
        """Reduce a column of the activities for each machine; 0 for one that has no activity."""
        totals = np.zeros(len(self.problem.machines), dtype=np.int64)
        totals[self.used] = reduction.reduceat(column, self.edges[self.used], dtype=np.int64)
        return totals

    @cached_property
    def usage(self) -> Usage:
        """Totals for each machine."""
        kind, gaps, is_on = self.activities.kind, self.idle_before, self.edges[1:] > self.edges[:-1]
        wait = (self.switch_working_times[1] - self.per_machine(np.maximum, self.working_times[1])) * is_on
        work, setup, maintenance = (self.per_machine(np.add, self.work * (kind == each)) for each in range(3))
        return Usage(
            is_on,
            on_time=(self.switch_off - self.switch_on) * is_on,
            work=work,
            setup=setup,
            maintenance=maintenance,
            setups=self.per_machine(np.add, kind == SETUP),
            idle=self.per_machine(np.add, gaps) + wait,
            idle_count=self.per_machine(np.add, gaps > 0) + (wait > 0),
            longest_idle=np.maximum(self.per_machine(np.maximum, gaps), wait),
        )


def _order(machine: Ints, start: Ints, machines: int) -> Ints:
    """A stable sort by machine and start. Sorting packed integers is several times faster, where they fit."""
    low, bits = int(start.min(initial=0)), len(start).bit_length()
    span = int(start.max(initial=0)) - low + 1
    if (span * machines) << bits >= 2**63:
        return np.lexsort((start, machine))
    keys = (machine * span + (start - low)) << bits | np.arange(len(start))
    keys.sort()
    return keys & ((1 << bits) - 1)
