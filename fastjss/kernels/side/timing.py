"""The times and the cost of a plan with side constraints, in the manner of `core/timing.py`.

Operations are placed in the plan's order: each after the one before it on its machine, at the first time at which its
resources are free. Under `max_wait` or blocking, an operation can hold up one that is placed already. That one is then
lifted to a later time, and the timing goes back to it. Lifts that chase each other end as a violation.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, open_time
from fastjss.kernels.core.graph import Graph, load
from fastjss.kernels.core.objective import job_cost
from fastjss.kernels.core.placement import latest_start, place_work
from fastjss.kernels.core.shop import NEVER, Extras, Index, Plan, Shop, Time, changeover
from fastjss.kernels.core.timing import (
    add_idle,
    allowed_from,
    charge_operation,
    close_machine,
    do_maintenance,
    graph_peak_cost,
    place_idle_setup,
    split_the_wait,
    violation_for,
)
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.side.profile import (
    Profile,
    book,
    clear_profile,
    larger_profile,
    new_profile,
    next_chance,
    place_with_needs,
    setup_needs,
    work_needs,
)
from fastjss.kernels.side.records import Side, transport_time

# An operation's `origin` is the lifted operation from which a path without slack leads to it, or -1. A lift that comes
# back to its own origin closes a positive cycle, as in the Bellman-Ford algorithm's graph of parents.
LIFT = record(
    start=Time,  # it starts no sooner, for the `max_wait` of its job's next operation
    unblocked=Time,  # nothing of it begins sooner, as the job before it still holds the machine
    begins=Time,  # when the first of its maintenance, setup and work does begin
    start_source=np.int32,  # the origins of the operations that set `start` and `unblocked`
    unblocked_source=np.int32,
    origin=np.int32,
    parent=np.int32,  # if it is its own origin: the source of the lift that decides its start
    hopeless=np.bool_,  # it lifts nothing any more
)

Parts = tuple[Shop, Calendar, Extras]

HOPELESS = 1 << 60  # the violation of a plan whose timing was given up

_MOST_LIFTS = 100  # without getting further in the order; each passes at least one stop or booking
_MOST_PARENTS = 32  # followed in search of a cycle
_IDLE_SETUP_TRIES = 100  # bookings and absences to pass in search of room for an idle setup and its operation


class Timing(NamedTuple):
    """One thread's memory for timing plans of a shop with side constraints."""

    side: Side
    graph: Graph
    profile: Profile
    lifts: Array  # (operations + machines,) of LIFT; a machine's row is for the maintenance after its last operation
    pins: Array  # the pinned operations, by start


def new_timing(extras: Extras, side: Side, graph: Graph) -> Timing:
    """Room for timing any plan in this graph."""
    fixed = extras.operations["fixed_start"]
    pins = np.flatnonzero(fixed >= 0)
    lifts = np.zeros(len(fixed) + len(extras.machines), LIFT)
    return Timing(side, graph, new_profile(side), lifts, pins[np.argsort(fixed[pins])].astype(Index))


def with_more_room(timing: Timing) -> Timing:
    """The timing with a larger profile, after its own has overflowed."""
    return timing._replace(profile=larger_profile(timing.profile))


@kernel
def time_side_plan(parts: Parts, timing: Timing, plan: Plan, gives_up: bool) -> tuple[int, float]:
    """`time_list`, for Python."""
    shop, calendar, extras = by_reference(parts[0]), by_reference(parts[1]), by_reference(parts[2])
    return time_list(shop, calendar, extras, by_reference(timing), by_reference(plan), gives_up)


@subroutine
def time_list(
    shop: Shop, calendar: Calendar, extras: Extras, timing: Timing, plan: Plan, gives_up: bool
) -> tuple[int, float]:
    """Load a plan and time it. Returns (violation, cost); with `gives_up`, HOPELESS once lifts chase each other."""
    graph, count = timing.graph, len(plan.order)
    load(shop, extras, graph, plan)
    violation = begin_timing(calendar, extras, timing)
    position = reached = lifts = np.int64(0)
    while position < count:
        op = np.int64(graph.order[position])
        time_operation(shop, calendar, extras, timing, op, 0 if extras.no_waiting else plan.setup_hold[op])
        if timing.side.has_max_lags:
            timing.lifts[op].hopeless |= lifts >= _MOST_LIFTS
            lifted = _hold_up_earlier_work(calendar, extras, timing, op)
            if lifted >= 0:
                while position > graph.nodes[lifted].position:
                    position -= 1
                    book_operation(calendar, extras, timing, np.int64(graph.order[position]), np.int64(-1))
                lifts += 1
                continue
            if gives_up and timing.lifts[op].hopeless:
                return HOPELESS, np.inf
        book_operation(calendar, extras, timing, op, np.int64(1))
        position += 1
        if position > reached:
            reached, lifts = position, 0
    closing_violation, cost = finish_timing(shop, calendar, extras, timing)
    return HOPELESS if timing.profile.overflowed[0] else violation + closing_violation, cost


