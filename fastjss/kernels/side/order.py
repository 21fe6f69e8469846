"""Orders of operations in which each comes after those that it is linked to."""

import numpy as np

from fastjss.kernels.core.shop import Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.side.records import Side


@inline
def missing_link(shop: Shop, side: Side, next_of: Array, op: int) -> int:
    """An operation of another job that this one comes after, and that is not placed yet; or -1.

    `next_of` holds each job's first operation that is not placed.
    """
    for row in range(side.operations[op].first_link, side.operations[op].end_link):
        other = side.links[row].operation
        job = shop.operations[other].job
        if other >= next_of[job] and job != shop.operations[op].job:
            return np.int64(other)
    return np.int64(-1)


@kernel
def linked_order(shop: Shop, side: Side, given: Array, scratch: Array, order: Array) -> None:
    """`pull_links`, for Python."""
    pull_links(shop, side, given, scratch, order)


@inline
def pull_links(shop: Shop, side: Side, given: Array, scratch: Array, order: Array) -> None:
    """Copy any order of all operations, with all that an operation follows moved before it.

    `scratch` has the shape (2, jobs).
    """
    next_of, wanted, placed = scratch[0], scratch[1], 0
    for job in range(len(shop.jobs)):
        next_of[job] = shop.jobs[job].first
    for op in given:
        wanted[0], depth = op, 1
        while depth:
            job = shop.operations[wanted[depth - 1]].job
            if next_of[job] > wanted[depth - 1]:
                depth -= 1
                continue
            missing = missing_link(shop, side, next_of, next_of[job])
            if missing >= 0:
                wanted[depth], depth = missing, depth + 1
            else:
                order[placed], placed = next_of[job], placed + 1
                next_of[job] += 1


@kernel
def pass_back(shop: Shop, side: Side, order: Array, work: Array, wait_share: float, values: Array) -> None:
    """Raise each operation's value to that of any that follows it, plus the follower's `work` and a share of the wait.

    These are longest paths to the end. `order` is topological, and the arrays go by operation.
    """
    for position in range(len(order) - 1, -1, -1):
        op = order[position]
        value, rules = values[op] + work[op], side.operations[op]
        if op > shop.jobs[shop.operations[op].job].first:
            values[op - 1] = max(values[op - 1], value + wait_share * rules.min_wait)
        for link in side.links[rules.first_link : rules.end_link]:
            values[link.operation] = max(values[link.operation], value + wait_share * link.min_wait)
