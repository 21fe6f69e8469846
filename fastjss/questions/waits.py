"""Where each job's time goes: every tick from its release to its completion is given to exactly one cause.

A wait at a machine is measured in the machine's working time. There, each cause takes the ticks that those before it
have left.
"""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastjss.formats.off_hours import OffHours
from fastjss.model.calendar import ShopCalendar, merge, ranges
from fastjss.model.checking.side_rules import Uses, resource_uses
from fastjss.model.checking.timeline import MAINTENANCE, OPERATION, SETUP, Mask, Timeline, scale_of
from fastjss.model.columns import Ints, Needs
from fastjss.model.presence import presence, summed
from fastjss.model.schedule import Schedule

_MOST_REPEATS = 100_000  # an absence that recurs more often is not listed, and its time counts as FREE

Spans = tuple[Ints, Ints]  # starts and ends


class Cause(IntEnum):
    """What a job's time goes to. The subject is the operation's machine, unless another is named here."""

    WORK = 0
    TRANSPORT = 1
    MIN_WAIT = 2
    PART = 3  # subject: the job that it comes after
    OFF_HOURS = 4
    STOP = 5  # any other downtime, or the time before the machine is switched on
    QUEUE = 6
    CHANGEOVER = 7
    MAINTENANCE = 8
    BLOCKED = 9
    RESOURCE_ABSENT = 10  # subject: the resource
    RESOURCE_BUSY = 11  # likewise
    RESERVED = 12  # the machine is idle before work that the plan puts first
    NO_ROOM = 13  # the machine is idle before a stop
    FIXED_START = 14
    MAX_WAIT = 15  # an earlier start would make the job's next operation wait too long
    FREE = 16


class Parts(NamedTuple):
    """So many `ticks` of the time from the end of an operation's predecessor to its own end go to a cause."""

    operation: Ints
    cause: Ints
    subject: Ints
    ticks: Ints


class Ahead(NamedTuple):
    """For so many `ticks` of such a part, the machine or the resource was taken by another `job`."""

    operation: Ints
    cause: Ints
    subject: Ints
    ticks: Ints
    job: Ints


class _Waits(NamedTuple):
    """Operations wait from `begin` to `end`, in the working time of one machine."""

    machine: int
    operation: Ints
    begin: Ints
    end: Ints


