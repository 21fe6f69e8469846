"""What non-delay dispatching needs to know of resources, links, waits and transport.

It cannot keep a `max_wait` or a blocking machine; `generation.py` sees to those afterwards.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.runtime.jit import Array, inline
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.side.profile import Profile, book, place_with_needs, setup_needs, work_needs
from fastjss.kernels.side.records import Side, transport_time


class SideState(NamedTuple):
    """One thread's memory for the side constraints of a dispatching pass."""

    side: Side
    profile: Profile
    end: Array  # by operation; NEVER until it is placed
    machine: Array  # by operation, once it is placed
    waiting: Array  # by job: the operation that waits for a link to be placed, or -1


@inline
def ready_after_waits(shop: Shop, state: SideState, op: int) -> int:
    """When an operation's links and its `min_wait` let it start; NEVER or more while a link is not placed."""
    rules = state.side.operations[op]
    ready = state.end[op - 1] + rules.min_wait if op > shop.jobs[shop.operations[op].job].first else 0
    for link in state.side.links[rules.first_link : rules.end_link]:
        ready = max(ready, state.end[link.operation] + link.min_wait)
    return ready


@inline
def trip_to(shop: Shop, state: SideState, op: int, option: int) -> int:
    """The least time from the end of the job's previous operation to this option's start; 0 for a first one."""
    if op == shop.jobs[shop.operations[op].job].first:
        return 0
    side = state.side
    return side.operations[op].min_wait + transport_time(side, state.machine[op - 1], shop.options[option].machine)


@inline
def arrival_at(shop: Shop, state: SideState, op: int, option: int) -> int:
    """When the job can be at this option's machine."""
    trip = trip_to(shop, state, op, option)
    return state.end[op - 1] + trip if trip else 0


@inline
def place_option(
    calendar: Calendar, state: SideState, machine: int, option: int, free: tuple[int, int], lengths: tuple[int, int]
) -> tuple[int, int, int, int, int]:
    """`place_with_setup` with resources. `free` is (job, machine), and `lengths` is (setup, work)."""
    hours, side, profile = by_reference(calendar), by_reference(state.side), by_reference(state.profile)
    needs = setup_needs(side, option)
    setup_start, setup_end, late = place_with_needs(hours, side, profile, np.int64(machine), needs, free[1], lengths[0])
    needs, ready = work_needs(side, option), max(free[0], setup_end)
    start, end, missed = place_with_needs(hours, side, profile, np.int64(machine), needs, ready, lengths[1])
    return setup_start, setup_end, start, end, late + missed


@inline
def book_option(
    calendar: Calendar, state: SideState, machine: int, option: int, setup: tuple[int, int], work: tuple[int, int]
) -> None:
    """Take the units for an option's setup and work, each a (start, end)."""
    hours, side, profile = by_reference(calendar), by_reference(state.side), by_reference(state.profile)
    book(hours, side, profile, machine, setup_needs(side, option), setup, np.int64(1))
    book(hours, side, profile, machine, work_needs(side, option), work, np.int64(1))


@inline
def is_too_far(shop: Shop, state: SideState, op: int, option: int) -> bool:
    """Whether the trip to this option's machine takes longer than the operation may wait."""
    return (
        state.side.operations[op].max_wait < NEVER
        and trip_to(shop, state, op, option) > state.side.operations[op].max_wait
    )
