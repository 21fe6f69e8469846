"""Non-delay dispatching: whenever a machine is free, it starts the waiting operation with the least key.

The times here serve only to make the choices. Those of the resulting plan come from `timing.py`.
"""

import numpy as np

from fastjss.kernels.construct.priorities import (
    DispatchState,
    Priorities,
    best_option,
    fallback_of,
    key_of,
    option_cost_in_ticks,
    setup_of,
    work_of,
)
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_task, place_with_setup, place_work
from fastjss.kernels.core.shop import NEVER, Extras, Shop, changeover
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import inline, kernel
from fastjss.kernels.side.dispatching import (
    SideState,
    arrival_at,
    book_option,
    place_option,
    ready_after_waits,
    trip_to,
)

# Queues up to this length get new keys for every pick, and are searched whole for work that fits before a stop.
# Longer ones get no more effort per pick, so that time stays linear in the size of the shop.
QUEUE_EFFORT = 64


@kernel
def dispatch(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    sides: SideState | None,
    rule: Priorities,
    state: DispatchState,
) -> None:
    """Fill the state's `order`, `option` and `start` by discrete-event simulation. The state must be as new."""
    counts, job_count = state.counts[0], len(shop.jobs)
    for job in range(job_count):
        state.jobs[job].op, state.jobs[job].machine = shop.jobs[job].first, 0
        _add_event(state, shop.jobs[job].release, job)
    for machine in range(shop.machine_count):
        if state.machines[machine].free:  # it is switched on later
            _add_event(state, state.machines[machine].free, job_count + machine)
    if sides is not None:
        _book_pins(shop, calendar, extras, sides, state)
    while counts.events:
        now = counts.now = np.int64(state.events[0].key)
        while counts.events and state.events[0].key <= now:
            item = state.events[0].member
            remove(state.events, np.int64(0), counts.events, np.int64(0))
            counts.events -= 1
            _mark_pending(state, state.jobs[item].machine if item < job_count else item - job_count)
            if item < job_count:
                _advance_job(shop, calendar, extras, sides, rule, state, item)
        if sides is not None:
            _sort_pending(shop, extras, rule, state)
        for number in range(counts.pending):
            _start_next(shop, calendar, extras, sides, rule, state, state.pending[number])
        counts.pending = 0


@inline
def _add_event(state: DispatchState, time: int, item: int) -> None:
    """Schedule a job, or a machine numbered after the jobs, to be looked at."""
    push(state.events, np.int64(0), state.counts[0].events, np.float64(time), item)
    state.counts[0].events += 1


@inline
def _mark_pending(state: DispatchState, machine: int) -> None:
    """Have a machine look at its queue before time moves on."""
    if not state.machines[machine].pending:
        state.machines[machine].pending = True
        state.pending[state.counts[0].pending] = machine
        state.counts[0].pending += 1


@inline
def _book_pins(shop: Shop, calendar: Calendar, extras: Extras, sides: SideState, state: DispatchState) -> None:
    """Set aside the resources of pinned work."""
    for op in state.pins:
        option = state.limits[op].pinned_option
        machine = np.int64(shop.options[option].machine)
        start, end, _ = place_work(calendar, machine, extras.operations[op].fixed_start, shop.options[option].duration)
        book_option(calendar, sides, machine, option, (start, start), (start, end))


@inline
def _sort_pending(shop: Shop, extras: Extras, rule: Priorities, state: DispatchState) -> None:
    """Let the machine with the most urgent work pick first, as it may take a resource that the others need."""
    now = state.counts[0].now
    for number in range(state.counts[0].pending):
        machine, place = state.pending[number], number
        station = state.machines[machine]
        if station.free <= now and station.picks * QUEUE_EFFORT >= station.queued:
            _update_keys(shop, extras, rule, state, machine, now)
        while place and _least_key(state, state.pending[place - 1]) > _least_key(state, machine):
            state.pending[place] = state.pending[place - 1]
            place -= 1
        state.pending[place] = machine


@inline
def _least_key(state: DispatchState, machine: int) -> float:
    return state.queues[state.machines[machine].begin].key if state.machines[machine].queued else np.inf


@inline
def _record(
    shop: Shop, sides: SideState | None, state: DispatchState, job: int, option: int, start: int, end: int
) -> None:
    """Write a job's next operation into the outcome, and wake the jobs that wait for it."""
    op = state.jobs[job].op
    state.order[state.counts[0].placed], state.option[op], state.start[op] = op, option, start
    state.counts[0].placed += 1
    state.jobs[job].op += 1
    if sides is not None:
        sides.end[op], sides.machine[op] = end, shop.options[option].machine
        for row in range(sides.side.operations[op].first_follower, sides.side.operations[op].end_follower):
            follower = sides.side.followers[row].operation
            if sides.waiting[shop.operations[follower].job] == follower:
                sides.waiting[shop.operations[follower].job] = -1
                _add_event(state, end, np.int64(shop.operations[follower].job))


