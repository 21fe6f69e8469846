"""Schedule generation with side constraints: from any list of operations to a plan that keeps them.

An operation that comes before its links in the list pulls them forward. Operations tied by `max_wait` or blocking
form a run, which is placed as a whole: where one does not fit, the one before it moves later. As in the other
decoders the times only guide the choices, and `timing.py` gives the true ones.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import NEVER, Extras, Index, Shop, Time, changeover
from fastjss.kernels.decode.choices import switch_on_machines, try_option
from fastjss.kernels.decode.gaps import FOREVER, PartialSchedule, clear_schedule, occupy, reserve_task
from fastjss.kernels.decode.plans import PlanBuffers, hold_early_jobs, sort_order
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine
from fastjss.kernels.side.order import missing_link
from fastjss.kernels.side.profile import book, clear_profile, place_with_needs, setup_needs, work_needs
from fastjss.kernels.side.records import transport_time
from fastjss.kernels.side.timing import Timing, start_to_end_at, time_list

# LITERAL takes the list as the order, even where that cannot keep a `max_wait`.
LITERAL, SEMI_ACTIVE, ACTIVE, NON_DELAY = range(4)

STEP = record(
    first_option=Index,  # these three are given: the options to choose from, and the speed as in `Demand`
    end_option=Index,
    speed=np.float64,
    tied=np.bool_,  # to its job's previous operation; the same for every list
    place=Index,  # in the list
    gap=np.int64,  # this and `end` go with the partial schedule's PLACED row
    end=Time,
    least_start=Time,  # these two make room for the next operation of its run
    least_end=Time,
)

_TRIES_PER_LEAP = 200  # then a run skips half the way to its machine's end, so that time stays near linear
_LEAST_TRIES, _TRIES_PER_OPERATION, _MOST_TRIES = 100, 4, 40 * _TRIES_PER_LEAP  # before a run counts as fitting nowhere


class Generation(NamedTuple):
    """One thread's memory for generating schedules. The outcome is the plan in `buffers`."""

    sequence: Array  # (operations,) the list, with each job's operations in order
    steps: Array  # (operations,) of STEP
    partial: PartialSchedule
    buffers: PlanBuffers
    timing: Timing  # with the graph of `buffers`
    wanted: Array  # (2 * jobs + 1,) a stack of operations that wait for their links
    visits: Array  # by job: its entries on that stack
    heap: Array  # (operations + links,) of ENTRY, for NON_DELAY: the ready operations' places by their earliest start


@subroutine
def generate(shop: Shop, calendar: Calendar, extras: Extras, state: Generation, scheme: int) -> tuple[int, float]:
    """Turn the list into the plan, whose switch-on times, slots and rests are given. Returns (violation, cost)."""
    _prepare(shop, calendar, extras, state)
    placed = queued = position = np.int64(0)
    if scheme == NON_DELAY:
        for job in shop.jobs:
            queued = _enqueue(state, np.int64(job.first), queued)
    while placed < len(state.sequence):
        if scheme == NON_DELAY:
            op, queued = _next_to_start(shop, calendar, extras, state, queued)
        else:
            op, position = np.int64(state.sequence[position]), position + 1
        before, placed = placed, _place_up_to(shop, calendar, extras, state, op, placed, scheme)
        if scheme == NON_DELAY:
            queued = _enqueue_followers(shop, state, before, placed, queued)
    return _write_plan(shop, calendar, extras, state, scheme)


@inline
def _prepare(shop: Shop, calendar: Calendar, extras: Extras, state: Generation) -> None:
    """Empty the schedule, and set aside room for pins and maintenance."""
    plan = state.buffers.plan
    clear_schedule(shop, state.partial)
    clear_profile(state.timing.profile)
    switch_on_machines(extras, state.partial, plan)
    for place in range(len(state.sequence)):
        step = state.steps[state.sequence[place]]
        step.place, step.least_start, step.least_end = place, 0, 0
    for op in state.timing.pins:
        _choose(shop, calendar, extras, state, np.int64(op))
        _occupy(shop, calendar, extras, state, np.int64(op), np.int64(0), np.bool_(True))
    for slot in plan.slots:
        reserve_task(calendar, state.partial, extras.tasks[slot.task], slot.trigger)


