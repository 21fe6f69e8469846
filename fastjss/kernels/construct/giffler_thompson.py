"""Giffler and Thompson's active generation around downtime, forwards or backwards in time."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, latest
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import NEVER, Time
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

MACHINE = record(queued=np.int64, free=Time, soonest=Time)  # `soonest` is the first end among its ready steps
READY = record(job=np.int64, step=np.int64, since=Time)


class Bench(NamedTuple):
    """One thread's memory. Going backwards, all times in it are negated."""

    machines: Array
    ready: Array  # for each machine, the steps whose predecessor is placed
    events: Array  # a heap of machines by `soonest`; outdated entries stay
    start: Array  # by step


@kernel
def generate_active(
    routes: Routes, calendar: Calendar | None, direction: int, origin: Array, priority: Array, bench: Bench
) -> None:
    """Fill the bench's `start`. Jobs set out from their `origin`: a release, or going backwards a negated due date."""
    events = np.int64(0)
    for state in bench.machines:
        state.queued, state.free, state.soonest = 0, -NEVER, NEVER
    for job in range(len(origin)):
        step = routes.first[job] if direction > 0 else routes.first[job + 1] - 1
        events = _admit(routes, calendar, direction, bench, job, step, origin[job], events)
    while events:
        end, machine = bench.events[0].key, bench.events[0].member
        remove(bench.events, np.int64(0), events, np.int64(0))
        events -= 1
        state = bench.machines[machine]
        if end != state.soonest:
            continue
        queue = bench.ready[routes.machine_first[machine] : routes.machine_first[machine] + state.queued]
        place = _most_urgent(routes, calendar, direction, priority, queue, machine, state)
        job, step = queue[place].job, queue[place].step
        bench.start[step], state.free = _span(routes, calendar, direction, machine, state, queue[place])
        queue[place] = queue[len(queue) - 1]
        state.queued, state.soonest = state.queued - 1, NEVER
        for other in queue[: state.queued]:
            state.soonest = min(state.soonest, _span(routes, calendar, direction, machine, state, other)[1])
        if state.queued:
            push(bench.events, np.int64(0), events, np.float64(state.soonest), machine)
            events += 1
        if routes.first[job] <= step + direction < routes.first[job + 1]:
            events = _admit(routes, calendar, direction, bench, job, step + direction, state.free, events)


@inline
def _admit(
    routes: Routes,
    calendar: Calendar | None,
    direction: int,
    bench: Bench,
    job: int,
    step: int,
    since: int,
    events: int,
) -> int:
    """Make a step ready. Returns the new number of events."""
    machine = routes.machine[step]
    state = bench.machines[machine]
    entry = bench.ready[routes.machine_first[machine] + state.queued]
    entry.job, entry.step, entry.since = job, step, since
    state.queued += 1
    _, end = _span(routes, calendar, direction, machine, state, entry)
    if end >= state.soonest:
        return events
    state.soonest = end
    push(bench.events, np.int64(0), events, np.float64(end), machine)
    return events + 1


@inline
def _most_urgent(
    routes: Routes,
    calendar: Calendar | None,
    direction: int,
    priority: Array,
    queue: Array,
    machine: int,
    state: np.record,
) -> int:
    """Of the steps that could start before the soonest end: the highest priority, the shortest, the first ready."""
    best, least = 0, (np.inf, NEVER, NEVER, NEVER)
    for place in range(len(queue)):
        entry = queue[place]
        rank = -priority[entry.step], routes.work[entry.step], entry.since, entry.job
        if rank < least and _span(routes, calendar, direction, machine, state, entry)[0] < state.soonest:
            best, least = place, rank
    return best


@inline
def _span(
    routes: Routes, calendar: Calendar | None, direction: int, machine: int, state: np.record, entry: np.record
) -> tuple[int, int]:
    """The (start, end) of a ready step as its machine's next."""
    ready = max(entry.since, state.free)
    if direction > 0:
        return place_work(calendar, machine, ready, routes.work[entry.step])[:2]
    start, end = latest(calendar, machine, -ready, routes.work[entry.step])
    return -end, -start
