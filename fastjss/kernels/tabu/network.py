"""The disjunctive graph that tabu search works on: a whole makespan problem, or a stretch of one.

Nodes 0 to n - 1 are the operations that take time. One node per machine follows, which closes its order into a ring,
and then one per job. The `end` of these outer nodes says when the machine or job is ready, and their `tail` how long
it still needs afterwards, so that a stretch of a long schedule is a problem of the same kind as the whole.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, earliest, latest
from fastjss.kernels.core.shop import Index, Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel

ONE = Index(1)


class Network(NamedTuple):
    """Columns by node. Times are 32 bits wide where the horizon allows. `end` and `tail` include the node itself."""

    order: Array  # topological
    position: Array
    job_prev: Array
    job_next: Array
    before: Array
    after: Array
    machine: Array
    duration: Array
    end: Array
    tail: Array


class Frontier(NamedTuple):
    """A time for each job and machine: when it is ready, or how long it still needs."""

    jobs: Array
    machines: Array


@kernel
def roll(
    shop: Shop, calendar: Calendar | None, ops: Array, option: Array, front: Frontier, horizon: int, times: Array
) -> None:
    """Move the frontier over `ops`, and note the time that each reaches.

    With `horizon` -1 it moves forward, through ends. Otherwise it moves backward, through tails counted from `horizon`.
    """
    for step in range(len(ops)):
        op = ops[step if horizon < 0 else len(ops) - 1 - step]
        job, chosen = shop.operations[op].job, shop.options[option[op]]
        reach = max(front.jobs[job], front.machines[chosen.machine])
        if horizon < 0:
            reach = earliest(calendar, chosen.machine, reach, chosen.duration)[1]
        else:
            reach = horizon - latest(calendar, chosen.machine, horizon - reach, chosen.duration)[0]
        times[op] = front.jobs[job] = front.machines[chosen.machine] = reach


@kernel
def connect(shop: Shop, ops: Array, option: Array, heads: Frontier, tails: Frontier, seen: Array, net: Network) -> int:
    """Build the network of `ops`, whose node i is ops[i]. Returns the number of jobs that it touches.

    `tails.jobs` goes by node here. `seen` is scratch space by job, with any content.
    """
    count, jobs = len(ops), 0
    outer = count + shop.machine_count
    for machine in range(shop.machine_count):
        ring = count + machine
        net.before[ring] = net.after[ring] = ring
        net.end[ring], net.tail[ring] = heads.machines[machine], tails.machines[machine]
    for node in range(count):
        seen[shop.operations[ops[node]].job] = -1
    for node in range(count):
        job, chosen = shop.operations[ops[node]].job, shop.options[option[ops[node]]]
        net.order[node] = net.position[node] = node
        net.machine[node], net.duration[node] = chosen.machine, chosen.duration
        ring = count + np.int64(chosen.machine)
        splice(net, node, net.before[ring], ring)
        previous = seen[job]
        if previous < 0:
            previous, jobs = outer + jobs, jobs + 1
            net.job_next[previous], net.end[previous], net.tail[previous] = previous, heads.jobs[job], tails.jobs[node]
        net.job_prev[node], net.job_next[node] = previous, net.job_next[previous]
        net.job_next[previous] = net.job_prev[net.job_next[node]] = seen[job] = node
    return jobs


@inline
def splice(net: Network, op: int, before: int, after: int) -> None:
    """Put an operation between two neighbours on a machine."""
    net.before[op], net.after[op] = before, after
    net.after[before] = net.before[after] = op


@inline
def update_times(calendar: Calendar | None, net: Network, low: int, high: int, horizon: int) -> None:
    """Recompute the ends from position `low` on, and the tails up to position `high`."""
    order, end, tail = net.order, net.end, net.tail
    for position in range(np.uint64(low), np.uint64(len(order))):
        op = order[position]
        ready = max(end[net.job_prev[op]], end[net.before[op]])
        end[op] = earliest(calendar, net.machine[op], ready, net.duration[op])[1]
    for position in range(high, -1, -1):
        op = order[np.uint64(position)]
        needed = max(tail[net.job_next[op]], tail[net.after[op]])
        tail[op] = horizon - latest(calendar, net.machine[op], horizon - needed, net.duration[op])[0]


@inline
def relocate(net: Network, mover: int, before: int, after: int, marks: Array, stamp: int) -> tuple[int, int]:
    """Move an operation between two others, and repair the order in that stretch alone. Returns its two ends.

    `marks` is scratch space of twice the nodes, and `stamp` is new with each call.
    """
    count, here = len(net.order), np.int64(net.position[mover])
    left, right = net.before[mover], net.after[mover]
    net.after[left], net.before[right] = right, left
    splice(net, mover, before, after)
    if before < count and net.position[before] > here:
        there = np.int64(net.position[before])
        _push(net, net.job_prev, net.before, here, there, 1, marks, stamp)
        return here, there
    if after < count and net.position[after] < here:
        there = np.int64(net.position[after])
        _push(net, net.job_next, net.after, here, there, -1, marks, stamp)
        return there, here
    return here, here


@inline
def _push(
    net: Network, job_link: Array, machine_link: Array, here: int, there: int, step: int, marks: Array, stamp: int
) -> None:
    """Carry the operation at `here`, and all that depends on it, just past `there`. Free of branches."""
    order, carried = net.order, np.uint64(len(marks) // 2)
    marks[order[here]], marks[carried] = stamp, order[here]
    write, held = here, carried + ONE
    for distance in range(1, abs(there - here) + 1):
        op = order[np.uint64(here + step * distance)]
        follows = (marks[job_link[op]] == stamp) | (marks[machine_link[op]] == stamp)
        marks[op] = stamp * follows
        marks[held], order[np.uint64(write)], net.position[op] = op, op, write
        held, write = held + np.uint64(follows), write + step * (1 - follows)
    for slot in range(carried, held):
        op = Index(marks[slot])
        order[np.uint64(write)], net.position[op] = op, write
        write += step


@inline
def sort_by_time(net: Network) -> None:
    """Bring the order closer to time order. Then moves span few positions, and neighbours do not wait for each other.

    An insertion sort swaps only operations that are out of time order, so it may stop anywhere.
    """
    order, effort = net.order, 16 * len(net.order)
    for position in range(1, len(order)):
        op, place = order[position], np.uint64(position)
        middle = net.end[op] - net.tail[op]
        while place > 0 and effort > 0 and net.end[order[place - ONE]] - net.tail[order[place - ONE]] > middle:
            order[place], place, effort = order[place - ONE], place - ONE, effort - 1
        order[place] = op
    for position in range(len(order)):
        net.position[order[position]] = position
