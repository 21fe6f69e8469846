"""Longest paths through routes and links, with waits and transport, were every machine and resource always free."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.side.records import Side, transport_time


class Paths(NamedTuple):
    """What no schedule can undercut. Each array goes by operation, unless it says otherwise."""

    order: Array  # the operations, each after all that it waits for
    ready: Array  # when its job and its links let it start
    heads: Array  # its earliest start; to begin with, its pin or the time before which nothing starts
    ends: Array  # its earliest end
    gaps: Array  # the least time since the end of its job's previous operation
    option_ends: Array  # by option: its earliest end


@kernel
def sort_operations(shop: Shop, side: Side, waiting: Array, order: Array) -> int:
    """Fill `order` as in `Paths`, and return how many it holds: not all if there is a circle. `waiting` is scratch."""
    count = 0
    for op in range(len(order)):
        own = side.operations[op]
        waiting[op] = own.end_link - own.first_link + np.uint32(op > shop.jobs[shop.operations[op].job].first)
        if not waiting[op]:
            order[count], count = op, count + 1
    done = 0
    while done < count:
        op, done = order[done], done + 1
        own = side.operations[op]
        if op < shop.jobs[shop.operations[op].job].last:
            count = _release(waiting, order, count, op + 1)
        for row in range(own.first_follower, own.end_follower):
            count = _release(waiting, order, count, np.int64(side.followers[row].operation))
    return count


@inline
def _release(waiting: Array, order: Array, count: int, op: int) -> int:
    waiting[op] -= 1
    if waiting[op]:
        return count
    order[count] = op
    return count + 1


@kernel
def fill_heads(shop: Shop, calendar: Calendar, side: Side, shortest: Array, paths: Paths) -> None:
    """Fill the paths, given their order. `shortest` goes by option."""
    for op in paths.order:
        given, own = shop.operations[op], side.operations[op]
        job = shop.jobs[given.job]
        linked = job.release
        for row in range(own.first_link, own.end_link):
            linked = max(linked, paths.ends[side.links[row].operation] + side.links[row].min_wait)
        ready = head = end = gap = NEVER
        for option in range(given.first_option, given.end_option):
            machine, arrival, trip = shop.options[option].machine, 0, 0
            if op > job.first:
                arrival, trip = _arrival(shop, side, paths, op - 1, machine)
            arrival = max(arrival + own.min_wait, linked)
            start, finish, missed = place_work(calendar, machine, max(arrival, paths.heads[op]), shortest[option])
            ready, gap, paths.option_ends[option] = min(ready, arrival), min(gap, trip + own.min_wait), finish
            if not missed:
                head, end = min(head, start), min(end, finish)
        if head >= NEVER:  # no schedule exists, so any bound holds
            head = end = max(ready, paths.heads[op])
        paths.ready[op], paths.heads[op], paths.ends[op], paths.gaps[op] = ready, head, end, gap


@inline
def _arrival(shop: Shop, side: Side, paths: Paths, previous: int, machine: int) -> tuple[int, int]:
    """The earliest that a job can reach a machine from its `previous` operation, and the shortest trip there."""
    if not side.machines[machine].station:
        return paths.ends[previous], 0
    arrival = least = NEVER
    for option in range(shop.operations[previous].first_option, shop.operations[previous].end_option):
        trip = transport_time(side, shop.options[option].machine, machine)
        arrival, least = min(arrival, paths.option_ends[option] + trip), min(least, trip)
    return arrival, least


@kernel
def fill_tails(shop: Shop, side: Side, paths: Paths, shortest: Array, tails: Array) -> None:
    """Raise each operation's tail to what must follow its end. Here `shortest` goes by operation."""
    for position in range(len(paths.order) - 1, -1, -1):
        op = paths.order[position]
        own = side.operations[op]
        if op < shop.jobs[shop.operations[op].job].last:
            tails[op] = max(tails[op], paths.gaps[op + 1] + shortest[op + 1] + tails[op + 1])
        for row in range(own.first_follower, own.end_follower):
            link = side.followers[row]
            tails[op] = max(tails[op], link.min_wait + shortest[link.operation] + tails[link.operation])
