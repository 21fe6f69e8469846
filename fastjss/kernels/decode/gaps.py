"""A schedule under construction, as each machine's sorted list of the gaps that are still free.

With `Extras` these times only guide the decoder's choices; `timing.py` gives the true ones.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, earliest
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Extras, Index, Shop, Time, changeover
from fastjss.kernels.runtime.jit import Array, inline, record

FOREVER = 4 * NEVER  # where each machine's last gap ends
_AFTER_TASK = -1  # in place of a family: maintenance leaves the machine set up as it was

GAP = record(start=Time, end=Time, before=np.int32, after=np.int32)  # with the families on both sides

# A machine owns the rows of `gaps` from `begin` on, and those from `first` to `last` are open.
TIMELINE = record(begin=np.int64, first=np.int64, last=np.int64, shortest=Time, load=Time, family=np.int32)
PROGRESS = record(free=Time, next=Index)
PLACED = record(start=Time, duration=Time, option=Index)


class Board(NamedTuple):
    """One thread's room for decoding."""

    jobs: Array
    machines: Array
    gaps: Array
    placed: Array  # by operation
    order: Array  # the operations as they were placed


def new_board(shop: Shop, extras: Extras | None) -> Board:
    """Room for any row of this shop."""
    machine, work = shop.options["machine"], extras.options["shortest"] if extras else shop.options["duration"]
    room = np.bincount(machine, minlength=shop.machine_count) + 1
    if extras:
        room += np.bincount(extras.tasks["machine"], minlength=shop.machine_count)
    shortest = np.full(shop.machine_count, NEVER)
    np.minimum.at(shortest, machine[work > 0], work[work > 0])
    machines = np.zeros(shop.machine_count, TIMELINE)
    machines["begin"], machines["shortest"] = np.cumsum(room) - room, shortest
    count = len(shop.operations)
    jobs, gaps = np.zeros(len(shop.jobs), PROGRESS), np.zeros(room.sum(), GAP)
    return Board(jobs, machines, gaps, np.zeros(count, PLACED), np.zeros(count, Index))


@inline
def clear(shop: Shop, board: Board) -> None:
    """Make every machine one long gap."""
    for job in range(len(shop.jobs)):
        board.jobs[job].free, board.jobs[job].next = shop.jobs[job].release, shop.jobs[job].first
    for line in board.machines:
        line.first = line.last = line.begin
        line.load = 0
        gap = board.gaps[line.begin]
        gap.start, gap.end, gap.after = 0, FOREVER, 0


@inline
def find(
    calendar: Calendar | None, extras: Extras | None, board: Board, machine: int, option: int, ready: int, work: int
) -> tuple[int, int, int, int]:
    """The first gap with room for `work` > 0. Returns (gap, start, end, violation)."""
    line = board.machines[machine]
    at = _first_to_reach(board.gaps, line.first, line.last, ready + work)
    while True:
        gap = board.gaps[np.uint64(at)]
        begin, room = max(gap.start, ready), gap.end
        if extras is not None:
            begin = max(begin, _set_up_by(calendar, extras, line, gap, machine, option, ready))
            room -= changeover(extras, machine, extras.options[option].family, gap.after)
        if begin + work <= room:
            start, end, violation = place_work(calendar, machine, begin, work)
            if at == line.last or (end <= room and not violation):
                return at, start, end, violation
        at += 1


@inline
def take(board: Board, machine: int, at: int, start: int, end: int, family: int, keep_earlier: bool) -> None:
    """Cut a span out of a gap. Rests too short for any operation go, and so does the past unless it is to be kept."""
    line, gaps = board.machines[machine], board.gaps
    gap = gaps[np.uint64(at)]
    if not keep_earlier:
        line.first = at
    elif start - gap.start >= line.shortest:
        if gap.end - end >= line.shortest:
            line.last += 1
            for moved in range(line.last, at, -1):
                gaps[np.uint64(moved)] = gaps[np.uint64(moved - 1)]
            gaps[at + 1].start, gaps[at + 1].before = end, family
        gap.end, gap.after = start, max(family, 0)
        return
    gap.start, gap.before = end, family
    if gap.end - end < line.shortest:
        for moved in range(at, line.last):
            gaps[np.uint64(moved)] = gaps[np.uint64(moved + 1)]
        line.last -= 1


@inline
def reserve_task(calendar: Calendar, board: Board, task: np.record, trigger: int) -> None:
    """Keep room for a maintenance task at its trigger, or as shortly before it as pinned operations allow."""
    line = board.machines[task.machine]
    for at in range(line.last, line.first - 1, -1):
        gap = board.gaps[at]
        start = min(trigger, gap.end - task.duration)
        if task.duration and start >= gap.start:
            end = earliest(calendar, task.machine, start, task.duration)[1]
            take(board, task.machine, at, start, end if end < NEVER else start + task.duration, _AFTER_TASK, True)
            return


@inline
def _first_to_reach(gaps: Array, low: int, high: int, time: int) -> int:
    """The first gap that ends at `time` or later. It is usually near the last, so the search gallops from there."""
    stride = 1
    while high - stride >= low and gaps[np.uint64(high - stride)].end >= time:
        high, stride = high - stride, 2 * stride
    low = max(low, high - stride + 1)
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if gaps[np.uint64(middle)].end >= time else (middle + 1, high)
    return high


@inline
def _set_up_by(
    calendar: Calendar, extras: Extras, line: np.record, gap: np.record, machine: int, option: int, ready: int
) -> int:
    """When the machine could be set up for an option in this gap."""
    terms = extras.options[option]
    change = changeover(extras, machine, line.family if gap.before == _AFTER_TASK else gap.before, terms.family)
    set_up = place_work(calendar, machine, gap.start, change)[1]
    return gap.start + 1 + terms.idle_setup if terms.idle_setup >= 0 and ready > set_up else set_up
