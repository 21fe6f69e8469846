"""Non-delay dispatching: whenever a machine is free, it starts the waiting operation with the least key.

The times here serve only to make the choices. Those of the resulting plan come from `timing.py`.
"""

import numpy as np

from fastjss.kernels.construct.priorities import (
    Floor,
    Priorities,
    best_option,
    expense,
    fallback_of,
    key_of,
    setup_of,
    work_of,
)
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Extras, Shop, changeover
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import inline, kernel

# Queues up to this length are ranked afresh for every pick, and searched whole for work that fits before a stop.
# Longer ones get as much effort per pick, so that time stays linear in the size of the shop.
REACH = 64


@kernel
def dispatch(shop: Shop, calendar: Calendar | None, extras: Extras | None, rule: Priorities, floor: Floor) -> None:
    """Fill the floor's `order`, `option` and `start`. Its lanes, tally and starts must be as new."""
    tally, job_count = floor.tally[0], len(shop.jobs)
    for job in range(job_count):
        floor.tickets[job].op, floor.tickets[job].machine = shop.jobs[job].first, 0
        _post(floor, shop.jobs[job].release, job)
    for machine in range(shop.machine_count):
        if floor.lanes[machine].free:  # it is switched on later
            _post(floor, floor.lanes[machine].free, job_count + machine)
    while tally.events:
        now = np.int64(floor.events[0].key)
        while tally.events and floor.events[0].key <= now:
            item = floor.events[0].member
            remove(floor.events, np.int64(0), tally.events, np.int64(0))
            tally.events -= 1
            _call(floor, floor.tickets[item].machine if item < job_count else item - job_count)
            if item < job_count:
                _move_on(shop, calendar, extras, rule, floor, item, now)
        for call in range(tally.calls):
            _serve(shop, calendar, extras, rule, floor, floor.calls[call], now)
        tally.calls = 0


@inline
def _post(floor: Floor, time: int, item: int) -> None:
    push(floor.events, np.int64(0), floor.tally[0].events, np.float64(time), item)
    floor.tally[0].events += 1


@inline
def _call(floor: Floor, machine: int) -> None:
    if not floor.lanes[machine].called:
        floor.lanes[machine].called = True
        floor.calls[floor.tally[0].calls] = machine
        floor.tally[0].calls += 1


@inline
def _place(floor: Floor, job: int, option: int, start: int) -> None:
    op = floor.tickets[job].op
    floor.order[floor.tally[0].placed], floor.option[op], floor.start[op] = op, option, start
    floor.tally[0].placed += 1
    floor.tickets[job].op += 1


@inline
def _move_on(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, rule: Priorities, floor: Floor, job: int, now: int
) -> None:
    """Take a job past its skipped steps to its next queue."""
    ticket = floor.tickets[job]
    while ticket.op <= shop.jobs[job].last:
        if floor.hold[ticket.op] > now:
            _post(floor, floor.hold[ticket.op], job)
            return
        ticket.since, ticket.option = now, best_option(shop, calendar, extras, rule, floor, ticket.op, now)
        if shop.options[ticket.option].duration:
            ticket.fallback = fallback_of(shop, calendar, extras, ticket.op, ticket.option)
            _enqueue(shop, extras, rule, floor, ticket, now)
            return
        _place(floor, job, ticket.option, now)


@inline
def _enqueue(shop: Shop, extras: Extras | None, rule: Priorities, floor: Floor, ticket: np.record, now: int) -> None:
    """Queue an operation for the booked option, and for any that is no dearer: the first machine to pick it wins."""
    op, booked, chosen = ticket.op, ticket.option, shop.options[ticket.option]
    floor.lanes[chosen.machine].backlog += chosen.duration
    floor.lanes[chosen.machine].booked += chosen.duration
    for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
        if option in (booked, ticket.fallback) or _as_good(shop, extras, rule, floor, option, booked):
            machine = np.int64(shop.options[option].machine)
            lane = floor.lanes[machine]
            push(floor.queues, lane.begin, lane.queued, key_of(shop, extras, rule, floor, option, now), option)
            lane.queued += 1
            _call(floor, machine)


@inline
def _as_good(shop: Shop, extras: Extras | None, rule: Priorities, floor: Floor, option: int, booked: int) -> bool:
    if not 0 < shop.options[option].duration <= shop.options[booked].duration:
        return False
    if extras is None:
        return True
    machine = shop.options[option].machine
    limits = extras.machines[machine]
    if limits.capacity < NEVER or (limits.switch_on_price > 0 and not floor.lanes[machine].booked):
        return False
    pinned = floor.limits[floor.owner[option]].pinned_option >= 0
    return not pinned and expense(shop, extras, rule, option) <= expense(shop, extras, rule, booked)


