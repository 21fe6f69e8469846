"""Dispatching with look-ahead, for the makespan of shops with short queues. A machine may wait for a job on its way.

The makespan is taken as a soft maximum over jobs, so a job's delay costs exp(work left / temperature). A machine tries
each candidate as its next, sequences the others greedily (a rollout), and keeps the one with the least weighted delay.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.placement import place_next, ready_time
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import Time
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

CANDIDATES = 8  # jobs that a machine considers, from the top of its queue; the effort is cubic in this
_IDLE_WEIGHT = 2.5  # in a rollout, idle time counts so many times as much as work
_LARGEST_EXPONENT = 20.0  # of a weight, so that sums of weights stay exact enough
_LEAST_SHARE_LEFT = 0.01  # added to the share of the steps left, so that the temperature never reaches 0

MACHINE = record(queued=np.int64, free=Time, wake=Time)  # `wake` is when it next decides, or -1
JOB = record(step=np.int64, ready=Time)  # its next step, and when the one before ends
CANDIDATE = record(
    weight=np.float64,  # of its delay
    ready=np.float64,  # counted from now, like `onward`
    work=np.float64,
    onward=np.float64,  # when its job's next machine is expected to be free for it
    used=np.bool_,  # in the current rollout
)


class LookaheadParameters(NamedTuple):
    """The rule's settings."""

    temperature: float  # in ticks at the start; it falls with the work that is left
    idle_price: float  # of the machine's waiting, against the mean job's
    next_queue: float  # how far a job's delay is forgiven if its next machine would keep it waiting anyway
    arrival_weight: float  # how far the time until a job arrives adds to its work left


class LookaheadState(NamedTuple):
    """One thread's memory, and the outcome."""

    machines: Array  # (machines,) of MACHINE
    jobs: Array  # (jobs,) of JOB
    candidates: Array  # (CANDIDATES,) of CANDIDATE
    queues: Array  # (steps,) for each machine, a heap by work left of the jobs that wait for it or come next
    events: Array  # (steps + 1,) a heap of machines by `wake`; outdated entries stay
    start: Array  # by step


@kernel
def dispatch_with_lookahead(routes: Routes, parameters: LookaheadParameters, state: LookaheadState) -> None:
    """Fill the state's `start`."""
    events, steps_left = np.int64(0), len(routes.work)
    for station in state.machines:
        station.queued, station.free, station.wake = 0, 0, -1
    for job in range(len(routes.release)):
        state.jobs[job].step, state.jobs[job].ready = routes.first[job], routes.release[job]
        events = _announce(routes, state, job, events)
    while events:
        now, machine = np.int64(state.events[0].key), state.events[0].member
        remove(state.events, np.int64(0), events, np.int64(0))
        events -= 1
        station, queue = state.machines[machine], routes.machine_first[machine]
        if station.wake != now:
            continue
        station.wake = -1
        if not station.queued:
            continue
        place = _choose(routes, parameters, state, machine, now, steps_left / len(routes.work))
        job = state.queues[queue + place].member
        progress = state.jobs[job]
        if progress.ready > now:
            events = _wake(state, machine, _next_arrival(state, queue, station.queued, now), events)
            continue
        remove(state.queues, queue, station.queued, place)
        start, end, _ = place_next(None, machine, progress.ready, station.free, routes.work[progress.step])
        state.start[progress.step] = start
        station.free = progress.ready = end
        station.queued -= 1
        progress.step += 1
        steps_left -= 1
        events = _wake(state, machine, max(station.free, now), events)
        if progress.step < routes.first[job + 1]:
            events = _announce(routes, state, job, events)


@inline
def _announce(routes: Routes, state: LookaheadState, job: int, events: int) -> int:
    """Tell a job's next machine when it will come. Returns the new number of events."""
    progress = state.jobs[job]
    machine = routes.machine[progress.step]
    station = state.machines[machine]
    push(state.queues, routes.machine_first[machine], station.queued, -np.float64(routes.left[progress.step]), job)
    station.queued += 1
    return _wake(state, machine, ready_time(progress.ready, station.free), events)


