"""Dispatching for the makespan of shops with short queues, where a machine may wait for a job that is on its way.

The makespan is taken as a soft maximum over jobs, so a job's delay costs exp(work left / temperature). A machine tries
each job that it knows of as its next, follows up greedily, and keeps the try with the least weighted delay.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import Time
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

SIGHT = 8  # jobs that a machine considers, from the top of its queue
_GAP_AVERSION = 2.5  # in following up, idle time counts so many times as much as work

STATION = record(queued=np.int64, free=Time, wake=Time)
TRAVELLER = record(step=np.int64, ready=Time)
CANDIDATE = record(weight=np.float64, ready=np.float64, work=np.float64, onward=np.float64, used=np.bool_)


class Outlook(NamedTuple):
    """The rule's settings."""

    temperature: float  # in ticks at the start; it falls with the work that is left
    idle_price: float  # of the machine's waiting, against the mean job's
    crowding: float  # how far a job's delay is forgiven if its next machine would keep it waiting anyway
    lateness: float  # how far a job that is still on its way counts as later than those that wait


class Scene(NamedTuple):
    """One thread's memory."""

    stations: Array
    travellers: Array
    candidates: Array
    queues: Array  # for each machine, a heap of the jobs that wait for it or come next
    events: Array  # a heap of machines, by when they decide
    start: Array  # by step


@kernel
def dispatch_ahead(routes: Routes, outlook: Outlook, scene: Scene) -> None:
    """Fill the scene's `start`."""
    events, steps_left = np.int64(0), len(routes.work)
    for station in scene.stations:
        station.queued, station.free, station.wake = 0, 0, -1
    for job in range(len(routes.release)):
        scene.travellers[job].step, scene.travellers[job].ready = routes.first[job], routes.release[job]
        events = _announce(routes, scene, job, events)
    while events:
        now, machine = np.int64(scene.events[0].key), scene.events[0].member
        remove(scene.events, np.int64(0), events, np.int64(0))
        events -= 1
        station, queue = scene.stations[machine], routes.machine_first[machine]
        if station.wake != now:
            continue
        station.wake = -1
        if not station.queued:
            continue
        place = _choose(routes, outlook, scene, machine, now, steps_left / len(routes.work))
        job = scene.queues[queue + place].member
        traveller = scene.travellers[job]
        if traveller.ready > now:
            events = _wake(scene, machine, _next_arrival(scene, queue, station.queued, now), events)
            continue
        remove(scene.queues, queue, station.queued, place)
        scene.start[traveller.step] = max(traveller.ready, station.free)
        station.free = traveller.ready = scene.start[traveller.step] + routes.work[traveller.step]
        station.queued, traveller.step, steps_left = station.queued - 1, traveller.step + 1, steps_left - 1
        events = _wake(scene, machine, max(station.free, now), events)
        if traveller.step < routes.first[job + 1]:
            events = _announce(routes, scene, job, events)


@inline
def _announce(routes: Routes, scene: Scene, job: int, events: int) -> int:
    """Tell a job's next machine when it will come. Returns the new number of events."""
    traveller = scene.travellers[job]
    machine = routes.machine[traveller.step]
    station = scene.stations[machine]
    push(scene.queues, routes.machine_first[machine], station.queued, -np.float64(routes.left[traveller.step]), job)
    station.queued += 1
    return _wake(scene, machine, max(traveller.ready, station.free), events)


@inline
def _wake(scene: Scene, machine: int, time: int, events: int) -> int:
    if 0 <= scene.stations[machine].wake <= time:
        return events
    scene.stations[machine].wake = time
    push(scene.events, np.int64(0), events, np.float64(time), machine)
    return events + 1


@inline
def _next_arrival(scene: Scene, queue: int, size: int, now: int) -> int:
    soonest = np.int64(-1)
    for place in range(min(size, SIGHT)):
        ready = scene.travellers[scene.queues[queue + place].member].ready
        if ready > now and not 0 <= soonest <= ready:
            soonest = ready
    return soonest


@inline
def _choose(routes: Routes, outlook: Outlook, scene: Scene, machine: int, now: int, share_left: float) -> int:
    """The place in the queue of the job that should go next."""
    count, best, least = min(scene.stations[machine].queued, SIGHT), np.int64(0), np.inf
    if count == 1:
        return best
    mean_weight = _size_up(routes, outlook, scene, machine, now, count, share_left)
    for place in range(count):
        delay = _delay_after(scene.candidates, count, place, outlook.crowding)
        delay += outlook.idle_price * mean_weight * scene.candidates[place].ready
        if delay < least:
            best, least = place, delay
    return best


@inline
def _size_up(
    routes: Routes, outlook: Outlook, scene: Scene, machine: int, now: int, count: int, share_left: float
) -> float:
    """Fill in the candidates, with times counted from now. Returns their mean weight."""
    queue, total = routes.machine_first[machine], 0.0
    temperature = outlook.temperature * math.sqrt(share_left + 0.01)
    for place in range(count):
        entry, candidate = scene.queues[queue + place], scene.candidates[place]
        step, ready = scene.travellers[entry.member].step, max(scene.travellers[entry.member].ready, now)
        urgency = scene.queues[queue].key - entry.key + outlook.lateness * (ready - now)
        candidate.weight = math.exp(min(max(urgency / temperature, -20.0), 20.0))
        candidate.ready, candidate.work, candidate.onward = ready - now, routes.work[step], 0.0
        if step + 1 < routes.first[entry.member + 1] and routes.machine[step + 1] != machine:
            candidate.onward = _free_for(routes, scene, routes.machine[step + 1], now, ready + routes.work[step]) - now
        total += candidate.weight
    return total / count


@inline
def _free_for(routes: Routes, scene: Scene, machine: int, now: int, arrival: int) -> float:
    """When a machine may take a job that comes at `arrival`, if half of those that come sooner go first."""
    free = np.float64(max(scene.stations[machine].free, now))
    for place in range(min(scene.stations[machine].queued, SIGHT)):
        other = scene.travellers[scene.queues[routes.machine_first[machine] + place].member]
        if other.ready < arrival:
            free = max(free, other.ready) + 0.5 * routes.work[other.step]
    return free


@inline
def _delay_after(candidates: Array, count: int, place: int, crowding: float) -> float:
    """The weighted sum of ends if this candidate goes first and the others by weight per unit of time."""
    for other in range(count):
        candidates[other].used = False
    time, total = 0.0, 0.0
    for _ in range(count):
        chosen = candidates[place]
        chosen.used, time = True, max(time, chosen.ready) + chosen.work
        total += chosen.weight * (time + crowding * max(chosen.onward - time, 0))
        most = -1.0
        for other in range(count):
            rival = candidates[other]
            gap = max(rival.ready - time, 0)
            span = rival.work + _GAP_AVERSION * gap + crowding * max(rival.onward - time - gap - rival.work, 0)
            if not rival.used and rival.weight > most * span:
                most, place = rival.weight / span, other
    return total
