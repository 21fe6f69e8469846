"""A schedule under construction, as each machine's sorted list of the gaps that are still free.

With `Extras` these times only guide the decoder's choices; `timing.py` gives the true ones.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Extras, Index, Shop, Time, changeover
from fastjss.kernels.runtime.jit import Array, inline, record

FOREVER = 4 * NEVER  # where each machine's last gap ends
_AFTER_TASK = -1  # in place of a family: maintenance leaves the machine set up as it was

GAP = record(start=Time, end=Time, before=np.int32, after=np.int32)  # with the families on both sides
MACHINE_GAPS = record(
    begin=np.int64,  # it owns the rows of `gaps` from here on
    first=np.int64,  # those from `first` to `last` are open
    last=np.int64,
    shortest=Time,  # of all work that it could get; shorter gaps are dropped
    load=Time,  # the work placed so far
    family=np.int32,  # of the operation placed last
)
PROGRESS = record(free=Time, next=Index)  # of a job: when its placed work ends, and its first unplaced operation
PLACED = record(start=Time, duration=Time, option=Index)


class PartialSchedule(NamedTuple):
    """The operations placed so far, in one thread's memory."""

    jobs: Array  # (jobs,) of PROGRESS
    machines: Array  # (machines,) of MACHINE_GAPS
    gaps: Array  # of GAP, machine by machine
    placed: Array  # (operations,) of PLACED
    order: Array  # (operations,) as they were placed


def new_partial_schedule(shop: Shop, extras: Extras | None) -> PartialSchedule:
    """Room for any row of this shop."""
    machine, work = shop.options["machine"], extras.options["shortest"] if extras else shop.options["duration"]
    room = np.bincount(machine, minlength=shop.machine_count) + 1
    if extras:
        room += np.bincount(extras.tasks["machine"], minlength=shop.machine_count)
    shortest = np.full(shop.machine_count, NEVER)
    np.minimum.at(shortest, machine[work > 0], work[work > 0])
    machines = np.zeros(shop.machine_count, MACHINE_GAPS)
    machines["begin"], machines["shortest"] = np.cumsum(room) - room, shortest
    count = len(shop.operations)
    jobs, gaps = np.zeros(len(shop.jobs), PROGRESS), np.zeros(room.sum(), GAP)
    return PartialSchedule(jobs, machines, gaps, np.zeros(count, PLACED), np.zeros(count, Index))


@inline
def clear_schedule(shop: Shop, partial: PartialSchedule) -> None:
    """Make every machine one long gap."""
    for job in range(len(shop.jobs)):
        partial.jobs[job].free, partial.jobs[job].next = shop.jobs[job].release, shop.jobs[job].first
    for state in partial.machines:
        state.first = state.last = state.begin
        state.load = 0
        gap = partial.gaps[state.begin]
        gap.start, gap.end, gap.after = 0, FOREVER, 0


@inline
def find_gap(
    calendar: Calendar | None,
    extras: Extras | None,
    partial: PartialSchedule,
    machine: int,
    option: int,
    ready: int,
    work: int,
) -> tuple[int, int, int, int]:
    """The first gap with room for `work` > 0. Returns (gap, start, end, violation)."""
    state = partial.machines[machine]
    at = _first_to_reach(partial.gaps, state.first, state.last, ready + work)
    while True:
        gap = partial.gaps[np.uint64(at)]
        begin, room = max(gap.start, ready), gap.end
        if extras is not None:
            begin = max(begin, _setup_end(calendar, extras, state, gap, machine, option, ready))
            room -= changeover(extras, machine, extras.options[option].family, gap.after)
        if begin + work <= room:
            start, end, violation = place_work(calendar, machine, begin, work)
            if at == state.last or (end <= room and not violation):
                return at, start, end, violation
        at += 1


@inline
def occupy(
    partial: PartialSchedule, machine: int, at: int, start: int, end: int, family: int, keep_earlier: bool
) -> None:
    """Cut a span out of a gap. Remainders too short for any work go, and so do earlier gaps unless kept."""
    state, gaps = partial.machines[machine], partial.gaps
    gap = gaps[np.uint64(at)]
    if not keep_earlier:
        state.first = at
    elif start - gap.start >= state.shortest:
        if gap.end - end >= state.shortest:
            state.last += 1
            for moved in range(state.last, at, -1):
                gaps[np.uint64(moved)] = gaps[np.uint64(moved - 1)]
            gaps[at + 1].start, gaps[at + 1].before = end, family
        gap.end, gap.after = start, max(family, 0)
        return
    gap.start, gap.before = end, family
    if gap.end - end < state.shortest:
        for moved in range(at, state.last):
            gaps[np.uint64(moved)] = gaps[np.uint64(moved + 1)]
        state.last -= 1


@inline
def reserve_task(calendar: Calendar, partial: PartialSchedule, task: np.record, trigger: int) -> None:
    """Keep room for a maintenance task at its trigger, or as shortly before it as pinned operations allow."""
    state = partial.machines[task.machine]
    for at in range(state.last, state.first - 1, -1):
        gap = partial.gaps[at]
        start = min(trigger, gap.end - task.duration)
        if task.duration and start >= gap.start:
            end = place_work(calendar, task.machine, start, task.duration)[1]
            occupy(partial, task.machine, at, start, end, _AFTER_TASK, True)
            return


@inline
def _first_to_reach(gaps: Array, low: int, high: int, time: int) -> int:
    """The first gap that ends at `time` or later, by exponential search from the last, which it is usually near."""
    stride = 1
    while high - stride >= low and gaps[np.uint64(high - stride)].end >= time:
        high, stride = high - stride, 2 * stride
    low = max(low, high - stride + 1)
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if gaps[np.uint64(middle)].end >= time else (middle + 1, high)
    return high


@inline
def _setup_end(
    calendar: Calendar, extras: Extras, state: np.record, gap: np.record, machine: int, option: int, ready: int
) -> int:
    """When the machine could be set up for an option in this gap."""
    terms = extras.options[option]
    change = changeover(extras, machine, state.family if gap.before == _AFTER_TASK else gap.before, terms.family)
    set_up = place_work(calendar, machine, gap.start, change)[1]
    return gap.start + 1 + terms.idle_setup if terms.idle_setup >= 0 and ready > set_up else set_up