@inline
def _serve(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, rule: Priorities, floor: Floor, machine: int, now: int
) -> None:
    """Let a machine start its next operation, if it is free and has one that can start."""
    lane = floor.lanes[machine]
    lane.called = False
    if lane.free > now:
        return
    if lane.stale * REACH >= lane.queued and (len(rule.slope) or rule.crowding or extras is not None):
        _rank_afresh(shop, extras, rule, floor, machine, now)
    while lane.queued and floor.start[floor.owner[floor.queues[lane.begin].member]] >= 0:
        remove(floor.queues, lane.begin, lane.queued, np.int64(0))
        lane.queued -= 1
    if not lane.queued:
        return
    place, start, end = _pick(shop, calendar, extras, floor, machine, now)
    if place >= 0:
        option = floor.queues[lane.begin + place].member
        remove(floor.queues, lane.begin, lane.queued, place)
        lane.queued, lane.stale = lane.queued - 1, lane.stale + 1
        _start(shop, extras, floor, option, start, end)
    elif start < NEVER and not now < lane.wake <= start:
        lane.wake = start
        _post(floor, start, len(shop.jobs) + machine)


@inline
def _rank_afresh(shop: Shop, extras: Extras | None, rule: Priorities, floor: Floor, machine: int, now: int) -> None:
    lane, kept = floor.lanes[machine], np.int64(0)
    for place in range(lane.queued):
        option = floor.queues[lane.begin + place].member
        if floor.start[floor.owner[option]] < 0:
            push(floor.queues, lane.begin, kept, key_of(shop, extras, rule, floor, option, now), option)
            kept += 1
    lane.queued, lane.stale = kept, 0


@inline
def _pick(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, floor: Floor, machine: int, now: int
) -> tuple[int, int, int]:
    """(Place in the queue, start, end) of the best work that nothing holds up; or -1 and when to look again."""
    lane = floor.lanes[machine]
    if calendar is None:
        return 0, now, now + shop.options[floor.queues[lane.begin].member].duration
    best, best_start, best_end = -1, NEVER, NEVER
    for place in range(lane.queued):
        if place >= REACH and best_start < NEVER:
            break
        entry = floor.queues[lane.begin + place]
        beaten = best >= 0 and entry.key >= floor.queues[lane.begin + best].key
        if beaten or floor.start[floor.owner[entry.member]] >= 0:
            continue
        start, end, held_up = _fit(shop, calendar, extras, floor, entry.member, now)
        if not held_up:
            best, best_start, best_end = place, start, end
            if place == 0:
                break
        elif best < 0:
            best_start = min(best_start, start)
    return best, best_start, best_end


@inline
def _fit(
    shop: Shop, calendar: Calendar, extras: Extras | None, floor: Floor, option: int, now: int
) -> tuple[int, int, bool]:
    """(Start, end, whether downtime or a pin holds it up) for an option as its machine's next."""
    machine, work = np.int64(shop.options[option].machine), work_of(shop, calendar, extras, option)
    if extras is None:
        start, end, missed = place_work(calendar, machine, now, work)
        if missed and floor.tickets[shop.operations[floor.owner[option]].job].fallback != option:
            return NEVER, NEVER, True  # shut for good: leave it to the fallback
        return start, end, start > now
    if extras.operations[floor.owner[option]].fixed_start >= 0:
        start, end, _ = place_work(calendar, machine, now, work)
        return start, end, False
    lane, setup = floor.lanes[machine], setup_of(shop, extras, floor, option, now)
    free, slot = max(lane.free, extras.now), lane.slot
    while True:
        start, end, missed = place_work(
            calendar, machine, max(place_work(calendar, machine, free, setup)[1], now), work
        )
        if slot == extras.machines[machine].end_task or end <= floor.slots[slot].trigger:
            break
        task = extras.tasks[floor.slots[slot].task]
        free, slot = place_work(calendar, machine, max(free, task.earliest), task.duration)[1], slot + 1
    if missed and floor.tickets[shop.operations[floor.owner[option]].job].fallback != option:
        return NEVER, NEVER, True
    pin = _pin_in_the_way(extras, floor, machine, option, now, end)
    return (pin + 1, end, True) if pin >= 0 else (start, end, start > max(now, lane.free + setup))


@inline
def _pin_in_the_way(extras: Extras, floor: Floor, machine: int, option: int, now: int, end: int) -> int:
    """The start of the machine's next pinned operation if work until `end` would delay it, or else -1."""
    lane = floor.lanes[machine]
    while lane.pin < lane.end_pin:
        pinned = floor.pins[lane.pin]
        pin = extras.operations[pinned].fixed_start
        if pin >= now and floor.start[pinned] < 0:
            family = extras.options[floor.limits[pinned].pinned_option].family
            return pin if end + changeover(extras, machine, extras.options[option].family, family) > pin else -1
        lane.pin += 1
    return -1


@inline
def _start(shop: Shop, extras: Extras | None, floor: Floor, option: int, start: int, end: int) -> None:
    job, machine = np.int64(shop.operations[floor.owner[option]].job), shop.options[option].machine
    lane, booked = floor.lanes[machine], shop.options[floor.tickets[job].option]
    floor.lanes[booked.machine].backlog -= booked.duration
    lane.free, floor.tickets[job].machine = end, machine
    if extras is not None:
        floor.lanes[booked.machine].booked -= booked.duration
        lane.booked += shop.options[option].duration
        lane.family = extras.options[option].family
        while lane.slot < extras.machines[machine].end_task and end > floor.slots[lane.slot].trigger:
            lane.slot += 1
    _place(floor, job, option, start)
    _post(floor, end, job)
