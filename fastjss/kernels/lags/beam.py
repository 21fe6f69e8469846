"""Beam search for the makespan under blocking without `max_wait`.

Level by level, it keeps the partial schedules that have lost the least machine time, and of those whose jobs have come
equally far only the best. A level is a number of steps begun; a schedule that circles have put ahead waits for it.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.lags.partials import NONE, move, next_step
from fastjss.kernels.lags.shortlist import Shortlist, clear, enter, keep_best
from fastjss.kernels.runtime.intrinsics import later
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

MOVE = record(parent=np.int32, step=np.int32)  # `step` is NONE for waiting a level
STATE = record(
    level=np.int64,
    count=np.int64,  # partial schedules at this level
    work_price=np.float64,  # the machine time that a tick of work is expected to take, idling included
    bound_weight=np.float64,  # of the lower bound on the makespan, against the mean machine's time
    children=np.int64,  # scored so far
)


class Beam(NamedTuple):
    """One search. Even levels have the first `width` rows of partial schedules, odd ones the next; one is scratch."""

    state: Array  # (1,) of STATE
    steps: Array  # of STEP
    partials: Array  # (2 * width + 1,) of PARTIAL
    machines: Array  # (2 * width + 1, machines) of MACHINE
    jobs: Array  # (2 * width + 1, jobs) of JOB
    moves: Array  # (steps, width) of MOVE: how each partial schedule came about
    short: Shortlist
    turns: Array  # (steps + 1,) of TURN, scratch
    times: Array  # (machines,) scratch


@kernel
def follow(beam: Beam, row: int, priority: Array, begun: int) -> None:
    """Grow one partial schedule to at least so many steps, always by the possible step with the least priority."""
    partial, machines, jobs = beam.partials[row], beam.machines[row], beam.jobs[row]
    while partial.begun < begun:
        chosen, leaves = np.int64(NONE), np.int64(0)
        for source in range(len(machines) + len(jobs)):
            step, left = next_step(beam.steps, machines, jobs, source)
            if step != NONE and (chosen == NONE or priority[step] < priority[chosen]):
                chosen, leaves = step, left
        move(beam.steps, partial, machines, jobs, beam.turns, chosen, leaves)


@kernel
def advance(beam: Beam, children: int) -> None:
    """Go on by whole levels until so many children are scored in all, or the last level is reached."""
    state, width = beam.state[0], beam.moves.shape[1]
    while state.level < len(beam.steps) and state.children < children:
        base = (state.level & 1) * width
        state.count = _best_children(beam, base)
        for number in range(state.count):
            child, made = beam.short.children[number], beam.moves[state.level, number]
            parent, row = base + child.parent, width - base + number
            _copy(beam.jobs[parent], beam.jobs[row])
            made.parent, made.step = child.parent, _derive(beam, parent, np.int64(child.source), row)
        state.level += 1


@inline
def _best_children(beam: Beam, base: int) -> int:
    """Score every child of the level that begins at row `base`, and put the best first. Gives their number."""
    state, steps, width = beam.state[0], beam.steps, beam.moves.shape[1]
    scratch = 2 * width
    clear(beam.short)
    for parent in range(base, base + state.count):
        machines, jobs = beam.machines[parent], beam.jobs[parent]
        longest, second, slowest = _longest_rests(steps, jobs)
        ahead = beam.partials[parent].begun > state.level
        for source in range(NONE if ahead else 0, 0 if ahead else len(machines) + len(jobs)):
            if not ahead and next_step(steps, machines, jobs, source)[0] == NONE:
                continue
            _derive(beam, parent, source, scratch)
            partial = beam.partials[scratch]
            score = _score(
                beam, partial, beam.machines[scratch], second if source - len(machines) == slowest else longest
            )
            state.children += 1
            enter(beam.short, width, score, partial.key, parent - base, source)
    return keep_best(beam.short, width)


@inline
def _derive(beam: Beam, parent: int, source: int, row: int) -> int:
    """Make `row` the child of `parent` by the move from `source`, which may be NONE. Gives the step."""
    beam.partials[row] = beam.partials[parent]
    _copy(beam.machines[parent], beam.machines[row])
    if source == NONE:
        return np.int64(NONE)
    step, left = next_step(beam.steps, beam.machines[parent], beam.jobs[parent], source)
    move(beam.steps, beam.partials[row], beam.machines[row], beam.jobs[row], beam.turns, step, left)
    return step


@inline
def _copy(rows: Array, to: Array) -> None:
    for row in range(np.uint64(len(rows))):
        to[row] = rows[row]


@inline
def _longest_rests(steps: Array, jobs: Array) -> tuple[int, int, int]:
    """Of the jobs between machines: the two longest times still needed, and the job with the first."""
    longest, second, slowest = np.int64(0), np.int64(0), np.int64(len(jobs))
    for job in range(len(jobs)):
        if jobs[np.uint64(job)].step != NONE:
            rest = steps[np.uint64(jobs[np.uint64(job)].step)].rest
            slowest = job if rest > longest else slowest
            longest, second = max(longest, rest), max(second, min(longest, rest))
    return longest, second, slowest


@inline
def _score(beam: Beam, partial: np.record, machines: Array, outside: int) -> float:
    """Less is better. `outside` is the longest time that a job between machines needs."""
    state, times, count = beam.state[0], beam.times, np.uint64(len(machines))
    if partial.begun == len(beam.steps):
        return np.float64(partial.makespan)
    # A machine is free no sooner than the one that its job waits for, and so on down the chain.
    for number in range(count):
        times[number] = later(later(machines[number].free, machines[machines[number].wanted].free), partial.now)
    total, bound = np.int64(0), later(partial.makespan, partial.now + outside)
    for number in range(count):
        machine = machines[number]
        time = times[number] = later(times[number], times[machines[machine.wanted].wanted])
        rest = beam.steps[np.uint64(later(np.int64(machine.waiting), np.int64(0)))].rest * (machine.waiting != NONE)
        total, bound = total + time, later(bound, time + later(machine.load, rest))
    return (total - state.work_price * partial.work) / len(machines) + state.bound_weight * bound
