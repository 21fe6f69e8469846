"""Where work fits around a machine's downtime. Work pauses for a resumable (soft) stop, and must avoid a hard one."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import NEVER, Index, Time
from fastjss.kernels.runtime.intrinsics import later
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine

ALWAYS_OPEN, ONE_PERIOD, ANY_RULES = range(3)
_NO_STOP = 4 * NEVER  # later than the end of any work, even of work that does not fit

STOP = record(start=Time, end=Time, period=Time)  # `period` is 0 for a stop that happens once

# A machine's rows of `stops` are four runs, each beginning at the row that its field gives.
HOURS = record(
    kind=Index,  # ALWAYS_OPEN, ONE_PERIOD (a single hard periodic stop) or ANY_RULES
    hard=Index,  # hard stops that happen once, sorted and disjoint
    hard_periodic=Index,
    soft=Index,  # resumable stops that happen once, sorted and disjoint
    soft_periodic=Index,
    end=Index,  # one past its last row
    start=Time,  # these three repeat the stop of a ONE_PERIOD machine
    length=Time,
    period=Time,
    steady=Time,  # from here on the pattern only repeats
    longest=Time,  # the most work that fits from `steady` on
)


class Calendar(NamedTuple):
    """Every machine's downtime. A stop for good ends at NEVER."""

    hours: Array  # (machines,) of HOURS
    stops: Array  # of STOP; machines with the same rules share rows


@inline
def earliest(calendar: Calendar | None, machine: int, ready: int, work: int) -> tuple[int, int]:
    """The first (start, end) of `work` > 0 from `ready` on. The start is NEVER or more if it does not fit."""
    if calendar is None:
        return ready, ready + work
    hours = calendar.hours[machine]
    if hours.kind == ALWAYS_OPEN or (hours.kind == ONE_PERIOD and ready + work <= hours.start):
        return ready, ready + work
    if hours.kind == ANY_RULES or work > hours.longest:
        return _walk(calendar, machine, ready, work, 1)
    # Push the work past the last stop that begins before its end, if that stop is not over yet.
    stop = ready + work - 1 - _remainder(ready + work - 1 - hours.start, hours.period)
    start = later(np.int64(ready), stop + hours.length)
    return start, start + work


@inline
def latest(calendar: Calendar | None, machine: int, due: int, work: int) -> tuple[int, int]:
    """The last (start, end) of `work` > 0 that ends by `due`. Machines are always open before time 0."""
    if calendar is None:
        return due - work, due
    hours = calendar.hours[machine]
    if hours.kind == ALWAYS_OPEN or (hours.kind == ONE_PERIOD and due <= hours.start):
        return due - work, due
    if hours.kind == ANY_RULES or work > hours.longest:
        end, start = _walk(calendar, machine, -due, work, -1)
        return -start, -end
    stop = due - 1 - _remainder(due - 1 - hours.start, hours.period)
    end = due if stop + hours.length <= due - work else stop
    return end - work, end


@inline
def open_time(calendar: Calendar | None, machine: int, begin: int, end: int) -> int:
    """How long the machine is not down in [begin, end)."""
    if calendar is None:
        return max(end - begin, 0)
    if calendar.hours[machine].kind == ALWAYS_OPEN or end <= begin:
        return max(end - begin, 0)
    return _count_open(calendar, machine, begin, end)


@inline
def next_pause(calendar: Calendar, machine: int, at: int) -> tuple[int, int]:
    """The (start, end) of the machine's first resumable stop that is not over at `at`; past NEVER if there is none."""
    hours = calendar.hours[machine]
    return _next_stop(calendar.stops, hours.soft, hours.soft_periodic, hours.end, at, 1)


@kernel
def place_all(calendar: Calendar, machines: Array, times: Array, works: Array, forward: bool, spans: Array) -> None:
    """Fill each row of `spans` with the `earliest` placement from its time, or the `latest` one by it."""
    for i in range(len(machines)):
        if forward:
            spans[i, 0], spans[i, 1] = earliest(calendar, machines[i], times[i], works[i])
        else:
            spans[i, 0], spans[i, 1] = latest(calendar, machines[i], times[i], works[i])


@inline
def _remainder(value: int, period: int) -> int:
    return np.int64(np.uint64(value) % np.uint64(period))  # unsigned: no correction for negative values


@subroutine
def _walk(calendar: Calendar, machine: int, ready: int, work: int, direction: int) -> tuple[int, int]:
    """Place work stop by stop. With direction -1 time is mirrored, in the arguments and the result."""
    hours = calendar.hours[machine]
    start = at = ready
    left = work
    while True:
        if work > hours.longest and direction * (at if hours.longest == 0 else start) > hours.steady:
            if direction > 0:
                return max(at, NEVER), max(at, NEVER) + work
            start = at = -hours.steady
            left = work
        hard, hard_end = _next_stop(calendar.stops, hours.hard, hours.hard_periodic, hours.soft, at, direction)
        soft, soft_end = _next_stop(calendar.stops, hours.soft, hours.soft_periodic, hours.end, at, direction)
        if min(hard, soft) >= at + left:
            return start, at + left
        if hard < soft_end:
            start = at = hard_end
            left = work
        elif soft <= start:
            start = at = soft_end
        else:
            left, at = left - max(soft - at, 0), soft_end


@subroutine
def _count_open(calendar: Calendar, machine: int, begin: int, end: int) -> int:
    """`open_time`, stop by stop."""
    hours, total = calendar.hours[machine], 0
    while begin < end:
        hard = _next_stop(calendar.stops, hours.hard, hours.hard_periodic, hours.soft, begin, 1)
        soft = _next_stop(calendar.stops, hours.soft, hours.soft_periodic, hours.end, begin, 1)
        stop, stop_end = hard if hard[0] < soft[0] else soft
        total += max(min(stop, end) - begin, 0)
        begin = stop_end
    return total


@inline
def _next_stop(stops: Array, first: int, periodic: int, end: int, at: int, direction: int) -> tuple[int, int]:
    """Of the stops that are not over at `at`, the (start, end) of the one that starts first; mirrored like `_walk`."""
    low, high = np.int64(first), np.int64(periodic)
    while low < high:
        middle = (low + high) >> 1
        if (stops[middle].end <= at) if direction > 0 else (stops[middle].start < -at):
            low = middle + 1
        else:
            high = middle
    found, found_end = _NO_STOP, _NO_STOP + 1
    if direction > 0 and low < periodic:
        found, found_end = stops[low].start, stops[low].end
    elif direction < 0 and low > first:
        found, found_end = -stops[low - 1].end, -stops[low - 1].start
    for row in range(periodic, end):
        stop = stops[row]
        if direction > 0:
            begin = stop.start if at < stop.end else stop.start + ((at - stop.end) // stop.period + 1) * stop.period
        elif stop.start < -at:
            begin = -stop.end - (-at - 1 - stop.start) // stop.period * stop.period
        else:
            continue
        if begin < found:
            found, found_end = begin, begin + stop.end - stop.start
    return found, found_end
