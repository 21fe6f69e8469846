"""The shop clock of the priced search: time without the stretches in which every machine is closed."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.calendar import ALWAYS_OPEN, ANY_RULES, HOURS, STOP, Calendar
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.prices.centres import CLOCK_STEPS, CLOSING, Clock
from fastjss.kernels.runtime.jit import Array
from fastjss.model.stops import stops_between
from fastjss.model.ticks import to_ticks

_MOST_STOPS = 4_000_000  # of all different calendars together, once their periods are written out


class Stops(NamedTuple):
    """One machine's stops in ticks: sorted, and disjoint."""

    start: Array
    end: Array
    hard: Array


def has_few_stops(arrays: Arrays, horizon: int) -> bool:
    """Whether the calendars have few enough stops before this tick to write them all out."""
    problem = arrays.problem
    calendars = {machine.downtime for machine in problem.machines}
    periods = [rule.every for own in calendars for rule in own + problem.downtime if rule.every]
    return sum(horizon / arrays.scale / period for period in periods) <= _MOST_STOPS


class ShopClock:
    """Every machine's stops up to the tick `horizon`; past it, all machines count as open.

    `reserved` has a row (machine, start, end) for each further hard stop.
    """

    def __init__(self, arrays: Arrays, horizon: int, reserved: Array) -> None:
        problem, scale = arrays.problem, arrays.scale
        numbers: dict[object, int] = {}
        own = set(reserved[:, 0].tolist())
        keys = [(machine.downtime, number if number in own else -1) for number, machine in enumerate(problem.machines)]
        self.calendar_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        downtime: dict[object, Stops] = {}
        real = []
        for machine in np.unique(self.calendar_of, return_index=True)[1].tolist():
            rules = keys[machine][0]
            if rules not in downtime:
                start, end, resumable = stops_between(problem, machine, 0, horizon / scale)
                downtime[rules] = Stops(to_ticks(start, scale), to_ticks(end, scale), ~resumable)
            real.append(_with_hard_stops(downtime[rules], reserved[reserved[:, 0] == machine, 1:]))
        self._start, self._end = _common(real)
        self._closed = np.append(0, np.cumsum(self._end - self._start))
        self.stops = [self._on_clock(stops) for stops in real]

    def worked(self, real: Array) -> Array:
        """The shop clock at these real ticks. NEVER stays."""
        begun = np.searchsorted(self._start, real, "right")
        ahead = np.maximum(np.append(0, self._end)[begun] - real, 0)
        return np.where(real < NEVER, real - self._closed[begun] + ahead, NEVER)

    def real(self, worked: Array) -> Array:
        """The first real ticks at which the shop clock shows these."""
        return worked + self._closed[np.searchsorted(self._start - self._closed[:-1], worked)]

    def calendar(self) -> Calendar:
        """The stops that are left on the shop clock."""
        hours, runs, count = np.zeros(len(self.stops), HOURS), [], 0
        for row, stops in zip(hours, self.stops):
            row.kind, row.longest = ANY_RULES if len(stops.start) else ALWAYS_OPEN, NEVER
            row.hard, count = count, count + len(stops.start)
            row.hard_periodic = row.soft = row.hard + stops.hard.sum()
            row.soft_periodic = row.end = count
            runs.append(np.column_stack([stops.start, stops.end])[np.argsort(~stops.hard, kind="stable")])
        table = np.zeros(count, STOP)
        table["start"], table["end"] = np.concatenate(runs).T
        return Calendar(hours[self.calendar_of], table)

    def tables(self, bucket: float, buckets: int, length: int, members: list[Array]) -> tuple[Clock, list[int]]:
        """The kernels' clock with tables of this length, and the row in it of each centre with these members."""
        grid = np.arange(length) * bucket
        closings = np.zeros(len(self._start) + 2, CLOSING)
        closings["worked"] = [-1, *(self._start - self._closed[:-1]), NEVER]
        closings["closed"][:-1] = self._closed
        last_closing = np.searchsorted(closings["worked"], np.floor(grid)) - 1
        rows: dict[tuple[tuple[int, int], ...], int] = {}
        centre_rows = []
        for machines in members:
            calendars = tuple(sorted(Counter(self.calendar_of[machines].tolist()).items()))
            closes = any((self.stops[number].end > self.stops[number].start).any() for number, _ in calendars)
            centre_rows.append(rows.setdefault(calendars, len(rows)) if closes else -1)
        fine = np.arange(length * CLOCK_STEPS) / CLOCK_STEPS
        worked, reached = np.zeros((len(rows), length)), np.zeros((len(rows), len(fine)))
        for calendars, row in rows.items():
            down = [_down_until(self.stops[number], fine * bucket) for number, _ in calendars]
            open_time = fine - np.average(down, axis=0, weights=[count for _, count in calendars]) / bucket
            worked[row] = open_time[::CLOCK_STEPS]
            reached[row] = np.interp(fine, open_time + 1e-7 * fine, fine)
        real_time = self.real(grid.round().astype(np.int64))
        return Clock(bucket, buckets, closings, last_closing, real_time, worked, reached), centre_rows

    def _on_clock(self, stops: Stops) -> Stops:
        """A hard stop of the whole shop takes no time, but still splits work."""
        start, end = self.worked(stops.start), self.worked(stops.end)
        matters = (end > start) | stops.hard
        return Stops(start[matters], end[matters], stops.hard[matters])


def _with_hard_stops(stops: Stops, spans: Array) -> Stops:
    if not len(spans):
        return stops
    start, end = np.append(stops.start, spans[:, 0]), np.append(stops.end, spans[:, 1])
    order = np.argsort(start, kind="stable")
    start = start[order]
    end = np.maximum.accumulate(end[order])
    hard = np.append(stops.hard, [True] * len(spans))[order]
    first = np.flatnonzero(np.append(True, start[1:] > end[:-1]))
    return Stops(start[first], np.maximum.reduceat(end, first), np.logical_or.reduceat(hard, first))


def _common(calendars: list[Stops]) -> tuple[Array, Array]:
    """The starts and ends of the stretches that lie in a stop of every calendar."""
    ends = np.concatenate([stops.end for stops in calendars])
    times = np.concatenate([ends, *(stops.start for stops in calendars)])
    order = np.argsort(times, kind="stable")
    all_closed = np.flatnonzero(np.cumsum(np.where(order < len(ends), -1, 1)) == len(calendars))
    return times[order[all_closed]], times[order[all_closed + 1]]


def _down_until(stops: Stops, ticks: Array) -> Array:
    if not len(stops.start):
        return np.zeros(len(ticks))
    total = np.cumsum(stops.end - stops.start)
    corners = np.column_stack([stops.start, stops.end]).ravel()
    return np.interp(ticks, corners, np.column_stack([total - stops.end + stops.start, total]).ravel())