@inline
def _place_up_to(
    shop: Shop, calendar: Calendar, extras: Extras, state: Generation, op: int, placed: int, scheme: int
) -> int:
    """Place an operation with its run, after all that they follow. Returns how many are then placed."""
    side, partial, wanted = state.timing.side, state.partial, state.wanted
    wanted[0], depth = op, 1
    state.visits[shop.operations[op].job] += 1
    while depth:
        job = shop.operations[wanted[depth - 1]].job
        first = last = np.int64(partial.jobs[job].next)
        if first > wanted[depth - 1]:
            state.visits[job] -= 1
            depth -= 1
            continue
        missing = missing_link(shop, side, partial.jobs["next"], first)
        while missing < 0 and scheme != LITERAL and last < shop.jobs[job].last and state.steps[last + 1].tied:
            missing = missing_link(shop, side, partial.jobs["next"], last + 1)
            if missing < 0:
                last += 1
            elif state.visits[job] > 1 or depth >= len(shop.jobs):  # the link may wait for this very run
                missing = -1
                break
        if missing >= 0:
            wanted[depth], depth = missing, depth + 1
            state.visits[shop.operations[missing].job] += 1
            continue
        _place_run(shop, calendar, extras, state, first, last, scheme == ACTIVE)
        partial.jobs[job].next = last + 1
        for member in range(first, last + 1):
            partial.order[placed], placed = member, placed + 1
    return placed


@inline
def _place_run(
    shop: Shop, calendar: Calendar, extras: Extras, state: Generation, first: int, last: int, keep_gaps: bool
) -> None:
    """Find the first times at which operations `first` to `last` keep their waits and their machines, and book them."""
    steps, partial, side = state.steps, state.partial, state.timing.side
    op, tries, most_tries = first, 0, min(_LEAST_TRIES + _TRIES_PER_OPERATION * len(steps), _MOST_TRIES)
    while op <= last:
        if extras.operations[op].fixed_start < 0:
            _choose(shop, calendar, extras, state, op)
        if op > first and tries < most_tries and extras.operations[op - 1].fixed_start < 0:
            previous, start = steps[op - 1], partial.placed[op].start
            gap_end, max_wait = partial.gaps[previous.gap].end, side.operations[op].max_wait
            waits = start - previous.end > max_wait and _trip(shop, state, op, partial.placed[op].option) <= max_wait
            if waits or _blocks_too_long(shop, extras, state, op - 1):
                previous.least_end = max(previous.least_end, start - max_wait)
                previous.least_start = previous.least_start if waits else gap_end
                op, tries = op - 1, tries + 1
                if tries % _TRIES_PER_LEAP == 0:
                    machine, op = partial.machines[shop.options[partial.placed[first].option].machine], first
                    halfway = (partial.placed[first].start + partial.gaps[machine.last].start) // 2
                    steps[first].least_start = max(steps[first].least_start, halfway)
                continue
        op += 1
    for op in range(first, last + 1):
        if extras.operations[op].fixed_start < 0:
            _occupy(shop, calendar, extras, state, op, _leaves(shop, state, op) if op < last else 0, keep_gaps)


@inline
def _trip(shop: Shop, state: Generation, op: int, option: int) -> int:
    """The least time from the end of the job's previous operation to this one's start on an option."""
    side, source = state.timing.side, shop.options[state.partial.placed[op - 1].option].machine
    return side.operations[op].min_wait + transport_time(side, source, shop.options[option].machine)


@inline
def _leaves(shop: Shop, state: Generation, op: int) -> int:
    """Until when a job holds a blocking machine after this operation, given its next one; 0 on any other machine."""
    side, placed = state.timing.side, state.partial.placed
    machine = shop.options[placed[op].option].machine
    if not (side.machines[machine].blocking and placed[op].duration):
        return 0
    return placed[op + 1].start - transport_time(side, machine, shop.options[placed[op + 1].option].machine)


