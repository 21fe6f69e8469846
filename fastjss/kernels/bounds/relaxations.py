"""Relaxations: each job alone in the shop, and each machine alone with work that may be interrupted."""

import numpy as np

from fastjss.kernels.core.calendar import Calendar, earliest, open_time
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel


@kernel
def earliest_job_ends(shop: Shop, calendar: Calendar | None, shortest: Array, heads: Array, ends: Array) -> None:
    """Raise each operation's head to its job's soonest arrival, and set each job's soonest end.

    `shortest` goes by option.
    """
    for number in range(len(shop.jobs)):
        job = shop.jobs[number]
        ready = job.release
        for op in range(job.first, job.last + 1):
            head = heads[op] = max(heads[op], ready)
            ready = NEVER
            for option in range(shop.operations[op].first_option, shop.operations[op].end_option):
                _, end, violation = place_work(calendar, shop.options[option].machine, head, shortest[option])
                ready = ready if violation else min(ready, end)
            if ready >= NEVER:  # no schedule exists, so any bound holds
                ready = head
        ends[number] = ready


@kernel
def preemptive_bound(
    calendar: Calendar | None, firsts: Array, heads: Array, works: Array, tails: Array, table: Array
) -> int:
    """The latest end + tail in Jackson's preemptive schedules. Machine m has the rows from firsts[m] to firsts[m + 1].

    Uses up `works`. `table` has room for two heaps of the longest machine.
    """
    bound, coming, here = -NEVER, np.int64(0), len(table) // 2
    for machine in range(len(firsts) - 1):
        to_come, waiting, now = np.int64(0), np.int64(0), np.int64(0)
        for row in range(firsts[machine], firsts[machine + 1]):
            push(table, coming, to_come, np.float64(heads[row]), row)
            to_come += 1
        while to_come or waiting:
            if not waiting:
                now = max(now, heads[table[coming].member])
            while to_come and table[coming].key <= now:
                push(table, here, waiting, -np.float64(tails[table[coming].member]), table[coming].member)
                remove(table, coming, to_come, np.int64(0))
                to_come, waiting = to_come - 1, waiting + 1
            row = table[here].member
            end = _preemptive_end(calendar, machine, now, works[row])
            if to_come and table[coming].key < end:
                end = heads[table[coming].member]
                works[row] -= open_time(calendar, machine, now, end)
            else:
                bound = max(bound, end + tails[row])
                remove(table, here, waiting, np.int64(0))
                waiting -= 1
            now = end
    return bound


@inline
def _preemptive_end(calendar: Calendar | None, machine: int, now: int, work: int) -> int:
    """When the machine has been open for `work` more, or sooner if it never will be."""
    if calendar is None:
        return now + work
    while work > 0:
        opens, _ = earliest(calendar, machine, now, np.int64(1))
        if opens >= NEVER:
            break
        now, work = opens + work, work - open_time(calendar, machine, opens, opens + work)
    return now