@inline
def _advance_job(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    sides: SideState | None,
    rule: Priorities,
    state: DispatchState,
    job: int,
) -> None:
    """Take a job past its skipped steps to its next queue."""
    progress, now = state.jobs[job], state.counts[0].now
    while progress.op <= shop.jobs[job].last:
        ready = state.hold[progress.op]
        if sides is not None:
            ready = max(ready, ready_after_waits(shop, sides, progress.op))
            if ready >= NEVER:
                sides.waiting[job] = progress.op
                return
        if ready > now:
            _add_event(state, ready, job)
            return
        progress.since, progress.option = now, best_option(shop, calendar, extras, sides, rule, state, progress.op)
        if shop.options[progress.option].duration:
            progress.fallback = fallback_of(shop, calendar, extras, progress.op, progress.option)
            _enqueue(shop, extras, sides, rule, state, progress, now)
            return
        _record(shop, sides, state, job, progress.option, now, now)


@inline
def _enqueue(
    shop: Shop,
    extras: Extras | None,
    sides: SideState | None,
    rule: Priorities,
    state: DispatchState,
    progress: np.record,
    now: int,
) -> None:
    """Queue an operation for its assigned option and any that is no worse: the first machine to pick it wins."""
    op, booked, chosen = progress.op, progress.option, shop.options[progress.option]
    state.machines[chosen.machine].backlog += chosen.duration
    state.machines[chosen.machine].booked += chosen.duration
    for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
        if option in (booked, progress.fallback) or _is_no_worse(shop, extras, sides, rule, state, option, booked):
            machine = np.int64(shop.options[option].machine)
            station = state.machines[machine]
            push(state.queues, station.begin, station.queued, key_of(shop, extras, rule, state, option, now), option)
            station.queued += 1
            _mark_pending(state, machine)


@inline
def _is_no_worse(
    shop: Shop,
    extras: Extras | None,
    sides: SideState | None,
    rule: Priorities,
    state: DispatchState,
    option: int,
    booked: int,
) -> bool:
    """Whether an option is as quick, near and cheap as the assigned one, and needs no capacity or switching on."""
    if not 0 < shop.options[option].duration <= shop.options[booked].duration:
        return False
    if extras is None:
        return True
    if sides is not None:
        op = np.int64(state.owner[option])
        if trip_to(shop, sides, op, option) > trip_to(shop, sides, op, booked):
            return False
    machine = shop.options[option].machine
    limits = extras.machines[machine]
    if limits.capacity < NEVER or (limits.switch_on_price > 0 and not state.machines[machine].booked):
        return False
    pinned = state.limits[state.owner[option]].pinned_option >= 0
    return not pinned and option_cost_in_ticks(shop, extras, rule, option) <= option_cost_in_ticks(
        shop, extras, rule, booked
    )


@inline
def _start_next(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    sides: SideState | None,
    rule: Priorities,
    state: DispatchState,
    machine: int,
) -> None:
    """Let a machine start its next operation, if it is free and has one that can start."""
    station, now = state.machines[machine], state.counts[0].now
    station.pending = False
    if station.free > now:
        return
    if station.picks * QUEUE_EFFORT >= station.queued and (len(rule.slope) or rule.next_queue or extras is not None):
        _update_keys(shop, extras, rule, state, machine, now)
    while station.queued and state.start[state.owner[state.queues[station.begin].member]] >= 0:
        remove(state.queues, station.begin, station.queued, np.int64(0))
        station.queued -= 1
    if not station.queued:
        return
    place, start, end = _pick(shop, calendar, extras, sides, state, machine, now)
    if place >= 0:
        option = state.queues[station.begin + place].member
        remove(state.queues, station.begin, station.queued, place)
        station.queued, station.picks = station.queued - 1, station.picks + 1
        if sides is not None:
            _book(shop, calendar, extras, sides, state, option, (start, end))
        _start(shop, extras, sides, state, option, start, end)
    elif start < NEVER and not now < station.wake <= start:
        station.wake = start
        _add_event(state, start, len(shop.jobs) + machine)


@inline
def _update_keys(
    shop: Shop, extras: Extras | None, rule: Priorities, state: DispatchState, machine: int, now: int
) -> None:
    """Rebuild a machine's queue with the keys of this moment, dropping what other machines have taken."""
    station, kept = state.machines[machine], np.int64(0)
    for place in range(station.queued):
        option = state.queues[station.begin + place].member
        if state.start[state.owner[option]] < 0:
            push(state.queues, station.begin, kept, key_of(shop, extras, rule, state, option, now), option)
            kept += 1
    station.queued, station.picks = kept, 0