@inline
def start_to_end_at(calendar: Calendar, machine: int, end: int, work: int) -> int:
    """The first time from which `work` ends no sooner than `end`."""
    return latest_start(calendar, machine, end - 1, work) + 1


@inline
def begin_timing(calendar: Calendar, extras: Extras, timing: Timing) -> int:
    """Forget the last plan, and book the pinned work, which no other may crowd out. Returns a violation."""
    side, graph, profile, violation = timing.side, timing.graph, timing.profile, 0
    clear_profile(profile)
    for task in range(len(graph.task_times)):
        graph.task_times[task, 0] = -1
    if side.has_max_lags:
        for lift in timing.lifts:
            lift.start = lift.unblocked = 0
            lift.origin = lift.parent = -1
            lift.hopeless = False
    for op in timing.pins:
        node = graph.nodes[op]
        start, end, _ = place_work(calendar, node.machine, extras.operations[op].fixed_start, node.duration)
        needs = work_needs(side, node.option)
        if next_chance(calendar, side, profile, np.int64(node.machine), needs, start, end) > start:
            violation += violation_for(extras, node.duration)
        book(calendar, side, profile, np.int64(node.machine), needs, (start, end), np.int64(1))
    return violation


@subroutine
def finish_timing(shop: Shop, calendar: Calendar, extras: Extras, timing: Timing) -> tuple[int, float]:
    """Close the machines, and add up the violation and the cost."""
    graph, count = timing.graph, len(timing.graph.order)
    for machine in range(shop.machine_count):
        ring, rules = count + machine, extras.machines[machine]
        detail = graph.details[ring]
        detail.cost = 0.0
        detail.violation = detail.idle = detail.idle_count = 0
        for slot in range(graph.details[graph.nodes[ring].before].next_slot, rules.end_task):
            graph.slots[slot].hold = max(graph.slots[slot].hold, timing.lifts[ring].unblocked)
        close_machine(calendar, extras, graph, machine)
    violation, cost = 0, graph_peak_cost(shop, graph)
    for node in range(count + shop.machine_count):
        violation, cost = violation + graph.details[node].violation, cost + graph.details[node].cost
    for job in shop.jobs:
        cost += job_cost(job, graph.nodes[job.last].end)
    return violation, cost


@inline
def time_operation(shop: Shop, calendar: Calendar, extras: Extras, timing: Timing, op: int, setup_hold: int) -> None:
    """Find when the job and its parts are there, place the operation, and charge for it. Books nothing."""
    side, graph, lift = timing.side, timing.graph, timing.lifts[op]
    node, detail, rules = graph.nodes[op], graph.details[op], side.operations[op]
    detail.cost = 0.0
    detail.violation = detail.idle = detail.idle_count = 0
    ready, source = graph.nodes[node.job_prev].end, np.int64(-1)
    if node.job_prev < len(graph.order):
        source = np.int64(node.job_prev)
        ready += rules.min_wait + transport_time(side, graph.nodes[source].machine, node.machine)
    for row in range(rules.first_link, rules.end_link):
        link = side.links[row]
        if graph.nodes[link.operation].position > node.position:
            detail.violation += violation_for(extras, 1)
        elif graph.nodes[link.operation].end + link.min_wait > ready:
            ready, source = graph.nodes[link.operation].end + link.min_wait, np.int64(link.operation)
    allowed = max(ready, allowed_from(extras, node, op), lift.start)
    if node.duration:
        _place_on_machine(calendar, extras, timing, op, allowed, setup_hold)
    else:
        node.start = node.end = detail.setup_start = detail.setup_end = allowed
    charge_operation(shop, extras, graph, op)
    if side.has_max_lags:
        _trace_origin(extras, timing, op, source if node.start == ready else -1)


