"""Trying a change on a timed graph: edit it, time only what the edit reaches, and take it back if it is no good."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.calendar import Calendar
from fastjss.kernels.graph import DETAIL, Graph, assign, link, ring_of, unlink
from fastjss.kernels.jit import Array, inline, record, subroutine
from fastjss.kernels.shop import NEVER, SLOT, Extras, Index, Shop, Time, job_cost
from fastjss.kernels.timing import time_fully, time_plainly

MAX_EDITS = 64
_STRIDE = 16  # nodes timed between two looks at how far the changes reach
_SWEPT_WHOLE = 4096  # in a shop this small, changes that have spread are followed to the end without looking

EDIT = record(duration=Time, hold=Time, op=Index, before=Index, after=Index, option=Index, rest=np.bool_)
OLD_TIMES = record(start=Time, end=Time, node=Index)
TRIAL = record(stamp=Time, mark=Time, edits=Time, retimed=Time, slot=Time, ring=Time, switch_on=Time)


class Journal(NamedTuple):
    """What the current trial has changed."""

    trial: Array  # one TRIAL; `slot` and `ring` are -1 unless maintenance or a switch-on was changed
    edits: Array
    old_times: Array
    old_details: Array
    old_slots: Array
    touched: Array  # nodes whose timing has changed inputs; the count is in the last entry
    stale: Array  # by node: the stamp of the last trial that has to time it again
    marks: Array
    carried: Array


def new_journal(graph: Graph) -> Journal:
    """Room for any trial on this graph."""
    size = len(graph.nodes)
    logs = np.zeros(MAX_EDITS, EDIT), np.zeros(size, OLD_TIMES), np.zeros(len(graph.details), DETAIL), np.zeros(2, SLOT)
    scratch = np.zeros(size + 4 * MAX_EDITS, Index), np.zeros(size, Time), np.zeros(size, Time), np.zeros(size, Index)
    return Journal(np.zeros(1, TRIAL), *logs, *scratch)


@inline
def begin(journal: Journal) -> None:
    """Start a new trial; the last one stands."""
    trial = journal.trial[0]
    trial.stamp, trial.edits, trial.retimed, trial.slot, trial.ring = trial.stamp + 1, 0, 0, -1, -1
    journal.touched[-1] = 0


@inline
def touch(journal: Journal, node: int) -> None:
    """Have a node timed again."""
    journal.touched[journal.touched[-1]] = node
    journal.touched[-1] += 1


@inline
def note(extras: Extras | None, graph: Graph, journal: Journal, op: int) -> None:
    """Call before changing anything about an operation."""
    trial, node = journal.trial[0], graph.nodes[op]
    edit = journal.edits[trial.edits]
    edit.op, edit.before, edit.after, edit.option = op, node.before, node.after, node.option
    edit.duration, edit.hold = node.duration, node.hold
    if extras is not None:
        edit.rest = graph.details[op].rest
    trial.edits += 1


@inline
def move(shop: Shop, graph: Graph, journal: Journal, op: int, before: int, after: int) -> bool:
    """Put a noted operation between two neighbours, unless that would close a cycle."""
    return _relocate(graph.nodes, graph.order, journal.marks, journal.carried, journal.trial, op, before, after)


@subroutine
def _relocate(
    nodes: Array, order: Array, marks: Array, carried: Array, trials: Array, op: int, before: int, after: int
) -> bool:
    """Relink, then carry the operation and all that depends on it past its new neighbour in the order."""
    count, here, left, right = len(order), np.int64(nodes[op].position), nodes[op].before, nodes[op].after
    unlink(nodes, op)
    link(nodes, op, before, after)
    forward = before < count and nodes[before].position > here
    if not forward and not (after < count and nodes[after].position < here):
        return True
    anchor, step = (before, 1) if forward else (after, -1)
    trials[0].mark += 1
    mark, there = trials[0].mark, np.int64(nodes[anchor].position)
    marks[op] = mark
    for position in range(here + step, there + step, step):
        other = order[np.uint64(position)]
        node = nodes[other]
        by_job, by_machine = (node.job_prev, node.before) if forward else (node.job_next, node.after)
        marks[other] = mark * ((marks[by_job] == mark) | (marks[by_machine] == mark))
    if marks[anchor] == mark:
        unlink(nodes, op)
        link(nodes, op, left, right)
        return False
    write, held = here, 0
    for position in range(here, there + step, step):
        other = order[np.uint64(position)]
        follows = marks[other] == mark
        carried[np.uint64(held)], order[np.uint64(write)], nodes[other].position = other, other, write
        held, write = held + follows, write + step * (1 - follows)
    for other in carried[:held]:
        order[np.uint64(write)], nodes[other].position = other, write
        write += step
    return True


@inline
def retime(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, journal: Journal
) -> tuple[int, float]:
    """Time what the trial reaches. Returns the change in violation, and in cost apart from `peak_cost`."""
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
        return _follow(shop, calendar, extras, graph, journal, low, high)
    return 0, _sweep(shop, calendar, graph, journal, low, high)


@inline
def _sweep(shop: Shop, calendar: Calendar | None, graph: Graph, journal: Journal, low: int, high: int) -> float:
    """Plain timing is cheaper than asking whether it is needed: redo every node until the changes die out."""
    nodes, count, log = graph.nodes, np.uint64(len(graph.order)), journal.old_times
    position, reach, logged, violation, change = np.uint64(low), np.int64(high), np.uint64(0), 0, 0.0
    while np.int64(position) <= reach:
        stop, noted = min(position + np.uint64(_STRIDE), count), logged
        for op in graph.order[position:stop]:
            old = nodes[op].end
            violation |= time_plainly(calendar, graph, op)
            log[logged].node, log[logged].end = op, old
            logged += np.uint64(nodes[op].end != old)
        position = stop
        for entry in range(noted, logged if reach < np.int64(count) - 1 else noted):
            node = nodes[log[entry].node]
            by_job = np.int64(nodes[node.job_next].position) * (node.job_next < count)
            reach = max(reach, by_job, np.int64(nodes[node.after].position) * (node.after < count))
            reach = np.int64(count) - 1 if logged > _STRIDE and count < _SWEPT_WHOLE else reach
    journal.trial[0].retimed = logged
    finished = np.uint64(0)
    for entry in range(logged):
        journal.carried[finished] = entry
        finished += np.uint64(nodes[log[entry].node].job_next >= count)
    for entry in journal.carried[:finished]:
        node = nodes[log[entry].node]
        change += job_cost(shop.jobs[node.job], node.end) - job_cost(shop.jobs[node.job], log[entry].end)
    return np.inf if violation else change


@inline
def _follow(
    shop: Shop, calendar: Calendar, extras: Extras, graph: Graph, journal: Journal, low: int, high: int
) -> tuple[int, float]:
    """Time the stale nodes in order, then the stale machines; a node that changes makes the next ones stale."""
    nodes, count, trial, stale = graph.nodes, len(graph.order), journal.trial[0], journal.stale
    violation, cost, position, stamp = 0, 0.0, low - 1, trial.stamp
    while True:
        position = position + 1 if position < high or position >= count else count
        if position == count + shop.machine_count:
            return violation, cost
        at = graph.order[np.uint64(position)] if position < count else Index(position)
        if stale[at] != stamp:
            continue
        node, detail = nodes[at], graph.details[at]
        journal.old_details[trial.retimed] = detail
        old, old_detail = journal.old_times[trial.retimed], journal.old_details[trial.retimed]
        old.node, old.start, old.end, trial.retimed = at, node.start, node.end, trial.retimed + 1
        time_fully(shop, calendar, extras, graph, np.int64(at))
        violation, cost = violation + detail.violation - old_detail.violation, cost + detail.cost - old_detail.cost
        if position >= count:
            continue
        rules = extras.machines[node.machine]
        if rules.economics or rules.capacity < NEVER:
            stale[count + np.int64(node.machine)] = stamp
        if node.end != old.end or detail.next_slot != old_detail.next_slot:
            stale[node.job_next] = stale[node.after] = stamp
            if node.after < count:
                high = max(high, np.int64(nodes[node.after].position))
            if node.job_next < count:
                high = max(high, np.int64(nodes[node.job_next].position))
            else:
                cost += job_cost(shop.jobs[node.job], node.end) - job_cost(shop.jobs[node.job], old.end)


@inline
def undo(shop: Shop, extras: Extras | None, graph: Graph, journal: Journal) -> None:
    """Take the trial back."""
    trial, nodes = journal.trial[0], graph.nodes
    for entry in range(np.uint64(trial.retimed)):
        old = journal.old_times[entry]
        nodes[old.node].end = old.end
        if extras is not None:
            nodes[old.node].start = old.start
            graph.details[old.node] = journal.old_details[entry]
    for entry in range(trial.edits - 1, -1, -1):
        edit = journal.edits[entry]
        node = nodes[edit.op]
        if edit.duration == 0:  # neighbours mean nothing to a skipped step
            edit.before = edit.after = ring_of(shop, 0, 0)
        if node.before != edit.before or node.after != edit.after:
            move(shop, graph, journal, edit.op, edit.before, edit.after)
        if node.option != edit.option or node.duration != edit.duration:
            assign(shop, extras, graph, edit.op, edit.option, edit.duration)
        node.hold = edit.hold
        if extras is not None:
            graph.details[edit.op].rest = edit.rest
    if extras is not None:
        if trial.ring >= 0:
            nodes[trial.ring].end = trial.switch_on
        if trial.slot >= 0:
            for offset in range(min(2, len(graph.slots) - trial.slot)):
                graph.slots[trial.slot + offset] = journal.old_slots[offset]