@inline
def _pick(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    sides: SideState | None,
    state: DispatchState,
    machine: int,
    now: int,
) -> tuple[int, int, int]:
    """(Place in the queue, start, end) of the best work that nothing holds up; or -1 and when to look again."""
    station = state.machines[machine]
    if calendar is None:
        start, end, _ = place_work(calendar, machine, now, shop.options[state.queues[station.begin].member].duration)
        return 0, start, end
    best, best_start, best_end = -1, NEVER, NEVER
    for place in range(station.queued):
        if place >= QUEUE_EFFORT and best_start < NEVER:
            break
        entry = state.queues[station.begin + place]
        beaten = best >= 0 and entry.key >= state.queues[station.begin + best].key
        if beaten or state.start[state.owner[entry.member]] >= 0:
            continue
        start, end, held_up = _fit(shop, calendar, extras, sides, state, entry.member, now)
        if not held_up:
            best, best_start, best_end = place, start, end
            if place == 0:
                break
        elif best < 0:
            best_start = min(best_start, start)
    return best, best_start, best_end


@inline
def _fit(
    shop: Shop,
    calendar: Calendar,
    extras: Extras | None,
    sides: SideState | None,
    state: DispatchState,
    option: int,
    now: int,
) -> tuple[int, int, bool]:
    """(Start, end, whether downtime, a pin or a side constraint holds it up) for an option as its machine's next."""
    machine, work = np.int64(shop.options[option].machine), work_of(shop, calendar, extras, option)
    if extras is None:
        start, end, missed = place_work(calendar, machine, now, work)
        if missed and state.jobs[shop.operations[state.owner[option]].job].fallback != option:
            return NEVER, NEVER, True  # shut for good: leave it to the fallback
        return start, end, start > now
    if extras.operations[state.owner[option]].fixed_start >= 0:
        start, end, _ = place_work(calendar, machine, now, work)
        return start, end, False
    station, setup = state.machines[machine], setup_of(shop, extras, state, option, now)
    free, slot = max(station.free, extras.now), station.slot
    while True:
        if sides is None:
            start, end, missed = place_with_setup(calendar, machine, now, free, setup, work)[2:]
        if sides is not None:
            ready = max(now, arrival_at(shop, sides, np.int64(state.owner[option]), option))
            start, end, missed = place_option(calendar, sides, machine, option, (ready, free), (setup, work))[2:]
        if slot == extras.machines[machine].end_task or end <= state.slots[slot].trigger:
            break
        free, slot = place_task(calendar, extras.tasks[state.slots[slot].task], free)[1], slot + 1
    if missed and state.jobs[shop.operations[state.owner[option]].job].fallback != option:
        return NEVER, NEVER, True
    pin = _pin_in_the_way(extras, state, machine, option, now, end)
    return (pin + 1, end, True) if pin >= 0 else (start, end, start > max(now, station.free + setup))


@inline
def _pin_in_the_way(extras: Extras, state: DispatchState, machine: int, option: int, now: int, end: int) -> int:
    """The start of the machine's next pinned operation if work until `end` would delay it, or else -1."""
    station = state.machines[machine]
    while station.pin < station.end_pin:
        pinned = state.pins[station.pin]
        pin = extras.operations[pinned].fixed_start
        if pin >= now and state.start[pinned] < 0:
            family = extras.options[state.limits[pinned].pinned_option].family
            return pin if end + changeover(extras, machine, extras.options[option].family, family) > pin else -1
        station.pin += 1
    return -1


@inline
def _book(
    shop: Shop,
    calendar: Calendar,
    extras: Extras,
    sides: SideState,
    state: DispatchState,
    option: int,
    work: tuple[int, int],
) -> None:
    """Take the resources of an option that starts now, and of its setup. Those of pinned work are taken already."""
    if extras.operations[state.owner[option]].fixed_start < 0:
        machine, setup = (
            np.int64(shop.options[option].machine),
            setup_of(shop, extras, state, option, state.counts[0].now),
        )
        free = max(state.machines[machine].free, extras.now)
        placed = place_option(calendar, sides, machine, option, (free, free), (setup, np.int64(0)))
        book_option(calendar, sides, machine, option, (placed[0], placed[1]), work)


@inline
def _start(
    shop: Shop, extras: Extras | None, sides: SideState | None, state: DispatchState, option: int, start: int, end: int
) -> None:
    """Start an option, and bring its machine and its job up to date."""
    job, machine = np.int64(shop.operations[state.owner[option]].job), shop.options[option].machine
    station, booked = state.machines[machine], shop.options[state.jobs[job].option]
    state.machines[booked.machine].backlog -= booked.duration
    station.free, state.jobs[job].machine = end, machine
    if extras is not None:
        state.machines[booked.machine].booked -= booked.duration
        station.booked += shop.options[option].duration
        station.family = extras.options[option].family
        while station.slot < extras.machines[machine].end_task and end > state.slots[station.slot].trigger:
            station.slot += 1
    _record(shop, sides, state, job, option, start, end)
    _add_event(state, end, job)
