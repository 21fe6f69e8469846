"""A plan with side constraints played through random breakdowns, one history at a time.

Arcs hold what each step waits for: its machine, its job, its links, and the job that blocks its machine. Steps take
their resources in the planned order, each at the first time at which the steps before it leave enough units.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, earliest, open_time
from fastjss.kernels.core.objective import option_cost
from fastjss.kernels.core.shop import NEVER, Extras, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.side.profile import Profile, Range, book, clear_profile, place_with_needs
from fastjss.kernels.side.records import Side
from fastjss.kernels.simulation.replay import (
    MAINTENANCE,
    OPERATION,
    SKIPPED,
    Histories,
    Lanes,
    Scenario,
    begin_histories,
    charge_jobs,
    charge_machines,
    charge_task,
    renew,
)

DEPARTURE = MAINTENANCE + 1  # a kind of STEP: a job leaves a blocking machine
_TAKE, _GIVE_BACK = np.int64(1), np.int64(-1)  # the signs of a booking
_MOST_TRIES = 1000  # to find a moment for a swap; calendars that offer none by then never do

# What a STEP has beside its own fields.
TIES = record(
    first_arc=np.int64,
    end_arc=np.int64,
    first_need=np.int64,  # its rows of `Side.needs`
    end_need=np.int64,
    end_group=np.int64,  # one past the last of the steps that it swaps with, or past itself
    previous=np.int64,  # the step of its job's previous operation
    max_wait=Time,  # after that one; NEVER if there is no limit
)
ARC = record(source=np.int64, side=np.int64, lag=Time)  # no sooner than `lag` after the start (0) or end (1) of a step


class Network(NamedTuple):
    """A schedule to play, and one thread's state."""

    steps: Array  # of STEP, each after those that it waits for, but for those of its group
    ties: Array  # (steps,) of TIES
    arcs: Array  # of ARC
    switch_on: Array  # by machine
    spans: Array  # (steps, 2) the start and end in the history being played
    overdue: Array  # (steps + 1,) over all histories played: how often its `max_wait` broke; last, how often any did
    profile: Profile
    lanes: Lanes  # of width 1


class Floor(NamedTuple):
    """The parts of a shop, all of which one with side constraints has."""

    shop: Shop
    calendar: Calendar
    extras: Extras
    side: Side


@kernel
def play_side(floor: Floor, scenario: Scenario, network: Network, histories: Histories) -> None:
    """Like `play`. The outcomes are void if the profile has overflowed."""
    _play(by_reference(floor), by_reference(scenario), by_reference(network), histories)


@inline
def _play(floor: Floor, scenario: Scenario, network: Network, histories: Histories) -> None:
    lanes = network.lanes
    for history in range(len(histories.costs)):
        begin_histories(floor.shop, scenario, lanes, histories.first + history, 1)
        clear_profile(network.profile)
        first = np.int64(0)
        while first < len(network.steps):
            end = network.ties[first].end_group
            if end > first + 1:
                _reserve_together(floor, network, first, end)
            for number in range(first, end):
                if end > first + 1:
                    _book(floor, network, number, _span(network, number), _GIVE_BACK)
                ready = network.spans[number, 0] if end > first + 1 else _ready(network, number)
                _take_step(floor, scenario, network, number, ready)
            first = end
        if network.profile.overflowed[0]:
            return
        _count_overdue(network)
        charge_jobs(floor.shop, lanes, 1)
        charge_machines(floor.calendar, floor.extras, network.switch_on, lanes, 1)
        histories.costs[history] = lanes.cost[0] if lanes.makespan[0] < NEVER else np.inf
        histories.makespans[history] = lanes.makespan[0]


@inline
def _ready(network: Network, number: int) -> int:
    """When a step may start, by its plan and its arcs."""
    ready, ties = network.steps[number].start, network.ties[number]
    for row in range(ties.first_arc, ties.end_arc):
        arc = network.arcs[row]
        time = network.spans[arc.source, arc.side]
        ready = max(ready, time + arc.lag if time < NEVER else NEVER)
    return min(ready, NEVER)


@inline
def _span(network: Network, number: int) -> Range:
    return network.spans[number, 0], network.spans[number, 1]