class Waiting:
    """The `parts` of all jobs' time in a feasible plan, and who was `ahead` of the jobs that `detailed` marks."""

    def __init__(self, schedule: Schedule, detailed: Mask) -> None:
        self.problem, self.machine = schedule.problem, schedule.machine
        self.line = Timeline(self.problem, schedule, scale_of(self.problem, schedule))
        self._is_detailed = detailed[self.problem.job_of]
        self._parts: list[Ints] = [np.zeros((4, 0), np.int64)]
        self._ahead: list[Ints] = [np.zeros((5, 0), np.int64)]
        self._shortages = cache(self._shortages_of)
        self._before_arrival()
        self._at_machines()
        self.parts = Parts._make(np.concatenate(self._parts, axis=1))
        self.ahead = Ahead._make(np.concatenate(self._ahead, axis=1))

    def _add(self, operation: Ints, cause: ArrayLike, subject: ArrayLike, ticks: Ints) -> None:
        self._parts.append(np.array(np.broadcast_arrays(operation, cause, subject, ticks))[:, ticks > 0])

    def _before_arrival(self) -> None:
        """Transport, required waits and waits for parts. These pass by night too."""
        line, links, every = self.line, self.problem.links, np.arange(len(self.machine))
        min_wait = line.ticks(self.problem.operations.min_wait)
        self._add(every, Cause.TRANSPORT, self.machine, line.transport)
        self._add(every, Cause.MIN_WAIT, self.machine, min_wait)
        last = line.end[links.after] + line.ticks(links.min_wait) == line.ready[links.operation]
        part = np.zeros_like(every)
        part[links.operation[last]] = self.problem.job_of[links.after[last]]
        self._add(every, Cause.PART, part, line.ready - line.job_free - line.transport - min_wait)

    def _at_machines(self) -> None:
        line, schedule = self.line, self.line.schedule
        is_pinned = ~np.isnan(self.problem.operations.fixed_start)
        slack = np.where(is_pinned, Cause.FIXED_START, np.where(self._is_held_back(), Cause.MAX_WAIT, Cause.FREE))
        skipped, real = np.flatnonzero(line.duration == 0), np.flatnonzero(line.duration > 0)
        self._add(skipped, slack[skipped], self.machine[skipped], (line.end - line.ready)[skipped])
        machine, ready, start = self.machine[real], line.ready[real], line.start[real]
        times = np.array([ready, line.ticks(schedule.setup_start[real]).clip(ready, start), start, line.end[real]])
        worked, in_hours = (hours.working_time(machine, times) for hours in (line.calendar, self._working_hours()))
        self._add(real, Cause.WORK, machine, worked[3] - worked[2])
        self._add(real, Cause.OFF_HOURS, machine, times[3] - times[0] - (in_hours[3] - in_hours[0]))
        self._add(real, Cause.STOP, machine, in_hours[3] - in_hours[0] - (worked[3] - worked[0]))
        reopens = line.calendar.working_time(machine, (times[1:3] - 1).clip(0)) == worked[1:3]
        # The wait until the setup begins, and the wait from there on, need different resources.
        stage, at = np.nonzero(worked[1:3] > worked[:2])
        operation, begin, end = real[at], worked[stage, at], worked[stage + 1, at]
        last_cause = np.where(reopens[stage, at] & ~is_pinned[operation], Cause.NO_ROOM, slack[operation])
        for number, needs, rows in self._groups(operation, stage == 0):
            self._divide(_Waits(number, operation[rows], begin[rows], end[rows]), needs, last_cause[rows])

    def _is_held_back(self) -> Mask:
        """Whether each operation's successor waits for as long as it may."""
        line, limit = self.line, self.problem.operations.max_wait
        return np.roll(~np.isnan(limit) & (line.start - line.job_free >= line.ticks(limit)), -1)

    def _working_hours(self) -> ShopCalendar:
        """The machines' calendars without stops such as breakdowns."""
        problem, off_hours = self.problem, OffHours(self.problem)
        own = {each.downtime for each in problem.machines}
        kept = {rules: tuple(off_hours.among(rules + problem.downtime)) for rules in own}
        machines = tuple(replace(each, downtime=kept[each.downtime]) for each in problem.machines)
        return ShopCalendar(replace(problem, machines=machines, downtime=()), self.line.scale, self._horizon + 2)

    def _groups(self, operation: Ints, with_setup: Mask) -> Iterator[tuple[int, list[tuple[int, int]], Ints]]:
        """The waits that share a machine and their needs: the machine, (resource, units) for each need, the rows."""
        options, option = self.problem.options, self.line.option[operation]
        needs = [_needs_of(options.needs, option), _needs_of(options.setup_needs, option) * with_setup[:, None]]
        keys = np.column_stack([self.machine[operation], *needs])
        order = np.lexsort(keys.T)
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1) if len(order) else ():
            machine, *pairs = keys[rows[0]].tolist()
            yield machine, [need for need in dict.fromkeys(zip(pairs[::2], pairs[1::2])) if need[1]], rows

    def _divide(self, waits: _Waits, needs: list[tuple[int, int]], last_cause: Ints) -> None:
        """Give out the waits: to what occupies the machine, to resources that are short, and then the idle time."""
        taken: Spans = np.zeros(0, np.int64), np.zeros(0, np.int64)
        for cause, spans, jobs in self._occupation(waits.machine):
            taken = self._claim(waits, taken, spans, (cause, waits.machine), None if jobs is None else (*spans, jobs))
        gap_start = np.maximum(np.append(0, taken[1])[taken[0].searchsorted(waits.end)], waits.begin).clip(
            max=waits.end
        )
        subject = np.full(len(gap_start), waits.machine)
        is_open = last_cause != Cause.FIXED_START
        for cause in Cause.RESOURCE_ABSENT, Cause.RESOURCE_BUSY:
            for resource, units in needs:
                spans = self._worked(waits.machine, self._shortages(resource, units)[cause])
                named = cause == Cause.RESOURCE_BUSY and self._is_detailed[waits.operation].any()
                taken = self._claim(
                    waits, taken, spans, (cause, resource), self._users(resource, waits) if named else None
                )
                # Work that would run into a shortage waits for the resource, although that is still free.
                ends_here = is_open & (_covered(spans, waits.end - 1, waits.end) > 0)
                last_cause, subject = np.where(ends_here, cause, last_cause), np.where(ends_here, resource, subject)
                is_open &= ~ends_here
        self._add(waits.operation, Cause.RESERVED, waits.machine, _uncovered(taken, waits.begin, gap_start))
        self._add(waits.operation, last_cause, subject, _uncovered(taken, gap_start, waits.end))

    def _claim(
        self, waits: _Waits, taken: Spans, spans: Spans, part: tuple[Cause, int], users: tuple[Ints, Ints, Ints] | None
    ) -> Spans:
        """Give a cause and its subject what `spans` add to those `taken`. `users` are spans with their jobs."""
        if not len(spans[0]):
            return taken
        joined = merge(np.append(taken[0], spans[0]), np.append(taken[1], spans[1]))
        ticks = _covered(joined, waits.begin, waits.end) - _covered(taken, waits.begin, waits.end)
        self._add(waits.operation, *part, ticks)
        rows = np.flatnonzero(self._is_detailed[waits.operation] & (ticks > 0))
        if users and len(rows):
            starts, ends, jobs = users
            first = np.maximum.accumulate(ends).searchsorted(waits.begin[rows], side="right")
            owner, use = ranges(first, starts.searchsorted(waits.end[rows]))
            rows = rows[owner]
            begin, end = (times[use].clip(waits.begin[rows], waits.end[rows]) for times in (starts, ends))
            share, operation = _covered(joined, begin, end) - _covered(taken, begin, end), waits.operation[rows]
            kept = (share > 0) & (jobs[use] != self.problem.job_of[operation])
            self._ahead.append(np.array(np.broadcast_arrays(operation, *part, share, jobs[use]))[:, kept])
        return joined

    def _occupation(self, machine: int) -> Iterator[tuple[Cause, Spans, Ints | None]]:
        """What keeps a machine from new work: the cause, sorted spans of working time, and whose they are."""
        line, rows = self.line, self.line.rows_of[machine]
        kind, owner = line.activities.kind[rows], line.activities.owner[rows]
        start, end = (times[rows] for times in line.working_times)
        works, job_of = kind == OPERATION, self.problem.job_of
        yield Cause.QUEUE, (start[works], end[works]), job_of[owner[works]]
        for cause, each in (Cause.CHANGEOVER, SETUP), (Cause.MAINTENANCE, MAINTENANCE):
            yield cause, (start[kind == each], end[kind == each]), None
        if self.problem.machines[machine].blocking:
            # A job that stays for its next operation does not wait behind itself.
            held = owner[works & (np.append(owner[1:], -1) != owner + 1)]
            held = held[line.leaves[held] > line.end[held]]
            yield Cause.BLOCKED, self._worked(machine, (line.end[held], line.leaves[held])), job_of[held]
        if line.switch_on[machine]:
            yield Cause.STOP, self._worked(machine, (np.zeros(1, np.int64), line.switch_on[[machine]])), None

    def _worked(self, machine: int, spans: Spans) -> Spans:
        starts, ends = self.line.calendar.working_time(np.full(len(spans[0]), machine), np.array(spans))
        return starts, ends

    @cached_property
    def _horizon(self) -> int:
        return max(int(self.line.end.max()), 1)

    @cached_property
    def _uses(self) -> Uses:
        uses = resource_uses(self.line)
        order = np.lexsort((uses.start, uses.resource))
        return Uses._make(column[order] for column in uses)

    def _uses_of(self, resource: int) -> Uses:
        rows = slice(*self._uses.resource.searchsorted([resource, resource + 1]))
        return Uses._make(column[rows] for column in self._uses)

    def _users(self, resource: int, waits: _Waits) -> tuple[Ints, Ints, Ints]:
        uses = self._uses_of(resource)
        jobs = self.problem.job_of[self.line.activities.owner[uses.row]]
        return *self._worked(waits.machine, (uses.start, uses.end)), jobs

    def _shortages_of(self, resource: int, units: int) -> dict[Cause, Spans]:
        """When fewer than so many units are present, and when fewer are free."""
        given, uses, scale = self.problem.resources[resource], self._uses_of(resource), self.line.scale
        listed = (rule for rule in given.downtime if self._horizon / scale / (rule.every or np.inf) <= _MOST_REPEATS)
        present = presence(replace(given, downtime=tuple(listed)), scale, self._horizon)
        busy = summed(uses.start, uses.end, uses.units, self._horizon)
        times = np.union1d(busy.times, present.times)
        there, used = present.at(times[:-1]), busy.at(times[:-1])
        short = {Cause.RESOURCE_ABSENT: there < units, Cause.RESOURCE_BUSY: there - used < units}
        return {cause: merge(times[:-1][steps], times[1:][steps]) for cause, steps in short.items()}


def _needs_of(needs: Needs, option: Ints) -> Ints:
    """A row for each option: the resource and the units of each need in turn, and then zeros."""
    first = needs.option.searchsorted(option)
    row, need = ranges(first, needs.option.searchsorted(option + 1))
    place = need - first[row]
    table = np.zeros((len(option), place.max(initial=-1) + 1, 2), np.int64)
    table[row, place] = np.column_stack([needs.resource[need], needs.units[need]])
    return table.reshape(len(option), 2 * table.shape[1])


def _covered(spans: Spans, begin: Ints, end: Ints) -> Ints:
    """How much of each [begin, end) lies in sorted spans that do not overlap."""
    starts, ends = spans
    times, before = np.array([begin, end]), np.append(0, (ends - starts).cumsum())
    begun = starts.searchsorted(times, side="right")
    totals = before[begun] - (np.append(0, ends)[begun] - times).clip(0)
    return totals[1] - totals[0]


def _uncovered(spans: Spans, begin: Ints, end: Ints) -> Ints:
    return end - begin - _covered(spans, begin, end)
