"""Timing only what a trial's edits reach, and giving up as soon as it is sure to cost too much."""

import numpy as np

from fastjss.kernels.anneal.delay_cost import added_cost
from fastjss.kernels.anneal.journal import Journal, touch
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph, ring_of
from fastjss.kernels.core.objective import job_cost
from fastjss.kernels.core.shop import NEVER, Extras, Index, Shop
from fastjss.kernels.core.timing import time_fully, time_plainly
from fastjss.kernels.runtime.jit import inline

TOO_COSTLY = 1e300  # the cost of a trial that was cut off
_STRIDE = 16  # nodes timed between two looks at the cost and at how far the changes reach


@inline
def retime(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, journal: Journal, limit: float
) -> tuple[int, float]:
    """Time the trial's edits. Returns the change in violation, and in cost apart from the peak terms.

    The cost is TOO_COSTLY, and the times are left unfinished, once the delay costs show it to pass `limit`.
    """
    nodes, count, trial = graph.nodes, len(graph.order), journal.trial[0]
    for edit in journal.edits[: trial.edits]:
        touch(journal, edit.op)
        touch(journal, edit.after)
        touch(journal, nodes[edit.op].after)
        if extras is not None:
            touch(journal, ring_of(shop, shop.options[edit.option].machine, edit.duration))
    low, high = count, np.int64(-1)
    for node in journal.touched[: journal.touched[-1]]:
        journal.stale[node] = trial.stamp
        if node < count:
            low, high = min(low, np.int64(nodes[node].position)), max(high, np.int64(nodes[node].position))
    if extras is not None:
        return _retime_stale(shop, calendar, extras, graph, journal, (low, high), limit)
    return 0, _retime_range(shop, calendar, graph, journal, (low, high), limit)


@inline
def _retime_range(
    shop: Shop, calendar: Calendar | None, graph: Graph, journal: Journal, edited: tuple[int, int], limit: float
) -> float:
    """Time every node from the first `edited` position until the changes die out. Returns the change in cost.

    Without `Extras`, timing a node is cheaper than asking whether it needs it.
    """
    nodes, count, log = graph.nodes, len(graph.order), journal.old_times
    position, reach = edited  # `reach` is the last position that a change is known to affect
    stop = reach + 1
    logged, estimate = np.uint64(0), 0.0
    while position <= reach:
        first_new = logged
        for op in graph.order[position:stop]:
            old = nodes[op].end
            time_plainly(calendar, graph, op)
            log[logged].node, log[logged].end = op, old
            logged += np.uint64(nodes[op].end != old)
        journal.trial[0].retimed = logged
        for op in graph.order[position:stop]:
            estimate += added_cost(graph, journal.arcs, op)
        if estimate > limit:
            return TOO_COSTLY
        for entry in range(first_new, logged):
            node = nodes[log[entry].node]
            by_job = np.int64(nodes[node.job_next].position) * (node.job_next < count)
            reach = max(reach, by_job, np.int64(nodes[node.after].position) * (node.after < count))
        position, stop = stop, stop + _STRIDE
    change = 0.0
    for entry in range(logged):
        node = nodes[log[entry].node]
        if node.job_next >= count:
            change += job_cost(shop.jobs[node.job], node.end) - job_cost(shop.jobs[node.job], log[entry].end)
    return change


@inline
def _retime_stale(
    shop: Shop,
    calendar: Calendar,
    extras: Extras,
    graph: Graph,
    journal: Journal,
    edited: tuple[int, int],
    limit: float,
) -> tuple[int, float]:
    """Time the stale nodes in order, then the stale machines; a node that changes makes the next ones stale."""
    nodes, count = graph.nodes, len(graph.order)
    trial, stale = journal.trial[0], journal.stale
    low, high = edited
    position, reach = low - 1, high
    violation = estimated = 0  # `estimated` counts the retimed nodes that are part of `estimate`
    cost = jobs_cost = estimate = 0.0
    while True:
        position = position + 1 if position < reach or position >= count else count
        if position == count + shop.machine_count:
            return violation, cost + jobs_cost
        at = graph.order[np.uint64(position)] if position < count else Index(position)
        if stale[at] != trial.stamp:
            continue
        node, detail, entry = nodes[at], graph.details[at], np.uint64(trial.retimed)
        journal.old_details[entry] = detail
        old, old_detail = journal.old_times[entry], journal.old_details[entry]
        old.node, old.start, old.end = at, node.start, node.end
        trial.retimed += 1
        violation, cost = violation - detail.violation, cost - detail.cost
        time_fully(shop, calendar, extras, graph, np.int64(at))
        violation, cost = violation + detail.violation, cost + detail.cost
        if position >= count:
            continue
        while position >= high and estimated < trial.retimed:
            estimate += added_cost(graph, journal.arcs, journal.old_times[estimated].node)
            estimated += 1
        if estimated and estimate + cost > limit:
            return 0, TOO_COSTLY
        rules = extras.machines[node.machine]
        if rules.economics or rules.capacity < NEVER:
            stale[count + np.int64(node.machine)] = trial.stamp
        if node.end != old.end or detail.next_slot != old_detail.next_slot:
            stale[node.job_next] = stale[node.after] = trial.stamp
            if node.after < count:
                reach = max(reach, np.int64(nodes[node.after].position))
            if node.job_next < count:
                reach = max(reach, np.int64(nodes[node.job_next].position))
            else:
                jobs_cost += job_cost(shop.jobs[node.job], node.end) - job_cost(shop.jobs[node.job], old.end)
