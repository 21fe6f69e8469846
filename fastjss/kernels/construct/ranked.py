"""The ranked non-delay construction of Vidawati, Puryani, Soepardi and Chaeron."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import Time
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

READY = record(job=np.int64, step=np.int64, since=Time)  # a step whose predecessor is placed, and ends at `since`
COUNTS = record(waiting=np.int64, booked=np.int64)  # a machine's rows in use of `ready` and of `bookings`
BOOKING = record(start=Time, end=Time)

# The columns of the table: the four criteria, the sum of their ranks, the tie-break, and the final place.
COLUMNS = 7
_START, _END, _WORK_AFTER, _STEPS_AFTER, _RANKS, _TIE, _PLACE = range(COLUMNS)


class RankedState(NamedTuple):
    """One thread's memory, and the outcome."""

    counts: Array  # (machines,) of COUNTS
    ready: Array  # (steps,) of READY, machine by machine
    bookings: Array  # (steps,) of BOOKING, machine by machine and in order of time
    visited: Array  # (jobs,) the ready steps of the machine being visited
    table: Array  # (jobs, COLUMNS) a row for each of those
    heap: Array  # (jobs,) for sorting
    start: Array  # by step


@kernel
def build_ranked(
    routes: Routes, calendar: Calendar | None, machines: Array, work_after: Array, state: RankedState
) -> None:
    """Fill the state's `start`. The last of `machines` is visited only when nothing is ready on the others."""
    for job in range(len(routes.release)):
        _make_ready(routes, state, job, routes.first[job], routes.release[job])
    left = len(routes.work)
    while left:
        before = left
        for turn in range(len(machines)):
            if state.counts[machines[turn]].waiting and (turn < len(machines) - 1 or left == before):
                left -= _visit(routes, calendar, work_after, state, machines[turn])


@inline
def _make_ready(routes: Routes, state: RankedState, job: int, step: int, since: int) -> None:
    """Add a step to its machine's ready ones."""
    counts = state.counts[routes.machine[step]]
    entry = state.ready[routes.machine_first[routes.machine[step]] + counts.waiting]
    entry.job, entry.step, entry.since = job, step, since
    counts.waiting += 1


@inline
def _visit(routes: Routes, calendar: Calendar | None, work_after: Array, state: RankedState, machine: int) -> int:
    """Place all that is ready on a machine. Returns how many steps that was."""
    count, table = state.counts[machine].waiting, state.table
    state.counts[machine].waiting = 0
    for row in range(count):
        state.visited[row] = state.ready[routes.machine_first[machine] + row]
        job, step = state.visited[row].job, state.visited[row].step
        _, start, end = _first_gap(routes, calendar, state, machine, state.visited[row])
        table[row, _START], table[row, _END] = start, end
        table[row, _TIE] = -abs(work_after[step] - end)
        table[row, _WORK_AFTER], table[row, _STEPS_AFTER] = -work_after[step], step - routes.first[job + 1]
        table[row, _RANKS] = 0
    for criterion in range(_RANKS):
        _add_ranks(state, count, criterion, np.int64(_RANKS))
    for row in range(count):
        table[row, _PLACE] = table[row, _RANKS] * count  # leaves room for the rank of the tie-break
    _add_ranks(state, count, np.int64(_TIE), np.int64(_PLACE))
    for row in range(count):
        push(state.heap, np.int64(0), row, table[row, _PLACE], state.visited[row].job * count + row)
    for size in range(count, 0, -1):
        _book(routes, calendar, state, machine, state.visited[state.heap[0].member % count])
        remove(state.heap, np.int64(0), size, np.int64(0))
    return count


@inline
def _add_ranks(state: RankedState, count: int, source: int, target: int) -> None:
    """Rank one column from 0 up, equal values sharing a rank, and add the ranks to another."""
    for row in range(count):
        push(state.heap, np.int64(0), row, state.table[row, source], row)
    rank, last = 0, state.heap[0].key
    for size in range(count, 0, -1):
        rank, last = rank + (state.heap[0].key > last), state.heap[0].key
        state.table[state.heap[0].member, target] += rank
        remove(state.heap, np.int64(0), size, np.int64(0))


@inline
def _first_gap(
    routes: Routes, calendar: Calendar | None, state: RankedState, machine: int, entry: np.record
) -> tuple[int, int, int]:
    """(Row among the bookings, start, end) of the first gap that fits."""
    begin = routes.machine_first[machine]
    last = begin + state.counts[machine].booked
    row, high = begin, last
    while row < high:
        middle = (row + high) >> 1
        row, high = (middle + 1, high) if state.bookings[middle].end <= entry.since else (row, middle)
    ready = entry.since
    while True:
        start, end, _ = place_work(calendar, machine, ready, routes.work[entry.step])
        if row == last or end <= state.bookings[row].start:
            return row, start, end
        row, ready = row + 1, state.bookings[row].end


@inline
def _book(routes: Routes, calendar: Calendar | None, state: RankedState, machine: int, entry: np.record) -> None:
    """Put a step into its machine's first gap that fits, and make its job's next step ready."""
    row, start, end = _first_gap(routes, calendar, state, machine, entry)
    for later in range(routes.machine_first[machine] + state.counts[machine].booked, row, -1):
        state.bookings[later] = state.bookings[later - 1]
    state.bookings[row].start, state.bookings[row].end = start, end
    state.start[entry.step] = start
    state.counts[machine].booked += 1
    if entry.step + 1 < routes.first[entry.job + 1]:
        _make_ready(routes, state, entry.job, entry.step + 1, end)