@inline
def _place_on_machine(calendar: Calendar, extras: Extras, timing: Timing, op: int, ready: int, setup_hold: int) -> None:
    """Put an operation on its machine, after the maintenance that it would otherwise hold up."""
    side, graph, profile, lift = timing.side, timing.graph, timing.profile, timing.lifts[op]
    node, detail = graph.nodes[op], graph.details[op]
    machine, previous = np.int64(node.machine), graph.details[node.before]
    rules, idle_setup = extras.machines[machine], extras.options[node.option].idle_setup
    free, slot, idled = graph.nodes[node.before].end, np.int64(previous.next_slot), False
    change, pin = changeover(extras, machine, previous.family, detail.family), extras.operations[op].fixed_start
    opens = max(0 if 0 <= pin < extras.now else extras.now, lift.unblocked)
    for_setup, needs = setup_needs(side, node.option), work_needs(side, node.option) if pin < 0 else (0, 0)
    stays = node.before == node.job_prev and side.machines[machine].blocking  # so nothing may come between
    lift.begins = NEVER
    while True:
        setup, violation = change, 0
        setup_start = setup_end = max(free, opens)
        if setup:
            begin = max(setup_start, setup_hold)
            setup_start, setup_end, violation = place_with_needs(
                calendar, side, profile, machine, for_setup, begin, setup
            )
        begin = max(ready, setup_end)
        start, end, missed = place_with_needs(calendar, side, profile, machine, needs, begin, node.duration)
        violation += missed
        if idle_setup >= 0:
            waits = open_time(calendar, machine, free, setup_start) or open_time(calendar, machine, setup_end, start)
            if idled or waits or detail.rest:
                setup, rested = idle_setup, free if idled else place_work(calendar, machine, free, 1)[1]
                fitted = _place_idle_setup(calendar, timing, node, needs, max(rested, opens), ready, setup)
                setup_start, setup_end, start, end, violation = fitted
        if slot == rules.end_task or end <= graph.slots[slot].trigger or stays:
            break
        chosen, spare_until = graph.slots[slot], ready - change if idle_setup < 0 else 0
        hold, chosen.hold = chosen.hold, max(chosen.hold, lift.unblocked)
        free, waited = do_maintenance(calendar, extras, graph, detail, slot, free, spare_until)
        chosen.hold, lift.begins = hold, min(lift.begins, graph.task_times[chosen.task, 0])
        slot, idled = slot + 1, idled or waited
    if rules.economics:
        if setup and idle_setup < 0 and start - setup_end > rules.max_idle_length and for_setup[0] == for_setup[1]:
            setup_start, setup_end = split_the_wait(calendar, machine, setup_start, start, setup)
        add_idle(calendar, extras, detail, machine, free, setup_start if setup else start)
        add_idle(calendar, extras, detail, machine, setup_end if setup else start, start)
    node.start, node.end = start, end
    detail.setup_start, detail.setup_end = setup_start, setup_end
    lift.begins = min(lift.begins, setup_start if setup else start)
    detail.next_slot = slot
    detail.cost += rules.setup_price * setup
    detail.violation += violation


@subroutine
def _place_idle_setup(
    calendar: Calendar, timing: Timing, node: np.record, needs: tuple[int, int], free: int, ready: int, setup: int
) -> tuple[int, int, int, int, int]:
    """`place_idle_setup`, where both the setup and the work find their units."""
    side, profile, machine = timing.side, timing.profile, np.int64(node.machine)
    first = fitted = place_idle_setup(calendar, machine, free, ready, setup, node.duration)
    for _ in range(_IDLE_SETUP_TRIES):
        if fitted[4]:
            break
        free = next_chance(calendar, side, profile, machine, setup_needs(side, node.option), fitted[0], fitted[1])
        ready = next_chance(calendar, side, profile, machine, needs, fitted[2], fitted[3])
        if free == fitted[0] and ready == fitted[2]:
            return fitted
        if max(free, ready) >= NEVER:
            break
        fitted = place_idle_setup(calendar, machine, free, ready, setup, node.duration)
    return first[0], first[1], first[2], first[3], setup + node.duration


