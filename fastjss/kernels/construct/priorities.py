"""What the dispatcher works with, and how it ranks a waiting operation and the machines that could do it."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import option_price
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Extras, Shop, Time, changeover
from fastjss.kernels.runtime.jit import Array, inline, record

_NONE = np.empty(0)
_URGENT = -1e200  # divided by a time, it is still below the key of any rule


class Priorities(NamedTuple):
    """A dispatching rule as numbers. The arrays go by option, and the least key starts first.

    key = base + slope * max(pivot - now, floor) + arrival * (time it joined the queue) + setup * (its changeover)
          + crowding * min(work waiting at the job's next machine when it gets there, crowd_limit)
    """

    base: Array
    slope: Array = _NONE
    pivot: Array = _NONE
    floor: float = 0.0
    arrival: float = 0.0
    setup: float = 0.0
    crowding: float = 0.0
    crowd_limit: float = 0.0
    # In the choice of a machine, beside the time at which the operation would end there:
    backlog: float = 0.5  # the weight of the work that is queued there
    thrift: float = 1.0  # the further weight of its own duration
    price: float = 0.0  # ticks per unit of an option's price


# A machine. `booked` counts all work sent to it, `backlog` what still waits, `stale` the picks since keys were fresh.
LANE = record(
    begin=np.int64,
    queued=np.int64,
    free=Time,
    backlog=Time,
    stale=np.int64,
    wake=Time,
    called=np.bool_,
    booked=Time,
    family=np.int64,
    slot=np.int64,
    pin=np.int64,
    end_pin=np.int64,
)

# A job: its next operation, since when that waits, the option it was booked on, the one that must take it if no other
# does, and the machine it was last on.
TICKET = record(op=np.int64, since=Time, option=np.int64, fallback=np.int64, machine=np.int64)
TALLY = record(events=np.int64, calls=np.int64, placed=np.int64)

# To keep a deadline or a later pin an operation must start by `latest`; from `alarm` on it goes before all others.
LIMIT = record(latest=Time, alarm=Time, pinned_option=np.int64)


class Floor(NamedTuple):
    """One thread's simulated shop floor."""

    lanes: Array
    tickets: Array
    tally: Array
    queues: Array  # a heap of options for each machine
    events: Array  # a heap of jobs that move on, and of machines (after the jobs) that wake
    calls: Array  # machines to look at before time moves on
    owner: Array  # by option: its operation
    hold: Array  # by operation: it joins no queue sooner
    order: Array
    option: Array
    start: Array  # by operation; -1 until it is placed
    limits: Array  # by operation; this and the rest are empty without `Extras`
    pins: Array  # pinned operations, by machine and time
    slots: Array


@inline
def key_of(shop: Shop, extras: Extras | None, rule: Priorities, floor: Floor, option: int, now: int) -> float:
    """A waiting option's key at this moment."""
    key, op = rule.base[option], floor.owner[option]
    if len(rule.slope):
        key += rule.slope[option] * max(rule.pivot[option] - now, rule.floor)
    if rule.arrival:
        key += rule.arrival * floor.tickets[shop.operations[op].job].since
    if rule.crowding:
        key += rule.crowding * _crowd_ahead(shop, floor, op, now + shop.options[option].duration, rule.crowd_limit)
    if extras is not None:
        if extras.operations[op].fixed_start >= 0:
            return -np.inf
        if now >= floor.limits[op].alarm:
            return _URGENT / (1 + max(floor.limits[op].latest, 0))
        key += rule.setup * setup_of(shop, extras, floor, option, now)
    return key


@inline
def _crowd_ahead(shop: Shop, floor: Floor, op: int, end: int, limit: float) -> float:
    if op == shop.jobs[shop.operations[op].job].last:
        return limit
    lane = floor.lanes[shop.options[shop.operations[op + 1].first_option].machine]
    return min(max(lane.free + lane.backlog - end, 0), limit)


@inline
def setup_of(shop: Shop, extras: Extras | None, floor: Floor, option: int, now: int) -> int:
    """The setup that an option would need as its machine's next."""
    if extras is None:
        return 0
    machine, terms = shop.options[option].machine, extras.options[option]
    if terms.idle_setup >= 0 and floor.lanes[machine].free < now:
        return terms.idle_setup
    return changeover(extras, machine, floor.lanes[machine].family, terms.family)


@inline
def work_of(shop: Shop, calendar: Calendar | None, extras: Extras | None, option: int) -> int:
    """An option's duration, compressed only where it would never fit otherwise."""
    duration = shop.options[option].duration
    if extras is not None and calendar is not None:  # noqa: SIM102 (Numba prunes only this form)
        if duration > calendar.hours[shop.options[option].machine].longest:
            return extras.options[option].shortest
    return duration


@inline
def expense(shop: Shop, extras: Extras | None, rule: Priorities, option: int) -> float:
    """What using an option costs wherever it starts, in ticks."""
    duration = shop.options[option].duration
    if extras is None:
        return rule.thrift * duration
    return rule.thrift * duration + rule.price * option_price(extras, option, duration)


@inline
def best_option(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, rule: Priorities, floor: Floor, op: int, now: int
) -> int:
    """The option on which an operation promises to end first, counting queues, prices and hard limits."""
    first, end = np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)
    if end - first == 1:
        return first
    if extras is not None:  # noqa: SIM102
        if floor.limits[op].pinned_option >= 0:
            return floor.limits[op].pinned_option
    best, least = first, np.inf
    for option in range(first, end):
        machine, work = shop.options[option].machine, work_of(shop, calendar, extras, option)
        lane = floor.lanes[machine]
        ready = max(now, lane.free) + np.int64(rule.backlog * lane.backlog) + setup_of(shop, extras, floor, option, now)
        _, done, missed = place_work(calendar, machine, ready if work else now, work)
        score = done + expense(shop, extras, rule, option) + (NEVER if missed else 0)
        if extras is not None:
            score += _surcharge(extras, rule, floor, op, option, machine, now, done)
        if score < least:
            best, least = option, score
    return best


@inline
def fallback_of(shop: Shop, calendar: Calendar | None, extras: Extras | None, op: int, booked: int) -> int:
    """The booked option; or, if its machine may shut before the operation's turn, the one that stays open longest."""
    if calendar is None:
        return booked
    if extras is not None:  # noqa: SIM102
        if extras.operations[op].fixed_start >= 0:
            return booked
    best, latest = booked, _open_until(shop, calendar, extras, booked)
    for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
        if latest < NEVER and shop.options[option].duration and _open_until(shop, calendar, extras, option) > latest:
            best, latest = option, _open_until(shop, calendar, extras, option)
    return best


@inline
def _open_until(shop: Shop, calendar: Calendar, extras: Extras | None, option: int) -> int:
    hours = calendar.hours[shop.options[option].machine]
    return NEVER if work_of(shop, calendar, extras, option) <= hours.longest else hours.steady


@inline
def _surcharge(
    extras: Extras, rule: Priorities, floor: Floor, op: int, option: int, machine: int, now: int, done: int
) -> float:
    limits, booked, work = extras.machines[machine], floor.lanes[machine].booked, extras.options[option].shortest
    charge = rule.price * (limits.on_price * work + (limits.switch_on_price if work and not booked else 0.0))
    if now >= floor.limits[op].alarm:
        charge += 100.0 * (done - now)  # no price is worth a missed deadline
    return charge + (NEVER if booked + work > limits.capacity else 0)
