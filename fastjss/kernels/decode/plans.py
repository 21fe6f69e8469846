"""From a decoded schedule to a plan with true times, and waiting for due dates where that pays."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.objective import peak_value
from fastjss.kernels.core.placement import latest_start
from fastjss.kernels.core.shop import NEVER, Extras, Plan, Shop
from fastjss.kernels.core.timing import time_plan
from fastjss.kernels.decode.gaps import PartialSchedule
from fastjss.kernels.runtime.jit import Array, inline, subroutine

_DIGIT = 8  # bits per pass of the radix sort
BUCKETS = 1 << _DIGIT


class PlanBuffers(NamedTuple):
    """Room for turning decoded schedules into plans."""

    plan: Plan
    graph: Graph
    times: Array  # (operations,) scratch space
    counts: Array  # (BUCKETS,) for the radix sort
    waits: bool  # whether early jobs are held back where that costs less


@subroutine
def write_plan(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    partial: PartialSchedule,
    buffers: PlanBuffers,
    in_order: bool,
) -> tuple[int, float]:
    """Fill in the plan, and return its (violation, cost). `in_order`: as placed, rather than by start."""
    plan = buffers.plan
    for op in range(len(plan.order)):
        placed = partial.placed[op]
        plan.option[op], plan.duration[op] = placed.option, placed.duration
        plan.order[op], plan.hold[op] = partial.order[op], 0
    if not in_order:
        _sort_by_start(shop, partial, buffers)
    violation, cost = time_plan(shop, calendar, extras, buffers.graph, plan)
    if buffers.waits and hold_early_jobs(shop, calendar, extras, buffers):
        held_violation, held_cost = time_plan(shop, calendar, extras, buffers.graph, plan)
        if held_violation < violation or (held_violation == violation and held_cost < cost):
            return held_violation, held_cost
        for job in shop.jobs:
            plan.hold[job.last] = 0
    return violation, cost


@inline
def _sort_by_start(shop: Shop, partial: PartialSchedule, buffers: PlanBuffers) -> None:
    """A pin that its job reaches too late still comes after the steps before it."""
    times, order = buffers.times, buffers.plan.order
    for job in shop.jobs:
        time = 0
        for op in range(np.int64(job.first), np.int64(job.last) + 1):
            time = times[op] = max(time, partial.placed[op].start)
            order[op] = op
    sort_order(buffers, partial.order)


@inline
def sort_order(buffers: PlanBuffers, spare: Array) -> None:
    """Sort the plan's order by the buffers' `times`, with a stable radix sort. Overwrites `spare`."""
    times, counts, order = buffers.times, buffers.counts, buffers.plan.order
    bits = shift = 0
    for time in times:
        bits |= time
    while bits >> shift:
        for bucket in range(BUCKETS):
            counts[bucket] = 0
        for at in range(len(order)):
            spare[at] = order[at]
            counts[(times[at] >> shift) & (BUCKETS - 1)] += 1
        total = 0
        for bucket in range(BUCKETS):
            counts[bucket], total = total, total + counts[bucket]
        for op in spare:
            bucket = (times[op] >> shift) & (BUCKETS - 1)
            order[counts[bucket]] = op
            counts[bucket] += 1
        shift += _DIGIT


@inline
def hold_early_jobs(shop: Shop, calendar: Calendar | None, extras: Extras | None, buffers: PlanBuffers) -> bool:
    """Push all work as late as it goes at no extra cost, and hold last operations there. Says if any is held."""
    nodes, starts, count = buffers.graph.nodes, buffers.times, len(buffers.times)
    held = False
    for job in shop.jobs:  # until it is reached, a last operation's entry is the latest end that costs no more
        starts[job.last] = min(job.due, job.deadline) * (job.early > job.flow)
    for term in range(len(shop.peaks.prices)):
        value = peak_value(shop.peaks, term, nodes["end"], shop.jobs["last"])
        for number in range(len(shop.jobs)):
            last = shop.jobs[number].last
            starts[last] = min(starts[last], shop.peaks.offsets[term, number] + value)
    for position in range(count - 1, -1, -1):
        op = buffers.graph.order[position]
        node = nodes[op]
        is_last = node.job_next >= count
        limit = starts[op if is_last else node.job_next]
        if node.duration and node.after < count:
            limit = min(limit, starts[node.after] - _room_before(extras, buffers.graph, op, node.after))
        if extras is not None:
            limit *= extras.operations[op].fixed_start < 0
        starts[op] = node.start
        if limit > node.end:
            starts[op] = latest_start(calendar, node.machine, limit, node.duration)
            if is_last:
                buffers.plan.hold[op], held = max(starts[op], 0), True
    return held


@inline
def _room_before(extras: Extras | None, graph: Graph, op: int, after: int) -> int:
    """The time that must stay free between two neighbours on a machine. Maintenance is not pushed."""
    if extras is None:
        return 0
    detail = graph.details[after]
    return NEVER if detail.next_slot != graph.details[op].next_slot else detail.setup_end - detail.setup_start
