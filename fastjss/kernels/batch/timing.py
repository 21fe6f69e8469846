"""The exact times and cost of the one schedule that the tabu search stands at."""

import numpy as np

from fastjss.kernels.batch.model import LAST_TICK, Model, Workspace
from fastjss.kernels.core.calendar import Calendar, latest
from fastjss.kernels.core.objective import job_cost, peak_cost
from fastjss.kernels.core.placement import place_next, place_work, ready_time
from fastjss.kernels.core.shop import Index
from fastjss.kernels.runtime.intrinsics import later
from fastjss.kernels.runtime.jit import Array, inline
from fastjss.kernels.runtime.simd import either

_FRACTION_BITS = np.uint64(32)


@inline
def setup_between(model: Model, previous: np.record, following: np.record) -> int:
    """The changeover between two nodes of a machine, of which the first has a family."""
    return model.changeovers[previous.changeovers + following.family]


@inline
def with_family(nodes: Array, node: int) -> int:
    """The node, or if it is maintenance, the last one before it that is not."""
    while not nodes[node].changeovers:
        node = nodes[node].before
    return node


@inline
def load_order(work: Workspace, order: Array) -> None:
    """Take an order, and set every operation's position and machine neighbours from it."""
    nodes, last, void = work.nodes, work.machine_time, len(order)
    for machine in range(len(last)):
        last[machine] = void + 1 + machine
        nodes[void + 1 + machine].after = void
    for position in range(void):
        op = work.order[position] = order[position]
        node, before = nodes[op], Index(last[nodes[op].machine])
        last[node.machine], nodes[before].after = op, op
        node.before, node.after, node.position = before, void, position


@inline
def time_schedule(calendar: Calendar | None, model: Model, work: Workspace, low: int) -> tuple[int, float]:
    """Time the linked nodes, of which those before position `low` have not changed. Returns (violation, value)."""
    settings = model.settings[0]
    nodes = work.nodes
    violation = 0
    cost = 0.0
    if calendar is None:
        for op in work.order[low:]:
            node = nodes[op]
            arrival, free = later(nodes[node.job_prev].end, node.release), nodes[node.before].end
            node.end = place_next(calendar, node.machine, arrival, free, node.duration)[1]
            node.parent = either(free > arrival, node.before, node.job_prev)
    else:
        violation = _time_fully(calendar, model, work)
    for number in range(len(model.jobs)):
        work.completion[number] = nodes[model.jobs[number].last].end
    if calendar is not None and settings.waits:
        _let_early_jobs_wait(calendar, model, work)
    for number in range(len(model.jobs)):
        cost += job_cost(model.jobs[number], work.completion[number])
    cost += peak_cost(model.peaks, work.completion, None)
    return violation, cost + (settings.penalty * (violation + settings.breach) if violation else 0.0)


@inline
def _time_fully(calendar: Calendar, model: Model, work: Workspace) -> int:
    """Start every setup and operation as early as it can. Returns the violation."""
    has_setups, nodes, violation = model.settings[0].has_setups, work.nodes, 0
    for op in work.order:
        node = nodes[op]
        arrival, free = ready_time(nodes[node.job_prev].end, node.release), np.int64(nodes[node.before].end)
        if has_setups:
            node.setup = setup_between(model, nodes[with_family(nodes, node.before)], node)
            _, free, missed = place_next(calendar, node.machine, node.setup_release, free, node.setup)
            violation += missed
        _, end, overrun = place_work(calendar, node.machine, ready_time(arrival, free), node.duration)
        node.end, node.parent = min(end, LAST_TICK), either(free > arrival, node.before, node.job_prev)
        violation += overrun + max(end - node.deadline, 0)
    return violation


@inline
def free_until(job: np.record) -> int:
    """Until when a job can end later at no cost."""
    return 0 if job.flow else min(job.due, LAST_TICK)


@inline
def _let_early_jobs_wait(calendar: Calendar, model: Model, work: Workspace) -> None:
    """A backward pass ends early jobs as near to their due dates as is possible without making any job cost more."""
    nodes, job_limit, machine_limit = work.nodes, work.job_time, work.machine_time
    for number in range(len(model.jobs)):
        job_limit[number] = free_until(model.jobs[number])
    for machine in range(len(machine_limit)):
        machine_limit[machine] = LAST_TICK
    for position in range(len(work.order) - 1, -1, -1):
        op = work.order[np.uint64(position)]
        node = nodes[op]
        by_job, by_machine = job_limit[node.job], machine_limit[node.machine]
        start = end = later(min(by_job, by_machine, np.int64(node.deadline)), np.int64(node.end))
        if node.duration:
            start, end = latest(calendar, node.machine, end, node.duration)
        job_limit[node.job] = machine_limit[node.machine] = start
        if node.setup:
            machine_limit[node.machine] = latest(calendar, node.machine, start, node.setup)[0]
        work.latest_end[op], work.blocked[op] = end, by_machine < by_job
    for number in range(len(model.jobs)):
        if model.jobs[number].early:
            work.completion[number] = work.latest_end[model.jobs[number].last]


@inline
def justify_right(work: Workspace) -> None:
    """Move every end as late as the completions allow, leaving calendars and setups aside. For sorting only."""
    job_limit, machine_limit = work.job_time, work.machine_time
    for job in range(len(job_limit)):
        job_limit[job] = work.completion[job]
    for machine in range(len(machine_limit)):
        machine_limit[machine] = LAST_TICK
    for position in range(len(work.order) - 1, -1, -1):
        node = work.nodes[work.order[np.uint64(position)]]
        end = node.end = min(job_limit[node.job], machine_limit[node.machine])
        job_limit[node.job] = machine_limit[node.machine] = max(end - node.duration, 0)


@inline
def sort_by_end(work: Workspace) -> None:
    """Sort the order into buckets of time. The counting sort is stable, so every job and machine keeps its order."""
    nodes = work.nodes
    order = work.order
    counts = work.counts
    makespan = 1
    for completion in work.completion:
        makespan = max(makespan, completion)
    buckets_per_tick = (np.uint64(len(order)) << _FRACTION_BITS) // np.uint64(makespan + 1)
    for position in range(len(order)):
        op = work.steps[position] = order[position]
        nodes[op].position = bucket = (nodes[op].end * buckets_per_tick) >> _FRACTION_BITS
        counts[bucket] += 1
    total = Index(0)
    for bucket in range(len(order)):
        counts[bucket], total = total, Index(total + counts[bucket])
    for op in work.steps[: len(order)]:
        bucket = nodes[op].position
        position = nodes[op].position = counts[bucket]
        order[position], counts[bucket] = op, position + 1
    for bucket in range(len(order)):
        counts[bucket] = 0
