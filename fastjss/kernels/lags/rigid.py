"""Beam search for the makespan where no job may wait, so that each is one rigid shape.

A job's only decision is its delay against an empty shop. A level adds one job, at the start of the first or the second
stretch of delays at which it fits. Children are first judged by the machine time that they lose. The better ones are
then built, which gives the least delay of every job that is left, and judged again by how soon those could run.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import NEVER, Index, Time
from fastjss.kernels.lags.shortlist import Shortlist, clear, enter, keep_best
from fastjss.kernels.runtime.intrinsics import later
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

SHAPE = record(
    first=Index,  # its rows of `Shapes.ends`
    end=Index,
    begins=Time,  # its first start and its completion, without delay
    completes=Time,
    worth=np.float64,  # the time that its work is expected to take of the mean machine, idling included
    key=np.uint64,  # random
)
END = record(machine=Index, time=Time)  # when a job is done with a machine, without delay
CLASH = record(low=Time, high=Time)  # a job collides with another if its delay less the other's lies strictly between
PARTIAL = record(makespan=Time, worth=np.float64, key=np.uint64)
PLACE = record(
    delay=Time,  # of a job that is not placed yet, the least at which it fits
    second=Time,  # where the next stretch of such delays begins, or NEVER; known once the children are listed
    placed=np.bool_,
)
STATE = record(
    level=np.int64,  # jobs placed
    count=np.int64,  # partial schedules at this level
    bound_weight=np.float64,  # of the makespan so far, against the mean machine's time
    outlook_weight=np.float64,  # of the mean time at which the jobs that are left could be half done
    children=np.int64,  # scored so far
)


class Shapes(NamedTuple):
    """The jobs."""

    jobs: Array  # (jobs,) of SHAPE
    ends: Array  # of END
    first_clash: Array  # (jobs, jobs) by the other job and then the job: where their rows of `clashes` begin
    clashes: Array  # of CLASH; each pair's are in order, disjoint, and closed by one at NEVER


class RigidBeam(NamedTuple):
    """One search. Even levels have the first half of the rows, and odd ones the second."""

    state: Array  # (1,) of STATE
    partials: Array  # (rows,) of PARTIAL
    fronts: Array  # (rows, machines) the end of each machine's last work
    places: Array  # (rows, jobs) of PLACE
    alive: Array  # (width,) the rows that are kept of this level
    short: Shortlist
    near: Array  # (jobs,) scratch


@kernel
def fix(shapes: Shapes, beam: RigidBeam, row: int, jobs: Array, delays: Array) -> None:
    """Place these jobs in one partial schedule. `delays` goes by job, and must let them fit."""
    for job in jobs:
        beam.places[row, job].delay = delays[job]
        _place(shapes, beam, row, np.int64(job))


@kernel
def advance(shapes: Shapes, beam: RigidBeam, children: int) -> None:
    """Go on by whole levels until so many children are scored in all, or every job is placed."""
    state, short, half = beam.state[0], beam.short, len(beam.partials) // 2
    while state.level < len(shapes.jobs) and state.children < children:
        state.level += 1
        clear(short)
        for number in range(state.count):
            _list_children(shapes, beam, beam.alive[number])
        for number in range(keep_best(short, half)):
            child, row = short.children[number], (state.level & 1) * half + number
            _copy_row(beam, np.int64(child.parent), row)
            job = np.int64(child.source) >> 1
            if child.source & 1:
                beam.places[row, job].delay = beam.places[row, job].second
            child.score += state.outlook_weight * _place(shapes, beam, row, job)
            child.parent = row
        state.count = keep_best(short, len(beam.alive))
        for number in range(state.count):
            beam.alive[number] = short.children[number].parent


@inline
def _list_children(shapes: Shapes, beam: RigidBeam, parent: int) -> None:
    """Score the placing of each job that is left. At the last level the score is the makespan.

    A child's `source` is twice its job, and one more for the second stretch.
    """
    state, partial, fronts, places = beam.state[0], beam.partials[parent], beam.fronts[parent], beam.places[parent]
    count, total = _list_near(shapes, places, beam.near), 0
    for machine in range(np.uint64(len(fronts))):
        total += fronts[machine]
    for job in range(len(places)):
        shape, place = shapes.jobs[np.uint64(job)], places[np.uint64(job)]
        if place.placed:
            continue
        place.second = _second_delay(shapes, places, beam.near, count, np.uint64(job))
        for stretch in range(1 + (place.second < NEVER)):
            delay = place.second if stretch else place.delay
            used, makespan = total, later(partial.makespan, delay + shape.completes)
            for row in range(shape.first, shape.end):
                used += later(delay + shapes.ends[row].time - fronts[shapes.ends[row].machine], np.int64(0))
            score = used / len(fronts) - partial.worth - shape.worth + state.bound_weight * makespan
            score = score if state.level < len(places) else np.float64(makespan)
            key = partial.key ^ _key(shape, delay)
            enter(beam.short, len(beam.partials) // 2, score, key, parent, 2 * job + stretch)
        state.children += 1


@inline
def _key(shape: np.record, delay: int) -> int:
    """Differs with the job and with its delay. The product of two 32-bit numbers cannot overflow."""
    low = np.uint64(0xFFFFFFFF)
    return shape.key ^ ((shape.key & low) * (np.uint64(delay) & low) >> np.uint64(8))


@inline
def _copy_row(beam: RigidBeam, parent: int, row: int) -> None:
    beam.partials[row] = beam.partials[parent]
    for machine in range(np.uint64(beam.fronts.shape[1])):
        beam.fronts[np.uint64(row), machine] = beam.fronts[np.uint64(parent), machine]
    for job in range(np.uint64(beam.places.shape[1])):
        beam.places[np.uint64(row), job] = beam.places[np.uint64(parent), job]


@inline
def _place(shapes: Shapes, beam: RigidBeam, row: int, job: int) -> float:
    """Place a job at its delay, and move the jobs that are left past it. Gives the outlook: less is better."""
    partial, places, fronts, shape = beam.partials[row], beam.places[row], beam.fronts[row], shapes.jobs[job]
    delay, places[job].placed = places[job].delay, True
    partial.makespan, partial.worth = max(partial.makespan, delay + shape.completes), partial.worth + shape.worth
    partial.key ^= _key(shape, delay)
    for number in range(shape.first, shape.end):
        end = shapes.ends[number]
        fronts[end.machine] = later(fronts[end.machine], delay + end.time)
    count, total, left = _list_near(shapes, places, beam.near), 0, 0
    for other in range(np.uint64(len(places))):
        place = places[other]
        if not place.placed:
            clash = _next_clash(shapes, job, other, place.delay - delay)
            if clash.low < place.delay - delay:
                place.delay = _least_delay(shapes, places, beam.near, count, other, delay + clash.high)
            total, left = total + 2 * place.delay + shapes.jobs[other].begins + shapes.jobs[other].completes, left + 1
    return total / (2 * left) - partial.worth if left else 0.0


@inline
def _list_near(shapes: Shapes, places: Array, near: Array) -> int:
    """List the placed jobs that are not over before any other can start. Gives their number."""
    soonest, count = np.int64(NEVER), 0
    for job in range(np.uint64(len(places))):
        soonest = min(soonest, places[job].delay + shapes.jobs[job].begins + NEVER * places[job].placed)
    for job in range(np.uint64(len(places))):
        near[np.uint64(count)] = job
        count += places[job].placed & (places[job].delay + shapes.jobs[job].completes > soonest)
    return count


@inline
def _next_clash(shapes: Shapes, other: int, job: int, apart: int) -> np.record:
    """The first clash of a job with another that is not behind it when their delays are so far apart."""
    row = np.uint64(shapes.first_clash[np.uint64(other), job])
    while shapes.clashes[row].high <= apart:
        row += np.uint64(1)
    clash: np.record = shapes.clashes[row]
    return clash


@inline
def _least_delay(shapes: Shapes, places: Array, near: Array, count: int, job: int, delay: int) -> int:
    """The least delay from this one on at which a job fits beside the first `count` of `near`."""
    turn, left = 0, count
    while left:
        other = near[np.uint64(turn)]
        clash = _next_clash(shapes, other, job, delay - places[other].delay)
        left, turn = left - 1, turn + 1 if turn + 1 < count else 0
        if clash.low < delay - places[other].delay:
            delay, left = places[other].delay + clash.high, count - 1
    return delay


@inline
def _second_delay(shapes: Shapes, places: Array, near: Array, count: int, job: int) -> int:
    """The least delay at which a job fits beyond its next clash, or NEVER if it has none ahead."""
    low = high = np.int64(NEVER)
    for turn in range(np.uint64(count)):
        delay = places[near[turn]].delay
        clash = _next_clash(shapes, near[turn], job, places[job].delay - delay)
        if delay + clash.low < low:
            low, high = delay + clash.low, delay + clash.high
    return _least_delay(shapes, places, near, count, job, high) if low < NEVER else np.int64(NEVER)