@inline
def _blocks_too_long(shop: Shop, extras: Extras, state: Generation, op: int) -> bool:
    """Whether the job would still hold this operation's machine when the next work there needs it."""
    option, gap = state.partial.placed[op].option, state.partial.gaps[state.steps[op].gap]
    leaves = _leaves(shop, state, op)
    return (
        leaves > 0
        and leaves + changeover(extras, shop.options[option].machine, extras.options[option].family, gap.after)
        > gap.end
    )


@subroutine
def _choose(shop: Shop, calendar: Calendar, extras: Extras, state: Generation, op: int) -> None:
    """Find the allowed option on which an operation ends first, limits kept. Books nothing."""
    side, partial, step, pin = state.timing.side, state.partial, state.steps[op], extras.operations[op].fixed_start
    job, rules = shop.jobs[shop.operations[op].job], side.operations[op]
    ready, best = max(job.release, extras.now, step.least_start), 2 * FOREVER
    if pin < 0:
        for row in range(rules.first_link, rules.end_link):
            ready = max(ready, state.steps[side.links[row].operation].end + side.links[row].min_wait)
    for option in range(np.int64(step.first_option), np.int64(step.end_option)):
        machine, duration = np.int64(shop.options[option].machine), shop.options[option].duration
        begin, broken = ready if pin < 0 else pin, False
        if pin < 0 and op > job.first:
            trip = _trip(shop, state, op, option)
            begin, broken = max(begin, state.steps[op - 1].end + trip), trip > rules.max_wait
        if begin + extras.options[option].shortest >= best:
            continue
        if step.least_end:
            begin = max(begin, start_to_end_at(calendar, machine, step.least_end, duration))
        while True:
            gap, start, end, work, violation = try_option(shop, calendar, extras, partial, option, begin, step.speed)
            setup_end = _place_setup(calendar, extras, state, machine, option, gap)[1] if work else 0
            if setup_end > start:  # it waits for its setter
                begin = min(setup_end, partial.gaps[gap].end)
                if begin > start and not violation:
                    continue
            needs = work_needs(side, option)
            begin, _, missed = place_with_needs(calendar, side, state.timing.profile, machine, needs, start, work)
            if begin == start or missed or violation:
                break
        rank = end + (NEVER if broken or violation or missed or start > pin >= 0 else 0)
        if rank < best:
            placed = partial.placed[op]
            placed.start, placed.duration, placed.option = start, work, option
            best, step.gap, step.end = rank, gap, end


@subroutine
def _place_setup(
    calendar: Calendar, extras: Extras, state: Generation, machine: int, option: int, at: int
) -> tuple[int, int]:
    """The (start, end) of the changeover before an option in a gap, if that needs resources; otherwise (0, 0)."""
    side, gap = state.timing.side, state.partial.gaps[at]
    needs = setup_needs(side, option)
    if needs[0] == needs[1]:
        return np.int64(0), np.int64(0)
    before = gap.before if gap.before >= 0 else state.partial.machines[machine].family
    setup = changeover(extras, machine, before, extras.options[option].family)
    return place_with_needs(calendar, side, state.timing.profile, machine, needs, max(gap.start, extras.now), setup)[:2]


@subroutine
def _occupy(
    shop: Shop, calendar: Calendar, extras: Extras, state: Generation, op: int, held_until: int, keep_gaps: bool
) -> None:
    """Book an operation where it was chosen to go."""
    partial, step, side = state.partial, state.steps[op], state.timing.side
    placed = partial.placed[op]
    if not placed.duration:
        return
    machine, terms = np.int64(shop.options[placed.option].machine), extras.options[placed.option]
    station = partial.machines[machine]
    at = min(max(step.gap, station.first), station.last)  # earlier work of its run may have moved the gaps
    while at > station.first and partial.gaps[at].start > placed.start:
        at -= 1
    while partial.gaps[at].end < step.end:
        at += 1
    option = np.int64(placed.option)
    setup = _place_setup(calendar, extras, state, machine, option, at)
    book(calendar, side, state.timing.profile, machine, setup_needs(side, option), setup, np.int64(1))
    station.family = terms.family
    station.load += placed.duration
    occupy(
        partial,
        machine,
        at,
        placed.start,
        min(max(step.end, held_until), partial.gaps[at].end),
        terms.family,
        keep_gaps,
    )
    book(
        calendar,
        side,
        state.timing.profile,
        machine,
        work_needs(side, placed.option),
        (placed.start, step.end),
        np.int64(1),
    )


