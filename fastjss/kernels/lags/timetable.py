"""Filling an empty `Network`: from a known schedule, or job by job into the gaps that earlier jobs leave."""

import numpy as np

from fastjss.kernels.core.shop import NEVER, Shop, Time
from fastjss.kernels.lags.costs import Routes
from fastjss.kernels.lags.network import attach, free_after, opening, passage
from fastjss.kernels.runtime.jit import Array, inline, kernel, record
from fastjss.kernels.side.records import Side

_LOOK_BACK = 100  # gaps from the end of each machine; earlier ones are mostly too short, and cost quadratic time

WAITING = record(job=np.int64, bias=np.float64, completion=Time, tried=np.bool_)  # the last two start at 0


@kernel
def load(shop: Shop, side: Side, nodes: Array, order: Array, option: Array) -> None:
    """Attach the operations in this order, each after its job's previous one. They are not timed."""
    for op in order:
        attach(shop, side, nodes, np.int64(op), np.int64(option[op]), opening(shop, option[op]) + 1)
        nodes[op].head = 0


@kernel
def choose_options(shop: Shop, side: Side, jobs: Array, loads: Array, burden: Array, option: Array) -> bool:
    """Give each of `jobs` in turn the route with the least load. False if transport always breaks some `max_wait`.

    `loads` goes by machine and starts at 0. `burden`, by option, is scratch: the least load from there on.
    """
    for job in jobs:
        first, last = np.int64(shop.jobs[job].first), np.int64(shop.jobs[job].last)
        for op in range(last, first - 1, -1):
            for own in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
                row = shop.options[own]
                burden[own] = loads[row.machine] + row.duration if row.duration else 0
                if op < last:
                    onward = _lightest(shop, side, burden, op + 1, own)
                    burden[own] += burden[onward] if onward >= 0 else np.inf
        chosen = np.int64(-1)
        for op in range(first, last + 1):
            chosen = _lightest(shop, side, burden, op, chosen)
            if chosen < 0:
                return False
            option[op] = chosen
            loads[shop.options[chosen].machine] += shop.options[chosen].duration
    return True


@inline
def _lightest(shop: Shop, side: Side, burden: Array, op: int, source: int) -> int:
    """The option with the least finite burden that can follow option `source`, which may be -1; or else -1."""
    chosen, least = np.int64(-1), np.inf
    for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
        if source >= 0:
            step, reach, _ = passage(shop, side, op, source, option)
            if step > reach:
                continue
        if burden[option] < least:
            chosen, least = option, burden[option]
    return chosen


@kernel
def timetable(shop: Shop, side: Side, routes: Routes, nodes: Array, queue: Array, option: Array, choice: int) -> None:
    """Place job after job as early as it fits without moving another.

    `queue` is of WAITING, in an order that keeps the links. Of the first `choice` jobs that are left, the next is the
    one with the least sum of its completion and its bias.
    """
    for done in range(len(queue)):
        chosen, least = done, np.inf
        for turn in range(done, min(done + choice, len(queue))):
            waiting = queue[turn]
            # Placing other jobs only delays it, so its last completion is a bound.
            fits = waiting.completion + waiting.bias < least and _try_job(shop, side, routes, nodes, option, waiting)
            if fits and waiting.completion + waiting.bias < least:
                chosen, least = turn, waiting.completion + waiting.bias
        job = shop.jobs[queue[chosen].job]
        for op in range(np.int64(job.first), np.int64(job.last) + 1):
            attach(shop, side, nodes, op, np.int64(option[op]), np.int64(nodes[op].after))
            nodes[op].latest = nodes[op].head
        for turn in range(chosen, done, -1):
            queue[turn] = queue[turn - 1]


@inline
def _try_job(shop: Shop, side: Side, routes: Routes, nodes: Array, option: Array, waiting: np.record) -> bool:
    """Set each operation's `head` and `after` to where it fits, going on from the last try. False if a link forbids it.

    Only placed operations have a latest start.
    """
    first, end = np.int64(shop.jobs[waiting.job].first), np.int64(shop.jobs[waiting.job].last) + 1
    for op in range(first, end):
        node = nodes[op]
        if not waiting.tried:
            node.head, node.after = routes.releases[op], opening(shop, option[op]) + 1
            for row in range(side.operations[op].first_link, side.operations[op].end_link):
                other = nodes[side.links[row].operation]
                if other.latest < 0:
                    return False
                node.head = max(node.head, other.head + other.duration + side.links[row].min_wait)
        for _ in range(_LOOK_BACK):
            before = nodes[node.after].before
            if before >= len(shop.operations) or nodes[before].head < node.head:
                break
            node.after = before
    op = first
    while op < end:
        op = _fit(shop, side, nodes, option, op, op > first)
    waiting.tried, waiting.completion = True, nodes[end - 1].head + shop.options[option[end - 1]].duration
    return True


@inline
def _fit(shop: Shop, side: Side, nodes: Array, option: Array, op: int, follows: bool) -> int:
    """Move an operation to the first gap that holds it. Gives the one to fit next: the previous, if that must move."""
    node, duration = nodes[op], shop.options[option[op]].duration
    reach = transport = np.int64(NEVER)
    if follows:
        step, reach, transport = passage(shop, side, op, np.int64(option[op - 1]), np.int64(option[op]))
        node.head = max(node.head, nodes[op - 1].head + step)
    while True:
        node.head = max(node.head, free_after(nodes, nodes[node.after].before))
        if node.head + duration <= nodes[node.after].head:
            break
        node.after = nodes[node.after].after
    if follows:
        previous = nodes[op - 1]
        if node.head - transport > nodes[previous.after].head:
            previous.after = nodes[previous.after].after
            return op - 1
        if node.head - reach > previous.head:
            previous.head = node.head - reach
            return op - 1
    return op + 1
