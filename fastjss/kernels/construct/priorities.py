"""The state of a dispatching pass, the keys of waiting operations, and the choice among alternative machines."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.objective import option_cost
from fastjss.kernels.core.placement import place_work, ready_time
from fastjss.kernels.core.shop import NEVER, Extras, Shop, Time, changeover
from fastjss.kernels.runtime.jit import Array, inline, record
from fastjss.kernels.side.dispatching import SideState, arrival_at, is_too_far, place_option

_NONE = np.empty(0)
_URGENT = -1e200  # the key of urgent work; divided by a time, it is still below the key of any rule
_URGENT_DELAY_WEIGHT = 100.0  # in choosing a machine for urgent work, so that no price outweighs a missed deadline


class Priorities(NamedTuple):
    """A dispatching rule as numbers. The waiting option with the least key starts first.

    key = base + slope * max(pivot - now, least_gap)
          + arrival * (the time it joined the queue)
          + setup * (its changeover)
          + next_queue * min(work waiting at the job's next machine when it gets there, next_queue_limit)
    """

    base: Array  # (options,)
    slope: Array = _NONE  # (options,), or empty if keys do not change with time
    pivot: Array = _NONE  # like `slope`, in ticks
    least_gap: float = 0.0
    arrival: float = 0.0
    setup: float = 0.0
    next_queue: float = 0.0
    next_queue_limit: float = 0.0
    # An operation is assigned to the machine with the least sum of its end there and of these terms:
    backlog_weight: float = 0.5  # the share of the machine's queue that is expected to go first
    duration_weight: float = 1.0  # of its own duration there
    ticks_per_price: float = 0.0  # of the option's price


MACHINE_STATE = record(
    begin=np.int64,  # where its heap begins in `DispatchState.queues`
    queued=np.int64,  # the size of that heap
    free=Time,  # when its last operation ends
    backlog=Time,  # the work that is assigned to it and still waits
    picks=np.int64,  # since the keys in its queue were last updated
    wake=Time,  # when it is next looked at, if downtime or a pin holds up its whole queue
    pending=np.bool_,  # whether it is in `DispatchState.pending`
    booked=Time,  # all the work that is assigned to it; this and the rest are kept only with `Extras`
    family=np.int64,  # that it is set up for
    slot=np.int64,  # its next maintenance task, in `DispatchState.slots`
    pin=np.int64,  # its pins still to come are `pin` to `end_pin` - 1 of `DispatchState.pins`
    end_pin=np.int64,
)
JOB_STATE = record(
    op=np.int64,  # its next operation
    since=Time,  # when that joined a queue
    option=np.int64,  # that it is assigned to
    fallback=np.int64,  # the option that must take it if the other machines shut for good
    machine=np.int64,  # that it was last on
)
# The rows in use of `events`, `pending` and `order`, and the time that the simulation has reached.
COUNTS = record(events=np.int64, pending=np.int64, placed=np.int64, now=Time)
LIMIT = record(
    latest=Time,  # the last start that keeps the job's deadline or next pin; NEVER if it has none
    urgent_from=Time,  # from then on it goes before all other work
    pinned_option=np.int64,  # the option that is kept free for its pin, or -1
)


class DispatchState(NamedTuple):
    """One thread's memory for a dispatching pass, and the outcome."""

    machines: Array  # (machines,) of MACHINE_STATE
    jobs: Array  # (jobs,) of JOB_STATE
    counts: Array  # (1,) of COUNTS
    queues: Array  # (options,) a heap of options by key for each machine
    events: Array  # a heap by time, of jobs that become ready and of machines (numbered after the jobs) that wake
    pending: Array  # (machines,) those to look at before time moves on
    owner: Array  # by option: its operation
    hold: Array  # by operation: it joins no queue sooner
    order: Array  # (operations,) in the order in which they start
    option: Array  # by operation
    start: Array  # by operation; -1 until it is placed
    limits: Array  # (operations,) of LIMIT; this and the rest are empty without `Extras`
    pins: Array  # the pinned operations, by machine and time
    slots: Array  # (tasks,) of SLOT


@inline
def key_of(shop: Shop, extras: Extras | None, rule: Priorities, state: DispatchState, option: int, now: int) -> float:
    """A waiting option's key at this moment."""
    key, op = rule.base[option], state.owner[option]
    if len(rule.slope):
        key += rule.slope[option] * max(rule.pivot[option] - now, rule.least_gap)
    if rule.arrival:
        key += rule.arrival * state.jobs[shop.operations[op].job].since
    if rule.next_queue:
        key += rule.next_queue * _work_in_next_queue(
            shop, state, op, now + shop.options[option].duration, rule.next_queue_limit
        )
    if extras is not None:
        if extras.operations[op].fixed_start >= 0:
            return -np.inf
        if now >= state.limits[op].urgent_from:
            return _URGENT / (1 + max(state.limits[op].latest, 0))
        key += rule.setup * setup_of(shop, extras, state, option, now)
    return key


@inline
def _work_in_next_queue(shop: Shop, state: DispatchState, op: int, end: int, limit: float) -> float:
    """How long the job would wait at its next machine if this operation ended at `end`; at most `limit`."""
    if op == shop.jobs[shop.operations[op].job].last:
        return limit
    station = state.machines[shop.options[shop.operations[op + 1].first_option].machine]
    return min(max(station.free + station.backlog - end, 0), limit)


@inline
def setup_of(shop: Shop, extras: Extras | None, state: DispatchState, option: int, now: int) -> int:
    """The setup that an option would need as its machine's next."""
    if extras is None:
        return 0
    machine, terms = shop.options[option].machine, extras.options[option]
    if terms.idle_setup >= 0 and state.machines[machine].free < now:
        return terms.idle_setup
    return changeover(extras, machine, state.machines[machine].family, terms.family)


@inline
def work_of(shop: Shop, calendar: Calendar | None, extras: Extras | None, option: int) -> int:
    """An option's duration, compressed only where it would never fit otherwise."""
    duration = shop.options[option].duration
    if extras is not None and calendar is not None:  # noqa: SIM102 (Numba prunes only this form)
        if duration > calendar.hours[shop.options[option].machine].longest:
            return extras.options[option].shortest
    return duration


@inline
def option_cost_in_ticks(shop: Shop, extras: Extras | None, rule: Priorities, option: int) -> float:
    """What using an option costs wherever it starts, in ticks."""
    duration = shop.options[option].duration
    if extras is None:
        return rule.duration_weight * duration
    cost = option_cost(extras.options[option], duration, extras.scale)
    return rule.duration_weight * duration + rule.ticks_per_price * cost


@inline
def best_option(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    sides: SideState | None,
    rule: Priorities,
    state: DispatchState,
    op: int,
) -> int:
    """The option on which an operation promises to end first, counting queues, prices and hard limits."""
    first, end = np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)
    if end - first == 1:
        return first
    if extras is not None:  # noqa: SIM102
        if state.limits[op].pinned_option >= 0:
            return state.limits[op].pinned_option
    best, least, now = first, np.inf, state.counts[0].now
    for option in range(first, end):
        machine, work = shop.options[option].machine, work_of(shop, calendar, extras, option)
        station = state.machines[machine]
        ready = (
            ready_time(now, station.free)
            + np.int64(rule.backlog_weight * station.backlog)
            + setup_of(shop, extras, state, option, now)
        )
        _, done, missed = place_work(calendar, machine, ready if work else now, work)
        if sides is not None:
            free = max(now, arrival_at(shop, sides, op, option)), ready if work else now
            _, _, _, done, missed = place_option(calendar, sides, machine, option, free, (0, work))
            missed += is_too_far(shop, sides, op, option)
        score = done + option_cost_in_ticks(shop, extras, rule, option) + (NEVER if missed else 0)
        if extras is not None:
            score += _machine_charge(extras, rule, state, option, machine)
            if now >= state.limits[op].urgent_from:
                score += _URGENT_DELAY_WEIGHT * (done - now)
        if score < least:
            best, least = option, score
    return best


@inline
def fallback_of(shop: Shop, calendar: Calendar | None, extras: Extras | None, op: int, booked: int) -> int:
    """The assigned option; or, if its machine may shut before the operation's turn, the one that stays open longest."""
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
    """The time after which the option no longer fits its machine's calendar, or NEVER."""
    hours = calendar.hours[shop.options[option].machine]
    return NEVER if work_of(shop, calendar, extras, option) <= hours.longest else hours.steady


@inline
def _machine_charge(extras: Extras, rule: Priorities, state: DispatchState, option: int, machine: int) -> float:
    """The machine's running and switch-on costs in ticks, and NEVER more if the work exceeds its capacity."""
    limits, booked = extras.machines[machine], state.machines[machine].booked
    work = extras.options[option].shortest
    price = limits.on_price * work + (limits.switch_on_price if work and not booked else 0.0)
    return rule.ticks_per_price * price + (NEVER if booked + work > limits.capacity else 0)