@inline
def _enqueue(state: Generation, op: int, queued: int) -> int:
    """Queue a job's next operation, and return the size of the heap. Placing a missing link queues it again."""
    push(state.heap, 0, queued, 0.0, np.int64(state.steps[op].place))
    return queued + 1


@inline
def _next_to_start(shop: Shop, calendar: Calendar, extras: Extras, state: Generation, queued: int) -> tuple[int, int]:
    """The operation that can start first, and the size of the heap without it. Of equals, the first in the list.

    Starts only grow as work is placed, so a key needs an update only once it is on top.
    """
    while True:
        key, place = state.heap[0].key, state.heap[0].member
        op = np.int64(state.sequence[place])
        remove(state.heap, 0, queued, 0)
        queued -= 1
        if op < state.partial.jobs[shop.operations[op].job].next:
            continue
        if missing_link(shop, state.timing.side, state.partial.jobs["next"], op) >= 0:
            continue
        if extras.operations[op].fixed_start < 0:
            _choose(shop, calendar, extras, state, op)
        if state.partial.placed[op].start <= key:
            return op, queued
        push(state.heap, 0, queued, np.float64(state.partial.placed[op].start), place)
        queued += 1


@inline
def _enqueue_followers(shop: Shop, state: Generation, begin: int, end: int, queued: int) -> int:
    """Queue what the operations placed from `begin` to `end` have made ready. Returns the size of the heap."""
    side, jobs = state.timing.side, state.partial.jobs
    for op in state.partial.order[begin:end]:
        job = shop.operations[op].job
        if op + 1 == jobs[job].next and op < shop.jobs[job].last:
            queued = _enqueue(state, np.int64(op) + 1, queued)
        for row in range(side.operations[op].first_follower, side.operations[op].end_follower):
            follower = side.followers[row].operation
            if follower == jobs[shop.operations[follower].job].next:
                queued = _enqueue(state, np.int64(follower), queued)
    return queued


@inline
def _write_plan(shop: Shop, calendar: Calendar, extras: Extras, state: Generation, scheme: int) -> tuple[int, float]:
    """Fill in the plan in the order of the starts or as placed, and time it."""
    buffers, timing, plan = state.buffers, state.timing, state.buffers.plan
    holds = timing.side.has_max_lags and scheme != LITERAL
    by_start = scheme == ACTIVE or (scheme != LITERAL and len(timing.pins) > 0)
    _fill_plan(shop, state, by_start, holds)
    violation, cost = time_list(shop, calendar, extras, timing, plan, np.bool_(holds))
    if violation and holds:  # unforeseen setups may close a cycle, which runs in turn cannot
        _fill_plan(shop, state, np.bool_(False), np.bool_(False))
        in_turn = time_list(shop, calendar, extras, timing, plan, np.bool_(False))
        if in_turn[0] < violation:
            return in_turn
        _fill_plan(shop, state, by_start, holds)
    elif buffers.waits and hold_early_jobs(shop, calendar, extras, buffers):
        held = time_list(shop, calendar, extras, timing, plan, np.bool_(False))
        if held[0] < violation or (held[0] == violation and held[1] < cost):
            return held
        _fill_plan(shop, state, by_start, holds)
    return violation, cost


@subroutine
def _fill_plan(shop: Shop, state: Generation, by_start: bool, holds: bool) -> None:
    side, plan, times = state.timing.side, state.buffers.plan, state.buffers.times
    for position in range(len(plan.order)):
        op = plan.order[position] = state.partial.order[position]
        placed = state.partial.placed[op]
        plan.option[op], plan.duration[op] = placed.option, placed.duration
        plan.hold[op], plan.setup_hold[op] = placed.start * holds, 0
        times[op] = max(placed.start, times[op - 1] if op > shop.jobs[shop.operations[op].job].first else 0)
        for row in range(side.operations[op].first_link, side.operations[op].end_link):
            times[op] = max(times[op], times[side.links[row].operation])  # a pin may start before its links end
    if by_start:
        sort_order(state.buffers, state.buffers.graph.order)