@subroutine
def book_operation(calendar: Calendar, extras: Extras, timing: Timing, op: int, sign: int) -> None:
    """Take the units for a placed operation and its setup. With `sign` -1, take it and its maintenance back."""
    side, graph = timing.side, timing.graph
    node, detail = graph.nodes[op], graph.details[op]
    span = detail.setup_start, detail.setup_end
    book(calendar, side, timing.profile, np.int64(node.machine), setup_needs(side, node.option), span, sign)
    if extras.operations[op].fixed_start < 0:
        book(
            calendar,
            side,
            timing.profile,
            np.int64(node.machine),
            work_needs(side, node.option),
            (node.start, node.end),
            sign,
        )
    if sign < 0 and node.duration:
        for slot in range(graph.details[node.before].next_slot, detail.next_slot):
            graph.task_times[graph.slots[slot].task, 0] = -1


@inline
def _trace_origin(extras: Extras, timing: Timing, op: int, source: int) -> None:
    """Note which lift decides a placed operation's start. `source` is its predecessor without slack, or -1."""
    graph, lifts, lift = timing.graph, timing.lifts, timing.lifts[op]
    node, setup = graph.nodes[op], _fixed_setup(extras, graph, op)
    lift.origin = lift.parent = -1
    if node.end - node.start > node.duration:  # a later start may have a shorter pause
        return
    if lift.start and node.start == lift.start:
        lift.origin, lift.parent = op, lift.start_source
    elif lift.unblocked and node.start == lift.unblocked + setup:
        lift.origin, lift.parent = op, lift.unblocked_source
    elif source >= 0:
        lift.origin = lifts[source].origin
    elif node.before < len(graph.order) and node.start == graph.nodes[node.before].end + setup:
        lift.origin = lifts[node.before].origin


@inline
def _fixed_setup(extras: Extras, graph: Graph, op: int) -> int:
    """The least setup that an operation has after the one before it, whenever it starts."""
    node = graph.nodes[op]
    if not node.duration:
        return 0
    change = changeover(extras, node.machine, graph.details[node.before].family, graph.details[op].family)
    idle_setup = extras.options[node.option].idle_setup
    return min(change, idle_setup) if idle_setup >= 0 else change


@subroutine
def _hold_up_earlier_work(calendar: Calendar, extras: Extras, timing: Timing, op: int) -> int:
    """Lift what this operation holds up, and return it if it must be placed again; otherwise -1."""
    side, graph, lifts, lift = timing.side, timing.graph, timing.lifts, timing.lifts[op]
    node, detail, count = graph.nodes[op], graph.details[op], len(graph.order)
    if node.job_prev >= count:
        return -1
    previous, earlier = graph.nodes[node.job_prev], np.int64(node.job_prev)
    excess = node.start - previous.end - side.operations[op].max_wait
    if excess > 0:
        trip = side.operations[op].min_wait + transport_time(side, previous.machine, node.machine)
        lift.hopeless |= trip > side.operations[op].max_wait or extras.operations[earlier].fixed_start >= 0
        lift.hopeless |= _descends_from(lifts, op, earlier)
        if not lift.hopeless:
            start = start_to_end_at(calendar, previous.machine, previous.end + excess, previous.duration)
            lifts[earlier].start, lifts[earlier].start_source = max(start, previous.start + 1), lift.origin
            return earlier
        detail.violation += violation_for(extras, excess)
    waiting = np.int64(previous.after)
    if not (previous.duration and side.machines[previous.machine].blocking) or waiting == op:
        return -1
    leaves, follower = node.start - transport_time(side, previous.machine, node.machine), lifts[waiting]
    too_soon = waiting < count and graph.nodes[waiting].position < node.position and follower.begins < leaves
    if too_soon:
        delays = leaves + _fixed_setup(extras, graph, waiting) > graph.nodes[waiting].start
        lift.hopeless |= delays and _descends_from(lifts, op, waiting)
        if lift.hopeless:
            detail.violation += violation_for(extras, leaves - follower.begins)
            return -1
    if leaves > follower.unblocked:
        follower.unblocked, follower.unblocked_source = leaves, lift.origin
    return waiting if too_soon else -1


@inline
def _descends_from(lifts: Array, op: int, other: int) -> bool:
    """Whether an operation's start follows from a lift of the other, so that lifting that again would gain nothing."""
    origin = lifts[op].origin
    for _ in range(_MOST_PARENTS):
        if origin < 0 or origin == other:
            break
        origin = lifts[origin].parent
    return origin == other