@subroutine
def _place(floor: Floor, network: Network, number: int, ready: int, work: int) -> Range:
    """The first span for so much of a step's work; NEVER if there is none."""
    if ready >= NEVER:
        return NEVER, NEVER
    ties, machine = network.ties[number], network.steps[number].machine
    needs = ties.first_need, ties.end_need
    start, end, missed = place_with_needs(floor.calendar, floor.side, network.profile, machine, needs, ready, work)
    return (NEVER, NEVER) if missed or end >= NEVER else (start, end)


@subroutine
def _book(floor: Floor, network: Network, number: int, span: Range, sign: int) -> None:
    ties, machine = network.ties[number], network.steps[number].machine
    book(floor.calendar, floor.side, network.profile, machine, (ties.first_need, ties.end_need), span, sign)


@inline
def _reserve_together(floor: Floor, network: Network, first: int, end: int) -> None:
    """Book the first starts at which steps that wait for each other, as jobs that swap machines do, can all go."""
    for number in range(first, end):
        network.spans[number, 0] = network.spans[number, 1] = network.steps[number].start
    for tries in range(_MOST_TRIES + 1):
        moved = False
        for number in range(first, end):
            ready = max(network.spans[number, 0], _ready(network, number)) if tries < _MOST_TRIES else NEVER
            span = _place(floor, network, number, ready, network.steps[number].work)
            _book(floor, network, number, span, _TAKE)
            moved |= span[0] > network.spans[number, 0]
            network.spans[number, 0], network.spans[number, 1] = span
        if not moved:
            return
        for number in range(first, end):
            _book(floor, network, number, _span(network, number), _GIVE_BACK)


@inline
def _take_step(floor: Floor, scenario: Scenario, network: Network, number: int, ready: int) -> None:
    """Do a step from `ready` on. Only operations wear the machine, and maintenance renews it."""
    step, lanes = network.steps[number], network.lanes
    start, end = _place(floor, network, number, ready, step.work)
    if step.kind == OPERATION:
        start, end = _operate(floor, scenario, network, number, (start, end))
    else:
        _book(floor, network, number, (start, end), _TAKE)
    network.spans[number, 0], network.spans[number, 1] = start, end
    if step.kind in (OPERATION, SKIPPED):
        lanes.ready[step.job, 0] = end
    if step.work:
        lanes.free[step.machine, 0] = end
    if step.kind == MAINTENANCE:
        charge_task(floor.extras, scenario, lanes, step, 0, start)


@inline
def _operate(floor: Floor, scenario: Scenario, network: Network, number: int, span: Range) -> Range:
    """Run an operation through its failures, as `play` does. A repair frees its units; the rest needs them anew."""
    step, lanes, calendar, extras = network.steps[number], network.lanes, floor.calendar, floor.extras
    machine, option, (start, end) = step.machine, extras.options[step.row], span
    life, left, saved, repairing = lanes.life[machine, 0], step.work, 0, 0
    spare = step.work - option.shortest if scenario.speed_up else 0
    while start < NEVER:
        if spare and end > step.end:
            gain = min(spare, end - step.end)
            left, spare, saved = left - gain, spare - gain, saved + gain
            end = earliest(calendar, machine, start, left)[1]
        failed = end if life >= left else earliest(calendar, machine, start, life)[1] if life else start
        _book(floor, network, number, (start, failed), _TAKE)
        if life >= left:
            break
        repair, renewed = renew(scenario, lanes, machine, 0)
        if spare:
            spare = min(int(spare * (1 - life / left)), left - life - 1)
        left, life = left - life, renewed
        lanes.failures[machine] += 1
        lanes.repair[machine] += repair
        if extras.machines[machine].idle_price and failed + repair < NEVER:
            repairing += open_time(calendar, machine, failed, failed + repair)
        start, end = _place(floor, network, number, failed + repair, left)
    lanes.life[machine, 0] = life - left
    lanes.cost[0] += extras.machines[machine].idle_price * (saved - repairing)
    if saved:
        faster = option_cost(option, step.work - saved, extras.scale)
        lanes.cost[0] += faster - option_cost(option, step.work, extras.scale)
    return span[0], end


@inline
def _count_overdue(network: Network) -> None:
    """Count the limits on waiting that this history broke."""
    broken = False
    for number in range(len(network.steps)):
        ties = network.ties[number]
        if ties.max_wait < NEVER and network.spans[number, 0] - network.spans[ties.previous, 1] > ties.max_wait:
            network.overdue[number] += 1
            broken = True
    network.overdue[len(network.steps)] += broken
