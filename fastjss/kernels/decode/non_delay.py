"""The order of non-delay decoding: a machine that is free takes, of the jobs that wait for it, the first in the row."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work, ready_time
from fastjss.kernels.core.shop import NEVER, Extras, Shop, Time
from fastjss.kernels.decode.choices import Demand, Layout, demand_of, try_option
from fastjss.kernels.decode.gaps import FOREVER, PartialSchedule
from fastjss.kernels.runtime.heap import ENTRY, push, remove
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine

QUEUE = record(
    begin=np.int64,  # its first row of `entries`
    count=np.int64,
    backlog=Time,  # the work that has chosen this machine and not yet started
    decision_due=np.bool_,  # whether an event for the machine's next decision is waiting
)
UPCOMING = record(option=np.int64, work=Time)  # a job's next operation; `option` is -1 until its machine is chosen


class Queues(NamedTuple):
    """A heap of waiting jobs per machine, and a last one of events: a job arrives, or ~machine decides."""

    heaps: Array  # (machines + 1,) of QUEUE
    entries: Array  # of ENTRY, shared by the heaps
    rank: Array  # by operation: its place in the row
    upcoming: Array  # (jobs,) of UPCOMING


def new_queues(shop: Shop) -> Queues:
    """Room for any row of this shop."""
    jobs = len(shop.jobs)
    room = np.minimum(np.bincount(shop.options["machine"], minlength=shop.machine_count), jobs)
    room = np.append(room, jobs + shop.machine_count)
    heaps = np.zeros(len(room), QUEUE)
    heaps["begin"] = np.cumsum(room) - room
    return Queues(heaps, np.zeros(room.sum(), ENTRY), np.zeros(len(shop.operations)), np.zeros(jobs, UPCOMING))


@inline
def open_queues(shop: Shop, partial: PartialSchedule, queues: Queues, sequence: Array) -> None:
    """Rank the operations, and let every job's first one arrive."""
    for heap in queues.heaps:
        heap.count, heap.backlog, heap.decision_due = 0, 0, False
    for rank in range(len(sequence)):
        progress = partial.jobs[sequence[rank]]
        queues.rank[progress.next] = rank
        progress.next += 1
    for job in range(len(shop.jobs)):
        partial.jobs[job].next, queues.upcoming[job].work = shop.jobs[job].first, 0
        release_next(shop, partial, queues, job)


@inline
def release_next(shop: Shop, partial: PartialSchedule, queues: Queues, job: int) -> None:
    """After a job's operation is placed: its machine may choose again, and its next operation is on the way."""
    upcoming, progress = queues.upcoming[job], partial.jobs[job]
    if upcoming.work:
        _schedule_decision(partial, queues, shop.options[upcoming.option].machine, 0)
    upcoming.option, upcoming.work = -1, 0
    if progress.next <= shop.jobs[job].last:
        _add(queues.heaps[-1], queues.entries, float(progress.free), np.int64(job))


@inline
def next_to_start(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    layout: Layout | None,
    partial: PartialSchedule,
    queues: Queues,
    choices: Array,
) -> int:
    """The job that can start soonest. Its row of `queues.upcoming` says where."""
    while True:
        time, event = _pop(queues.heaps[-1], queues.entries)
        if event < 0:
            job = _take_first(calendar, partial, queues, ~event, time)
            if job >= 0:
                return job
            continue
        op, upcoming = partial.jobs[event].next, queues.upcoming[event]
        if extras is not None:  # noqa: SIM102  (Numba only drops a branch on a bare test for None)
            if extras.operations[op].fixed_start >= 0:
                return event
        if upcoming.option < 0:
            demand = demand_of(shop, layout, choices, op, partial.jobs[event].free)
            _choose_machine(shop, calendar, extras, partial, queues, demand, upcoming)
        if not upcoming.work:
            return event
        machine = shop.options[upcoming.option].machine
        _add(queues.heaps[machine], queues.entries, queues.rank[op], event)
        _schedule_decision(partial, queues, machine, time)


@inline
def _take_first(calendar: Calendar | None, partial: PartialSchedule, queues: Queues, machine: int, time: int) -> int:
    """The first waiting job that can start now, or -1. Those that downtime holds up arrive again after it."""
    heap = queues.heaps[machine]
    heap.decision_due = False
    while heap.count:
        job = _pop(heap, queues.entries)[1]
        start = place_work(calendar, machine, time, queues.upcoming[job].work)[0]
        if start == time:
            heap.backlog -= queues.upcoming[job].work
            return job
        _add(queues.heaps[-1], queues.entries, float(start), job)
    return -1


@inline
def _choose_machine(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    partial: PartialSchedule,
    queues: Queues,
    demand: Demand,
    upcoming: np.record,
) -> None:
    """Pick the machine on which a job's next operation would end first, after the work already waiting there."""
    best = 2 * FOREVER
    for option in range(demand.first_option, demand.end_option):
        machine, ready = shop.options[option].machine, demand.ready
        if shop.options[option].duration:
            ready = ready_time(ready, _free_from(partial, machine)) + queues.heaps[machine].backlog
        end, work, violation = try_option(shop, calendar, extras, partial, option, ready, demand.speed)[2:]
        if end + NEVER * (violation > 0) < best:
            best = end + NEVER * (violation > 0)
            upcoming.option, upcoming.work = option, work
    queues.heaps[shop.options[upcoming.option].machine].backlog += upcoming.work


@inline
def _schedule_decision(partial: PartialSchedule, queues: Queues, machine: int, time: int) -> None:
    """Have a machine choose once it is free; half a tick later, so that all jobs of that moment have arrived."""
    heap = queues.heaps[machine]
    if heap.count and not heap.decision_due:
        heap.decision_due = True
        _add(queues.heaps[-1], queues.entries, max(_free_from(partial, machine), time) + 0.5, ~np.int64(machine))


@inline
def _free_from(partial: PartialSchedule, machine: int) -> int:
    return partial.gaps[partial.machines[machine].first].start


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
