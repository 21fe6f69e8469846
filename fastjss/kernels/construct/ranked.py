"""The ranked non-delay construction of Vidawati, Puryani, Soepardi and Chaeron."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import Time
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

COUNTS = record(waiting=np.int64, booked=np.int64)
WAITER = record(job=np.int64, step=np.int64, since=Time)
BOOKING = record(start=Time, end=Time)
_START, _END, _WORK_AFTER, _STEPS_AFTER, _RANKS, _TIE, _PLACE = range(7)
COLUMNS = 7


class Desk(NamedTuple):
    """One thread's memory."""

    counts: Array  # by machine
    waiters: Array  # for each machine, the steps whose predecessor is placed
    bookings: Array  # for each machine, its work in order of time
    visitors: Array  # the waiters of the machine being visited
    table: Array  # their criteria and ranks, a row each
    heap: Array
    start: Array  # by step


@kernel
def build_ranked(routes: Routes, calendar: Calendar | None, machines: Array, work_after: Array, desk: Desk) -> None:
    """Fill the desk's `start`. The last of `machines` is visited only when nothing is ready on the others."""
    for job in range(len(routes.release)):
        _wait(routes, desk, job, routes.first[job], routes.release[job])
    left = len(routes.work)
    while left:
        before = left
        for turn in range(len(machines)):
            if desk.counts[machines[turn]].waiting and (turn < len(machines) - 1 or left == before):
                left -= _visit(routes, calendar, work_after, desk, machines[turn])


@inline
def _wait(routes: Routes, desk: Desk, job: int, step: int, since: int) -> None:
    counts = desk.counts[routes.machine[step]]
    waiter = desk.waiters[routes.machine_first[routes.machine[step]] + counts.waiting]
    waiter.job, waiter.step, waiter.since = job, step, since
    counts.waiting += 1


@inline
def _visit(routes: Routes, calendar: Calendar | None, work_after: Array, desk: Desk, machine: int) -> int:
    """Place all that is ready on a machine. Returns how many steps that was."""
    count, table = desk.counts[machine].waiting, desk.table
    desk.counts[machine].waiting = 0
    for row in range(count):
        desk.visitors[row] = desk.waiters[routes.machine_first[machine] + row]
        job, step = desk.visitors[row].job, desk.visitors[row].step
        _, start, end = _first_gap(routes, calendar, desk, machine, desk.visitors[row])
        table[row, _START], table[row, _END], table[row, _TIE] = start, end, -abs(work_after[step] - end)
        table[row, _WORK_AFTER], table[row, _STEPS_AFTER] = -work_after[step], step - routes.first[job + 1]
        table[row, _RANKS] = 0
    for criterion in range(_RANKS):
        _add_ranks(desk, count, criterion, np.int64(_RANKS))
    for row in range(count):
        table[row, _PLACE] = table[row, _RANKS] * count  # leaves room for the rank of the tie-break
    _add_ranks(desk, count, np.int64(_TIE), np.int64(_PLACE))
    for row in range(count):
        push(desk.heap, np.int64(0), row, table[row, _PLACE], desk.visitors[row].job * count + row)
    for size in range(count, 0, -1):
        _book(routes, calendar, desk, machine, desk.visitors[desk.heap[0].member % count])
        remove(desk.heap, np.int64(0), size, np.int64(0))
    return count


@inline
def _add_ranks(desk: Desk, count: int, source: int, target: int) -> None:
    """Rank one column from 0 up, equal values sharing a rank, and add the ranks to another."""
    for row in range(count):
        push(desk.heap, np.int64(0), row, desk.table[row, source], row)
    rank, last = 0, desk.heap[0].key
    for size in range(count, 0, -1):
        rank, last = rank + (desk.heap[0].key > last), desk.heap[0].key
        desk.table[desk.heap[0].member, target] += rank
        remove(desk.heap, np.int64(0), size, np.int64(0))


@inline
def _first_gap(
    routes: Routes, calendar: Calendar | None, desk: Desk, machine: int, waiter: np.record
) -> tuple[int, int, int]:
    """(Row among the bookings, start, end) of the first gap that fits."""
    begin = routes.machine_first[machine]
    last = begin + desk.counts[machine].booked
    row, high = begin, last
    while row < high:
        middle = (row + high) >> 1
        row, high = (middle + 1, high) if desk.bookings[middle].end <= waiter.since else (row, middle)
    ready = waiter.since
    while True:
        start, end, _ = place_work(calendar, machine, ready, routes.work[waiter.step])
        if row == last or end <= desk.bookings[row].start:
            return row, start, end
        row, ready = row + 1, desk.bookings[row].end


@inline
def _book(routes: Routes, calendar: Calendar | None, desk: Desk, machine: int, waiter: np.record) -> None:
    row, start, end = _first_gap(routes, calendar, desk, machine, waiter)
    for later in range(routes.machine_first[machine] + desk.counts[machine].booked, row, -1):
        desk.bookings[later] = desk.bookings[later - 1]
    desk.bookings[row].start, desk.bookings[row].end, desk.start[waiter.step] = start, end, start
    desk.counts[machine].booked += 1
    if waiter.step + 1 < routes.first[waiter.job + 1]:
        _wait(routes, desk, waiter.job, waiter.step + 1, end)
