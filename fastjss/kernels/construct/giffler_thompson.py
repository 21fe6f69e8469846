"""Giffler and Thompson's active generation around downtime, forwards or backwards in time."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, latest
from fastjss.kernels.core.placement import place_next, ready_time
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import NEVER, Time
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

MACHINE = record(queued=np.int64, free=Time, soonest=Time)  # `soonest` is the first end among its ready steps
READY = record(job=np.int64, step=np.int64, since=Time)  # a step whose predecessor is placed, and ends at `since`


class ActiveState(NamedTuple):
    """One thread's memory, and the outcome. Going backwards, all times in it are negated."""

    direction: int  # 1 forwards, -1 backwards
    machines: Array  # (machines,) of MACHINE
    ready: Array  # (steps,) of READY, machine by machine
    events: Array  # (steps + 1,) a heap of machines by `soonest`; outdated entries stay
    start: Array  # by step


@kernel
def generate_active(
    routes: Routes, calendar: Calendar | None, origin: Array, priority: Array, state: ActiveState
) -> None:
    """Fill the state's `start`. A job's `origin` is its release, or going backwards its negated due date."""
    events, direction = np.int64(0), state.direction
    for station in state.machines:
        station.queued, station.free, station.soonest = 0, -NEVER, NEVER
    for job in range(len(origin)):
        step = routes.first[job] if direction > 0 else routes.first[job + 1] - 1
        events = _make_ready(routes, calendar, state, job, step, origin[job], events)
    while events:
        end, machine = state.events[0].key, state.events[0].member
        remove(state.events, np.int64(0), events, np.int64(0))
        events -= 1
        station = state.machines[machine]
        if end != station.soonest:
            continue
        queue = state.ready[routes.machine_first[machine] : routes.machine_first[machine] + station.queued]
        place = _most_urgent(routes, calendar, direction, priority, queue, machine, station)
        job, step = queue[place].job, queue[place].step
        state.start[step], station.free = _span(routes, calendar, direction, machine, station, queue[place])
        queue[place] = queue[len(queue) - 1]
        station.queued, station.soonest = station.queued - 1, NEVER
        for other in queue[: station.queued]:
            station.soonest = min(station.soonest, _span(routes, calendar, direction, machine, station, other)[1])
        if station.queued:
            push(state.events, np.int64(0), events, np.float64(station.soonest), machine)
            events += 1
        if routes.first[job] <= step + direction < routes.first[job + 1]:
            events = _make_ready(routes, calendar, state, job, step + direction, station.free, events)


@inline
def _make_ready(
    routes: Routes, calendar: Calendar | None, state: ActiveState, job: int, step: int, since: int, events: int
) -> int:
    """Make a step ready. Returns the new number of events."""
    machine = routes.machine[step]
    station = state.machines[machine]
    entry = state.ready[routes.machine_first[machine] + station.queued]
    entry.job, entry.step, entry.since = job, step, since
    station.queued += 1
    _, end = _span(routes, calendar, state.direction, machine, station, entry)
    if end >= station.soonest:
        return events
    station.soonest = end
    push(state.events, np.int64(0), events, np.float64(end), machine)
    return events + 1


@inline
def _most_urgent(
    routes: Routes,
    calendar: Calendar | None,
    direction: int,
    priority: Array,
    queue: Array,
    machine: int,
    station: np.record,
) -> int:
    """Pick from the conflict set, the steps that could start before the soonest end: by priority, duration, arrival."""
    best, least = 0, (np.inf, NEVER, NEVER, NEVER)
    for place in range(len(queue)):
        entry = queue[place]
        rank = -priority[entry.step], routes.work[entry.step], entry.since, entry.job
        if rank < least and _span(routes, calendar, direction, machine, station, entry)[0] < station.soonest:
            best, least = place, rank
    return best


@inline
def _span(
    routes: Routes, calendar: Calendar | None, direction: int, machine: int, station: np.record, entry: np.record
) -> tuple[int, int]:
    """The (start, end) of a ready step as its machine's next."""
    work = routes.work[entry.step]
    if direction > 0:
        return place_next(calendar, machine, entry.since, station.free, work)[:2]
    start, end = latest(calendar, machine, -ready_time(entry.since, station.free), work)
    return -end, -start
