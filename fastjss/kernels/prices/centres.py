"""A shop as the priced search sees it: like machines are grouped into work centres, and time runs on a shop clock.

The shop clock leaves out all time in which every machine is closed, so a shop with one calendar needs none. Times are
ticks of that clock, or else buckets: the stretches of it for which a price holds.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.objective import job_cost
from fastjss.kernels.core.shop import Index, Price, Time
from fastjss.kernels.runtime.jit import Array, inline, record

# A job, or a part of one between pinned operations. It costs nothing if it ends by `free_until`. `weight` is about
# what a tick of delay costs once it is late.
ROUTE = record(first=Index, last=Index, release=Time, free_until=Time, deadline=Time, weight=Price)

# An operation. It starts no sooner than `hold`. `shortest` is its least duration and `wait` about the least time until
# its route's next step, in buckets. It `feeds` if a step of another route follows it.
STEP = record(
    route=Index,
    first_choice=Index,
    end_choice=Index,
    first_option=Index,
    end_option=Index,
    shortest=np.float32,
    hold=Time,
    wait=np.float32,
    feeds=np.bool_,
)

# An operation in one centre, with the mean duration, in buckets, and price of its options there. These are
# `first_option` and on, in the order of the centre's members.
CHOICE = record(centre=Index, first_option=Index, duration=np.float32, price=np.float32)

CENTRE_OPTION = record(duration=Time, machine=Index, family=Index, price=Price)

# `rank` is the machine's place among its centre's members. `changeovers` and `families` are as in `Extras`.
CENTRE_MACHINE = record(centre=Index, rank=Index, changeovers=np.uint64, families=Index, setup_price=Price)

# `clock` is the centre's row of `worked` and `reached`, or -1 if it is open whenever the shop is.
CENTRE = record(first_member=Index, member_count=Index, first_queued=Index, clock=np.int32)

# From `worked` on the shop clock, `closed` ticks in all have been left out.
CLOSING = record(worked=Time, closed=Time)

CLOCK_STEPS = 4  # entries of `reached` per bucket


class Clock(NamedTuple):
    """From the shop clock to real time and to each centre's own working time."""

    bucket: float  # ticks per bucket
    buckets: int  # work is planned to start within this many; the tables go on for the longest operation
    closings: Array  # CLOSING rows in order, between one at -1 and one at NEVER
    last_closing: Array  # (bucket,): the last row of `closings` before the bucket begins
    real_time: Array  # (bucket,): the real tick at which the bucket begins
    worked: Array  # (clock, bucket): a centre's open time so far, in buckets
    reached: Array  # (clock, CLOCK_STEPS * bucket): the inverse of `worked`


class CentreShop(NamedTuple):
    """What is left to plan. Pinned work and maintenance are stops of the calendar."""

    routes: Array  # ROUTE rows
    costs: Array  # by route: a JOB row in real time, for `job_cost`
    steps: Array  # STEP rows, route by route
    choices: Array  # CHOICE rows, step by step
    options: Array  # CENTRE_OPTION rows, choice by choice
    machines: Array  # CENTRE_MACHINE rows
    centres: Array  # CENTRE rows
    members: Array  # machines, centre by centre
    changeovers: Array  # as in `Extras`
    calendar: Calendar  # on the shop clock
    clock: Clock
    mean_duration: float  # ticks; with `mean_weight`, the unit of every tuning constant
    mean_weight: float
    deadline_price: float  # per tick past a deadline


@inline
def interpolate(values: Array, at: float) -> float:
    """A table's value at a fractional index from 0 on; past its end, the last one."""
    at = min(at, len(values) - 1.000001)
    whole = np.int64(at)
    below = values[np.uint64(whole)]
    return below + (at - whole) * (values[np.uint64(whole + 1)] - below)


@inline
def centre_time(clock: Clock, row: int, at: float) -> float:
    """A centre's open time up to a moment of the shop clock, both in buckets."""
    return at if row < 0 else interpolate(clock.worked[row], at)


@inline
def finish(clock: Clock, row: int, start: float, work: float) -> float:
    """About when a centre ends work that is ready at `start`, all in buckets."""
    if row < 0:
        return start + work
    return max(interpolate(clock.reached[row], (centre_time(clock, row, start) + work) * CLOCK_STEPS), start)


@inline
def route_cost(shop: CentreShop, number: int, end: int) -> float:
    """What a route costs if it ends at this tick of the shop clock."""
    route, clock = shop.routes[number], shop.clock
    if end <= route.free_until:
        return 0.0
    row = clock.last_closing[np.uint64(min(np.int64(end / clock.bucket), len(clock.last_closing) - 1))]
    while clock.closings[row + 1].worked < end:
        row += 1
    overdue = shop.deadline_price * max(end - route.deadline, 0)
    return job_cost(shop.costs[number], end + clock.closings[row].closed) + overdue
