"""Beam search for the makespan where no job may wait, so that each is one rigid shape.

A job's only decision is its delay against an empty shop. A level adds one job, at the least delay at which it fits.
Children are first judged by the machine time that they lose. The better ones are then built, which gives the least
delay of every job that is left, and judged again by how soon those could run.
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
PLACE = record(delay=Time, placed=np.bool_)  # of a job that is not placed yet, the least delay at which it fits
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
            child.score += state.outlook_weight * _place(shapes, beam, row, np.int64(child.source))
            child.parent = row
        state.count = keep_best(short, len(beam.alive))
        for number in range(state.count):
            beam.alive[number] = short.children[number].parent


@inline
def _list_children(shapes: Shapes, beam: RigidBeam, parent: int) -> None:
    """Score the placing of each job that is left. At the last level the score is the makespan."""
    state, partial, fronts, total = beam.state[0], beam.partials[parent], beam.fronts[parent], 0
    for machine in range(np.uint64(len(fronts))):
        total += fronts[machine]
    for job in range(np.uint64(len(shapes.jobs))):
        shape, place = shapes.jobs[job], beam.places[parent, job]
        if place.placed:
            continue
        used, makespan = total, later(partial.makespan, place.delay + shape.completes)
        for row in range(shape.first, shape.end):
            used += later(place.delay + shapes.ends[row].time - fronts[shapes.ends[row].machine], np.int64(0))
        score = used / len(fronts) - partial.worth - shape.worth + state.bound_weight * makespan
        score = score if state.level < len(shapes.jobs) else np.float64(makespan)
        key = partial.key ^ _key(shape, place.delay)
        enter(beam.short, len(beam.partials) // 2, score, key, parent, np.int64(job))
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
    count, total, left = _list_near(shapes, places, beam.near, job), 0, 0
    for other in range(np.uint64(len(places))):
        if not places[other].placed:
            delay = places[other].delay = _least_delay(shapes, places, beam.near, count, other)
            total, left = total + 2 * delay + shapes.jobs[other].begins + shapes.jobs[other].completes, left + 1
    return total / (2 * left) - partial.worth if left else 0.0


@inline
def _list_near(shapes: Shapes, places: Array, near: Array, newest: int) -> int:
    """List the placed jobs that are not over before every other can start, `newest` first. Gives their number."""
    soonest, count = np.int64(NEVER), 1
    for job in range(np.uint64(len(places))):
        soonest = min(soonest, places[job].delay + shapes.jobs[job].begins + NEVER * places[job].placed)
    near[0] = newest
    for job in range(np.uint64(len(places))):
        near[np.uint64(count)] = job
        count += places[job].placed & (places[job].delay + shapes.jobs[job].completes > soonest) & (job != newest)
    return count


@inline
def _least_delay(shapes: Shapes, places: Array, near: Array, count: int, job: int) -> int:
    """The least delay from its present one at which a job fits. At that one it fits all but the first of `near`."""
    delay, turn, left = places[job].delay, 0, 1
    while left:
        other = near[np.uint64(turn)]
        apart, row = delay - places[other].delay, shapes.first_clash[other, job]
        while shapes.clashes[row].high <= apart:
            row += np.uint32(1)
        left, turn = left - 1, turn + 1 if turn + 1 < count else 0
        if shapes.clashes[row].low < apart:
            delay, left = places[other].delay + shapes.clashes[row].high, count - 1
    return delay
