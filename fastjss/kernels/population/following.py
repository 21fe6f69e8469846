"""The job sequence under which the decoder comes closest to a plan, though it chooses the machines itself.

The decoder puts an operation where it ends first. If that is not its planned machine, the work planned on the other
one is placed first, until the planned machine is the better. Each step is the decoder's own, so the row decodes to
what is built here, unless work is pinned.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import NEVER, Extras, Plan, Shop
from fastjss.kernels.decode.choices import Demand, place, switch_on_machines, try_option
from fastjss.kernels.decode.gaps import FOREVER, PartialSchedule, clear_schedule, reserve_task
from fastjss.kernels.runtime.jit import Array, inline, kernel

_DETOURS = 6  # operations to look at in turn for one that would keep to the plan; more find hardly any


class Guide(NamedTuple):
    """A plan to follow."""

    plan: Plan  # with the maintenance and the switch-on times of a plain row
    start: Array  # by operation
    after: Array  # by operation: the next on its planned machine, or -1
    heads: Array  # by machine: its first planned operation, or -1. They move on as work is placed.
    active: bool  # whether work may fill earlier gaps


@kernel
def follow_plan(shop: Shop, calendar: Calendar, extras: Extras | None, partial: PartialSchedule, guide: Guide) -> None:
    """Fill in the partial schedule's `order`. Pins are left out of account."""
    clear_schedule(shop, partial)
    if extras is not None:
        switch_on_machines(extras, partial, guide.plan)
        for slot in guide.plan.slots:
            reserve_task(calendar, partial, extras.tasks[slot.task], slot.trigger)
    position = 0
    for count in range(len(partial.order)):
        while _is_placed(shop, partial, guide.plan.order[position]):
            position += 1
        op, option = _next_to_place(shop, calendar, extras, partial, guide, np.int64(guide.plan.order[position]))
        progress = partial.jobs[shop.operations[op].job]
        demand = Demand(op, option, option + 1, progress.free, 0.0)
        progress.free = place(shop, calendar, extras, partial, demand, guide.active)[0]
        progress.next += 1
        partial.order[count] = op


@inline
def _next_to_place(
    shop: Shop, calendar: Calendar, extras: Extras | None, partial: PartialSchedule, guide: Guide, first: int
) -> tuple[int, int]:
    """An operation that goes to its planned machine, and its option; failing that, the plan's `first` and its own."""
    op, first_option = first, np.int64(0)
    for detour in range(_DETOURS):
        progress, planned = partial.jobs[shop.operations[op].job], np.int64(guide.plan.option[op])
        other = np.int64(progress.next)
        if other < op:  # its job is not that far yet
            head = _head(shop, partial, guide, shop.options[guide.plan.option[other]].machine)
            op = head if head >= 0 else other
            continue
        option, end = _first_to_end(shop, calendar, extras, partial, op, progress.free)
        if option == planned:
            return op, option
        if not detour:
            first_option = option
        op = _head(shop, partial, guide, shop.options[option].machine)
        if op < 0 or op == first or guide.start[op] >= end:
            break
    return first, first_option


@inline
def _first_to_end(
    shop: Shop, calendar: Calendar, extras: Extras | None, partial: PartialSchedule, op: int, ready: int
) -> tuple[int, int]:
    """The option that `place` would choose, and when it would end."""
    first, last = np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)
    best, least = first, 2 * FOREVER
    for option in range(first, last if last - first > 1 else first):
        tried = try_option(shop, calendar, extras, partial, option, ready, 0.0)
        rank = tried[2] + (NEVER if tried[4] else 0)
        if rank < least:
            best, least = option, rank
    return best, least


@inline
def _head(shop: Shop, partial: PartialSchedule, guide: Guide, machine: int) -> int:
    """The machine's first planned operation that is not yet placed, or -1."""
    while guide.heads[machine] >= 0 and _is_placed(shop, partial, guide.heads[machine]):
        guide.heads[machine] = guide.after[guide.heads[machine]]
    return guide.heads[machine]


@inline
def _is_placed(shop: Shop, partial: PartialSchedule, op: int) -> bool:
    return np.int64(partial.jobs[shop.operations[op].job].next) > np.int64(op)