@inline
def _wake(state: LookaheadState, machine: int, time: int, events: int) -> int:
    """Have a machine decide at `time`, unless it will sooner. Returns the new number of events."""
    if 0 <= state.machines[machine].wake <= time:
        return events
    state.machines[machine].wake = time
    push(state.events, np.int64(0), events, np.float64(time), machine)
    return events + 1


@inline
def _next_arrival(state: LookaheadState, queue: int, size: int, now: int) -> int:
    """When the next of a machine's candidates arrives."""
    soonest = np.int64(-1)
    for place in range(min(size, CANDIDATES)):
        ready = state.jobs[state.queues[queue + place].member].ready
        if ready > now and not 0 <= soonest <= ready:
            soonest = ready
    return soonest


@inline
def _choose(
    routes: Routes, parameters: LookaheadParameters, state: LookaheadState, machine: int, now: int, share_left: float
) -> int:
    """The place in the queue of the job that should go next."""
    count, best, least = min(state.machines[machine].queued, CANDIDATES), np.int64(0), np.inf
    if count == 1:
        return best
    mean_weight = _fill_candidates(routes, parameters, state, machine, now, count, share_left)
    for place in range(count):
        delay = _delay_after(state.candidates, count, place, parameters.next_queue)
        delay += parameters.idle_price * mean_weight * state.candidates[place].ready
        if delay < least:
            best, least = place, delay
    return best


@inline
def _fill_candidates(
    routes: Routes,
    parameters: LookaheadParameters,
    state: LookaheadState,
    machine: int,
    now: int,
    count: int,
    share_left: float,
) -> float:
    """Fill in the candidates, with times counted from now. Returns their mean weight."""
    queue, total = routes.machine_first[machine], 0.0
    temperature = parameters.temperature * math.sqrt(share_left + _LEAST_SHARE_LEFT)
    for place in range(count):
        entry, candidate = state.queues[queue + place], state.candidates[place]
        step, ready = state.jobs[entry.member].step, max(state.jobs[entry.member].ready, now)
        urgency = state.queues[queue].key - entry.key + parameters.arrival_weight * (ready - now)
        candidate.weight = math.exp(min(max(urgency / temperature, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))
        candidate.ready, candidate.work, candidate.onward = ready - now, routes.work[step], 0.0
        if step + 1 < routes.first[entry.member + 1] and routes.machine[step + 1] != machine:
            candidate.onward = _free_for(routes, state, routes.machine[step + 1], now, ready + routes.work[step]) - now
        total += candidate.weight
    return total / count


@inline
def _free_for(routes: Routes, state: LookaheadState, machine: int, now: int, arrival: int) -> float:
    """When a machine may take a job that comes at `arrival`, if half of those that come sooner go first."""
    free = np.float64(max(state.machines[machine].free, now))
    for place in range(min(state.machines[machine].queued, CANDIDATES)):
        other = state.jobs[state.queues[routes.machine_first[machine] + place].member]
        if other.ready < arrival:
            free = max(free, other.ready) + 0.5 * routes.work[other.step]
    return free


@inline
def _delay_after(candidates: Array, count: int, place: int, next_queue: float) -> float:
    """The weighted sum of ends if this candidate goes first and the others by weight per unit of time."""
    for other in range(count):
        candidates[other].used = False
    time, total = 0.0, 0.0
    for _ in range(count):
        chosen = candidates[place]
        chosen.used, time = True, max(time, chosen.ready) + chosen.work
        total += chosen.weight * (time + next_queue * max(chosen.onward - time, 0))
        most = -1.0
        for other in range(count):
            rival = candidates[other]
            gap = max(rival.ready - time, 0)
            span = rival.work + _IDLE_WEIGHT * gap + next_queue * max(rival.onward - time - gap - rival.work, 0)
            if not rival.used and rival.weight > most * span:
                most, place = rival.weight / span, other
    return total
