"""Downtime in whole ticks, answered for many times at once."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import lcm
from typing import NamedTuple

import numpy as np

from fastjss.model.columns import Ints
from fastjss.model.errors import InputError
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem

FOREVER = 4 * 10**18  # later than any time, and two of them still add up in 64 bits
_MANY_STOPS = 4096  # from here on, listing one common period is quicker than listing every stop
_MOST_STOPS = 3 * 10**7  # listing more would take gigabytes


def tick(time: float, scale: int) -> int:
    """One time in ticks. The whole part is scaled as an integer, so that large times stay exact."""
    whole = int(time)
    return whole * scale + round((time - whole) * scale)


def merge(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The union of intervals, as sorted intervals that do not touch."""
    if len(starts) < 2:
        return starts, ends
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    apart = starts[1:] > reach[:-1]
    return starts[np.concatenate(([True], apart))], reach[np.concatenate((apart, [True]))]


def ranges(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """All the numbers of each range [first, end) in a row: for each, the position of its range, and the number."""
    counts = np.maximum(end - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - counts.cumsum() + counts)[owner]


def occurrences(first: int, length: int, period: int, begins: Ints, ends: Ints) -> Ints:
    """The starts of a recurring stop, where it overlaps any of some sorted intervals that do not touch."""
    low, high = np.maximum((begins - first - length) // period + 1, 0), np.maximum(-((first - ends) // period), 0)
    low[1:] = np.maximum(low[1:], high[:-1])
    if np.maximum(high - low, 0).sum() > _MOST_STOPS:
        raise InputError(f"downtime recurs more than {_MOST_STOPS:,} times during work that needs a resource")
    return first + ranges(low, high)[1] * period


class _Cycle(NamedTuple):
    """From `start` to `end`, the pattern of the first `period` ticks repeats."""

    start: int
    end: int
    period: int


class Stops:
    """The union of some downtime rules."""

    def __init__(self, rules: Sequence[Downtime], scale: int) -> None:
        self.periodic: list[tuple[int, int, int]] = []  # start, length, period
        once = []
        for rule in rules:
            start, end = tick(rule.start, scale), FOREVER if rule.end is None else tick(rule.end, scale)
            period = tick(rule.every or 0, scale)
            if period > end - start:
                self.periodic.append((start, end - start, period))
            else:
                once.append((start, FOREVER if period else end))
        # The closing stop gives every search something to find.
        self.starts, self.ends = merge(*np.array([*once, (FOREVER, FOREVER + 1)], dtype=np.int64).T)

    def following(self, times: Ints) -> tuple[Ints, Ints]:
        """The start and end of the first stop that is not over at each time; FOREVER if there is none."""
        found = self.ends.searchsorted(times, side="right")
        starts, ends = self.starts[found], self.ends[found]
        for first, length, period in self.periodic:
            start = first + np.maximum((times - first - length) // period + 1, 0) * period
            starts, ends = np.minimum(start, starts), np.where(start < starts, start + length, ends)
        return starts, ends

    def within(self, begin: int, end: int) -> tuple[Ints, Ints]:
        """The stops in [begin, end), merged and cut to fit."""
        once = slice(self.ends.searchsorted(begin, side="right"), self.starts.searchsorted(end))
        starts, ends = [self.starts[once]], [self.ends[once]]
        for first, length, period in self.periodic:
            first += max((begin - first - length) // period + 1, 0) * period
            if (end - first) // period > _MOST_STOPS:
                raise InputError(f"downtime recurs more than {_MOST_STOPS:,} times without a repeating pattern")
            starts.append(np.arange(first, max(first, end), period, dtype=np.int64))
            ends.append(starts[-1] + length)
        merged = merge(np.concatenate(starts), np.concatenate(ends))
        return np.maximum(merged[0], begin), np.minimum(merged[1], end)

    def among(self, begins: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Merged stops, with all that overlap any of some sorted intervals that do not touch."""
        starts, stops = [self.starts], [self.ends]
        for first, length, period in self.periodic:
            starts.append(occurrences(first, length, period, begins, ends))
            stops.append(starts[-1] + length)
        return merge(np.concatenate(starts), np.concatenate(stops))

    def cycles(self, horizon: int) -> Iterator[_Cycle]:
        """The stretches before `horizon` with so many recurring stops that it pays to list one common period only."""
        if sum(horizon // period for _, _, period in self.periodic) < _MANY_STOPS:
            return
        changes = {*self.starts.tolist(), *self.ends.tolist(), *(rule[0] for rule in self.periodic)}
        for start, end in pairwise([*sorted(time for time in changes if time < horizon), horizon]):
            periods = [period for first, _, period in self.periodic if first <= start]
            common = lcm(*periods)
            span = (end - start) // common * common
            if periods and span > common and span // min(periods) >= _MANY_STOPS // 4:
                yield _Cycle(start, start + span, common)


class Calendar:
    """One machine's downtime up to `horizon`.

    The working time at a moment is the time before it in which the machine was not down. The work done between two
    moments is the difference of their working times.
    """

    def __init__(self, rules: Sequence[Downtime], scale: int, horizon: int) -> None:
        self._rules, self._scale = rules, scale
        self.stops = Stops(rules, scale)
        self._cycles: list[tuple[_Cycle, int]] = []
        pieces, reached = [(np.array([-FOREVER]), np.array([0]), np.array([0]))], 0
        for cycle in self.stops.cycles(horizon):
            pieces += [self._listed(reached, cycle.start), self._listed(cycle.start, cycle.start + cycle.period)]
            down = int(pieces[-1][1].sum())
            repeats = (cycle.end - cycle.start) // cycle.period - 1
            pieces.append((np.array([cycle.end]), np.array([0]), np.array([down * repeats])))
            self._cycles.append((cycle, down))
            reached = cycle.end
        pieces.append(self._listed(reached, horizon))
        self._starts, self._lengths, weights = (np.concatenate(column) for column in zip(*pieces))
        self._down_before = weights.cumsum() - self._lengths

    def _listed(self, begin: int, end: int) -> tuple[Ints, Ints, Ints]:
        """Starts, lengths and what each adds to the time down; the last two differ only for a cycle's repeats."""
        starts, ends = self.stops.within(begin, end)
        return starts, ends - starts, ends - starts

    @cached_property
    def hard_stops(self) -> Stops:
        """The stops that work cannot pause across."""
        rules = [rule for rule in self._rules if not rule.resumable]
        return self.stops if len(rules) == len(self._rules) else Stops(rules, self._scale)

    def working_time(self, times: Ints) -> Ints:
        """The working time at each of `times`."""
        worked = times
        for cycle, down in self._cycles:
            repeats = np.where((cycle.start <= times) & (times < cycle.end), (times - cycle.start) // cycle.period, 0)
            times, worked = times - repeats * cycle.period, worked - repeats * down
        stop = self._starts.searchsorted(times, side="right") - 1
        return worked - self._down_before[stop] - np.minimum(times - self._starts[stop], self._lengths[stop])

    def first_fit(self, time: Ints, worked: Ints, work: Ints, limit: Ints) -> tuple[Ints, Ints]:
        """Where work first fits from the working time `worked`, looking no further than the time `limit`.

        `time` lies at or before `worked`. Returns such a pair for the place found.
        """
        time, worked = time.copy(), worked.copy()
        rows = np.flatnonzero(time < limit)
        while len(rows):
            start, end = self.hard_stops.following(time[rows])
            stuck = start < limit[rows]
            stuck &= self.working_time(np.minimum(start, limit[rows])) - worked[rows] < work[rows]
            rows, end = rows[stuck], end[stuck]
            if len(rows):
                time[rows] = np.minimum(self._end_of_stop(np.minimum(end, limit[rows])), limit[rows])
                worked[rows] = np.maximum(worked[rows], self.working_time(time[rows]))
        return time, worked

    def _end_of_stop(self, times: Ints) -> Ints:
        """Move each time that lies in a stop to its end, so that hard stops under a long stop are passed at once."""
        start, end = self.stops.following(times)
        return np.where(start <= times, end, times)


class ShopCalendar:
    """The calendars of all machines; those with the same downtime share one."""

    def __init__(self, problem: Problem, scale: int, horizon: int) -> None:
        self._shared, self._scale, self._horizon = problem.downtime, scale, horizon
        numbers: dict[tuple[Downtime, ...], int] = {}
        self._number = np.array([numbers.setdefault(machine.downtime, len(numbers)) for machine in problem.machines])
        self._own = list(numbers)
        self._built: dict[int, Calendar] = {}
        self.is_empty = not (self._shared or any(self._own))

    def split(self, machines: Ints) -> Iterator[tuple[Calendar, Ints]]:
        """Each calendar that has downtime, with the positions in `machines` that go by it."""
        if self.is_empty:
            return
        numbers = self._number[machines]
        order = np.argsort(numbers, kind="stable")
        edges = numbers[order].searchsorted(np.arange(len(self._own) + 1)).tolist()
        for number, (first, last) in enumerate(pairwise(edges)):
            if first < last and (rules := self._own[number] + self._shared):
                if number not in self._built:
                    self._built[number] = Calendar(rules, self._scale, self._horizon)
                yield self._built[number], order[first:last]

    def working_time(self, machines: Ints, times: Ints) -> Ints:
        """The working time at each time on its machine. The last axis of `times` runs along `machines`."""
        working_times = times.copy()
        for calendar, rows in self.split(machines):
            working_times[..., rows] = calendar.working_time(times[..., rows])
        return working_times
