"""The order of non-delay decoding: a machine that is free takes, of the jobs that wait for it, the first in the row."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Extras, Shop, Time
from fastjss.kernels.decode.choices import Layout, allowed_options, try_option
from fastjss.kernels.decode.gaps import FOREVER, Board
from fastjss.kernels.runtime.heap import ENTRY, push, remove
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine

HEAP = record(begin=np.int64, count=np.int64, backlog=Time, called=np.bool_)
WISH = record(option=np.int64, work=Time)  # a job's next operation; `option` is -1 until its machine is chosen


class Queues(NamedTuple):
    """A heap of waiting jobs per machine, and a last one of events: a job arrives, or ~machine is called to choose."""

    heaps: Array
    entries: Array
    rank: Array  # each operation's place in the row
    wishes: Array  # by job


def new_queues(shop: Shop) -> Queues:
    """Room for any row of this shop."""
    jobs = len(shop.jobs)
    room = np.minimum(np.bincount(shop.options["machine"], minlength=shop.machine_count), jobs)
    room = np.append(room, jobs + shop.machine_count)
    heaps = np.zeros(len(room), HEAP)
    heaps["begin"] = np.cumsum(room) - room
    return Queues(heaps, np.zeros(room.sum(), ENTRY), np.zeros(len(shop.operations)), np.zeros(jobs, WISH))


@inline
def open_queues(shop: Shop, board: Board, queues: Queues, sequence: Array) -> None:
    """Rank the operations, and let every job's first one arrive."""
    for heap in queues.heaps:
        heap.count, heap.backlog, heap.called = 0, 0, False
    for rank in range(len(sequence)):
        progress = board.jobs[sequence[rank]]
        queues.rank[progress.next] = rank
        progress.next += 1
    for job in range(len(shop.jobs)):
        board.jobs[job].next, queues.wishes[job].work = shop.jobs[job].first, 0
        move_on(shop, board, queues, job)


@inline
def move_on(shop: Shop, board: Board, queues: Queues, job: int) -> None:
    """After a job's operation is placed: its machine may choose again, and its next operation is on the way."""
    wish, progress = queues.wishes[job], board.jobs[job]
    if wish.work:
        _call(board, queues, shop.options[wish.option].machine, 0)
    wish.option, wish.work = -1, 0
    if progress.next <= shop.jobs[job].last:
        _add(queues.heaps[-1], queues.entries, float(progress.free), np.int64(job))


@inline
def next_to_start(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    layout: Layout | None,
    board: Board,
    queues: Queues,
    choices: Array,
) -> int:
    """The job that can start soonest. Its wish says where."""
    while True:
        time, event = _pop(queues.heaps[-1], queues.entries)
        if event < 0:
            job = _take_first(calendar, board, queues, ~event, time)
            if job >= 0:
                return job
            continue
        op, wish = board.jobs[event].next, queues.wishes[event]
        if extras is not None:  # noqa: SIM102  (Numba only drops a branch on a bare test for None)
            if extras.operations[op].fixed_start >= 0:
                return event
        if wish.option < 0:
            _choose_machine(shop, calendar, extras, layout, board, queues, choices, event)
        if not wish.work:
            return event
        machine = shop.options[wish.option].machine
        _add(queues.heaps[machine], queues.entries, queues.rank[op], event)
        _call(board, queues, machine, time)


@inline
def _take_first(calendar: Calendar | None, board: Board, queues: Queues, machine: int, time: int) -> int:
    """The first waiting job that can start now, or -1. Those that downtime holds up arrive again after it."""
    heap = queues.heaps[machine]
    heap.called = False
    while heap.count:
        job = _pop(heap, queues.entries)[1]
        start = place_work(calendar, machine, time, queues.wishes[job].work)[0]
        if start == time:
            heap.backlog -= queues.wishes[job].work
            return job
        _add(queues.heaps[-1], queues.entries, float(start), job)
    return -1


@inline
def _choose_machine(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    layout: Layout | None,
    board: Board,
    queues: Queues,
    choices: Array,
    job: int,
) -> None:
    """Pick the machine on which a job's next operation would end first, after the work already waiting there."""
    op, wish, best = board.jobs[job].next, queues.wishes[job], 2 * FOREVER
    first, end = allowed_options(shop, layout, choices, op)
    for option in range(first, end):
        machine, ready = shop.options[option].machine, board.jobs[job].free
        if shop.options[option].duration:
            ready = max(ready, _free_from(board, machine)) + queues.heaps[machine].backlog
        _, _, done, work, violation = try_option(shop, calendar, extras, layout, board, choices, op, option, ready)
        if done + NEVER * (violation > 0) < best:
            best, wish.option, wish.work = done + NEVER * (violation > 0), option, work
    queues.heaps[shop.options[wish.option].machine].backlog += wish.work


@inline
def _call(board: Board, queues: Queues, machine: int, time: int) -> None:
    """Have a machine choose once it is free; half a tick later, so that all jobs of that moment have arrived."""
    heap = queues.heaps[machine]
    if heap.count and not heap.called:
        heap.called = True
        _add(queues.heaps[-1], queues.entries, max(_free_from(board, machine), time) + 0.5, ~np.int64(machine))


@inline
def _free_from(board: Board, machine: int) -> int:
    return board.gaps[board.machines[machine].first].start


@subroutine
def _add(heap: np.record, entries: Array, key: float, item: int) -> None:
    push(entries, heap.begin, heap.count, key, item)
    heap.count += 1


@inline
def _pop(heap: np.record, entries: Array) -> tuple[int, int]:
    key, item = np.int64(entries[heap.begin].key), entries[heap.begin].member
    remove(entries, heap.begin, heap.count, 0)
    heap.count -= 1
    return key, item
