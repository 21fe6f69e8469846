"""The precedence graph of a schedule (the disjunctive graph with its arcs chosen), and the edits that searches make.

Nodes 0 to n - 1 are operations. Each machine has a further node, its ring node, which comes both before its first
operation and after its last; jobs have such nodes too. So every operation has four neighbours, and no code tests for
the end of a list. A topological order is kept through every edit.

`graph.py` stores these links in records beside the times of the whole model; `tabu/network.py` stores them in columns.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Index
from fastjss.kernels.runtime.jit import Array, inline

_SORT_EFFORT = 16  # swaps per operation in one sort; the next sort goes on from there
_ONE = Index(1)


class Links(NamedTuple):
    """The arcs. The functions here accept any tuple that has these columns."""

    order: Array  # (operations,) topological
    position: Array  # by node: its place in `order`
    job_prev: Array  # by node
    job_next: Array
    before: Array  # by node: its neighbours on its machine
    after: Array


@inline
def link(links: Links, op: int, before: int, after: int) -> None:
    """Put an operation between two neighbours on a machine."""
    links.before[op], links.after[op] = before, after
    links.after[before] = links.before[after] = op


@inline
def unlink(links: Links, op: int) -> None:
    """Join the machine neighbours of an operation that leaves."""
    before, after = links.before[op], links.after[op]
    links.after[before], links.before[after] = after, before


@inline
def relocate(links: Links, op: int, before: int, after: int, marks: Array, stamp: int) -> tuple[int, int]:
    """Move an operation between two neighbours, and repair the order as Marchetti-Spaccamela, Nanni and Rohnert do.

    Returns the first and the last position that may have changed, or (-1, -1) with nothing changed if the move would
    close a cycle. `marks` is scratch space of twice the nodes, and `stamp` is above 0 and new with each call.
    """
    count, here = len(links.order), np.int64(links.position[op])
    old_before, old_after = links.before[op], links.after[op]
    unlink(links, op)
    link(links, op, before, after)
    if before < count and links.position[before] > here:
        there = np.int64(links.position[before])
        if _carry(links, links.job_prev, links.before, here, there, marks, stamp):
            return here, there
    elif after < count and links.position[after] < here:
        there = np.int64(links.position[after])
        if _carry(links, links.job_next, links.after, here, there, marks, stamp):
            return there, here
    else:
        return here, here
    unlink(links, op)
    link(links, op, old_before, old_after)
    return np.int64(-1), np.int64(-1)


@inline
def _carry(links: Links, job_link: Array, machine_link: Array, here: int, there: int, marks: Array, stamp: int) -> bool:
    """Carry the operation at `here`, and all that depends on it, just past `there`, unless that depends on it too."""
    order, step, distance = links.order, 1 if there > here else -1, abs(there - here)
    marks[order[np.uint64(here)]] = stamp
    for offset in range(1, distance + 1):
        op = order[np.uint64(here + step * offset)]
        marks[op] = stamp * ((marks[job_link[op]] == stamp) | (marks[machine_link[op]] == stamp))
    if marks[order[np.uint64(there)]] == stamp:
        return False
    first_held = np.uint64(len(marks) // 2)
    write, held = here, first_held
    for offset in range(distance + 1):  # each operation is written to both lists, which saves a branch
        op = order[np.uint64(here + step * offset)]
        follows = marks[op] == stamp
        marks[held] = order[np.uint64(write)] = op
        links.position[op] = write
        held, write = held + np.uint64(follows), write + step * (1 - follows)
    for slot in range(first_held, held):
        op = Index(marks[slot])
        order[np.uint64(write)], links.position[op] = op, write
        write += step
    return True


@inline
def sort_by_time(links: Links, ends: Array, tails: Array | None) -> None:
    """Bring the order closer to that of the nodes' ends, less their tails if given, so that moves span few positions.

    An insertion sort swaps only operations that are out of time order, so it may stop anywhere.
    """
    order, effort = links.order, _SORT_EFFORT * len(links.order)
    for position in range(1, len(order)):
        op, place = order[position], np.uint64(position)
        time = _time(ends, tails, op)
        while place > 0 and effort > 0 and _time(ends, tails, order[place - _ONE]) > time:
            order[place] = order[place - _ONE]
            place, effort = place - _ONE, effort - 1
        order[place] = op
    for position in range(len(order)):
        links.position[order[position]] = position


@inline
def _time(ends: Array, tails: Array | None, op: int) -> int:
    if tails is None:
        return ends[op]
    return ends[op] - tails[op]
