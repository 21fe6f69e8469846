"""The moves of robust search: another place, machine, speed or planned start for work on a critical path."""

from typing import Any, NamedTuple

import numpy as np

from fastjss.kernels.core.objective import job_delay_cost, peak_job
from fastjss.kernels.core.shop import Extras, Plan, Shop
from fastjss.kernels.runtime.jit import Array, inline, subroutine
from fastjss.kernels.runtime.rng import below, uniform
from fastjss.kernels.simulation.replay import OPERATION, SKIPPED

_OFF_PATH = 0.15  # the share of moves on any operation, as other histories have other critical paths
# One draw picks the kind of move. Where a kind does not apply, the operation moves ahead on its machine instead.
_NEW_MACHINE, _NEW_SPEED, _NEW_START = 0.3, 0.5, 0.7  # below the first; from there to the second; above the third
_FURTHER = 0.3  # the chance of moving ahead by one more place
_EARLIER = 0.6  # the chance that a new start is earlier, as slack is what absorbs delays
_LEAST_WEIGHT = 1e-30  # so that jobs are drawn evenly where none costs anything


class PlayedHistory(NamedTuple):
    """A plan as it went in one history."""

    steps: Array  # of STEP, with `queued` set
    ends: Array  # by job


@inline
def move(
    shop: Shop, extras: Extras | None, plan: Plan, played: PlayedHistory, marks: Array, grain: int, stream: Array
) -> bool:
    """Change a plan at random, mostly on a critical path of one history. False if the move drawn is not possible."""
    steps = played.steps
    critical, queued = _critical_positions(steps, _costly_job(shop, played.ends, stream), len(plan.order), stream)
    if uniform(stream) < _OFF_PATH or queued < 0:
        critical = queued = below(stream, len(plan.order))
    op, kind = plan.order[critical], uniform(stream)
    first, end = _signed(shop.operations[op].first_option), _signed(shop.operations[op].end_option)
    if kind < _NEW_MACHINE and end - first > 1:
        other = _signed(plan.option[op]) - first + 1 + below(stream, end - first - 1)
        plan.option[op] = first + other % (end - first)
        plan.duration[op] = shop.options[plan.option[op]].duration
        if uniform(stream) < 0.5:
            _move_ahead(shop, plan, marks, critical)
        return True
    if extras is not None:
        least, most = extras.options[plan.option[op]].shortest, shop.options[plan.option[op]].duration
        if _NEW_MACHINE <= kind < _NEW_SPEED and least < most:
            change = int((uniform(stream) - 0.5) * (most - least))
            plan.duration[op] = min(max(plan.duration[op] + change, least), most)
            return True
    if kind > _NEW_START and grain:
        _shift_job(shop, plan, steps, grain, stream)
        return True
    position = _move_ahead(shop, plan, marks, queued)
    moved = position >= 0
    while position >= 0 and uniform(stream) < _FURTHER:
        position = _move_ahead(shop, plan, marks, position)
    return moved


@inline
def _signed(index: Any) -> Any:
    return np.int64(index)


@inline
def _costly_job(shop: Shop, ends: Array, stream: Array) -> int:
    """A job drawn by what it would save to end sooner in the history just played."""
    chosen, total = 0, 0.0
    for job in range(len(shop.jobs)):
        weight = _LEAST_WEIGHT + job_delay_cost(shop.jobs[job], ends[job])
        total += weight
        if uniform(stream) * total < weight:
            chosen = job
    for term in range(len(shop.peaks.prices)):
        job, weight = peak_job(shop.peaks, term, ends, None), shop.peaks.prices[term]
        if job >= 0:
            total += weight
            chosen = job if uniform(stream) * total < weight else chosen
    return chosen


@subroutine
def _critical_positions(steps: Array, last_job: int, operations: int, stream: Array) -> tuple[int, int]:
    """Places in the order of two random operations on a job's critical path: any, and one that queued (or -1)."""
    job, machine, position = last_job, -1, operations
    chosen, queued = 0, -1
    seen = queues = 0  # for reservoir sampling
    for index in range(len(steps) - 1, -1, -1):
        step = steps[index]
        is_operation = step.kind in (OPERATION, SKIPPED)
        position -= is_operation
        if (is_operation and step.job == job) or (step.kind != SKIPPED and step.machine == machine):
            job, machine = (-1, _signed(step.machine)) if step.queued else (_signed(step.job), -1)
            if is_operation:
                seen, queues = seen + 1, queues + step.queued
                chosen = position if below(stream, seen) == 0 else chosen
                queued = position if step.queued and below(stream, queues) == 0 else queued
    return chosen, queued


@subroutine
def _move_ahead(shop: Shop, plan: Plan, marks: Array, position: int) -> int:
    """Put an operation before the previous one on its machine. Returns its new place, or -1 if that makes a cycle.

    The operations in between that it waits for, through jobs or machines, go along.
    """
    order, jobs = plan.order, len(shop.jobs)
    op, stamp = order[position], marks[-1] + 1
    machine = shop.options[plan.option[op]].machine
    marks[-1] = marks[shop.operations[op].job] = stamp
    block = 1  # the operation and those that go along, which sink through the order together
    for index in range(position - 1, -1, -1):
        other = order[index]
        job, on = shop.operations[other].job, shop.options[plan.option[other]].machine
        needed = marks[job] == stamp or marks[jobs + on] == stamp
        if needed and on == machine:
            return -1
        if needed:
            marks[job] = marks[jobs + on] = stamp
            block += 1
            continue
        for place in range(index, index + block):
            order[place] = order[place + 1]
        order[index + block] = other
        if on == machine:
            plan.hold[op] = min(plan.hold[op], plan.hold[other])
            return index + block - 1
    return -1


@subroutine
def _shift_job(shop: Shop, plan: Plan, steps: Array, grain: int, stream: Array) -> None:
    """Plan some consecutive operations of a job earlier or later, by up to about an operation's length."""
    op = below(stream, len(plan.order))
    job = shop.operations[op].job
    change = int((uniform(stream) - _EARLIER) * 2 * (plan.duration[op] / grain + 2)) * grain
    first, last = (_signed(shop.jobs[job].first), op) if uniform(stream) < 0.5 else (op, _signed(shop.jobs[job].last))
    op = _signed(shop.jobs[job].first)
    for step in steps:
        if step.kind in (OPERATION, SKIPPED) and step.job == job:
            if first <= op <= last:
                plan.hold[op] = max(step.start + change, 0)
            op += 1
